"""The primal-dual iterations, the lower bounds, and the ordering of zones."""

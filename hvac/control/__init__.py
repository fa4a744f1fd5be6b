"""Controllers, simulators, the closed loop that joins them, and the repair of plans."""

"""Learning agents: the Gymnasium environments, and a trained policy as a method."""

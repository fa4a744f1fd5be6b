"""Feasible controls on the VAV model."""

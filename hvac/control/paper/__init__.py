"""Feasible flows on the paper's model."""

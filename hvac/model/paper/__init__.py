"""The paper's model: one node a zone, one air handler, cooling only."""

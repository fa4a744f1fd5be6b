"""The VAV model: air and mass nodes, reheat, several air handlers, and the whole bill."""

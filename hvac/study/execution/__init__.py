"""Solving a study's cases in batches, on any kind of cluster."""

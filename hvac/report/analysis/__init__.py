"""Comparisons and statistics over a study's cases."""

"""Surrogate-based engineering design."""

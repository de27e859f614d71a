"""Optimizers. They know arrays and callables only."""

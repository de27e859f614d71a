"""The steps from samples to a validated optimum, as plain functions."""

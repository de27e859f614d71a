"""Sampling and response surfaces: arrays in, arrays out."""

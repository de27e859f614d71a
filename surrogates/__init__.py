"""Sampling and response surfaces: arrays in, arrays out."""

from surrogates.hypercube import latin_hypercube

__all__ = ["latin_hypercube"]

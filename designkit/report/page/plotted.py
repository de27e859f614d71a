"""The samples as a review plots them. Of a large table, a plot can show only a selection."""

import numpy as np

from designkit.solver.space import Indices

MOST_POINTS = 500


def spread_out(count: int, most: int = MOST_POINTS) -> Indices:
    """Every index below `count`, or an even selection if there are too many."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)

"""The array types of the package, and the few array routines that several modules share."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def blocks(count: int, size: int = 2048) -> Iterator[slice]:
    """Cut `count` rows into slices, so that memory does not grow with the table."""
    return (slice(start, start + size) for start in range(0, count, size))


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))

"""The array types of the package, and the few array routines that several modules share."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def blocks(count: int, size: int = 2048) -> Iterator[slice]:
    """Cut `count` rows into slices, so that memory does not grow with the table."""
    return (slice(start, start + size) for start in range(0, count, size))


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def rescaled(measure: Callable[..., Any], values: Any, axis: int = 0) -> Array:
    """A `measure` such as `np.std` along an axis, also of values whose squares would underflow."""
    _, power = np.frexp(np.fmax.reduce(np.abs(values), axis, keepdims=True, initial=0.0))
    return np.asarray(np.ldexp(measure(np.ldexp(values, -power), axis=axis), power.squeeze(axis)))


def one_thread() -> AbstractContextManager[Any]:
    """Limit BLAS to one thread: more cost more than they save on a few hundred rows."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  Its BLAS must be loaded before the pools are listed.

    return ThreadpoolController()

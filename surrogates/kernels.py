"""Correlation functions of the squared scaled distance, and the factorisation of their matrices."""

import numpy as np
from scipy.linalg import lapack

from surrogates.arrays import Array

KERNELS = ("matern32", "matern52", "gaussian")


def correlation(kernel: str, squared: Array) -> Array:
    """Rasmussen and Williams (2006), equations 4.9 and 4.17; "cubic" is the spline r³."""
    if kernel == "gaussian":
        return np.exp(-0.5 * squared)
    if kernel == "cubic":
        return squared * np.sqrt(squared)
    if kernel == "matern32":
        reach = np.sqrt(3 * squared)
        return (1 + reach) * np.exp(-reach)
    reach = np.sqrt(5 * squared)
    return (1 + reach + 5 / 3 * squared) * np.exp(-reach)


def correlation_slope(kernel: str, squared: Array, value: Array) -> Array:
    """The derivative by the squared distance, from the `value` that is already known."""
    if kernel == "gaussian":
        return -0.5 * value
    if kernel == "matern32":
        return -1.5 * value / (1 + np.sqrt(3 * squared))
    linear = 1 + np.sqrt(5 * squared)
    return -5 / 6 * linear * value / (linear + 5 / 3 * squared)


def cholesky(matrix: Array, nugget: float | Array) -> tuple[Array, float]:
    """The lower factor of matrix + nugget I, and the jitter that had to be added to get one."""
    jitter = 0.0
    for _ in range(20):
        shifted = matrix.copy()
        shifted.flat[:: len(matrix) + 1] += nugget + jitter
        factor, failed = lapack.dpotrf(shifted.T, lower=True, overwrite_a=True)
        if not failed:
            return factor, jitter
        jitter = 10 * jitter or 1e-13 * float(np.abs(matrix.diagonal()).max() or 1.0)
    raise ValueError("The samples are too extreme to fit. Rescale them to ordinary sizes.")


def solve_lower(factor: Array, right: Array, *, transposed: bool = False) -> Array:
    """LAPACK directly: SciPy's checks cost more than the solve does for a small table."""
    return lapack.dtrtrs(factor, right, lower=True, trans=int(transposed))[0]

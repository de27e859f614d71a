"""Correlation functions, the warp of their inputs, and the factorisation of their matrices."""

import numpy as np
from scipy.linalg import lapack

from surrogates.arrays import Array

KERNELS = ("matern32", "matern52", "gaussian")


def correlation(kernel: str, squared: Array) -> Array:
    """Rasmussen and Williams (2006), equations 4.9 and 4.17; "cubic" is the spline r³."""
    if kernel == "cubic":
        return squared * np.sqrt(squared)
    # In place, since fresh matrices cost as much as the arithmetic.
    if kernel == "gaussian":
        exponent = -0.5 * squared
        return np.exp(exponent, out=exponent)
    reach = (3 if kernel == "matern32" else 5) * squared
    value = reach / 3 if kernel == "matern52" else np.zeros_like(reach)
    value += np.sqrt(reach, out=reach)
    value += 1
    value *= np.exp(np.negative(reach, out=reach), out=reach)
    return value


def correlation_slope(kernel: str, squared: Array, value: Array) -> Array:
    """The derivative by the squared distance, from the `value` that is already known."""
    if kernel == "gaussian":
        return -0.5 * value
    if kernel == "matern32":
        return -1.5 * value / (1 + np.sqrt(3 * squared))
    slope, divisor = 5 * squared, -2 * squared
    np.sqrt(slope, out=slope)
    slope += 1
    divisor -= 1.2 * slope
    slope *= value
    slope /= divisor
    return slope


def squared_distances(points: Array) -> Array:
    """Between all pairs of points (n, d), by one matrix product."""
    squared = points @ (-2 * points.T)
    lengths = -0.5 * squared.diagonal()
    squared += lengths[:, None]
    squared += lengths
    return np.maximum(squared, 0, out=squared)


def power_warp(values: Array, warps: Array) -> Array:
    """Map -1..1 onto itself by (exp(w v) - cosh w) / sinh w, which turns a log into a power."""
    warps = np.where(np.abs(warps) < 1e-9, 1e-9, warps)
    return (np.expm1(warps * values) - 2 * np.sinh(warps / 2) ** 2) / np.sinh(warps)


def power_warp_rate(values: Array, warps: Array) -> Array:
    """The derivative of `power_warp` by the values."""
    warps = np.where(np.abs(warps) < 1e-9, 1e-9, warps)
    return warps * np.exp(warps * values) / np.sinh(warps)


def power_warp_slope(values: Array, warps: Array) -> Array:
    """The derivative of `power_warp` by the warp."""
    warps = np.where(np.abs(warps) < 1e-5, 1e-5, warps)
    rise = values * np.exp(warps * values) - np.cosh(warps) * power_warp(values, warps)
    return rise / np.sinh(warps) - 1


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

"""Least squares by QR, with exact leave-one-out errors, dropping terms it cannot tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack, qr

from surrogates.arrays import Array, Indices, root_mean_square
from surrogates.component import Component, LooFit, Uncertainty
from surrogates.features import Features
from surrogates.linear.terms import Term, basis, factor_table
from surrogates.transforms import OutputTransform

_COLLINEAR = 1e-9


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A fit to the columns `kept` of a matrix. Their covariance is variance * root @ root.T."""

    kept: Indices
    coefficients: Array
    root: Array
    residuals: Array
    leverage: Array
    left_out: Array

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.kept)

    @cached_property
    def variance(self) -> float:
        return float(self.residuals @ self.residuals) / max(self.freedom, 1)

    @cached_property
    def error(self) -> float:
        """The root mean square of the leave-one-out errors."""
        return root_mean_square(self.left_out)


def least_squares(matrix: Array, z: Array) -> LeastSquares:
    """Fit with fewer columns than rows, passing over any that earlier ones already span."""
    kept, q, r = _independent(matrix, len(z) - 1)
    root = lapack.dtrtri(r)[0]
    columns = matrix[:, kept]
    coefficients = lapack.dtrtrs(r, q.T @ z)[0]
    coefficients += root @ (q.T @ (z - columns @ coefficients))
    residuals = z - columns @ coefficients
    leverage = np.einsum("ij,ij->i", q, q)
    left_out = residuals / np.maximum(1 - leverage, 1e-12)
    for row in np.flatnonzero(leverage > 1 - 1e-9):
        # Some term rests on this run alone. Without the run, the last such term would be dropped.
        influence = root @ q[row]
        last = np.flatnonzero(np.abs(influence) > 1e-7 * np.abs(influence).max())[-1]
        left_out[row] = coefficients[last] / influence[last]
    return LeastSquares(kept, coefficients, root, residuals, leverage, left_out)


def _independent(matrix: Array, most: int) -> tuple[Indices, Array, Array]:
    kept = np.arange(min(most, matrix.shape[1]))
    least = _COLLINEAR * np.linalg.norm(matrix, axis=0)
    q, r = qr(matrix[:, kept], mode="economic", check_finite=False)
    if not (np.abs(r.diagonal()) > least[kept]).all():
        kept = _spanning(matrix, least, len(kept))
        q, r = qr(matrix[:, kept], mode="economic", check_finite=False)
    return kept, q, r


def _spanning(matrix: Array, least: Array, most: int) -> Indices:
    """Gram-Schmidt in the given order; pivoting would drop a low term in favour of a high one."""
    if len(matrix) > 2 * matrix.shape[1]:
        matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    directions = np.empty((most, len(matrix)))
    kept: list[int] = []
    for index, column in enumerate(matrix.T):
        known = directions[: len(kept)]
        for _ in range(2):
            column = column - (known @ column) @ known
        if (length := np.linalg.norm(column)) > least[index]:
            directions[len(kept)] = column / length
            kept.append(index)
            if len(kept) == most:
                break
    return np.array(kept, dtype=np.intp)


def fit_terms(
    designs: Array, y: Array, features: Features, response: OutputTransform, terms: Sequence[Term]
) -> tuple[LooFit, LeastSquares]:
    """The polynomial in `terms`, as a component of a surface."""
    z = response.forward(y)
    solved = least_squares(basis(features(designs), factor_table(terms)), z)
    kept = tuple(terms[index] for index in solved.kept)
    uncertainty = Uncertainty(solved.variance, 1.0, solved.root)
    component = Component(features, response, kept, solved.coefficients, uncertainty)
    deviation = np.sqrt(solved.variance / np.maximum(1 - solved.leverage, 1e-3))
    return LooFit.from_errors(component, z, solved.left_out, deviation), solved

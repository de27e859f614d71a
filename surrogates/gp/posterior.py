"""A Gaussian process with a linear trend, conditioned on its runs (universal kriging).

Equations are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from surrogates.arrays import Array, Indices
from surrogates.gp.kernels import (
    cholesky,
    correlation,
    correlation_slope,
    power_warp,
    power_warp_rate,
    solve_lower,
    squared_distances,
)
from surrogates.gp.priors import Prior
from surrogates.gp.settings import FLAT_PRECISION
from surrogates.transforms import OutputTransform


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """A model of `y` (n,) at the inputs `values` (n, d), before its hyperparameters are chosen.

    The columns `warped` pass through `power_warp`. `transform` maps the last hyperparameter to
    the transform of `y`. The target is in units of `size`, which keeps its squares from underflow.
    """

    values: Array
    y: Array
    kernel: str
    warped: Indices
    transform: Callable[[float], OutputTransform]
    prior: Prior
    size: float = 1.0

    def target(self, parameter: float) -> Array:
        """The transformed `y`, centred and at a mean slope of one, so no Jacobian is needed."""
        transform = self.transform(parameter)
        z = transform.forward(self.y)
        unit = np.exp(-transform.log_slope(self.y).sum() / len(z)) / self.size
        return (z - z.sum() / len(z)) * unit


class FittedProcess:
    """The process at one set of hyperparameters, in the order that `priors` gives.

    The target `z` has covariance variance * (correlation + nugget I + slope_variance X X'), about a
    constant. `cost` is the hyperparameters' negative log posterior: the restricted likelihood
    (equation 2.45), with the variance profiled out, times the prior.
    """

    def __init__(self, process: GaussianProcess, parameters: Array) -> None:
        self.process, self.parameters = process, parameters
        n, d = process.values.shape
        self.lengths = np.exp(parameters[:d])
        self.nugget, self.slope_variance = np.exp(parameters[d : d + 2])
        self.warps = parameters[d + 2 : -1]
        self.values = process.values
        if process.warped.size:
            self.values = process.values.copy()
            self.values[:, process.warped] = power_warp(
                process.values[:, process.warped], self.warps
            )
        self.scaled = self.values / self.lengths
        self.squared = squared_distances(self.scaled)
        self.matrix = correlation(process.kernel, self.squared)
        self.factor, jitter = cholesky(self.matrix, self.nugget)
        self.nugget += jitter

        self.ridge = np.full(d + 1, 1 / self.slope_variance)
        self.ridge[0] = FLAT_PRECISION
        self.z = process.target(parameters[-1])
        whitened = solve_lower(self.factor, np.column_stack([np.ones(n), self.values, self.z]))
        self.whitened_trend = trend = whitened[:, :-1]
        trend_factor = cholesky(trend.T @ trend, self.ridge)[0]
        self.root = lapack.dtrtri(trend_factor, lower=True)[0].T
        self.directions = trend @ self.root
        self.coefficients = self.root @ (whitened[:, -1] @ self.directions)
        self.residuals = whitened[:, -1] - trend @ self.coefficients
        misfit = self.residuals @ self.residuals + self.ridge @ self.coefficients**2
        self.variance = max(misfit / (n - 1), 1e-300)

        offset = parameters - process.prior.mean
        self.pull = process.prior.precision @ offset
        volume = np.log(self.factor.diagonal()).sum() + np.log(trend_factor.diagonal()).sum()
        self.cost = volume + 0.5 * (
            (n - 1) * np.log(self.variance) + d * parameters[d + 1] + offset @ self.pull
        )

    @cached_property
    def weights(self) -> Array:
        """Of each run's kernel in the mean."""
        return solve_lower(self.factor, self.residuals, transposed=True)

    @cached_property
    def trend_weights(self) -> Array:
        return solve_lower(self.factor, self.directions, transposed=True)

    @cached_property
    def precision(self) -> Array:
        """The inverse covariance with the trend projected out, so that weights = precision @ z."""
        half = lapack.dpotri(self.factor, lower=True)[0]
        inverse = half + half.T
        inverse.flat[:: len(inverse) + 1] /= 2
        inverse -= self.trend_weights @ self.trend_weights.T
        return inverse

    @cached_property
    def diagonal(self) -> Array:
        return np.maximum(self.precision.diagonal(), 1e-12)

    @cached_property
    def output(self) -> tuple[OutputTransform, float, float]:
        """The transform of `y`, and the offset and unit that take `z` to its values."""
        transform, y = self.process.transform(float(self.parameters[-1])), self.process.y
        unit = float(np.exp(transform.log_slope(y).mean())) * self.process.size
        return transform, float(transform.forward(y).mean()), unit

    def unexplained(self, columns: Array) -> Array:
        """R with R'R = columns' precision columns, which rounding cannot make indefinite."""
        whitened = solve_lower(self.factor, columns)
        along = self.directions.T @ whitened
        shrunk = np.sqrt(self.ridge)[:, None] * (self.root @ along)
        return np.vstack([whitened - self.directions @ along, shrunk])


def variance_share(whitened: Array, trend: Array, whitened_trend: Array, root: Array) -> Array:
    """The posterior variance at k points, without noise, over the process's (equation 2.42).

    With L the runs' Cholesky factor: `whitened` (k, n) is the points' correlation with the runs
    times L⁻ᵀ, `trend` (k, t) their trend terms, and `whitened_trend` (n, t) is L⁻¹ times the runs'.
    The coefficients have covariance root @ root.T. Leading axes run over processes.
    """
    explained = np.einsum("...i,...i->...", whitened, whitened)
    unsettled = (trend - whitened @ whitened_trend) @ root
    return np.maximum(1 - explained, 0) + np.einsum("...i,...i->...", unsettled, unsettled)


class Predictor:
    """Predicts with m posteriors at once. They share a kernel and the numbers of runs and inputs.

    Inputs are (m, k, d), or (1, k, d) for all, before any warp. Results are (k, m), on each output
    transform's scale.
    """

    def __init__(self, posteriors: Sequence[FittedProcess]) -> None:
        self._posteriors = posteriors
        self.kernel = posteriors[0].process.kernel
        scaled = np.array([each.scaled for each in posteriors])
        self.centres, self.norms = scaled.transpose(0, 2, 1), (scaled**2).sum(axis=2)[:, None]
        self.lengths = np.array([each.lengths for each in posteriors])[:, None]
        self.warps = np.zeros_like(self.lengths)
        for warps, each in zip(self.warps, posteriors, strict=True):
            warps[0, each.process.warped] = each.warps
        self._weights = np.array([each.weights for each in posteriors])[..., None]
        self._coefficients = np.array([each.coefficients for each in posteriors])[..., None]
        self._nuggets = np.array([each.nugget for each in posteriors])
        self._variances = np.array([each.variance for each in posteriors])
        self._offsets, self._units = np.array([each.output[1:] for each in posteriors]).T

    def mean(self, values: Array, *, linear: bool = False) -> Array:
        """Equation 2.41. `linear` expands it about the first point, for finite differences.

        That costs one point's kernels in place of k, and rounding cannot spoil the differences.
        """
        return self._mean(_Terms(self, values, linear))

    def mean_and_std(self, values: Array, *, linear: bool = False) -> tuple[Array, Array]:
        """The standard deviation is that of a new run, with its noise."""
        terms = _Terms(self, values, linear)
        whiteners, trends, roots = self._whitening
        whitened = terms.near @ whiteners
        share = variance_share(whitened, terms.trend, trends, roots)
        if linear:
            by_trend = roots @ ((terms.trend - whitened @ trends) @ roots).swapaxes(1, 2)
            by_near = whiteners @ (whitened.swapaxes(1, 2) + trends @ by_trend)
            share = np.maximum(share + 2 * terms.change(-by_near, by_trend), 0)
        std = np.sqrt((share.T + self._nuggets) * self._variances) * self._units
        return self._mean(terms), std

    def conditioned(self, values: Array) -> "Predictor":
        """As if the runs `values` had ended as predicted: the same means, with less variance.

        This is the kriging believer of Ginsbourger, Le Riche and Carraro (2010).
        """
        expected = (self.mean(values) - self._offsets) / self._units
        posteriors, values = [], np.broadcast_to(values, (len(self.warps), *values.shape[1:]))
        for each, more, z in zip(self._posteriors, values, expected.T, strict=True):
            process = replace(
                each.process,
                values=np.vstack([each.process.values, more]),
                y=np.append(each.z, z),
                transform=lambda _: OutputTransform(),
                size=1.0,
            )
            posteriors.append(FittedProcess(process, each.parameters))
        new = Predictor(posteriors)
        new._offsets = self._offsets + self._units * new._offsets
        new._units, new._variances = self._units, self._variances
        return new

    def _mean(self, terms: "_Terms") -> Array:
        z = (terms.near @ self._weights + terms.trend @ self._coefficients)[..., 0]
        if terms.linear:
            z = z + terms.change(self._weights, self._coefficients)
        return z.T * self._units + self._offsets

    @cached_property
    def _whitening(self) -> tuple[Array, Array, Array]:
        posteriors = self._posteriors
        return (
            np.array([lapack.dtrtri(each.factor, lower=True)[0].T for each in posteriors]),
            np.array([each.whitened_trend for each in posteriors]),
            np.array([each.root for each in posteriors]),
        )


class _Terms:
    """Points' correlations with the runs and their trend terms; the first's alone if `linear`."""

    def __init__(self, predictor: Predictor, values: Array, linear: bool) -> None:
        self._predictor, self.linear = predictor, linear
        if linear:
            self._offsets, values = values - values[:, :1], values[:, :1]
            self._rates = power_warp_rate(values, predictor.warps).swapaxes(1, 2)
        values = power_warp(values, predictor.warps)
        self._scaled = scaled = values / predictor.lengths
        squared = (scaled**2).sum(axis=2)[:, :, None] + predictor.norms
        squared -= 2 * scaled @ predictor.centres
        self.near = correlation(predictor.kernel, np.maximum(squared, 0, out=squared))
        self.trend = np.concatenate([np.ones_like(self.near[..., :1]), values], axis=2)
        if linear:
            self._slope = correlation_slope(predictor.kernel, squared, self.near).swapaxes(1, 2)

    def change(self, by_near: Array, by_trend: Array) -> Array:
        """How near @ by_near + trend @ by_trend changes from the first point to each, (m, k)."""
        predictor, pulls = self._predictor, self._slope * by_near
        towards = (
            self._scaled.swapaxes(1, 2) * pulls.sum(axis=1)[:, None] - predictor.centres @ pulls
        )
        gradient = 2 * towards / predictor.lengths.swapaxes(1, 2) + by_trend[:, 1:]
        return (self._offsets @ (gradient * self._rates))[..., 0]

"""How inputs scatter about their nominal values, as a map from standard normal scores.

Each input has its own distribution, whose mean is the nominal value. Correlated inputs are joined
by the Nataf model (Liu and Der Kiureghian 1986, doi:10.1016/0266-8920(86)90033-0).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gamma, gammaln, log_ndtr, ndtr, ndtri, ndtri_exp

from designkit.errors import InputError
from designkit.problem.formula import Formula
from designkit.solver.space import Array

DISTRIBUTIONS = ("normal", "lognormal", "uniform", "gumbel", "weibull", "truncated")
POSITIVE = ("lognormal", "weibull")

_GUMBEL_SCALE = math.sqrt(6) / math.pi
_QUADRATURE_POINTS = 24


@dataclass(frozen=True)
class Scatter:
    """A distribution about a nominal value, with standard deviation `std`.

    It is cut off `below` and `above` its mean, if these are given; the mean and `std` are then
    those before the cut. With `relative`, all three are shares of the nominal value. A negative
    one cuts the mean itself off, and the mean then lies `offset` from the nominal value.

    The quantiles are in closed form, and tested against `scipy.stats`, whose checks of arguments
    would dominate the millions of draws that a search takes.

    >>> Scatter("normal", 0.03, relative=True).values(2.0, np.array([-1.0, 2.0])).tolist()
    [1.94, 2.12]
    """

    distribution: str
    std: float
    relative: bool = False
    below: float | None = None
    above: float | None = None
    offset: float = 0.0

    def deviation(self, nominal: Any) -> Any:
        return self.std * self._unit(nominal)

    def values(self, nominal: Any, scores: Any) -> Any:
        """The values whose chance of not being exceeded is that of standard normal `scores`."""
        mean = nominal + self.offset
        with np.errstate(all="ignore"):
            if self._is_cut:
                first, last = self._cuts(mean)
                under, over = log_ndtr(scores), log_ndtr(-scores)
                below = np.logaddexp(log_ndtr(first) + over, log_ndtr(last) + under)
                above = np.logaddexp(log_ndtr(-first) + over, log_ndtr(-last) + under)
                # Of the chances on a value's two sides, the smaller one has all its digits.
                scores = np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))
            return self._uncut_values(mean, scores)

    def mean_after_cut(self, nominal: float) -> float:
        """The mean of what the cut leaves. It is not finite if the cut leaves nothing."""
        points, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
        with np.errstate(all="ignore"):
            first, last = self._cuts(np.float64(nominal + self.offset))
            mean = np.average(self.values(nominal, points), weights=weights)
        return float(mean) if first < last else math.nan

    @property
    def _is_cut(self) -> bool:
        return (self.below, self.above) != (None, None)

    def _unit(self, nominal: Any) -> Any:
        return np.abs(nominal) if self.relative else 1.0

    def _cuts(self, mean: Any) -> list[Any]:
        """The normal scores, before the cut, of the lower and the upper end."""
        return [
            sign * math.inf
            if reach is None
            else self._uncut_scores(mean, mean + sign * reach * self._unit(mean))
            for sign, reach in ((-1, self.below), (1, self.above))
        ]

    def _uncut_values(self, mean: Any, scores: Any) -> Any:
        std = self.deviation(mean)
        if self.distribution == "uniform":
            return mean + std * math.sqrt(3) * (2 * ndtr(scores) - 1)
        if self.distribution == "gumbel":
            return mean - std * _GUMBEL_SCALE * (np.euler_gamma + np.log(-log_ndtr(scores)))
        if self.distribution == "lognormal":
            variance = np.log1p((std / mean) ** 2)
            return mean * np.exp(np.sqrt(variance) * scores - variance / 2)
        if self.distribution == "weibull":
            power = _weibull_power(std / mean)
            return mean / gamma(1 + power) * (-log_ndtr(-scores)) ** power
        return mean + std * scores

    def _uncut_scores(self, mean: Any, values: Any) -> Any:
        std = self.deviation(mean)
        standard = np.where(std > 0, np.divide(values - mean, std), 0.0)
        if self.distribution == "uniform":
            return ndtri(np.clip((standard / math.sqrt(3) + 1) / 2, 0, 1))
        if self.distribution == "gumbel":
            return ndtri_exp(-np.exp(-standard / _GUMBEL_SCALE - np.euler_gamma))
        if self.distribution == "lognormal":
            variance = np.log1p((std / mean) ** 2)
            return (np.log(np.maximum(values, 0) / mean) + variance / 2) / np.sqrt(variance)
        if self.distribution == "weibull":
            power = _weibull_power(std / mean)
            return -ndtri_exp(-((np.maximum(values, 0) * gamma(1 + power) / mean) ** (1 / power)))
        return standard


def _weibull_power(variation: Any) -> Any:
    """One over the shape of the Weibull distribution whose std is this share of its mean."""
    wanted = np.sqrt(np.log1p(variation**2))
    power = wanted * _GUMBEL_SCALE
    # The left side is nearly proportional to the power, so this converges fast.
    for _ in range(12):
        power = power * wanted / np.sqrt(gammaln(1 + 2 * power) - 2 * gammaln(1 + power))
    return power


@dataclass(frozen=True, eq=False)
class Scattering:
    """The s inputs that scatter, by column. `correlation` (s, s) is that of their normal scores."""

    columns: tuple[int, ...] = ()
    names: tuple[str, ...] = ()
    scatters: tuple[Scatter, ...] = ()
    correlations: tuple[tuple[int, int, float], ...] = ()
    """Pairs of positions in `columns`, with the correlation of their scores."""

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def correlation(self) -> Array:
        matrix = np.eye(len(self))
        for one, other, value in self.correlations:
            matrix[one, other] = matrix[other, one] = value
        return matrix

    def correlated(self, scores: Array) -> Array:
        """Each input's own normal score (..., s), from independent ones."""
        return scores @ np.linalg.cholesky(self.correlation).T if self.correlations else scores

    def built(self, designs: Array, scores: Array) -> Array:
        """Nominal designs (..., d) as built, for independent standard normal `scores` (..., s)."""
        scores = self.correlated(scores)
        shape = np.broadcast_shapes(designs.shape[:-1], scores.shape[:-1])
        built = np.broadcast_to(designs, (*shape, designs.shape[-1])).astype(float)
        for index, (column, scatter) in enumerate(zip(self.columns, self.scatters, strict=True)):
            built[..., column] = scatter.values(designs[..., column], scores[..., index])
        return built


def score_correlation(
    scatters: Sequence[Scatter], nominals: Sequence[float], correlation: float
) -> float:
    """The correlation of two inputs' normal scores that gives their values this `correlation`."""
    from scipy.optimize import brentq

    if all(scatter.distribution == "normal" and not scatter._is_cut for scatter in scatters):
        return correlation
    points, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
    joint = np.outer(weights, weights) / weights.sum() ** 2

    def miss(rho: float) -> float:
        first = np.broadcast_to(points[:, None], joint.shape)
        both = (first, rho * first + math.sqrt(1 - rho**2) * points)
        values = [
            scatter.values(nominal or 1.0, np.clip(scores, -8, 8)).ravel()
            for scatter, nominal, scores in zip(scatters, nominals, both, strict=True)
        ]
        moments = np.cov(values, aweights=joint.ravel(), ddof=0)
        return float(moments[0, 1] / math.sqrt(moments[0, 0] * moments[1, 1]) - correlation)

    least, most = miss(-1.0), miss(1.0)
    if not least < 0 < most:
        raise InputError(
            f"these distributions cannot have a correlation of {correlation:g}. Give one between "
            f"{least + correlation:.3f} and {most + correlation:.3f}."
        )
    return float(brentq(miss, -1.0, 1.0))


@dataclass(frozen=True)
class Reliability:
    """The share of built parts that must meet all the limits together, or `each` of them."""

    target: float
    each: bool = False

    @property
    def index(self) -> float:
        return float(ndtri(self.target))


class Statistic(NamedTuple):
    """The "mean" or "std" of a formula over the built parts."""

    kind: str
    formula: Formula

"""The one form of every fitted surface: a weighted mean of components.

A component is a transform of the response, a trend, and perhaps power laws and a sum of kernels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist

from surrogates.arrays import Array, Indices, blocks
from surrogates.features import Features
from surrogates.gp.kernels import cholesky, correlation
from surrogates.gp.posterior import variance_share
from surrogates.linear.terms import Term, basis, factor_table
from surrogates.power_laws.sums import PowerSum
from surrogates.transforms import OutputTransform


@dataclass(frozen=True, eq=False)
class Kernel:
    """The sum of weight * correlation(|u / lengths - centre|²). Centres are already scaled."""

    name: str
    lengths: Array
    centres: Array
    weights: Array

    def distances(self, values: Array) -> Array:
        return cdist(values / self.lengths, self.centres, "sqeuclidean")


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The variance of a process, with that of the noise and of the trend as multiples of it.

    The trend's coefficients have covariance variance * root @ root.T.
    """

    variance: float
    nugget: float
    root: Array


@dataclass(frozen=True, eq=False)
class Component:
    features: Features
    response: OutputTransform
    terms: tuple[Term, ...]
    coefficients: Array
    uncertainty: Uncertainty
    kernel: Kernel | None = None
    power_sum: PowerSum | None = None
    held: tuple[float, float] | None = None
    """The least and the most that it may predict."""

    @property
    def may_be_exact(self) -> bool:
        """A maximum cannot show itself exact: it may lack a member that governs in no run."""
        return not self.kernel and not (self.power_sum and self.power_sum.switches)

    @property
    def is_fixed_form(self) -> bool:
        """Whether it is a constant, a plane or a power law in every input: nothing was selected."""
        full = len(self.terms) == len(self.features) + 1 and max(map(len, self.terms)) <= 1
        return full and not self.kernel and not self.power_sum

    @property
    def parameters(self) -> int:
        """The count of numbers with which it can pass through runs, the kernel's weights aside."""
        form = self.power_sum.planes.size if self.power_sum else len(self.terms)
        return form + self.features.of_kind("power").size + self.response.is_fitted

    def predict(self, designs: Array) -> Array:
        return self._in_units(self._evaluate(self.features(designs))[0])

    def predict_with_spread(self, designs: Array) -> tuple[Array, Array]:
        """The prediction and the model's own, uncalibrated, standard deviation of a new run."""
        values = self.features(designs)
        z, trend, near = self._evaluate(values)
        if self.power_sum:
            trend = np.hstack([trend, self.power_sum.slopes(values)])
        if self.kernel:
            if self.kernel.name != self._process:
                near = correlation(self._process, self.kernel.distances(values))
            inverse_factor, whitened_trend = self._whitening
            whitened = blas.dtrmm(1.0, inverse_factor, near.T, lower=True).T
            share = variance_share(whitened, trend, whitened_trend, self.uncertainty.root)
        else:
            share = np.square(trend @ self.uncertainty.root).sum(axis=1)
        deviation = np.sqrt(self.uncertainty.variance * (self.uncertainty.nugget + share))
        return self._in_units(z), self.response.spread(z, deviation)

    def trend_terms(self, values: Array) -> Array:
        """The derivatives (k, t) of the trend and the power laws by their parameters."""
        trend = basis(values, self._factors)
        return np.hstack([trend, self.power_sum.slopes(values)]) if self.power_sum else trend

    def inverse_covariance(self, values: Array) -> Array:
        """The inverse (k, k) of the covariance about the trend, over the process's variance."""
        if not self.kernel:
            return np.eye(len(values))
        inverse = self._inverse_factor(values / self.kernel.lengths)
        return inverse.T @ inverse

    def _inverse_factor(self, scaled: Array) -> Array:
        matrix = correlation(self._process, cdist(scaled, scaled, "sqeuclidean"))
        return lapack.dtrtri(cholesky(matrix, self.uncertainty.nugget)[0], lower=True)[0]

    def _in_units(self, z: Array) -> Array:
        y = self.response.inverse(z)
        return y if self.held is None else y.clip(*self.held)

    def _evaluate(self, values: Array) -> tuple[Array, Array, Array]:
        trend = basis(values, self._factors)
        # einsum adds up each row alike, so a design's prediction does not depend on its batch.
        z = np.einsum("ij,j->i", np.ascontiguousarray(trend), self.coefficients)
        if self.power_sum:
            z += self.power_sum(values)
        if not self.kernel:
            return z, trend, np.empty((len(z), 0))
        near = correlation(self.kernel.name, self.kernel.distances(values))
        return z + np.einsum("ij,j->i", near, self.kernel.weights), trend, near

    @cached_property
    def _factors(self) -> Indices:
        return factor_table(self.terms)

    @property
    def _process(self) -> str:
        """A cubic spline has no variance of its own; it is the limit of this Matérn process."""
        assert self.kernel
        return "matern32" if self.kernel.name == "cubic" else self.kernel.name

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        assert self.kernel
        inverse = self._inverse_factor(self.kernel.centres)
        return inverse, inverse @ self.trend_terms(self.kernel.centres * self.kernel.lengths)


@dataclass(frozen=True, eq=False)
class LooFit:
    """A component, with its prediction of each run and its spread when that run is left out."""

    component: Component
    predictions: Array
    spreads: Array

    def take(self, rows: Indices) -> "LooFit":
        return LooFit(self.component, self.predictions[rows], self.spreads[rows])

    @classmethod
    def from_errors(
        cls, component: Component, z: Array, errors: Array, deviation: Array
    ) -> "LooFit":
        """From leave-one-out errors and deviations of the transformed response `z`."""
        response = component.response
        return cls(component, response.inverse(z - errors), response.spread(z - errors, deviation))


@dataclass(frozen=True, eq=False)
class Blend:
    components: tuple[Component, ...]
    weights: Array

    @classmethod
    def of(cls, component: Component) -> "Blend":
        return cls((component,), np.ones(1))

    def predict(self, designs: Array) -> Array:
        values = np.empty((len(self.components), len(designs)))
        for rows in blocks(len(designs)):
            values[:, rows] = [component.predict(designs[rows]) for component in self.components]
        return (self.weights[:, None] * values).sum(axis=0)

    def predict_with_spread(self, designs: Array) -> tuple[Array, Array]:
        both = np.empty((len(self.components), 2, len(designs)))
        for rows in blocks(len(designs)):
            both[:, :, rows] = [each.predict_with_spread(designs[rows]) for each in self.components]
        return mixture(self.weights[:, None], both[:, 0], both[:, 1])


def mixture(weights: Array, values: Array, spreads: Array) -> tuple[Array, Array]:
    """The mean over components (rows), and a spread that grows where they disagree."""
    mean = (weights * values).sum(axis=0)
    return mean, np.sqrt((weights * (spreads**2 + (values - mean) ** 2)).sum(axis=0))


class Clusters(NamedTuple):
    """One row for each neighbourhood, and each run's prediction and spread without just itself."""

    centres: Indices
    predictions: Array
    spreads: Array


@dataclass(frozen=True, eq=False)
class Choice:
    """A blend, with its prediction of each run and its spread when that run is left out.

    `doubt` widens its intervals beyond what those errors show, for having been chosen by them.
    If the runs lie in clusters, those errors are of whole neighbourhoods left out.
    """

    blend: Blend
    predictions: Array
    spreads: Array
    notes: Sequence[str] = ()
    doubt: float = 1.0
    clusters: Clusters | None = None

    @classmethod
    def single(cls, fit: LooFit, notes: Sequence[str] = ()) -> "Choice":
        return cls(Blend.of(fit.component), fit.predictions, fit.spreads, notes)

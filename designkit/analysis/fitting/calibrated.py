"""The calibrated model of a study's responses, which gives every printed chance and interval."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from designkit.analysis.fitting.curse import Tilted, curse_score
from designkit.analysis.fitting.surfaces import Surfaces, error_correlation
from designkit.solver.space import Array
from designkit.study import Study


@dataclass(frozen=True, eq=False)
class CalibratedModel:
    """A `ResponseModel` of fitted surfaces, whose errors a Gaussian copula joins."""

    study: Study
    surfaces: Surfaces
    _curses: dict[str, float] = field(default_factory=dict)
    _correlations: dict[tuple[str, ...], Array] = field(default_factory=dict)

    def posterior(self, designs: Array, columns: Sequence[int] | None = None) -> "SurfacePosterior":
        every = self.study.responses
        names = every if columns is None else tuple(every[column] for column in columns)
        return SurfacePosterior(self, designs, names)

    def condition_on(self, pending: Array) -> "CalibratedModel":
        """The same model, since a chance that is printed may rest only on finished runs."""
        return self

    def marginal(self, response: str, designs: Array) -> Any:
        """A response's distribution at designs (k, d), whose `median` is the prediction."""
        surface = self.surfaces[response]
        if response not in self._curses:
            self._curses[response] = curse_score(self.study, response, surface)
        own = surface.predict_distribution(designs)
        return Tilted(own, score) if (score := self._curses[response]) else own

    def correlation_root(self, names: tuple[str, ...]) -> Array:
        """The Cholesky factor (c, c) of the correlation of these surfaces' errors."""
        if names not in self._correlations:
            correlation = error_correlation(self.study, {n: self.surfaces[n] for n in names})
            self._correlations[names] = np.asarray(np.linalg.cholesky(correlation), float)
        return self._correlations[names]


@dataclass(frozen=True, eq=False)
class SurfacePosterior:
    """The `Posterior` of the responses `names`, each with its surface's own distribution."""

    model: CalibratedModel
    designs: Array
    names: tuple[str, ...]

    @cached_property
    def median(self) -> Array:
        return self._stacked([self.model.surfaces[n].predict(self.designs) for n in self.names])

    @cached_property
    def marginals(self) -> list[Any]:
        """Each response's distribution, with `cdf`, `sf` and `ppf`."""
        return [self.model.marginal(name, self.designs) for name in self.names]

    @property
    def base_size(self) -> int:
        return len(self.names)

    def quantile(self, score: ArrayLike) -> Array:
        chances = np.moveaxis(ndtr(score) + np.zeros((1, len(self.names))), -1, 0)
        return self._stacked([m.ppf(q) for m, q in zip(self.marginals, chances, strict=True)])

    def draws(self, base_samples: Array) -> Array:
        return self.quantile((base_samples @ self.model.correlation_root(self.names).T)[:, None])

    def _stacked(self, columns: list[Array]) -> Array:
        if not columns:
            return np.empty((len(self.designs), 0))
        # Each response stays contiguous, as formulas read them one at a time.
        return np.moveaxis(np.array(columns), 0, -1)

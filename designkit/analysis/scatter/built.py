"""A study's limits and statistics over the parts that are built to a design."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from designkit.analysis.scatter import settings
from designkit.problem.formula import Formula
from designkit.problem.limits import Limit
from designkit.reliability.design import ChanceProblem
from designkit.reliability.sampling import defined, moment_scores
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array
from designkit.study import Study
from surrogates.arrays import rescaled

if TYPE_CHECKING:
    from surrogates.base import Surface

_PROBES = 15
_LEAST_BOUND_SHARE = 1e-100
"""A bound below this share of its value's usual size stands for 0."""

Quantile = Callable[[Any], Array]
"""A normal score of a response's error, or (draws, 1) of them, to its values at n inputs."""


class ResponseSource(Protocol):
    """Where the responses come from: the fitted surfaces, or the models of a search."""

    def median(self, name: str, inputs: Array) -> Array: ...

    def quantile(self, name: str, inputs: Array) -> Quantile: ...

    def error_scores(self, count: int) -> Mapping[str, Array]:
        """Joint draws (count,) of the normal scores of the responses' errors."""


@dataclass(frozen=True, eq=False)
class SurfacePredictions:
    surfaces: Mapping[str, "Surface"]
    marginal: Callable[[str, Array], Any]
    copula_draws: Callable[[int], Array]

    def median(self, name: str, inputs: Array) -> Array:
        return self.surfaces[name].predict(inputs)

    def quantile(self, name: str, inputs: Array) -> Quantile:
        distribution = self.marginal(name, inputs)
        return lambda score: distribution.ppf(ndtr(score))

    def error_scores(self, count: int) -> Mapping[str, Array]:
        return dict(zip(self.surfaces, ndtri(self.copula_draws(count)).T, strict=True))


class Side(NamedTuple):
    """One bound of a limit. A part fails it where sign * (value - bound) is above 0."""

    limit: Limit
    sign: int
    bound: float


@dataclass(frozen=True, eq=False)
class BuiltParts:
    study: Study
    predictions: ResponseSource

    def scatters(self, limit: Limit) -> bool:
        """Whether it is a limit on each part. Equalities, means and deviations are the design's."""
        study = self.study
        if limit.is_equality or any(study.uses(limit.value, name) for name in study.statistics):
            return False
        return bool(study.sources(limit.value) & {*study.scatter.names, *study.responses})

    @cached_property
    def sides(self) -> list[Side]:
        limits = filter(self.scatters, self.study.limits)
        return [Side(limit, sign, bound) for limit in limits for sign, bound in limit.sides]

    @cached_property
    def limits(self) -> dict[str, list[int]]:
        """The sides of each limit, by its text."""
        columns: dict[str, list[int]] = {}
        for column, side in enumerate(self.sides):
            columns.setdefault(side.limit.text, []).append(column)
        return columns

    @cached_property
    def groups(self) -> list[list[int]]:
        """The sets of sides to which the reliability applies."""
        if self.study.reliability and self.study.reliability.each:
            return list(self.limits.values())
        return [list(range(len(self.sides)))] if self.sides else []

    def inputs(self, designs: Array, scores: Array) -> Array:
        """The inputs (k * n, d) of the parts built to designs (k, d), at scores (n, s)."""
        built = self.study.scatter.built(designs[:, None], scores)
        if self.study.space.conditional:
            built = np.where(self.study.space.exists(designs)[:, None], built, designs[:, None])
        return built.reshape(-1, designs.shape[1])

    def values(
        self, formulas: Sequence[Formula], inputs: Array, responses: Mapping[str, Array]
    ) -> list[Array]:
        """Each formula's values. Only the study's formulas that they name are computed."""
        study = self.study
        values = {v.name: inputs[:, column] for column, v in enumerate(study.variables)}
        values |= responses
        with np.errstate(all="ignore"):
            for name in self._needs(formulas)[0]:
                values[name] = study.formulas[name].evaluate(values)
            return [formula.evaluate(values) + np.zeros(len(inputs)) for formula in formulas]

    def medians(self, formulas: Sequence[Formula], inputs: Array) -> list[Array]:
        responses = {n: self.predictions.median(n, inputs) for n in self.responses_in(formulas)}
        return self.values(formulas, inputs, responses)

    def with_errors(self, formulas: Sequence[Formula], inputs: Array, score: float) -> Array:
        """The values (3, c, n) at -`score`, 0 and `score` of the error, added up in quadrature."""
        quantiles = {n: self.predictions.quantile(n, inputs) for n in self.responses_in(formulas)}
        medians = {name: quantile(0.0) for name, quantile in quantiles.items()}
        middle = np.array(self.values(formulas, inputs, medians))
        down, up = np.zeros((2, *middle.shape))
        with np.errstate(all="ignore"):
            for name, quantile in quantiles.items():
                moved = medians | {name: quantile(np.array([[-score], [score]]))}
                changes = [
                    each - own
                    for each, own in zip(self.values(formulas, inputs, moved), middle, strict=True)
                ]
                down = np.hypot(down, [np.atleast_2d(c).min(axis=0, initial=0.0) for c in changes])
                up = np.hypot(up, [np.atleast_2d(c).max(axis=0, initial=0.0) for c in changes])
            return np.array([middle - down, middle, middle + up])

    def states(
        self, designs: Array, scores: Array, columns: Sequence[int], n_std: float = 0.0
    ) -> Array:
        """The limit states (k, n, c), with the responses worse by `n_std` normal scores.

        A limit on small numbers is in units of its own size, so that its scale does not matter.
        """
        sides, inputs = [self.sides[column] for column in columns], self.inputs(designs, scores)
        formulas = [side.limit.value for side in sides]
        if n_std and self.responses_in(formulas):
            low, _, high = self.with_errors(formulas, inputs, abs(n_std))
            values = [high[i] if side.sign * n_std > 0 else low[i] for i, side in enumerate(sides)]
        else:
            values = self.medians(formulas, inputs)
        states = [side.sign * (v - side.bound) for side, v in zip(sides, values, strict=True)]
        scaled = np.stack(states, axis=-1) / self.units[list(columns)]
        return scaled.reshape(len(designs), len(scores), len(sides))

    @cached_property
    def units(self) -> Array:
        """The unit of each side's state: its bound or else its usual size, but at most 1."""
        space = self.study.plan_space
        probes = space.from_unit(np.random.default_rng(0).random((_PROBES, space.size)))
        values = self.medians([side.limit.value for side in self.sides], probes)
        usual = np.median(np.abs(np.nan_to_num(values, posinf=0, neginf=0)), axis=1)
        bounds = np.abs([side.bound for side in self.sides])
        sizes = np.where(bounds > _LEAST_BOUND_SHARE * usual, bounds, usual)
        return np.where((sizes > 0) & (sizes < 1), sizes, 1.0)

    def at_risk(self, designs: Array, n_std: float = 0.0) -> list[Limit]:
        """The limits that may matter for the reliability of any of these designs (k, d).

        They are told by their mean and deviation, which is cheap, and with room to spare.
        """
        scores, wanted = moment_scores(len(self.study.scatter)), self.study.reliability
        states = defined(self.states(designs, scores, range(len(self.sides)), n_std))
        indices = -states.mean(axis=1) / (states.std(axis=1) + 1e-300)
        least = np.maximum(indices.min(axis=1, keepdims=True), wanted.index if wanted else 0.0)
        near = (indices <= least + settings.MEMBER_INDEX).any(axis=0)
        return list(dict.fromkeys(side.limit for side in compress(self.sides, near)))

    def statistics(self, designs: Array) -> dict[str, Array]:
        """The study's means and deviations (k,) for designs (k, d), smooth in the design."""
        wanted = self.study.statistics
        if not wanted:
            return {}
        scores = moment_scores(len(self.study.scatter))
        values = self.medians([s.formula for s in wanted.values()], self.inputs(designs, scores))
        with np.errstate(all="ignore"):
            return {
                name: rescaled(getattr(np, statistic.kind), each.reshape(len(designs), -1), 1)
                for (name, statistic), each in zip(wanted.items(), values, strict=True)
            }

    def chance_problem(
        self, nominal: Callable[[Array], Evaluation], n_std: float, seed: int
    ) -> ChanceProblem:
        study = self.study
        return ChanceProblem(
            study.space,
            len(study.scatter),
            nominal,
            lambda designs, scores, columns: self.states(designs, scores, columns, n_std),
            self.groups,
            study.reliability.index if study.reliability else 0.0,
            seed,
        )

    def responses_in(self, formulas: Sequence[Formula]) -> list[str]:
        return self._needs(formulas)[1]

    def _needs(self, formulas: Iterable[Formula]) -> tuple[list[str], list[str]]:
        """The study's formulas, in order, and the responses that these formulas rest on."""
        key = frozenset(name for formula in formulas for name in formula.names)
        if key not in self._needed:
            names = set(key)
            for name, formula in reversed(list(self.study.formulas.items())):
                if name in names:
                    names.update(formula.names)
            self._needed[key] = (
                [name for name in self.study.formulas if name in names],
                [name for name in self.study.responses if name in names],
            )
        return self._needed[key]

    @cached_property
    def _needed(self) -> dict[frozenset[str], tuple[list[str], list[str]]]:
        return {}

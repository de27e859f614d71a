"""What a simulation may give at a design. Every interval and chance comes from here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr, ndtri

from designkit.analysis import settings
from designkit.analysis.fitting.calibrated import CalibratedModel
from designkit.analysis.fitting.surfaces import Surfaces
from designkit.analysis.scatter.built import BuiltParts, among_all
from designkit.analysis.trust.support import Support
from designkit.problem.formula import Formula
from designkit.problem.limits import Limit, Objective
from designkit.reliability.sampling import stratified_scores
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array
from designkit.study import Study

_NORMAL_SCORES = ndtri((np.arange(settings.DRAWS) + 0.5) / settings.DRAWS)


class Marginal(Protocol):
    """The distribution of one value at each of k designs."""

    def cdf(self, y: ArrayLike) -> Array: ...
    def sf(self, y: ArrayLike) -> Array: ...
    def ppf(self, q: ArrayLike) -> Array: ...


@dataclass(frozen=True, eq=False)
class SurrogateProblem:
    """A study whose responses come from surfaces. With a `support`, designs must lie inside it."""

    study: Study
    surfaces: Surfaces
    support: Support | None = None

    def responses(self, designs: Array) -> Array:
        """The predicted responses (k, m) of designs (k, d); NaN for one that has no surface."""
        return among_all(
            self.study, self.columns, self.model.posterior(designs, self.columns).median
        )

    def values(self, designs: Array) -> dict[str, Array]:
        statistics = self.built_parts.statistics(designs)
        return self.study.values(designs, self.responses(designs), statistics)

    @cached_property
    def model(self) -> CalibratedModel:
        return CalibratedModel(self.study, self.surfaces)

    @cached_property
    def built_parts(self) -> BuiltParts:
        return BuiltParts(self.study, self.model)

    def objectives(self, designs: Array) -> Array:
        """The predicted objectives (k, goals), each with the sign that the user reads."""
        minimized = self.study.evaluate(designs, self.deciding.responses(designs)).objectives
        return minimized * [goal.sign for goal in self.study.goals]

    def evaluate(
        self, designs: Array, values: dict[str, Array], limits: Sequence[Limit], *more: Array
    ) -> Evaluation:
        """The objectives and `limits` from `values`; the support and `more` are limits too."""
        own = self.study.evaluate_values(values, len(designs), limits)
        beyond = [] if self.support is None else [self.support.excess(designs)]
        inequalities = np.column_stack([own.inequalities, *beyond, *more])
        return Evaluation(own.objectives, inequalities, own.equalities)

    def is_fitted(self, formula: Formula) -> bool:
        return bool(self.study.responses_in(formula))

    @cached_property
    def columns(self) -> list[int]:
        """Each surface's place among the study's responses."""
        return [self.study.column_of[name] for name in self.surfaces]

    @cached_property
    def deciding(self) -> "SurrogateProblem":
        """The problem with only the surfaces that an objective or a limit rests on."""
        used = self.study.responses_in_any(self.study.deciding_formulas)
        if len(used) == len(self.surfaces):
            return self
        return replace(self, surfaces={name: self.surfaces[name] for name in used})

    def with_limits(self, limits: Sequence[Limit]) -> "SurrogateProblem":
        return replace(self, study=self.study.with_aims(limits=limits))

    @cached_property
    def uncertain_limits(self) -> list[Limit]:
        """The limits that have a chance of holding: inequalities on fitted responses."""
        limits = self.study.limits
        return [limit for limit in limits if self.is_fitted(limit.value) and not limit.is_equality]

    @cached_property
    def certain_limits(self) -> list[Limit]:
        uncertain = set(self.uncertain_limits)
        return [limit for limit in self.study.limits if limit not in uncertain]

    @cached_property
    def bands(self) -> list[list[Limit]]:
        """The uncertain limits, gathered by the value that they bound."""
        by_value: dict[object, list[Limit]] = {}
        for limit in self.uncertain_limits:
            by_value.setdefault(limit.value.steps, []).append(limit)
        return list(by_value.values())

    @cached_property
    def independent_groups(self) -> list[list[list[Limit]]]:
        """The bands, gathered so that those of different groups share no error."""
        place = {name: index for index, name in enumerate(self.surfaces)}
        # A surface is tied to those whose errors go with its own, and to those in a band with it.
        tied = self.model.correlation_root(tuple(self.surfaces)) != 0
        used = [[place[n] for n in self.study.responses_in(band[0].value)] for band in self.bands]
        for own in used:
            tied[own[0], own] = True
        group, gathered = connected_components(tied, directed=False)[1], dict[int, list]()
        for band, own in zip(self.bands, used, strict=True):
            gathered.setdefault(group[own[0]], []).append(band)
        return list(gathered.values())

    @cached_property
    def scales(self) -> dict[Limit, float]:
        """What counts as large for each limit: its bound, or else the usual size of its value."""
        space = self.study.space
        probes = np.random.default_rng(0).random((settings.PROBES, space.size))
        values = self.values(space.from_unit(probes))
        scales = {}
        for limit in self.study.limits:
            sizes = np.abs(limit.value.evaluate(values))
            typical = float(np.median(sizes[np.isfinite(sizes)])) if np.isfinite(sizes).any() else 0
            bound = max(abs(bound) for _, bound in limit.sides)
            scales[limit] = bound if bound > 1e-6 * typical else typical or 1.0
        return scales


class PredictiveDistribution:
    """The distribution of a study's formulas at designs (k, d), and the chances of its limits.

    It follows from the posterior of the responses. `simulated` (k, m) has responses that runs have
    shown at these designs, which stand in place of the surfaces', and NaN for any other.
    """

    def __init__(
        self, problem: SurrogateProblem, designs: Array, simulated: Array | None = None
    ) -> None:
        self._problem, self._designs = problem, designs
        self._posterior = problem.model.posterior(designs, problem.columns)
        self._responses = np.full((len(designs), len(problem.study.responses)), np.nan)
        self._marginals: dict[str, Marginal] = {}
        self._known = np.zeros(len(problem.study.responses), dtype=bool)
        for name, marginal in zip(problem.surfaces, self._posterior.marginals, strict=True):
            column = problem.study.column_of[name]
            if simulated is not None and np.isfinite(simulated[:, column]).all():
                marginal, self._known[column] = _PointMass(simulated[:, column]), True
            self._marginals[name], self._responses[:, column] = marginal, marginal.median
        self._statistics = problem.built_parts.statistics(designs)
        self.values = problem.study.values(designs, self._responses, self._statistics)
        """Every name's value (k,) with each response as predicted."""

    def marginal(self, formula: Formula) -> Marginal:
        """The distribution of a formula that rests on at least one fitted response."""
        if formula.bare_name in self._marginals:
            return self._marginals[formula.bare_name]
        drawn = np.sort(formula.evaluate(self._drawn_values), axis=0)
        return _PointMass(drawn[0]) if (drawn[0] == drawn[-1]).all() else _Empirical(drawn)

    def interval(self, formula: Formula) -> Array:
        """The 95% interval of any formula, (2, k)."""
        if not self._problem.is_fitted(formula):
            return np.broadcast_to(formula.evaluate(self.values), (2, len(self._designs)))
        marginal = self.marginal(formula)
        return np.array([marginal.ppf(0.025), marginal.ppf(0.975)])

    def chance(self, *limits: Limit) -> Array:
        """The chance (k,) that one or more limits on the same value hold."""
        marginal, (lower, upper) = self.marginal(limits[0].value), self._band(limits)
        if np.isinf(lower) or np.isinf(upper):
            return np.nan_to_num(marginal.cdf(upper) if np.isinf(lower) else marginal.sf(lower))
        below, above = marginal.cdf(lower), marginal.sf(upper)
        # Of the two equal differences, this is the one that keeps its digits in a far tail.
        chance = np.where(below > above, marginal.sf(lower) - above, marginal.cdf(upper) - below)
        return np.nan_to_num(np.maximum(chance, 0.0))

    def chance_of_beating(self, goal: Objective, value: float) -> Array:
        """The chance (k,) that an objective which rests on a response is better than `value`."""
        marginal = self.marginal(goal.formula)
        return marginal.cdf(value) if goal.sign > 0 else marginal.sf(value)

    def band_chances(self) -> Array:
        """The chance of each of the problem's bands on its own, (bands, k)."""
        chances = [self.chance(*band) for band in self._problem.bands]
        return np.reshape(chances, (len(chances), len(self._designs)))

    def joint_chance(self) -> Array:
        """The chance (k,) that all uncertain limits hold together."""
        if len(self._problem.bands) > settings.MOST_JOINED:
            return np.array(
                [self._joint_chance_of_many(*each) for each in enumerate(self.band_chances().T)]
            )
        joint = np.ones(len(self._designs))
        for group in self._problem.independent_groups:
            alone = np.array([self.chance(*band) for band in group])
            if len(group) == 1:
                joint *= alone[0]
                continue
            # Fréchet's bounds keep the digits that the draws are too few for.
            least = np.maximum(1 - (1 - alone).sum(axis=0), 0.0)
            joint *= np.minimum(np.maximum(self._share_inside(group), least), alone.min(axis=0))
        return joint

    def _joint_chance_of_many(self, row: int, chances: Array) -> float:
        """Draws serve the riskiest bands, and the rest are taken to overlap as those do."""
        risks, problem = 1 - chances, self._problem
        riskiest = np.argsort(-risks, kind="stable")[: settings.MOST_JOINED]
        fewer = problem.with_limits([limit for place in riskiest for limit in problem.bands[place]])
        known = np.where(self._known, self._responses[[row]], np.nan)
        joint = PredictiveDistribution(fewer.deciding, self._designs[[row]], known).joint_chance()[
            0
        ]
        return float(joint ** (risks.sum() / (risks[riskiest].sum() or 1.0) or 1.0))

    def _share_inside(self, bands: Sequence[Sequence[Limit]]) -> Array:
        inside = np.ones((settings.JOINT_DRAWS, len(self._designs)), dtype=bool)
        for band in bands:
            value, (lower, upper) = band[0].value.evaluate(self._many_values), self._band(band)
            inside &= (lower <= value) & (value <= upper)
        return inside.mean(axis=0)

    def _band(self, limits: Sequence[Limit]) -> tuple[float, float]:
        hair = settings.ROUND_OFF * self._problem.scales[limits[0]]
        return max(each.lower for each in limits) - hair, min(each.upper for each in limits) + hair

    @cached_property
    def _drawn_values(self) -> dict[str, Array]:
        return self._values_of(settings.DRAWS)

    @cached_property
    def _many_values(self) -> dict[str, Array]:
        return self._values_of(settings.JOINT_DRAWS)

    def _values_of(self, count: int) -> dict[str, Array]:
        """Every name's values (count, k) in joint draws of the responses.

        A mean over the built parts errs as its nominal value does, and a deviation not.
        """
        study, designs = self._problem.study, self._designs
        base_samples = stratified_scores(count, self._posterior.base_size)
        drawn = among_all(study, self._problem.columns, self._posterior.draws(base_samples))
        drawn[..., self._known] = self._responses[:, self._known]
        moved = study.values(designs, drawn)
        if not self._statistics:
            return moved
        usual = study.values(designs, self._responses)
        statistics = {n: own + moved[n] - usual[n] for n, own in self._statistics.items()}
        return study.values(designs, drawn, statistics)


@dataclass(frozen=True, eq=False)
class _PointMass:
    median: Array

    def cdf(self, y: ArrayLike) -> Array:
        return (self.median <= np.asarray(y)).astype(float)

    def sf(self, y: ArrayLike) -> Array:
        return 1 - self.cdf(y)

    def ppf(self, q: ArrayLike) -> Array:
        return self.median + np.zeros_like(q, dtype=float)


@dataclass(frozen=True, eq=False)
class _Empirical:
    """A distribution known by sorted draws (draws, k), joined by lines on probability paper."""

    ordered: Array

    def cdf(self, y: ArrayLike) -> Array:
        return ndtr(self._score(y))

    def sf(self, y: ArrayLike) -> Array:
        return ndtr(-self._score(y))

    def ppf(self, q: ArrayLike) -> Array:
        score = np.broadcast_to(ndtri(q), self.ordered.shape[1:])
        low, high, first, step = self._segment(np.searchsorted(_NORMAL_SCORES, score))
        with np.errstate(all="ignore"):
            return low + (score - first) / step * (high - low)

    def _score(self, value: ArrayLike) -> Array:
        y = np.asarray(value)
        low, high, first, step = self._segment((self.ordered <= y).sum(axis=0))
        with np.errstate(all="ignore"):
            # A draw at which the formula is undefined sorts last, and ends the distribution.
            share = np.where(np.isfinite(high), (y - low) / (high - low), np.where(y < low, -1, 0))
        return first + share * step

    def _segment(self, above: ArrayLike) -> tuple[Array, Array, Array, Array]:
        """The draws below and at `above`, the lower one's score, and the step to the other's."""
        upper = np.clip(above, 1, len(self.ordered) - 1)
        low, high = np.take_along_axis(self.ordered, np.array([upper - 1, upper]), axis=0)
        first = _NORMAL_SCORES[upper - 1]
        return low, high, first, _NORMAL_SCORES[upper] - first

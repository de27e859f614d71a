"""A study's limits and statistics over the parts that are built to a design."""

from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from designkit.analysis.scatter import settings
from designkit.problem.formula import Formula
from designkit.problem.limits import Limit
from designkit.reliability.design import ChanceProblem
from designkit.reliability.sampling import defined, moment_scores, pilot, stratified_scores
from designkit.result import Progress
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array
from designkit.study import Study
from surrogates.arrays import rescaled
from surrogates.model import Posterior, ResponseModel

_PROBES = 15
_MOST_INDEX = 8.0
_LEAST_BOUND_SHARE = 1e-100
"""A bound below this share of its value's usual size stands for 0."""


class Side(NamedTuple):
    """One bound of a limit. A part fails it where sign * (value - bound) is above 0."""

    limit: Limit
    sign: int
    bound: float


@dataclass(frozen=True, eq=False)
class BuiltParts:
    """The parts that are built to a study's designs, with responses as `model` has them."""

    study: Study
    model: ResponseModel
    tick: Callable[[], None] = lambda: None
    """Is called for each prediction of built parts, so that long work can show progress."""
    _latest: dict[object, Posterior] = field(default_factory=dict)

    def reporting(self, stage: str, progress: Progress) -> "BuiltParts":
        """The same parts, which tell `progress` of each prediction."""
        parts, done = copy(self), count()
        vars(parts).update(sides=self.sides, tick=lambda: progress(stage, next(done), None))
        return parts

    def scatters(self, limit: Limit) -> bool:
        """Whether it is a limit on each part. Equalities, means and deviations are the design's."""
        study = self.study
        if limit.is_equality or any(study.uses(limit.value, name) for name in study.statistics):
            return False
        sources = study.sources(limit.value)
        return any(name in study.column_of or name in study.scatter.names for name in sources)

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

    def posterior(self, formulas: Sequence[Formula], inputs: Array) -> tuple[list[str], Posterior]:
        """The responses that these formulas rest on, and their distribution at inputs (n, d)."""
        self.tick()
        names = self.study.responses_in_any(formulas)
        posterior = self.model.posterior(inputs, [self.study.column_of[name] for name in names])
        if len(names) > settings.MEMBERS_IN_DOUBT:
            # All the members of a long list are screened several times at one design.
            if (key := (tuple(names), inputs.tobytes())) not in self._latest:
                self._latest.clear()
            posterior = self._latest.setdefault(key, posterior)
        return names, posterior

    def values(
        self, formulas: Sequence[Formula], inputs: Array, names: Sequence[str], responses: Array
    ) -> list[Array]:
        """Each formula's values (..., n), from those (..., n, c) of the responses `names`."""
        known = dict(zip(names, np.moveaxis(responses, -1, 0), strict=True))
        return self.study.values_of(formulas, inputs, known)

    def medians(self, formulas: Sequence[Formula], inputs: Array) -> list[Array]:
        names, posterior = self.posterior(formulas, inputs)
        return self.values(formulas, inputs, names, posterior.median)

    def with_errors(self, formulas: Sequence[Formula], inputs: Array, score: float) -> Array:
        """The values (3, c, n) at -`score`, 0 and `score` of the error, added up in quadrature."""
        study, (names, posterior) = self.study, self.posterior(formulas, inputs)
        found = np.empty((3, len(formulas), len(inputs)))
        scores = np.array([-score, 0.0, score])[:, None, None]
        quantiles = dict(zip(names, np.moveaxis(posterior.quantile(scores), -1, 0), strict=False))
        for place, formula in enumerate(formulas):
            if formula.bare_name in quantiles:
                found[:, place] = quantiles[formula.bare_name]
                continue
            medians = {name: quantiles[name][1] for name in study.responses_in(formula)}
            middle, down, up = study.values_of([formula], inputs, medians)[0], 0.0, 0.0
            with np.errstate(all="ignore"):
                for name in medians:
                    moved = medians | {name: quantiles[name][::2]}
                    change = study.values_of([formula], inputs, moved)[0] - middle
                    down = np.hypot(down, change.min(axis=0, initial=0.0))
                    up = np.hypot(up, change.max(axis=0, initial=0.0))
                found[:, place] = middle - down, middle, middle + up
        return found

    @cached_property
    def rests_on_responses(self) -> bool:
        """Whether any limit on each part needs a model of the responses."""
        return any(self.study.responses_in(side.limit.value) for side in self.sides)

    def states(
        self, designs: Array, scores: Array, columns: Sequence[int], n_std: float = 0.0
    ) -> Array:
        """The limit states (k, n, c), with the responses worse by `n_std` normal scores.

        A limit on small numbers is in units of its own size, so that its scale does not matter.
        """
        sides, inputs = [self.sides[column] for column in columns], self.inputs(designs, scores)
        formulas = [side.limit.value for side in sides]
        if n_std and self.study.responses_in_any(formulas):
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

    def rough_indices(self, design: Array, n_std: float = 0.0) -> tuple[Array, Array]:
        """Each side's reliability index by its mean and deviation, and that deviation."""
        scores = moment_scores(len(self.study.scatter))
        states = defined(self.states(design[None], scores, range(len(self.sides)), n_std))[0]
        deviations = states.std(axis=0) + 1e-300
        return -states.mean(axis=0) / deviations, deviations

    def matching_margin(self, design: Array, confidence: float) -> float:
        """The normal score for every response's error that stands for all errors together.

        It makes the worst side as bad as the worst side is at the `confidence` quantile of joint
        draws. Each side is taken at the design itself, plus its scatter at the reliability.
        """
        formulas = [side.limit.value for side in self.sides]
        signs, bounds = np.transpose([(side.sign, side.bound) for side in self.sides])
        index = self.study.reliability.index if self.study.reliability else 0.0
        offsets = index * self.rough_indices(design)[1] * self.units - signs * bounds
        names, posterior = self.posterior(formulas, design[None])
        draws = posterior.draws(stratified_scores(settings.ERROR_DRAWS, posterior.base_size))
        by_side = self.values(formulas, design[None], names, draws)
        values = np.array([np.resize(each, len(draws)) for each in by_side]).T
        states = defined(signs * values + offsets)
        sizes = np.abs(bounds) + np.abs(np.median(values, axis=0)) + 1e-300
        worst = np.quantile((states / sizes).max(axis=1), confidence)
        # The side that most often is so bad reaches that level at the lowest score.
        alone = max(np.mean(states / sizes >= worst, axis=0).max(), 1 / len(draws))
        return float(-ndtri(min(alone, 1 - confidence)))

    def governing(
        self, design: Array, n_std: float = 0.0, known: Collection[int] = ()
    ) -> list[int]:
        """The sides that must be watched at a design (d,), with those that are `known` to be.

        Members of a list mostly fail together. So of a long list only the worst is taken, and then
        those that cover the most failures which no other covers.
        """
        always = {c for c, side in enumerate(self.sides) if not side.limit.group}.union(known)
        if len(self.sides) - len(always) <= settings.FEW_MEMBERS:
            return list(range(len(self.sides)))
        indices, deviations = self.rough_indices(design, n_std)
        least = max(indices.min(), self.study.reliability.index if self.study.reliability else 0.0)
        near = np.flatnonzero(indices <= least + settings.MEMBER_INDEX).tolist()
        sample = pilot(len(self.study.scatter), 0)
        states = (
            defined(self.states(design[None], sample.scores, near, n_std))[0] / deviations[near]
        )
        fails = states >= sample.exceeded_with(states.max(axis=1), ndtr(-min(least, _MOST_INDEX)))
        chosen, whole = always | {int(indices.argmin())}, sample.weights @ fails.any(axis=1)
        for _ in range(settings.FEW_MEMBERS):
            left = sample.weights * ~fails[:, np.isin(near, list(chosen))].any(axis=1)
            if left @ fails.any(axis=1) <= settings.UNCOVERED_SHARE * whole:
                break
            chosen.add(near[(left @ fails).argmax()])
        return sorted(chosen)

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

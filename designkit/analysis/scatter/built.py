"""A study's limits and statistics over the parts that are built to a design."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import count, product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from designkit.analysis.scatter import settings
from designkit.analysis.scatter.interpolation import posterior_of_parts
from designkit.problem.formula import Formula
from designkit.problem.limits import Limit
from designkit.problem.scatter import Reliability
from designkit.reliability.design import ChanceProblem
from designkit.reliability.sampling import defined, moment_scores, pilot, stratified_scores
from designkit.result import Progress
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array
from designkit.study import Study
from surrogates.arrays import blocks, rescaled
from surrogates.model import Posterior, ResponseModel

MOST_VALUES = 2_000_000
"""The most numbers in one array, which bounds the memory."""
_PROBES = 15
_MOST_INDEX = 8.0
_LEAST_BOUND_SHARE = 1e-100
"""A bound below this share of its value's usual size stands for 0."""


class Side(NamedTuple):
    """One bound of a limit. A part fails it where sign * (value - bound) is above 0."""

    limit: Limit
    sign: int
    bound: float
    unit: float
    """Of its limit state: the bound or else the value's usual size, but at most 1."""


@dataclass(frozen=True, eq=False)
class BuiltParts:
    """The parts that are built to a study's designs, with responses as `model` has them."""

    study: Study
    model: ResponseModel
    tick: Callable[[], None] = lambda: None
    """Is called for each prediction of built parts, so that long work can show progress."""
    chosen: list[Side] | None = None
    """The sides to heed, if not all the study's."""
    _latest: dict[bytes, dict[tuple[str, ...], Posterior]] = field(default_factory=dict)

    def reporting(self, stage: str, progress: Progress) -> "BuiltParts":
        """The same parts, which tell `progress` of each prediction."""
        done = count()
        return replace(self, chosen=self.sides, tick=lambda: progress(stage, next(done), None))

    def only(self, columns: Collection[int]) -> "BuiltParts":
        """The same parts, with just these of their sides."""
        return replace(self, chosen=[self.sides[column] for column in sorted(columns)])

    @property
    def target(self) -> Reliability:
        """The study's reliability. Without one it is a half, whose index is 0."""
        return self.study.reliability or Reliability(0.5)

    def scatters(self, limit: Limit) -> bool:
        """Whether it is a limit on each part. Equalities, means and deviations are the design's."""
        study = self.study
        if limit.is_equality or any(study.uses(limit.value, name) for name in study.statistics):
            return False
        sources = study.sources(limit.value)
        return any(name in study.column_of or name in study.scatter.names for name in sources)

    @cached_property
    def sides(self) -> list[Side]:
        if self.chosen is not None:
            return self.chosen
        limits, space = list(filter(self.scatters, self.study.limits)), self.study.plan_space
        probes = space.from_unit(np.random.default_rng(0).random((_PROBES, space.size)))
        values = self.medians([limit.value for limit in limits], probes[None])[:, 0]
        sizes = np.median(np.abs(np.nan_to_num(values, posinf=0, neginf=0)), axis=1).tolist()
        return [
            Side(limit, sign, bound, min(size, 1.0) or 1.0)
            for limit, usual in zip(limits, sizes, strict=True)
            for sign, bound in limit.sides
            for size in [abs(bound) if abs(bound) > _LEAST_BOUND_SHARE * usual else usual]
        ]

    @cached_property
    def formulas(self) -> list[Formula]:
        """The value that each side bounds."""
        return [side.limit.value for side in self.sides]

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
        if self.target.each:
            return list(self.limits.values())
        return [list(range(len(self.sides)))] if self.sides else []

    def inputs(self, designs: Array, scores: Array) -> Array:
        """The inputs (k, n, d) of the parts built to designs (k, d), at scores (n, s)."""
        built = self.study.scatter.built(designs[:, None], scores)
        if self.study.space.conditional:
            return np.where(self.study.space.exists(designs)[:, None], built, designs[:, None])
        return built

    def _posterior(self, formulas: Sequence[Formula], inputs: Array) -> tuple[list[str], Posterior]:
        """The responses that these formulas rest on, and their distribution at inputs (k, n, d)."""
        self.tick()
        names = self.study.responses_in_any(formulas)
        # All the members of a long list are screened several times at one design.
        if (key := inputs.tobytes()) not in self._latest:
            self._latest.clear()
        known = self._latest.setdefault(key, {})
        if tuple(names) not in known:
            ask = (
                partial(posterior_of_parts, self.model)
                if len(inputs) == 1
                else self.model.posterior
            )
            known[tuple(names)] = ask(_rows(inputs), [self.study.column_of[n] for n in names])
        return names, known[tuple(names)]

    def medians(self, formulas: Sequence[Formula], inputs: Array) -> Array:
        """The values (c, k, n) of c formulas at inputs (k, n, d), as they are predicted."""
        names, posterior = self._posterior(formulas, inputs)
        values = self.study.values_of(formulas, _rows(inputs), _named(names, posterior.median))
        return np.reshape(values, (len(formulas), *inputs.shape[:2]))

    def drawn(self, inputs: Array) -> Iterator[list[Array]]:
        """Each side's values (s, n) at inputs (1, n, d), for s joint draws of errors at a time."""
        names, posterior = self._posterior(self.formulas, inputs)
        errors, size = stratified_scores(settings.ERROR_DRAWS, posterior.base_size), inputs.shape[1]
        for rows in blocks(len(errors), 1 + MOST_VALUES // (size * len(self.sides))):
            self.tick()
            known = _named(names, posterior.draws(errors[rows]))
            values = self.study.values_of(self.formulas, inputs[0], known)
            yield [np.broadcast_to(each, (len(errors[rows]), size)) for each in values]

    def with_errors(self, formulas: Sequence[Formula], inputs: Array, score: float) -> Array:
        """The values (3, c, k, n) at -`score`, 0 and `score` of the errors, added in quadrature."""
        study, rows = self.study, _rows(inputs)
        names, posterior = self._posterior(formulas, inputs)
        quantiles = _named(names, posterior.quantile(np.array([-score, 0, score])[:, None, None]))
        found = np.empty((3, len(formulas), len(rows)))
        for place, formula in enumerate(formulas):
            if formula.bare_name in quantiles:
                found[:, place] = quantiles[formula.bare_name]
                continue
            medians = {name: quantiles[name][1] for name in study.responses_in(formula)}
            middle, down, up = study.values_of([formula], rows, medians)[0], 0.0, 0.0
            with np.errstate(all="ignore"):
                for name in medians:
                    moved = medians | {name: quantiles[name][::2]}
                    change = study.values_of([formula], rows, moved)[0] - middle
                    down = np.hypot(down, change.min(axis=0, initial=0.0))
                    up = np.hypot(up, change.max(axis=0, initial=0.0))
                found[:, place] = middle - down, middle, middle + up
        return found.reshape(3, len(formulas), *inputs.shape[:2])

    def doubt(self, formula: Formula, inputs: Array, score: float = 1.0) -> Array:
        """The width (k, n) of a formula's interval from -`score` to `score` of the errors."""
        low, _, high = self.with_errors([formula], inputs, score)[:, 0]
        return np.asarray(high - low)

    @cached_property
    def rests_on_responses(self) -> bool:
        """Whether any limit on each part needs a model of the responses."""
        return bool(self.study.responses_in_any(self.formulas))

    def states(
        self, designs: Array, scores: Array, columns: Sequence[int], n_std: float = 0.0
    ) -> Array:
        """The limit states (k, n, c), with the responses worse by `n_std` normal scores.

        A limit on small numbers is in units of its own size, so that its scale does not matter.
        """
        formulas = [self.formulas[column] for column in columns]
        signs, bounds, units = np.transpose([self.sides[column][1:] for column in columns])
        values = np.empty((len(designs), len(scores), len(formulas)))
        pieces = product(
            blocks(len(scores), settings.PARTS_AT_ONCE), blocks(len(columns), settings.SHORT_LIST)
        )
        for rows, some in pieces:
            inputs, own = self.inputs(designs, scores[rows]), formulas[some]
            if n_std and self.rests_on_responses:
                ends = np.where(signs[some] * n_std > 0, 2, 0), range(len(own))
                found = self.with_errors(own, inputs, abs(n_std))[ends]
            else:
                found = self.medians(own, inputs)
            values[:, rows, some] = np.moveaxis(found, 0, -1)
        return np.asarray(signs * (values - bounds) / units)

    def rough_states(self, design: Array, n_std: float = 0.0) -> Array:
        """All the limit states (n, c) of a few parts that are built to a design (d,)."""
        scores = moment_scores(len(self.study.scatter))
        return defined(self.states(design[None], scores, range(len(self.sides)), n_std))[0]

    def rough_indices(self, design: Array, n_std: float = 0.0) -> tuple[Array, Array]:
        """Each side's reliability index by its mean and deviation, and that deviation."""
        states = self.rough_states(design, n_std)
        deviations = states.std(axis=0) + 1e-300
        return -states.mean(axis=0) / deviations, deviations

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
        least = max(indices.min(), self.target.index)
        near = np.flatnonzero(indices <= least + settings.MEMBER_INDEX).tolist()
        sample = pilot(len(self.study.scatter), 0)
        states = defined(self.states(design[None], sample.scores, near, n_std))[0]
        states /= deviations[near]
        fails = states >= sample.exceeded_with(states.max(axis=1), ndtr(-min(least, _MOST_INDEX)))
        chosen, whole = always | {int(indices.argmin())}, sample.weights @ fails.any(axis=1)
        for _ in range(settings.FEW_MEMBERS):
            left = sample.weights * ~fails[:, np.isin(near, list(chosen))].any(axis=1)
            if left @ fails.any(axis=1) <= settings.UNCOVERED_SHARE * whole:
                break
            chosen.add(near[(left @ fails).argmax()])
        if len(chosen) > len(always):
            # The design will move, and the next worst members are then likely to govern.
            chosen.update(np.argsort(indices, kind="stable")[: settings.NEXT_WORST].tolist())
        return sorted(chosen)

    def in_doubt(self, design: Array, n_std: float, count: int) -> tuple[list[int], set[int]]:
        """The sides that govern at a design, and with them the `count` whose errors matter most."""
        riskiest = np.arange(len(self.sides))
        if len(riskiest) > count:
            indices = self.rough_indices(design, settings.FAR_ERROR * n_std)[0]
            riskiest = np.argsort(indices, kind="stable")[:count]
        governing = self.governing(design, n_std)
        return governing, {*governing, *riskiest.tolist()}

    def statistics(self, designs: Array) -> dict[str, Array]:
        """The study's means and deviations (k,) for designs (k, d), smooth in the design."""
        wanted = self.study.statistics
        if not wanted:
            return {}
        scores = moment_scores(len(self.study.scatter))
        values = self.medians([s.formula for s in wanted.values()], self.inputs(designs, scores))
        with np.errstate(all="ignore"):
            return {
                name: rescaled(getattr(np, statistic.kind), each, 1)
                for (name, statistic), each in zip(wanted.items(), values, strict=True)
            }

    def chance_problem(
        self, nominal: Callable[[Array], Evaluation], n_std: float, seed: int
    ) -> ChanceProblem:
        """The problem of meeting `nominal` and the reliability, with a margin of `n_std` scores."""
        states, size = partial(self.states, n_std=n_std), len(self.study.scatter)
        groups = self.groups if self.study.reliability else []
        return ChanceProblem(
            self.study.space, size, nominal, states, groups, self.target.index, seed
        )


def among_all(study: Study, columns: Sequence[int], modelled: Array) -> Array:
    """All responses (..., m), of which those in `columns` are `modelled` and the others NaN."""
    responses = np.full((*modelled.shape[:-1], len(study.responses)), np.nan)
    responses[..., columns] = modelled
    return responses


def _rows(inputs: Array) -> Array:
    return inputs.reshape(-1, inputs.shape[-1])


def _named(names: Sequence[str], responses: Array) -> dict[str, Array]:
    return dict(zip(names, np.moveaxis(responses, -1, 0), strict=False))

"""The best design whose failure chances stay within a target.

Sampling at each trial design would be slow and rough, so search and sampling take turns, as in
SORA (Du and Chen 2004, doi:10.1115/1.1649968). First the whole space is searched, with each limit
held at its likeliest failure points. That is a first-order answer, which may miss the target. Then
each limit's sampled quantile is linearized on draws from its boundary, whose mean slope is the
quantile's (Hong 2009, doi:10.1287/opre.1080.0531), until the design stops moving.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp

from designkit.reliability import settings
from designkit.reliability.sampling import (
    Mixture,
    WeightedScores,
    adapted,
    defined,
    failure_sample,
    index_of,
    pilot,
    refitted,
    union,
)
from designkit.solver.evaluation import Evaluation
from designkit.solver.evaluator import Evaluator
from designkit.solver.local.slsqp import FORWARD, Descent
from designkit.solver.space import Array, Space

Search = Callable[[Callable[[Array], Evaluation], Array], Array]
"""Minimizes over the whole space, from starts (k, d), and gives the design that it found."""

_MOST_INDEX = 37.0


@dataclass(frozen=True, eq=False)
class ChanceProblem:
    """Minimize `nominal`, while each of `groups` of limit states fails with at most Φ(-`index`)."""

    space: Space
    size: int
    """How many inputs scatter."""
    nominal: Callable[[Array], Evaluation]
    """The objective, and the limits that hold or do not, of designs (k, d)."""
    states: Callable[[Array, Array, Sequence[int]], Array]
    """Designs (k, d), scores (n, s) and c columns, to those limit states' values (k, n, c)."""
    groups: Sequence[Sequence[int]]
    """Columns 0, 1, ... in order. A part fails a group if it fails any of its limit states."""
    index: float
    seed: int = 0
    draws: int = settings.QUANTILE_DRAWS

    @property
    def columns(self) -> list[int]:
        return [column for group in self.groups for column in group]

    @property
    def spare(self) -> float:
        """The index that is aimed at above the target, which covers the sampling error."""
        return (
            settings.SPARE_INDEX
            * min(1.0, settings.QUANTILE_DRAWS / self.draws) ** settings.SAMPLING_RATE
        )

    def states_at(self, design: Array, scores: Array, columns: Sequence[int]) -> Array:
        return defined(self.states(design[None], scores, columns)[0])

    def state_at(self, design: Array, column: int) -> Callable[[Array], Array]:
        return lambda scores: self.states_at(design, scores, [column])[:, 0]

    def with_limits(self, designs: Array, more: Sequence[Array]) -> Evaluation:
        own = self.nominal(designs)
        return Evaluation(
            own.objectives, np.column_stack([own.inequalities, *more]), own.equalities
        )


class Cuts:
    """Scores at which each limit state must hold. They lie at the target index from the origin."""

    def __init__(self, problem: ChanceProblem) -> None:
        self.problem = problem
        self.points = {column: np.empty((0, problem.size)) for column in problem.columns}
        self._pilot = pilot(problem.size, problem.seed)

    def evaluate(self, designs: Array) -> Evaluation:
        states = self.problem.states
        held = [states(designs, points, [c])[..., 0] for c, points in self.points.items()]
        return self.problem.with_limits(designs, held)

    def add(self, design: Array) -> bool:
        """Add the likeliest failures at `design`. Return whether one of them shows it to fail."""
        problem, radius, cuts_off = self.problem, max(self.problem.index, 0.0), False
        if not self.points:
            return False
        values = problem.states_at(design, self._pilot.scores, problem.columns)
        for column, known in self.points.items():
            state, own = problem.state_at(design, column), values[:, column]
            mixture, _ = adapted(state, self._pilot, own, ndtr(-problem.index), problem.seed, 1)
            new = radius * mixture.directions() if mixture else np.zeros((1, problem.size))
            if len(known):
                at = state(np.vstack([np.zeros(problem.size), known, new]))
                worst, rises = at[1 : len(known) + 1].max(), at[len(known) + 1 :]
                slope = abs(max(worst, rises.max()) - at[0]) / max(radius, 1.0)
                is_worse = rises > max(worst, 0.0) + settings.CUT_TOLERANCE * slope
                new, cuts_off = new[is_worse], cuts_off or bool(is_worse.any())
            self.points[column] = np.vstack([known, new])
        return cuts_off


@dataclass(frozen=True, eq=False)
class Boundary:
    """Draws (m, s) at which one limit state is near the `level` that it exceeds at `index`."""

    scores: Array
    values: Array
    level: float
    index: float
    slope: float
    """The rise of the level with the index."""
    mixture: Mixture | None

    def level_after(self, values: Array) -> Array:
        """The level (k,) where the draws have `values` (k, m). A soft maximum, as tails add up."""
        hazard = np.exp(-(self.index**2) / 2 - log_ndtr(-self.index)) / np.sqrt(2 * np.pi)
        softness, rises = self.slope / hazard, values - self.values
        top = rises.max(axis=1)
        below = np.log(np.exp((rises - top[:, None]) / softness).mean(axis=1))
        return self.level + top + softness * below

    def index_for(self, level: Array | float) -> Array:
        return np.asarray(self.index - level / self.slope)


class Linearization:
    """Each group's sampled index at `design`, and a smooth model of it for designs nearby."""

    def __init__(
        self, problem: ChanceProblem, design: Array, earlier: "Linearization | None" = None
    ) -> None:
        self.problem, self.design = problem, design
        known = earlier.boundaries if earlier else {}
        self.boundaries: dict[int, Boundary] = {
            column: self._boundary(column, len(group) > 1, known.get(column))
            for group in problem.groups
            for column in group
        }
        self._shares = [self._log_shares(group) for group in problem.groups]
        levels = {column: np.array([each.level]) for column, each in self.boundaries.items()}
        self.index = float(self._indices(levels).min(initial=np.inf))
        nominal = problem.nominal(design[None])
        self.objective = float(nominal.objectives[0, 0])
        self.violation = float(nominal.violation[0])

    @property
    def holds(self) -> bool:
        return self.violation == 0 and self.index >= self.problem.index

    @property
    def rank(self) -> tuple[float, float]:
        """Is least for the design that is nearest to holding."""
        return self.violation, -self.index

    def shortfalls(self, designs: Array) -> list[Array]:
        """By how much each limit state, and each group of several, lies below the aim."""
        aim, levels = self.problem.index + self.problem.spare, self._levels(designs)
        alone = [aim - self.boundaries[column].index_for(level) for column, level in levels.items()]
        pairs = zip(self.problem.groups, self._indices(levels), strict=True)
        return [*alone, *(aim - index for group, index in pairs if len(group) > 1)]

    def unreliability(self, designs: Array) -> Evaluation:
        """Minus the least index, smoothed, in place of the objective."""
        own, indices = self.problem.nominal(designs), self._indices(self._levels(designs))
        worst = logsumexp(-settings.SHARPNESS * indices, axis=0) / settings.SHARPNESS
        return Evaluation(worst, own.inequalities, own.equalities)

    def _levels(self, designs: Array) -> dict[int, Array]:
        return {
            column: each.level_after(self.problem.states(designs, each.scores, [column])[..., 0])
            for column, each in self.boundaries.items()
        }

    def _indices(self, levels: dict[int, Array]) -> Array:
        indices = []
        for group, shares in zip(self.problem.groups, self._shares, strict=True):
            own = np.array([self.boundaries[column].index_for(levels[column]) for column in group])
            logs = logsumexp(log_ndtr(-own.clip(None, 1e6)) + shares[:, None], axis=0)
            # The sum of chances means nothing near 1, where the worst limit still gives a slope.
            joint = -ndtri_exp(np.minimum(logs, np.log(settings.MOST_SUMMED_CHANCE)))
            indices.append(own[0] if len(group) == 1 else np.minimum(joint, own.min(axis=0)))
        return np.array(indices)

    def _boundary(self, column: int, shared: bool, earlier: Boundary | None) -> Boundary:
        """Taken at the target, or in a group near the index that the limit state has."""
        problem, state = self.problem, self.problem.state_at(self.design, column)
        least = problem.index + problem.spare
        most = float(index_of(ndtr(-least) * settings.LEAST_RISK_SHARE)) if shared else least
        if (mixture := earlier.mixture if earlier else None) is None:
            first = pilot(problem.size, problem.seed)
            values = state(first.scores)
            guess = float(index_of(first.chance(values > 0)))
            rarity = ndtr(-np.clip(guess, least, most))
            mixture = adapted(state, first, values, rarity, problem.seed, 1)[0]
        source = mixture.defended if mixture else Mixture.about_origin(problem.size, [1.0])
        sample = source.draw(problem.draws, problem.seed + 10)
        values = state(sample.scores)
        chance = sample.chance(values > 0)
        is_rough = (
            sample.error(values > 0) * (problem.draws / settings.QUANTILE_DRAWS) ** 0.5
            > settings.QUANTILE_ERROR * chance
        )
        if is_rough and abs(index_of(chance) - least) < 2 * settings.INDEX_STEP:
            sample = source.draw(settings.MORE_DRAWS * problem.draws, problem.seed + 10)
            values = state(sample.scores)
        index = float(np.clip(index_of(sample.chance(values > 0)), least, most))
        return _boundary_of(sample, values, index, mixture)

    def _log_shares(self, group: Sequence[int]) -> Array:
        """The log of how much of each limit state's chance adds to the group's, as they overlap."""
        own = [self.boundaries[column] for column in group]
        chances = np.array([ndtr(-each.index_for(each.level)) for each in own])
        least = settings.NEGLIGIBLE_SHARE * chances.max()
        matter = [i for i, each in enumerate(own) if each.mixture and chances[i] > least]
        shares = np.ones(len(group))
        if len(matter) > 1:
            parts = [mixture for i in matter if (mixture := own[i].mixture)]
            mixture = Mixture.joined(parts, np.sqrt(chances[matter])).defended
            sample = mixture.draw(2 * self.problem.draws, self.problem.seed + 11)
            columns = [group[i] for i in matter]
            fails = self.problem.states_at(self.design, sample.scores, columns).T > 0
            each, either = sample.chance(fails), sample.chance(union(fails))
            if each.min() > 0:
                # Only where no other limit fails does a limit's boundary bound the union.
                alone = sample.chance(fails & (fails.sum(axis=0) == 1)) / each
                alone = np.maximum(alone, settings.LEAST_OWN_SHARE)
                shares[matter] = alone * either / (alone @ each)
        return np.log(shares)


def _boundary_of(
    sample: WeightedScores, values: Array, index: float, mixture: Mixture | None
) -> Boundary:
    step = settings.INDEX_STEP
    below, level, above = sample.exceeded_with(values, ndtr(-index - np.array([-step, 0, step])))
    # Where the limit state does not scatter, any small slope makes it a plain limit.
    slope = max((above - below) / (2 * step), 1e-9 * abs(level), 1e-12)
    apart = np.square((values - level) / (step * slope))
    weights = sample.weights * np.exp(-np.minimum(apart, 600))
    direction = np.linalg.svd(sample.scores.T * weights @ sample.scores)[0][:, 0]
    along = np.argsort(sample.scores @ direction)
    marks = (np.arange(settings.BOUNDARY_POINTS) + 0.5) / settings.BOUNDARY_POINTS
    rows = along[np.searchsorted(np.cumsum(weights[along]), marks * weights.sum())]
    mixture = refitted(sample, values > level, mixture)
    return Boundary(sample.scores[rows], values[rows], level, index, slope, mixture)


def first_order_design(problem: ChanceProblem, start: Array, search: Search) -> Array:
    """The best design at which the cuts hold, with cuts added until none is missing."""
    cuts, design = Cuts(problem), start
    cuts.add(design)
    for _ in range(settings.CUT_ROUNDS):
        design = search(cuts.evaluate, design[None])
        if not cuts.add(design):
            break
    return design


def sampled_design(
    problem: ChanceProblem, start: Array, search: Search, rounds: int = settings.LOCAL_ROUNDS
) -> Linearization:
    """The best design near `start` that reaches the target; or else the nearest to doing so.

    `search` is needed only for discrete variables.
    """
    tried = [Linearization(problem, start)]
    for step in range(rounds):
        here = tried[-1]
        # A discrete design cannot creep up to its limit, so those that failed must be ruled out.
        failed = [each for each in tried[:-1] if not each.holds and problem.space.discrete.any()]

        evaluate = partial(_under_all, [here, *failed])
        design = _step(problem.space, evaluate, here.design, step, search)
        if (design == here.design).all():
            break
        tried.append(new := Linearization(problem, design, here))
        change = abs(new.objective - here.objective)
        if new.holds and change <= settings.SETTLED_GAIN * abs(new.objective):
            break
    if holding := [each for each in tried if each.holds]:
        return min(holding, key=lambda each: each.objective)
    return min(tried, key=lambda each: each.rank)


def _under_all(models: Sequence[Linearization], designs: Array) -> Evaluation:
    shortfalls = [each for model in models for each in model.shortfalls(designs)]
    return models[0].problem.with_limits(designs, shortfalls)


def confirmed(best: Linearization, search: Search) -> Linearization:
    """Check a design that holds with a larger, independent sample, and make up any shortfall.

    A search favours the designs for which its own draws happen to be kind.
    """
    problem = aim = best.problem
    for _ in range(settings.CONFIRMATIONS if best.holds and problem.groups else 0):
        sample, values = failure_sample(
            partial(problem.states_at, best.design),
            len(problem.columns),
            problem.size,
            problem.seed + 500,
        )
        worst = max(sample.chance(union(values.T[list(own)] > 0)) for own in problem.groups)
        if (shortfall := problem.index - float(index_of(worst))) <= 0:
            break
        aim = replace(aim, index=best.index + shortfall)
        if not (raised := sampled_design(aim, best.design, search)).holds:
            break
        best, raised.problem = raised, problem
    return best


def best_or_most_reliable(problem: ChanceProblem, start: Array, search: Search) -> Linearization:
    """The best design near `start` that reaches the target, or else the most reliable one."""
    best = sampled_design(problem, start, search)
    if best.holds:
        return best
    best = most_reliable(best, search)
    again = sampled_design(problem, best.design, search) if best.index >= problem.index else best
    return again if again.holds else best


def most_reliable(start: Linearization, search: Search) -> Linearization:
    """The design near `start` whose least index is greatest."""
    best = here = start
    if not start.boundaries:
        return start
    for step in range(settings.LOCAL_ROUNDS):
        reached = replace(start.problem, index=float(np.clip(here.index, 0.0, _MOST_INDEX)))
        model = Linearization(reached, here.design)
        design = _step(reached.space, model.unreliability, here.design, step, search)
        here = Linearization(reached, design, model)
        best = min([best if step else model, here], key=lambda each: each.rank)
        if abs(here.index - model.index) < settings.SPARE_INDEX:
            break
    best.problem = start.problem
    return best


def _step(
    space: Space, evaluate: Callable[[Array], Evaluation], start: Array, step: int, search: Search
) -> Array:
    """SLSQP within a reach of `start` that shrinks with each `step`; or `search`, if discrete."""
    if (space.discrete & (space.upper > space.lower)).any():
        return search(evaluate, start[None])
    evaluator = Evaluator(evaluate, space, None, None)
    columns = np.flatnonzero(~evaluator.discrete)
    point = evaluator(evaluator.units(start[None]))
    if not columns.size or not np.isfinite(point.f[0]):
        return start
    reach = settings.MOVE_LIMIT * settings.MOVE_SHRINKAGE**step
    box = np.clip(point.unit[0, columns] + [[-reach], [reach]], 0.0, 1.0)
    with np.errstate(all="ignore"):
        best = Descent(evaluator, point, columns, FORWARD, box).run(settings.ITERATIONS)
    return start if best is point else evaluator.designs(best.unit)[0]

"""The runs so far: how they rank, which is the centre of the search, and how far it may step."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from designkit.solver.bayesian import settings
from designkit.solver.bayesian.coordinates import Coordinates
from designkit.solver.bayesian.known import KnownLimits
from designkit.solver.evaluation import Evaluation, best_first, total_violation
from designkit.solver.space import Array, Indices, Mask, Space

Judge = Callable[[Array, Array], Evaluation | tuple[Array, Array, Array]]
"""Designs (k, d) and their responses (k, m) -> their objectives and limits."""


class Observations:
    """Finished runs in their order.

    `worked` marks those whose objectives and limits are numbers, `usable` those of them that the
    space allows, and `feasible` those of these that meet the limits. `head` is a run to search
    around in place of the best.
    """

    def __init__(
        self, space: Space, designs: Array, responses: Array, judge: Judge, head: int | None = None
    ) -> None:
        self._head = head
        self.coordinates = Coordinates(space)
        self.designs = space.canonical(designs) if len(designs) else designs
        self.responses, self._judge = responses, judge
        self.known = KnownLimits(self.coordinates, self._unsimulated)
        if len(designs):
            self.evaluation = self.evaluate(self.designs, responses)
            self.usable = ~self.evaluation.failed & space.allows(self.designs)
        else:
            self.evaluation = self._unsimulated(space.middle[None]).take(slice(0))
            self.usable = np.zeros(0, dtype=bool)
        self.several = self.evaluation.objectives.shape[1] > 1
        self.worked = ~self.evaluation.failed
        self.feasible = self.usable & self.evaluation.feasible

    def evaluate(self, designs: Array, responses: Array) -> Evaluation:
        return Evaluation.of(self._judge(designs, responses))

    def _unsimulated(self, designs: Array) -> Evaluation:
        return self.evaluate(designs, np.full((len(designs), self.responses.shape[1]), np.nan))

    @cached_property
    def dimension(self) -> int:
        """The effective dimension, less one for each equality that ties variables together."""
        return max(self.coordinates.effective_dimension - self.known.rank, 0)

    @cached_property
    def scales(self) -> Array:
        """A typical magnitude of each limit, so that violations can be added."""
        sizes = np.abs(self.evaluation.limits[self.worked])
        typical, largest = np.median(sizes, axis=0), sizes.max(axis=0)
        return np.where(largest > 0, np.maximum(typical, 1e-3 * largest), 1.0)

    @cached_property
    def best(self) -> int | None:
        """The best run that the space allows."""
        rows = np.flatnonzero(self.usable)
        return int(rows[self.evaluation.take(rows).best(self.scales)]) if rows.size else None

    @cached_property
    def front(self) -> Indices:
        """The feasible runs that no other dominates."""
        rows = np.flatnonzero(self.feasible)
        return rows[self.evaluation.take(rows).front()]

    def with_objectives_added(self) -> "Observations":
        """The same runs with one objective: the sum of the several, each over its range."""
        spread = np.ptp(self.evaluation.objectives[self.worked], axis=0)
        weights = 1 / np.where(spread > 0, spread, 1.0)

        def judge(designs: Array, responses: Array) -> Evaluation:
            found = self.evaluate(designs, responses)
            return Evaluation(found.objectives @ weights, found.inequalities, found.equalities)

        return Observations(self.coordinates.space, self.designs, self.responses, judge)

    @cached_property
    def centre(self) -> int:
        """The run to search around: the best, with some slack on equalities."""
        if self._head is not None:
            return self._head
        rows = np.flatnonzero(self.usable if self.usable.any() else self.worked)
        among = self.evaluation.take(rows)
        slack = settings.EQUALITY_SLACK * (among.is_band & ~self.known.columns)
        violation = total_violation(among.limits / self.scales - slack)
        return int(rows[best_first(among.objectives[:, 0], violation)[0]])

    def around(self, head: int) -> "Observations":
        return Observations(self.coordinates.space, self.designs, self.responses, self._judge, head)

    @cached_property
    def incumbent(self) -> float:
        """The objective to improve on; infinite until there is a feasible one."""
        rows = slice(None) if self._head is None else [self._head]
        return float(self.evaluation.objectives[rows, 0][self.feasible[rows]].min(initial=np.inf))

    @cached_property
    def basins(self) -> dict[int, int]:
        """The runs but the best with no better one near, each with its count of later runs near.

        These are the starts of multi-level single linkage (Rinnooy Kan and Timmer, 1987).
        """
        rows = np.flatnonzero(self.usable)
        rows = rows[self.evaluation.take(rows).order(self.scales)][: 4 * settings.GLOBAL_RUNS]
        near = self.coordinates.distances(self.designs[rows], self.designs) <= settings.BASIN
        heads = np.flatnonzero(~np.tril(near[:, rows], -1).any(axis=1))[1:]
        return {int(rows[i]): int(near[i, rows[i] + 1 :].sum()) for i in heads}

    @cached_property
    def near_misses(self) -> Indices:
        """The runs outside the trust region that beat the best but for their limits.

        Those that gain most for their violation come first, as in a filter method (Fletcher and
        Leyffer, 2002).
        """
        if not self.feasible.any():
            return np.empty(0, dtype=np.intp)
        gains = self.incumbent - self.evaluation.objective
        gaps = self.coordinates.distances(self.designs[[self.centre]], self.designs)[0]
        rows = np.flatnonzero(
            self.usable & (gains > settings.PROGRESS * self.tolerance) & (gaps > self.radius)
        )
        violation = self.evaluation.take(rows).scaled_violation(self.scales)
        return rows[np.argsort(violation / gains[rows])]

    @cached_property
    def middle(self) -> Array:
        """The centre as a point of the cube."""
        return self.coordinates.points(self.designs[[self.centre]])[0]

    @cached_property
    def distinct(self) -> Indices:
        """The runs that worked, each design once."""
        rows = np.flatnonzero(self.worked)
        points = self.coordinates.features(self.designs[rows], logged=False)
        return rows[np.unique(points.round(9), axis=0, return_index=True)[1]]

    @cached_property
    def nearest(self) -> Indices:
        """The `distinct` runs, from the centre or the front outwards."""
        rows = self.distinct
        if self.several:
            gaps = self.coordinates.gaps(self.designs[rows], self.designs[self.front])
            return rows[np.lexsort((-rows, gaps))]
        gaps = self.coordinates.points(self.designs[rows]) - self.middle
        gaps = np.where(self.coordinates.text, 0.3 * (gaps != 0), gaps)
        return rows[np.argsort((gaps**2).sum(axis=1), kind="stable")]

    @cached_property
    def radius(self) -> float:
        """Half the width of the trust region, which shrinks as runs gather round the centre.

        It shrinks faster while the steps from a feasible centre keep breaking a limit.
        """
        gaps = self.coordinates.distances(self.designs[[self.centre]], self.designs)[0]
        reach = np.sort(gaps)[min(self.dimension + 3, len(gaps) - 1)]
        radius = settings.RADIUS_SHARE * reach
        if self.feasible[self.centre] and not self.several and "shrink" not in settings.OFF:
            broke = ((gaps <= 1.01 * reach) & ~self.feasible)[self.centre :].sum()
            radius *= settings.SHRINK_PER_MISS ** max(broke - settings.FREE_MISSES, 0)
        # A restart's steps stay within its basin, so that each better run replaces the head.
        widest = 1.0 if self._head is None else 0.99 * settings.BASIN
        return float(np.clip(radius, settings.LEAST_RADIUS, widest))

    @cached_property
    def tolerance(self) -> float:
        """The least gain in the objective that counts."""
        f = self.evaluation.objective
        local = f[self.nearest[: 3 * self.dimension + 3]]
        size = max(abs(f[self.centre]), 0.01 * np.median(np.abs(local)))
        return settings.TOLERANCE * float(min(size, np.ptp(f[self.worked])) or size or 1.0)

    @cached_property
    def stalled(self) -> int:
        """How many runs have ended since one first came within the tolerance of the best."""
        return self.runs_since(self.tolerance)

    def runs_since(self, gain: float) -> int:
        """How many runs have ended since one first came within `gain` of the best."""
        if not self.feasible.any():
            return 0
        f = self.evaluation.objective
        close = self.feasible & (f <= f[self.best] + gain)
        return len(close) - 1 - int(close.argmax())

    @cached_property
    def uses(self) -> Mask:
        """For each response, which of the objectives and then the limits use it."""
        found = self._with_each_replaced(np.full_like(self.responses[0], np.nan))
        return ~np.isfinite(np.hstack([found.objectives, found.limits]))

    @cached_property
    def urgency(self) -> Array:
        """For each response, minus the distance to a limit, in its reach among the nearby runs.

        Above -1 it may govern. It is infinite for a response that moves an objective.
        """
        local = self.responses[self.nearest[: None if self.several else 2 * self.dimension + 2]]
        here, urgency = self.evaluation.take([self.centre]), np.full(local.shape[1], -np.inf)
        for extreme in (local.min(axis=0), local.max(axis=0)):
            moved = self._with_each_replaced(2 * extreme - self.responses[self.centre])
            reach = np.nan_to_num(moved.limits - here.limits, nan=np.inf)
            distances = np.divide(here.limits, reach, np.full_like(reach, -np.inf), where=reach > 0)
            urgency = np.maximum(urgency, distances.max(axis=1, initial=-np.inf))
            urgency[((reach < 0) & (here.limits > 0)).any(axis=1) & (urgency < 0)] = 0.0
            urgency[(moved.objectives != here.objectives).any(axis=1)] = np.inf
        return urgency

    def _with_each_replaced(self, others: Array) -> Evaluation:
        """The centre, a row for each response, with that response taken from `others`."""
        responses = np.where(np.eye(len(others), dtype=bool), others, self.responses[self.centre])
        return self.evaluate(self.designs[[self.centre] * len(others)], responses)


def best_run(space: Space, designs: Array, responses: Array, judge: Judge) -> int | None:
    """The row of the best feasible run with allowed values, or else of the least violating one."""
    with np.errstate(all="ignore"):
        return Observations(space, designs, responses, judge).best

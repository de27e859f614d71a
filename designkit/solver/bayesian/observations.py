"""The runs so far: how they rank, which is the centre of the search, and how far it may step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from designkit.runs import Number, Output, Runs, Status
from designkit.solver.bayesian.coordinates import Coordinates, first_of_each
from designkit.solver.bayesian.known import KnownLimits
from designkit.solver.bayesian.settings import SearchSettings
from designkit.solver.evaluation import Evaluation, best_first, total_violation
from designkit.solver.space import Array, Indices, Mask, Space

Judge = Callable[[Array, Array], Evaluation | tuple[Array, Array, Array]]
"""Designs (k, d) and their responses (k, m) -> their objectives and limits."""


@dataclass(eq=False)
class Observations:
    """The finished runs of `whole` in their order, ranked by `judge`.

    `worked` marks those whose objectives and limits are numbers, `usable` those of them that the
    space allows, and `feasible` those of these that meet the limits. A run that is OK but lacks a
    response has not failed. It cannot be ranked, so only the models learn from it.
    """

    space: Space
    whole: Runs
    judge: Judge
    outputs: Sequence[Output] = ()
    settings: SearchSettings = field(default_factory=SearchSettings)
    head: int | None = None
    """A run to search around in place of the best."""

    def __post_init__(self) -> None:
        whole, space = self.whole, self.space
        self.outputs = self.outputs or [Number()] * whole.all_responses.shape[1]
        self.coordinates = Coordinates(space, self.settings)
        self.known = KnownLimits(self.coordinates, self._unsimulated)
        self.all_designs, found = whole.all_designs, self._unsimulated(space.middle[None])
        if len(whole.status):
            self.all_designs = space.canonical(whole.all_designs)
            found = self.evaluate(self.all_designs, whole.all_responses)
        found = found.take(slice(len(whole.status)))
        lacking = (whole.status == Status.OK) & np.isnan(whole.all_responses).any(axis=1)
        self.rows = np.flatnonzero((whole.status != Status.PENDING) & ~(lacking & found.failed))
        """Where these runs stand in `whole`."""
        self.designs, self.responses = self.all_designs[self.rows], whole.all_responses[self.rows]
        self.evaluation = found.take(self.rows)
        self.is_multiobjective = self.evaluation.objectives.shape[1] > 1
        self.worked = ~self.evaluation.failed
        self.usable = self.worked & space.allows(self.designs) if self.rows.size else self.worked
        self.feasible = self.usable & self.evaluation.feasible

    def evaluate(self, designs: Array, responses: Array) -> Evaluation:
        return Evaluation.of(self.judge(designs, responses))

    def _unsimulated(self, designs: Array) -> Evaluation:
        return self.evaluate(designs, np.full((len(designs), len(self.outputs)), np.nan))

    @cached_property
    def dimension(self) -> int:
        """The effective dimension, less one for each equality that ties variables together."""
        return max(self.coordinates.effective_dimension - self.known.rank, 0)

    @cached_property
    def scales(self) -> Array:
        """A typical magnitude of each limit, so that violations can be added."""
        sizes = np.abs(self.evaluation.limits[self.worked])
        typical, largest = np.median(sizes, axis=0), sizes.max(axis=0)
        return np.where(largest > 0, np.maximum(typical, self.settings.tolerance * largest), 1.0)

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

        return replace(self, judge=judge)

    @cached_property
    def centre(self) -> int:
        """The run to search around: the best, with some slack on equalities."""
        if self.head is not None:
            return self.head
        rows = np.flatnonzero(self.usable if self.usable.any() else self.worked)
        among = self.evaluation.take(rows)
        slack = self.settings.progress * (among.is_band & ~self.known.columns)
        violation = total_violation(among.limits / self.scales - slack)
        return int(rows[best_first(among.objectives[:, 0], violation)[0]])

    @cached_property
    def incumbent(self) -> float:
        """The objective to improve on; infinite until there is a feasible one."""
        rows = slice(None) if self.head is None else [self.head]
        return float(self.evaluation.objectives[rows, 0][self.feasible[rows]].min(initial=np.inf))

    @cached_property
    def from_centre(self) -> Array:
        """Each run's distance from the centre."""
        return self.coordinates.distances(self.designs[[self.centre]], self.designs)[0]

    @cached_property
    def near_misses(self) -> Indices:
        """The runs outside the trust region that beat the best but for their limits.

        Those that gain most for their violation come first, as in a filter method (Fletcher and
        Leyffer, 2002).
        """
        if not self.feasible.any():
            return np.empty(0, dtype=np.intp)
        gains = self.incumbent - self.evaluation.objective
        gaps = self.from_centre
        rows = np.flatnonzero(self.usable & (gains > self.progress) & (gaps > self.radius))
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
        return rows[first_of_each(points)]

    @cached_property
    def nearest(self) -> Indices:
        """The `distinct` runs, from the centre or the front outwards."""
        return self.distinct[self.nearest_first(self.designs[self.distinct])]

    def nearest_first(self, designs: Array) -> Indices:
        """The order of designs (k, d) from the centre or the front outwards."""
        coordinates = self.coordinates
        if self.is_multiobjective and self.front.size:
            gaps = coordinates.gaps(designs, self.designs[self.front])
            return np.lexsort((-np.arange(len(designs)), gaps))
        offsets = coordinates.offsets(designs, self.designs[self.centre])
        return np.argsort(np.square(offsets).sum(axis=1), kind="stable")

    @cached_property
    def radius(self) -> float:
        """Half the width of the trust region, which shrinks as runs gather round the centre."""
        settings, gaps = self.settings, np.sort(self.from_centre)
        reach = gaps[min(settings.opening_runs(self.dimension) + 1, len(gaps) - 1)]
        return float(np.clip(settings.radius_share * reach, settings.least_radius, 1.0))

    @cached_property
    def size(self) -> float:
        """The objective's magnitude at the centre, or its range over the runs if that is less."""
        f = self.evaluation.objective
        local = f[self.nearest[: self.settings.local_runs(self.dimension)]]
        size = max(abs(f[self.centre]), self.settings.progress * np.median(np.abs(local)))
        return float(min(size, np.ptp(f[self.worked])) or size or 1.0)

    @property
    def tolerance(self) -> float:
        """The least gain in the objective that is worth a run."""
        return self.settings.tolerance * self.size

    @property
    def progress(self) -> float:
        """A gain in the objective that is worth several runs."""
        return self.settings.progress * self.size

    @cached_property
    def stalled(self) -> int:
        """How many runs have ended since one first came within the tolerance of the best."""
        if not self.feasible.any():
            return 0
        f = self.evaluation.objective
        close = self.feasible & (f <= f[self.best] + self.tolerance)
        return len(close) - 1 - int(close.argmax())

    @cached_property
    def uses(self) -> Mask:
        """For each response, which of the objectives and then the limits use it."""
        found = self._with_each_replaced(self.centre, np.full_like(self.responses[0], np.nan))
        return ~np.isfinite(np.hstack([found.objectives, found.limits]))

    @cached_property
    def urgency(self) -> Array:
        """For each response, minus the distance to a limit, in its reach among the nearby runs.

        Above -1 it may govern. It is infinite for a response that moves an objective. Along a
        front, other members of a list govern at each end, so all its ends count.
        """
        if not self.is_multiobjective:
            return self._urgency(self.centre, self.nearest[: 2 * self.dimension + 2])
        ends = self.front[self.evaluation.objectives[self.front].argmin(axis=0)]
        places = {*ends, self.front[len(self.front) // 2]}
        return np.max([self._urgency(row, self.nearest) for row in places], axis=0)

    def _urgency(self, row: int, nearby: Indices) -> Array:
        local = self.responses[nearby]
        here, urgency = self.evaluation.take([row]), np.full(local.shape[1], -np.inf)
        for extreme in (local.min(axis=0), local.max(axis=0)):
            moved = self._with_each_replaced(row, 2 * extreme - self.responses[row])
            reach = np.nan_to_num(moved.limits - here.limits, nan=np.inf)
            distances = np.divide(here.limits, reach, np.full_like(reach, -np.inf), where=reach > 0)
            urgency = np.maximum(urgency, distances.max(axis=1, initial=-np.inf))
            urgency[((reach < 0) & (here.limits > 0)).any(axis=1) & (urgency < 0)] = 0.0
            urgency[(moved.objectives != here.objectives).any(axis=1)] = np.inf
        return urgency

    def _with_each_replaced(self, row: int, others: Array) -> Evaluation:
        """A run's values, once for each response, with that response taken from `others`."""
        responses = np.where(np.eye(len(others), dtype=bool), others, self.responses[row])
        return self.evaluate(self.designs[[row] * len(others)], responses)


def best_run(space: Space, designs: Array, responses: Array, judge: Judge) -> int | None:
    """The row of the best feasible run with allowed values, or else of the least violating one."""
    with np.errstate(all="ignore"):
        runs = Observations(space, Runs.of(designs, responses), judge)
        return None if runs.best is None else int(runs.rows[runs.best])

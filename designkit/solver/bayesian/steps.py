"""The search with one objective: which kind of step to take next."""

from functools import cached_property

import numpy as np

from designkit.solver.bayesian import settings
from designkit.solver.bayesian.acquisition import Acquisition
from designkit.solver.bayesian.excursions import excursion
from designkit.solver.bayesian.filling import gap_designs, poll
from designkit.solver.bayesian.models.responses import ResponseModels
from designkit.solver.bayesian.observations import Observations
from designkit.solver.bayesian.stopping import State, state_of
from designkit.solver.bayesian.trust_region import Candidate, TrustRegion
from designkit.solver.space import Array


class OptimumSteps:
    """A local step while one pays; then a poll, a restart, a hopeful step or a far one."""

    def __init__(
        self, runs: Observations, taken: Array, rng: np.random.Generator, budget: int | None
    ) -> None:
        self._budget = np.inf if budget is None else budget
        self._runs, self._taken, self._rng = runs, taken, rng
        self._nearby = settings.runs_for(settings.LOCAL_RUNS, runs.dimension)
        self._pending = taken[:0]
        self._local = self._acquisition(runs, self._nearby)
        self._acquisitions = [self._local]
        self._far: Candidate | None = None

    def condition_on_pending(self, designs: Array) -> None:
        self._pending = np.vstack([self._pending, designs])
        for acquisition in self._acquisitions:
            acquisition.condition_on_pending(designs)

    def next(self, taken: Array) -> tuple[Array | None, State]:
        """The design to run, and the state of the search."""
        runs, self._taken, self._far = self._runs, taken, None
        left = self._budget - len(taken)
        is_last = bool(runs.feasible.any()) and 0 < left <= settings.LAST_RUNS
        is_last &= "harvest" not in settings.OFF
        local = self._region(self._local, runs.radius).local_step(is_last)
        design, is_exact = None, self._local.models.is_exact
        if local.gain < settings.PROGRESS * runs.tolerance and not is_exact:
            repair = self._repair_step()
            if repair.gain > max(local.gain, runs.tolerance):
                return repair.design, State.IMPROVING
        if is_last and local.gain > 0:
            design = local.design
        elif local.gain < runs.tolerance and (runs.feasible.any() or self._is_stuck(local)):
            if not is_exact and (polled := poll(runs, taken)) is not None:
                return polled, State.IMPROVING
            design = self._elsewhere(local, left)
        elif (design := self._change_of_pace(local, left)) is None:
            design = local.design
        if design is None:
            design = next(iter(gap_designs(runs, taken, 1, self._rng)), local.design)
        return design, state_of(runs, local.gain, is_exact, self._global_view)

    def _repair_step(self) -> Candidate:
        """A local step from a run elsewhere that would be much better, but just misses a limit."""
        runs = self._runs
        if (
            "repair" in settings.OFF
            or not (misses := runs.near_misses[: settings.NEAR_MISSES]).size
        ):
            return Candidate(None, 0.0)
        weights = 0.5 ** np.arange(len(misses))
        there = runs.around(int(self._rng.choice(misses, p=weights / weights.sum())))
        acquisition = self._acquisition(there, self._nearby)
        acquisition.best = self._local.best
        return self._region(acquisition, there.radius).local_step(is_last=True)

    def _change_of_pace(self, local: Candidate, left: float) -> Array | None:
        """Another step for some turns, while local ones keep promising more than they gain."""
        runs, models, turn = self._runs, self._local.models, len(self._taken)
        progress = settings.PROGRESS * runs.tolerance
        idle = runs.runs_since(progress)
        if (
            "sparse" not in settings.OFF
            and models.maxima
            and runs.dimension >= 3 * settings.SPARSE_VARIABLES
        ):
            radius = max(runs.radius, settings.SPARSE_RADIUS)
            is_due = idle >= 2 and turn % 3
            return self._region(self._local, radius).sparse_step() if is_due else None
        is_creeping = not models.is_exact and local.gain < progress and idle >= runs.dimension
        is_creeping &= "creeping" not in settings.OFF
        return self._elsewhere(local, left) if is_creeping and turn % 2 else None

    def _elsewhere(self, local: Candidate, left: float) -> Array | None:
        """The step to take when the local one promises too little. No kind always pays."""
        runs, rng, is_exact = self._runs, self._rng, self._local.models.is_exact
        has_time = left >= settings.runs_for(settings.EXCURSION_RUNS, runs.dimension)
        if (has_time or not runs.feasible.any()) and (design := self._restart_step()) is not None:
            return design
        is_stale = runs.stalled > settings.runs_for(settings.STALE_RUNS, runs.dimension)
        if not is_exact and (not has_time or rng.random() < settings.HOPEFUL_SHARES[is_stale]):
            radius = rng.uniform(*settings.HOPEFUL_RADIUS)
            if (design := self._region(self._local, radius).hopeful_step()) is not None:
                return design
            if not has_time and local.gain > 0.1 * runs.tolerance:
                return local.design
        is_far = is_exact or rng.random() * runs.dimension < settings.GLOBAL_DIMENSION
        if "exploring" not in settings.OFF and (is_far or "excursion" in settings.OFF):
            far, gain = self._far_step()
            pays = gain >= max(0.2 * runs.tolerance, local.gain)
            if far is not None and pays and self._global.is_likely_to_run(far):
                return far
        elif "excursion" not in settings.OFF:
            if (design := excursion(self._global, self._taken, rng)) is not None:
                return design
        if "remote" in settings.OFF:
            return local.design
        return self._region(self._global, 1.0).global_step()

    def _restart_step(self) -> Array | None:
        """A local step from the latest far run, for as long as the descent from it gains.

        So each global step starts a search of its own, as in TuRBO (Eriksson and others, 2019).
        """
        if "restart" in settings.OFF:
            return None
        runs = self._runs
        wait = settings.runs_for(settings.RESTART_AFTER, runs.dimension)
        idle = runs.runs_since(settings.PROGRESS * runs.tolerance)
        if self._local.models.is_exact or (runs.feasible.any() and idle < wait):
            return None
        head = max(runs.basins, default=-1)
        is_recent = head >= max(len(self._taken) - 3 * settings.RESTART_MISSES, 0)
        if not is_recent or runs.basins[head] >= settings.RESTART_MISSES:
            return None
        restart = runs.around(head)
        acquisition = self._acquisition(restart, self._nearby)
        step = self._region(acquisition, restart.radius).local_step()
        if not runs.feasible[head]:
            return None if self._is_stuck(step) else step.design
        least = max(settings.RESTART_GAIN * (restart.incumbent - runs.incumbent), runs.tolerance)
        return step.design if step.gain > least else None

    def _far_step(self) -> Candidate:
        self._far = self._far or self._region(self._global, 1.0).exploring_step()
        return self._far

    def _global_view(self) -> tuple[float, float]:
        return self._far_step().gain, self._global.models.error

    @cached_property
    def _global(self) -> Acquisition:
        if len(self._runs.nearest) <= self._nearby:
            return self._local
        self._acquisitions.append(self._acquisition(self._runs, settings.GLOBAL_RUNS))
        return self._acquisitions[-1]

    def _acquisition(self, runs: Observations, count: int) -> Acquisition:
        acquisition = Acquisition(runs, ResponseModels(runs, count), self._rng)
        if len(self._pending):
            acquisition.condition_on_pending(self._pending)
        return acquisition

    def _region(self, acquisition: Acquisition, radius: float) -> TrustRegion:
        return TrustRegion(acquisition, radius, self._taken, self._rng)

    def _is_stuck(self, local: Candidate) -> bool:
        """Whether a step's design has, in effect, been run."""
        gaps = self._runs.coordinates.gaps
        return local.design is None or gaps(local.design[None], self._taken)[0] < 0.01

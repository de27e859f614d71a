"""The rule for one objective: each run is to improve on the best so far."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from designkit.solver.bayesian.acquisition import Acquisition
from designkit.solver.bayesian.excursions import excursion
from designkit.solver.bayesian.observations import Observations
from designkit.solver.bayesian.rule import GAP, Rule, Standing, Step
from designkit.solver.bayesian.trust_region import Candidate, TrustRegion
from designkit.solver.space import Array


class Improvement(Rule):
    """Takes local steps while they pay, and else steps that may find another basin."""

    def __init__(self, runs: Observations, budget: float, rng: np.random.Generator) -> None:
        super().__init__(runs, budget, rng)
        self._acquisitions: dict[tuple[int | None, int], Acquisition] = {}
        self._local_runs = self.settings.local_runs(runs.dimension)
        self._near = self._acquisition(self._local_runs)

    def add_pending(self, designs: Array) -> None:
        super().add_pending(designs)
        for acquisition in self._acquisitions.values():
            acquisition.add_pending(designs)
        for name in ("_local", "_far"):
            vars(self).pop(name, None)

    def standing(self) -> Standing:
        """Only models that predict far runs well can rule out a better basin."""
        runs, settings = self.runs, self.settings
        if not runs.feasible.any():
            return Standing("No run meets the limits yet; the designs aim to.")
        exact, accurate, rough = (count(runs.dimension) for count in settings.patience)
        if (
            runs.stalled >= (exact if self._near.model.is_exact else accurate)
            and self._local.gain < runs.tolerance
            and self._wide.model.error < settings.accurate
            and self._far.gain < runs.tolerance
        ):
            gain = f"no design is expected to gain {settings.tolerance:.1%}"
            return Standing(f"The search has converged: {gain}.", converged=True)
        if runs.stalled >= rough:
            reason = "The best run is a local optimum, and there may be a better one."
            return Standing(reason, at_local_optimum=True)
        return Standing("The designs may improve on the best run.")

    def _is_worth_repairing(self) -> bool:
        """Whether little is to be gained nearby, and the problem can afford a second model."""
        model = self._near.model
        return self._local.gain < self.runs.progress and not model.is_exact and model.effort == 1

    def _repair(self) -> Array | None:
        """A local step from a run elsewhere that would be much better, but just misses a limit."""
        runs = self.runs
        if not (misses := runs.near_misses[: self.settings.tries]).size:
            return None
        # The first has most chances, but one that cannot be repaired must not take them all.
        weights = 0.5 ** np.arange(len(misses))
        head = int(self.rng.choice(misses, p=weights / weights.sum()))
        there = self._acquisition(self._local_runs, head)
        there.best = self._near.best
        step = self._region(there, there.runs.radius).local_step()
        return step.design if step.gain > max(self._local.gain, runs.tolerance) else None

    def _local_step_pays(self) -> bool:
        """Until a run meets the limits, any new design that comes nearer to them is worth a run."""
        runs, (design, gain) = self.runs, self._local
        if design is None or gain >= runs.tolerance or runs.feasible.any():
            return gain >= runs.tolerance
        gap = runs.coordinates.gaps(design[None], self.taken)[0]
        return bool(gap >= self.settings.least_radius)

    def _is_worth_exploring(self) -> bool:
        """With many variables a design far from every run is nearly always bad."""
        return self._near.model.is_exact or self.rng.random() * self.runs.dimension < 1

    def _exploration(self) -> Array | None:
        design, gain = self._far
        if design is None or gain < max(self.runs.tolerance / 2, self._local.gain):
            return None
        return design if self._wide.survival(design[None])[0] >= 0.5 else None

    steps = (
        Step("repair", _repair, _is_worth_repairing),
        Step("local", lambda rule: rule._local.design, _local_step_pays),
        Step("exploration", _exploration, _is_worth_exploring),
        Step("excursion", lambda rule: excursion(rule._wide, rule.taken, rule.rng)),
        GAP,
    )

    @cached_property
    def _local(self) -> Candidate:
        return self._region(self._near, self.runs.radius).local_step()

    @cached_property
    def _far(self) -> Candidate:
        return self._region(self._wide, 1.0).exploring_step()

    @property
    def _wide(self) -> Acquisition:
        """The acquisition whose model knows the runs far from the centre too."""
        if min(len(self.runs.nearest), self.settings.global_runs) <= self._local_runs:
            return self._near
        return self._acquisition(self.settings.global_runs)

    def _acquisition(self, count: int, head: int | None = None) -> Acquisition:
        if (key := (head, count)) not in self._acquisitions:
            runs = self.runs if head is None else replace(self.runs, head=head)
            self._acquisitions[key] = Acquisition.of(runs, count, self.rng)
            if len(self.pending):
                self._acquisitions[key].add_pending(self.pending)
        return self._acquisitions[key]

    def _region(self, acquisition: Acquisition, radius: float) -> TrustRegion:
        return TrustRegion(acquisition, radius, self.taken, self.rng)

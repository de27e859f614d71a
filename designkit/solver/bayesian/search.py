"""The next designs to simulate, worked out afresh from the runs so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designkit.runs import Output, Runs
from designkit.solver.bayesian.filling import opening_designs
from designkit.solver.bayesian.hypervolume import Hypervolume
from designkit.solver.bayesian.improvement import Improvement
from designkit.solver.bayesian.observations import Judge, Observations
from designkit.solver.bayesian.rule import Rule, Standing
from designkit.solver.bayesian.settings import SearchSettings
from designkit.solver.space import Array, Space
from surrogates.arrays import one_thread

_EXHAUSTED = "Every allowed design has been tried."


@dataclass(frozen=True)
class Proposal:
    """Designs (k, d), the most promising first, with the step that chose each."""

    designs: Array
    steps: tuple[str, ...]
    reason: str
    """A sentence on how far the search has come."""
    converged: bool = False
    at_local_optimum: bool = False


def usual_rule(runs: Observations, budget: float, rng: np.random.Generator) -> Rule:
    """`Improvement` for one objective, and `Hypervolume` for several once a run is feasible."""
    if runs.is_multiobjective and runs.feasible.any():
        return Hypervolume(runs, budget, rng)
    return Improvement(
        runs.with_objectives_added() if runs.is_multiobjective else runs, budget, rng
    )


@dataclass(frozen=True)
class Search:
    """All that stays the same from one choice to the next.

    `outputs` says how each response is modelled; by default, as a number. `budget` is the most
    runs that there will be. The first runs fill `opening_space`, which by default is `space`.
    """

    space: Space
    judge: Judge
    outputs: Sequence[Output] = ()
    budget: float = np.inf
    seed: int = 0
    settings: SearchSettings = field(default_factory=SearchSettings)
    rule: Callable[[Observations, float, Any], Rule] = usual_rule
    opening_space: Space | None = None

    def propose(self, runs: Runs, count: int = 1) -> Proposal:
        """Choose up to `count` designs that are not among the runs, pending ones included.

        The runs may repeat, or lie outside the space.
        """
        pending = runs.pending_designs
        pending = self.space.canonical(pending) if len(pending) else pending
        rng = np.random.default_rng([self.seed, len(runs.status) - len(pending), len(pending)])
        with np.errstate(all="ignore"), one_thread():
            seen = self.observed(runs, self.opening_space)
            opening = self.settings.opening_runs(seen.dimension)
            if self.budget < opening + 2:
                opening = max(self.settings.opening_runs(1), int(self.budget // 2))
            if len(seen.distinct) >= opening:
                seen = self.observed(runs) if self.opening_space else seen
                return _batch(self.rule(seen, self.budget, rng), pending, count)
            taken = np.vstack([seen.designs, pending])
            chosen = opening_designs(seen, taken, count, opening, self.seed, rng)
        if not len(chosen):
            return Proposal(chosen, (), _EXHAUSTED, not len(pending))
        reason = f"The designs fill the space until {opening} runs have worked."
        return Proposal(chosen, ("opening",) * len(chosen), reason)

    def observed(self, runs: Runs, space: Space | None = None) -> Observations:
        return Observations(space or self.space, runs, self.judge, self.outputs, self.settings)


def _batch(rule: Rule, pending: Array, count: int) -> Proposal:
    """Picks designs one at a time, each as if those before it had ended as predicted."""
    standing, designs, steps = rule.standing(), pending[:0], list[str]()
    for _ in range(count):
        if len(pending):
            rule.add_pending(pending)
        if (chosen := rule.choose()) is None:
            break
        pending = chosen[0][None]
        designs, steps = np.vstack([designs, pending]), [*steps, chosen[1]]
    if not steps and not standing.converged and not len(rule.pending):
        standing = Standing(_EXHAUSTED, converged=True)
    return Proposal(designs, tuple(steps), *standing)

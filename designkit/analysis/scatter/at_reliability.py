"""The formulation in which a given share of the built parts must meet the limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import logsumexp

from designkit.analysis.optima.formulations import Nominal
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.scatter import settings
from designkit.analysis.scatter.margins import Margins
from designkit.problem.limits import Limit
from designkit.reliability.design import Cuts, confirmed, first_order_design, sampled_design
from designkit.reliability.settings import FINE_DRAWS, FINE_ROUNDS
from designkit.solver.evaluation import Evaluation
from designkit.solver.solve import solve_front
from designkit.solver.space import Array

_STAGE = "Searching with scatter"


@dataclass(frozen=True)
class AtReliability:
    """The best designs at the study's reliability; or else, as infeasible, the most reliable.

    With `confidence`, the reliability must be met with that chance, given the surfaces' errors.
    """

    confidence: float | None

    def solve(self, search: SurfaceSearch, earlier: Found | None) -> Found:
        earlier, problem = earlier or search.best(), search.problem.deciding
        if (
            not np.isfinite(problem.objectives(earlier.points)).all()
            or not problem.built_parts.sides
        ):
            return earlier
        work = _ReliableSearch(search, self.confidence, earlier)
        try:
            designs, holds = work.front() if problem.study.is_multiobjective else work.design()
        except KeyboardInterrupt:
            return replace(
                earlier, feasible=False, message="Interrupted.", interrupted=True, nominal=earlier
            )
        return replace(
            work.found, point=designs, feasible=holds, nominal=earlier.nominal or earlier
        )

    def refine(self, search: SurfaceSearch, found: Found) -> None:
        """It leaves nothing out, since `Margins` has checked the answer."""

    def at_risk(
        self, search: SurfaceSearch, designs: Array, heeded: frozenset[Limit]
    ) -> set[Limit]:
        """The limits on built parts, which `Margins` screens, and the others that are broken."""
        problem = search.problem
        on_parts = set(filter(problem.built_parts.scatters, problem.study.limits))
        others = problem.with_limits([e for e in problem.study.limits if e not in on_parts])
        return on_parts | Nominal().at_risk(replace(search, problem=others), designs, heeded)


class _ReliableSearch:
    """The search from an `earlier` answer. `found` adds up what the solver's runs have taken."""

    def __init__(self, search: SurfaceSearch, confidence: float | None, earlier: Found) -> None:
        problem = search.problem.deciding
        parts = problem.built_parts.reporting(_STAGE, search.progress)
        self._limits = [limit for limit in problem.study.limits if not parts.scatters(limit)]
        self._problem, self._search = problem.with_limits(self._limits).deciding, search
        self._margins = partial(Margins, parts, confidence=confidence, seed=search.seed)
        self._earlier = self.found = earlier

    def design(self) -> tuple[Array, bool]:
        """The best design, and whether it reaches the reliability."""
        margins = self._margins(self._earlier.points)
        start = first_order_design(margins.problem(self._nominal), self._earlier.point, self._solve)
        best = margins.best(self._nominal, start, self._solve)
        if best.holds and not margins.parts.rests_on_responses:
            fine = replace(best.problem, draws=FINE_DRAWS)
            finer = sampled_design(fine, best.design, self._solve, FINE_ROUNDS)
            best = finer if finer.holds else best
        # The check of a confidence was itself an independent sample.
        best = best if margins.confidence else confirmed(best, self._solve)
        return best.design, best.holds

    def front(self) -> tuple[Array, bool]:
        """Trade-offs that each reach the reliability; or, with False, the most reliable design.

        A front is found under first-order cuts, and some of its designs are then corrected.
        """
        search, designs = self._search, self._earlier.points
        cuts = Cuts(self._margins(_evenly(designs, settings.FRONT_ANCHORS)).problem(self._nominal))
        budget = search.max_evals or min(self._earlier.evaluations, settings.FRONT_EVALUATIONS)
        solve = partial(solve_front, cuts.evaluate, cuts.problem.space, seed=search.seed)
        for step in range(settings.FRONT_ROUNDS):
            news = [cuts.add(design) for design in _evenly(designs, settings.FRONT_ANCHORS)]
            if step and not any(news):
                break
            designs = np.atleast_2d(solve(max_evals=budget, start=designs).x)
        designs = _evenly(designs, settings.FRONT_SIZE)
        objectives = self._nominal(designs).objectives
        sizes = settings.LEAST_EXTENT * np.abs(objectives).max(axis=0)
        scales = np.maximum(np.ptp(objectives, axis=0), sizes) + 1e-300
        # The design that is best in one objective is moved for that one alone.
        objectives[objectives.argmin(axis=0), range(len(scales))] -= scales
        found = [
            self._margins(each[None]).best(
                partial(self._shortfall, near, scales), each, self._solve
            )
            for each, near in zip(designs, objectives, strict=True)
        ]
        holding = [each.design for each in found if each.holds]
        nearest = min(found, key=lambda each: each.rank)
        return np.array(holding or [nearest.design]), bool(holding)

    def _nominal(self, designs: Array) -> Evaluation:
        return self._problem.evaluate(designs, self._problem.values(designs), self._limits)

    def _shortfall(self, near: Array, scales: Array, designs: Array) -> Evaluation:
        own = self._nominal(designs)
        behind = soft_shortfall(own.objectives, near, scales)
        return Evaluation(behind, own.inequalities, own.equalities)

    def _solve(self, evaluate: Callable[[Array], Evaluation], starts: Array) -> Array:
        budget = settings.EVALUATIONS_PER_VARIABLE * self._problem.study.space.size
        search = replace(self._search, max_evals=self._search.max_evals or budget)
        found = search.solve(_STAGE, evaluate, starts)
        self.found = replace(found.after(self.found), history=self.found.history)
        if found.interrupted:
            raise KeyboardInterrupt
        return found.point


def _evenly(designs: Array, most: int) -> Array:
    return designs[np.unique(np.linspace(0, len(designs) - 1, most).round().astype(int))]


def soft_shortfall(objectives: Array, near: Array, scales: Array) -> Array:
    """One plus a soft maximum (k,) of how far objectives (k, m) lie behind those `near`."""
    behind = logsumexp(settings.FRONT_SHARPNESS * (objectives - near) / scales, axis=1)
    return np.asarray(1 + behind / settings.FRONT_SHARPNESS)

"""The formulation in which a given share of the built parts must meet the limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import filterfalse

import numpy as np
from scipy.special import logsumexp, ndtri

from designkit.analysis.optima.formulations import Nominal
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.scatter import settings
from designkit.analysis.scatter.built import BuiltParts
from designkit.analysis.scatter.judgement import possible_chances
from designkit.problem.limits import Limit
from designkit.reliability.design import (
    ChanceProblem,
    Cuts,
    Linearization,
    Search,
    confirmed,
    first_order_design,
    most_reliable,
    sampled_design,
)
from designkit.reliability.settings import FINE_DRAWS
from designkit.solver.evaluation import Evaluation
from designkit.solver.solve import solve_front
from designkit.solver.space import Array


@dataclass(frozen=True)
class AtReliability:
    """The best designs at the study's reliability; or else, as infeasible, the most reliable.

    With `confidence`, the reliability must be met with that chance, given the surfaces' errors.
    """

    confidence: float | None
    widening: float = 0.0
    """Normal scores by which each limit's margin passes the one that it would need alone."""

    @property
    def n_std(self) -> float:
        return float(ndtri(self.confidence or 0.5)) + self.widening

    def solve(self, search: SurfaceSearch, earlier: Found | None) -> Found:
        earlier, problem = earlier or search.best(), search.problem.deciding
        is_defined = np.isfinite(problem.objectives(earlier.points)).all()
        if not is_defined or not problem.built_parts.sides:
            return earlier
        method = _reliable_front if problem.study.is_multiobjective else _reliable_design
        try:
            found = method(search, _chance_problem(search, self.n_std), earlier)
        except KeyboardInterrupt:
            found = replace(earlier, feasible=False, message="Interrupted.", interrupted=True)
        return replace(found, nominal=earlier.nominal or earlier)

    def refine(self, search: SurfaceSearch, found: Found) -> "AtReliability | None":
        """Widen the margins until the limits hold together with the confidence, not just alone."""
        parts = _watched_parts(search)
        if self.confidence is None or not parts.rests_on_responses:
            return None
        if found.nominal is None:  # No margin has been tried yet.
            anchors = _evenly(found.points, settings.FRONT_ANCHORS)
            n_std = max(parts.matching_margin(each, self.confidence) for each in anchors)
        elif (
            wider := wider_margin(parts, found.points, self.n_std, self.confidence, search.seed)
        ) is None:
            return None
        else:
            n_std = wider
        return replace(self, widening=max(self.widening + n_std - self.n_std, 0.0))

    def at_risk(
        self, search: SurfaceSearch, designs: Array, heeded: frozenset[Limit]
    ) -> set[Limit]:
        """The limits that built parts may fail, and those on the design itself that it breaks."""
        parts = _watched_parts(search)
        known = [column for column, side in enumerate(parts.sides) if side.limit in heeded]
        for design in _evenly(designs, settings.FRONT_ANCHORS):
            more = parts.governing(design, self.n_std, known)
            if any(parts.sides[column].limit.group for column in set(more) - set(known)):
                # The design will move, and the next worst members are then likely to govern.
                indices = parts.rough_indices(design, self.n_std)[0]
                more += np.argsort(indices, kind="stable")[: settings.FEW_MEMBERS // 2].tolist()
            known = more
        broken = Nominal().at_risk(search, designs, heeded)
        return {*(parts.sides[c].limit for c in known), *filterfalse(parts.scatters, broken)}


def wider_margin(
    parts: BuiltParts, designs: Array, n_std: float, confidence: float, seed: int
) -> float | None:
    """The margin to use in place of `n_std`, or None if designs (k, d) reach the confidence."""
    if not parts.rests_on_responses or n_std >= settings.WIDEST_MARGIN:
        return None
    allowed = 1 - parts.study.reliability.target if parts.study.reliability else 0.5
    for design in _evenly(designs, settings.FRONT_SIZE):
        risk = np.mean(possible_chances(parts, design, confidence, seed) > allowed)
        if risk > 1 - confidence:
            return max(parts.matching_margin(design, confidence), n_std) + settings.SPARE_SCORE
    return None


def _watched_parts(search: SurfaceSearch) -> BuiltParts:
    return search.problem.deciding.built_parts.reporting("Searching with scatter", search.progress)


class _Searches:
    """Runs a `SurfaceSearch`'s solver as often as is needed, and adds up what that took."""

    def __init__(self, search: SurfaceSearch, plain: Found) -> None:
        budget = settings.EVALUATIONS_PER_VARIABLE * search.problem.study.space.size
        self._search = replace(search, max_evals=search.max_evals or budget)
        self.found = plain

    def __call__(self, evaluate: Callable[[Array], Evaluation], starts: Array) -> Array:
        found = self._search.solve("Searching with scatter", evaluate, starts)
        self.found = replace(found.after(self.found), history=self.found.history)
        if found.interrupted:
            raise KeyboardInterrupt
        return found.point


def _reliable_design(search: SurfaceSearch, problem: ChanceProblem, earlier: Found) -> Found:
    """One design that reaches the reliability. An earlier one that did is only corrected."""
    searches, start = _Searches(search, earlier), earlier.point
    if earlier.nominal is None:
        start = first_order_design(Cuts(problem), start, searches)
    best = best_or_most_reliable(problem, start, searches)
    if best.holds and not search.problem.deciding.built_parts.rests_on_responses:
        finer = sampled_design(replace(problem, draws=FINE_DRAWS), best.design, searches, 3)
        best = finer if finer.holds else best
    best = confirmed(best, searches)
    holds = best.violation == 0 and best.index >= problem.index
    return replace(searches.found, point=best.design, feasible=holds)


def _reliable_front(search: SurfaceSearch, problem: ChanceProblem, earlier: Found) -> Found:
    """Trade-offs that each reach the reliability; or else, as infeasible, the most reliable design.

    A front is found under first-order cuts, and some of its designs are then corrected by sampling.
    """
    searches, cuts, designs = _Searches(search, earlier), Cuts(problem), earlier.points
    budget = search.max_evals or min(earlier.evaluations, settings.FRONT_EVALUATIONS)
    for step in range(settings.FRONT_ROUNDS if earlier.nominal is None else 0):
        news = [cuts.add(design) for design in _evenly(designs, settings.FRONT_ANCHORS)]
        if step and not any(news):
            break
        front = solve_front(
            cuts.evaluate, problem.space, max_evals=budget, seed=search.seed, start=designs
        )
        designs = np.atleast_2d(front.x)
    designs = _evenly(designs, settings.FRONT_SIZE)
    objectives = problem.nominal(designs).objectives
    scales = np.maximum(np.ptp(objectives, axis=0), 1e-3 * np.abs(objectives).max(axis=0))
    # The design that is best in one objective is moved for that one alone.
    objectives[objectives.argmin(axis=0), range(len(scales))] -= scales
    found: list[Linearization] = []
    for design, near in zip(designs, objectives, strict=True):
        own = replace(problem, nominal=partial(_shortfall, problem.nominal, near, scales + 1e-300))
        found.append(best_or_most_reliable(own, design, searches))
    holding = [each.design for each in found if each.holds]
    nearest = min(found, key=lambda each: (each.violation, -each.index))
    points = np.array(holding or [nearest.design])
    return replace(searches.found, point=points, feasible=bool(holding))


def _evenly(designs: Array, most: int) -> Array:
    return designs[np.unique(np.linspace(0, len(designs) - 1, most).round().astype(int))]


def _shortfall(
    nominal: Callable[[Array], Evaluation], near: Array, scales: Array, designs: Array
) -> Evaluation:
    own = nominal(designs)
    behind = soft_shortfall(own.objectives, near, scales)
    return Evaluation(behind, own.inequalities, own.equalities)


def soft_shortfall(objectives: Array, near: Array, scales: Array) -> Array:
    """One plus a soft maximum (k,) of how far objectives (k, m) lie behind those `near`."""
    behind = logsumexp(settings.FRONT_SHARPNESS * (objectives - near) / scales, axis=1)
    return np.asarray(1 + behind / settings.FRONT_SHARPNESS)


def best_or_most_reliable(problem: ChanceProblem, start: Array, search: Search) -> Linearization:
    best = sampled_design(problem, start, search)
    if best.holds:
        return best
    best = most_reliable(best, search)
    if (
        best.index >= problem.index
        and (again := sampled_design(problem, best.design, search)).holds
    ):
        return again
    return best


def _chance_problem(search: SurfaceSearch, n_std: float) -> ChanceProblem:
    problem = search.problem.deciding
    parts = _watched_parts(search)
    limits = [*problem.certain_limits, *problem.uncertain_limits]
    kept = [limit for limit in limits if not parts.scatters(limit)]

    def nominal(designs: Array) -> Evaluation:
        return problem.evaluate(designs, problem.values(designs), kept)

    return parts.chance_problem(nominal, n_std, search.seed)

"""The formulation in which all limits must hold together with a given chance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri_exp

from designkit.analysis import settings
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.predictive import PredictiveDistribution, SurrogateProblem
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array, Space

_LEAST_CHANCE = 1e-300
_LEAST_RISK = 1e-12
_CORRECTIONS = 3


@dataclass(frozen=True)
class AtConfidence:
    """The best designs whose limits hold together with the chance `confidence` when simulated.

    If there is none, the likeliest design is found, and is marked as infeasible.
    """

    confidence: float

    def solve(self, search: SurfaceSearch, earlier: Found | None) -> Found:
        if search.problem.study.is_multiobjective:
            return self._front(search)
        nominal = earlier or search.best()
        found = self._with_margin(search, nominal)
        reached = found.feasible and search.joint_chance(found.point) >= self.confidence
        return replace(found, feasible=reached, nominal=nominal)

    def refine(self, search: SurfaceSearch, found: Found) -> None:
        """It leaves nothing out, since every member of a list adds to the risk."""

    def from_starts(self, search: SurfaceSearch, starts: Array) -> Found:
        """The best design at the confidence that a search from `starts` (k, d) finds.

        The risk is first shared out as if the limits were independent. Limits whose errors are
        correlated tend to fail together, so the margins are then reduced to match.
        """
        found = _share_risk(search, self._allowed, starts)
        best, shared, problem = None, self._allowed, search.problem.deciding
        for corrections in range(_CORRECTIONS + 1):
            if not found.feasible or found.interrupted:
                break
            distribution = PredictiveDistribution(problem, found.point[None])
            risk = 1 - distribution.joint_chance()[0]
            apart = 1 - np.prod([distribution.chance(each)[0] for each in problem.uncertain_limits])
            if _bound_count(problem) > settings.MOST_SHARED_BOUNDS:
                apart = (1 - distribution.band_chances()).sum()
            if risk <= 1 - self.confidence:
                best = found
            wanted = min(self._allowed * apart / max(risk, _LEAST_RISK), 0.99)
            if (best is found and wanted < 1.05 * shared) or corrections == _CORRECTIONS:
                break
            shared = wanted * (0.99 if best is found else 0.98)
            found = _share_risk(search.briefly(), shared, found.point[None]).after(found)
        return best or replace(found, feasible=False)

    @property
    def _allowed(self) -> float:
        return (1 - self.confidence) * (1 - settings.SPARE_RISK)

    def _front(self, search: SurfaceSearch) -> Found:
        if not search.problem.uncertain_limits:
            return search.best()
        found = search.front(_with_summed_risk(search, self._allowed))
        if found.feasible or found.interrupted:
            return found
        return replace(_likeliest(search, found.points), feasible=False)

    def _with_margin(self, search: SurfaceSearch, nominal: Found) -> Found:
        if nominal.interrupted or search.joint_chance(nominal.point) >= self.confidence:
            return nominal
        starts = np.vstack([nominal.point, search.starts()])
        if nominal.feasible:
            found = self.from_starts(search, starts)
            if found.feasible or found.interrupted:
                return found
            starts = np.vstack([found.point, starts])
        likeliest = _likeliest(search, starts)
        if likeliest.feasible and search.joint_chance(likeliest.point) >= self.confidence:
            # The first search missed a small region that does reach the confidence.
            found = self.from_starts(search, likeliest.point[None])
            return found if found.feasible else likeliest
        return replace(likeliest, feasible=False)


def _bound_count(problem: SurrogateProblem) -> int:
    return sum(len(limit.sides) for limit in problem.uncertain_limits)


def _likeliest(search: SurfaceSearch, start: Array) -> Found:
    """The design with the greatest product of its limits' chances."""
    problem = search.problem.deciding

    def evaluate(designs: Array) -> Evaluation:
        distribution = PredictiveDistribution(problem, designs)
        certain = problem.evaluate(designs, distribution.values, search.certain_limits)
        log_chance = np.log(np.maximum(distribution.band_chances(), _LEAST_CHANCE)).sum(axis=0)
        # In normal deviates the chance is nearly linear in the design.
        index = ndtri_exp(np.minimum(log_chance, -_LEAST_RISK))
        return Evaluation(-index, certain.inequalities, certain.equalities)

    return replace(
        search.solve(
            "Searching for the likeliest design", evaluate, start, most=search.most_with_chances
        ),
        history=(),
    )


def _with_summed_risk(search: SurfaceSearch, allowed: float) -> Callable[[Array], Evaluation]:
    """The problem in which the limits' chances of failing add up to at most `allowed`.

    That is safe however their errors go together (Boole's inequality). Each bound must also
    clear its quantile for all of the risk: this follows from the sum, but unlike the sum it has
    a slope where a surface is nearly exact.
    """
    problem, bounds = search.problem.deciding, _bound_count(search.problem)

    def evaluate(designs: Array) -> Evaluation:
        distribution = PredictiveDistribution(problem, designs)
        risks = np.full((len(designs), bounds), min(allowed, 0.5))
        margins = _quantile_margins(problem, distribution, risks)
        if bounds > 1:
            risk = (1 - distribution.band_chances()).sum(axis=0)
            margins.append(np.log(np.maximum(risk / allowed, 1e-3)))
        return problem.evaluate(designs, distribution.values, search.certain_limits, *margins)

    return evaluate


def _share_risk(search: SurfaceSearch, allowed: float, start: Array) -> Found:
    """The best design for which independent limits would fail with chance `allowed`.

    That chance is a cliff where a surface is nearly exact, and a solver cannot follow it. So
    each bound gets its own risk, as a further variable, and must clear the quantile for that
    risk. That is smooth, and in the response's units.
    """
    if _bound_count(search.problem) > settings.MOST_SHARED_BOUNDS:
        summed = _with_summed_risk(search, allowed)
        return search.solve("Searching with a margin", summed, start, most=search.most_with_chances)
    problem, certain = search.problem.deciding, search.certain_limits
    space, limits = problem.study.space, search.problem.uncertain_limits
    owners = np.repeat(np.eye(len(limits)), [len(limit.sides) for limit in limits], axis=0)

    def evaluate(points: Array) -> Evaluation:
        designs, risks = points[:, : space.size], np.exp(points[:, space.size :])
        distribution = PredictiveDistribution(problem, designs)
        budget = np.log((1 - np.prod(1 - risks @ owners, axis=1)) / allowed)
        margins = _quantile_margins(problem, distribution, risks)
        return problem.evaluate(designs, distribution.values, certain, *margins, budget)

    most = np.full(len(owners), np.log(min(allowed * (1 - settings.SPARE_RISK), 0.5)))
    even = most - np.log(len(owners))
    start = np.hstack([start, np.tile(even, (len(start), 1))])
    # Even shares find the region. Free ones then only move the design a little.
    found = search.solve(
        "Searching with a margin",
        evaluate,
        start,
        _joined(space, even, even),
        most=search.most_with_chances,
    )
    if len(owners) > 1 and not found.interrupted:
        free = _joined(space, even + np.log(settings.LEAST_RISK_SHARE), most)
        brief = search.briefly(free.size)
        shared = brief.solve("Sharing out the risk", evaluate, found.point[None], free)
        found = shared.after(found)
    return replace(found, point=found.point[: space.size])


def _quantile_margins(
    problem: SurrogateProblem, distribution: PredictiveDistribution, risks: Array
) -> list[Array]:
    """For each bound, how far beyond it lies the value that is passed with its risk, (k,)."""
    margins: list[Array] = []
    for limit in problem.uncertain_limits:
        marginal = distribution.marginal(limit.value)
        hair = settings.ROUND_OFF * problem.scales[limit]
        for sign, bound in limit.sides:
            risk = risks[:, len(margins)]
            margins.append(sign * (marginal.ppf(1 - risk if sign > 0 else risk) - bound) + hair)
    return margins


def _joined(space: Space, lower: Array, upper: Array) -> Space:
    """The space with further continuous variables, which always exist."""
    plain = np.zeros(len(lower), dtype=bool)

    def exists(points: Array) -> Any:
        own = space.exists(points[:, : space.size])
        return np.pad(own, [(0, 0), (0, len(plain))], constant_values=True)

    return replace(
        space,
        lower=np.append(space.lower, lower),
        upper=np.append(space.upper, upper),
        integer=np.append(space.integer, plain),
        log=np.append(space.log, plain),
        conditional=space.conditional and exists,
    )

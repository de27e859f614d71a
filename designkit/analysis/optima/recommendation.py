"""The design to recommend, from those that a search has found and the runs that meet the limits.

A single optimum is a front of one.
"""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from designkit.analysis import settings
from designkit.analysis.optima import choice
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.optimum import Confidence, Extrapolation, FrontPoint, Optimum, minimized
from designkit.analysis.outcome import negligible_gain
from designkit.analysis.predictive import PredictiveDistribution, SurrogateProblem
from designkit.analysis.trust.assess import assess, estimates
from designkit.analysis.trust.luck import trusted_runs
from designkit.problem.limits import Limit
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array
from designkit.study import Study
from designkit.wording import listed


def answer_from(
    search: SurfaceSearch, found: Found, confidence: float | None, held_back: Extrapolation | None
) -> Optimum:
    """Join the designs that were `found` with the best runs, and assess the one to recommend."""
    problem, study = search.problem, search.problem.study
    points = _candidates(problem, found, confidence)
    if not found.interrupted:
        search.progress("Assessing the design", 0, None)
    if not points:
        closest = replace(found, point=found.points[0], feasible=False)
        demand = _demand(search, found, confidence, closest.point)
        return assess(problem, closest, demand, search.seed, held_back=held_back)
    resolution = np.median([[(e.upper - e.lower) / 4 for e in p.objectives] for p in points], 0)
    if points[1:] and (single := _best_in_all(problem, minimized(study, points), resolution)):
        points = [points[each] for each in single]
    elif points[1:] and confidence is None and not study.reliability and not found.interrupted:
        points = _with_design_on_targets(search, points, resolution)
    objectives = minimized(study, points)
    row = choice.recommend(study.goals, objectives, resolution)
    chosen = points[row]
    optimum = assess(
        problem,
        replace(found, point=chosen.point, feasible=True),
        _demand(search, found, confidence, chosen.point, chosen),
        search.seed,
        held_back=held_back,
        run=chosen if chosen.run else None,
    )
    if not study.is_multiobjective:
        return optimum
    warnings = optimum.warnings
    blurred = np.ptp(objectives, axis=0) < resolution
    if points[1:] and (names := [goal.name for goal in compress(study.goals, blurred)]):
        warnings += (
            f"Along the whole front, the change in {listed(names)} is less than the surfaces' "
            "error, so the runs do not show a trade-off there.",
        )
    search_made = replace(optimum.search, history=())
    return replace(
        optimum, warnings=warnings, front=tuple(points), recommended=row, search=search_made
    )


def _candidates(
    problem: SurrogateProblem, found: Found, confidence: float | None
) -> list[FrontPoint]:
    """Of the designs that were `found` and the trusted runs, those that no other beats."""
    study, samples = problem.study, problem.study.samples
    runs = [
        _described(problem, samples.designs[[row]], responses[None], samples.place(row))[0]
        for row, responses in zip(*trusted_runs(problem, confidence), strict=True)
    ]
    # A run says more of its own design than the surfaces do.
    ran = {tuple(run.point) for run in runs}
    designs = [design for design in found.points if found.feasible and tuple(design) not in ran]
    new = _described(problem, np.array(designs), None, None) if designs else []
    if found.interrupted and confidence is not None:  # It may not have come to the margin yet.
        new = [point for point in new if point.probability >= confidence]
    if runs and new and not study.is_multiobjective:
        return new if _is_worth_the_risk(problem, new[0], runs[0], confidence) else runs
    return _non_dominated(study, runs + new)


def _is_worth_the_risk(
    problem: SurrogateProblem, new: FrontPoint, run: FrontPoint, confidence: float | None
) -> bool:
    """Whether a predicted design is to be preferred to the best run, which is known to hold."""
    goal, before = problem.study.objective, run.objectives[0].value
    lead = goal.sign * (before - new.objectives[0].value)
    is_sure = new.probability >= min(run.probability, 1 - settings.GOVERNING_RISK)
    if lead <= (0.0 if is_sure else negligible_gain(problem.study, before)):
        return False
    if confidence is None or not problem.is_fitted(goal.formula):
        return True
    distribution = PredictiveDistribution(problem.deciding, new.point[None])
    return bool(distribution.chance_of_beating(goal, before)[0] >= confidence)


def _non_dominated(study: Study, points: list[FrontPoint]) -> list[FrontPoint]:
    return [points[row] for row in Evaluation(minimized(study, points)).front()] if points else []


def _with_design_on_targets(
    search: SurfaceSearch, points: list[FrontPoint], resolution: Array
) -> list[FrontPoint]:
    """Add the design that uses up the targets: it lies between those that the front has."""
    problem, goals = search.problem, search.problem.study.goals
    free = [column for column, goal in enumerate(goals) if goal.target is None]
    if len(free) in (0, len(goals)):
        return points
    near = points[choice.recommend(goals, minimized(problem.study, points), resolution)]
    pairs = zip(goals, near.objectives, strict=True)
    caps = [each.value if goal.target is None else goal.target for goal, each in pairs]
    found = _best_under(search, free[0], caps, near.point)
    if not found.feasible:
        return points
    return _non_dominated(problem.study, points + _described(problem, found.points, None, None))


def _best_under(search: SurfaceSearch, column: int, caps: list[float], start: Array) -> Found:
    """The design that is best in one objective, with each other one no worse than its cap."""
    study = search.problem.study
    limits = [
        Limit(goal.name, goal.formula, *((-math.inf, cap) if goal.sign > 0 else (cap, math.inf)))
        for goal, cap in zip(study.goals, caps, strict=True)
    ]
    del limits[column]
    capped = study.with_aims(goals=[study.goals[column]], limits=(*study.limits, *limits))
    problem = replace(search.problem, study=capped)
    return replace(search, problem=problem).briefly().best(start[None])


def _described(
    problem: SurrogateProblem, designs: Array, simulated: Array | None, run: str | None
) -> list[FrontPoint]:
    study = problem.study
    distribution = PredictiveDistribution(problem.deciding, designs, simulated)
    objectives = zip(*(estimates(study, distribution, g.formula) for g in study.goals), strict=True)
    known = None if simulated is None else simulated[0]
    return [
        FrontPoint(study.decode(design), values, float(chance), run, design, known)
        for design, values, chance in zip(
            designs, objectives, distribution.joint_chance(), strict=True
        )
    ]


def _best_in_all(problem: SurrogateProblem, objectives: Array, resolution: Array) -> list[int]:
    """One row that is as good as the best in every objective; none if the objectives conflict."""
    space = problem.study.space
    probes = space.from_unit(np.random.default_rng(0).random((settings.PROBES, space.size)))
    values = problem.study.evaluate(probes, problem.deciding.responses(probes)).objectives
    values = np.vstack([values[np.isfinite(values).all(axis=1)], objectives])
    usual = np.subtract(*np.quantile(values, [0.75, 0.25], axis=0))
    best = objectives.min(axis=0)
    # Where an objective spans decades, a tiny share of its spread can be many times its best value.
    close = np.max([settings.NEAR_BEST * np.abs(best), resolution, settings.ROUND_OFF * usual], 0)
    negligible = np.minimum(settings.NO_CONFLICT * usual, close)
    return list(np.flatnonzero((objectives - best <= negligible).all(axis=1))[:1])


def _demand(
    search: SurfaceSearch,
    found: Found,
    confidence: float | None,
    point: Array,
    chosen: FrontPoint | None = None,
) -> Confidence | None:
    """What the confidence costs in the first objective, with the others no worse than they are.

    `chosen` describes the design at `point`, if that reaches the confidence.
    """
    if confidence is None:
        return None
    problem, nominal = search.problem, found.nominal
    values = [e.value for e in chosen.objectives] if chosen else problem.objectives(point[None])[0]
    if chosen and nominal is None:
        nominal = _best_under(search, 0, list(values), point)
    before = values[0]
    if nominal is not None and (nominal.feasible or not chosen):
        before = problem.objectives(nominal.points)[0, 0]
    cost = problem.study.objective.sign * (values[0] - before) + 0.0
    if chosen and cost < 0:  # A run may beat all that the surfaces foresee.
        before, cost = values[0], 0.0
    return Confidence(confidence, chosen is not None, float(before), float(cost))

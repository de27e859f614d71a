"""The best trade-offs on the surfaces, with the runs among them and one design recommended."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from designkit.analysis import settings
from designkit.analysis.optima import choice
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.optimum import Confidence, Extrapolation, FrontPoint, Optimum, minimized
from designkit.analysis.outcome import best_samples
from designkit.analysis.predictive import PredictiveDistribution, SurrogateProblem
from designkit.analysis.trust.assess import assess, estimates
from designkit.problem.limits import Limit
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array
from designkit.study import Study
from designkit.wording import listed


def assess_front(
    search: SurfaceSearch, found: Found, confidence: float | None, held_back: Extrapolation | None
) -> Optimum:
    """Join the designs that were `found` with the best runs, and assess the one to recommend."""
    problem, study = search.problem, search.problem.study
    points = _front_points(problem, found.point if found.feasible else found.point[:0])
    if not points:
        return _closest(search, found, confidence, held_back)
    resolution = np.median([[(e.upper - e.lower) / 4 for e in p.objectives] for p in points], 0)
    if (single := _best_in_all(problem, minimized(study, points), resolution)) is not None:
        points = [points[single]]
    elif confidence is None and not study.reliability and not found.interrupted:
        points = _with_design_on_targets(search, points, resolution)
    objectives = minimized(study, points)
    row = choice.recommend(study.goals, objectives, resolution)
    chosen = points[row]
    demand = None if confidence is None else _cost(search, chosen, confidence)
    one = replace(found, point=chosen.point, feasible=True, history=())
    optimum = assess(
        problem, one, demand, search.seed, held_back=held_back, simulated=chosen.simulated
    )
    warnings = optimum.warnings
    blurred = np.ptp(objectives, axis=0) < resolution
    if points[1:] and (names := [goal.name for goal in compress(study.goals, blurred)]):
        warnings += (
            f"Along the whole front, the change in {listed(names)} is less than the surfaces' "
            "error, so the runs do not show a trade-off there.",
        )
    return replace(optimum, warnings=warnings, front=tuple(points), recommended=row)


def _front_points(problem: SurrogateProblem, designs: Array) -> list[FrontPoint]:
    """Of the designs (k, d) and the runs that meet the limits, those that no other beats."""
    study = problem.study
    points = []
    for run in best_samples(study).tolist():
        design, responses = study.samples.designs[[run]], study.samples.responses[[run]]
        points += _described(problem, design, responses, study.samples.place(run))
    # A run says more of its own design than the surfaces do.
    ran = set(map(tuple, study.samples.designs[np.isfinite(study.samples.responses).all(axis=1)]))
    if new := [design for design in designs if tuple(design) not in ran]:
        points += _described(problem, np.array(new), None, None)
    return _non_dominated(study, points)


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


def _best_in_all(problem: SurrogateProblem, objectives: Array, resolution: Array) -> int | None:
    """The row that is as good as the best in every objective, if they do not conflict."""
    space = problem.study.space
    probes = space.from_unit(np.random.default_rng(0).random((settings.PROBES, space.size)))
    values = problem.study.evaluate(probes, problem.deciding.responses(probes)).objectives
    values = np.vstack([values[np.isfinite(values).all(axis=1)], objectives])
    usual = np.subtract(*np.quantile(values, [0.75, 0.25], axis=0))
    best = objectives.min(axis=0)
    # Where an objective spans decades, a tiny share of its spread can be many times its best value.
    close = np.max([settings.NEAR_BEST * np.abs(best), resolution, settings.ROUND_OFF * usual], 0)
    negligible = np.minimum(settings.NO_CONFLICT * usual, close)
    same = np.flatnonzero((objectives - best <= negligible).all(axis=1))
    return int(same[0]) if same.size else None


def _cost(search: SurfaceSearch, chosen: FrontPoint, confidence: float) -> Confidence:
    """What the confidence costs in the first objective, with the others no worse than they are."""
    problem, values = search.problem, [each.value for each in chosen.objectives]
    plain = _best_under(search, 0, values, chosen.point)
    before = float(problem.objectives(plain.points)[0, 0]) if plain.feasible else values[0]
    cost = problem.study.objective.sign * (values[0] - before) + 0.0
    return Confidence(confidence, True, before, cost)


def _closest(
    search: SurfaceSearch, found: Found, confidence: float | None, held_back: Extrapolation | None
) -> Optimum:
    """With no front: the design that breaks the limits least, or that is likeliest to hold."""
    problem, closest, demand = search.problem, replace(found, point=found.point[0]), None
    if confidence is not None:
        if problem.uncertain_limits and not found.interrupted:
            closest = search.likeliest(found.point)
        demand = Confidence(confidence, False, problem.objectives(closest.point[None])[0, 0], 0.0)
    return assess(
        problem, replace(closest, feasible=False), demand, search.seed, held_back=held_back
    )

"""The best design or front on the surfaces, within what the runs support."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from designkit.analysis import settings
from designkit.analysis.fitting.members import contenders, excess_over
from designkit.analysis.optima.front import assess_front
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.optimum import Confidence, Extrapolation, Optimum
from designkit.analysis.predictive import SurrogateProblem
from designkit.analysis.scatter.optimum import with_scatter
from designkit.analysis.scatter.search import reliable_design, reliable_front
from designkit.analysis.trust.assess import assess
from designkit.analysis.trust.support import Support
from designkit.analysis.trust.verdict import with_short_runs
from designkit.errors import InputError
from designkit.result import Interrupted


def best_design(search: SurfaceSearch, confidence: float | None, extrapolate: bool) -> Optimum:
    """Search all of the bounds, and again within the support if the answer lies beyond it."""
    (found, demand), held_back = _search(search, confidence), None
    support = None if extrapolate or found.interrupted else _support(search.problem, confidence)
    if support is not None and not support.holds(found.points).all():
        nearer = replace(search, problem=replace(search.problem, support=support))
        within, its_demand = _search(nearer, confidence)
        # If the bounds leave no design near any run, extrapolating is what was asked for.
        if support.holds(within.points).all():
            held_back = _forgone(search.problem, found, within)
            search, found, demand = nearer, within, its_demand
    if search.problem.study.goals[1:]:
        nominal_confidence = None if search.problem.study.reliability else confidence
        optimum = assess_front(search, found, nominal_confidence, held_back)
    else:
        optimum = assess(search.problem, found, demand, search.seed, held_back=held_back)
    if found.interrupted:
        raise Interrupted(optimum)
    return with_short_runs(with_scatter(optimum, confidence))


def _support(problem: SurrogateProblem, confidence: float | None) -> Support | None:
    """Surfaces that have found the formulas of their responses hold further out, and need none."""
    study, surfaces = problem.study, problem.deciding.surfaces
    rough = [name for name, surface in surfaces.items() if surface.q2_ < settings.EXACT_SKILL]
    has_failures = surfaces and len(study.samples.failed_designs)
    return Support.of(study, rough, confidence) if rough or has_failures else None


def _search(search: SurfaceSearch, confidence: float | None) -> tuple[Found, Confidence | None]:
    problem, study = search.problem, search.problem.study
    if study.reliability and any(e.limit.group for e in problem.built_parts.sides):
        return _search_members_at_risk(search, confidence), None
    # With a confidence, every member of a list adds to the risk, and none can be left out.
    if confidence is not None or not study.lists:
        return _search_all(search, confidence)
    active = {*contenders(study), *(limit for limit in study.limits if not limit.group)}
    while True:
        fewer = study.with_aims(limits=[limit for limit in study.limits if limit in active])
        found, _ = _search_all(replace(search, problem=replace(problem, study=fewer)), None)
        values = problem.deciding.values(found.points)
        broken = {limit for limit in study.limits if (excess_over(limit, values) > 0).any()}
        if broken <= active or not found.feasible or found.interrupted:
            return found, None
        active |= broken


def _search_members_at_risk(search: SurfaceSearch, confidence: float | None) -> Found:
    """At a reliability, take in the members that may fail, until no other may."""
    problem, study = search.problem, search.problem.study
    parts, several = problem.deciding.built_parts, len(study.goals) > 1
    found = plain = search.front(None) if several else search.best()
    _refuse_undefined(problem, plain)
    active = {limit for limit in study.limits if not (limit.group and parts.scatters(limit))}
    while True:
        more = set(parts.at_risk(found.points, float(ndtri(confidence or 0.5))))
        if found.interrupted or (found is not plain and more <= active):
            return found
        active |= more
        fewer = study.with_aims(limits=[limit for limit in study.limits if limit in active])
        narrowed = replace(search, problem=replace(problem, study=fewer))
        found = (reliable_front if several else reliable_design)(narrowed, plain, confidence)


def _search_all(search: SurfaceSearch, confidence: float | None) -> tuple[Found, Confidence | None]:
    problem, several = search.problem, len(search.problem.study.goals) > 1
    reliability = problem.study.reliability
    first = search.front(None if reliability else confidence) if several else search.best()
    _refuse_undefined(problem, first)
    if reliability:
        return (reliable_front if several else reliable_design)(search, first, confidence), None
    if several or confidence is None:
        return first, None
    found = search.with_confidence(first, confidence)
    reached = found.feasible and search.joint_chance(found.point) >= confidence
    before, after = problem.objectives(np.array([first.point, found.point]))[:, 0].tolist()
    cost = problem.study.objective.sign * (after - before) + 0.0
    return found, Confidence(confidence, reached, before, cost)


def _forgone(problem: SurrogateProblem, beyond: Found, within: Found) -> Extrapolation | None:
    """The design `beyond` the support that gains most in one objective, if that is worth a word."""
    goals = problem.study.goals
    signs = np.array([goal.sign for goal in goals])
    promised = signs * problem.objectives(beyond.points)
    reached = (signs * problem.objectives(within.points)).min(axis=0)
    lead = (reached - promised) / np.maximum(np.abs(reached), 1e-300)
    if not beyond.feasible or (within.feasible and lead.max() <= settings.NEGLIGIBLE_GAIN):
        return None
    row, column = np.unravel_index(lead.argmax(), lead.shape)
    value = float(signs[column] * promised[row, column])
    return Extrapolation(problem.study.decode(beyond.points[row]), goals[column].name, value)


def _refuse_undefined(problem: SurrogateProblem, found: Found) -> None:
    """The solver ranks undefined designs last, so an undefined answer means that all were."""
    study, values = problem.study, problem.values(found.points)
    formulas = [*(goal.formula for goal in study.goals), *(limit.value for limit in study.limits)]
    for formula in formulas:
        if not np.isfinite(formula.evaluate(values)).all():
            raise InputError(
                f'{study.origin}: "{formula.text}" has no finite value at any design tried. Look '
                "for a division by zero, or a root or log of a negative number."
            )

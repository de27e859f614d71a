"""The best design or front on the surfaces, within what the runs support."""

from dataclasses import replace

import numpy as np

from designkit.analysis import settings
from designkit.analysis.fitting.members import contenders
from designkit.analysis.optima.confidence import AtConfidence
from designkit.analysis.optima.formulations import (
    ActiveMembers,
    Formulation,
    Nominal,
    WithinSupport,
    solved,
    support_of,
)
from designkit.analysis.optima.recommendation import answer_from
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.optimum import Extrapolation, Optimum
from designkit.analysis.predictive import SurrogateProblem
from designkit.analysis.scatter.at_reliability import AtReliability
from designkit.analysis.scatter.findings import with_scatter
from designkit.analysis.trust.verdict import with_short_runs
from designkit.errors import InputError
from designkit.result import Interrupted


def best_design(search: SurfaceSearch, confidence: float | None, extrapolate: bool) -> Optimum:
    """Solve the formulation that the study and the confidence call for, and assess the answer."""
    problem, study = search.problem, search.problem.study
    stages: list[Formulation] = [ActiveMembers(Nominal(), frozenset(contenders(study)))]
    if study.reliability:
        stages.append(ActiveMembers(AtReliability(confidence)))
    elif confidence is not None:
        # A front with a margin is found afresh, and has no use for one without.
        stages = [*([] if study.is_multiobjective else stages), AtConfidence(confidence)]
    found, held_back = solved(stages, search), None
    _refuse_undefined(problem, found)
    support = None if extrapolate or found.interrupted else support_of(problem, confidence)
    if support is not None and not support.holds(found.points).all():
        within = solved([WithinSupport(stage, support) for stage in stages], search)
        # If the bounds leave no design near any run, extrapolating is what was asked for.
        if support.holds(within.points).all():
            found, held_back = within, _forgone(problem, found, within)
            search = replace(search, problem=replace(problem, support=support))
    optimum = answer_from(search, found, None if study.reliability else confidence, held_back)
    if found.interrupted:
        raise Interrupted(optimum)
    return with_short_runs(with_scatter(optimum, confidence, search.progress))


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
    for formula in study.deciding_formulas:
        if not np.isfinite(formula.evaluate(values)).all():
            raise InputError(
                f'{study.origin}: "{formula.text}" has no finite value at any design tried. Look '
                "for a division by zero, or a root or log of a negative number."
            )

"""Assessing a design on the surfaces: intervals, margins, chances and comparisons."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from designkit.analysis import settings
from designkit.analysis.fitting.surfaces import surface_warnings
from designkit.analysis.optima.search import Found
from designkit.analysis.optimum import (
    Check,
    Confidence,
    Estimate,
    Extrapolation,
    FrontPoint,
    Optimum,
    Verdict,
)
from designkit.analysis.outcome import Outcome, baseline_design, best_samples, margin, scalar
from designkit.analysis.predictive import PredictiveDistribution, SurrogateProblem
from designkit.analysis.scatter.findings import with_scatter
from designkit.analysis.trust.coverage import coverage_warnings, distances
from designkit.analysis.trust.verdict import named_verdict, notes, verdict, with_short_runs
from designkit.problem.formula import Formula, Name
from designkit.problem.limits import Limit
from designkit.solver.space import Array
from designkit.study import Study

_NEAREST = 3


def assess(
    problem: SurrogateProblem,
    found: Found,
    confidence: Confidence | None = None,
    seed: int = 0,
    *,
    held_back: Extrapolation | None = None,
    run: FrontPoint | None = None,
) -> Optimum:
    """Everything that the surfaces and the runs say of the design that was `found`.

    If the design is a `run`, its own responses stand in place of the surfaces'.
    """
    study, point = problem.study, found.point
    known = None if run is None or run.simulated is None else run.simulated[None]
    distribution = PredictiveDistribution(problem, point[None], known)

    def named(names: Iterable[str]) -> dict[str, Estimate]:
        return {n: estimates(study, distribution, Formula(n, (Name(n),)))[0] for n in names}

    doubts = []
    if problem.surfaces and known is None:
        doubts = coverage_warnings(study, point, held_back is not None)
    nearest = np.argsort(distances(study, study.samples.designs, point), kind="stable")[:_NEAREST]
    objectives = tuple(estimates(study, distribution, goal.formula)[0] for goal in study.goals)
    best = _run_to_beat(study, objectives)
    optimum = Optimum(
        design=study.decode(point),
        feasible=found.feasible and (confidence is None or confidence.reached),
        objectives=objectives,
        probability=scalar(
            PredictiveDistribution(problem.deciding, point[None], known).joint_chance()
        ),
        warnings=(),
        responses=named(study.responses),
        formulas=named(study.formulas),
        constraints=tuple(_check(problem, distribution, each, confidence) for each in study.limits),
        confidence=confidence,
        verdict=Verdict("poor", "", ""),
        best_sample=best,
        baseline=_baseline(problem),
        nearest=tuple(Outcome.of_sample(study, int(row)) for row in nearest),
        surrogate=problem,
        search=found,
        seed=seed,
        held_back=held_back,
        run=run.run if run else None,
        chance_of_gain=None if run else _chance_of_gain(problem, distribution, best),
    )
    warnings = (
        *surface_warnings(study, problem.surfaces, optimum.shown_responses),
        *doubts,
        *notes(optimum),
    )
    return replace(optimum, warnings=warnings, verdict=verdict(optimum, uncovered=bool(doubts)))


def assess_named(
    problem: SurrogateProblem, point: Array, confidence: float | None, seed: int
) -> Optimum:
    """`assess` for a design that the user chose. It is feasible if its predictions are."""
    designs = point[None]
    holds = bool(problem.study.evaluate(designs, problem.responses(designs)).feasible[0])
    named = assess(problem, Found(point, holds, 0, "The design was named."), seed=seed)
    if confidence is not None and named.probability < confidence:
        holds = False
    named = replace(named, feasible=holds, is_named=True)
    named = named if holds else replace(named, verdict=named_verdict(named, confidence))
    return with_short_runs(with_scatter(named, confidence))


def estimates(
    study: Study, distribution: PredictiveDistribution, formula: Formula
) -> list[Estimate]:
    """A formula's value and 95% interval at each of the distribution's designs."""
    lower, upper = distribution.interval(formula)
    values = np.broadcast_to(formula.evaluate(distribution.values), lower.shape)
    name = formula.bare_name or formula.text
    rows = np.column_stack([values, lower, upper]).astype(float).tolist()
    return [Estimate(name, value, low, high, study.unit(name)) for value, low, high in rows]


def _check(
    problem: SurrogateProblem,
    distribution: PredictiveDistribution,
    limit: Limit,
    confidence: Confidence | None,
) -> Check:
    estimate, scale = estimates(problem.study, distribution, limit.value)[0], problem.scales[limit]
    room, exact = margin(limit, estimate.value), not problem.is_fitted(limit.value)
    binding = limit.is_equality or room <= settings.BINDS_WITHIN * scale
    probability = float(room >= 0) if exact else None
    if not exact and not limit.is_equality:
        room = 0.0 if -settings.ROUND_OFF * scale < room < 0 else room
        probability = scalar(distribution.chance(limit))
        if confidence is not None and confidence.cost > 0:
            share = (1 - probability) / (1 - confidence.requested)
            binding |= share >= settings.SHARE_OF_RISK_THAT_BINDS
    return Check(limit.text, estimate, room, bool(binding), probability, exact)


def _run_to_beat(study: Study, objectives: tuple[Estimate, ...]) -> Outcome | None:
    """The best run in the first objective, of those that are as good as these in the others."""
    for run in best_samples(study).tolist():
        outcome = Outcome.of_sample(study, run)
        rows = list(zip(study.goals, outcome.objectives, objectives, strict=True))
        if all(goal.sign * (value - own.value) <= 0 for goal, value, own in rows[1:]):
            return outcome
    return None


def _chance_of_gain(
    problem: SurrogateProblem, distribution: PredictiveDistribution, best: Outcome | None
) -> float | None:
    goal = problem.study.objective
    if best is None or not problem.is_fitted(goal.formula) or math.isnan(best.objective):
        return None
    return scalar(distribution.chance_of_beating(goal, best.objective))


def _baseline(problem: SurrogateProblem) -> Outcome | None:
    study = problem.study
    design, lacking = baseline_design(study)
    if lacking:
        return None
    point = study.encode(design)
    complete = np.isfinite(study.samples.responses).all(axis=1)
    simulated = np.flatnonzero((study.samples.designs == point).all(axis=1) & complete)
    if simulated.size:
        return Outcome.of_sample(study, int(simulated[0]))
    source = "predicted" if problem.surfaces else "computed"
    return Outcome.of(study, source, point, problem.responses(point[None])[0])

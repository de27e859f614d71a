"""Which runs are evidence for their own designs, and which the other runs show to be luck.

A simulation of the same design gives the same result, so a run that meets the limits is believed.
The exceptions are a run that its repeats or the other runs contradict, and a response so noisy
that close runs differ about as much as its surface errs.
"""

from typing import Any

import numpy as np

from designkit.analysis import settings
from designkit.analysis.outcome import meets_limits
from designkit.analysis.predictive import PredictiveDistribution, SurrogateProblem
from designkit.solver.space import Array, Indices, Mask


def trusted_runs(problem: SurrogateProblem, confidence: float | None) -> tuple[Indices, Array]:
    """The best samples that can be counted on to meet the limits, and their responses (k, m).

    A noisy response is NaN, since its surface says more of it than one run does.
    """
    problem, study = problem.deciding, problem.study
    designs, responses = study.samples.designs, study.samples.responses.copy()
    if study.is_about_parts or not len(designs):
        return np.empty(0, dtype=np.intp), responses[:0]
    holds = meets_limits(study)
    fails = study.evaluate(designs, responses).limits.max(axis=1, initial=0.0) > 0
    repeat_of = np.unique(designs, axis=0, return_inverse=True)[1].ravel()
    holds &= ~np.isin(repeat_of, repeat_of[fails]) & ~_flattered(problem)
    rows = np.flatnonzero(holds & study.space.allows(designs))
    expected = responses[rows]
    noisy = [study.column_of[name] for name, own in problem.surfaces.items() if _is_noisy(own)]
    if rows.size and noisy:
        responses[:, noisy] = np.nan
        chances = PredictiveDistribution(problem, designs[rows], responses[rows]).band_chances()
        expected[:, noisy] = problem.responses(designs[rows])[:, noisy]
        likely = chances.prod(axis=0) >= (confidence or 0.0)
        rows, expected = rows[likely], expected[likely]
    rows = rows[study.evaluate(designs[rows], expected).front()]
    return rows, responses[rows]


def _is_noisy(surface: Any) -> bool:
    """Whether noise between close runs makes up much of the surface's cross-validated error."""
    if surface.q2_ >= settings.EXACT_SKILL:
        return False
    return bool(getattr(surface, "stand_in", surface)._noise > settings.NOISY_SHARE * surface.rmse_)


def _flattered(problem: SurrogateProblem) -> Mask:
    """Which samples owe their standing to a value that the other runs contradict."""
    study, samples = problem.study, problem.study.samples
    others = samples.responses.copy()
    for name, surface in problem.surfaces.items():
        outliers = study.runs_for(name)[surface.outliers_]
        others[outliers, study.column_of[name]] = surface.cv_predictions_[surface.outliers_]
    own, corrected = (study.evaluate(samples.designs, each) for each in (samples.responses, others))
    return (own.feasible & ~corrected.feasible) | (corrected.objectives > own.objectives).any(
        axis=1
    )

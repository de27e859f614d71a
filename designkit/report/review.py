"""Everything that a design review is shown, gathered from the result of any command."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from designkit.analysis.fitting.members import governing
from designkit.analysis.fitting.surfaces import fit_surfaces
from designkit.analysis.optima.convergence import Convergence, by_evaluations, by_runs, outcomes_in
from designkit.analysis.optima.relaxation import Relaxation, relaxations
from designkit.analysis.optima.search import Found
from designkit.analysis.optimum import Optimum, Verdict
from designkit.analysis.outcome import Outcome, best_sample
from designkit.analysis.predictive import SurrogateProblem
from designkit.analysis.settings import LITTLE_SKILL
from designkit.analysis.trust.assess import assess
from designkit.campaign.account import RunResult
from designkit.errors import InputError
from designkit.problem.limits import Limit
from designkit.report.lists import hidden_members, typical_margins
from designkit.report.sentences import MORE_RUNS, verdict_on_runs
from designkit.result import Result
from designkit.runs import Row
from designkit.solver.bayesian import best_run
from designkit.solver.space import Array
from designkit.study import Study
from designkit.wording import counted, listed
from designkit.workflow.demo import Demo
from designkit.workflow.fit import Fit, fit_of
from designkit.workflow.validate import Validation

_GOOD_SKILL = 0.9


@dataclass(frozen=True)
class RunProgress:
    """How far a `run` has come. `pace` is the seconds between its runs, once one has ended."""

    done: int
    total: int
    pace: float | None
    is_running: bool

    @property
    def text(self) -> str:
        count = f"{self.done:,} of at most {counted(self.total, 'run')}"
        now = f"{datetime.now():%d %b %H:%M:%S}"
        if not self.is_running:
            return f"Stopped on {now}, after {count}. The same command resumes."
        text = f"{count} finished, as of {now}."
        if self.pace is not None and self.done < self.total:
            text += (
                f" At this pace the rest take {_duration(self.pace * (self.total - self.done))}."
            )
        return f"{text} This page reloads itself, and gets its surfaces at the end."


@dataclass(frozen=True, eq=False)
class Review:
    """A fit has no `optimum`. A `run` too short to fit has neither that nor a `surrogate`."""

    study: Study
    verdict: Verdict
    warnings: tuple[str, ...]
    seed: int
    fit: Fit | None = None
    optimum: Optimum | None = None
    run: Outcome | None = None
    """The design as it was simulated."""
    relaxations: tuple[Relaxation, ...] = ()
    convergence: Convergence | None = None
    record: str = ""
    """The name by which the runs that `run` made know their record."""
    failures: Mapping[Row, str] = field(default_factory=dict)
    """Why each of those failed that did."""
    progress: RunProgress | None = None
    along_front: Mapping[int, Outcome | None] = field(default_factory=dict)
    """Designs of the optimum's front as they were simulated, by their place in it."""
    is_refuted: bool = False
    """Whether simulations contradict the surfaces that the optimum was found on."""

    @cached_property
    def governing_limits(self) -> list[Limit]:
        """The limits, with only those members of a list that have the least margin."""
        limits = self.study.limits
        if self.run is None and self.optimum is not None:
            return [limits[place] for place in self.optimum.shown_limits]
        margins = typical_margins(self.study) if self.run is None else self.run.margins
        return [limits[place] for place in governing(limits, [0.0] * len(limits), margins)]

    @cached_property
    def hidden_members(self) -> set[str]:
        return hidden_members(self.study, self.governing_limits)

    @property
    def shown_surfaces(self) -> list[str]:
        names = self.fit.surfaces if self.fit else ()
        return [name for name in names if name not in self.hidden_members]

    @property
    def surrogate(self) -> SurrogateProblem | None:
        if self.optimum is not None:
            return self.optimum.surrogate
        return SurrogateProblem(self.study, self.fit.surfaces) if self.fit else None


def study_of(result: Result) -> Study:
    match result:
        case Fit() | Optimum() | RunResult():
            return result.study
        case Validation():
            return result.optimum.study
        case Demo():
            return study_of(result.validation)
    raise InputError(
        f"A report shows the result of fit, optimize, validate, run or demo, not a "
        f"{type(result).__name__}."
    )


def review(result: Result) -> Review:
    """For any result that `study_of` accepts."""
    match result:
        case Fit():
            return _of_fit(result)
        case Optimum():
            return _of_optimum(result)
        case Validation():
            return replace(
                _of_optimum(result.optimum, is_refuted=result.refuted is not None),
                run=result.confirmation,
                verdict=result.verdict,
                warnings=result.warnings,
                along_front=result.along_front,
            )
        case Demo():
            whole = review(result.validation)
            if len(result.attempts) < 2:
                return whole
            return replace(whole, convergence=by_runs(whole.study, enumerate(result.attempts, 1)))
    assert isinstance(result, RunResult)
    return _of_run(result)


def review_so_far(result: RunResult, progress: RunProgress) -> Review:
    """The review of a `run` that has not ended: its runs, and no surfaces."""
    whole = _of_runs_alone(result)
    return replace(whole, verdict=replace(whole.verdict, next_step=""), progress=progress)


def starting_point(study: Study) -> Array:
    """Where a what-if begins with no optimum: the baseline, the best sample, or a central one."""
    space, samples = study.space, study.samples
    baseline = {v.name: v.baseline for v in study.variables if v.baseline is not None}
    if baseline:
        with suppress(KeyError):  # Some variable that it needs has none.
            return study.encode(baseline)
    if study.goal is not None and (best := best_sample(study)) is not None:
        return samples.designs[best]
    allowed = space.from_unit(space.to_unit(samples.designs).clip(0, 1))
    allowed = np.where(space.discrete, allowed, samples.designs.clip(space.lower, space.upper))
    return allowed[np.square(space.to_unit(allowed) - 0.5).sum(axis=1).argmin()]


def _of_fit(fit: Fit) -> Review:
    def below(skill: float) -> str:
        fitted = [*fit.surfaces.items(), *((n, curve.surface) for n, curve in fit.curves.items())]
        return listed(name for name, surface in fitted if surface.q2_ < skill)

    add_runs = "Check that no input is missing, and add runs."
    if weak := below(LITTLE_SKILL):
        verdict = Verdict("poor", f"The samples cannot predict {weak}.", add_runs)
    elif rough := below(_GOOD_SKILL):
        verdict = Verdict("caution", f"The samples predict {rough} only roughly.", add_runs)
    else:
        text = f"Each surface explains over {_GOOD_SKILL:.0%} of the variance of runs left out."
        verdict = Verdict("good", text, "`designkit optimize` finds the best design on them.")
    return Review(fit.study, verdict, fit.warnings, fit.seed, fit)


def _of_optimum(optimum: Optimum, *, is_refuted: bool = False) -> Review:
    return Review(
        optimum.study,
        optimum.verdict,
        optimum.warnings,
        optimum.seed,
        fit=fit_of(optimum.study, optimum.surrogate.surfaces, optimum.seed),
        optimum=optimum,
        is_refuted=is_refuted,
        relaxations=() if is_refuted else relaxations(optimum),
        convergence=by_evaluations(optimum.study, optimum.search),
    )


def _of_runs_alone(result: RunResult) -> Review:
    study, record = result.study, result.record_name
    failures = {Row(record, failure.run): failure.reason for failure in result.failures}
    whole = Review(
        study, _run_verdict(result), result.warnings, result.seed, record=record, failures=failures
    )
    if result.best is None:
        return whole
    convergence = None if study.is_multiobjective else by_runs(study, outcomes_in(study, record))
    return replace(whole, run=result.best, convergence=convergence)


def _of_run(result: RunResult) -> Review:
    study, best, whole = result.study, result.best, _of_runs_alone(result)
    try:
        surrogate = SurrogateProblem(study, fit_surfaces(study))
    except InputError as error:
        return replace(whole, warnings=(*whole.warnings, f"No surfaces are shown. {error}"))
    fit = fit_of(study, surrogate.surfaces, result.seed)
    whole = replace(whole, fit=fit, warnings=tuple(dict.fromkeys(whole.warnings + fit.warnings)))
    if best is None:
        return whole
    found = Found(study.encode(best.design), best.feasible, result.runs, result.reason)
    optimum = assess(surrogate, found, seed=result.seed)
    optimum = replace(
        optimum, best_sample=None if study.is_multiobjective else _best_before(result)
    )
    return replace(whole, optimum=optimum, relaxations=relaxations(optimum))


def _best_before(result: RunResult) -> Outcome | None:
    """The best of the samples that the run began with, which is the one that it had to beat."""
    study, samples = result.study, result.study.samples
    given = np.array([row.file != result.record_name for row in samples.rows], dtype=bool)
    best = best_run(study.space, samples.designs[given], samples.responses[given], study.evaluate)
    outcome = None if best is None else Outcome.of_sample(study, int(np.flatnonzero(given)[best]))
    return outcome if outcome and outcome.feasible else None


def _run_verdict(result: RunResult) -> Verdict:
    """The verdict with how the runs ended, which a terminal says in its account of them."""
    verdict = verdict_on_runs(result)
    if not result.feasible:
        return verdict
    if result.ending == "converged":
        return replace(verdict, text=f"{verdict.text} {result.reason}".strip())
    text = f"{verdict.text} A better one may exist.".strip()
    return Verdict(verdict.level, text, verdict.next_step or MORE_RUNS)


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if seconds >= 2 * length:
            return f"about {counted(round(seconds / length), unit)}"
    return "under two minutes"

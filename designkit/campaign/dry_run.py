"""Trying one design outside the record, to see where each response is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from designkit.campaign.model import Model
from designkit.curves import Curve, from_points
from designkit.errors import InputError, SimulationError
from designkit.problem.variables import Design
from designkit.result import Result, plain
from designkit.simulation.execution.executors import Executor
from designkit.simulation.fingerprint import digest
from designkit.simulation.job import OUTCOME_FILE, Job, JobResult, log_tail, saved_outcome
from designkit.simulation.outputs import TracedValue, trace_responses
from designkit.simulation.record import curve_points, folder_name, foreign_entries, refuse_foreign
from designkit.study import Study


@dataclass(frozen=True)
class CaseTrial:
    """One load case of a dry run. `readings` has each response, or else why it cannot be read."""

    folder: Path
    seconds: float
    is_reused: bool
    """Whether an earlier dry run's output was read again, since the model is the same."""
    failure: str
    """Why the solver failed; "" if it ended well."""
    log: list[str]
    readings: Mapping[str, TracedValue | str]
    curves: Mapping[str, Curve] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        responses = {
            name: {"error": reading} if isinstance(reading, str) else vars(reading)
            for name, reading in self.readings.items()
        }
        return {
            "folder": str(self.folder),
            "seconds": self.seconds,
            "reused": self.is_reused,
            "failure": self.failure or None,
            "responses": responses,
            "curves": {
                name: {"points": len(c.x), "x": c.x[[0, -1]], "y": [c.y.min(), c.y.max()]}
                for name, c in self.curves.items()
            },
        }


@dataclass(frozen=True)
class DryRun(Result):
    """What `run(dry_run=True)` returns. A lone `[simulation]` is the load case ""."""

    kind = "dry_run"

    design: Design
    load_cases: Mapping[str, CaseTrial]
    study: Study = field(repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def succeeded(self) -> bool:
        return not any(
            trial.failure or any(isinstance(each, str) for each in trial.readings.values())
            for trial in self.load_cases.values()
        )

    def to_dict(self) -> dict[str, Any]:
        content = {
            "design": self.design,
            "succeeded": self.succeeded,
            "load_cases": {name: trial.to_dict() for name, trial in self.load_cases.items()},
            "warnings": self.warnings,
        }
        return dict(plain(content))


def try_design(
    model: Model, design: Design, folder: Path, executor: Executor, *, afresh: bool
) -> DryRun:
    """Simulate each load case in `folder`, unless the last dry run did so with the same model.

    So a pattern can be corrected, and tried again, without waiting for the solver.
    """
    refuse_foreign(folder, foreign_entries(folder), "Move it away, or name another --record.")
    jobs, outcomes = {}, {}
    for name, case in model.cases.items():
        place = folder / folder_name(1, name)
        decisive = [model.setup()["load_cases"][name], case.setting(design), str(place)]
        decisive += case.curves if model.specs[name].python else ()
        jobs[name] = job = model.job(name, design, digest(decisive)[:16], place)
        earlier = saved_outcome(place, job.token)
        if earlier and (earlier.solved or earlier.state == "ok") and not afresh:
            outcomes[job.token] = earlier
        else:
            (place / OUTCOME_FILE).unlink(missing_ok=True)
            executor.submit(job)
    reused = set(outcomes)
    while len(outcomes) < len(jobs):
        if outcome := executor.next_outcome(1.0):
            if outcome.state == "blocked":
                raise InputError(outcome.reason)
            outcomes[outcome.token] = outcome
    trials = {
        name: _trial(model, name, job, outcomes[job.token], job.token in reused)
        for name, job in jobs.items()
    }
    # What an earlier dry run doubted about a response is out of date.
    warnings = [w for each in outcomes.values() for w in each.warnings if not w.startswith('"')]
    readings = [each for trial in trials.values() for each in trial.readings.values()]
    warnings += [
        each.warning for each in readings if isinstance(each, TracedValue) and each.warning
    ]
    warnings = [*model.study.warnings, *model.warnings, *warnings]
    return DryRun(design, trials, model.study, tuple(dict.fromkeys(warnings)))


def _trial(model: Model, case: str, job: Job, outcome: JobResult, is_reused: bool) -> CaseTrial:
    if outcome.state == "failed" and (job.spec.python or not outcome.solved):
        return CaseTrial(
            job.folder, outcome.seconds, False, outcome.reason, log_tail(job.folder), {}
        )
    names = dict.fromkeys([*job.responses, *job.spec.responses])
    readings = {
        name: str(each) if isinstance(each, SimulationError) else each
        for name, each in trace_responses(job.spec, job.folder, names).items()
    }
    curves = {}
    for name in model.cases[case].curves:
        try:
            points = outcome.curves.get(name) or curve_points(
                model.read_curve(case, job.folder, name)
            )
            curves[name] = from_points(points[0], points[1], model.study.curves.specs[name])[0]
        except (InputError, SimulationError) as error:
            readings[name] = str(error)
    return CaseTrial(job.folder, outcome.seconds, is_reused, "", [], readings, curves)

"""Trying one design outside the record, to see what is read and what follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from designkit.analysis.outcome import margin, scalar
from designkit.campaign.model import Model, gives
from designkit.curves import Curve
from designkit.curves.raw import RawCurve
from designkit.errors import InputError, SimulationError
from designkit.problem.formula import Formula, Name
from designkit.problem.variables import Design
from designkit.result import Result, plain
from designkit.simulation.execution.executors import Executor
from designkit.simulation.fingerprint import digest
from designkit.simulation.job import OUTCOME_FILE, Job, JobResult, log_tail, saved_outcome
from designkit.simulation.outputs import TracedValue, trace_responses
from designkit.simulation.record import (
    folder_name,
    foreign_entries,
    packed_curve,
    refuse_foreign,
    unpacked_curve,
)
from designkit.study import Study
from designkit.study.study import with_headings

_NOT_FINITE = "look for a division by zero, or a root or log of a negative number"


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
                name: {"points": len(c.x), "x": c.ends, "y": [c.y.min(), c.y.max()]}
                | {"x_unit": c.x_unit, "unit": c.y_unit, "passes": len(c.passes)}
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
    formulas: Mapping[str, float | str] = field(default_factory=dict)
    """The value of each formula, objective and call on a curve, or else why it has none."""
    margins: Mapping[str, float | str] = field(default_factory=dict)
    """How far the design is inside each limit, or else why that cannot be computed."""
    mistake: str = ""
    """Why the study's formulas do not fit what was read; "" if they do."""

    @property
    def succeeded(self) -> bool:
        """Whether everything could be read and computed. The design need not meet the limits."""
        found = [self.formulas, self.margins, *(t.readings for t in self.load_cases.values())]
        has_failed = any(trial.failure for trial in self.load_cases.values())
        lacks = any(isinstance(value, str) for each in found for value in each.values())
        return not (has_failed or lacks or self.mistake)

    def to_dict(self) -> dict[str, Any]:
        def entry(key: str, value: float | str) -> dict[str, float | str]:
            return {"error" if isinstance(value, str) else key: value}

        content = {
            "design": self.design,
            "succeeded": self.succeeded,
            "load_cases": {name: trial.to_dict() for name, trial in self.load_cases.items()},
            "formulas": {name: entry("value", each) for name, each in self.formulas.items()},
            "constraints": [{"text": t} | entry("margin", m) for t, m in self.margins.items()],
            "mistake": self.mistake or None,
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
    raw: dict[str, RawCurve] = {}
    trials = {
        name: _trial(model, name, job, outcomes[job.token], job.token in reused, raw)
        for name, job in jobs.items()
    }
    # What an earlier dry run doubted about a response is out of date.
    warnings = [w for each in outcomes.values() for w in each.warnings if not w.startswith('"')]
    readings = [each for trial in trials.values() for each in trial.readings.values()]
    warnings += [
        each.warning for each in readings if isinstance(each, TracedValue) and each.warning
    ]
    warnings = [*model.study.warnings, *model.warnings, *warnings]
    read = DryRun(design, trials, model.study, tuple(dict.fromkeys(warnings)))
    return _evaluated(read, model, raw) if read.succeeded else read


def _trial(
    model: Model, case: str, job: Job, outcome: JobResult, is_reused: bool, raw: dict[str, RawCurve]
) -> CaseTrial:
    """What a load case gave. Its curves, as they were written, are added to `raw`."""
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
            if name in outcome.curves:
                raw[name] = unpacked_curve(packed_curve(*outcome.curves[name]))
            else:
                raw[name] = unpacked_curve(model.read_curve(case, job.folder, name))
            spec, usual = model.study.curves.specs[name], model.study.curves.headings.get(name)
            curves[name] = raw[name].curve(spec, usual)[0]
        except (InputError, SimulationError) as error:
            readings[name] = str(error)
    return CaseTrial(job.folder, outcome.seconds, is_reused, "", [], readings, curves)


def _evaluated(trial: DryRun, model: Model, raw: Mapping[str, RawCurve]) -> DryRun:
    """The dry run with every formula, objective and limit computed from what it has read."""
    numbers: dict[str, float] = {}
    for case, own in trial.load_cases.items():
        for name, reading in own.readings.items():
            if isinstance(reading, TracedValue) and gives(model.study, model.cases[case], name):
                numbers |= reading.as_responses(name)
    try:
        study = with_headings(model.study, {name: curve.headings for name, curve in raw.items()})
        study = study.with_members(numbers)
    except InputError as error:
        return replace(trial, mistake=str(error))
    point = study.encode(trial.design)
    run = study.curves.of_run(point, raw)
    responses = np.array([(numbers | run.derived).get(name, np.nan) for name in study.responses])
    values = study.values(point[None], responses[None])

    def computed(formula: Formula) -> float | str:
        if np.isfinite(value := scalar(formula.evaluate(values))):
            return value
        causes = (run.faults[name] for name in study.responses_in(formula) if name in run.faults)
        return str(next(causes, _NOT_FINITE))

    named = [*study.curves.derived, *study.formulas, *(goal.name for goal in study.goals)]
    goals = {goal.name: goal.formula for goal in study.goals}
    limits = {}
    for limit in study.limits:
        room = margin(limit, scalar(limit.value.evaluate(values)))
        limits[limit.text] = computed(limit.value) if np.isnan(room) else room
    remarks = [*study.warnings, *(f"In this run, {remark}." for remark in run.remarks)]
    return replace(
        trial,
        study=study,
        formulas={
            name: computed(goals.get(name) or Formula(name, (Name(name),))) for name in named
        },
        margins=limits,
        warnings=tuple(dict.fromkeys([*trial.warnings, *remarks])),
    )

"""What `run` returns: the best design that was simulated, and an account of the runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from designkit.analysis.fitting.mismatches import Determination, determinations
from designkit.analysis.outcome import Outcome, baseline_design
from designkit.campaign.answer import BestRuns, best_runs
from designkit.campaign.recorded import History, Run, arrays, with_lists, with_runs
from designkit.problem.variables import Design
from designkit.result import Result, plain
from designkit.simulation.record import Record
from designkit.study import Study
from designkit.study.short_runs import length_warnings

_TOLD_RUNS = "the told runs"

Ending = Literal["converged", "stalled", "swept", "budget", "interrupted", "exported", "done"]


@dataclass(frozen=True)
class Failure:
    run: int
    design: Design
    reason: str
    folder: Path | None


@dataclass(frozen=True)
class CaseCount:
    """How often a load case was simulated: in all, in this call, and without success."""

    simulations: int
    new: int
    failed: int


@dataclass(frozen=True, eq=False, kw_only=True)
class RunResult(BestRuns, Result):
    """`runs` counts every finished run in the record, failures too; `new_runs` those of this call.

    `study` has them all among its samples, ready for `fit` or `optimize`. `load_cases` counts the
    simulations of each load case, and `history` has every run, if `list_runs` asked for them.
    """

    kind = "run"

    runs: int
    failures: tuple[Failure, ...]
    record: Path | None
    """None for the runs that were told to an `Optimizer`."""
    export: Path | None = None
    new_runs: int = 0
    ending: Ending = "exported"
    reason: str = ""
    """Why the search ended before its budget."""
    is_search: bool = False
    seed: int = 0
    warnings: tuple[str, ...] = ()
    load_cases: Mapping[str, CaseCount] = field(default_factory=dict)
    set_aside: tuple[int, ...] = ()
    baseline: Outcome | None = None
    """The run of the variables' baselines, if the record has one that worked."""
    history: tuple[Run, ...] | None = field(default=None, repr=False)

    @property
    def record_name(self) -> str:
        """The name by which these runs are known among the study's samples."""
        return self.record.name if self.record else _TOLD_RUNS

    @property
    def design(self) -> Design | None:
        return self.best.design if self.best else None

    @property
    def succeeded(self) -> bool:
        return self.feasible or not self.is_search

    @cached_property
    def calibration(self) -> tuple[Determination, ...]:
        """If the objective is a mismatch with a test, how well that fixes each variable."""
        if self.best is None:
            return ()
        return determinations(self.study, self.study.encode(self.best.design))

    def to_dict(self) -> dict[str, Any]:
        best, goal = self.best, self.study.goal
        margins = zip(self.study.limits, best.margins, strict=True) if best else ()
        content = {
            "design": self.design,
            "feasible": self.feasible,
            "objective": goal and {"name": goal.name, "value": best and best.objective},
            "responses": {n: {"value": v} for n, v in (best.responses if best else {}).items()},
            "constraints": [{"text": limit.text, "margin": margin} for limit, margin in margins],
            "source": best and best.source,
            "caution": self.caution or None,
            "runs": self.runs,
            "new_runs": self.new_runs,
            "failures": [
                vars(run) | {"folder": run.folder and str(run.folder)} for run in self.failures
            ],
            "ending": self.ending,
            "record": self.record and str(self.record),
            "warnings": self.warnings,
            "load_cases": {name: vars(count) for name, count in self.load_cases.items()},
            "set_aside": self.set_aside,
            "baseline": self.baseline and self.baseline.to_dict(),
        }
        content |= self.answer_keys()
        if self.calibration:
            content["calibration"] = list(map(vars, self.calibration))
        if self.record and self.history is not None:
            content["history"] = [_entry(run, Record(self.record)) for run in self.history]
        return dict(plain(content))


def _entry(run: Run, record: Record) -> dict[str, Any]:
    return {
        "run": run.number,
        "status": run.status,
        "chosen_by": run.chosen_by or None,
        "design": run.design,
        "responses": run.responses,
        "reason": run.reason,
        "seconds": run.seconds,
        "folders": {name: str(record.folder_of(each)) for name, each in run.cases.items() if each},
    }


def account_of(
    history: History,
    record: Record | None,
    seed: int,
    simulated: Mapping[str, int],
    warnings: Sequence[str] = (),
    list_runs: bool = False,
) -> RunResult:
    """The result for the runs as they stand. `simulated` counts this call's simulations."""
    runs, name = history.runs(), record.path.name if record else _TOLD_RUNS
    study = with_runs(history.study, runs, name)
    answer = best_runs(study, name, seed)
    doubts = (
        *warnings,
        *study.warnings,
        *length_warnings(study.curves, study.runs_so_far),
        *(answer.scatter.warnings if answer.scatter else ()),
        answer.caution,
    )
    counts = {}
    for case in filter(None, history.cases):
        seen = {each.token: each.state for run in runs if (each := run.cases[case])}
        own = (each for each in history.contents.case_runs.values() if each.load_case == case)
        states = [seen.get(each.token, each.state) for each in own]
        ended = len(states) - states.count("unfinished")
        counts[case] = CaseCount(ended, simulated.get(case, 0), states.count("failed"))
    return RunResult(
        **vars(answer),
        seed=seed,
        warnings=tuple(filter(None, dict.fromkeys(doubts))),
        runs=sum(run.is_finished for run in runs),
        failures=tuple(_failure(run, record) for run in runs if run.failed),
        record=record.path if record else None,
        load_cases=counts,
        set_aside=tuple(sorted(history.contents.set_aside)),
        baseline=_baseline_of(study, runs),
        history=tuple(runs) if list_runs else None,
    )


def _failure(run: Run, record: Record | None) -> Failure:
    folder = record.folder_of(run.failures[0]) if record else None
    return Failure(run.number, run.design, run.reason, folder)


def outcome_of(study: Study, run: Run) -> Outcome:
    study = with_lists(study, [run])
    designs, responses = arrays(study, [run])
    return Outcome.of(study, f"run {run.number}", designs[0], responses[0])


def _baseline_of(study: Study, runs: Sequence[Run]) -> Outcome | None:
    design, lacking = baseline_design(study)
    run = next((run for run in runs if run.ok and run.design == design), None)
    return outcome_of(study, run) if run and study.goal and not lacking else None

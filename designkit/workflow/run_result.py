"""What `run` returns: the best design that was simulated, and an account of the runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from designkit.simulation.record import Record, Run
from designkit.solver.space import EQUALITY_TOLERANCE, Array
from designkit.solver.surrogate import best_run
from designkit.study import Study
from designkit.study.limits import Limit
from designkit.study.variables import Design
from designkit.workflow.result import Result, plain
from designkit.workflow.run_plans import Ending, all_known
from designkit.workflow.run_record import usable


@dataclass(frozen=True)
class LimitCheck:
    text: str
    value: float
    margin: float
    """In the value's units; negative when the limit is broken."""

    @property
    def holds(self) -> bool:
        return self.margin >= 0


@dataclass(frozen=True)
class Simulated:
    """A design with its simulated responses, judged by the study."""

    design: Design
    objective: float | None
    responses: dict[str, float]
    limits: tuple[LimitCheck, ...]
    source: str
    run: int | None = None
    """Its number in the record, unless it is one of the samples."""

    @property
    def feasible(self) -> bool:
        defined = self.objective is None or np.isfinite(self.objective)
        return bool(defined) and all(limit.holds for limit in self.limits)


@dataclass(frozen=True)
class Failure:
    run: int
    design: Design
    reason: str
    folder: Path


@dataclass(frozen=True)
class RunResult(Result):
    """`runs` counts every finished run in the record, failures too; `new_runs` those of this call.

    `study` has them all among its samples, ready for `fit` or `optimize`.
    """

    kind = "run"

    best: Simulated | None
    runs: int
    failures: tuple[Failure, ...]
    record: Path
    export: Path | None
    study: Study = field(repr=False)
    new_runs: int = 0
    ending: Ending = "exported"
    reason: str = ""
    """Why the search ended before its budget."""
    is_search: bool = False
    seed: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def design(self) -> Design | None:
        return self.best.design if self.best else None

    @property
    def feasible(self) -> bool:
        return self.best is not None and self.best.feasible

    @property
    def succeeded(self) -> bool:
        return self.feasible or not self.is_search

    def to_dict(self) -> dict[str, Any]:
        best, goal = self.best, self.study.goal
        content = {
            "design": self.design,
            "feasible": self.feasible,
            "objective": goal and {"name": goal.name, "value": best and best.objective},
            "responses": {n: {"value": v} for n, v in (best.responses if best else {}).items()},
            "constraints": [vars(limit) for limit in (best.limits if best else ())],
            "source": best and best.source,
            "runs": self.runs,
            "new_runs": self.new_runs,
            "failures": [vars(run) | {"folder": str(run.folder)} for run in self.failures],
            "ending": self.ending,
            "record": str(self.record),
            "warnings": self.warnings,
        }
        return dict(plain(content))


def judged(study: Study, row: Array, responses: Array, source: str, run: int | None) -> Simulated:
    values = study.values(row[None], responses[None])

    def check(limit: Limit) -> LimitCheck:
        value = float(np.ravel(limit.value.evaluate(values))[0])
        margin = min(value - limit.lower, limit.upper - value)
        return LimitCheck(limit.text, value, margin + EQUALITY_TOLERANCE * limit.is_equality)

    return Simulated(
        design=study.decode(row),
        objective=float(np.ravel(study.goal.formula.evaluate(values))[0]) if study.goal else None,
        responses=dict(zip(study.responses, responses.tolist(), strict=True)),
        limits=tuple(map(check, study.limits)),
        source=source,
        run=run,
    )


def best_of(study: Study, runs: Sequence[Run]) -> Simulated | None:
    """The best among the samples and `runs`; with none feasible, the nearest to it."""
    runs = usable(study, runs)
    designs, responses = all_known(study, runs)
    if study.goal is None or not len(designs):
        return None
    index = best_run(study.space, designs, responses, study.judge)
    if index is None:
        return None
    if index >= len(designs) - len(runs):
        number = runs[index - len(designs)].number
        return judged(study, designs[index], responses[index], f"run {number}", number)
    row = study.runs_so_far.rows[index]
    return judged(study, designs[index], responses[index], f"{row.file}, line {row.line}", None)


def failures_of(record: Record, runs: Sequence[Run]) -> tuple[Failure, ...]:
    return tuple(
        Failure(run.number, run.design, run.outcome.reason, record.folder_of(run))
        for run in runs
        if run.outcome and run.failed
    )

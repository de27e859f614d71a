"""The best of the runs so far: one design, or with several objectives their front."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designkit.analysis.optima import choice
from designkit.analysis.outcome import Outcome, best_samples, margin, scalar
from designkit.analysis.scatter.judgement import ScatterJudgement
from designkit.analysis.scatter.runs import needs_scatter_search, scatter_answer
from designkit.analysis.trust.verdict import short_run_caution
from designkit.solver.bayesian import best_run
from designkit.solver.space import Array
from designkit.study import Study


@dataclass(frozen=True)
class BestRuns:
    """`best` is the run to recommend or, if none meets the limits, the nearest to doing so.

    `front` has the feasible runs that no other beats, in order of the first objective. It is empty
    with one objective.
    """

    best: Outcome | None = None
    front: tuple[Outcome, ...] = ()
    scatter: ScatterJudgement | None = None
    """How parts built to `best` hold, in a study with a reliability, `mean()` or `std()`."""
    caution: str = ""
    """Why these runs are in doubt; "" if they are not."""

    def holds(self, study: Study) -> bool:
        """Whether `best` meets the limits, at the study's reliability if it has one."""
        if self.best is None or not self.best.feasible:
            return False
        return not needs_scatter_search(study) or bool(self.scatter and self.scatter.reached)

    def to_dict(self, study: Study) -> dict[str, Any]:
        """The keys that several objectives, or scatter, add to a result."""
        more: dict[str, Any] = {}
        if needs_scatter_search(study):
            more["scatter"] = self.scatter and self.scatter.to_dict()
        if len(study.goals) < 2:
            return more
        names = [goal.name for goal in study.goals]
        values = self.best.objectives if self.best else [None] * len(names)
        return more | {
            "objectives": [
                {
                    "name": goal.name,
                    "value": v,
                    "sense": "minimize" if goal.sign > 0 else "maximize",
                }
                for goal, v in zip(study.goals, values, strict=True)
            ],
            "front": [
                {
                    "design": run.design,
                    "objectives": dict(zip(names, run.objectives, strict=True)),
                    "probability": 1.0,  # It has been simulated, and met every limit.
                    "run": run.source,
                    "recommended": run is self.best,
                }
                for run in self.front
            ],
        }


def best_runs(study: Study, record: str = "", seed: int = 0) -> BestRuns:
    """Rank the study's samples that have allowed values. Those from `record` are called "run N"."""
    runs = study.runs_so_far
    if study.goal is None or not len(runs):
        return BestRuns()

    def outcome(index: int) -> Outcome:
        row = runs.rows[index]
        source = f"{row.file}, line {row.line}" if record else runs.place(index)
        if row.file == record:
            source = f"run {row.line}"
        return Outcome.of(study, source, runs.designs[index], runs.responses[index])

    if needs_scatter_search(study):
        if (found := scatter_answer(study, runs.designs, runs.responses, seed)) is None:
            return BestRuns()
        built = {}
        for row, statistics in found.statistics.items():
            values = study.values(runs.designs[[row]], runs.responses[[row]], statistics)
            built[row] = replace(
                outcome(row),
                objectives=tuple(scalar(goal.formula.evaluate(values)) for goal in study.goals),
                margins=tuple(margin(e, scalar(e.value.evaluate(values))) for e in study.limits),
            )
        front_built = tuple(map(built.__getitem__, found.front))
        return BestRuns(built[found.row], front_built, found.judgement, short_run_caution(study))
    if len(study.goals) > 1 and len(rows := best_samples(study)):
        sign = study.goal.sign
        front = sorted(map(outcome, rows.tolist()), key=lambda run: sign * run.objective)
        best = front[choice.recommend(study.goals, minimized(study, front))]
        return BestRuns(best, tuple(front), caution=short_run_caution(study, rows.tolist()))
    index = best_run(study.space, runs.designs, runs.responses, study.evaluate)
    if index is None:
        return BestRuns()
    return BestRuns(outcome(index), caution=short_run_caution(study, [index]))


def minimized(study: Study, front: Sequence[Outcome]) -> Array:
    """The objectives (k, m) of a front, with those that are maximized negated."""
    return np.array([run.objectives for run in front]) * [goal.sign for goal in study.goals]

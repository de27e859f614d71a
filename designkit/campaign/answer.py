"""The best of the runs so far: one design, or with several objectives their front."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from designkit.analysis.fitting.calibrated import CalibratedModel
from designkit.analysis.fitting.surfaces import fit_surfaces
from designkit.analysis.optima import choice
from designkit.analysis.optimum import FrontPoint, front_entries
from designkit.analysis.outcome import Outcome, best_samples
from designkit.analysis.scatter.bounds import ReliabilityBounds
from designkit.analysis.scatter.judgement import ScatterJudgement, judge
from designkit.analysis.trust.verdict import short_run_caution
from designkit.errors import InputError
from designkit.problem.problem import Values
from designkit.runs import Runs
from designkit.solver.bayesian import best_run
from designkit.solver.bayesian.observations import Observations
from designkit.study import Study
from surrogates.arrays import one_thread


@dataclass(frozen=True, eq=False)
class BestRuns:
    """The answer that the runs so far give. The results of `run` and `suggest` extend it.

    `best` is the run to recommend or, if none meets the limits, the nearest to doing so. `front`
    has the feasible runs that no other beats, in order of the first objective. It is empty with
    one objective.
    """

    study: Study = field(repr=False)
    best: Outcome | None = None
    front: tuple[Outcome, ...] = ()
    scatter: ScatterJudgement | None = field(default=None, repr=False)
    """How parts built to `best` hold, in a study with a reliability, `mean()` or `std()`."""
    caution: str = ""
    """Why these runs are in doubt; "" if they are not."""

    @property
    def feasible(self) -> bool:
        """Whether `best` meets the limits, at the study's reliability if it has one."""
        if self.best is None or not self.best.feasible:
            return False
        return not self.study.is_about_parts or bool(self.scatter and self.scatter.reached)

    @property
    def front_points(self) -> list[FrontPoint]:
        """The `front` in the form in which `optimize` gives one."""
        return [FrontPoint.of_run(self.study, run) for run in self.front]

    @property
    def recommended(self) -> int | None:
        """The place of `best` in `front`."""
        return next((place for place, run in enumerate(self.front) if run is self.best), None)

    def answer_keys(self) -> dict[str, Any]:
        """The keys that several objectives, or scatter, add to a result."""
        study, more = self.study, dict[str, Any]()
        if study.is_about_parts:
            more["scatter"] = self.scatter and self.scatter.to_dict()
        if not study.is_multiobjective:
            return more
        values = self.best.objectives if self.best else [None] * len(study.goals)
        more["objectives"] = [
            {"name": goal.name, "value": v, "sense": "minimize" if goal.sign > 0 else "maximize"}
            for goal, v in zip(study.goals, values, strict=True)
        ]
        return more | {"front": front_entries(self.front_points, self.recommended)}


def best_runs(study: Study, record: str = "", seed: int = 0) -> BestRuns:
    """Rank the study's samples that have allowed values. Those from `record` are called "run N"."""
    runs = study.runs_so_far
    if study.goal is None or not len(runs):
        return BestRuns(study)

    def outcome(index: int, built: Values | None = None) -> Outcome:
        row = runs.rows[index]
        source = f"{row.file}, line {row.line}" if record else runs.place(index)
        if row.file == record:
            source = f"run {row.line}"
        return Outcome.of(study, source, runs.designs[index], runs.responses[index], built)

    if study.is_about_parts:
        with np.errstate(all="ignore"), one_thread():
            return _best_for_parts(study, outcome, seed)
    if study.is_multiobjective and len(rows := best_samples(study)):
        front = tuple(map(outcome, rows.tolist()))
        objectives = study.evaluate(runs.designs[rows], runs.responses[rows]).objectives
        best = front[choice.recommend(study.goals, objectives)]
        return BestRuns(study, best, front, caution=short_run_caution(study, rows.tolist()))
    index = best_run(study.space, runs.designs, runs.responses, study.evaluate)
    if index is None:
        return BestRuns(study)
    return BestRuns(study, outcome(index), caution=short_run_caution(study, [index]))


def _best_for_parts(study: Study, outcome: Callable[..., Outcome], seed: int) -> BestRuns:
    """Rank the runs as nominal designs, by what the calibrated model says of their built parts."""
    samples = study.samples
    runs = Observations(
        study.input_space, Runs.of(samples.designs, samples.responses), study.evaluate
    )
    try:
        bounds = ReliabilityBounds(study, runs, CalibratedModel(study, fit_surfaces(study)), seed)
    except InputError:  # The runs are too few to fit.
        return BestRuns(study, None if runs.best is None else outcome(runs.best))
    if front := list(bounds.holding()) if study.is_multiobjective else []:
        chosen = choice.recommend(study.goals, bounds.objectives(runs.designs[front]))
        row, holds = front[chosen], True
    elif (answer := bounds.answer()) is not None:
        row, holds = answer
    else:
        return BestRuns(study)
    built = {r: outcome(r, bounds.parts.statistics(runs.designs[[r]])) for r in (row, *front)}
    judgement = judge(bounds.parts, runs.designs[row], bounds.confidence, seed)
    scatter, caution = replace(judgement, reached=holds), short_run_caution(study)
    return BestRuns(study, built[row], tuple(built[each] for each in front), scatter, caution)

"""The result of `optimize`: a design, and everything that says how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

import designkit
from designkit.analysis.fitting.members import governing, groups
from designkit.analysis.fitting.mismatches import Determination, determinations
from designkit.analysis.fitting.surfaces import surface_summaries
from designkit.analysis.optima.search import Found
from designkit.analysis.outcome import Outcome, gain
from designkit.analysis.predictive import SurrogateProblem
from designkit.analysis.scatter.judgement import ScatterJudgement
from designkit.files import PathLike, refuse_users_file, write_json
from designkit.problem.variables import Design
from designkit.result import Result, plain
from designkit.solver.space import Array
from designkit.study import Study
from designkit.tables import write_csv
from designkit.wording import labelled

RESULT_FORMAT = "designkit.optimum"
RESULT_VERSION = 1


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval, which has no width if the value is known exactly."""

    name: str
    value: float
    lower: float
    upper: float
    unit: str = ""

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper


@dataclass(frozen=True)
class Check:
    """A limit at the optimum. An equality on a fitted response has no `probability`."""

    text: str
    estimate: Estimate
    margin: float
    binding: bool
    probability: float | None
    exact: bool


@dataclass(frozen=True)
class Confidence:
    """`cost` is how much worse the objective is than `plain_objective`, the one with no margin."""

    requested: float
    reached: bool
    plain_objective: float
    cost: float


@dataclass(frozen=True)
class Verdict:
    level: Literal["good", "caution", "poor"]
    text: str
    next_step: str


@dataclass(frozen=True)
class Extrapolation:
    """What the surfaces promise beyond the support of the runs, which held the search back."""

    design: Design
    name: str
    objective: float


@dataclass(frozen=True, eq=False)
class FrontPoint:
    """A design on the front. `run` says where it is written, if it has been simulated."""

    design: Design
    objectives: tuple[Estimate, ...]
    probability: float
    run: str | None
    point: Array = field(repr=False)
    simulated: Array | None = field(default=None, repr=False)
    """The run's responses; NaN for one so noisy that its surface says more."""

    @classmethod
    def of_run(cls, study: Study, run: Outcome) -> "FrontPoint":
        """A run that meets the limits, and whose objectives are therefore certain."""
        pairs = zip(study.goals, run.objectives, strict=True)
        exact = tuple(Estimate(goal.name, v, v, v, study.unit(goal.name)) for goal, v in pairs)
        return cls(run.design, exact, 1.0, run.source, study.encode(run.design))


@dataclass(frozen=True, eq=False)
class Optimum(Result):
    """The best design, or with several objectives the one of the `front` that is recommended.

    `feasible` is False too when a confidence was asked for and cannot be reached.
    """

    kind: ClassVar[str] = "optimize"

    design: Design
    feasible: bool
    objectives: tuple[Estimate, ...]
    probability: float
    """The chance that all limits hold together when the design is simulated."""
    warnings: tuple[str, ...]
    responses: Mapping[str, Estimate] = field(repr=False)
    formulas: Mapping[str, Estimate] = field(repr=False)
    constraints: tuple[Check, ...] = field(repr=False)
    confidence: Confidence | None = field(repr=False)
    verdict: Verdict = field(repr=False)
    best_sample: Outcome | None = field(repr=False)
    baseline: Outcome | None = field(repr=False)
    nearest: tuple[Outcome, ...] = field(repr=False)
    surrogate: SurrogateProblem = field(repr=False)
    search: Found = field(repr=False)
    seed: int = field(repr=False)
    held_back: Extrapolation | None = field(default=None, repr=False)
    chance_of_gain: float | None = field(default=None, repr=False)
    """The chance that the objective, when simulated, beats that of `best_sample`."""
    scatter: ScatterJudgement | None = field(default=None, repr=False)
    """What becomes of the design when it is built, if anything scatters."""
    is_named: bool = field(default=False, repr=False)
    """Whether the user named the design, so that no search is behind it."""
    run: str | None = field(default=None, repr=False)
    """Where the design is written, if it is one of the runs."""
    front: tuple[FrontPoint, ...] = field(default=(), repr=False)
    """The best trade-offs, in order of the first objective; empty with one objective."""
    recommended: int | None = field(default=None, repr=False)
    """This design's place in `front`."""

    @property
    def objective(self) -> Estimate:
        """The first objective."""
        return self.objectives[0]

    @property
    def is_run(self) -> bool:
        """Whether it is one of the runs. Its values are then simulated, unless they are noisy."""
        return self.run is not None

    @property
    def forecast(self) -> SurrogateProblem:
        """`surrogate`, under the name that programs written for 0.1 use."""
        return self.surrogate

    @cached_property
    def shown_limits(self) -> list[int]:
        """The places in `constraints` of all limits but those of members that do not govern."""
        risks = [1 - (check.probability or 0.0) for check in self.constraints]
        margins = [min(c.margin, 0.0) if c.binding else c.margin for c in self.constraints]
        return list(governing(self.study.limits, risks, margins))

    @cached_property
    def shown_responses(self) -> list[str]:
        """All responses but the members of lists that no shown limit or objective rests on."""
        study = self.study
        formulas = [
            *(g.formula for g in study.goals),
            *(study.limits[p].value for p in self.shown_limits),
        ]
        used = {name for formula in formulas for name in study.responses_in(formula)}
        members = {name for names in study.lists.values() for name in names}
        return [name for name in self.responses if name in used or name not in members]

    @property
    def minimized(self) -> Array:
        """The front's objectives (k, m), with those that are maximized negated."""
        return minimized(self.study, self.front)

    @property
    def study(self) -> Study:
        return self.surrogate.study

    @property
    def point(self) -> Array:
        return self.search.point

    @property
    def succeeded(self) -> bool:
        return self.feasible

    @cached_property
    def calibration(self) -> tuple[Determination, ...]:
        """If the objective is a mismatch with a test, how well that fixes each variable."""
        return determinations(self.study, self.point)

    def gain_over(self, other: Outcome) -> float:
        return gain(self.study, self.objective.value, other.objective)

    def to_dict(self) -> dict[str, Any]:
        study = self.study
        objectives = [
            asdict(estimate) | {"sense": "minimize" if goal.sign > 0 else "maximize"}
            for estimate, goal in zip(self.objectives, study.goals, strict=True)
        ]
        fields = {
            "format": RESULT_FORMAT,
            "version": RESULT_VERSION,
            "design": self.design,
            "units": {v.name: v.unit for v in study.variables if v.unit},
            "feasible": self.feasible,
            "run": self.run,
            "objective": objectives[0],
            "responses": {name: _unnamed(each) for name, each in self.responses.items()},
            "formulas": {name: _unnamed(each) for name, each in self.formulas.items()},
            "constraints": [_check(check) for check in self.constraints],
            "probability": self.probability,
            "confidence": self.confidence and asdict(self.confidence),
            "scatter": self.scatter and self.scatter.to_dict(),
            "verdict": asdict(self.verdict),
            "surfaces": surface_summaries(study, self.surrogate.surfaces),
            "best_sample": self._compared(self.best_sample),
            "chance_of_gain": self.chance_of_gain,
            "held_back": self.held_back and asdict(self.held_back),
            "baseline": self._compared(self.baseline),
            "nearest": [outcome.to_dict() for outcome in self.nearest],
            "samples": study.samples.to_dict(),
            "warnings": self.warnings,
            "search": {"evaluations": self.search.evaluations, "message": self.search.message},
            "seed": self.seed,
            "designkit": designkit.__version__,
        }
        if by_group := groups(study.limits):
            fields["governing"] = {
                text: [self.constraints[p].estimate.name for p in self.shown_limits if p in places]
                for text, places in by_group.items()
            }
        if self.calibration:
            fields["calibration"] = list(map(vars, self.calibration))
        if len(objectives) > 1:
            fields |= {
                "objectives": objectives,
                "front": front_entries(self.front, self.recommended),
            }
        return dict(plain(fields))

    def save(self, path: PathLike) -> None:
        """Write the whole result as .json, or the design or front as rows of a new .csv file."""
        refuse_users_file(path, (".json", ".csv"), self.study.files)
        if Path(path).suffix.lower() == ".json":
            write_json(path, self.to_dict(), self.study.files)
        else:
            write_csv(path, *self.table())

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """Headings and rows: each design of the front, or else the one design."""
        study = self.study
        own = FrontPoint(self.design, self.objectives, self.probability, self.run, self.point)
        headings = [labelled(variable.name, variable.unit) for variable in study.variables]
        # Named apart from the responses, so that a prediction is never read back as a run.
        ends = ("predicted", "lower", "upper")
        headings += [labelled(f"{e.name} {end}", e.unit) for e in self.objectives for end in ends]
        rows = [
            [
                *(point.design.get(variable.name) for variable in study.variables),
                *(end for e in point.objectives for end in (e.value, e.lower, e.upper)),
                point.probability,
            ]
            for point in self.front or [own]
        ]
        for place, point in enumerate(self.front):
            rows[place] += ["yes" if place == self.recommended else "", point.run or ""]
        marks = ["recommended", "simulated at"] if self.front else []
        return [*headings, "chance it holds", *marks], rows

    def _compared(self, other: Outcome | None) -> dict[str, Any] | None:
        return other.to_dict() | {"gain": self.gain_over(other)} if other else None


def front_entries(front: Sequence[FrontPoint], recommended: int | None) -> list[dict[str, Any]]:
    """A front as `--json` gives it, whether its designs are predicted or simulated."""
    return [
        {
            "design": point.design,
            "objectives": {each.name: each.value for each in point.objectives},
            "intervals": {each.name: [each.lower, each.upper] for each in point.objectives},
            "probability": point.probability,
            "run": point.run,
            "recommended": place == recommended,
        }
        for place, point in enumerate(front)
    ]


def minimized(study: Study, points: Sequence[FrontPoint]) -> Array:
    values = np.array([[each.value for each in point.objectives] for point in points])
    return values.reshape(-1, len(study.goals)) * [goal.sign for goal in study.goals]


def _unnamed(estimate: Estimate) -> dict[str, Any]:
    return {key: value for key, value in asdict(estimate).items() if key != "name"}


def _check(check: Check) -> dict[str, Any]:
    own = {key: value for key, value in vars(check).items() if key != "estimate"}
    return own | _unnamed(check.estimate)

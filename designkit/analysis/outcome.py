"""A design with its responses, predicted or simulated, set against the study's limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from designkit.analysis import settings
from designkit.problem.formula import Formula
from designkit.problem.limits import Limit
from designkit.problem.problem import Values
from designkit.problem.variables import Design
from designkit.solver.space import Array, Indices, Mask
from designkit.study import Study


@dataclass(frozen=True)
class Outcome:
    """`source` says where the responses come from: a line of a table, or the surfaces."""

    source: str
    design: Design
    objectives: tuple[float, ...]
    responses: Mapping[str, float]
    margins: tuple[float, ...]
    """For each limit, how far inside it the design is. Negative breaks it; NaN is unknown."""
    caution: str = ""
    """Why a new run is in doubt; "" if it is not."""

    @classmethod
    def of(
        cls, study: Study, source: str, point: Array, responses: Array, built: Values | None = None
    ) -> "Outcome":
        """Judge a design (d,) by its responses (m,), and the statistics of its `built` parts."""
        values = study.values(point[None], responses[None], built)
        return cls(
            source,
            study.decode(point),
            tuple(scalar(goal.formula.evaluate(values)) for goal in study.goals),
            dict(zip(study.responses, map(float, responses), strict=True)),
            tuple(margin(limit, scalar(limit.value.evaluate(values))) for limit in study.limits),
        )

    @classmethod
    def of_sample(cls, study: Study, run: int) -> "Outcome":
        samples = study.samples
        return cls.of(study, samples.place(run), samples.designs[run], samples.responses[run])

    @property
    def objective(self) -> float:
        """The first objective."""
        return self.objectives[0]

    @property
    def feasible(self) -> bool:
        return all(margin >= 0 for margin in self.margins)

    def broken(self, study: Study) -> list[str]:
        pairs = zip(study.limits, self.margins, strict=True)
        return [limit.text for limit, margin in pairs if margin < 0]

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "source": self.source,
            "design": self.design,
            "objective": self.objective,
            "responses": self.responses,
            "margins": self.margins,
            "feasible": self.feasible,
        }
        return fields | {"objectives": self.objectives} if self.objectives[1:] else fields


def scalar(value: Any) -> float:
    return float(np.ravel(value)[0])


def margin(limit: Limit, value: float) -> float:
    """How far `value` is inside the limit, in its own units."""
    if math.isnan(value):
        return math.nan
    if limit.is_equality:
        return limit.tolerance - abs(value - limit.lower)
    return min(sign * (bound - value) for sign, bound in limit.sides) + 0.0


def baseline_design(study: Study) -> tuple[Design, list[str]]:
    """The variables' baselines, and the variables that lack one and so take their middle."""
    point = study.space.middle.copy()
    for column, variable in enumerate(study.variables):
        if variable.baseline is not None:
            point[column] = variable.encode(variable.baseline)
    design = study.decode(point)
    return design, [v.name for v in study.variables if v.baseline is None and v.name in design]


def rests_on_scatter(study: Study, formula: Formula) -> bool:
    """Whether a formula uses a mean or a deviation of built parts, which no single run shows."""
    return any(study.uses(formula, statistic) for statistic in study.statistics)


def gain(study: Study, objective: float, over: float) -> float:
    """How much better `objective` is than `over`, as a share of `over`; NaN if that is zero."""
    return study.objective.sign * (over - objective) / abs(over) if over else math.nan


def objective_ranges(study: Study) -> list[float]:
    """The range of each objective over the samples."""
    columns = study.evaluate(study.samples.designs, study.samples.responses).objectives.T
    known = (column[np.isfinite(column)] for column in columns)
    return [float(np.ptp(values)) if values.size else 0.0 for values in known]


def negligible_gain(study: Study, objective: float) -> float:
    """The change in the first objective, from this value, within which designs are equally good."""
    # The runs' range is the measure where the objective is near zero, or barely changes.
    span = objective_ranges(study)[0]
    size = max(min(abs(objective) or np.inf, span or np.inf), settings.NEGLIGIBLE_GAIN * span)
    return settings.NEGLIGIBLE_GAIN * size


def meets_limits(study: Study) -> Mask:
    """Which samples are known to meet every limit."""
    runs = study.evaluate(study.samples.designs, study.samples.responses)
    return runs.limits.max(axis=1, initial=0.0) <= 0


def best_samples(study: Study) -> Indices:
    """The runs with allowed values that meet every limit, and that no other such run beats."""
    if study.is_about_parts:
        return np.empty(0, dtype=np.intp)
    samples = study.samples
    allowed = np.flatnonzero(study.space.allows(samples.designs))
    return allowed[study.evaluate(samples.designs[allowed], samples.responses[allowed]).front()]


def best_sample(study: Study) -> int | None:
    """The first of `best_samples`, which is the only one if there is one objective."""
    return next(map(int, best_samples(study)), None)

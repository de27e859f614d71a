"""Which variables matter to the study, which are idle, and which cannot be told yet."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from designkit.problem.variables import Design, Variable, existence_of
from designkit.result import Progress
from designkit.study import Study
from surrogates.screening.verdicts import Influence, InputScreen, screen

# Unasked, screening is for many variables and few runs, where a surface's Sobol shares mislead.
# It takes about a second for each response.
LEAST_VARIABLES = 10
MOST_RUNS_PER_VARIABLE = 5
MOST_RESPONSES = 12

_FIX_DIGITS = 2
"""Of a variable's range, in the value that it is fixed at."""


@dataclass(frozen=True)
class Screening:
    """`responses` has each variable's influence on each response.

    A variable matters if it does to any response, or stands in an objective, a limit or another's
    condition; the last kinds are `in_formulas`. It is idle only if it is so for every response.
    `fix` has a value for each idle one that is still to be chosen.
    """

    matters: tuple[str, ...]
    idle: tuple[str, ...]
    unknown: tuple[str, ...]
    in_formulas: tuple[str, ...]
    fix: Design
    responses: Mapping[str, Mapping[str, InputScreen]]

    @property
    def flags(self) -> list[str]:
        """The arguments that hold the idle variables in any command."""
        return [word for name, value in self.fix.items() for word in ("--fix", f"{name}={value}")]

    def to_dict(self) -> dict[str, Any]:
        responses = {
            response: {name: vars(each) for name, each in found.items()}
            for response, found in self.responses.items()
        }
        return vars(self) | {"flags": self.flags, "responses": responses}


def is_worth_screening(study: Study) -> bool:
    free = int((study.plan_space.upper > study.plan_space.lower).sum())
    return (
        free >= LEAST_VARIABLES
        and len(study.samples) <= MOST_RUNS_PER_VARIABLE * free
        and len(study.responses) <= MOST_RESPONSES
    )


def screen_variables(study: Study, seed: int, progress: Progress) -> Screening:
    responses = {}
    for done, response in enumerate(study.responses):
        progress(f"Screening the variables of {response}", done, len(study.responses))
        responses[response] = _screen_response(study, response, seed)
    named = _named_in_formulas(study)
    groups: dict[Influence, list[str]] = {"matters": [], "idle": [], "unknown": []}
    in_formulas = []
    for name in (variable.name for variable in study.variables):
        influence = _strongest(found[name].influence for found in responses.values())
        if influence != "matters" and name in named:
            influence = "matters"
            in_formulas.append(name)
        groups[influence].append(name)
    fix = {
        variable.name: _resting_value(variable, middle)
        for variable, middle in zip(study.variables, study.space.middle, strict=True)
        if variable.name in groups["idle"] and variable.fixed is None
    }
    matters, idle, unknown = map(tuple, groups.values())
    return Screening(matters, idle, unknown, tuple(in_formulas), fix, responses)


def _screen_response(study: Study, response: str, seed: int) -> dict[str, InputScreen]:
    runs, columns, space = study.runs_for(response), list(study.columns_of(response)), study.space
    designs = study.samples.designs[runs]
    designs[:, space.log] = np.log(designs[:, space.log])
    found = screen(
        designs[:, columns],
        study.samples.responses[runs, study.responses.index(response)],
        categorical=[index for index, column in enumerate(columns) if column in space.unordered],
        seed=seed,
    )
    by_column, unused = dict(zip(columns, found, strict=True)), InputScreen("idle", 0.0)
    return {v.name: by_column.get(column, unused) for column, v in enumerate(study.variables)}


def _named_in_formulas(study: Study) -> set[str]:
    formulas = [*study.deciding_formulas, *existence_of(study.variables).conditions.values()]
    return set().union(*map(study.sources, formulas))


def _strongest(influences: Iterable[Influence]) -> Influence:
    return min(influences, key=("matters", "unknown", "idle").index)


def _resting_value(variable: Variable, middle: float) -> float | int | str:
    """The baseline if the variable may take it, or else a short number near the middle."""
    if variable.baseline is not None:
        baseline = variable.encode(variable.baseline)
        is_listed = variable.values is None or variable.decode(baseline) in variable.values
        if is_listed and variable.lower <= baseline <= variable.upper:
            return variable.decode(baseline)
    if variable.is_discrete or variable.lower == variable.upper:
        return variable.decode(middle)
    size = min(middle if variable.log else np.inf, variable.upper - variable.lower)
    return round(float(middle), _FIX_DIGITS - 1 - int(np.floor(np.log10(size)))) + 0.0

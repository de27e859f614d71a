"""A design that the user names, in place of the optimum."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from designkit.analysis.outcome import baseline_design
from designkit.errors import InputError, did_you_mean
from designkit.problem.variables import Design, Variable
from designkit.runs import Runs
from designkit.solver.space import Array
from designkit.study import Study

_FORMS = 'Give values, as in "wall=2.3,rib=12", or "baseline", or a run, as in "line 3".'
_LINE = re.compile(r"(?:line|run)\s*(\d+)", re.IGNORECASE)


def named_point(
    study: Study, design: str | Mapping[str, Any], runs: Runs, optimum: Callable[[], Design]
) -> Array:
    """The design (d,) given as values, as "baseline", or as "line N" of `runs`.

    Variables that the values leave out keep those of the `optimum`.
    """
    if isinstance(design, str):
        if design.strip().lower() == "baseline":
            return _baseline(study)
        if line := _LINE.fullmatch(design.strip()):
            return _at_line(runs, int(line[1]))
        design = _pairs(design, [variable.name for variable in study.variables])
    if not isinstance(design, Mapping) or not design:
        raise InputError(f"--design: {design!r} names no design. {_FORMS}")
    variables = {variable.name: variable for variable in study.variables}
    for name in design:
        if name not in variables:
            raise InputError(
                f'--design: "{name}" is not a variable.{did_you_mean(name, variables)}'
            )
    values = {name: _checked(variables[name], value) for name, value in design.items()}
    needed = (variable.name for variable in study.variables if not variable.when)
    return study.encode(values if all(name in values for name in needed) else optimum() | values)


def _pairs(text: str, names: list[str]) -> dict[str, str]:
    """Split at each comma that starts a `name=`, since names and labels may hold commas too."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    parts = re.split(rf"(?:^|[,;])\s*`?({known}|[^,;=]+?)`?\s*=", text)
    if parts[0].strip() or len(parts) < 3:
        raise InputError(f'--design: "{text}" names no design. {_FORMS}')
    return dict(zip(parts[1::2], (part.strip().strip("'\"") for part in parts[2::2]), strict=True))


def _checked(variable: Variable, value: Any) -> Any:
    try:
        number = variable.encode(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isfinite(number):
        return value if variable.is_text else number
    if variable.is_text:
        offer = did_you_mean(str(value), map(str, variable.values or ()))
        raise InputError(f'--design: "{value}" is not a value of {variable.name}.{offer}')
    raise InputError(
        f'--design: give {variable.name} as a plain number, such as 2.5, not "{value}".'
    )


def _baseline(study: Study) -> Array:
    design, lacking = baseline_design(study)
    if lacking:
        raise InputError(
            f"--design: {lacking[0]} has no baseline. Add baseline = VALUE to each variable."
        )
    return study.encode(design)


def _at_line(runs: Runs, line: int) -> Array:
    found = [run for run, row in enumerate(runs.origins) if row.line == line]
    if len(found) != 1:
        problem = "more than one run" if found else "no run"
        raise InputError(
            f"--design: {runs.name or 'the study'} has {problem} at line {line}. {_FORMS}"
        )
    return runs.all_designs[found[0]]

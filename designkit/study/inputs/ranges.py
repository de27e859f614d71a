"""Completing a variable's definition from the samples."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from designkit.errors import InputError, did_you_mean
from designkit.problem.variables import Variable
from designkit.study.inputs.distributions import with_scatter
from designkit.study.rows import SampleTables
from designkit.study.spec import VariableSpec

_MOST_STEPS = 20_000
_MOST_LABELS = 400
_FEW_LABELS = 50
"""More labels than this must repeat, or else the column only names the runs."""


def variable_from(
    name: str, spec: VariableSpec, unit: str, rows: SampleTables, cells: Sequence[float] = ()
) -> Variable:
    """`cells` stands in for the variable's column, where only some of its rows count."""
    values, lower, upper = spec.values, spec.lower, spec.upper
    if values is None and (lower is None or upper is None or spec.discrete):
        seen = _sampled(name, spec, rows, cells)
        if isinstance(seen[0], str) or spec.discrete:
            values = seen
        else:
            lower = seen[0] if lower is None else lower
            upper = seen[-1] if upper is None else upper
    if values is not None:
        variable = _listed(name, values)
    else:
        assert lower is not None and upper is not None
        variable = _ranged(name, lower, upper, spec.integer)
    if spec.step is not None:
        variable = _stepped(variable, spec.step, starts_at_lower=spec.lower is not None)
    if spec.scatter is not None:
        variable = with_scatter(variable, spec.scatter)
    if spec.log and variable.is_text:
        raise InputError("labels have no logarithm. Leave out log.")
    if spec.log and variable.lower <= 0:
        raise InputError(
            f"log needs values above 0, and they start at {variable.lower:g}. "
            "Give a positive lower bound, or leave out log."
        )
    return replace(
        variable,
        unit=unit,
        baseline=_value_of(variable, "baseline", spec.baseline),
        previously=_value_of(variable, "previously", spec.previously),
        log=bool(spec.log),
        when=(spec.when or "").strip(),
    )


def _sampled(
    name: str, spec: VariableSpec, rows: SampleTables, cells: Sequence[float]
) -> list[Any]:
    if rows.find(name) is None:
        raise InputError("give lower and upper, or values: there are no samples to take them from.")
    ranged = spec.integer or spec.step or (spec.lower, spec.upper) != (None, None)
    is_text = not ranged and rows.is_text(name)
    seen: list[Any] = sorted(set(cells)) if cells else rows.values(name, is_text)
    if is_text and len(seen) > _FEW_LABELS:
        _refuse_many_labels(seen, rows.count)
    if not is_text:
        lower = -math.inf if spec.lower is None else spec.lower
        upper = math.inf if spec.upper is None else spec.upper
        inside = [value for value in seen if lower <= value <= upper]
        seen = inside if spec.discrete or not inside else seen
    if not seen:
        raise InputError(
            f"no row of {rows.name} gives it a value. Give lower and upper, or add runs."
        )
    return seen


def _refuse_many_labels(labels: list[str], runs: int) -> None:
    holds = f"its column holds {len(labels):,} different labels, such as {labels[0]!r}"
    if len(labels) > _MOST_LABELS or 1.5 * len(labels) > runs:
        raise InputError(
            f"{holds}, in {runs:,} runs. A surface takes up to {_MOST_LABELS}, with several runs "
            "each. Use numbers that describe them, such as a stiffness, or list the ones that "
            "matter in values. If they only name the runs, leave the column out of the inputs."
        )


def _listed(name: str, values: list[Any]) -> Variable:
    if isinstance(values[0], str):
        return Variable(name, 0, len(values) - 1, values=tuple(values))
    return Variable(name, values[0], values[-1], values=tuple(values))


def _ranged(name: str, lower: float, upper: float, integer: bool) -> Variable:
    if not integer:
        return Variable(name, lower, upper)
    if math.ceil(lower) > math.floor(upper):
        raise InputError(f"no whole number lies between {lower:g} and {upper:g}. Widen the bounds.")
    return Variable(name, math.ceil(lower), math.floor(upper), integer=True)


def _stepped(variable: Variable, step: float, *, starts_at_lower: bool) -> Variable:
    """The multiples of `step` within the bounds, or the steps that lead from one to the other.

    Decimal arithmetic gives 1.15, where floats would give 1.1500000000000001.
    """
    if variable.integer and step % 1:
        raise InputError(f"whole numbers cannot have a step of {step:g}. Leave out integer.")
    lower, upper, size = (Decimal(f"{x:.15g}") for x in (variable.lower, variable.upper, step))
    if (upper - lower) / size > _MOST_STEPS:
        raise InputError(
            f"a step of {step:g} gives more than {_MOST_STEPS:,} values. Give a larger one, narrow "
            "the bounds, or leave out step."
        )
    start = lower if starts_at_lower and not (upper - lower) % size else Decimal(0)
    counts = range(math.ceil((lower - start) / size), math.floor((upper - start) / size) + 1)
    if not counts:
        raise InputError(
            f"no multiple of the step {step:g} lies between {variable.lower:g} and "
            f"{variable.upper:g}. Give a smaller step, or widen the bounds."
        )
    return replace(_listed(variable.name, [float(start + n * size) for n in counts]), step=step)


def fixed_at(variable: Variable, value: Any) -> Variable:
    """The variable, held at one of its values. A number may come as text, from a flag."""
    if variable.is_condition:
        raise InputError(f"{variable.name} is a condition. Change its mean instead.")
    if variable.is_text:
        label = _value_of(variable, "the label", str(value))
        return replace(variable, fixed=variable.encode(str(label)))
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(
            f'give a number with a decimal point and no unit, not "{value}".'
        ) from None
    if not variable.lower <= number <= variable.upper:
        raise InputError(
            f"{number:g} is outside its range. Give a value from {variable.lower:g} to "
            f"{variable.upper:g}, or widen the bounds."
        )
    allowed = [
        float(each) for each in variable.values or [round(number) if variable.integer else number]
    ]
    nearest = min(allowed, key=lambda each: abs(each - number))
    if not math.isclose(nearest, number, rel_tol=1e-12):
        raise InputError(f"{number:g} is not one of its values. The nearest is {nearest:g}.")
    return replace(variable, fixed=nearest)


def _value_of(variable: Variable, key: str, value: Any) -> float | str | None:
    if value is None:
        return None
    if not variable.is_text:
        if isinstance(value, str):
            raise InputError(f'give {key} as a number, not as "{value}".')
        return float(value)
    if math.isnan(code := variable.encode(value)):
        offer = did_you_mean(str(value), map(str, variable.values or ()))
        raise InputError(f'{key} "{value}" is not one of its values.{offer}')
    return variable.decode(code)

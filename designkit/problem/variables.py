"""Design variables, and the arrays that stand for designs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import compress
from typing import Any

import numpy as np

from designkit.errors import InputError, did_you_mean
from designkit.problem.existence import Existence, guarded
from designkit.problem.formula import Call, Formula, HasLabel, Name, Node
from designkit.problem.parser import parse_condition
from designkit.problem.scatter import Reliability, Scatter
from designkit.solver.space import Array, Space
from designkit.tables import same_unit

_LIKELY_SCORE = 3.0
_SPARE_SCORE = 0.5

Design = dict[str, float | int | str]


@dataclass(frozen=True)
class Variable:
    """In arrays, a text variable's value is the index of its label in `values`."""

    name: str
    lower: float
    upper: float
    integer: bool = False
    values: tuple[float, ...] | tuple[str, ...] | None = None
    unit: str = ""
    baseline: float | str | None = None
    log: bool = False
    """Whether it is sampled, fitted and searched in its logarithm."""
    when: str = ""
    """The condition on other variables under which it exists; empty if it always does."""
    previously: float | str | None = None
    """Its value in the runs that were made before it became a variable."""
    step: float | None = None
    """The spacing of `values`, if they are a grid."""
    fixed: float | None = None
    """The one value, or label's code, that plans and searches give it. Runs may have others."""
    scatter: Scatter | None = None
    is_condition: bool = False
    """Whether nobody chooses it. Then `fixed` is its mean, and its bounds are its likely range."""

    @property
    def is_text(self) -> bool:
        return bool(self.values and isinstance(self.values[0], str))

    @property
    def is_discrete(self) -> bool:
        return self.integer or self.values is not None

    def held_at(self, value: float) -> "Variable":
        """The variable fixed at this value, if it is a number in its range that always exists."""
        inside = self.lower <= value <= self.upper and (not self.integer or value % 1 == 0)
        if self.values is not None or self.when or self.fixed is not None or not inside:
            return self
        return replace(self, fixed=value)

    def decode(self, number: float) -> float | int | str:
        if self.values and self.is_text:
            return self.values[round(number)]
        is_count = self.is_discrete and not (self.step or 0) % 1
        return int(number) if is_count and float(number).is_integer() else float(number)

    def encode(self, value: float | str) -> float:
        """Return the number for `value`; NaN for a label that the variable does not have."""
        if not self.is_text:
            return float(value)
        labels = [str(label) for label in self.values or ()]
        if value in labels:
            return float(labels.index(str(value)))
        folded = [label.casefold() for label in labels]
        wanted = str(value).strip().casefold()
        return float(folded.index(wanted)) if wanted in folded else np.nan


def decoded(variables: Sequence[Variable], point: Array) -> Design:
    exists = existence_of(variables)(np.asarray(point)[None])[0]
    return {v.name: v.decode(x) for v, x in compress(zip(variables, point, strict=True), exists)}


def encoded(variables: Sequence[Variable], design: Mapping[str, Any]) -> Array:
    """The row (d,) of a design. A variable that it needs and lacks is a KeyError."""
    given = [design.get(v.name, _unstated(v)) for v in variables]
    pairs = list(zip(variables, given, strict=True))
    row = np.array([[np.nan if value is None else v.encode(value) for v, value in pairs]])
    if existence_of(variables):
        row = space_of(variables).canonical(row)
    for (variable, value), number in zip(pairs, row[0], strict=True):
        if value is None and math.isnan(number):
            raise KeyError(variable.name)
    return row[0]


def _unstated(variable: Variable) -> float | str | None:
    if variable.previously is None and variable.is_condition:
        return variable.fixed
    return variable.previously


def likely_range(
    scatter: Scatter, lower: float, upper: float, reliability: Reliability | None
) -> tuple[float, float]:
    """Where built values lie, for nominal ones in this range, down to the chances that matter."""
    score = max(_LIKELY_SCORE, reliability.index + _SPARE_SCORE if reliability else 0)
    return float(scatter.values(lower, -score)), float(scatter.values(upper, score))


def refuse_other_unit(name: str, unit: str, found: str | None, table: str) -> None:
    if unit and found and not _same_unit(unit, found):
        raise InputError(
            f'"{name}" is in {unit}, but {table} gives it in {found}. Units are never converted: '
            "use the same in both."
        )


def _same_unit(one: str, other: str) -> bool:
    return same_unit(one, other) or same_unit(one.replace(" ", ""), other.replace(" ", ""))


def space_of(variables: Sequence[Variable]) -> Space:
    """The designs that the variables allow, with each fixed one at its value."""
    bounds = np.array(
        [(v.lower, v.upper) if v.fixed is None else (v.fixed,) * 2 for v in variables], dtype=float
    )
    return Space(
        lower=bounds[:, 0].copy(),
        upper=bounds[:, 1].copy(),
        integer=np.array([variable.integer for variable in variables], dtype=bool),
        levels={
            column: _levels(variable)
            for column, variable in enumerate(variables)
            if variable.values is not None
        },
        unordered=tuple(column for column, variable in enumerate(variables) if variable.is_text),
        log=np.array([variable.log for variable in variables], dtype=bool),
        conditional=existence_of(variables) or None,
    )


def _levels(variable: Variable) -> Array:
    if variable.fixed is not None:
        return np.array([variable.fixed])
    if variable.is_text:
        return np.arange(len(variable.values or ()), dtype=float)
    return np.array(variable.values, dtype=float)


def existence_of(variables: Sequence[Variable]) -> Existence:
    """The variables' conditions, parsed. The result is false if every variable always exists."""
    return _existence(tuple(variables)) if any(v.when for v in variables) else Existence((), {})


@lru_cache(maxsize=16)
def _existence(variables: tuple[Variable, ...]) -> Existence:
    names = tuple(variable.name for variable in variables)
    stated = {v.name: condition_of(v, variables) for v in variables if v.when}
    conditions: dict[str, Formula] = {}
    for name, condition in in_working_order(stated).items():
        conditions[name] = guarded(condition, conditions)
    return Existence(names, conditions)


def condition_of(variable: Variable, variables: Sequence[Variable]) -> Formula:
    """Parse a variable's `when`, which may name the other variables and nothing else."""
    others = [other.name for other in variables if other.name != variable.name]
    condition = parse_condition(variable.when, others.__contains__)
    for name in condition.names:
        if name not in others:
            raise InputError(f'"{name}" is not another variable.{did_you_mean(name, others)}')
    if not condition.names:
        raise InputError(f'no design changes "{variable.when}". Name another variable in it.')
    return with_label_codes(condition, variables)


def with_label_codes(formula: Formula, variables: Sequence[Variable]) -> Formula:
    """Turn `material == 'steel'` into a test of the label's code; refuse other uses of text."""
    text = {variable.name: variable for variable in variables if variable.is_text}
    steps: list[Node] = []
    for step in formula.steps:
        if isinstance(step, Name) and step.name in text:
            label = text[step.name].decode(0)
            raise InputError(
                f'"{step.name}" is text, so it cannot be computed with. '
                f"Choose by it instead, as in if({step.name} == '{label}', 1, 2)."
            )
        steps += _code_test(step, text) if isinstance(step, HasLabel) else [step]
    return replace(formula, steps=tuple(steps))


def _code_test(test: HasLabel, text: Mapping[str, Variable]) -> list[Node]:
    if test.name not in text:
        raise InputError(f'"{test.name}" is not a text variable. Compare it with a number.')
    code = text[test.name].encode(test.label)
    if math.isnan(code):
        offer = did_you_mean(test.label, map(str, text[test.name].values or ()))
        raise InputError(f'"{test.label}" is not a value of "{test.name}".{offer}')
    return [Name(test.name), code, Call("==", 2)]


def in_working_order(formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    """Order the formulas so that each follows those that it uses."""
    uses = {name: [n for n in formula.names if n in formulas] for name, formula in formulas.items()}
    try:
        return {name: formulas[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        circle = " -> ".join(reversed(error.args[1]))
        raise InputError(f"these use one another in a circle: {circle}. Break it.") from None

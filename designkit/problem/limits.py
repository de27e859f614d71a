"""The objective and the limits of a study."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from designkit.problem.formula import Call, Formula
from designkit.problem.tokens import formula_error
from designkit.solver.space import EQUALITY_TOLERANCE, Array

_ROUND_OFF = 1e-12
_CANCELLATION = 1e3
"""The terms of a value that is compared with 0 may be this many times as large as the value."""
_EXACT_SHARE = 1e-7
_FEWEST_FOR_A_RANGE = 5


@dataclass(frozen=True)
class Objective:
    name: str
    formula: Formula
    sign: int
    """1 to minimize, -1 to maximize."""
    weight: float | None = None
    """How much it counts, when one design is recommended from a front."""
    target: float | None = None
    """The value that the user hopes for, in its own sign."""


@dataclass(frozen=True)
class Limit:
    """`lower <= value <= upper`. With a formula on both sides, `value` is their difference."""

    text: str
    value: Formula
    lower: float = -math.inf
    upper: float = math.inf
    tolerance: float = EQUALITY_TOLERANCE
    """How far an equality's value may lie from its bound, in the value's own units."""
    is_difference: bool = False
    """Whether `value` is derived from what the user wrote, and so not worth showing."""
    group: str = ""
    """The limit on a list that it comes from, as written, if it is that of one member."""

    @property
    def is_equality(self) -> bool:
        return self.lower == self.upper

    @property
    def sides(self) -> list[tuple[int, float]]:
        """Each finite bound with its sign s, such that s * (value - bound) <= 0 holds inside."""
        both = [(-1, self.lower), (1, self.upper)]
        return [(sign, bound) for sign, bound in both if math.isfinite(bound)]


def limits_from(
    text: str,
    sides: list[Formula],
    comparisons: list[str],
    constant: Callable[[Formula], float | None],
    stepped: Callable[[Formula], Array | None],
) -> list[Limit]:
    """Turn a parsed chain into one limit, or into one per comparison if they share no value.

    `constant` gives a side's value if no design changes it. `stepped` gives some values of one
    that depends on integer and listed variables alone.
    """
    if not comparisons or "!=" in comparisons:
        raise formula_error(text, "a limit compares with <=, >= or ==, as in stress <= 200.")
    limits = [
        _limit(text, left, comparison, right, constant, stepped)
        for (left, right), comparison in zip(pairwise(sides), comparisons, strict=True)
    ]
    if len({limit.value.steps for limit in limits}) > 1:
        return limits
    lower, upper = max(limit.lower for limit in limits), min(limit.upper for limit in limits)
    if lower > upper:
        raise formula_error(text, f"no value is above {lower:g} and below {upper:g}. Swap them.")
    return [replace(limits[0], text=text.strip(), lower=lower, upper=upper)]


def limit_from_condition(condition: Formula) -> Limit:
    """A limit such as `mesh == 'fine'`, whose value is 1 where it holds and 0 elsewhere."""
    value = Formula(condition.text, (*condition.steps, 1.0, 0.0, Call("if", 3)))
    return Limit(condition.text, value, lower=1.0, is_difference=True)


def equality_tolerance(bound: float, values: Array, is_exact: bool) -> float:
    """How closely an equality must be met, given typical `values` of its left side.

    It is a share of the bound's size, or of the values' range if that is smaller, so that units do
    not matter. An equality that needs no surface is held more closely where its numbers are large:
    whole numbers that add up to a million must not be a hundred off.
    """
    values = values[np.isfinite(values)]
    size = abs(bound)
    if not size and values.any():
        size = float(np.median(np.abs(values[values != 0])))
    if len(values) >= _FEWEST_FOR_A_RANGE and np.ptp(values) > EQUALITY_TOLERANCE * size:
        size = min(size, float(np.ptp(values)))
    tolerance = EQUALITY_TOLERANCE * (size or 1.0)
    if is_exact:
        return min(tolerance, max(EQUALITY_TOLERANCE, _EXACT_SHARE * size))
    return tolerance


def _limit(
    text: str,
    left: Formula,
    comparison: str,
    right: Formula,
    constant: Callable[[Formula], float | None],
    stepped: Callable[[Formula], Array | None],
) -> Limit:
    part = f"{left.text} {comparison} {right.text}"
    if constant(left) is not None:
        left, right = right, left
        comparison = comparison.translate(str.maketrans("<>", "><"))
    if constant(left) is not None:
        raise formula_error(text, "no design changes it. Compare a variable, formula or response.")
    value, bound = left, constant(right)
    is_difference = bound is None
    if bound is None:
        steps = (*left.steps, *right.steps, Call("-", 2))
        value, bound = Formula(f"{left.text} - ({right.text})", steps), 0.0
    if not math.isfinite(bound):
        raise formula_error(text, f"its bound comes to {bound}. Give a finite one.")
    if comparison == "==":
        return Limit(part, value, bound, bound, is_difference=is_difference)
    # Listed values can land on a bound: 0.4 + 0.8 must meet <= 1.2, and 4 must break < 4.
    hair = 0.0
    if (values := stepped(value)) is not None:
        largest = float(np.abs(values[np.isfinite(values)]).max(initial=0.0))
        hair = _ROUND_OFF * (abs(bound) or min(_CANCELLATION * largest, 1.0) or 1.0)
    outwards = hair if comparison.endswith("=") else -hair
    if comparison.startswith("<"):
        return Limit(part, value, upper=bound + outwards, is_difference=is_difference)
    return Limit(part, value, lower=bound - outwards, is_difference=is_difference)

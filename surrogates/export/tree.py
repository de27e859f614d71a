"""The expression tree of a formula or a surface, and a formula's values in NumPy.

The nodes are stored in postfix order, so that a sum of thousands of terms needs no recursion.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from surrogates.arrays import Array
from surrogates.export.operations import operation

T = TypeVar("T")

DISTANCE = "r"
"""The name by which a kernel's correlation refers to the distance from a centre."""


class Name(NamedTuple):
    name: str


class HasLabel(NamedTuple):
    """Whether the text variable or column `name` has this label."""

    name: str
    label: str


class Call(NamedTuple):
    """An operator or a function, applied to the last `arity` values."""

    function: str
    arity: int


@dataclass(frozen=True, eq=False)
class Shared:
    """A subtree that is computed once, however often it is used. `label` says what it is."""

    label: str
    expression: "Expression"


@dataclass(frozen=True, eq=False)
class KernelSum:
    """Σ weights[i] * correlation(|point - centres[i]|), for centres (n, d) and a point (d,)."""

    point: tuple["Expression", ...]
    centres: Array
    weights: Array
    correlation: "Expression"


Leaf = float | Name | HasLabel | Shared | KernelSum
Node = Leaf | Call


class Expression:
    """A tree. Arithmetic on trees and numbers builds larger ones.

    >>> float((2 * Expression.of(Name("x")) + 1).evaluate({"x": 3.0}))
    7.0
    """

    steps: tuple[Node, ...]

    def __init__(self, steps: Iterable[Node]) -> None:
        self.steps = tuple(steps)

    @staticmethod
    def of(leaf: "Expression | Leaf") -> "Expression":
        if isinstance(leaf, Expression):
            return leaf
        return Expression([float(leaf) if isinstance(leaf, int | float) else leaf])

    def shared(self, label: str) -> "Expression":
        return Expression.of(Shared(label, self))

    def fold(self, leaf: Callable[[Any], T], combine: Callable[[str, list[T]], T]) -> T:
        """Combine the leaves upwards: into a value, or into the tree in another language."""
        stack: list[T] = []
        for step in self.steps:
            if isinstance(step, Call):
                stack[-step.arity :] = [combine(step.function, stack[-step.arity :])]
            else:
                stack.append(leaf(step))
        return stack[0]

    def nodes(self) -> Iterator[Node]:
        """Every node, with those of each shared subtree once."""
        waiting, seen = [self], set()
        while waiting:
            for step in waiting.pop().steps:
                if isinstance(step, Shared | KernelSum):
                    if step in seen:
                        continue
                    seen.add(step)
                    waiting += [step.expression] if isinstance(step, Shared) else step.point
                yield step

    def evaluate(self, values: Mapping[Any, Any]) -> Any:
        """Compute a formula from `values`, keyed by name and by `HasLabel`; NaN where undefined.

        The tree of a surface is only ever printed, since the surface predicts for itself.
        """

        def leaf(node: float | Name | HasLabel) -> Any:
            if isinstance(node, Name):
                return values[node.name]
            return values[node] if isinstance(node, HasLabel) else node

        with np.errstate(all="ignore"):
            return self.fold(leaf, lambda name, arguments: operation(name).compute(*arguments))

    def __add__(self, other: "Expression | float") -> "Expression":
        return call("+", self, other)

    def __radd__(self, other: float) -> "Expression":
        return call("+", other, self)

    def __sub__(self, other: "Expression | float") -> "Expression":
        return call("-", self, other)

    def __mul__(self, other: "Expression | float") -> "Expression":
        return call("*", self, other)

    def __rmul__(self, other: float) -> "Expression":
        return call("*", other, self)

    def __truediv__(self, other: "Expression | float") -> "Expression":
        return call("/", self, other)

    def __pow__(self, other: "Expression | float") -> "Expression":
        return call("^", self, other)


def call(function: str, *arguments: Expression | Leaf) -> Expression:
    steps = [step for argument in arguments for step in Expression.of(argument).steps]
    return Expression([*steps, Call(function, len(arguments))])


def weighted_sum(terms: Iterable[tuple[float, Iterable[Expression]]]) -> Expression:
    """Σ coefficient * Π factors, as a person would write it: no 0 * x, no 1 * x and no + -x."""
    steps: list[Node] = []
    for coefficient, each in terms:
        if not coefficient:
            continue
        factors, is_first = list(each), not steps
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, Expression.of(abs(coefficient)))
        if is_first and coefficient < 0:
            factors[0] = call("negate", factors[0])
        steps += factors[0].steps
        for factor in factors[1:]:
            steps += [*factor.steps, Call("*", 2)]
        if not is_first:
            steps.append(Call("+" if coefficient > 0 else "-", 2))
    return Expression(steps or [0.0])

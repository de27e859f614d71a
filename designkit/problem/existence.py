"""Variables that exist only in some designs, and what they mean in formulas and limits.

Each rule rewrites a formula, so that the page, the workbook and the exports need no rule of theirs.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from designkit.errors import InputError
from designkit.problem.formula import Call, Formula, HasLabel, Name, Node
from designkit.problem.limits import Limit
from designkit.solver.space import Array, Mask

_MOST_STEPS = 20_000
_TESTS = ("<", "<=", ">", ">=", "==", "!=", "not")
_SUMS = ("+", "-", "max", "min", "hypot")

_Part = tuple[tuple[Node, ...], set[str]]
"""The steps of a part of a formula, and the names that its author used in it."""


@dataclass(frozen=True, eq=False)
class Existence:
    """`conditions` has one for each variable that may not exist. `names` are all, by column."""

    names: tuple[str, ...]
    conditions: Mapping[str, Formula]

    def __bool__(self) -> bool:
        return bool(self.conditions)

    def __call__(self, designs: Array) -> Mask:
        """Which variables exist in each design, (n, d)."""
        values = dict(zip(self.names, designs.T, strict=False))
        exists = np.ones(designs.shape, dtype=bool)
        for name, condition in self.conditions.items():
            exists[:, self.names.index(name)] = condition.evaluate(values)
        return exists

    def zero_where_absent(self, formula: Formula) -> Formula:
        """The formula, in which a variable that does not exist counts as 0."""
        steps: list[Node] = []
        for step in formula.steps:
            if isinstance(step, Name) and step.name in self.conditions:
                steps += [*self.conditions[step.name].steps, step, 0.0, Call("if", 3)]
            else:
                steps.append(step)
        return replace(formula, steps=tuple(steps))

    def applied_to(self, limit: Limit, sides: Iterable[Formula]) -> Limit:
        """The limit, made to hold wherever one of its `sides` does not exist.

        `rib >= 2 * wall` says nothing of a panel without ribs, whereas `wall + rib <= 30` does.
        """
        value = self.zero_where_absent(limit.value)
        needed = set().union(*map(self._factors, sides)) & set(limit.value.names)
        if not needed:
            return replace(limit, value=value)
        inside = (limit.lower + limit.upper) / 2
        if math.isinf(inside):
            sign, bound = limit.sides[0]
            inside = bound - sign * (abs(bound) or 1.0)
        steps = value.steps
        for name in sorted(needed):
            steps = (*self.conditions[name].steps, *steps, inside, Call("if", 3))
        return replace(limit, value=replace(value, steps=steps), is_difference=True)

    def _factors(self, formula: Formula) -> set[str]:
        """The conditional variables without which nothing is left of the formula."""

        def leaf(step: float | Name | HasLabel) -> set[str]:
            return {step.name} & self.conditions.keys() if isinstance(step, Name) else set()

        def call(function: str, arguments: list[set[str]]) -> set[str]:
            if function == "if":
                return set()
            return set.intersection(*arguments) if function in _SUMS else set.union(*arguments)

        return formula.fold(leaf, call)


def guarded(condition: Formula, conditions: Mapping[str, Formula]) -> Formula:
    """The condition, in which every test of a variable that does not exist is false."""

    def leaf(step: Node) -> _Part:
        return (step,), {step.name} if isinstance(step, Name) else set()

    def call(function: str, arguments: list[_Part]) -> _Part:
        steps = (*(step for part, _ in arguments for step in part), Call(function, len(arguments)))
        names = set().union(*(used for _, used in arguments))
        for name in sorted(names & conditions.keys()) if function in _TESTS else ():
            steps = (*steps, *conditions[name].steps, Call("and", 2))
        if len(steps) > _MOST_STEPS:
            raise InputError("the conditions are nested too deeply. State them more simply.")
        return steps, names

    return replace(condition, steps=condition.fold(leaf, call)[0])

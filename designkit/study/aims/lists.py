"""Responses with a value for each member, such as the stress in each bar of a frame.

Each member is a response of its own, `stress_1`, `stress_2` and so on. A formula of a list is
written out once for each member, so nothing after this knows of lists.
"""

import re
from collections.abc import Mapping, Sequence

from designkit.errors import InputError
from designkit.problem.formula import Call, Formula, Name, Node
from designkit.problem.parser import Aggregate
from designkit.problem.tokens import quoted_name
from designkit.study.aims.names import Names

REDUCTIONS = ("max", "min", "sum", "mean", "average")
MOST_MEMBERS = 2_000


class Lists:
    """The lists in a study's parsed `formulas`, written out member by member.

    `average` is always over the members. So is `mean`, unless anything `scatters`: then it is each
    member's mean over the built parts.
    """

    def __init__(self, names: Names, formulas: Mapping[str, Formula], *, scatters: bool) -> None:
        self.members: dict[str, tuple[str, ...]] = {}
        """The lists that are used: of responses, of formulas and of statistics."""
        self.warnings: list[str] = []
        self._names, self._formulas, self._scatters = names, formulas, scatters
        self._asked: set[str] = set()

    def members_of(self, name: str) -> tuple[str, ...]:
        """The members of a list; none for a number."""
        if name not in self._asked:
            self._asked.add(name)  # First, since formulas may use one another in a circle.
            if members := self._find(name):
                self.members[name] = members
        return self.members.get(name, ())

    def count(self, formulas: Sequence[Formula]) -> int:
        """The number of members of the lists in these formulas; 0 if there is none."""
        sizes = {
            n: len(self.members_of(n)) for f in formulas for n in f.names if self.members_of(n)
        }
        if len(set(sizes.values())) > 1:
            both = " and ".join(f"{name} has {size}" for name, size in sizes.items())
            raise InputError(f"lists are combined member by member, but {both}.")
        return max(sizes.values(), default=0)

    def member(self, formula: Formula, index: int = 0) -> Formula:
        """The formula for one member, with each `max(list)` and the like written out."""
        steps: list[Node] = []
        for step in formula.steps:
            if isinstance(step, Name) and (members := self.members_of(step.name)):
                steps.append(Name(members[index]))
            elif isinstance(step, Name) and step.name in self._names.aggregates:
                steps += self._reduced(step.name)
            else:
                steps.append(step)
        return Formula(self.member_text(formula.text, [formula], index), tuple(steps))

    def member_text(self, text: str, formulas: Sequence[Formula], index: int) -> str:
        for name in dict.fromkeys(name for formula in formulas for name in formula.names):
            if members := self.members_of(name):
                spelt = (
                    members[index]
                    if name in self._names.aggregates
                    else quoted_name(members[index])
                )
                pattern = rf"`{re.escape(name)}`|(?<![\w`]){re.escape(name)}(?![\w`])"
                text = spelt.join(re.split(pattern, text))
        return text

    def spread(self, side: Formula, function: str) -> Formula:
        """The list inside `side`, if that is just `function(list)`; else `side` itself."""
        aggregate = self._names.aggregates.get(side.bare_name or "")
        if aggregate and aggregate.function == function and self.count(aggregate.arguments):
            return aggregate.arguments[0]
        return side

    def _find(self, name: str) -> tuple[str, ...]:
        if name in self._formulas:
            count = self.count([self._formulas[name]])
            members = tuple(f"{name}_{number}" for number in range(1, count + 1))
            for member in filter(self._names.knows, members):
                raise InputError(f'"{member}" is a member of {name} and a name. Rename {name}.')
            self._names.declare(members)
            return members
        if name in self._names.aggregates:
            return self._statistics(*self._names.aggregates[name])
        members = self._names.matching(name)
        if len(members) > MOST_MEMBERS:
            raise InputError(
                f"{name} has {len(members):,} members, and a list takes at most {MOST_MEMBERS:,}. "
                "Give the largest value of each group of members instead."
            )
        return members

    def _is_statistic(self, function: str) -> bool:
        return function == "std" or (function == "mean" and self._scatters)

    def _statistics(self, function: str, arguments: tuple[Formula, ...]) -> tuple[str, ...]:
        members = {}
        for index in range(self.count(arguments) if self._is_statistic(function) else 0):
            own = tuple(self.member(argument, index) for argument in arguments)
            members[f"{function}({own[0].text})"] = Aggregate(function, own)
        self._names.aggregates.update(members)
        if members and function == "mean":
            text = arguments[0].text
            self.warnings.append(
                f"Since an input scatters, mean({text}) is a list: each member's mean over the "
                f"built parts. For the mean over the members, write average({text})."
            )
        return tuple(members)

    def _reduced(self, name: str) -> list[Node]:
        if name in self._names.derived:
            return [Name(name)]
        function, arguments = self._names.aggregates[name]
        count = self.count(arguments)
        if function not in REDUCTIONS or (function == "mean" and (self._scatters or not count)):
            if function == "mean" and not self._scatters and self._is_unknown(arguments[0]):
                return list(self.member(arguments[0]).steps)
            self._names.aggregates[name] = Aggregate(function, tuple(map(self.member, arguments)))
            return [Name(name)]
        if len(arguments) > 1 or not (count or self._is_unknown(arguments[0])):
            more = ", or 2 or more numbers" if function in ("max", "min") else ""
            raise InputError(f'"{name}": {function} takes a list, such as stress_*{more}.')
        joined = Call(function if function in ("max", "min") else "+", 2)
        steps = list(self.member(arguments[0]).steps)
        for index in range(1, count):
            steps += [*self.member(arguments[0], index).steps, joined]
        is_mean = function in ("mean", "average") and count
        return [*steps, float(count), Call("/", 2)] if is_mean else steps

    def _is_unknown(self, formula: Formula, seen: frozenset[str] = frozenset()) -> bool:
        """Whether it rests on a response that no run has given yet, which may be a list."""
        return any(
            self._is_unknown(self._formulas[name], seen | {name})
            if name in self._formulas
            else self._names.is_still_to_come(name)
            for name in set(formula.names) - seen
        )

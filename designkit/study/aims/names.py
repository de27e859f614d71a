"""Deciding what each name in a study's formulas means."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from designkit.errors import InputError, did_you_mean
from designkit.problem.formula import Formula, HasLabel, Name, Node
from designkit.problem.parser import Aggregates
from designkit.problem.scatter import Statistic
from designkit.study.rows import SampleTables


class Names:
    """A name is a variable, a formula or a response. A column's first spelling becomes its name.

    Without a table, any other name is taken for a response that is still to be simulated. With
    one, only the `expected` names and those that were `simulated` may lack a column.
    """

    def __init__(
        self,
        variables: Sequence[str],
        formulas: Sequence[str],
        rows: SampleTables,
        expected: Collection[str],
        simulated: Collection[str],
    ) -> None:
        self.responses: list[str] = []
        self.aggregates = Aggregates(("mean", "std", "max", "min", "sum", "average"))
        self.derived: set[str] = set()
        """The calls on curves, which are responses with no column."""
        self.statistics: dict[str, Statistic] = {}
        self._declared = [*variables, *formulas]
        self._rows, self._expected = rows, {*expected, *simulated}
        self._simulated = simulated
        self._by_column: dict[object, str] = {}
        if clash := set(variables) & set(formulas):
            raise InputError(f'"{clash.pop()}" is both a variable and a formula. Rename one.')
        for name in variables if rows else ():
            if (column := self._rows.find(name)) is None:
                if name in expected:
                    continue
                raise InputError(
                    f'"{name}" is not a column of {self._offer(name, [])} '
                    "If it is new, give the value that it had in those runs, as in previously = 2."
                )
            if (other := self._by_column.setdefault(column, name)) != name:
                raise InputError(f'"{other}" and "{name}" are the same column. Remove one.')

    def knows(self, name: str) -> bool:
        named = name in self._declared or name in self.responses or name in self._expected
        return named or self._rows.find(name) is not None

    def declare(self, names: Sequence[str]) -> None:
        for name in set(names) & set(self._declared):
            raise InputError(f'"{name}" is a variable or a formula already. Rename one.')
        self._declared += names

    def matching(self, name: str) -> tuple[str, ...]:
        """The responses that `stress_*` stands for, or `stress` if it is not a name itself."""
        if self._is_given(name):
            return ()
        start = re.escape(name.removesuffix("*"))
        pattern = re.compile(start + (".+" if name.endswith("*") else r"(?:_\d+|\[\d+\])"), re.I)
        columns = [column.name for column in self._rows.columns]
        found = [each for each in (*columns, *self._simulated) if pattern.fullmatch(each)]
        found = [each for each in dict.fromkeys(found) if self.spelling(each) not in self._declared]
        # By number, so that two lists pair up however their columns are ordered.
        return tuple(sorted(found, key=lambda each: re.sub(r"\d+", lambda n: n[0].zfill(12), each)))

    def is_still_to_come(self, name: str) -> bool:
        """Whether it may be a response that neither a table nor a run has shown yet."""
        if self._is_given(name):
            return False
        return not self._rows or name.removesuffix("_*") in self._expected

    def spelling(self, name: str) -> str:
        """The study's own spelling of a name, which must not become a response by being asked."""
        if name in self._declared:
            return name
        return self._by_column.get(self._rows.find(name), name)

    def unit(self, name: str) -> str:
        """The unit in the heading of a name's column; "" if there is none."""
        column = self._rows.find(name)
        return column.unit if column else ""

    def resolve(self, name: str) -> str:
        if name.endswith("_*") and self.is_still_to_come(name):
            name = name.removesuffix("_*")
        if name in self._declared or name in self.responses:
            return name
        if (column := self._rows.find(name)) is not None:
            if self._by_column.setdefault(column, name) != name:
                return self._by_column[column]
        elif self._rows and name not in self._expected:
            offer = self._offer(name, self._declared)
            raise InputError(f'"{name}" is not a variable, formula or column of {offer}')
        self.responses.append(name)
        return name

    def bind(self, formula: Formula) -> Formula:
        """Return the formula with each name in its one spelling, and pi as a number."""
        steps: list[Node] = []
        for step in self.spelt(formula).steps:
            if isinstance(step, Name) and step.name in self.derived:
                self.responses += [] if step.name in self.responses else [step.name]
            elif isinstance(step, Name) and step.name in self.aggregates:
                self._add_statistic(step.name)
            elif isinstance(step, Name | HasLabel):
                step = step._replace(name=self.resolve(step.name))
            steps.append(step)
        return replace(formula, steps=tuple(steps))

    def spelt(self, formula: Formula) -> Formula:
        """As `bind`, but nothing becomes a response or a statistic."""
        steps: list[Node] = []
        for step in formula.steps:
            if isinstance(step, Name) and step.name in ("pi", "π") and not self.knows(step.name):
                step = math.pi
            elif isinstance(step, Name | HasLabel) and step.name not in self.aggregates:
                step = step._replace(name=self.spelling(step.name))
            steps.append(step)
        return replace(formula, steps=tuple(steps))

    def _add_statistic(self, name: str) -> None:
        kind, arguments = self.aggregates[name]
        if len(arguments) != 1 or "" in arguments[0].names:
            raise InputError(f'"{name}": {kind} takes one response or formula, as in {kind}(sag).')
        self.statistics[name] = Statistic(kind, self.bind(arguments[0]))

    def _is_given(self, name: str) -> bool:
        return name in self._declared or name in self._simulated or bool(self._rows.find(name))

    def _offer(self, name: str, declared: list[str]) -> str:
        known = [*declared, *(column.name for column in self._rows.columns)]
        return f"{self._rows.name}.{did_you_mean(name, known)}"

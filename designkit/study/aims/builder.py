"""Parsing a study's objectives, limits and formulas, and binding their names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from designkit.curves.functions import FUNCTIONS as CURVE_FUNCTIONS
from designkit.errors import InputError
from designkit.problem.formula import Call, Formula, HasLabel
from designkit.problem.limits import Limit, Objective, limit_from_condition, limits_from
from designkit.problem.parser import parse_chain, parse_condition, parse_number
from designkit.problem.problem import Problem
from designkit.problem.scatter import Statistic
from designkit.problem.variables import Variable, existence_of, in_working_order, with_label_codes
from designkit.solver.space import Array
from designkit.study.aims.curve_formulas import CurveFormulas
from designkit.study.aims.curves import StudyCurves
from designkit.study.aims.lists import Lists
from designkit.study.aims.names import Names
from designkit.study.aims.objectives import refuse_repeats, with_preferences
from designkit.study.inputs.distributions import scattering_of
from designkit.study.spec import At, StudySpec
from designkit.tables import Table, guess_roles


class _Chain(NamedTuple):
    """A limit as it was written, such as `a <= b <= c`."""

    text: str
    sides: list[Formula]
    comparisons: list[str]
    group: str


class ProblemBuilder:
    def __init__(
        self,
        spec: StudySpec,
        variables: tuple[Variable, ...],
        names: Names,
        tables: Mapping[str, Table],
        curves: StudyCurves,
        at: At,
    ) -> None:
        self._spec, self._variables, self._names = spec, variables, names
        self._tables, self._at = tables, at
        self._existence = existence_of(variables)
        self._reliability = spec.reliability.reliability() if spec.reliability else None
        if curves:
            with at("curves"):
                names.declare(list(curves.specs))
            names.aggregates.functions = [*names.aggregates.functions, *CURVE_FUNCTIONS]
        self._parsed = {}
        for name, text in spec.formulas.items():
            with at(f"formulas.{name}"):
                self._parsed[name] = parse_number(text, names.knows, names.aggregates)
        scatters = any(variable.scatter for variable in variables)
        self._lists = Lists(names, self._parsed, scatters=scatters)
        self._curves = CurveFormulas(
            curves, variables, names, self._parsed, self._prepared, spec.units
        )
        self.problem = self._problem()
        with at("formulas"):
            self.curves = self._curves.finished()
        self.problem.warnings += self.curves.notes

    def limits(self, text: str) -> list[Limit]:
        """The limits that a further text comes to."""
        return [
            limit for chain in self._chains(text) for limit in self._limits(chain, self.problem)
        ]

    def _problem(self) -> Problem:
        goals, formulas = self._goals(), self._formulas()
        chains = [chain for text in self._spec.subject_to for chain in self._chains(text)]
        statistics = {
            name: Statistic(kind, self._prepared(formula))
            for name, (kind, formula) in self._names.statistics.items()
        }
        for name, (kind, formula) in statistics.items():
            nothing = () if kind == "mean" else (0.0, Call("*", 2))
            formulas[name] = Formula(name, (*formula.steps, *nothing))
        with self._at("formulas"):
            formulas = in_working_order(formulas)
        with self._at("correlations"):
            scatter = scattering_of(self._variables, self._spec.correlations, self._names.spelling)
        known = Problem(
            self._variables, (), formulas, goals, (), scatter, self._reliability, statistics
        )
        limits = tuple(limit for chain in chains for limit in self._limits(chain, known))
        problem = replace(
            known,
            limits=limits,
            responses=self._responses(),
            lists=self._lists.members,
            warnings=tuple(self._lists.warnings),
        )
        self._check_scatter(problem)
        return problem

    def _check_scatter(self, problem: Problem) -> None:
        for key in ["reliability"] if problem.reliability else list(problem.statistics)[:1]:
            if not problem.scatter:
                with self._at(key):
                    raise InputError(
                        "nothing scatters. Give a variable some, as in --scatter "
                        f'{self._variables[0].name}=3% (in a study file, scatter = "3%"), or add '
                        "[conditions]."
                    )
        if problem.reliability and all(limit.is_equality for limit in problem.limits):
            with self._at("reliability"):
                raise InputError('there is no limit to hold. Add one, such as "stress <= 200".')
        for name, statistic in problem.statistics.items():
            if any(problem.uses(statistic.formula, other) for other in problem.statistics):
                with self._at(name):
                    raise InputError("a mean or std does not scatter. Take one of them out.")

    def _bound(self, formula: Formula) -> Formula:
        return with_label_codes(self._names.bind(formula), self._variables)

    def _prepared(self, formula: Formula) -> Formula:
        return self._existence.zero_where_absent(with_label_codes(formula, self._variables))

    def _quantity(self, text: str) -> Formula:
        formula = parse_number(text, self._names.knows, self._names.aggregates)
        formula = self._curves.with_responses(formula)
        if self._lists.count([formula]):
            fix = self._lists.warnings[-1:] or [f"Make it one number, as in max({text})."]
            raise InputError(f'"{text}" has a value for each member. {fix[0]}')
        return self._existence.zero_where_absent(self._bound(self._lists.member(formula)))

    def _goals(self) -> tuple[Objective, ...]:
        spec, goals = self._spec, []
        for key, texts, sign in (("minimize", spec.minimize, 1), ("maximize", spec.maximize, -1)):
            for text in texts:
                with self._at(key):
                    formula = self._quantity(text)
                    if not formula.names:
                        raise InputError(
                            f'no design changes "{text}". Name a response or a formula.'
                        )
                goals.append(Objective(formula.bare_name or formula.text, formula, sign))
        with self._at(spec.goals_key):
            refuse_repeats(goals)
        with self._at("weights"):
            weighted = with_preferences(goals, "weight", spec.weights, self._names.spelling)
        with self._at("targets"):
            return with_preferences(weighted, "target", spec.targets, self._names.spelling)

    def _formulas(self) -> dict[str, Formula]:
        formulas = {}
        for name, parsed in self._parsed.items():
            with self._at(f"formulas.{name}"):
                if self._curves.is_curve(parsed):
                    self._curves.define(name)
                    continue
                number = self._curves.with_responses(parsed, name)
                for index, member in enumerate(self._lists.members_of(name) or [name]):
                    formula = self._bound(self._lists.member(number, index))
                    formulas[member] = self._existence.zero_where_absent(formula)
        return formulas

    def _chains(self, text: str) -> list[_Chain] | list[Limit]:
        """A limit, parsed; one for each member if it is on a list."""
        lists = self._lists
        with self._at("subject_to"):
            try:
                sides, comparisons = parse_chain(text, self._names.knows, self._names.aggregates)
            except InputError:
                if (limit := self._limit_on_labels(text)) is None:
                    raise
                return [limit]
            if any(map(self._curves.is_curve, sides)):
                return self._along_curves(text, sides, comparisons)
            shown, sides = text, self._curves.comparable(sides)
            # A limit on the largest is one on each, and each is smoother to search along.
            if len(sides) == 2 and comparisons[0][0] in "<>":
                functions = ("max", "min") if comparisons[0][0] == "<" else ("min", "max")
                spread = [lists.spread(sides[0], functions[0]), sides[1]]
                if spread[0] is sides[0]:
                    spread[1] = lists.spread(sides[1], functions[1])
                if spread != sides and not lists.count(sides):
                    sides, shown = spread, f"{spread[0].text} {comparisons[0]} {spread[1].text}"
            count = lists.count(sides)
            return [
                _Chain(
                    lists.member_text(shown, sides, index),
                    [self._bound(lists.member(side, index)) for side in sides],
                    comparisons,
                    text.strip() if count else "",
                )
                for index in range(count or 1)
            ]

    def _along_curves(
        self, text: str, sides: list[Formula], comparisons: list[str]
    ) -> list[_Chain]:
        if not comparisons:
            raise InputError(f'"{text}": a limit compares with <= or >=, as in {text} <= 200.')
        chains = []
        for (left, right), comparison in zip(pairwise(sides), comparisons, strict=True):
            part = f"{left.text} {comparison} {right.text}"
            if self._curves.is_curve(left) or self._curves.is_curve(right):
                left, right, comparison = self._curves.along(left, comparison, right)
            numbers = map(self._lists.member, self._curves.comparable([left, right]))
            chains.append(_Chain(part, list(map(self._bound, numbers)), [comparison], ""))
        return chains

    def _limits(self, chain: _Chain | Limit, known: Problem) -> list[Limit]:
        if isinstance(chain, Limit):
            return [chain]
        text, sides, comparisons, group = chain
        discrete = {variable.name for variable in self._variables if variable.is_discrete}

        def constant(side: Formula) -> float | None:
            if known.sources(side):
                return None
            values: dict[str, float] = {}
            for name, formula in known.formulas.items():
                if not known.sources(formula):
                    values[name] = formula.evaluate(values)
            return float(np.asarray(side.evaluate(values)))

        def stepped(value: Formula) -> Array | None:
            if not known.sources(value) <= discrete:
                return None
            own = {name: f for name, f in known.formulas.items() if known.sources(f) <= discrete}
            return replace(known, formulas=own).typical_values(value, np.empty(0), np.empty(0))

        with self._at("subject_to"):
            limits = limits_from(text, sides, comparisons, constant, stepped)
        limits = [replace(limit, group=group) for limit in limits]
        pairs = [sides] if len(limits) == 1 else [sides[i : i + 2] for i in range(len(limits))]
        return list(map(self._existence.applied_to, limits, pairs))

    def _limit_on_labels(self, text: str) -> Limit | None:
        try:
            condition = parse_condition(text, self._names.knows)
        except InputError:
            return None
        if not any(isinstance(step, HasLabel) for step in condition.steps):
            return None
        variables = [variable.name for variable in self._variables]
        for name in condition.names:
            if self._names.spelling(name) not in variables:
                raise InputError(
                    f'"{text}": a limit with labels takes variables only, and "{name}" is not one. '
                    "Add it to the inputs, or pick the rows to use with where."
                )
        condition = self._bound(condition)
        return self._existence.applied_to(limit_from_condition(condition), [condition])

    def _responses(self) -> tuple[str, ...]:
        spec, names = self._spec, self._names
        with self._at("responses"):
            for text in spec.responses:
                self._add_responses(text)
        asks_nothing = not (
            names.responses or spec.curves or spec.minimize or spec.maximize or spec.subject_to
        )
        for table in self._tables.values() if asks_nothing else ():
            for name in guess_roles(table).responses:
                names.resolve(name)
        return tuple(names.responses)

    def _add_responses(self, text: str) -> None:
        """Add a column, the members of a list, or the responses that a formula rests on."""
        names, lists = self._names, self._lists
        if (formula := self._formula_in(text)) is None:
            for name in lists.members_of(text) or [text]:
                if names.resolve(name) not in names.responses:
                    raise InputError(f'"{name}" is a variable or a formula. Leave it out here.')
            return
        formula = self._curves.with_responses(formula)
        for index in range(lists.count([formula]) or 1):
            names.bind(lists.member(formula, index))

    def _formula_in(self, text: str) -> Formula | None:
        """The formula that an entry of `responses` is, or None if the entry is a name."""
        names = self._names
        if names.knows(text) or names.matching(text):
            return None
        try:
            formula = parse_number(text, names.knows, names.aggregates)
        except InputError:
            if self._spec.curves.keys() & set(re.findall(r"\w\((\w+)", text)):
                raise
            return None
        calls = any(name in names.aggregates for name in formula.names)
        if names.is_still_to_come(text):  # With no table to go by, a model may return any name.
            return formula if calls and self._spec.curves else None
        return formula if calls or all(map(names.knows, formula.names)) else None

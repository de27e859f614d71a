"""Telling a study's formulas of curves from those of numbers, and making responses of the calls."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from designkit.curves.faults import CurveError
from designkit.curves.functions import FUNCTIONS
from designkit.curves.raw import Headings
from designkit.curves.units import of_differences
from designkit.errors import InputError, did_you_mean
from designkit.problem.formula import Call, Formula, Name
from designkit.problem.parser import Aggregate
from designkit.problem.variables import Variable, in_working_order
from designkit.study.aims.conversions import Conversions, word_of
from designkit.study.aims.curves import StudyCurves, names_in
from designkit.study.aims.measures import Measure
from designkit.study.aims.names import Names

_ARGUMENTS = str.maketrans(
    {"d": "c", "x": "n", "y": "n", "D": "c?", "X": "n?", "N": "n?", "W": "w?"}
)
"""From `CurveFunction.takes` to a pattern of curves, numbers and words."""


class CurveFormulas:
    """Tells which of a study's parsed `formulas` are curves, and gathers the derived responses.

    `prepare` puts the codes of labels, and the rule for absent variables, into a formula. `stated`
    has the units that the study gives its formulas.
    """

    def __init__(
        self,
        curves: StudyCurves,
        variables: Sequence[Variable],
        names: Names,
        formulas: Mapping[str, Formula],
        prepare: Callable[[Formula], Formula],
        stated: Mapping[str, str],
    ) -> None:
        self._curves = replace(curves, inputs=tuple(variable.name for variable in variables))
        self._names, self._formulas, self._prepare = names, formulas, prepare
        self._definitions: dict[str, Formula | Aggregate] = {}
        self._are_curves: dict[str, bool] = dict.fromkeys(curves.specs, True)
        self._derived: list[str] = []
        self._statistics: dict[str, Aggregate] = {}
        self._stated, self._notes = stated, list(curves.notes)
        self._measures = {name: _measure_of_curve(curves, name) for name in curves.specs}
        self._conversions = Conversions(self._measure_of)

    def finished(self) -> StudyCurves:
        definitions = self._definitions | self._conversions.helpers
        uses = {n: Formula(n, tuple(map(Name, names_in(d)))) for n, d in definitions.items()}
        return replace(
            self._curves,
            definitions={name: definitions[name] for name in in_working_order(uses)},
            derived=tuple(self._derived),
            units={
                name: each.label.removeprefix("Δ")
                for name, each in self._measures.items()
                if each.is_of_curves
            },
            notes=tuple(dict.fromkeys([*self._notes, *self._conversions.notes])),
        )

    def is_curve(self, formula: Formula) -> bool:
        return any(map(self._is_curve, formula.names))

    def define(self, name: str) -> None:
        """Record a formula or a call, and all that it rests on."""
        if name in self._definitions or name in (*self._curves.specs, *self._curves.inputs):
            return
        self._definitions[name] = Formula(name, (math.nan,))  # Until it is known, for circles.
        if name in self._formulas:
            self._definitions[name] = self._converted(name, self._bound(self._formulas[name]))
        elif name in self._names.aggregates:
            function, arguments = self._checked(name)
            bound = tuple(each if word_of(each) else self._bound(each) for each in arguments)
            self._define_call(name, Aggregate(function, bound))
        else:
            known = [*self._curves.specs, *self._curves.inputs, *self._formulas]
            raise InputError(
                f'"{name}" is not a curve, variable or formula, which is all that goes into a '
                f"function of a curve.{did_you_mean(name, known)}"
            )

    def with_responses(self, formula: Formula, name: str = "") -> Formula:
        """A number's formula, in which each call on curves has become a response or a constant.

        If it is one of the study's formulas, `name` is its name.
        """
        if self.is_curve(formula):
            text = formula.text
            raise InputError(f'"{text}" is a curve. Make it one number, as in peak({text}).')
        return self._with_calls(self._converted(name, formula) if self._curves else formula)

    def comparable(self, sides: Sequence[Formula]) -> list[Formula]:
        """Bring the sides of a limit to one unit, and make responses of their calls on curves."""
        sides = self._conversions.comparable(sides) if self._curves else sides
        return list(map(self._with_calls, sides))

    def _with_calls(self, formula: Formula) -> Formula:
        steps = list(formula.steps)
        for index, step in enumerate(steps):
            if isinstance(step, Name) and step.name in self._names.aggregates:
                if self._is_on_curves(step.name):
                    steps[index] = self._response_or_constant(step.name)
                else:  # Such as std(peak(force)).
                    self._measure_of(step.name)
                    self._names.aggregates[step.name] = self._statistics[step.name]
        return replace(formula, steps=tuple(steps))

    def along(self, left: Formula, comparison: str, right: Formula) -> tuple[Formula, Formula, str]:
        """A limit that holds at every x, as one on numbers: the two sides and the comparison."""
        if comparison[0] not in "<>":
            raise InputError("curves are never exactly equal. Minimize their mismatch instead.")
        if not self.is_curve(left):
            left, right = right, left
            comparison = comparison.translate(str.maketrans("<>", "><"))
        if self.is_curve(right):
            subtracted = right.text if right.bare_name else f"({right.text})"
            left = Formula(f"{left.text} - {subtracted}", (*left.steps, *right.steps, Call("-", 2)))
            right = Formula("0", (0.0,))
        function = "peak" if comparison[0] == "<" else "trough"
        name = f"{function}({left.text})"
        self._names.aggregates[name] = Aggregate(function, (left,))
        return Formula(name, (Name(name),)), right, comparison

    def _converted(self, name: str, formula: Formula) -> Formula:
        formula, measure = self._conversions.formula(formula, self._stated.get(name, ""))
        if name:
            self._measures[name] = measure
        return formula

    def _define_call(self, name: str, call: Aggregate) -> None:
        self._definitions[name], self._measures[name] = self._conversions.call(name, call)
        if name in self._stated:
            inner = f"{name} in the unit of its curve"
            self._measures[inner] = self._measures[name]
            formula = self._converted(name, Formula(name, (Name(inner),)))
            if formula.bare_name is None:
                self._definitions[inner], self._definitions[name] = self._definitions[name], formula

    def _measure_of(self, name: str) -> Measure:
        if name in self._measures:
            return self._measures[name]
        self._measures[name] = Measure()  # Until it is known, for circles.
        if name in self._formulas:
            self._converted(name, self._formulas[name])
        elif name in self._names.aggregates and self._is_on_curves(name):
            self.define(name)
        elif name in self._names.aggregates:
            function, arguments = self._names.aggregates[name]
            inner = tuple(map(self.with_responses, arguments))
            self._statistics[name] = Aggregate(function, inner)
            own = self._conversions.formula(arguments[0])[1] if self._curves else Measure()
            unit = of_differences(own.unit) if function == "std" and own.unit else own.unit
            self._measures[name] = replace(own, unit=unit, value=None)
        elif self._names.spelling(name) not in self._curves.inputs:
            self._measures[name] = Measure(self._stated.get(name) or self._names.unit(name))
        return self._measures[name]

    def _is_curve(self, name: str) -> bool:
        if name not in self._are_curves:
            self._are_curves[name] = False  # First, since formulas may use one another in a circle.
            if name in self._formulas:
                self._are_curves[name] = self.is_curve(self._formulas[name])
            elif call := self._names.aggregates.get(name):
                row = FUNCTIONS.get(call.function)
                self._are_curves[name] = row is not None and row.gives == "curve"
        return self._are_curves[name]

    def _is_on_curves(self, name: str) -> bool:
        function, arguments = self._names.aggregates[name]
        is_own = function in FUNCTIONS and function not in ("max", "min", "mean")
        return is_own or any(map(self.is_curve, arguments))

    def _checked(self, name: str) -> Aggregate:
        function, arguments = call = self._names.aggregates[name]
        if function not in FUNCTIONS:
            raise InputError(
                f'"{name}": {function} takes no curve, and goes into no function of one.'
            )
        row = FUNCTIONS[function]
        kinds = "".join("w" if word_of(a) else "c" if self.is_curve(a) else "n" for a in arguments)
        if not re.fullmatch(row.takes.translate(_ARGUMENTS), kinds):
            offer = did_you_mean(arguments[0].text, self._curves.specs) if kinds[0] != "c" else ""
            raise InputError(f'"{name}": {function} takes a curve first, as in {row.usage}.{offer}')
        return call

    def _bound(self, formula: Formula) -> Formula:
        formula = self._names.spelt(formula)
        for name in formula.names:
            self.define(name)
        return self._prepare(formula)

    def _response_or_constant(self, name: str) -> Name | float:
        self.define(name)
        curves = self.finished()
        if curves.uses(name) & {*curves.varying, *curves.inputs}:
            if name not in self._derived:
                self._derived.append(name)
            self._names.derived.add(name)
            return Name(name)
        faults: dict[str, CurveError] = {}
        notes: list[str] = []
        values = curves.only(name).values(np.full(len(curves.inputs), np.nan), {}, faults, notes)
        self._notes += [f"For {note}." for note in notes]
        if name in faults:
            raise InputError(f'"{name}": {faults[name]}.')
        return float(values[name])


def _measure_of_curve(curves: StudyCurves, name: str) -> Measure:
    spec, written = curves.specs[name], curves.headings.get(name, Headings())
    x_unit = spec.x_unit or (written.x_unit if abs(spec.x_scale) == 1 else "")
    measure = Measure(
        spec.unit or written.y_unit, x_unit, is_curve=True, is_of_curves=True, varies=not spec.fixed
    )
    if spec.unit or abs(spec.scale) == 1:
        return measure
    return replace(measure, factors=(abs(spec.scale),), is_scaled=True)

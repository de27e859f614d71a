"""Following the units of curves through formulas, and writing in the conversions that they need.

It is done once, when the units are known, so that computing a formula takes no notice of them.
A variable or a plain number has no unit. So a factor may be the user's own conversion, as in
`pulse / 9.81`, or may bring in a dimension, as in `force / area`. Both are left as they are.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from designkit.curves import units
from designkit.curves.crash import CLIP_FORMS
from designkit.curves.functions import FUNCTIONS, RESTATED
from designkit.errors import InputError, did_you_mean
from designkit.problem.formula import Call, Formula, HasLabel, Name, Node
from designkit.problem.parser import Aggregate
from designkit.study.aims.measures import (
    Measure,
    is_exactly,
    is_nearer,
    may_be_conversion,
    multiplied,
    raised,
)
from surrogates.export.operations import operation

_ALIKE = ("+", "-", "min", "max", "hypot")
"""Operations whose arguments and result have one unit."""
_COMPARING = ("<", "<=", ">", ">=", "==", "!=", "atan2")
_KEEPING = ("negate", "abs", "floor", "ceil", "round")
_ZERO_CELSIUS = 273.15


class _Term(NamedTuple):
    steps: tuple[Node, ...]
    measure: Measure

    def restated(self, change: units.Conversion, unit: str) -> "_Term":
        steps = self.steps
        steps += (change.factor, Call("*", 2)) if change.factor != 1 else ()
        steps += (change.offset, Call("+", 2)) if change.offset else ()
        return _Term(steps, replace(self.measure, unit=unit, is_quotient=False))

    def taken_as(self, unit: str) -> "_Term":
        own = self.measure
        return _Term(
            self.steps, Measure(unit, own.x_unit, own.is_curve, own.is_of_curves, own.varies)
        )


class Conversions:
    """Rewrites formulas and calls. `measure_of` gives the measure of each name in them.

    `helpers` gathers the further calls that the results use, and `notes` the doubts.
    """

    def __init__(self, measure_of: Callable[[str], Measure]) -> None:
        self._measure_of = measure_of
        self.helpers: dict[str, Aggregate] = {}
        self.notes: list[str] = []

    def formula(self, formula: Formula, stated: str = "") -> tuple[Formula, Measure]:
        """The formula with its conversions, and in the unit that is `stated` for it, if any."""
        term = self._term(formula)
        if stated and term.measure.unit and term.measure.is_of_curves:
            term = self._in(term, stated, formula.text, is_named=True, is_strict=False)
        elif stated:
            term = term.taken_as(stated)
        return replace(formula, steps=term.steps), term.measure

    def comparable(self, sides: Sequence[Formula]) -> list[Formula]:
        """The sides of a limit, in one unit."""
        text = " against ".join(side.text for side in sides)
        terms = self._alike(list(map(self._term, sides)), text, is_strict=True)[0]
        return [replace(side, steps=term.steps) for side, term in zip(sides, terms, strict=True)]

    def call(self, text: str, call: Aggregate) -> tuple[Aggregate, Measure]:
        """A call on curves with its conversions, and the measure of its result."""
        function, row = call.function, FUNCTIONS[call.function]
        words = [word for each in call.arguments if (word := word_of(each))]
        terms = self._on_one_x([self._term(a) for a in call.arguments if not word_of(a)], text)
        kinds = row.takes.lower()
        curves = 1 + kinds[: len(terms)].count("d")
        terms[:curves], own = self._alike(terms[:curves], text, is_strict=True)
        if function in ("hic", "clip"):
            terms[0] = self._in_g(terms[0], text, function)
            own = terms[0].measure
        if "w" in kinds:
            own = replace(own, x_unit=_time_unit(text, function, words, own.x_unit))
            words = [*(word for word in words if word in CLIP_FORMS), *filter(None, [own.x_unit])]
        for index, kind in enumerate(kinds[: len(terms)]):
            if wanted := {"x": own.x_unit, "y": own.label}.get(kind):
                terms[index] = self._in(terms[index], wanted, text, is_strict=True)
        y, x = row.unit
        unit = units.product((own.unit, y), (own.x_unit, x))
        result = replace(
            own if y else Measure(is_of_curves=True),
            unit=units.of_differences(unit) if function == "mismatch" else unit,
            x_unit=terms[1].measure.label if function == "against" else own.x_unit,
            is_curve=row.gives == "curve",
            varies=any(term.measure.varies for term in terms),
        )
        arguments = [Formula("", term.steps) for term in terms] + list(map(_quoted, words))
        return Aggregate(function, tuple(arguments)), result

    def _term(self, formula: Formula) -> _Term:
        def leaf(node: Node) -> _Term:
            if isinstance(node, Name):
                return _Term((node,), self._measure_of(node.name))
            return _Term((node,), Measure(value=node if isinstance(node, float) else None))

        term = formula.fold(leaf, lambda name, terms: self._applied(name, terms, formula.text))
        return self._settled(term, formula.text)

    def _applied(self, function: str, terms: list[_Term], text: str) -> _Term:
        terms = self._on_one_x(terms, text)
        measures = [term.measure for term in terms]
        values = [each.value for each in measures]
        if None not in values:
            with np.errstate(all="ignore"):
                result = Measure(value=float(operation(function).compute(*values)))
        elif function in ("*", "/"):
            result = multiplied(measures[0], raised(measures[1], 1 if function == "*" else -1))
        elif function in ("^", "sqrt") and (power := [*values, 0.5][1]) is not None:
            result = raised(measures[0], power)
        elif function in _KEEPING:
            result = measures[0]
        else:
            terms, result = self._combined(function, [self._settled(t, text) for t in terms], text)
        curves = [each for each in measures if each.is_curve]
        result = replace(
            result,
            is_curve=bool(curves),
            x_unit=max((each.x_unit for each in curves), default=""),
            is_of_curves=any(each.is_of_curves for each in measures),
            varies=any(each.varies for each in measures),
        )
        steps = (*(step for term in terms for step in term.steps), Call(function, len(terms)))
        if result.converted_by != 1 and is_exactly(result.factors, result.converted_by):
            undone = units.Conversion(1 / result.converted_by)
            return _Term(steps, result).restated(undone, "g").taken_as("g")
        return _Term(steps, result)

    def _combined(
        self, function: str, terms: list[_Term], text: str
    ) -> tuple[list[_Term], Measure]:
        if function not in (*_ALIKE, *_COMPARING, "if"):
            return terms, Measure()
        first = 1 if function == "if" else 0
        stated = [t.measure.unit for t in terms if t.measure.unit and t.measure.is_of_curves]
        # A sum of numbers in unlike units is a usual way to weigh two aims.
        is_strict = function in _COMPARING or any(term.measure.is_curve for term in terms)
        if function == "+" and stated[1:] and (units.conversion(*stated) or (1, 0))[1]:
            raise InputError(
                f'"{text}" adds {stated[0]} to {stated[1]}, and either may be a temperature or a '
                "rise in one. Give both curves the same unit."
            )
        alike, result = self._alike(terms[first:], text, is_strict=is_strict)
        if function == "-" and all(term.measure.unit for term in terms):
            result = replace(result, unit=units.of_differences(result.unit))
        elif function in ("+", "-"):
            result = replace(result, is_shifted=True)
        if any(abs(abs(term.measure.value or 0) - _ZERO_CELSIUS) < 0.2 for term in terms):
            result = Measure() if result.unit.endswith(("K", "C")) else result
        return [*terms[:first], *alike], Measure() if function in _COMPARING else result

    def _alike(
        self, terms: list[_Term], text: str, *, is_strict: bool
    ) -> tuple[list[_Term], Measure]:
        """The terms in one unit, and the measure that they then share."""
        if not (stated := [term.measure for term in terms if term.measure.unit]):
            return terms, replace(terms[0].measure, value=None)
        lead = max(stated, key=lambda each: (each.varies, each.is_of_curves))
        if not lead.is_of_curves:
            return terms, lead if len({each.unit for each in stated}) == 1 else Measure()
        terms = [self._in(t, lead.unit, text, lead, is_strict=is_strict) for t in terms]
        found = [term.measure for term in terms if term.measure.unit]
        if any(each.unit != lead.unit for each in found):
            # Something was scaled by hand into the unit of whatever was not scaled.
            plain = [each for each in found if not each.is_scaled]
            return terms, plain[0] if len({e.unit for e in plain}) == 1 else replace(lead, unit="")
        # The largest term sets the scale, as in F / 1000 + G / 2000.
        largest = max((each.factors for each in found), key=math.prod)
        return terms, replace(lead, factors=largest, is_scaled=all(e.is_scaled for e in found))

    def _in(
        self,
        term: _Term,
        wanted: str,
        text: str,
        beside: Measure | None = None,
        *,
        is_strict: bool,
        is_named: bool = False,
    ) -> _Term:
        """The term in the unit `wanted`, which is that of what stands `beside` it.

        If the user has `named` the unit, it is no surprise that a factor leads to it.
        """
        own, beside = term.measure, beside or Measure()
        if not own.unit:
            return term
        if (change := units.conversion(own.unit, wanted)) is None:
            is_label = not own.is_of_curves or (is_named and not units.is_known(wanted))
            if own.is_scaled or beside.is_scaled or is_label:
                return term.taken_as(wanted) if is_named else term
            clash = f'"{text}" sets {own.unit} against {wanted}, which are not units of one kind.'
            if is_strict:
                raise InputError(f"{clash} Check the formula, and the curves' columns and units.")
            self._note(f"{clash} The numbers are used as they are.")
            return term
        factors = (*own.factors, *(1 / each for each in beside.factors))
        doubt = f'In "{text}", a factor may be meant to turn {own.unit} into {wanted}'
        fix = f'Give the curves unit = "{wanted}", and keep the factor only if it is no conversion.'
        if is_named and change.offset and own.is_shifted:
            self._note(f'"{text}" may be a rise in temperature, so {wanted} adds no offset to it.')
            change = units.Conversion(change.factor)
        if change.factor == 1 or not may_be_conversion(factors, change.factor):
            if is_named and is_nearer(math.prod(factors), change.factor):
                self._note(f"{doubt}, but the result is converted all the same. {fix}")
            converted = term.restated(change, wanted)
            return converted.taken_as(wanted) if is_named else converted
        is_exact = is_exactly(factors, change.factor)
        if not is_exact and own.is_curve:
            raise InputError(f"{doubt}, but does not quite do so. {fix}")
        if not (is_exact and is_named):
            self._note(f"{doubt}, so that is not converted again. {fix}")
        return term.taken_as(wanted) if is_named or not beside.is_scaled else term

    def _in_g(self, term: _Term, text: str, function: str) -> _Term:
        """An acceleration in g. A clip may be of anything else too, such as a force."""
        own = term.measure
        change = units.conversion(own.unit, "gn") if own.unit else None
        if change is None:
            if function == "hic" and own.label:
                raise InputError(f'"{text}": hic takes g, or another acceleration, not {own.unit}.')
            return term
        converted = self._in(term, "g", text, is_named=True, is_strict=True)
        if function == "clip" and converted.steps != term.steps:
            self._note(
                f"{text} is in g, though its curve is in {own.unit}. Check that its limit is in g "
                'too, and then give the curve unit = "g".'
            )
            return _Term(converted.steps, replace(converted.measure, converted_by=change.factor))
        return converted

    def _settled(self, term: _Term, text: str) -> _Term:
        """A ratio of like units, such as kN/N, as the pure number that it is."""
        own = term.measure
        if (
            not (own.is_quotient and own.is_of_curves)
            or (size := units.pure_number(own.unit)) is None
        ):
            return term
        if size != 1 and may_be_conversion(own.factors, size):
            self._note(f'"{text}" is in {own.unit}, and its factor is taken to make up for that.')
            return term.taken_as("")
        return term.restated(units.Conversion(size), "").taken_as("")

    def _on_one_x(self, terms: list[_Term], text: str) -> list[_Term]:
        """The terms, with the x of every curve among them in one unit."""
        stated = [t.measure for t in terms if t.measure.is_curve and t.measure.x_unit]
        if not stated:
            return terms
        wanted = next((each for each in stated if each.varies), stated[0]).x_unit
        return [self._with_x_in(t, wanted, text) if t.measure.is_curve else t for t in terms]

    def _with_x_in(self, term: _Term, wanted: str, text: str) -> _Term:
        own, steps = term.measure.x_unit or wanted, term.steps
        if (change := units.conversion(own, wanted)) is None:
            raise InputError(
                f'"{text}" combines a curve over {own} with one over {wanted}, which are not units '
                "of one kind. Check the formula, and the curves' columns and units."
            )
        if change != units.Conversion():
            name = f"curve {len(self.helpers) + 1} over {wanted}"
            numbers = (Formula("", (each,)) for each in change)
            self.helpers[name] = Aggregate(
                RESTATED, (Formula("", steps), *numbers, _quoted(wanted))
            )
            steps = (Name(name),)
        return _Term(steps, replace(term.measure, x_unit=wanted))

    def _note(self, text: str) -> None:
        self.notes += [] if text in self.notes else [text]


def word_of(argument: Formula) -> str:
    """The text of an argument that is in quotes; "" for any other."""
    step = argument.steps[0]
    return step.label if isinstance(step, HasLabel) and not step.name else ""


def _quoted(word: str) -> Formula:
    return Formula(f"'{word}'", (HasLabel("", word),))


def _time_unit(text: str, function: str, words: Sequence[str], x_unit: str) -> str:
    """The unit of time that a call's words and its curve agree on."""
    forms = CLIP_FORMS if function == "clip" else ()
    given = [word for word in words if word not in forms]
    if given[1:] or len(words) - len(given) > 1:
        offer = did_you_mean(given[0], forms) if given else ""
        raise InputError(f'"{text}": give at most one unit of time and one form.{offer}')
    for word in (word for word in given if not units.conversion("s", word)):
        offer = did_you_mean(word, forms)
        raise InputError(f"\"{text}\": '{word}' is not a unit of time, such as 'ms'.{offer}")
    if x_unit and not units.conversion("s", x_unit):
        raise InputError(f'"{text}": its x is in {x_unit}, and a time is needed: s, ms or us.')
    if given and x_unit and units.conversion(x_unit, given[0]) != units.Conversion():
        raise InputError(f'"{text}": its x is in {x_unit}, not in {given[0]}. Leave that word out.')
    return x_unit or "".join(given)

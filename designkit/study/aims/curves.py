"""Formulas of curves. Each call that makes a number of a curve is a response of its own.

Such a derived response is computed from each run's curve, and is then fitted like any other. So
limits, chances, fronts and scatter need no knowledge of curves.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from designkit.curves.curve import Curve
from designkit.curves.faults import CurveError, EndsEarly, OneAtATime, SetupError, listening
from designkit.curves.functions import computed
from designkit.curves.raw import Headings, RawCurve
from designkit.curves.spec import CurveSpec
from designkit.problem.formula import Call, Formula, HasLabel, Name
from designkit.problem.parser import Aggregate
from designkit.solver.space import Array
from designkit.study.aims.conversions import word_of

Pair = tuple[Sequence[float], Sequence[float]]
"""A curve's x and y, as a model gave them."""


@dataclass(eq=False)
class RunCurves:
    """One run's curves, and the derived responses that have a value.

    `faults` says why a curve or a derived response is missing; under "" it says why the study's
    formulas do not fit these curves. `remarks` say what had to be assumed.
    """

    curves: dict[str, Curve] = field(default_factory=dict)
    derived: dict[str, float] = field(default_factory=dict)
    faults: dict[str, CurveError] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        """The remarks, and the faults that leave the run in use."""
        names = [name for name in self.faults if name and name not in self.failures]
        return [*self.remarks, *(f"{name} is undefined: {self.faults[name]}" for name in names)]

    @property
    def failures(self) -> dict[str, str]:
        """The curves that do not reach their `until`, each with the reason that the run failed."""
        early = {name: each for name, each in self.faults.items() if isinstance(each, EndsEarly)}
        return {name: f"the curve {name} ends early: {fault}" for name, fault in early.items()}

    @property
    def mistakes(self) -> dict[str, CurveError]:
        """The faults that no other design would be spared."""
        return {name: each for name, each in self.faults.items() if isinstance(each, SetupError)}


@dataclass(frozen=True, eq=False)
class StudyCurves:
    """A study's curves, and how its `derived` responses follow from them.

    `definitions` has each formula and call that those rest on, after the ones that it uses,
    and with the conversions of units written in. Those are for the `headings` that each curve's
    files usually have. `units` has the resulting unit of each name, where it is known, and `notes`
    the doubts that hold for every run.
    """

    specs: Mapping[str, CurveSpec] = field(default_factory=dict)
    fixed: Mapping[str, Curve] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()
    definitions: Mapping[str, Formula | Aggregate] = field(default_factory=dict)
    derived: tuple[str, ...] = ()
    headings: Mapping[str, Headings] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.specs)

    @property
    def varying(self) -> tuple[str, ...]:
        """The curves of which each run has its own."""
        return tuple(name for name, spec in self.specs.items() if not spec.fixed)

    @property
    def calls(self) -> dict[str, Aggregate]:
        return {n: call for n, call in self.definitions.items() if isinstance(call, Aggregate)}

    def is_mismatch(self, name: str) -> bool:
        call = self.definitions.get(name)
        return isinstance(call, Aggregate) and call.function == "mismatch"

    def uses(self, name: str) -> set[str]:
        """The name, and every curve, variable, formula and call that it rests on."""
        used = {name}
        for other in reversed(list(self.definitions)):
            if other in used:
                used.update(names_in(self.definitions[other]))
        return used

    def sources(self, response: str) -> tuple[str, ...]:
        return tuple(filter(self.uses(response).__contains__, self.varying))

    def only(self, response: str) -> "StudyCurves":
        """With no more than one derived response rests on."""
        used = self.uses(response)
        definitions = {name: each for name, each in self.definitions.items() if name in used}
        fixed = {name: curve for name, curve in self.fixed.items() if name in used}
        return replace(self, fixed=fixed, definitions=definitions, derived=(response,))

    def to_dict(self) -> dict[str, Any]:
        """What `values` needs, as JSON data."""
        definitions = {
            name: {"function": each.function, "arguments": list(map(_steps, each.arguments))}
            if isinstance(each, Aggregate)
            else {"steps": _steps(each)}
            for name, each in self.definitions.items()
        }
        return {
            "fixed": {
                name: {"x": c.x.tolist(), "y": c.y.tolist(), "x_unit": c.x_unit, "y_unit": c.y_unit}
                for name, c in self.fixed.items()
            },
            "inputs": list(self.inputs),
            "definitions": list(definitions.items()),
            "derived": list(self.derived),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "StudyCurves":
        fixed = {
            name: RawCurve(c["x"], c["y"], c["x_unit"], c["y_unit"]).curve(CurveSpec(sort=False))[0]
            for name, c in data["fixed"].items()
        }
        definitions = {
            name: Aggregate(each["function"], tuple(map(_formula, each["arguments"])))
            if "function" in each
            else _formula(each["steps"])
            for name, each in data["definitions"]
        }
        return cls({}, fixed, tuple(data["inputs"]), definitions, tuple(data["derived"]))

    def of_run(self, design: Array, given: Mapping[str, Pair | RawCurve | Curve]) -> RunCurves:
        """Clean the curves that were `given` for a design (d,), and compute what follows."""
        run = RunCurves()
        for name in filter(given.__contains__, self.varying):
            try:
                run.curves[name] = self._cleaned(name, given[name], run.remarks)
            except CurveError as error:
                run.faults[name] = error.with_traceback(None)
        faults: dict[str, CurveError] = {}
        values = self.values(design, run.curves, faults, run.remarks)
        for name in self.derived:
            if np.isfinite(values[name]):
                run.derived[name] = float(values[name])
            elif run.curves.keys() >= set(self.sources(name)):
                run.faults[name] = faults.get(name, CurveError("it has no finite value"))
        return run

    def _cleaned(self, name: str, given: Any, notes: list[str]) -> Curve:
        if isinstance(given, Curve):
            return given
        curve, mended = RawCurve(*given).curve(self.specs[name], self.headings.get(name))
        notes += [f"the curve {name} {note}" for note in mended]
        return curve

    def values(
        self,
        designs: Array,
        curves: Mapping[str, Curve],
        faults: dict[str, CurveError] | None = None,
        notes: list[str] | None = None,
    ) -> dict[str, Any]:
        """Every definition's value, for designs (k, d) and their curves, with y (..., k, p).

        One design (d,) goes with plain curves. Predicted paths may have an x (k, p) each. A derived
        response that is undefined is NaN, with the reason put in `faults`; anything else that is
        undefined is left out. What had to be assumed is added to `notes`.
        """
        faults, notes = {} if faults is None else faults, [] if notes is None else notes
        values: dict[str, Any] = dict(zip(self.inputs, designs.T, strict=True))
        values |= {**self.fixed, **curves}
        shape = np.broadcast_shapes(designs.shape[:-1], *(c.y.shape[:-1] for c in curves.values()))
        if any(curve.x.ndim > 1 for curve in curves.values()):
            return self._one_at_a_time(designs, curves, shape)
        for name, definition in self.definitions.items():
            if lacking := [used for used in names_in(definition) if used not in values]:
                faults[name] = faults.get(lacking[0], CurveError(f"there is no curve {lacking[0]}"))
                continue
            try:
                with np.errstate(all="ignore"), listening() as remarks:
                    values[name] = _computed(definition, values)
                notes += [f"{name}: {remark}" for remark in remarks]
            except CurveError as error:
                faults[name] = error.with_traceback(None)
            except OneAtATime:
                return self._one_at_a_time(designs, curves, shape)
        return values | {n: np.broadcast_to(values.get(n, np.nan), shape) for n in self.derived}

    def _one_at_a_time(
        self, designs: Array, curves: Mapping[str, Curve], shape: tuple[int, ...]
    ) -> dict[str, Any]:
        def own(values: Array, index: tuple[int, ...]) -> Array:
            return np.broadcast_to(values, (*shape, values.shape[-1]))[index]

        # What follows from the fixed curves alone is the same for every design.
        changing = {*self.inputs, *curves}
        rest = {name: each for name, each in self.definitions.items() if self.uses(name) & changing}
        constant = {name: each for name, each in self.definitions.items() if name not in rest}
        known = replace(self, definitions=constant, derived=(), inputs=()).values(np.empty(0), {})
        alone = replace(self, fixed=known, definitions=rest)
        values = {name: np.empty(shape) for name in self.derived}
        for index in np.ndindex(shape):
            each = {n: replace(c, x=own(c.x, index), y=own(c.y, index)) for n, c in curves.items()}
            found = alone.values(own(designs, index), each)
            for name in self.derived:
                values[name][index] = found[name]
        return values


def _steps(formula: Formula) -> list[list[Any]]:
    """A number is kept as text, since JSON has no infinity."""
    return [
        [type(step).__name__, *step] if isinstance(step, tuple) else ["number", str(step)]
        for step in formula.steps
    ]


def _formula(steps: Sequence[Sequence[Any]]) -> Formula:
    kinds: dict[str, Any] = {"number": float, "Name": Name, "HasLabel": HasLabel, "Call": Call}
    return Formula("", tuple(kinds[kind](*parts) for kind, *parts in steps))


def names_in(definition: Formula | Aggregate) -> list[str]:
    formulas = [definition] if isinstance(definition, Formula) else definition.arguments
    return [name for formula in formulas for name in formula.names if name]


def _computed(definition: Formula | Aggregate, values: Mapping[str, Any]) -> Any:
    if isinstance(definition, Formula):
        return definition.evaluate(values)
    numbers = [each.evaluate(values) for each in definition.arguments if not word_of(each)]
    words = [word for each in definition.arguments if (word := word_of(each))]
    return computed(definition.function, numbers, words)

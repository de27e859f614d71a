"""A study's simulations: checking them, describing them for the record, and making their jobs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from designkit.campaign import settings
from designkit.curves import CurveSpec
from designkit.curves.locating import read_in_folder
from designkit.errors import InputError, SimulationError
from designkit.problem.variables import Variable
from designkit.simulation.fingerprint import digest, fingerprint, readings, split_readings
from designkit.simulation.inputs import used_placeholders
from designkit.simulation.job import Job, Value, list_of
from designkit.simulation.outputs import TracedValue, trace_responses
from designkit.simulation.record import CaseRun, packed_file_curve
from designkit.simulation.spec import LoadCaseSpec, SimulationSpec
from designkit.simulation.templates import Placeholder, field
from designkit.study import Study
from designkit.wording import listed


@dataclass(frozen=True)
class CaseOutline:
    """What a load case takes and gives. A lone `[simulation]` is the case with the name ""."""

    name: str
    variables: tuple[str, ...]
    responses: tuple[str, ...]
    readings: dict[str, str]
    """The digest of how each response is read; "" for one that the study does not list."""
    workers: int | None = None
    curves: tuple[str, ...] = ()

    @property
    def results(self) -> tuple[str, ...]:
        return (*self.responses, *self.curves)

    def setting(self, design: Mapping[str, Value]) -> dict[str, Value]:
        return {name: design[name] for name in self.variables if name in design}

    def key(self, design: Mapping[str, Value]) -> tuple[object, ...]:
        """Equal for the designs that one simulation of this case serves."""
        return (self.name, *map(design.get, self.variables))

    def current(self, case_run: CaseRun) -> dict[str, Any]:
        """The responses of a simulation that were read in the way the study now says."""
        return {
            name: value
            for name, value in case_run.responses.items()
            if _reading(case_run.readings, name) == _reading(self.readings, name)
        }

    def lacking(self, case_run: CaseRun) -> set[str]:
        given = self.current(case_run)
        return {name for name in self.results if name not in given and f"{name}_1" not in given}

    def placed(self, text: str) -> str:
        """Make a message that speaks of `[simulation]` name this case's table."""
        return text.replace("[simulation]", f"[load_cases.{self.name}]") if self.name else text


def _reading(readings: Mapping[str, str], name: str) -> str:
    """A member of a list is read as its list is."""
    return readings.get(name) or readings.get(list_of(name), "")


def _where(curve: CurveSpec) -> str:
    """The digest of where a curve is read. Its points are recorded before any scaling."""
    later = {"scale", "x_scale", "unit", "x_unit", "until", "sort", "load_case", "run"}
    return digest(curve.model_dump(exclude_defaults=True, exclude=later))


def outlines(study: Study) -> dict[str, CaseOutline]:
    """Each load case of a study; one with no simulation can still look at a record."""
    names = tuple(variable.name for variable in study.variables)
    cases = {}
    for name, spec in study.load_cases.items():
        responses = study.responses_of(name)
        variables = tuple(names[column] for column in study.case_columns(name))
        # Naming a Python model's responses changes nothing in how they are read.
        hows = dict.fromkeys(responses, "") | ({} if spec.python else readings(spec))
        curves = study.curves_of(name)
        hows |= {each: "" if spec.python else _where(study.curves.specs[each]) for each in curves}
        workers = spec.workers if isinstance(spec, LoadCaseSpec) else None
        cases[name] = CaseOutline(name, variables, responses, hows, workers, curves)
    return cases or {"": CaseOutline("", names, study.responses, {})}


def gives(study: Study, case: CaseOutline, name: str) -> bool:
    """False for a value that a load case gave unasked, if it would stand for another case's."""
    claimed = {name, list_of(name)}.intersection([*study.responses, *study.curves.varying])
    return claimed.issubset(case.results)


class Model:
    """Building one checks all that can be checked without simulating."""

    def __init__(self, study: Study) -> None:
        self.study, self.specs, self.cases = study, _specs_of(study), outlines(study)
        self._placeholders: dict[str, dict[Placeholder, str]] = {}
        self._parts: dict[str, dict[str, str]] = {}
        self.headings = dict(study.curves.headings)
        """The headings of each curve's first file, by which later files are read."""
        names = [*(variable.name for variable in study.variables), *_known_formulas(study)]
        for name, case in self.cases.items():
            try:
                self._placeholders[name] = used_placeholders(self.specs[name], study.folder, names)
                self._parts[name] = fingerprint(self.specs[name], study.folder)
                self._refuse_other_variables(case)
            except InputError as error:
                raise InputError(case.placed(str(error))) from None
        self.warnings = list(dict.fromkeys([*self._field_warnings(), *self._unused_warnings()]))

    def setup(self) -> dict[str, Any]:
        """What a record keeps, to notice a change."""
        return {
            "load_cases": {name: self._description(name) for name in self.cases},
            "variables": {
                v.name: {"text": v.is_text, "unit": v.unit, "range": _range_of(v)}
                for v in self.study.variables
            },
        }

    def job(self, case: str, design: Mapping[str, Value], token: str, folder: Path) -> Job:
        setting, values = self.inputs(case, design)
        return Job(
            token=token,
            spec=self.specs[case],
            study_folder=self.study.folder,
            folder=folder,
            design=setting,
            formulas=values,
            responses=list(self.cases[case].responses),
            curves=list(self.cases[case].curves) if self.specs[case].python else [],
            revision=digest(self._parts[case]),
        )

    def inputs(
        self, case: str, design: Mapping[str, Value]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The case's own variables, and the further values that its placeholders need.

        A template has a field for a variable even where its `when` does not hold. That field gets
        the middle of the variable's range.
        """
        study = self.study
        point = study.encode(design)
        values = study.values(point[None], np.full((1, len(study.responses)), np.nan))
        used = self._used(case)
        more = {name: float(np.ravel(values[name])[0]) for name in used if name in study.formulas}
        setting = {}
        for variable, code in zip(study.variables, point, strict=True):
            if variable.name in design and variable.name in self.cases[case].variables:
                setting[variable.name] = _typed_value(variable, design[variable.name])
            elif variable.name in used:
                more[variable.name] = _typed_value(variable, variable.decode(code))
        return setting, more

    def read(self, case: str, folder: Path, response: str) -> TracedValue:
        """Read one response from a kept folder. Raises SimulationError with the reason."""
        if self.specs[case].python:
            raise SimulationError("the Python model did not return it")
        if not folder.is_dir():
            raise SimulationError(f"its folder {folder.name} is gone")
        reading = trace_responses(self.specs[case], folder, [response])[response]
        if isinstance(reading, SimulationError):
            raise reading
        return reading

    def read_curve(self, case: str, folder: Path, name: str) -> dict[str, Any]:
        """Read a curve from a run's folder, as the record holds it. Raises SimulationError."""
        if self.specs[case].python:
            raise SimulationError("the Python model was not asked for it")
        try:
            raw = read_in_folder(self.study.curves.specs[name], folder, self.headings.get(name))
        except InputError as error:
            raise SimulationError(f'the curve "{name}": {str(error).rstrip(".")}') from None
        self.headings.setdefault(name, raw.headings)
        return packed_file_curve(raw)

    def _description(self, case: str) -> dict[str, str]:
        formulas = self.study.formulas
        texts = {name: formulas[name].text for name in self._used(case) if name in formulas}
        inputs = {f"the formula {name}": "".join(text.split()) for name, text in texts.items()}
        return split_readings(self._parts[case])[0] | inputs

    def _used(self, case: str) -> list[str]:
        """The names that placeholders use, directly or through formulas."""
        names = [found.name for found in self._placeholders[case]]
        for name in names:
            if name in self.study.formulas:
                names += [used for used in self.study.formulas[name].names if used not in names]
        return names

    def _refuse_other_variables(self, case: CaseOutline) -> None:
        """Sharing a simulation between designs that differ in one of them would be wrong."""
        used = self._used(case.name)
        others = [v.name for v in self.study.variables if v.name not in case.variables]
        if others := [name for name in others if name in used]:
            raise InputError(
                f"[simulation] variables: its placeholders use {listed(others)} too. Add that to "
                "the list, or write a fixed value in the template."
            )

    def _field_warnings(self) -> Iterator[str]:
        variables = {variable.name: variable for variable in self.study.variables}
        for case, placeholders in self._placeholders.items():
            for found, place in placeholders.items():
                place = self.cases[case].placed(place)
                if found.name in variables and _rounds(variables[found.name], found, place):
                    yield (
                        f"{place}: {found.text} rounds {found.name}, so the solver does not get "
                        "quite the design that is recorded. Give it more digits, or list its "
                        "values."
                    )

    def _unused_warnings(self) -> Iterator[str]:
        for name, case in self.cases.items():
            used = self._used(name)
            unused = [variable for variable in case.variables if variable not in used]
            # A script may well read design.json.
            has_script = any(part.endswith((".py", ".sh")) for part in self._parts[name])
            if not unused or not self.specs[name].templates or has_script:
                continue
            if name:
                yield (
                    f"No template or argument of the load case {name} uses {listed(unused)}. If no "
                    "placeholder is missing, list the case's `variables` to save runs."
                )
            else:
                yield f"No template or argument uses {listed(unused)}. Is a placeholder missing?"


def _specs_of(study: Study) -> Mapping[str, SimulationSpec]:
    if not study.load_cases:
        other = "suggest" if study.responses else "optimize"
        raise InputError(
            f"{study.title}: there is no [simulation] to run. Add one with python = "
            f'"model.py:simulate" or command = ["solver", "job.inp"], or use `designkit {other}`.'
        )
    for response in study.responses:
        case = study.case_of(response)
        if case not in study.load_cases and response not in study.curves.derived:
            fix = f"Give [load_cases.{case}] a `command` or `python`"
            if case is None:
                fix = "List it in the `responses` of a load case"
            raise InputError(f"{study.title}: no simulation gives {response}. {fix}.")
    for curve in study.curves.varying:
        cases = [name for name in study.load_cases if curve in study.curves_of(name)]
        if not cases:
            raise InputError(f"{study.title}: no simulation gives {curve}. Name its `load_case`.")
        if not (study.curves.specs[curve].file or study.load_cases[cases[0]].python):
            raise InputError(
                f'{study.title}: say where the solver writes {curve}, as in file = "{curve}.csv".'
            )
    return study.load_cases


def _typed_value(variable: Variable, value: Any) -> Any:
    """The 1.0 of [0.8, 1.0, 1.2] is a real like the others: a deck needs its point."""
    levels = variable.values or ()
    if variable.is_text or variable.integer or (levels and all(float(v) % 1 == 0 for v in levels)):
        return value
    return float(value)


def _known_formulas(study: Study) -> list[str]:
    """Those that are known before the simulation."""
    return [name for name, formula in study.formulas.items() if not study.responses_in(formula)]


def _range_of(variable: Variable) -> str:
    if variable.values is not None:
        return ", ".join(map(str, variable.values))
    bounds = f"{variable.lower:.10g} to {variable.upper:.10g}"
    return f"{bounds}, whole" if variable.integer else bounds


def _rounds(variable: Variable, found: Placeholder, place: str) -> bool:
    """Whether a field changes the variable's values by much. One too narrow is an error."""
    if variable.values is not None:
        numbers = np.array([variable.encode(value) for value in variable.values])
    else:
        shares = np.array([0, 0.1234567, 0.4142136, 0.7654321, 1])
        numbers = variable.lower + shares * (variable.upper - variable.lower)
    values = [variable.decode(n) for n in (numbers.round() if variable.integer else numbers)]
    try:
        texts = [field(_typed_value(variable, value), found.format) for value in values]
    except ValueError as error:
        raise InputError(f"{place}, {found.text}: {error}. Change its width or style.") from None
    allowed = settings.HARMLESS_ROUNDING * (variable.upper - variable.lower or abs(variable.upper))
    return not variable.is_text and any(
        abs(float(text) - float(value)) > allowed for text, value in zip(texts, values, strict=True)
    )

"""Building a study's problem and its runs from its keys and its tables."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from designkit.curves.raw import Headings
from designkit.errors import InputError
from designkit.problem.limits import Limit
from designkit.problem.parser import parse_condition
from designkit.runs import Runs
from designkit.study.aims.builder import ProblemBuilder
from designkit.study.aims.curves import StudyCurves
from designkit.study.aims.names import Names
from designkit.study.aims.objectives import refuse_constants
from designkit.study.curve_files import CurveFiles, curve_case
from designkit.study.inputs.builder import VariableBuilder
from designkit.study.inputs.distributions import ConditionSpec
from designkit.study.inputs.links import Link, find_links, link_note, not_stated
from designkit.study.inputs.recognition import guessed_inputs
from designkit.study.load_cases import case_columns, response_cases
from designkit.study.rows import SampleTables
from designkit.study.short_runs import length_warnings
from designkit.study.spec import StudySpec, VariableSpec
from designkit.tables import Table


class Assembly:
    """`tables` has each load case's table, and the study's own as "".

    `origin` is what messages call the study: its file, if it has one. `simulated` has the names of
    the responses that its models have given, and `headings` those of the curves that they wrote.
    """

    def __init__(
        self,
        spec: StudySpec,
        tables: Mapping[str, Table],
        origin: str,
        folder: Path,
        simulated: Collection[str] = (),
        headings: Mapping[str, Headings] | None = None,
    ) -> None:
        self._spec, self._tables, self._origin = spec, tables, origin
        self._notes: list[str] = []
        self.curve_cases: dict[str, str] = {}
        if not spec.variables:
            spec = self._spec = spec.model_copy(update={"variables": self._guessed_variables()})
        with self._at("where"):
            self.where = parse_condition(spec.where, self._is_name) if spec.where else None
            self._rows = SampleTables.of(tables, self.where)
        with self._at("variables"):
            for name in spec.variables.keys() & spec.conditions.keys():
                raise InputError(f'"{name}" is both a variable and a condition. Remove one.')
            inputs: dict[str, VariableSpec | ConditionSpec] = {**spec.variables, **spec.conditions}
            expected = self._expected(inputs)
            names = Names(list(inputs), list(spec.formulas), self._rows, expected, simulated)
        built = VariableBuilder(spec, names, self._rows, self._at)
        self._names, self._variables = names, built.variables
        self._notes += built.notes
        self.curve_files = CurveFiles(spec.curves, folder, headings or {})
        self._aims = ProblemBuilder(spec, self._variables, names, tables, self._curves(), self._at)
        self.curves = self.curve_files.curves = self._aims.curves
        self.problem = self._aims.problem
        self.case_columns, self.response_cases = self._load_cases()
        self.units = self._units()
        self.runs, self.links = self._runs_and_links()

    @contextmanager
    def _at(self, key: str) -> Iterator[None]:
        """Put the study and its key in front of a message, unless it names a line of a table."""
        try:
            yield
        except InputError as error:
            files = {file for table in self._tables.values() for file in set(table.files)}
            if str(error).startswith(tuple(files)):
                raise
            place = f"{self._origin}, {key}" if self._origin else key
            raise InputError(f"{place}: {error}") from None

    def _guessed_variables(self) -> dict[str, VariableSpec]:
        with self._at("variables"):
            if (table := self._tables.get("")) is None:
                raise InputError("none are given. Add one, as in x = { lower = 1, upper = 2 }.")
            spec = self._spec
            named = [*spec.responses, *spec.minimize, *spec.maximize, *spec.conditions]
            written = " ".join([*named, *spec.subject_to, *spec.formulas.values()])
            only_curves = bool(spec.curves) and not any(
                map(table.find, re.findall(r"\w+", written))
            )
            inputs, note = guessed_inputs(table, named, only_curves)
        self._notes.append(note)
        return dict.fromkeys(inputs, VariableSpec())

    def _is_name(self, name: str) -> bool:
        return name in self._spec.variables or any(t.find(name) for t in self._tables.values())

    def _expected(self, variables: Mapping[str, VariableSpec | ConditionSpec]) -> set[str]:
        """The names that need no column: new variables, and what only a simulation will give."""
        spec = self._spec
        names = {name for name, variable in variables.items() if variable.previously is not None}
        for model in filter(None, [spec.simulation, *spec.load_cases.values()]):
            names |= set(model.responses) if model.runnable else set()
        return names if "" in self._tables else names | set(variables)

    def _curves(self) -> StudyCurves:
        """Read the curves' files, since the formulas depend on the units in their headings."""
        specs, files, fixed, notes = self._spec.curves, self.curve_files, {}, []
        for name in files.curves.varying:
            with self._at(f"curves.{name}"):
                self.curve_cases[name] = curve_case(specs[name], self._spec, self._tables)
        for case, part in self._rows.parts.items():
            files.load(part.table, case, part.kept)
        for name in (name for name, spec in specs.items() if spec.fixed):
            with self._at(f"curves.{name}"):
                fixed[name], own = files.fixed(name)
                notes += own
        return StudyCurves(specs, fixed, headings=dict(files.headings), notes=tuple(notes))

    def _load_cases(self) -> tuple[dict[str, tuple[int, ...]], dict[str, str]]:
        cases, names = self._spec.load_cases, self._names
        columns = {"": tuple(range(len(self._variables)))}
        for name, case in cases.items():
            with self._at(f"load_cases.{name}.variables"):
                columns[name] = case_columns(case, self._variables, names, self._tables.get(name))
        with self._at("load_cases"):
            found = response_cases(self.problem, cases, columns, names, self._rows.parts)
        for name in self.curves.derived:
            own = {self.curve_cases[curve] for curve in self.curves.sources(name)}
            used = {c for c, v in enumerate(self._variables) if v.name in self.curves.uses(name)}
            source = own.pop() if len(own) == 1 else ""
            found[name] = source if used <= set(columns[source]) else ""
        return columns, found

    def _units(self) -> dict[str, str]:
        problem, stated = self.problem, dict(self._spec.units)
        units = {variable.name: variable.unit for variable in self._variables}
        for name, members in problem.lists.items():
            unit = stated.pop(name, "")
            stated = dict.fromkeys(members, unit) | stated
        for name in dict.fromkeys([*problem.responses, *problem.formulas, *stated]):
            with self._at(f"units.{name}"):
                unit = stated.get(name, "")
                if self._rows and name not in (*problem.formulas, *self._names.derived):
                    if not self._names.knows(name):
                        self._names.resolve(name)
                    unit = self._rows.unit(name, unit)
                units.setdefault(name, unit or self.curves.units.get(name, ""))
        for name, formula in problem.formulas.items():
            if (call := formula.bare_name) in self.curves.derived:
                units[call] = units[name] or units[call]
        for name, statistic in problem.statistics.items():
            units[name] = units.get(statistic.formula.bare_name or "", "")
        return units | {name: units.get(members[0], "") for name, members in problem.lists.items()}

    def _runs_and_links(self) -> tuple[Runs | None, tuple[Link, ...]]:
        """Read the runs, then give the limits their tolerances and add the links to them."""
        problem = self.problem
        runs = self._rows.runs(
            problem.variables, problem.responses, self.case_columns, self.curve_files
        )
        limits = [problem.with_tolerance(x, runs.designs, runs.responses) for x in problem.limits]
        links = self._links(runs) if self._rows and self._spec.links is not False else []
        kept = list(not_stated(links, problem, runs.designs[0])) if links else []
        if kept:
            # A simulation can leave the link, so there the user's variables stay free.
            enforced = self._spec.links or not self._spec.is_simulated
            limits += [limit for _, limit in kept if enforced]
            self._notes.append(link_note([link for link, _ in kept], enforced))
        self.problem = replace(problem, limits=tuple(limits))
        with self._at(self._spec.goals_key):
            refuse_constants(self.problem, runs)
        of_curves = length_warnings(self.curves, runs)
        runs = replace(runs, warnings=(*self._notes, *runs.warnings, *of_curves))
        return (runs if self._rows else None), tuple(link for link, _ in links)

    def _links(self, runs: Runs) -> list[tuple[Link, Limit]]:
        """Each link with its equality, which is as wide as the rounding of the runs needs."""
        problem, links = self.problem, []
        # Only whole designs count: a narrower table's runs have made-up values for the rest.
        narrow = {
            file
            for case, part in self._rows.parts.items()
            if len(self.case_columns[case]) < len(problem.variables)
            for file in set(part.table.files)
        }
        whole = np.array([row.file not in narrow for row in runs.rows], dtype=bool)
        designs, responses = runs.designs[whole], runs.responses[whole]
        for link in find_links(problem.variables, designs):
            with suppress(InputError):  # A name that no formula can spell.
                limit = self._aims.limits(link.text)[0]
                limit = problem.with_tolerance(limit, designs, responses)
                misses = limit.value.evaluate(problem.values(designs, responses)) - limit.lower
                width = max(limit.tolerance, 1.001 * float(np.abs(misses).max()))
                links.append((link, replace(limit, tolerance=width)))
        return links

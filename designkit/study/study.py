"""A study: the variables, what to achieve, and the runs made so far."""

import copy
import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from designkit.curves import Curve
from designkit.curves.raw import Headings
from designkit.errors import InputError, did_you_mean
from designkit.files import PathLike
from designkit.problem.limits import Limit, Objective
from designkit.problem.problem import Problem
from designkit.runs import Runs
from designkit.simulation.inputs import model_files
from designkit.simulation.spec import SimulationSpec
from designkit.solver.space import Array, Indices
from designkit.study.aims.curves import Pair, RunCurves
from designkit.study.assembly import Assembly
from designkit.study.cases import CASES, bundled_cases
from designkit.study.rows import SampleTables, Selection
from designkit.study.short_runs import length_warnings
from designkit.study.spec import checked
from designkit.study.studyfile import read_keys
from designkit.tables import Table
from designkit.wording import listed

_MOST_NOTES = 5


class Study(Problem):
    """What a study file says. Each argument is the file's key of the same name.

    `samples` is a path, a DataFrame or a list of them. A variable is `(lower, upper)`, a list of
    labels, or a dict with the file's keys; a list of names takes the ranges from the samples.

    >>> study = Study(variables={"t": (1, 3)}, minimize="mass", subject_to=["stress <= 200"])
    >>> study.responses
    ('mass', 'stress')
    """

    def __init__(
        self,
        *,
        samples: Any = None,
        variables: Mapping[str, Any] | Sequence[str] | None = None,
        minimize: str | Sequence[str] | None = None,
        maximize: str | Sequence[str] | None = None,
        subject_to: Sequence[str] | None = None,
        where: str | None = None,
        confidence: float | None = None,
        responses: Sequence[str] | None = None,
        formulas: Mapping[str, str | float] | None = None,
        units: Mapping[str, str] | None = None,
        table: Mapping[str, Any] | None = None,
        simulation: Mapping[str, Any] | None = None,
        title: str | None = None,
        weights: Mapping[str, float] | None = None,
        targets: Mapping[str, float] | None = None,
        fix: Mapping[str, float | str] | None = None,
        reliability: float | Mapping[str, float] | None = None,
        conditions: Mapping[str, Mapping[str, Any]] | None = None,
        correlations: Sequence[Sequence[Any]] | None = None,
        curves: Mapping[str, Mapping[str, Any]] | None = None,
        links: bool | None = None,
        load_cases: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        keys = {key: value for key, value in locals().items() if value is not None}
        del keys["self"]
        self._build(keys, None)

    @classmethod
    def load(cls, path: PathLike) -> "Study":
        """Read a study file, or a bundled case by its name."""
        file = study_file(path)
        return cls._from_keys(read_keys(file), file)

    @classmethod
    def _from_keys(
        cls, keys: dict[str, Any], path: Path | None, table: Table | None = None
    ) -> "Study":
        study = cls.__new__(cls)
        study._build(keys, path, table)
        return study

    def _build(self, keys: dict[str, Any], path: Path | None, table: Table | None = None) -> None:
        self.path = path and path.absolute()
        self.folder = self.path.parent if self.path else Path.cwd()
        self.bundled = self.folder.parent == CASES
        self.origin = (self.folder.name if self.bundled else str(path)) if path else "Study"
        spec = checked(keys, self.origin)
        self.confidence, self.reading = spec.confidence, spec.table
        self.simulation = spec.simulation
        cases: dict[str, Any] = {"": spec.simulation} if spec.simulation else spec.load_cases
        self.load_cases: dict[str, SimulationSpec] = {
            name: case for name, case in cases.items() if case.runnable
        }
        given = {"": spec.samples} | {name: case.samples for name, case in spec.load_cases.items()}
        # Each load case's paths or data frames; the study's own are under "".
        self.sample_tables = {
            case: [_located(source, path) for source in sources]
            for case, sources in given.items()
            if sources is not None
        }
        tables = self._read_tables() if table is None else {"": table}
        self._checksums = {case: each.checksum for case, each in tables.items()}
        self.title = spec.title or (tables[""].name if "" in tables and not path else self.origin)
        self._assemble = partial(Assembly, spec, tables, self.origin if path else "", self.folder)
        self._adopt(self._assemble())

    def _adopt(self, assembly: Assembly) -> None:
        super().__init__(**{key: getattr(assembly.problem, key) for key in Problem.__match_args__})
        self.where, self.links, self._units = assembly.where, assembly.links, assembly.units
        self._case_columns, self._response_cases = assembly.case_columns, assembly.response_cases
        self._samples, self._curve_cases = assembly.runs, assembly.curve_cases
        self._curve_files, self.curves = assembly.curve_files, assembly.curves

    def _copy(self) -> "Study":
        """A copy that has forgotten what it had worked out from its fields."""
        study = copy.copy(self)
        for name in ("space", "plan_space", "input_space", "_sources", "column_of", "limits_on"):
            vars(study).pop(name, None)
        return study

    def _reassembled(self, **learnt: Any) -> "Study":
        """A copy that is built again with what its runs have shown, as arguments of `Assembly`."""
        study = self._copy()
        study._assemble = partial(self._assemble, **learnt)
        study._adopt(study._assemble())
        return study

    def _read_tables(self) -> dict[str, Table]:
        # A table may not exist yet: `sample` is how it comes to be.
        present = {
            case: sources
            for case, sources in self.sample_tables.items()
            if not all(isinstance(source, Path) and not source.exists() for source in sources)
        }
        if not present:
            return {}
        from designkit.tables import read_table

        # Once one table is there, a missing one is a wrong path, unless a model can fill it.
        wanted = {
            c: s for c, s in self.sample_tables.items() if c in present or c not in self.load_cases
        }
        return {case: read_table(sources, self.reading) for case, sources in wanted.items()}

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {', '.join(v.name for v in self.variables)}>"

    @property
    def files(self) -> list[Path]:
        """Every file that it reads: itself, its tables and curves, its models and their needs."""
        tables = (source for sources in self.sample_tables.values() for source in sources)
        files = [self.path, *tables, *self._curve_files.paths]
        for model in self.load_cases.values():
            named = [*model.templates.values(), *model.files]
            if model.python:
                named.append(model.python.rpartition(":")[0])
            files += [self.folder / name for name in named]
            for word in (word for step in model.steps for word in step):
                file = self.folder / word.removeprefix("{{study_folder}}/")
                # Path.is_file raises on an argument that is too long for a file name.
                if "{{study_folder}}" in word and os.path.isfile(file):  # noqa: PTH113
                    files.append(file)
            with suppress(InputError, OSError):  # A missing file matters only to a simulation.
                files += model_files(model, self.folder)
        return list(dict.fromkeys(file for file in files if isinstance(file, Path)))

    def case_columns(self, case: str) -> tuple[int, ...]:
        """The columns of the variables that a load case depends on."""
        return self._case_columns[case]

    def case_of(self, response: str) -> str | None:
        """The load case that gives a response, or None if the study does not say."""
        return "" if self.simulation else self._response_cases.get(response)

    def responses_of(self, case: str) -> tuple[str, ...]:
        """The responses that a load case is known to give. Those derived from curves are not."""
        given = (name for name in self.responses if name not in self.curves.derived)
        return tuple(name for name in given if self.case_of(name) == case)

    def curves_of(self, case: str) -> tuple[str, ...]:
        return tuple(name for name, own in self._curve_cases.items() if own == case)

    def derived_responses(
        self, designs: Array, responses: Array, curves: Sequence[Mapping[str, Pair | Curve]]
    ) -> Array:
        """The responses (k, m), with those that follow from each run's curves filled in."""
        responses = responses.copy()
        for row, own in enumerate(curves if self.curves.derived else ()):
            if own:
                self._fill_in(responses[row], self.curves.of_run(designs[row], own))
        return responses

    def _fill_in(self, responses: Array, run: RunCurves) -> None:
        for name in self.curves.derived:
            responses[self.responses.index(name)] = run.derived.get(name, np.nan)
        if run.failures:
            responses[:] = np.nan

    def runs_in(self, table: Table) -> Runs:
        """Read another table as the study reads its own. `where` applies if it can."""
        rows = SampleTables({"": Selection.as_far_as_possible(table, self.where)})
        derived = self._curve_files.derived_in(table)
        for name in self.responses:
            # With load cases, a table may hold the results of just one.
            if name not in derived and not self._response_cases.get(name):
                table.column(name)
        for name in (*(variable.name for variable in self.variables), *self.responses):
            rows.unit(name, self.unit(name))
        return self._runs_of(rows)

    def _runs_of(self, rows: SampleTables) -> Runs:
        return rows.runs(self.variables, self.responses, self._case_columns, self._curve_files)

    def columns_of(self, response: str) -> tuple[int, ...]:
        """The columns of the variables that a response depends on."""
        return self.case_columns(self.case_of(response) or "")

    def runs_for(self, response: str) -> Indices:
        """The samples to fit a response to. Designs that share a load case's run count once."""
        runs, columns = self.runs_so_far, list(self.columns_of(response))
        values = runs.responses[:, self.column_of[response]]
        having = np.flatnonzero(np.isfinite(values))
        if len(columns) == len(self.variables):
            return having
        results = np.column_stack([runs.designs[:, columns], values])[having]
        return having[np.sort(np.unique(results, axis=0, return_index=True)[1])]

    @property
    def objective(self) -> Objective:
        if self.goal is None:
            raise InputError(
                f"{self.title}: nothing to optimize. Name a response with --minimize or "
                '--maximize, or put minimize = "NAME" in the study.'
            )
        return self.goal

    @property
    def has_samples(self) -> bool:
        return self._samples is not None

    @property
    def samples(self) -> Runs:
        """The runs. A study of formulas alone has none, and needs none."""
        if self._samples is None and self.responses:
            raise InputError(self._why_no_samples())
        return self.runs_so_far

    @property
    def runs_so_far(self) -> Runs:
        """The samples, which may be none at all."""
        if self._samples is None:
            return Runs.none(len(self.variables), len(self.responses))
        return self._samples

    def _why_no_samples(self) -> str:
        if self.sample_tables:
            table = next(iter(self.sample_tables.values()))[0]
            return (
                f"{self.origin}, samples: {table} does not exist. Correct the path, "
                "which starts at the study's folder, or plan the runs with `designkit sample`."
            )
        name, known = self.responses[0], [*(v.name for v in self.variables), *self.formulas]
        return (
            f'{self.origin}: "{name}" is not a variable or formula.{did_you_mean(name, known)} '
            'If it is a response, name its table with samples = "runs.csv".'
        )

    def unit(self, name: str | None) -> str:
        return self._units.get(name or "", "")

    def with_runs(
        self,
        designs: Array,
        responses: Array,
        name: str,
        numbers: Sequence[int] | None = None,
        curves: Sequence[Mapping[str, Pair | Curve]] = (),
    ) -> "Study":
        """Return the study with further runs, called `name`. A failed run's responses are NaN."""
        study = copy.copy(self)
        numbers = range(1, len(designs) + 1) if numbers is None else numbers
        responses, cleaned, noted = responses.copy(), [], dict[str, list[int]]()
        for row, own in enumerate(curves):
            cleaned.append((run := self.curves.of_run(designs[row], own)).curves)
            if own:
                self._fill_in(responses[row], run)
            # Whoever has cleaned a curve has warned of it too.
            if not all(isinstance(each, Curve) for each in own.values()):
                for note in (*run.notes, *run.failures.values()):
                    noted.setdefault(note, []).append(numbers[row])
        warnings = [
            f"In {'runs' if each[1:] else 'run'} {listed(each, 5)} of {name}, {note}."
            for note, each in list(noted.items())[:_MOST_NOTES]
        ]
        earlier, outdated = self.runs_so_far, length_warnings(self.curves, self.runs_so_far)
        earlier = replace(earlier, warnings=tuple(w for w in earlier.warnings if w not in outdated))
        runs = study._samples = earlier.with_runs(designs, responses, name, numbers, cleaned)
        # With no bound to go by, only runs can give an equality its scale.
        study.limits = tuple(
            self.with_tolerance(limit, runs.designs, runs.responses)
            if not limit.lower and not len(self.runs_so_far) and self.responses_in(limit.value)
            else limit
            for limit in self.limits
        )
        return study.with_warnings(*warnings, *length_warnings(self.curves, runs))

    def with_samples(self, runs: Runs) -> "Study":
        """Return the study with `runs` in place of its own."""
        study = copy.copy(self)
        study._samples = runs
        return study

    def reread(self) -> "Study":
        """Return the study with the rows that its tables have now. Runs from elsewhere are kept."""
        tables, study = self._read_tables(), copy.copy(self)
        study._checksums = {case: table.checksum for case, table in tables.items()}
        if study._checksums == self._checksums:
            return self
        old, rows = self.runs_so_far, SampleTables.of(tables, self.where)
        new = self._runs_of(rows)
        if (converted := with_headings(study, self._curve_files.headings)) is not study:
            # The first curves have shown their units.
            study, new = converted, converted._runs_of(rows)
        files = {file for table in tables.values() for file in table.files}
        added = np.array([row.file not in files for row in old.origins], dtype=bool)
        study._samples = replace(
            new.followed_by(old, added),
            name=old.name or new.name,
            dropped=new.dropped,
            warnings=tuple(dict.fromkeys(old.warnings + new.warnings)),
        )
        return study

    def with_aims(
        self, goals: Sequence[Objective] | None = None, limits: Sequence[Limit] | None = None
    ) -> "Study":
        """Return the study with other objectives or limits, on the same responses and runs."""
        study = self._copy()
        study.goals = self.goals if goals is None else tuple(goals)
        study.limits = self.limits if limits is None else tuple(limits)
        return study

    def with_members(self, simulated: Collection[str]) -> "Study":
        """Return the study with its lists written out, given the names of a run's responses.

        Without a table, only a run shows that `stress` is `stress_1` to `stress_12`. Call this
        before `with_runs`, since it changes the responses.
        """
        stems = {name.rpartition("_")[0] for name in simulated if name.rpartition("_")[2].isdigit()}
        if not stems.intersection(self.responses).difference(simulated):
            return self
        study = self._reassembled(simulated=simulated)
        study._samples = study._samples if self.has_samples else None
        return study

    def with_warnings(self, *sentences: str) -> "Study":
        study = copy.copy(self)
        if self._samples is not None:
            study._samples = replace(self._samples, warnings=(*self._samples.warnings, *sentences))
        return study

    def without_samples(self) -> "Study":
        study = copy.copy(self)
        study._samples, study.sample_tables = None, {}
        return study


def with_headings(study: Study, found: Mapping[str, Headings]) -> Study:
    """Return the study with its formulas converted for the units that a run's curves have shown.

    Without a table, only a run shows them. Headings that the study knows already are kept.
    """
    known = {name: own for name, own in study.curves.headings.items() if any(own)}
    if not (new := {name: own for name, own in found.items() if any(own) and name not in known}):
        return study
    changed = study._reassembled(headings=known | new)
    changed._samples = study._samples
    return changed


def as_study(source: Study | PathLike) -> Study:
    """Let a function take a study, a study file or a bundled case's name."""
    return source if isinstance(source, Study) else Study.load(source)


def study_file(source: PathLike) -> Path:
    """A file of that name comes first, then a folder's study.toml, then a bundled case."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a Study or a study file's path, not a {type(source).__name__}.")
    path, cases = Path(source), bundled_cases()
    try:
        for file in (path, path / "study.toml", cases.get(str(source))):
            if file is not None and file.is_file():
                return file
        if path.is_dir():
            raise InputError(f"{path} is a folder with no study.toml in it. Name a file.")
        beside = [file.name for file in path.parent.glob("*")]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    offer = did_you_mean(path.name, beside if path.suffix else cases)
    raise InputError(f"{path}: no such file{'' if path.suffix else ' or bundled case'}.{offer}")


def _located(source: Any, study: Path | None) -> Any:
    if not isinstance(source, str | os.PathLike):
        return source
    if study is None:
        return Path(source)
    located = study.parent / str(source).replace("\\", "/")
    return located.resolve() if ".." in located.parts else located

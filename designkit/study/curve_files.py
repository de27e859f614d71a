"""Reading a study's curves from files: the fixed ones, and those of each row of a table."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from designkit.curves.curve import Curve
from designkit.curves.faults import CurveError, EndsEarly, SetupError
from designkit.curves.locating import file_of, placeholders, read_like
from designkit.curves.raw import Headings, RawCurve
from designkit.curves.reading import read_long_table, read_points, run_key
from designkit.curves.spec import CurveSpec
from designkit.errors import InputError, did_you_mean
from designkit.solver.space import Array, Mask
from designkit.study.aims.curves import StudyCurves
from designkit.study.spec import StudySpec
from designkit.tables import Table

MOST_POINTS_IN_ALL = 100_000_000
_NO_FILE = "there is no such file"


def curve_case(curve: CurveSpec, study: StudySpec, tables: Mapping[str, Table]) -> str:
    """The load case that a run's curve comes from; "" for the study's own table or simulation."""
    columns = [column for column in placeholders(curve) if column != "row"]
    models = {"": study.simulation} if study.simulation else study.load_cases
    if curve.load_case is not None and curve.load_case not in study.load_cases:
        offer = did_you_mean(curve.load_case, study.load_cases)
        raise InputError(f'"{curve.load_case}" is not a load case.{offer}')
    # With no file and no samples, its points are told to an `Optimizer`.
    is_told = not (curve.file or tables or study.samples)
    if not (study.is_simulated or is_told):
        if not placeholders(curve):
            raise InputError(
                'give each run a file, as in file = "results/{{run}}/force.csv", where run '
                "is a column of the samples. For a measured curve, add fixed = true."
            )
        if tables and not any(all(map(table.find, columns)) for table in tables.values()):
            for column in columns:
                next(iter(tables.values())).column(column)
    if curve.load_case is not None:
        return curve.load_case
    cases = [case for case, model in models.items() if model and model.runnable]
    cases = cases or [case for case, table in tables.items() if all(map(table.find, columns))]
    if len(cases) > 1:
        raise InputError(f'say which load case gives it, as in load_case = "{cases[-1]}".')
    model = models.get(cases[0]) if cases else None
    if model is not None and model.command and curve.file is None:
        raise InputError('give the file that the solver leaves, as in file = "force.csv".')
    return cases[0] if cases else ""


@dataclass(eq=False)
class RowCurves:
    """The curves of the N rows of a table, and the `numbers` (N,) of each derived response.

    `reasons` says why a row lacks a curve or a derived response. `failures` has the rows with a
    curve that does not reach its `until`, each with the reason. `noted` has the rows of each doubt,
    which `warnings` puts into sentences.
    """

    curves: dict[str, list[Curve | None]] = field(default_factory=dict)
    numbers: dict[str, Array] = field(default_factory=dict)
    reasons: dict[tuple[str, int], str] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    noted: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[str] = field(default_factory=list)


class CurveFiles:
    """Finds a study's curves from `folder`, and keeps the `paths` that it has read.

    The formulas depend on the curves' units. So the files are read first, with `load` and `fixed`,
    which gather the `headings`. Then `curves` is given the formulas, and `read` computes them.
    """

    def __init__(
        self, specs: Mapping[str, CurveSpec], folder: Path, headings: Mapping[str, Headings]
    ) -> None:
        self.curves, self.headings, self._folder = StudyCurves(specs), dict(headings), folder
        self.paths: list[Path] = []
        self._loaded: dict[str, tuple[Table, RowCurves]] = {}

    def in_table(self, table: Table, case: str) -> list[str]:
        """The curves whose files the rows of this table name."""
        return [
            name
            for name in self.curves.varying
            if (spec := self.curves.specs[name]).load_case in (None, case) or not case
            if (columns := placeholders(spec))
            and all(column == "row" or table.find(column) for column in columns)
        ]

    def derived_in(self, table: Table, case: str = "") -> list[str]:
        own = set(self.in_table(table, case))
        return [name for name in self.curves.derived if set(self.curves.sources(name)) <= own]

    def fixed(self, name: str) -> tuple[Curve, list[str]]:
        """A curve that is the same for every design, with the warnings about it."""
        spec = self.curves.specs[name]
        self.paths.append(path := self._folder / str(spec.file))
        try:
            raw = read_points(spec, path)
            for usual in map(self.headings.get, self.curves.varying):
                if usual and (usual.y_name, usual.x_name) == (raw.x_name, raw.y_name):
                    raw = read_like(spec, path, usual, raw)
                    break
            curve, notes = raw.curve(spec)
        except CurveError as error:
            raise InputError(f"{spec.file}: {error}.") from None
        self.headings[name] = raw.headings
        return curve, [f"In {spec.file}, the curve {name} {note}." for note in notes]

    def load(self, table: Table, case: str, rows: Mask) -> None:
        """Read the curves of these `rows`, and keep them for `read`."""
        found = RowCurves()
        for name in self.in_table(table, case):
            self._load_curve(name, table, np.flatnonzero(rows).tolist(), found)
        self._loaded[case] = table, found

    def read(self, table: Table, case: str, rows: Mask, designs: Array) -> RowCurves:
        """The curves of these `rows`, and what follows from them at their `designs` (N, d)."""
        if self._loaded.get(case, [None])[0] is not table:
            self.load(table, case, rows)
        found, derived = self._loaded.pop(case)[1], self.derived_in(table, case)
        found.numbers = {name: np.full(len(table), np.nan) for name in derived}
        undefined: dict[str, int] = {}
        wanted = [row for row in np.flatnonzero(rows).tolist() if row not in found.failures]
        sources = {name: set(self.curves.sources(name)) for name in derived}
        for row in wanted:
            own = {name: c for name, each in found.curves.items() if (c := each[row]) is not None}
            run = self.curves.of_run(designs[row], own)
            for name in derived:
                found.numbers[name][row] = run.derived.get(name, np.nan)
                if name in run.faults:
                    found.reasons[name, row] = f"{name}: {run.faults[name]}"
                    undefined.setdefault(name, row)
                for source in sources[name] - own.keys():
                    found.reasons[name, row] = found.reasons[source, row]
            for note in run.remarks:
                found.noted[note].append(row)
        for name, row in undefined.items():
            if not np.isfinite(found.numbers[name]).any():
                reason = found.reasons[name, row]
                raise InputError(f"{table.place(row)}, and every other run: {reason}.")
        count = sum(any(each[row] for each in found.curves.values()) for row in wanted)
        for note, where in found.noted.items():
            place = "In every run" if len(where) >= count else f"At {table.places(where)}"
            found.warnings.append(f"{place}, {note}.")
        return found

    def _load_curve(self, name: str, table: Table, rows: list[int], found: RowCurves) -> None:
        spec, files = self.curves.specs[name], self._raw_curves(name, table, rows, found)
        curves = found.curves[name] = [None] * len(table)
        if files and name not in self.headings:
            self.headings[name] = self._usual_headings(name, files, found)
        for row in list(files):
            file, raw = files.pop(row)
            try:
                if spec.run is None:
                    raw = read_like(spec, self._folder / file, self.headings[name], raw)
                curves[row], notes = raw.curve(spec, self.headings[name])
            except EndsEarly as error:
                found.failures[row] = f"the curve {name} ends early: {error}"
            except SetupError as error:
                raise InputError(f"{table.place(row)}: {_reason(name, file, error)}.") from None
            except InputError as error:
                found.reasons[name, row] = _reason(name, file, error)
            else:
                for note in notes:
                    found.noted[f"the curve {name} {note}"].append(row)
        # Files that are all missing may belong to runs that are planned and not yet made.
        faults = [found.reasons.get((name, row)) or found.failures.get(row, "") for row in rows]
        faults = [each for each in faults if each and not each.endswith(_NO_FILE)]
        if faults and not any(curves):
            lead = "every run has failed:" if faults[0] in found.failures.values() else "no run has"
            raise InputError(f"{table.name}: {lead} {faults[0]}.")

    def _usual_headings(
        self, name: str, files: Mapping[int, tuple[str, RawCurve]], found: RowCurves
    ) -> Headings:
        """The headings of most files. The others are read by them, which needs no word if few."""
        each = {row: raw.headings for row, (_, raw) in files.items()}
        _, _, x, y = Headings.usual(each.values())
        moved = [
            row for row, own in each.items() if x != y and (own.x_name == y or own.y_name == x)
        ]
        if 3 * len(moved) > len(each):
            note = f'has its columns in another order, and is read as "{y}" over "{x}"'
            found.noted[f"the curve {name} {note}"] += moved
        alike = [own for own in each.values() if own[2:] == (x, y)]
        # Headings that hold each run's own name are all different, and all count.
        return Headings.usual(alike if alike[1:] or moved else each.values())

    def _raw_curves(
        self, name: str, table: Table, rows: list[int], found: RowCurves
    ) -> dict[int, tuple[str, RawCurve]]:
        """The file and the curve of each row that has one."""
        spec = self.curves.specs[name]
        cells = {
            column: table.labels(known)
            if (known := table.find(column))
            else [str(n + 1) for n in range(len(table))]
            for column in placeholders(spec)
        }
        files: dict[int, tuple[str, RawCurve]] = {}
        long_tables: dict[Path, dict[str, RawCurve]] = {}
        grid, points = np.empty(0), 0
        for row in rows:
            own, file = {column: labels[row] for column, labels in cells.items()}, ""
            try:
                file = file_of(spec, own.__getitem__)
                raw = self._points(spec, file, own, long_tables)
            except InputError as error:
                found.reasons[name, row] = _reason(name, file, error)
                continue
            # Runs often share their x, and then need only one copy of it.
            grid = grid if np.array_equal(grid, raw.x) else raw.x
            files[row], points = (file, raw._replace(x=grid)), points + len(grid)
            if points / len(files) * len(rows) > MOST_POINTS_IN_ALL:
                raise InputError(
                    f"{table.name}: {len(rows):,} curves of {points // len(files):,} points are "
                    f"more than the {MOST_POINTS_IN_ALL:,} points that a study takes. Write fewer."
                )
        return files

    def _points(
        self,
        spec: CurveSpec,
        file: str,
        cells: Mapping[str, str],
        long_tables: dict[Path, dict[str, RawCurve]],
    ) -> RawCurve:
        path = self._folder / file
        self.paths.append(path)
        if not path.is_file():
            raise CurveError(_NO_FILE)
        if spec.run is None:
            return read_points(spec, path)
        if path not in long_tables:
            long_tables[path] = {}  # If it cannot be read, the first run says why.
            long_tables[path] = read_long_table(spec, path)
        if (points := long_tables[path].get(run_key(cells[spec.run]))) is None:
            raise CurveError(f'no row has {spec.run} "{cells[spec.run]}"')
        return points


def _reason(name: str, file: str, error: InputError) -> str:
    message, short = str(error).rstrip("."), Path(file).name
    if file and message.startswith(short):
        return f"the curve {name}: {file}{message.removeprefix(short)}"
    return f"the curve {name}: {file}: {message}" if file else f"the curve {name}: {message}"

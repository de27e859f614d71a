"""Reading a study's curves from files: the fixed ones, and those of each row of a table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from designkit.curves.curve import Curve, CurveError
from designkit.curves.functions import FUNCTIONS
from designkit.curves.locating import file_of, placeholders
from designkit.curves.raw import RawCurve
from designkit.curves.reading import read_long_table, read_points, run_key
from designkit.curves.spec import CurveSpec
from designkit.errors import InputError, did_you_mean
from designkit.problem.problem import Problem
from designkit.solver.space import Array, Mask
from designkit.study.aims.curves import Pair, StudyCurves
from designkit.study.runs import Runs
from designkit.study.spec import StudySpec
from designkit.wording import listed

if TYPE_CHECKING:
    from designkit.tables import Table

MOST_POINTS_IN_ALL = 100_000_000
_MOST_NOTES = 5
_NO_FILE = "there is no such file"
ENDS_EARLY = 0.9
"""A curve that spans less than this share of the usual length may come from a run that stopped."""


def curve_case(curve: CurveSpec, study: StudySpec, tables: Mapping[str, "Table"]) -> str:
    """The load case that a run's curve comes from; "" for the study's own table or simulation."""
    columns = [column for column in placeholders(curve) if column != "row"]
    models = {"": study.simulation} if study.simulation else study.load_cases
    if curve.load_case is not None and curve.load_case not in study.load_cases:
        offer = did_you_mean(curve.load_case, study.load_cases)
        raise InputError(f'"{curve.load_case}" is not a load case.{offer}')
    if not study.is_simulated:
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


def derived_units(
    curves: StudyCurves, runs: Runs | None, problem: Problem, stated: Mapping[str, str]
) -> dict[str, str]:
    """The units of derived responses that are an x or a y, and of the formulas that name them."""
    units = {}
    own = {n: next(filter(None, each), None) for n, each in (runs.curves if runs else {}).items()}
    for name, spec in curves.specs.items():
        # Before any run, a curve's units are those that the study states.
        blank = Curve(np.array([0.0, 1.0]), np.zeros(2), spec.x_unit, spec.unit)
        own[name] = curves.fixed.get(name) or own.get(name) or blank
    present = {name: curve for name, curve in own.items() if curve is not None}
    values = curves.values(problem.space.middle, present) if curves.derived else {}
    for name in curves.derived:
        function, (first, *_) = curves.calls[name]
        if all(used in values for used in first.names):
            with suppress(CurveError):
                curve, gives = first.evaluate(values), FUNCTIONS[function].gives
                units[name] = {"x": curve.x_unit, "y": curve.y_unit}.get(gives, "")
    for name, formula in problem.formulas.items():
        if (call := formula.bare_name) in curves.derived:
            units[name] = units[call] = stated.get(name) or units.get(call, "")
    return units


def read_fixed(name: str, spec: CurveSpec, folder: Path) -> tuple[Curve, list[str]]:
    try:
        curve, notes = read_points(spec, folder / str(spec.file)).curve(spec)
    except CurveError as error:
        raise InputError(f"{spec.file}: {error}.") from None
    return curve, [f"In {spec.file}, the curve {name} {note}." for note in notes]


@dataclass(eq=False)
class RowCurves:
    """For the N rows of a table: each derived response (N,), and why a row lacks it."""

    numbers: dict[str, Array] = field(default_factory=dict)
    reasons: dict[tuple[str, int], str] = field(default_factory=dict)
    curves: dict[str, list[Curve | None]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class CurveFiles:
    """Finds the curves of tables' rows from `folder`, and keeps the `paths` that it has read."""

    def __init__(self, curves: StudyCurves, folder: Path) -> None:
        self.curves, self._folder = curves, folder
        self.paths = [folder / str(curves.specs[name].file) for name in curves.fixed]

    def in_table(self, table: "Table", case: str = "") -> list[str]:
        """The curves whose files the rows of this table name."""
        return [
            name
            for name in self.curves.varying
            if (spec := self.curves.specs[name]).load_case in (None, case) or not case
            if (columns := placeholders(spec))
            and all(column == "row" or table.find(column) for column in columns)
        ]

    def derived_in(self, table: "Table", case: str = "") -> list[str]:
        own = set(self.in_table(table, case))
        return [name for name in self.curves.derived if set(self.curves.sources(name)) <= own]

    def read(self, table: "Table", case: str, rows: Mask, designs: Array) -> RowCurves:
        """The curves of these `rows`, and what follows from them at their `designs` (N, d)."""
        found, derived = RowCurves(), self.derived_in(table, case)
        broken: dict[int, dict[str, str]] = defaultdict(dict)
        for name in self.in_table(table, case):
            found.curves[name] = self._curves_of(name, table, rows, broken, found.warnings)
        found.numbers = {name: np.full(len(table), np.nan) for name in derived}
        for row in np.flatnonzero(rows).tolist():
            own = {name: c for name, each in found.curves.items() if (c := each[row]) is not None}
            faults = dict(broken[row])
            values = self.curves.values(designs[row], own, faults)
            for name in derived:
                found.numbers[name][row] = values[name]
                if not np.isfinite(values[name]):
                    why = faults.get(name, "it is undefined")
                    found.reasons[name, row] = (
                        why if why in broken[row].values() else f"{name}: {why}"
                    )
        for name in derived:
            had = [
                row
                for row in np.flatnonzero(rows).tolist()
                if not broken[row].keys() & set(self.curves.sources(name))
            ]
            if had and not np.isfinite(found.numbers[name]).any():
                raise InputError(
                    f"{table.place(had[0])}, and every other run: {found.reasons[name, had[0]]}."
                )
        found.warnings += _assumed_seconds(self.curves, found.curves)
        return found

    def _curves_of(
        self,
        name: str,
        table: "Table",
        rows: Mask,
        broken: dict[int, dict[str, str]],
        warnings: list[str],
    ) -> list[Curve | None]:
        spec, wanted = self.curves.specs[name], np.flatnonzero(rows).tolist()
        cells = {
            column: table.labels(found)
            if (found := table.find(column))
            else [str(n + 1) for n in range(len(table))]
            for column in placeholders(spec)
        }
        curves: list[Curve | None] = [None] * len(table)
        noted: dict[str, list[int]] = defaultdict(list)
        long_tables: dict[Path, dict[str, RawCurve]] = {}
        grid, count, points = np.empty(0), 0, 0
        for row in wanted:
            own, file = {column: labels[row] for column, labels in cells.items()}, ""
            try:
                file = file_of(spec, own.__getitem__)
                curve, notes = self._points(spec, file, own, long_tables).curve(spec)
            except InputError as error:
                broken[row][name] = _reason(name, file, error)
                continue
            count, points = count + 1, points + len(curve.x)
            if points / count * len(wanted) > MOST_POINTS_IN_ALL:
                raise InputError(
                    f"{table.name}: {len(wanted):,} curves of {points // count:,} points are more "
                    f"than the {MOST_POINTS_IN_ALL:,} points that a study takes. Write fewer."
                )
            # Runs often share their x, and then need only one copy of it.
            grid = grid if np.array_equal(grid, curve.x) else curve.x
            curves[row] = Curve(grid, curve.y, curve.x_unit, curve.y_unit)
            for note in notes:
                noted[note].append(row)
        faults = [broken[row][name] for row in wanted if name in broken[row]]
        # Files that are all missing may belong to runs that are planned and not yet made.
        if not count and (faults := [each for each in faults if not each.endswith(_NO_FILE)]):
            raise InputError(f"{table.name}: no run has {faults[0]}.")
        if early := _ending_early(curves):
            noted[early[0]] = early[1]
        _refuse_mixed_units(name, table, curves)
        for note, where in noted.items():
            place = "In every run" if len(where) == count else f"At {table.places(where)}"
            warnings.append(f"{place}, the curve {name} {note}.")
        return curves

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


def simulated_curves(
    curves: StudyCurves,
    designs: Array,
    given: Sequence[Mapping[str, Pair | Curve]],
    record: str,
    numbers: Sequence[int],
) -> tuple[list[dict[str, Curve]], list[str]]:
    """The cleaned curves of a record's runs, and the warnings that a table's would get."""
    cleaned, noted = [], defaultdict(list)
    for design, own, number in zip(designs, given, numbers, strict=False):
        notes: list[str] = []
        faults: dict[str, str] = {}
        cleaned.append(curves.of_run(own, notes))
        if len(cleaned[-1]) == len(curves.varying):
            curves.values(design, cleaned[-1], faults)
        notes += [
            f"{name} is undefined: {faults[name]}" for name in curves.derived if name in faults
        ]
        for note in notes:
            noted[note].append(number)
    by_name = {name: [own.get(name) for own in cleaned] for name in curves.varying}
    for name, each in by_name.items():
        if early := _ending_early(each):
            noted[f"the curve {name} {early[0]}"] = [numbers[row] for row in early[1]]
    warnings = [
        f"In {'runs' if runs[1:] else 'run'} {listed(runs, 5)} of {record}, {note}."
        for note, runs in list(noted.items())[:_MOST_NOTES]
    ]
    return cleaned, warnings + _assumed_seconds(curves, by_name)


def _reason(name: str, file: str, error: InputError) -> str:
    message, short = str(error).rstrip("."), Path(file).name
    if file and message.startswith(short):
        return f"the curve {name}: {file}{message.removeprefix(short)}"
    return f"the curve {name}: {file}: {message}" if file else f"the curve {name}: {message}"


def _ending_early(curves: Sequence[Curve | None]) -> tuple[str, list[int]] | None:
    """The note and rows of curves that are shorter than the many that share one length."""
    spans = np.array([np.nan if curve is None else np.ptp(curve.x) for curve in curves])
    if np.count_nonzero(spans > 0) < 3:
        return None
    usual = float(np.nanmedian(spans))
    rows = np.flatnonzero(spans < ENDS_EARLY * usual).tolist()
    note = (
        f"spans less than the usual {usual:g} in x. It is used as far as it goes, and is not "
        "extended. If such a run stopped early, leave it out, or use between()"
    )
    return (note, rows) if rows else None


def _refuse_mixed_units(name: str, table: "Table", curves: Sequence[Curve | None]) -> None:
    from designkit.tables import same_unit

    present = [(row, curve) for row, curve in enumerate(curves) if curve is not None]
    for axis in ("x_unit", "y_unit"):
        stated = [(row, getattr(curve, axis)) for row, curve in present if getattr(curve, axis)]
        for row, unit in stated:
            if not same_unit(unit, stated[0][1]):
                raise InputError(
                    f"{table.place(row)}: the curve {name} is in {unit}, but in {stated[0][1]} for "
                    "earlier runs. Units are never converted: bring the files to one unit."
                )


def _assumed_seconds(curves: StudyCurves, read: Mapping[str, Sequence[Curve | None]]) -> list[str]:
    bare = {name for name, each in read.items() if any(c and not c.x_unit for c in each)}
    timed = {
        source
        for name, (function, arguments) in curves.calls.items()
        if "U" in FUNCTIONS[function].takes and "" not in arguments[-1].names
        for source in curves.sources(name)
    }
    if not bare & timed:
        return []
    return [
        f"No unit of time is stated for {listed(sorted(bare & timed))}, so it is taken as seconds. "
        'To be sure, give the curve x_unit = "s".'
    ]

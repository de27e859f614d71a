"""Reading curves through the reader of tables: a file for each run, or one long table."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from designkit.curves.raw import RawCurve
from designkit.curves.spec import CurveSpec
from designkit.errors import InputError
from designkit.tables import Column, ReadOptions, Table, is_unnamed, with_options_as_keys
from designkit.wording import listed

_OPTIONS_PLACE = "the curve's entry"


def run_key(text: str) -> str:
    """One spelling for 7, 07 and 7.0, as programs write the same run's number."""
    whole = re.fullmatch(r"0*(\d+)(?:[.,]0*)?", text.strip())
    return whole[1] if whole else text.strip().casefold()


def read_points(spec: CurveSpec, path: Path) -> RawCurve:
    """The points of a file that holds one run's curve, in the order of its rows."""
    with _advice_for_curves():
        points, present = _points(spec, _table(spec, path))
    return points._replace(x=points.x[present], y=points.y[present])


def read_long_table(spec: CurveSpec, path: Path) -> dict[str, RawCurve]:
    """Each run's points, by the `run_key` of its name."""
    with _advice_for_curves():
        table = _table(spec, path)
        points, present = _points(spec, table)
    labels, which = np.unique(table.labels(table.column(str(spec.run))), return_inverse=True)
    keys, merged = np.unique([run_key(label) for label in labels], return_inverse=True)
    order = np.argsort(merged[which], kind="stable")
    rows = np.split(order, np.cumsum(np.bincount(merged[which]))[:-1])
    return {
        str(key): points._replace(x=points.x[own[present[own]]], y=points.y[own[present[own]]])
        for key, own in zip(keys, rows, strict=False)
    }


@contextmanager
def _advice_for_curves() -> Iterator[None]:
    """Reword the reader's errors, since its flags and `[table]` do not reach a curve's file."""
    try:
        yield
    except InputError as error:
        raise InputError(with_options_as_keys(str(error), _OPTIONS_PLACE)) from error


def _table(spec: CurveSpec, path: Path) -> Table:
    from designkit.tables import read_table_with

    options = ReadOptions(spec.sheet, spec.decimal, spec.encoding, spec.separator, spec.header)
    wanted = [spec.run, spec.x, spec.y]
    return read_table_with(path, wanted, options, one_of_many=not (spec.fixed or spec.run))


def _points(spec: CurveSpec, table: Table) -> tuple[RawCurve, NDArray[np.bool_]]:
    """A point for each row, and which of them the curve has."""
    free = [column for column in table.columns if not spec.run or column != table.column(spec.run)]
    if None in (spec.x, spec.y) and len(free) != 2:
        names = listed(column.name for column in table.columns)
        raise InputError(f"{table.name} has the columns {names}. Name the curve's x and y.")
    x = _column(table, spec.x) if spec.x else None
    y = _column(table, spec.y) if spec.y else next(c for c in reversed(free) if c != x)
    x = x or next(column for column in free if column != y)
    x_name, y_name = ("" if is_unnamed(column) else column.name for column in (x, y))
    # In a long table, each run starts again.
    restarts = [] if spec.run else table.restart_warnings(x)
    notes = tuple(_as_note(doubt, table) for doubt in [*_doubts(table, x, y), *restarts])
    points = RawCurve(
        table.numbers(x), table.numbers(y), x.axis_unit, y.axis_unit, x_name, y_name, notes
    )
    return points, table.present(x) & table.present(y)


def _doubts(table: Table, x: Column, y: Column) -> list[str]:
    """The table's warnings that bear on these columns, and the rows that could not be read."""
    others = tuple(f'{table.name}, column "{c.name}":' for c in table.columns if c not in (x, y))
    doubts = [warning for warning in table.warnings if not warning.startswith(others)]
    if short := [line for _, line, reason in table.skipped if reason.startswith("has ")]:
        doubts.append(
            f"{table.name}, {'lines' if short[1:] else 'line'} {listed(short)}: fewer cells than "
            "headings, and spaces do not show which are missing. No point was taken from there."
        )
    return doubts


def _as_note(warning: str, table: Table) -> str:
    """Reword a table's warning for a curve. It names no file, so that many runs can share it."""
    rest = with_options_as_keys(warning.removeprefix(table.name), _OPTIONS_PLACE)
    rest = re.sub(r"\b(this|as a|is a) run\b", r"\1 point", rest)
    return rest[2].upper() + rest[3:] if rest.startswith(", ") else f"The file{rest}"


def _column(table: Table, which: str | int) -> Column:
    if isinstance(which, str):
        return table.column(which)
    if which > len(table.columns):
        raise InputError(
            f"{table.name} has {len(table.columns)} columns, and so no column {which}."
        )
    return table.columns[which - 1]

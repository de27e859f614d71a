"""Reading curves through the reader of tables: a file for each run, or one long table."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from designkit.curves.raw import RawCurve
from designkit.curves.spec import CurveSpec
from designkit.errors import InputError
from designkit.wording import listed

if TYPE_CHECKING:
    from designkit.tables import Column, Table


def run_key(text: str) -> str:
    """One spelling for 7, 07 and 7.0, as programs write the same run's number."""
    whole = re.fullmatch(r"0*(\d+)(?:[.,]0*)?", text.strip())
    return whole[1] if whole else text.strip().casefold()


def read_points(spec: CurveSpec, path: Path) -> RawCurve:
    return _points(spec, _table(spec, path))


def read_long_table(spec: CurveSpec, path: Path) -> dict[str, RawCurve]:
    """Each run's points, by the `run_key` of its name."""
    table = _table(spec, path)
    points = _points(spec, table)
    labels, which = np.unique(table.labels(table.column(str(spec.run))), return_inverse=True)
    keys, merged = np.unique([run_key(label) for label in labels], return_inverse=True)
    order = np.argsort(merged[which], kind="stable")
    rows = np.split(order, np.cumsum(np.bincount(merged[which]))[:-1])
    return {
        str(key): points._replace(x=points.x[own], y=points.y[own])
        for key, own in zip(keys, rows, strict=False)
    }


def _table(spec: CurveSpec, path: Path) -> "Table":
    from designkit.tables import ReadOptions, read_table

    options = ReadOptions(spec.sheet, spec.decimal, spec.encoding, spec.separator, spec.header)
    return read_table(path, options, one_of_many=not (spec.fixed or spec.run))


def _points(spec: CurveSpec, table: "Table") -> RawCurve:
    free = [column for column in table.columns if not spec.run or column != table.column(spec.run)]
    if None in (spec.x, spec.y) and len(free) != 2:
        names = listed(column.name for column in table.columns)
        raise InputError(f"{table.name} has the columns {names}. Name the curve's x and y.")
    x = _column(table, spec.x) if spec.x else None
    y = _column(table, spec.y) if spec.y else next(c for c in reversed(free) if c != x)
    x = x or next(column for column in free if column != y)
    return RawCurve(table.numbers(x), table.numbers(y), x.unit, y.unit)


def _column(table: "Table", which: str | int) -> "Column":
    if isinstance(which, str):
        return table.column(which)
    if which > len(table.columns):
        raise InputError(
            f"{table.name} has {len(table.columns)} columns, and so no column {which}."
        )
    return table.columns[which - 1]

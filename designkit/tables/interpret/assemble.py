"""From the runs that a form found to a table of numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from designkit.tables.options import how_to_set
from designkit.tables.parse.cells import read_number
from designkit.tables.parse.columns import Column, is_unnamed, with_distinct_names
from designkit.tables.parse.grid import Grid, Layout
from designkit.tables.parse.sizes import check_size
from designkit.tables.parse.values import Spelling, Values, spell
from designkit.tables.table import Skipped, Table, repeated


def assemble(
    grid: Grid,
    layout: Layout,
    decimal: str | None,
    found: Sequence[str],
    runs: tuple[list[Spelling], NDArray[np.int64]] | None = None,
) -> Table:
    """Return the table. `found` says how the file was read, and `decimal` is the user's option.

    `runs` gives the columns and lines of the whole file, where `layout` is of its head alone.
    """
    check_size(grid.name, len(layout.rows), len(layout.columns))
    spellings, lines = runs or (layout.spellings(), [row.line for row in layout.rows])
    kept = [
        (replace(column, unit=column.unit or spelling.unit), spelling)
        for column, spelling in zip(layout.columns, spellings, strict=True)
        if spelling.ready or any(spelling.texts) or not is_unnamed(column)
    ]
    columns = with_distinct_names([column for column, _ in kept])
    spellings = [spelling for _, spelling in kept]
    values, marks, doubts = read_columns(grid.name, columns, spellings, decimal, grid.separator)
    return Table(
        name=grid.name,
        columns=tuple(columns),
        values=values,
        lines=np.array(lines, dtype=np.int64),
        files=repeated(grid.name, len(lines)),
        summary=", ".join([*layout.found, *found, *(["decimal comma"] if "," in marks else [])]),
        warnings=(*layout.warnings, *doubts),
        skipped=tuple(Skipped(grid.name, *entry) for entry in sorted(layout.skipped)),
        line_word=grid.line_word,
        run_names=layout.run_names,
        header_line=layout.head[-1] if layout.head else 0,
        restarts=tuple(layout.restarts),
    )


def read_columns(
    name: str,
    columns: Sequence[Column],
    spellings: Sequence[Spelling],
    decimal: str | None,
    separator: str | None,
) -> tuple[dict[str, Values], set[str], list[str]]:
    """Return each column's values, the decimal marks in use, and warnings about them."""
    marks = {spelling.mark for spelling in spellings if spelling.mark}
    values, warnings = {}, []
    for column, spelling in zip(columns, spellings, strict=True):
        mark = decimal or spelling.mark
        if not mark and spelling.doubtful:
            mark, is_sure = _mark_from_context(spelling, marks, separator)
            if mark and not is_sure:
                warnings.append(_doubt(name, column, spelling.doubtful, mark))
        values[column.name] = spelling.values(mark, column.unit, is_given=bool(decimal))
    return values, {decimal} if decimal else marks, warnings


def _mark_from_context(
    spelling: Spelling, marks: set[str], separator: str | None
) -> tuple[str | None, bool]:
    """Return the decimal mark of a column like 1,234, if any can be had, and whether it is sure."""
    sign = "," if "," in spelling.doubtful else "."
    if len(marks) == 1:
        (mark,) = marks
        return mark, mark == sign or (mark == "." and separator == ",")
    if sign == ",":
        return None, False
    if separator == "," and not marks:
        return ".", True
    # 950 beside 1.050 is how thousands look; a fixed format would have written 950.000.
    has_hundreds = any(re.fullmatch(r"-?\d{3}", text) for text in spelling.texts)
    if has_hundreds and (separator in (";", "\t") or marks):
        return None, False
    return ".", separator != ";" and not marks


def _doubt(name: str, column: Column, cell: str, mark: str) -> str:
    point, comma, _ = read_number(cell) or (0, 0, "")
    taken, other, word = (point, comma, "comma") if mark == "." else (comma, point, "point")
    return (
        f'{name}, column "{column.name}": "{cell}" was read as {spell(taken)}. If it means '
        f"{spell(other)}, give {how_to_set('decimal', word)}."
    )

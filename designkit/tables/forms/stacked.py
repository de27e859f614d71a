"""Tables that stand one below another in a file, each under headings of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from designkit.tables.forms.header import is_comment, without_comment_mark
from designkit.tables.parse.cells import is_number, is_word
from designkit.tables.parse.columns import loose_name
from designkit.tables.parse.grid import Grid, GridRow
from designkit.tables.parse.units import is_unit_cell

_FEWEST_ROWS = 2
"""One row of numbers under names is more often a list of settings than a table."""


class Stacked(NamedTuple):
    """One of a file's tables, with the title above it."""

    header: GridRow
    grid: Grid


def stacked_tables(grid: Grid) -> list[Stacked]:
    """Return the tables of a grid that holds several, and otherwise nothing."""
    starts: list[tuple[int, GridRow]] = []
    above: list[GridRow] = []
    index = 0
    for are_numbers, group in groupby(grid.rows, _holds_numbers):
        rows = list(group)
        if not are_numbers:
            above = rows
        elif len(rows) >= _FEWEST_ROWS and (header := _header(above, rows)):
            if not starts:
                starts.append((0, header))
            elif _is_other(header, starts[-1][1]):
                starts.append((index - len(above), header))
        index += len(rows)
    if len(starts) < 2:
        return []
    ends = [start for start, _ in starts[1:]] + [len(grid.rows)]
    return [
        Stacked(header, replace(grid, rows=grid.rows[start:end]))
        for (start, header), end in zip(starts, ends, strict=True)
    ]


def _holds_numbers(row: GridRow) -> bool:
    """Tell a row of a table from a title such as "Step 2"."""
    if is_number(row.cells[0]):
        return True
    return not is_comment(row) and sum(map(is_number, row.cells)) > 1


def _header(above: Sequence[GridRow], rows: Sequence[GridRow]) -> GridRow | None:
    """Return the nearest row above that has a name over every number."""
    first, second = (
        [position for position, cell in enumerate(row.cells) if is_number(cell)] for row in rows[:2]
    )
    is_bare = len(first) == rows[0].reach  # Prose has numbers too, but words between them.
    if len(first) < 2 or len(rows[0].cells) != len(rows[1].cells) or not set(first) & set(second):
        return None
    found = None
    for row in reversed(above):
        names = GridRow(row.line, without_comment_mark(row))
        fits = is_bare or names.reach == rows[0].reach
        if fits and all(is_word(names.cell(position)) for position in first):
            found = row
            if not all(map(is_unit_cell, names.cells)):
                break
    return found


def _is_other(header: GridRow, earlier: GridRow) -> bool:
    """Joined files repeat their header. A comment is one only if it starts as the last did."""
    names, others = (
        [loose_name(cell) for cell in without_comment_mark(row) if cell]
        for row in (header, earlier)
    )
    return names != others and (not is_comment(header) or names[0] == others[0])

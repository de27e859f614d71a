"""Tables that stand one below another in a file, each under headings of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from designkit.tables.forms.header import is_comment, without_comment_mark
from designkit.tables.parse.cells import is_no_value, is_number, is_word
from designkit.tables.parse.columns import loose_name
from designkit.tables.parse.grid import Grid, GridRow
from designkit.tables.parse.units import is_unit_cell

_SAMPLE_ROWS = 10
_FEWEST_ROWS = 2
"""A single row of numbers at the top is more often a list of settings than a table."""


class Stacked(NamedTuple):
    """One of a file's tables, with the title above it."""

    header: GridRow
    grid: Grid


def stacked_tables(grid: Grid) -> list[Stacked]:
    """Return the tables of a grid that holds several, and otherwise nothing."""
    starts: list[tuple[int, GridRow]] = []
    above: list[GridRow] = []
    head: list[GridRow] = []
    index = 0
    for are_numbers, group in groupby(grid.rows, _holds_numbers):
        rows = list(group)
        if not are_numbers:
            above = rows
        elif (starts or len(rows) >= _FEWEST_ROWS) and (header := _header(above, rows)):
            is_new = not starts or _is_other(header, starts[-1][1], head)
            if is_new:
                starts.append((index - len(above) if starts else 0, header))
                head = above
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
    fullest = max(rows[:_SAMPLE_ROWS], key=lambda row: sum(map(is_number, row.cells)))
    numbers = [position for position, cell in enumerate(fullest.cells) if is_number(cell)]
    if len(numbers) < 2 or len({len(row.cells) for row in rows[:_FEWEST_ROWS]}) > 1:
        return None
    is_bare = len(numbers) == fullest.reach  # Prose has numbers too, but words between them.
    found = None
    for row in reversed(above):
        if found and row.line < found.line - 1:
            break  # Names stand right above their units.
        names = GridRow(row.line, without_comment_mark(row))
        if (is_bare or names.reach == fullest.reach) and _has_names_at(names, numbers):
            found = row
            if not all(map(is_unit_cell, names.cells)):
                break
    return found


def _has_names_at(row: GridRow, positions: Sequence[int]) -> bool:
    """A first column that numbers the rows may lack a name, and another may be called "error"."""
    cells = [row.cell(position) for position in positions if position or row.cell(0)]
    are_names = not any(is_number(cell) or is_no_value(cell) for cell in cells)
    return len(cells) > 1 and are_names and any(map(is_word, cells))


def _is_other(header: GridRow, earlier: GridRow, head: Sequence[GridRow]) -> bool:
    """Joined files repeat their header. A comment is one only if it starts as the last did."""
    names = _names(header)
    is_new = names not in map(_names, head)
    return is_new and (not is_comment(header) or names[0] == _names(earlier)[0])


def _names(row: GridRow) -> list[str]:
    return [loose_name(cell) for cell in without_comment_mark(row) if cell]

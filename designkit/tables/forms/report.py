"""What the forms of solvers' and rigs' reports share.

Such a form reads a file's lines before any separator is guessed, since its headings and comments
follow rules of their own. It returns a layout for each table, or nothing for any other file.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from designkit.errors import InputError
from designkit.tables.forms.body import read_body
from designkit.tables.options import WHITE_SPACE
from designkit.tables.parse.columns import Column
from designkit.tables.parse.grid import Grid, GridRow, Layout

_STARTS_WITH_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[-+\d.,eEdD]*(?:\s|$)")


@dataclass(frozen=True)
class Report:
    """The lines of a text file."""

    name: str
    path: Path
    lines: Sequence[str]

    @property
    def grid(self) -> Grid:
        return Grid(self.name, [], WHITE_SPACE, self.lines)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def layout(self, columns: Sequence[Column], rows: Sequence[GridRow], head: range) -> Layout:
        """Return a table whose headings stand on the lines `head`, checked as any other is."""
        layout = read_body(self.grid, columns, rows)
        layout.head = head
        return layout

    def preamble(self) -> Sequence[str]:
        """Return the lines above the first row of numbers."""
        first = next((i for i, line in enumerate(self.lines) if is_row(line)), len(self.lines))
        return self.lines[:first]


def is_row(line: str) -> bool:
    """Tell whether a line starts with a number that white space sets apart."""
    return bool(_STARTS_WITH_NUMBER.match(line))


def column_without_unit(heading: str) -> Column:
    """Return a column whose brackets hold no unit, as those of `average(T)` and `flow(in)`."""
    return Column(heading, "", heading, (heading.partition("(")[0] or heading,))

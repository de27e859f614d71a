"""What the forms of solvers' and rigs' reports share.

Such a form reads a file's lines before any separator is guessed, since its headings and comments
follow rules of their own. It returns a layout for each table, or nothing for any other file.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from designkit.errors import InputError
from designkit.tables.forms.body import read_body
from designkit.tables.options import WHITE_SPACE
from designkit.tables.parse.cells import COLOUR_CODE
from designkit.tables.parse.columns import Column
from designkit.tables.parse.grid import Grid, GridRow, Layout
from designkit.tables.parse.sizes import check_size

_STARTS_WITH_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[-+\d.,eEdD]*(?:\s|$)")
_LONGEST_PREAMBLE = 10_000


@dataclass(frozen=True)
class Report:
    """The lines of a text file."""

    name: str
    path: Path
    lines: Sequence[str]

    @classmethod
    def of(cls, name: str, path: Path, text: str) -> "Report":
        check_size(name, text.count("\n") - 1, 1)
        return cls(name, path, COLOUR_CODE.sub("", text).split("\n"))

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

    @cached_property
    def preamble(self) -> list[str]:
        """The lines above the first row of numbers, by which a form knows its files."""
        return list(takewhile(lambda line: not is_row(line), self.lines[:_LONGEST_PREAMBLE]))


def is_row(line: str) -> bool:
    """Tell whether a line starts with a number that white space sets apart."""
    return bool(_STARTS_WITH_NUMBER.match(line))


def column_without_unit(heading: str) -> Column:
    """Return a column whose brackets hold no unit, as those of `average(T)` and `flow(in)`."""
    return Column(heading, "", heading, (heading.partition("(")[0] or heading,))

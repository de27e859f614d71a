"""Cells as they stand in a file, and what a form makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from designkit.errors import InputError
from designkit.tables.parse.columns import Column
from designkit.tables.parse.values import Spelling


class GridRow(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def reach(self) -> int:
        """The number of cells up to the last one that is filled."""
        count = len(self.cells)
        while count and not self.cells[count - 1]:
            count -= 1
        return count


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet that are not empty."""

    name: str
    rows: list[GridRow]
    separator: str | None = None  # None for a sheet
    text_lines: Sequence[str] = ()
    header: int | None = None  # the option

    @property
    def line_word(self) -> str:
        return "line" if self.separator else "row"

    def text(self, row: GridRow) -> str:
        """Return a row as it was written."""
        if self.separator:
            return self.text_lines[row.line - 1]
        return "\t".join(row.cells[: row.reach])

    def error(self, row: GridRow, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.line_word} {row.line}: {problem}")


@dataclass
class Layout:
    """The columns and runs that a form found in a grid. Each row has a cell for each column."""

    columns: list[Column]
    rows: list[GridRow]
    found: list[str] = field(default_factory=list)  # phrases for the one-line summary
    skipped: list[tuple[int, str]] = field(default_factory=list)  # line and reason
    warnings: list[str] = field(default_factory=list)
    run_names: list[str] | None = None
    head: range = range(0)  # the lines of the headings, where a file may hold several tables
    restarts: list[int] = field(default_factory=list)  # lines on which the header comes again

    def spellings(self) -> list[Spelling]:
        """Return the runs' cells, a column at a time."""
        cells = list(zip(*(row.cells for row in self.rows), strict=True))
        return [Spelling.of(texts) for texts in cells or [()] * len(self.columns)]

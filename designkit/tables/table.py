"""A table of runs: its columns, their values, and where in which file each row stood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from designkit.errors import InputError, did_you_mean
from designkit.tables.options import how_to_set
from designkit.tables.parse.cells import ABSENT, label_of
from designkit.tables.parse.columns import Column, answering
from designkit.tables.parse.values import Kind, Values, spell
from designkit.wording import listed
from surrogates.arrays import Array, Mask

_FAULTS = {
    Kind.TEXT: "is not a number. Correct it, or empty the cell if the run failed.",
    Kind.COMPLEX: "is a complex number. Export its real part or its magnitude instead.",
    Kind.AMBIGUOUS: "is ambiguous: its mark may be a decimal mark or a thousands separator. "
    f"Give {how_to_set('decimal', 'comma or --decimal point')}.",
    Kind.OTHER_MARK: "is not a number with this column's decimal mark. Write it like the others.",
    Kind.OTHER_UNIT: "is not a number in the unit of its column. "
    "Write the number alone, with the unit in the heading.",
}
_LONGEST_QUOTE = 60


class Skipped(NamedTuple):
    """A row that is not a run."""

    file: str
    line: int
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    values: dict[str, Values]  # by column name
    lines: NDArray[np.int64]
    files: NDArray[np.object_]
    summary: str
    warnings: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    checksum: str = ""
    line_word: str = "line"  # what `lines` counts: a workbook has rows
    run_names: Sequence[str] | None = None  # where runs stand side by side and share their lines
    header_line: int = 0  # where a file may hold several tables
    restarts: tuple[int, ...] = ()  # lines on which the header comes again
    is_report: bool = False  # in one of the forms of solvers and rigs

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        """Return where a row stood, as in "runs.csv, line 14"."""
        return f"{self.files[row]}, {self._position(row)}"

    def places(self, rows: Sequence[int]) -> str:
        """Return where some rows stood, as in "runs.csv, lines 3, 41 and 161"."""
        if len(rows) == 1 or len(set(self.files[list(rows)])) > 1:
            return listed(map(self.place, rows))
        if self.run_names:
            return f"{self.files[rows[0]]}, {listed(map(self._position, rows))}"
        return f"{self.files[rows[0]]}, {self.line_word}s {listed(self.lines[list(rows)])}"

    def find(self, name: str) -> Column | None:
        """Return the column that answers to `name`, with or without its unit."""
        found = answering(self.columns, name)
        if any(self.labels(other) != self.labels(found[0]) for other in found[1:]):
            choices = " or ".join(f'"{column.name}"' for column in found)
            raise InputError(
                f'{self.name}: {len(found)} columns answer to "{name}". Use {choices}.'
            )
        return found[0] if found else None

    def column(self, name: str) -> Column:
        if found := self.find(name):
            return found
        hint = did_you_mean(name, (column.name for column in self.columns))
        raise InputError(f'{self.name} has no column "{name}".{hint}')

    def is_text(self, column: Column) -> bool:
        """Tell whether a column holds labels. A few stray words among numbers do not make it so."""
        kinds = self.values[column.name].kinds
        words = np.count_nonzero(kinds == Kind.TEXT)
        return bool(words and 2 * words >= np.count_nonzero(kinds != Kind.MISSING))

    def numbers(self, column: Column, rows: Mask | None = None) -> Array:
        """Return a column with NaN for blank and failed cells. Other text in `rows` is an error."""
        values = self.values[column.name]
        faulty = values.kinds > Kind.MISSING
        for row in np.flatnonzero(faulty if rows is None else faulty & rows)[:1]:
            raise InputError(
                f'{self.place(row)}, column "{column.name}": {quoted(values.text(row))} '
                + _FAULTS[Kind(values.kinds[row])]
            )
        return values.numbers.copy()

    def present(self, column: Column) -> Mask:
        """Tell for each row whether the column has a point there, if only a faulty one."""
        values = self.values[column.name]
        present = np.ones(len(self), dtype=bool)
        for row in np.flatnonzero(values.kinds == Kind.MISSING).tolist():
            present[row] = values.text(row) != ABSENT
        return present

    def restart_warnings(self, along: Column) -> list[str]:
        """Warn where the header comes again and a rising column, such as the time, falls back."""
        numbers = self.values[along.name].numbers
        rows = np.searchsorted(self.lines, self.restarts)
        return [
            f"{self.name}, {self.line_word} {line}: the headings come again, and {along.name} goes "
            f"back from {spell(numbers[row - 1])} to {spell(numbers[row])}. All rows were kept. "
            "If the later ones replace the earlier, delete those."
            for line, row in zip(self.restarts, rows, strict=True)
            if 1 < row < len(self) and numbers[row - 2] < numbers[row - 1] > numbers[row]
        ]

    def labels(self, column: Column) -> list[str]:
        """Return a column's cells as they are written."""
        texts = self.values[column.name].all_texts()
        return (
            [label_of(text) for text in texts] if "'" in "".join(texts) else list(map(str, texts))
        )

    def why_missing(self, column: Column, row: int) -> str:
        text = self.values[column.name].text(row)
        return f"{column.name} is {quoted(text) if text else 'empty'}"

    def skipping(self, reasons: dict[int, str]) -> "Table":
        """Return the table without these rows, which are then listed in `skipped`."""
        rows = sorted(reasons)
        if not rows:
            return self
        skipped = [Skipped(self.files[row], int(self.lines[row]), reasons[row]) for row in rows]
        return replace(
            self,
            values={name: values.without(rows) for name, values in self.values.items()},
            lines=np.delete(self.lines, rows),
            files=np.delete(self.files, rows),
            skipped=tuple(sorted((*self.skipped, *skipped))),
        )

    def _position(self, row: int) -> str:
        if self.run_names and self.run_names[row]:
            return self.run_names[row]
        return f"{self.line_word} {self.lines[row]}"


def quoted(text: str) -> str:
    """Return a cell in quotes, on one line and short enough for a message."""
    line = " ".join(text.split())
    return f'"{line}"' if len(line) <= _LONGEST_QUOTE else f'"{line[:_LONGEST_QUOTE]}..."'


def repeated(name: str, count: int) -> NDArray[np.object_]:
    """Return `files` for a table from one file."""
    return np.array([name], dtype=object).repeat(count)

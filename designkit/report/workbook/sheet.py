"""Writing rows of cells, in which text is never taken for a formula."""

import re
from dataclasses import dataclass
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

# What XML cannot hold, and what a spreadsheet would read as the code of another character.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_A_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_BOLD = Font(name="Calibri", size=11, bold=True)


@dataclass(frozen=True)
class Live:
    """A formula, without its leading =. A plain string is always text."""

    formula: str


Content = Live | str | float | None


def cell(column: int, row: int) -> str:
    return f"${get_column_letter(column)}${row}"


def area(first_column: int, first_row: int, columns: int = 1, rows: int = 1) -> str:
    last = cell(first_column + columns - 1, first_row + rows - 1)
    return f"{cell(first_column, first_row)}:{last}"


class Sheet:
    """A worksheet that is filled from the top. Rows and columns count from 1."""

    def __init__(self, book: Workbook, title: str, *widths: float) -> None:
        self.worksheet = book.create_sheet(title)
        self.next_row = 1
        for column, width in enumerate(widths, 1):
            self.worksheet.column_dimensions[get_column_letter(column)].width = width

    def add(self, *contents: Content) -> int:
        """Write a row, and return its number."""
        row = self.next_row
        self.next_row += 1
        for column, content in enumerate(contents, 1):
            if content is not None:
                self.put(column, row, content)
        return row

    def heading(self, *texts: str | None) -> int:
        """Write a bold row, after a blank one."""
        self.next_row += self.next_row > 1
        row = self.add(*texts)
        for column in range(1, len(texts) + 1):
            self.at(column, row).font = _BOLD
        return row

    def put(self, column: int, row: int, content: Content) -> None:
        target = self.at(column, row)
        if isinstance(content, Live):
            target.value = f"={content.formula}"
        elif isinstance(content, str):
            target.value = _LIKE_A_CODE.sub("_x005F_", _UNWRITABLE.sub("\ufffd", content))
            target.data_type = "s"
            # This keeps it text even after somebody edits the cell.
            target.quotePrefix = content.startswith(("=", "+", "-", "@"))
        else:
            target.value = content

    def at(self, column: int, row: int) -> Any:
        return self.worksheet.cell(row, column)

    def outside(self, reference: str) -> str:
        """A reference to this sheet, as another sheet writes it."""
        return f"'{self.worksheet.title}'!{reference}"

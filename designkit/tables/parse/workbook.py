"""The cells of an Excel workbook, and the choice of its sheet."""

import re
import warnings
import zipfile
from typing import Any, BinaryIO

from designkit.errors import InputError, did_you_mean
from designkit.tables.options import ReadOptions, how_to_set
from designkit.tables.parse.cells import is_number
from designkit.tables.parse.grid import Grid, GridRow
from designkit.tables.parse.sizes import MEGABYTE, MOST_UNPACKED_BYTES, check_size
from designkit.tables.parse.values import stored_cell

SIGNATURE = b"PK\x03\x04"
_UNCALCULATED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>|</c>)'
)
_ROWS_TO_JUDGE_A_SHEET = 200


def read_workbook(stream: BinaryIO, name: str, options: ReadOptions) -> tuple[Grid, str, list[str]]:
    """Return the cells of the sheet with the runs, that sheet's title, and warnings."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            notes = _inspect_archive(stream, name)
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            sheet = _choose_sheet(book.worksheets, name, options.sheet)
            rows = _rows(sheet, name)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(
            f"{name} is a damaged or cut-off workbook. Save it again as .xlsx or CSV."
        ) from error
    if not rows:
        raise InputError(f'{name}: sheet "{sheet.title}" is empty.')
    return Grid(name, rows, header=options.header), sheet.title, notes


def _inspect_archive(stream: BinaryIO, name: str) -> list[str]:
    with zipfile.ZipFile(stream) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than {MOST_UNPACKED_BYTES // MEGABYTE} MB, which is the "
                "limit. Save the sheet with the runs as CSV."
            )
        parts = archive.namelist()
        if not any(part.startswith("xl/") and part.endswith("workbook.xml") for part in parts):
            raise InputError(
                f"{name} is an archive or a document, but not an .xlsx workbook. "
                "Save the table as .xlsx or CSV."
            )
        sheets = (part for part in parts if part.startswith("xl/worksheets/"))
        if any(_UNCALCULATED.search(archive.read(part)) for part in sheets):
            return [
                f"{name} has formulas that were never calculated, and their cells read as empty. "
                "Open it in a spreadsheet program and save it."
            ]
    return []


def _choose_sheet(sheets: list[Any], name: str, wanted: str | int | None) -> Any:
    if wanted is not None:
        by_title = {sheet.title.strip().casefold(): sheet for sheet in sheets}
        by_number = {str(number): sheet for number, sheet in enumerate(sheets, start=1)}
        if sheet := (by_number | by_title).get(str(wanted).strip().casefold()):
            return sheet
        hint = did_you_mean(str(wanted), (sheet.title for sheet in sheets))
        raise InputError(f'{name} has no sheet "{wanted}".{hint}')
    if len(sheets) == 1:
        return sheets[0]
    merits = [_merit(sheet, name) for sheet in sheets]
    best = [sheet for sheet, merit in zip(sheets, merits, strict=True) if merit == max(merits)]
    if len(best) > 1 and any(max(merits)[:-1]):
        titles = ", ".join(f'"{sheet.title}"' for sheet in best)
        raise InputError(
            f"{name} has several sheets with tables: {titles}. "
            f"Choose one with {how_to_set('sheet', 'NAME')}."
        )
    return best[0]


def _merit(sheet: Any, name: str) -> tuple[bool, ...]:
    """Rank a table of numbers over a list of settings, that over notes, and shown over hidden."""
    rows = _rows(sheet, name, _ROWS_TO_JUDGE_A_SHEET)
    numbers = [sum(map(is_number, row.cells)) for row in rows]
    is_table = sum(count > 1 for count in numbers) > 1
    is_list = sum(count > 0 for count in numbers) > 1
    return is_table, is_list, bool(rows), sheet.sheet_state == "visible"


def _rows(sheet: Any, name: str, most: int | None = None) -> list[GridRow]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would hide rows
    rows: list[GridRow] = []
    width = 0
    for number, stored in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > 2**20 or len(rows) == most:  # a sheet has no more rows than that
            break
        if stored.count(None) < len(stored):
            row = GridRow(number, [stored_cell(value) for value in stored])
            if row.reach:
                rows.append(GridRow(number, row.cells[: row.reach]))
                width = max(width, row.reach)
                check_size(name, len(rows) - 1, width)
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [GridRow(line, (cells + [""] * (width - len(cells)))[margin:]) for line, cells in rows]

"""The one reader of sample tables."""

import hashlib
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, TypeAlias

from designkit.errors import InputError
from designkit.files import PathLike
from designkit.tables.forms import find_layout, find_layouts, report_layouts
from designkit.tables.forms.report import Report
from designkit.tables.interpret.assemble import assemble
from designkit.tables.interpret.choose import Wanted, choose_table
from designkit.tables.interpret.combine import combine
from designkit.tables.interpret.frames import from_frame, to_frame
from designkit.tables.interpret.totals import without_totals
from designkit.tables.options import SEPARATOR_NAMES, ReadOptions, how_to_set
from designkit.tables.parse import bulk, workbook
from designkit.tables.parse.grid import Grid, Layout
from designkit.tables.parse.sizes import MOST_FILE_BYTES
from designkit.tables.parse.split import split_text, unwrapped
from designkit.tables.parse.text import Decoded, decode, decode_with_headings, opened
from designkit.tables.table import Table
from designkit.wording import counted

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "PathLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame]"

_FROM_CONTENT = ReadOptions()


def read_samples(
    source: Source,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header: int | None = None,
) -> "pd.DataFrame":
    """Read a table of runs, or several as one, in any form that the commands read.

    The options are needed only where an error or a warning names them. The frame's columns are
    named without their units, and failed cells are NaN. `frame.attrs` has "summary", "units",
    "warnings", "skipped" (rows that are not runs) and "failed" (rows that a status column marks:
    they stay in the frame, and a study leaves them out).
    """
    return to_frame(read_table(source, ReadOptions(sheet, decimal, encoding, separator, header)))


def read_table(
    source: Source, options: ReadOptions = _FROM_CONTENT, *, one_of_many: bool = False
) -> Table:
    """Read a file or a data frame, or several of them as one table.

    `one_of_many` says that more files follow, so that loading pandas pays even for a small one.
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("The list of sample tables is empty. Give at least one.")
    paths = [Path(item) for item in sources if isinstance(item, str | os.PathLike)]
    names_differ = len({path.name for path in paths}) == len(paths)
    tables = []
    for item in sources:
        if isinstance(item, str | os.PathLike):
            name = Path(item).name if names_differ else str(item)
            table = _read_file(_Request(item, name, options), one_of_many)
        elif hasattr(item, "iloc") and hasattr(item, "columns"):
            table = from_frame(item, options.decimal)
        else:
            raise InputError(
                f"Samples are a file's path or a pandas data frame, not {type(item).__name__}."
            )
        tables.append(_summarised(without_totals(table)))
    return combine(tables)


def read_table_with(
    path: PathLike,
    wanted: Wanted,
    options: ReadOptions = _FROM_CONTENT,
    *,
    one_of_many: bool = False,
) -> Table:
    """Read the table that has the `wanted` columns, from a file that may hold several."""
    request = _Request(path, Path(path).name, options, wanted)
    return _summarised(without_totals(_read_file(request, one_of_many), is_series=True))


class _Request(NamedTuple):
    """A file, and how to read it."""

    path: PathLike
    name: str
    options: ReadOptions
    wanted: Wanted = ()  # With no column to tell them apart, several tables are refused.

    def report_layouts(self, text: str) -> tuple[Grid, list[Layout]]:
        report = Report.of(self.name, Path(self.path), text)
        return report.grid, report_layouts(report, self.options.header)

    def table(self, grid: Grid, found: list[str], reports: Sequence[Layout] = ()) -> Table:
        """The wanted table among those of a solver's report, or else among those of the grid."""
        layouts = reports or (find_layouts(grid) if self.wanted else [find_layout(grid)])
        tables = [assemble(grid, layout, self.options.decimal, found) for layout in layouts]
        marked = [replace(table, is_report=bool(reports)) for table in tables]
        return choose_table(marked, self.wanted)


def _read_file(request: _Request, one_of_many: bool) -> Table:
    bulk_from = bulk.FEWEST_BYTES_OF_MANY if one_of_many else bulk.FEWEST_BYTES
    with opened(request.path, MOST_FILE_BYTES) as stream, ThreadPoolExecutor(1) as pool:
        checksum = pool.submit(_checksum, request.path)
        size = stream.seek(0, os.SEEK_END)
        stream.seek(0)
        is_workbook = stream.read(len(workbook.SIGNATURE)) == workbook.SIGNATURE
        stream.seek(0)
        large_or_small = _read_large if size >= bulk_from else _read_text
        read = _read_workbook if is_workbook else large_or_small
        return replace(read(stream, request), checksum=checksum.result())


def _checksum(path: PathLike) -> str:
    with opened(path, MOST_FILE_BYTES) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _read_workbook(stream: BinaryIO, request: _Request) -> Table:
    grid, title, warnings = workbook.read_workbook(stream, request.name, request.options)
    table = request.table(unwrapped(grid, request.options), [f'sheet "{title}"'])
    return replace(table, warnings=(*warnings, *table.warnings))


def _read_large(stream: BinaryIO, request: _Request) -> Table:
    name, options = request.name, request.options
    try:
        try:
            text = decode(bulk.read_head(stream), name, options.encoding)
            if request.report_layouts(text.text)[1]:
                raise bulk.IrregularError
            grid = split_text(text.text, name, options)
            layout = find_layout(grid)
        except InputError as error:  # perhaps only because the head ends too soon
            raise bulk.IrregularError from error
        is_utf8 = text.encoding.lower().replace("_", "-").startswith(("utf-8", "utf8"))
        if not is_utf8 or text.guessed or len(layout.columns) == 1:
            raise bulk.IrregularError
        runs = bulk.read_rest(stream, grid, layout, options.decimal)
    except bulk.IrregularError:
        stream.seek(0)
        return _read_text(stream, request)
    return assemble(grid, layout, options.decimal, _found(grid, text), runs)


def _read_text(stream: BinaryIO, request: _Request) -> Table:
    name, options = request.name, request.options
    headings = [each for each in request.wanted if isinstance(each, str)]
    text = decode_with_headings(stream.read(), name, options.encoding, headings)
    grid, reports = request.report_layouts(text.text)
    if not reports:
        grid = unwrapped(split_text(text.text, name, options), options)
    table = request.table(grid, _found(grid, text), reports)
    if text.guessed and text.encoding != "cp1252" and (example := _foreign_text(table)):
        warning = (
            f'{name} does not state its encoding and was read as {text.encoding}. If "{example}" '
            f"looks wrong, give {how_to_set('encoding', 'NAME')}."
        )
        return replace(table, warnings=(*table.warnings, warning))
    return table


def _foreign_text(table: Table) -> str:
    """The first heading, unit or label that the encoding affects."""
    headings = (text for column in table.columns for text in (column.heading, column.unit))
    labels = (text for values in table.values.values() for text in values.texts or ())
    return next((text for text in chain(headings, labels) if not text.isascii()), "")


def _found(grid: Grid, text: Decoded) -> list[str]:
    separator = SEPARATOR_NAMES.get(grid.separator or "", f'"{grid.separator}"')
    encoding = f"probably {text.encoding}" if text.guessed else text.encoding
    return [f"{separator}-separated", encoding]


def _summarised(table: Table) -> Table:
    if not table.columns:
        raise InputError(f"{table.name} is empty.")
    counts = [counted(len(table), "row"), counted(len(table.columns), "column")]
    if table.skipped:
        counts.append(f"{len(table.skipped)} skipped")
    details = f" ({table.summary})" if table.summary else ""
    return replace(table, summary=f"{table.name}: {', '.join(counts)}{details}")

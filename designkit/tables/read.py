"""The one reader of sample tables."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeAlias

from designkit.errors import InputError
from designkit.files import PathLike
from designkit.tables import workbook
from designkit.tables.assemble import assemble
from designkit.tables.combine import combine
from designkit.tables.forms import find_layout
from designkit.tables.frames import from_frame, to_frame
from designkit.tables.limits import MOST_FILE_BYTES
from designkit.tables.options import SEPARATOR_NAMES, ReadOptions, how_to_set
from designkit.tables.split import split_text
from designkit.tables.table import Table
from designkit.tables.text import decode, opened
from designkit.tables.totals import without_totals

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


def read_table(source: Source, options: ReadOptions = _FROM_CONTENT) -> Table:
    """Read a file or a data frame, or several of them as one table."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("The list of sample tables is empty. Give at least one.")
    paths = [Path(item) for item in sources if isinstance(item, str | os.PathLike)]
    names_differ = len({path.name for path in paths}) == len(paths)
    tables = []
    for item in sources:
        if isinstance(item, str | os.PathLike):
            table = _read_file(item, Path(item).name if names_differ else str(item), options)
        elif hasattr(item, "iloc") and hasattr(item, "columns"):
            table = from_frame(item, options.decimal)
        else:
            raise InputError(
                f"Samples are a file's path or a pandas data frame, not {type(item).__name__}."
            )
        tables.append(_summarised(without_totals(table)))
    return combine(tables)


def _read_file(path: PathLike, name: str, options: ReadOptions) -> Table:
    with opened(path, MOST_FILE_BYTES) as stream:
        checksum = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[arg-type]
        stream.seek(0)
        is_workbook = stream.read(len(workbook.SIGNATURE)) == workbook.SIGNATURE
        stream.seek(0)
        if is_workbook:
            table = _read_workbook(stream, name, options)
        else:
            table = _read_text(stream.read(), name, options)
    return replace(table, checksum=checksum)


def _read_workbook(stream: BinaryIO, name: str, options: ReadOptions) -> Table:
    grid, title, warnings = workbook.read_workbook(stream, name, options)
    table = assemble(grid, find_layout(grid), options.decimal, [f'sheet "{title}"'])
    return replace(table, warnings=(*warnings, *table.warnings))


def _read_text(data: bytes, name: str, options: ReadOptions) -> Table:
    text, encoding, guessed = decode(data, name, options.encoding)
    grid = split_text(text, name, options)
    separator = SEPARATOR_NAMES.get(grid.separator or "", f'"{grid.separator}"')
    found = [f"{separator}-separated", f"{encoding} (a guess)" if guessed else encoding]
    table = assemble(grid, find_layout(grid), options.decimal, found)
    foreign = (column.heading for column in table.columns if not column.heading.isascii())
    if guessed and encoding != "cp1252" and (example := next(foreign, None)):
        warning = (
            f'{name} does not state its encoding and was read as {encoding}. If "{example}" looks '
            f"wrong, give {how_to_set('encoding', 'NAME')}."
        )
        return replace(table, warnings=(*table.warnings, warning))
    return table


def _summarised(table: Table) -> Table:
    if not table.columns:
        raise InputError(f"{table.name} is empty.")
    counts = [_count(len(table), "row"), _count(len(table.columns), "column")]
    if table.skipped:
        counts.append(f"{len(table.skipped)} skipped")
    details = f" ({table.summary})" if table.summary else ""
    return replace(table, summary=f"{table.name}: {', '.join(counts)}{details}")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"

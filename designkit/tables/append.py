"""Adding rows to the user's own table, in its own form and with every existing byte kept."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from numbers import Real
from pathlib import Path

import numpy as np

from designkit.errors import InputError
from designkit.files import PathLike, refuse_protected, write_atomically
from designkit.tables.forms import find_layout
from designkit.tables.interpret.assemble import assemble
from designkit.tables.interpret.roles import counter_columns
from designkit.tables.interpret.totals import without_totals
from designkit.tables.options import WHITE_SPACE, ReadOptions
from designkit.tables.parse import workbook
from designkit.tables.parse.columns import Column
from designkit.tables.parse.grid import Grid, Layout
from designkit.tables.parse.sizes import MOST_FILE_BYTES
from designkit.tables.parse.split import split_text, unwrapped
from designkit.tables.parse.text import decode, opened
from designkit.tables.table import Table
from designkit.tables.write import cell_text

_NUMBERED = re.compile(r"(.*?)(\d{1,9})(\D*)")
_WHOLE = re.compile(r"\d+([.,]0*|([.,]\d*)?[eE]\+?\d+)?")
_UNIT_AFTER = re.compile(r".*?\d[.,]?(?:[eE][+-]?\d+)?( ?[^\d.,\s].*)")

_Values = dict[Column, object]


def append_rows(
    path: PathLike,
    rows: Sequence[Mapping[str, object]],
    options: ReadOptions | None = None,
    *,
    trial: bool = False,
) -> list[int]:
    """Add a line for each of `rows`, which map column names to values; return the line numbers.

    Other cells stay blank, except that a column of run numbers goes on counting. The file is
    replaced only if it then reads as its old runs followed by these. A `trial` refuses the same,
    and writes nothing. The caller must keep other writers away meanwhile.
    """
    name, options = Path(path).name, options or ReadOptions()
    with opened(path, MOST_FILE_BYTES) as stream:
        old = stream.read()
    if old.startswith(workbook.SIGNATURE):
        raise _refusal(name, "it is a workbook")
    encoding, grid, layout, table = _read(old, name, options)
    if table.run_names is not None:
        raise _refusal(name, "it has a column for each run")
    if grid.separator == WHITE_SPACE:
        raise _refusal(name, "spaces between its cells cannot show an empty one")
    if not rows:
        return []
    counters = {
        column: names for column in counter_columns(table) if (names := _next_names(table, column))
    }
    given: list[_Values] = [
        {column: next(names) for column, names in counters.items()}
        | {table.column(key): value for key, value in row.items()}
        for row in rows
    ]
    codec = _codec(encoding, old)
    new = old + _encoded(
        _lines(old.decode(codec, "replace"), grid, layout, table, given), codec, name
    )
    try:
        longer = _read(new, name, options)[-1]
    except InputError:
        longer = table
    if not _reads_back(table, longer, given):
        raise _refusal(name, "they would not read back as runs, as happens below a row of totals")
    if trial:
        refuse_protected(path)
    else:
        write_atomically(Path(path).resolve(), new)
    return [int(line) for line in longer.lines[len(table) :]]


def _refusal(name: str, reason: str) -> InputError:
    return InputError(
        f"{name} is left as it is. Rows cannot be added to it, since {reason}. "
        "Save the runs as plain UTF-8 CSV, or write the new ones to a file of their own."
    )


def _read(data: bytes, name: str, options: ReadOptions) -> tuple[str, Grid, Layout, Table]:
    text = decode(data, name, options.encoding)
    grid = unwrapped(split_text(text.text, name, options), options)
    layout = find_layout(grid)
    return text.encoding, grid, layout, without_totals(assemble(grid, layout, options.decimal, []))


def _codec(encoding: str, data: bytes) -> str:
    """The codec that continues `data` with no second byte-order mark."""
    if encoding.upper().startswith("UTF-8"):
        return "utf-8"
    codec = codecs.lookup(encoding).name.removesuffix("-sig")
    if codec in ("utf-16", "utf-32"):
        is_big = data.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
        return f"{codec}-be" if is_big else f"{codec}-le"
    return codec


def _encoded(text: str, codec: str, name: str) -> bytes:
    try:
        return text.encode(codec)
    except UnicodeEncodeError as error:
        raise _refusal(name, f'its encoding, {codec}, has no "{text[error.start]}"') from None


def _next_names(table: Table, column: Column) -> Iterator[str] | None:
    """The names that follow run_007 or DP 7, if the column's cells differ and hold a number."""
    labels = [label for label in table.labels(column) if label]
    if not len(table):
        return map(str, count(1))
    if labels and all(map(_WHOLE.fullmatch, labels)) and not all(map(str.isdigit, labels)):
        numbers = table.values[column.name].numbers  # Some program wrote them as 7.0 or 7e+00.
        labels = [f"{number:.15g}" for number in numbers[np.isfinite(numbers)]]
    matches = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if 2 * len(matches) <= len(labels) or len(set(labels)) < len(labels):
        return None
    start, digits, end = max(matches, key=lambda match: int(match[2])).groups()
    if re.fullmatch(r"-?\d*[.,]", start):  # a fraction
        return None
    return (f"{start}{number:0{len(digits)}}{end}" for number in count(int(digits) + 1))


def _lines(old: str, grid: Grid, layout: Layout, table: Table, given: Sequence[_Values]) -> str:
    ending = re.search(r"\r*\n|\r", old)
    line_end = ending[0] if ending else "\n"
    stream = io.StringIO()
    if not old.endswith(("\n", "\r")):
        stream.write(line_end)
    writer = csv.writer(stream, delimiter=str(grid.separator), lineterminator=line_end)
    # The table has the layout's columns in their order, without the empty unnamed ones.
    remaining = list(table.columns)
    columns = [
        remaining.pop(0) if remaining and remaining[0].heading == column.heading else None
        for column in layout.columns
    ]
    mark = "," if "decimal comma" in table.summary else "."
    units = [
        _unit_as_written(spelling.texts) if spelling.unit else "" for spelling in layout.spellings()
    ]
    for values in given:
        writer.writerow(
            _cell(values.get(column) if column else None, mark, unit)
            for column, unit in zip(columns, units, strict=True)
        )
    return stream.getvalue()


def _unit_as_written(texts: Sequence[str]) -> str:
    return next((match[1] for text in texts if (match := _UNIT_AFTER.fullmatch(text))), "")


def _cell(value: object, mark: str, unit: str) -> str:
    text = cell_text(value)
    return text.replace(".", mark) + unit if text and _is_number(value) else text


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _reads_back(table: Table, longer: Table, given: Sequence[_Values]) -> bool:
    if len(longer) != len(table) + len(given) or list(longer.values) != list(table.values):
        return False
    for column in table.columns:
        numbers, labels = longer.values[column.name].numbers, longer.labels(column)
        before = table.values[column.name].numbers
        if not np.array_equal(numbers[: len(table)], before, equal_nan=True):
            return False
        for row, values in enumerate(given, start=len(table)):
            value = values.get(column)
            if _is_number(value) and cell_text(value):
                is_same = numbers[row] == value
            else:
                is_same = labels[row] == (cell_text(value) and str(value).strip())
            if not is_same:
                return False
    return True

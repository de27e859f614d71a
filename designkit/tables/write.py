"""CSV that opens properly in Excel and reads back exactly."""

import csv
import io
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from designkit.files import PathLike, write_atomically
from designkit.tables.parse.cells import NEEDS_APOSTROPHE
from designkit.tables.parse.values import spell


def write_csv(
    path: PathLike,
    headings: Sequence[str],
    rows: Iterable[Iterable[object]],
    *,
    replace: bool = False,
    inputs: Iterable[PathLike] = (),
) -> None:
    """Write a table, with the byte-order mark without which Excel garbles "µm"."""
    text = "\ufeff" + csv_text(headings, rows, "\r\n")
    write_atomically(path, text, replace=replace, inputs=inputs)


def csv_text(headings: Sequence[str], rows: Iterable[Iterable[object]], end: str = "\n") -> str:
    """Return a table as CSV, whose lines have this `end`. None and NaN are blank."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator=end)
    writer.writerow(map(cell_text, headings))
    writer.writerows(map(cell_text, row) for row in rows)
    return stream.getvalue()


def cell_text(value: object) -> str:
    """Return a value as a cell that reads back as it, and that no spreadsheet would run."""
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value) if isinstance(value, Integral) else spell(float(value))
    text = str(value).replace("\r\n", "\n").replace("\r", "\n").strip()
    return "'" + text if NEEDS_APOSTROPHE.match(text) else text

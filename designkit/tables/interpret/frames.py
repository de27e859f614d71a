"""Between tables and pandas data frames."""

import hashlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from designkit.tables.interpret.assemble import read_columns
from designkit.tables.interpret.failures import failed_runs
from designkit.tables.parse.cells import clean
from designkit.tables.parse.columns import parse_heading, with_distinct_names
from designkit.tables.parse.sizes import check_size
from designkit.tables.parse.values import Kind, Spelling, Values, stored_cell
from designkit.tables.table import Table, repeated

if TYPE_CHECKING:
    import pandas as pd

_NAME = "the data frame"


def from_frame(frame: "pd.DataFrame", decimal: str | None) -> Table:
    """Return a frame as a table. Its rows are counted from 1."""
    check_size(_NAME, *frame.shape)
    units = frame.attrs.get("units", {})
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    series = [frame.iloc[:, position] for position in range(frame.shape[1])]
    spellings = {
        position: Spelling.of(list(map(stored_cell, cells.astype(object).where(cells.notna(), ""))))
        for position, cells in enumerate(series)
        if cells.dtype.kind not in "iuf"
    }
    columns = []
    for position, label in enumerate(frame.columns):
        text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        column = parse_heading(clean(text), position)
        in_cells = spellings[position].unit if position in spellings else ""
        columns.append(replace(column, unit=column.unit or units.get(label) or in_cells))
    columns = with_distinct_names(columns)
    written = [columns[position] for position in spellings]
    values, _, warnings = read_columns(_NAME, written, list(spellings.values()), decimal, None)
    digest = hashlib.sha256()
    for column, cells in zip(columns, series, strict=True):
        if column.name not in values:
            values[column.name] = Values.of_numbers(cells.to_numpy(dtype=float, na_value=np.nan))
        digest.update(repr((column.name, values[column.name].texts)).encode())
        digest.update(values[column.name].numbers.tobytes())
    return Table(
        name=_NAME,
        columns=tuple(columns),
        values=values,
        lines=np.arange(1, len(frame) + 1),
        files=repeated(_NAME, len(frame)),
        summary="",
        warnings=tuple(warnings),
        checksum=digest.hexdigest(),
        line_word="row",
    )


def to_frame(table: Table) -> "pd.DataFrame":
    """Return a table as a frame, with what else is known of it in `attrs`."""
    import pandas as pd

    data: dict[str, Any] = {}
    warnings = list(table.warnings)
    for column in table.columns:
        values = table.values[column.name]
        table.numbers(column, values.kinds == Kind.AMBIGUOUS)  # an option settles these, so ask
        faults = np.flatnonzero(values.kinds > Kind.MISSING).tolist()
        data[column.name] = (
            [text or None for text in table.labels(column)] if faults else values.numbers
        )
        if faults and not table.is_text(column):
            warnings.append(
                f'{table.places(faults)}: not a number, so "{column.name}" is left as text.'
            )
    frame = pd.DataFrame(data, copy=False)
    frame.attrs = {
        "summary": table.summary,
        "units": {column.name: column.unit for column in table.columns if column.unit},
        "failed": [f"{table.place(row)}: {why}" for row, why in failed_runs(table).items()],
        "skipped": [
            f"{file}, {table.line_word} {line}: {why}" for file, line, why in table.skipped
        ],
        "warnings": warnings,
    }
    return frame

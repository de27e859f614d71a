"""Spreadsheets and scripts: perhaps a title, perhaps a header, perhaps units, and then the runs."""

import re

from designkit.tables.forms.body import read_body, second_table_error
from designkit.tables.forms.header import (
    Shape,
    columns_under,
    find_header,
    header_cells,
    is_units_row,
    with_units,
)
from designkit.tables.options import how_to_set
from designkit.tables.parse.cells import is_number
from designkit.tables.parse.columns import parse_heading
from designkit.tables.parse.grid import Grid, GridRow, Layout

_ROWS_OF_A_TABLE = 3


def read(grid: Grid) -> Layout:
    shape = Shape.of([row for row in grid.rows if row.line > (grid.header or 0)])
    index = find_header(grid, shape)
    if index is None:
        return _without_header(grid, shape)
    header = GridRow(grid.rows[index].line, header_cells(grid, grid.rows[index], shape))
    if grid.header is None and _is_title(header, shape):
        return _without_header(grid, shape, start=index + 1)
    return read_under(grid, index, header.cells, shape)


def read_under(grid: Grid, index: int, cells: list[str], shape: Shape) -> Layout:
    """Read the runs under the header at `index`, whose headings are `cells`."""
    header, rows = grid.rows[index], grid.rows[index + 1 :]
    above = grid.rows[index - 1] if index else None
    if above and (above.line != header.line - 1 or above.cells[0].startswith(("#", "%"))):
        above = None
    if len(cells) == shape.width - 1 and grid.separator and _has_row_names(rows, shape):
        cells = ["", *cells]
    columns = columns_under(cells, above)
    found = [f"header on {grid.line_word} {header.line}"] if header.line > 1 else []
    heads = grid.rows[: index + 1]
    if rows and is_units_row(rows[0], GridRow(header.line, cells)):
        columns = with_units(columns, header_cells(grid, rows[0], shape))
        found.append(f"units on {grid.line_word} {rows[0].line}")
        heads, rows = [*heads, rows[0]], rows[1:]
    layout = read_body(grid, columns, rows, heads)
    layout.found += found
    if grid.header is None:
        _report_doubts(grid, index, shape, layout)
    return layout


def _is_title(header: GridRow, shape: Shape) -> bool:
    """A lone cell or a comment that does not fit the runs names none of their columns."""
    is_comment = header.cells[0].startswith(("#", "%"))
    is_lone = sum(map(bool, header.cells)) == 1
    return (is_lone and len(shape.filled) > 2) or (is_comment and len(header.cells) != shape.width)


def _has_row_names(rows: list[GridRow], shape: Shape) -> bool:
    """R and pandas write no heading over the row names, not even an empty one."""
    names = [row.cells[0] for row in rows]
    if shape.width - 1 not in shape.numeric and shape.width - 1 not in shape.filled:
        return False
    counts = any(names == [str(n) for n in range(start, start + len(names))] for start in (0, 1))
    return counts and len(names) > 2


def _without_header(grid: Grid, shape: Shape, start: int = 0) -> Layout:
    width = shape.width or len(grid.rows[0].cells)
    layout = read_body(grid, [parse_heading("", i) for i in range(width)], grid.rows[start:])
    layout.found.append(f"no header, so the columns are column_1 to column_{width}")
    return layout


def _has_block_of_numbers(grid: Grid, rows: list[GridRow]) -> bool:
    """Tell whether rows hold a table, whatever its separator, and so cannot be a title."""
    count = 0
    for row in rows:
        cells = re.findall(r'[^\s,;|"]+', grid.text(row))
        count = count + 1 if len(cells) > 1 and all(map(is_number, cells)) else 0
        if count == _ROWS_OF_A_TABLE:
            return True
    return False


def _report_doubts(grid: Grid, index: int, shape: Shape, layout: Layout) -> None:
    header = grid.rows[index]
    above = [row for row in grid.rows[:index] if len(shape.numeric) > 1 and shape.is_run(row)]
    is_table = len(above) > 1 and above[0] != grid.rows[0] and all(map(is_number, above[0].cells))
    if is_table or _has_block_of_numbers(grid, grid.rows[:index]):
        raise second_table_error(grid, header)
    layout.skipped += [(row.line, "above the header") for row in above]
    if 2 * sum(map(is_number, header.cells)) >= len(header.cells):
        layout.warnings.append(
            f"{grid.name}, {grid.line_word} {header.line} was taken as the header, though it holds "
            f"numbers. If it is a run, give {how_to_set('header', '0')}."
        )

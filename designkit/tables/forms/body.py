"""Telling the runs under a header from comments, notes and damaged rows."""

import re
from collections.abc import Sequence

from designkit.errors import InputError
from designkit.tables.forms.header import Shape
from designkit.tables.options import WHITE_SPACE, how_to_set
from designkit.tables.parse.cells import is_missing, is_number, is_spreadsheet_error, is_word
from designkit.tables.parse.columns import Column, is_unnamed, loose_name, parse_heading
from designkit.tables.parse.grid import Grid, GridRow, Layout
from designkit.tables.table import quoted
from designkit.wording import listed

_COMMENT = re.compile(r"#|%|//")


def read_body(
    grid: Grid, columns: Sequence[Column], rows: Sequence[GridRow], heads: Sequence[GridRow] = ()
) -> Layout:
    """Return the runs among `rows`. `heads` are the header rows, which joined files repeat."""
    layout = Layout(list(columns), [])
    repeats = {_spelling(row) for row in heads}
    again = {row.line for row in rows if not _has_number(row) and _spelling(row) in repeats}
    rows = [row for row in rows if row.line not in again]
    layout.restarts = [line for line in sorted(again) if line - 1 not in again]
    rows = _without_comments(rows, layout)
    shape = Shape.of(rows)
    if grid.separator is None:  # a sheet's cells cannot slip, so those past the header are columns
        reach = max((row.reach for row in rows), default=0)
        layout.columns += [parse_heading("", position) for position in range(len(columns), reach)]
    short: list[int] = []
    for index, row in enumerate(rows):
        if shape.numeric and not _has_number(row) and _is_prose(row, shape):
            if _starts_another_table(row, rows[index + 1 : index + 3], layout):
                _end_at_second_table(grid, rows[index:], layout)
                break
            layout.skipped.append((row.line, f"a note, not a run: {_start_of(row)}"))
        elif len(row.cells) == len(layout.columns):
            layout.rows.append(row)
        else:
            _fit_row(grid, row, shape, layout, short)
    _check_last_row(grid, rows, layout)
    short += _stumps(grid, rows, layout)
    if short := sorted(set(short)):
        layout.warnings.append(_short_rows_warning(grid, short))
    return layout


def second_table_error(grid: Grid, header: GridRow) -> InputError:
    return grid.error(
        header,
        f"a second table starts here, with other headings ({_start_of(header)}). Say which "
        f"one to read by the {grid.line_word} of its header: {how_to_set('header', 'NUMBER')}.",
    )


def _has_number(row: GridRow) -> bool:
    return any(map(is_number, row.cells))


def _spelling(row: GridRow) -> tuple[str, ...]:
    return tuple(map(loose_name, row.cells[: row.reach]))


def _start_of(row: GridRow) -> str:
    return quoted(" ".join(row.cells))


def _without_comments(rows: Sequence[GridRow], layout: Layout) -> Sequence[GridRow]:
    marked = {
        row.line: row
        for row in rows
        if _COMMENT.match(row.cells[0]) and not is_spreadsheet_error(row.cells[0])
    }
    numbered = [line for line, row in marked.items() if re.fullmatch(r"# ?\d+", row.cells[0])]
    if 2 * len(numbered) > len(rows):  # runs that are called #1, #2, ...
        for line in numbered:
            del marked[line]
    for row in marked.values():
        if sum(map(is_number, row.cells)) > max(1, len(layout.columns) // 2 - 1):
            layout.skipped.append((row.line, "commented out"))
    return [row for row in rows if row.line not in marked] if marked else rows


def _is_prose(row: GridRow, shape: Shape) -> bool:
    """A row without numbers is still a run if it has labels and failed responses."""
    return shape.words_for_numbers(row) > 0


def _starts_another_table(row: GridRow, following: Sequence[GridRow], layout: Layout) -> bool:
    names = sum(map(is_word, row.cells))
    under = [
        sum(is_number(run.cell(position)) for position, cell in enumerate(row.cells) if cell)
        for run in following[:2]
    ]
    is_header = names > 1 and any(2 * count >= names for count in under)
    return bool(layout.rows) and is_header and 2 * names > following[0].reach - row.cells.count("")


def _end_at_second_table(grid: Grid, rest: Sequence[GridRow], layout: Layout) -> None:
    if not grid.header:
        raise second_table_error(grid, rest[0])
    layout.skipped += [(row.line, "in another table") for row in rest[1:]]


def _fit_row(grid: Grid, row: GridRow, shape: Shape, layout: Layout, short: list[int]) -> None:
    """Add a row whose length is not the header's, unless its cells may have slipped."""
    width = len(layout.columns)
    cells = row.cells[:width] + [""] * (width - len(row.cells))
    lacks_numbers = any(position >= len(row.cells) for position in shape.numeric)
    lacks_named = not all(map(is_unnamed, layout.columns[shape.width :]))
    if not grid.separator:
        pass
    elif len(row.cells) > width:
        cells[-1] = _last_cell(grid, row, shape, width)
    elif row.line == len(grid.text_lines) and lacks_numbers and not is_missing(row.cells[-1]):
        raise grid.error(
            row,
            f"the file ends after {len(row.cells)} of {width} cells, so it is cut off. "
            "Export it again, or delete this line.",
        )
    elif grid.separator == WHITE_SPACE and not is_missing(row.cells[-1]):
        if lacks_numbers or width - 1 in shape.numeric or len(row.cells) != shape.width:
            reason = f"has {len(row.cells)} of {width} cells, and spaces do not show which"
            layout.skipped.append((row.line, reason))
            return
    elif (lacks_numbers or lacks_named) and not is_missing(row.cells[-1]):
        short.append(row.line)
    layout.rows.append(GridRow(row.line, cells))


def _last_cell(grid: Grid, row: GridRow, shape: Shape, width: int) -> str:
    """Return the last cell of a row that is too long: only a closing remark may spill over."""
    last = row.cells[width - 1]
    labels = (row.cell(position) for position in shape.filled - shape.numeric)
    in_place = not shape.words_for_numbers(row) and not any(map(is_number, labels))
    if row.reach <= width and (in_place or len(row.cells) == shape.width):
        return last
    is_remark = (
        last and not is_number(last) and (width - 1 not in shape.numeric or is_missing(last))
    )
    if is_remark and in_place and (len(row.cells) != shape.width or is_word(row.cells[width])):
        if grid.separator == WHITE_SPACE:
            return " ".join(row.cells[width - 1 :])
        return f"{grid.separator} ".lstrip().join(row.cells[width - 1 : row.reach])
    cause = (
        "A decimal comma or a comma in a text needs quotation marks around its cell"
        if grid.separator == ","
        else "A cell that holds the separator needs quotation marks"
    )
    raise grid.error(
        row,
        f"{len(row.cells)} cells under {width} headings. {cause}. If the header or the separator "
        f"was mistaken, give {how_to_set('header', 'LINE')} or --separator.",
    )


def _short_rows_warning(grid: Grid, lines: Sequence[int]) -> str:
    word = "lines" if lines[1:] else "line"
    return (
        f"{grid.name}, {word} {listed(lines)}: fewer cells than headings. "
        "The last columns were taken as empty; check that no cell is missing in between."
    )


def _stumps(grid: Grid, rows: Sequence[GridRow], layout: Layout) -> list[int]:
    """Return the lines of runs that lack a last cell which all the full rows fill."""
    width = len(layout.columns)
    short = {r.line for r in rows if len(r.cells) < width and not is_missing(r.cells[-1])}
    if not (short and grid.separator):
        return []
    full = [row for row in layout.rows if row.line not in short]
    if len(full) < 2 * len(short) or not all(row.cells[-1] for row in full):
        return []
    return [row.line for row in layout.rows if row.line in short]


def _check_last_row(grid: Grid, rows: Sequence[GridRow], layout: Layout) -> None:
    """Look for a cut in a last run that no line end follows."""
    if len(layout.rows) < 3 or layout.rows[-1].line != len(grid.text_lines):
        return
    *above, last = layout.rows
    width, written, kept = len(layout.columns), rows[-1].cells, {row.line for row in above}
    others_are_full = all(len(row.cells) >= width for row in rows if row.line in kept)
    if len(written) < width and others_are_full and not is_missing(written[-1]):
        # Its last number may have lost digits, so the run cannot be used.
        reason = f"the file ends after {len(written)} of {width} cells"
        layout.skipped.append((layout.rows.pop().line, f"cut off: {reason}"))
        layout.warnings.append(
            f"{grid.name}, line {last.line}: {reason}, so this run was left out. "
            "Export the file again, or complete the line."
        )
    elif len(above) > 3 and _is_cut(last.cells[-1], [row.cells[-1] for row in above[-49:]]):
        layout.warnings.append(
            f"{grid.name}, line {last.line}: the file ends in {quoted(last.cells[-1])}, which is "
            "shorter than the cells above it. Check that the file is not cut off."
        )


def _is_cut(cell: str, above: Sequence[str]) -> bool:
    """Tell whether a cell is an oddly short number, or only the start of a label above it."""
    if is_number(cell):
        shortest = min((len(other.lstrip("-")) for other in above if is_number(other)), default=0)
        return len(cell) < shortest - 1
    return is_word(cell) and cell not in above and any(other.startswith(cell) for other in above)

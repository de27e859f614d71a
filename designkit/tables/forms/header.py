"""Finding the column names among titles, notes, group names and units."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from designkit.errors import InputError
from designkit.tables.options import WHITE_SPACE, how_to_set
from designkit.tables.parse.cells import clean, is_no_value, is_number, is_word
from designkit.tables.parse.columns import Column, parse_heading
from designkit.tables.parse.grid import Grid, GridRow
from designkit.tables.parse.split import split_line
from designkit.tables.parse.units import bare_unit, is_unit, is_unit_cell

_COMMENT_MARK = re.compile(r"^\s*(?:[#%!]+|//)(?! ?of\b)[ ]*")
_UNITS_LABEL = re.compile(r"[#%]|\W*(?:units?|einheit(?:en)?|unidad(?:es)?|unités?)\W*", re.I)
_SAMPLE_ROWS = 300
_RUNS_THAT_START_A_TABLE = 3


@dataclass(frozen=True)
class Shape:
    """What the usual run looks like."""

    width: int
    filled: frozenset[int]
    numeric: frozenset[int]

    @classmethod
    def of(cls, rows: Sequence[GridRow]) -> "Shape":
        half = max(10, min(_SAMPLE_ROWS, 6000 // len(rows[-1].cells)) // 2) if rows else 0
        sample = [*rows[:half], *rows[half:][-half:]]
        numbers = [(row, sum(map(is_number, row.cells))) for row in sample]
        most = max((count for _, count in numbers), default=0)
        runs = [row for row, count in numbers if 2 * count > most]
        width = Counter(len(row.cells) for row in reversed(runs)).most_common(1)
        filled, balance = set(), Counter[int]()
        for row in runs:
            for position, cell in enumerate(row.cells if len(row.cells) == width[0][0] else ()):
                if cell:
                    filled.add(position)
                    balance[position] += is_number(cell) or -is_word(cell)
        numeric = frozenset(position for position in filled if balance[position] > 0)
        return cls(width[0][0] if width else 0, frozenset(filled), numeric)

    def words_for_numbers(self, row: GridRow) -> int:
        return sum(is_word(row.cell(position)) for position in self.numeric)

    def is_run(self, row: GridRow) -> bool:
        numbers = sum(is_number(row.cell(position)) for position in self.numeric)
        return 2 * numbers > len(self.numeric) and not self.words_for_numbers(row)


def find_header(grid: Grid, shape: Shape) -> int | None:
    """Return the index of the row of column names, or None if the runs have none above them."""
    rows = grid.rows
    if grid.header is not None:
        return _given_header(grid)
    if not shape.numeric:
        return max(range(min(len(rows), _SAMPLE_ROWS)), key=lambda i: (_filled(rows[i]), -i))
    best, best_count, runs = None, 0, 0
    for index, row in enumerate(rows):
        if shape.is_run(row):
            runs += 1
            if runs == _RUNS_THAT_START_A_TABLE or (best_count == len(shape.filled) > 2):
                break
        elif best is not None and runs and row.cells == rows[best].cells:
            break  # Joined files repeat their header.
        elif not (index and best == index - 1 and _gives_units(row, rows[index - 1], shape)):
            runs = 0
            count = _count_names(row, shape)
            if count and count >= best_count:
                best, best_count = index, count
    if best is None and rows[0].cells in _counting_headers(shape.width):
        # Among whole numbers, 0, 1, 2 may well be a run.
        return None if all("".join(row.cells).isdigit() for row in rows) else 0
    return best


def header_cells(grid: Grid, row: GridRow, shape: Shape) -> list[str]:
    """Return a header's cells, split in whichever way gives one for each cell of a run."""
    text = grid.text(row)
    bare = _COMMENT_MARK.sub("", text, count=1)
    cells = list(row.cells)
    if bare != text and (first := _COMMENT_MARK.sub("", cells[0], count=1)):
        cells[0] = first
    if not grid.separator or not shape.width:
        return cells
    is_marked = bare != text and grid.separator == WHITE_SPACE
    splits = [*_other_splits(bare.strip(), grid.separator), cells]
    if not is_marked:
        splits.insert(0, cells)
    return next((split for split in splits if len(split) == shape.width), splits[0])


def is_comment(row: GridRow) -> bool:
    return bool(_COMMENT_MARK.match(row.cells[0]))


def without_comment_mark(row: GridRow) -> list[str]:
    """Return a row's cells as they would be without a leading "#" or the like."""
    first = _COMMENT_MARK.sub("", row.cells[0], count=1)
    return [first, *row.cells[1:]] if first or not is_comment(row) else row.cells[1:]


def is_units_row(row: GridRow, header: GridRow) -> bool:
    """Tell whether `row`, which follows `header`, gives the units of its columns."""
    cells = {position: cell for position, cell in enumerate(row.cells) if cell}
    is_labelled = bool(_UNITS_LABEL.fullmatch(cells[min(cells)]))
    if is_labelled and row.cells[0] != "%":
        del cells[min(cells)]
    if any(is_number(cell) and cell != "1" for cell in cells.values()):
        return False
    if sum(not header.cell(position) for position in cells) > 1:
        return False
    units = [cell for cell in cells.values() if is_unit_cell(cell)]
    if not any(bare_unit(cell) for cell in units):
        return bool(cells) and len(units) == len(cells) and "1" not in units
    return (
        is_labelled
        or 2 * len(units) > len(cells)
        or 2 * sum(map(_is_sure_unit, units)) >= len(cells)
    )


def with_units(columns: Sequence[Column], cells: Sequence[str]) -> list[Column]:
    """Return the columns with the units of a row of units."""
    units = ["", *cells[1:]] if cells and _UNITS_LABEL.fullmatch(cells[0]) else list(cells)
    units += [""] * (len(columns) - len(units))
    return [
        replace(column, unit=column.unit or bare_unit(unit))
        for column, unit in zip(columns, units, strict=False)
    ]


def columns_under(cells: Sequence[str], above: GridRow | None) -> list[Column]:
    """Return the columns of a header. The row `above` completes blank and repeated names."""
    if above is None or _filled(above) < 2 or any(map(is_number, above.cells)):
        return [parse_heading(cell, position) for position, cell in enumerate(cells)]
    counts, group, columns = Counter(cells), "", []
    for position, cell in enumerate(cells):
        own = above.cell(position)
        group = own or group
        both = f"{group} {cell}".strip()
        column = parse_heading(own if not cell else both if counts[cell] > 1 else cell, position)
        upper = (own,) if own and _filled(above) >= sum(map(bool, cells)) else ()
        aliases = (*column.aliases, both, cell, *upper) if cell else column.aliases
        columns.append(replace(column, aliases=aliases))
    return columns


def _given_header(grid: Grid) -> int | None:
    if not grid.header:
        return None
    for index, row in enumerate(grid.rows):
        if row.line == grid.header:
            return index
    raise InputError(
        f"{grid.name} has nothing on {grid.line_word} {grid.header}. "
        f"Give the one with the column names: {how_to_set('header', 'NUMBER')}."
    )


def _filled(row: GridRow) -> int:
    return sum(map(bool, row.cells))


def _gives_units(row: GridRow, above: GridRow, shape: Shape) -> bool:
    """Split at its spaces, "Time [s] Force [kN]" has units, but also a name for each column."""
    cells = list(filter(None, without_comment_mark(row)))
    names = sum(not is_unit_cell(cell) for cell in cells)
    is_header = len(cells) > shape.width and names >= shape.width
    return not is_header and is_units_row(row, above)


def _is_sure_unit(cell: str) -> bool:
    return len(cell) > 1 and is_unit(bare_unit(cell))


def _count_names(row: GridRow, shape: Shape) -> int:
    """Return how many of the runs' columns `row` would name, or 0 if it is no header."""
    has_numbers = any(map(is_number, row.cells))
    names = [
        position
        for position in shape.filled
        if not is_no_value(cell := row.cell(position)) and not is_number(cell)
    ]
    if not shape.words_for_numbers(row) and (has_numbers or not shape.numeric & set(names)):
        return 0
    if _COMMENT_MARK.match(row.cells[0]) and is_number(_COMMENT_MARK.sub("", row.cells[0])):
        return 0
    return len(names)


def _counting_headers(width: int) -> list[list[str]]:
    """The headers that pandas writes for columns without names."""
    counting = [str(number) for number in range(width)]
    return [counting, ["", *counting[:-1]]] if width > 2 else []


def _other_splits(text: str, separator: str) -> Iterator[list[str]]:
    if separator == WHITE_SPACE:
        for mark in ",;":
            if text.count(mark) >= len(text.split()) / 2:
                yield split_line(text, mark)
        yield split_line(text, separator)
    else:
        yield split_line(text, separator)
        # A separator inside brackets belongs to the name: "u(0,1)".
        yield [clean(c) for c in re.split(rf"{re.escape(separator)}(?![^()]{{0,80}}\))", text)]
    yield [clean(cell) for cell in re.split(r"\s{2,}|\t", text)]
    yield [clean(cell) for cell in re.split(r"\s+(?![\s(\[])(?![^()\[\]]{0,40}[)\]])", text)]

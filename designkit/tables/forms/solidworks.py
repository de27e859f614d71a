"""SolidWorks Design Study: a row for each parameter or sensor, and a column for each run."""

import re
from dataclasses import replace

from designkit.tables.parse.cells import is_missing, is_number
from designkit.tables.parse.columns import Column, parse_heading
from designkit.tables.parse.grid import Grid, GridRow, Layout
from designkit.tables.parse.units import bare_unit

_FIRST_RUN = 3  # after the name, the format and the unit
_NUMBERED_RUN = re.compile(r"\D+ \d+")


def read(grid: Grid) -> Layout | None:
    index = next((i for i, row in enumerate(grid.rows[:6]) if _is_header(row)), None)
    if index is None:
        return None
    header = grid.rows[index]
    names = header.cells[_FIRST_RUN : header.reach]
    rows = [row for row in grid.rows[index + 1 :] if row.cells[0]]
    cells = [_run_cells(grid, row, len(names)) for row in rows]
    states = next(
        (row for row in grid.rows[index + 1 : index + 2] if not row.cells[0]), GridRow(0, [])
    )
    columns = [parse_heading("Scenario", 0, "identifier"), *map(_column, rows)]
    layout = Layout(columns, [], ["a column for each run"], run_names=[])
    for position, name in enumerate(names):
        # With no line of its own, a run is known by its column's number.
        run = GridRow(_FIRST_RUN + position + 1, [name, *(row[position] for row in cells)])
        if _is_estimated(run, columns, states.cell(_FIRST_RUN + position)):
            layout.skipped.append((run.line, f"{name} was estimated by SolidWorks, not simulated"))
        else:
            layout.rows.append(run)
    layout.run_names = [f"column {run.line} ({run.cells[0]})" for run in layout.rows]
    return layout


def _is_header(row: GridRow) -> bool:
    runs = row.cells[_FIRST_RUN : row.reach]
    starts = [cell.lower() for cell in row.cells[:_FIRST_RUN]]
    is_english = starts[0].startswith("parameter constraint") or starts[1:] == ["format", "unit"]
    is_translated = starts[1:2] in (["format"], ["formato"]) and len(runs) > 2
    return bool(runs) and (is_english or is_translated) and bool(_NUMBERED_RUN.fullmatch(runs[-1]))


def _column(row: GridRow) -> Column:
    """Sensors have a goal or a limit as their format; parameters have none."""
    column = parse_heading(row.cells[0], 0, "response" if row.cell(1) else "input")
    return replace(column, unit=column.unit or bare_unit(row.cell(2)))


def _run_cells(grid: Grid, row: GridRow, count: int) -> list[str]:
    cells = row.cells[_FIRST_RUN:]
    if row.reach > _FIRST_RUN + count and grid.separator == ",":
        # Materials such as "Steel, annealed" are written without quotes.
        cells = [cell.strip() for cell in re.split(r",(?! )", grid.text(row))[-count:]]
        if any(map(is_number, cells)) or len(re.findall(r",(?! )", grid.text(row))) > count + 2:
            cells = []
    if len(cells) < count and not grid.separator:
        cells += [""] * (count - len(cells))
    if len(cells) < count or any(cells[count:]):
        raise grid.error(
            row,
            f'"{row.cells[0]}" does not have one cell for each of the {count} runs. The file is '
            "cut off, or has decimal commas between commas. Export it again.",
        )
    return cells


def _is_estimated(run: GridRow, columns: list[Column], state: str) -> bool:
    results = [c for c, column in zip(run.cells, columns, strict=True) if column.role == "response"]
    return state.lower() == "estimated" and not all(map(is_missing, results))

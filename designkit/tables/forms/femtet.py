"""PyFemtet: a line that says what each column is, an empty line, and then the names."""

from designkit.tables.forms.body import read_body
from designkit.tables.parse.columns import Role, parse_heading
from designkit.tables.parse.grid import Grid, Layout

_ROLES: dict[str, Role] = {
    "prm": "input",
    "prm.num.value": "input",
    "prm.cat.value": "input",
    "obj": "response",
    "cns": "response",
    "other_output.value": "response",
}


def read(grid: Grid) -> Layout | None:
    kinds = grid.rows[0]
    roles = [_ROLES.get(kind.lower()) for kind in kinds.cells]
    is_femtet = "input" in roles and "response" in roles and len(grid.rows) > 1
    if not is_femtet or grid.rows[1].cells[0].lower() != "trial":
        return None
    header = grid.rows[1]
    # Bounds, directions, times and the hypervolume are the optimizer's own bookkeeping.
    columns = [
        parse_heading(cell, position, _ROLES.get(kinds.cell(position).lower(), "identifier"))
        for position, cell in enumerate(header.cells)
    ]
    return read_body(grid, columns, grid.rows[2:], grid.rows[:2])

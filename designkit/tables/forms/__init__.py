"""The forms in which tools write their tables.

A form is a function from a `Grid` to a `Layout`, or to None if the grid is not in that form. To add
one, write its module and list it here. The reports of solvers and rigs are read from their lines
instead, as `report.py` says.
"""

from dataclasses import replace

from designkit.tables.forms import (
    abaqus,
    ansys,
    comsol,
    dakota,
    femtet,
    fluent,
    fluent_xy,
    iso_mme,
    nist,
    openfoam,
    optislang,
    plain,
    sideways,
    solidworks,
    touchstone,
)
from designkit.tables.forms.body import second_table_error
from designkit.tables.forms.report import Report
from designkit.tables.forms.stacked import Stacked, stacked_tables
from designkit.tables.parse.columns import parse_heading
from designkit.tables.parse.grid import Grid, Layout

_FORMS = {
    "Ansys Workbench": ansys.read,
    "SolidWorks Design Study": solidworks.read,
    "PyFemtet": femtet.read,
    "NIST reference data": nist.read,
    "COMSOL": comsol.read,
    "Dakota": dakota.read,
    "optiSLang": optislang.read,
    "a column for each run": sideways.read,
}
_REPORTS = {
    "Touchstone": touchstone.read,
    "ISO-MME channel": iso_mme.read,
    "Fluent report": fluent.read,
    "Fluent XY plot": fluent_xy.read,
    "Abaqus XY report": abaqus.read,
    "OpenFOAM": openfoam.read,
}


def report_layouts(report: Report, header: int | None) -> list[Layout]:
    """Return the tables of a solver's or a rig's report, or nothing for any other file.

    A `header` picks the table with headings on that line, and 0 leaves the columns unnamed.
    """
    for name, read in _REPORTS.items():
        if layouts := read(report):
            for layout in layouts:
                layout.found.insert(0, name)
                if header == 0:
                    layout.columns = [
                        replace(parse_heading("", position), unit=column.unit)
                        for position, column in enumerate(layout.columns)
                    ]
            return [each for each in layouts if header in each.head] if header else layouts
    return []


def find_layout(grid: Grid) -> Layout:
    """Read a grid in the first form that knows it. A header that the user gives overrules them."""
    if layout := _in_known_form(grid):
        return layout
    tables = stacked_tables(grid)
    if tables and grid.header is None:
        raise second_table_error(grid, tables[1].header)
    for index, table in enumerate(tables if grid.header else ()):
        if table.grid.rows[0].line <= (grid.header or 0) <= table.header.line:
            layout = plain.read(table.grid)
            layout.skipped += [
                (row.line, "in another table")
                for later in tables[index + 1 :]
                for row in later.grid.rows
                if row.line > later.header.line
            ]
            return layout
    return plain.read(grid)


def find_layouts(grid: Grid) -> list[Layout]:
    """Read each of the tables that stand one below another."""
    if grid.header is not None:
        return [find_layout(grid)]
    if layout := _in_known_form(grid):
        return [layout]
    return [_under_header(table) for table in stacked_tables(grid)] or [plain.read(grid)]


def _in_known_form(grid: Grid) -> Layout | None:
    for name, read in _FORMS.items() if grid.header is None else ():
        if layout := read(grid):
            layout.found.insert(0, name)
            return layout
    return None


def _under_header(table: Stacked) -> Layout:
    line = table.header.line
    return replace(plain.read(table.grid), head=range(line, line + 1))

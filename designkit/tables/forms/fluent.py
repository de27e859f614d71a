"""Fluent's report files: a title, abridged headings, and all the headings in brackets."""

import re
from dataclasses import dataclass, field, replace

from designkit.tables.forms.report import Report, column_without_unit, is_row
from designkit.tables.parse.cells import ABSENT
from designkit.tables.parse.columns import Column, parse_heading
from designkit.tables.parse.grid import GridRow, Layout

_HEADINGS = re.compile(r'\s*\(\s*(?:"[^"]*"\s*){2,}\)\s*')
_QUOTED = re.compile(r'"([^"]*)"')
_OF_A_SURFACE = re.compile(r".*\S\(.*\)")
_TIMES = ("flow-time", "delta-time")


@dataclass
class _Session:
    """What Fluent wrote between one start and the next."""

    line: int
    names: list[str]
    rows: list[GridRow] = field(default_factory=list)


def read(report: Report) -> list[Layout]:
    if not any(map(_HEADINGS.fullmatch, report.preamble)):
        return []
    tables: list[list[_Session]] = []
    for number, line in enumerate(report.lines, start=1):
        if _HEADINGS.fullmatch(line):
            session = _Session(number, _QUOTED.findall(line))
            # A restart goes on counting the same thing. Time steps do not continue iterations.
            if not tables or tables[-1][0].names[0] != session.names[0]:
                tables.append([])
            tables[-1].append(session)
        elif tables and line.strip() and (is_row(line) or not line.lstrip().startswith('"')):
            tables[-1][-1].rows.append(GridRow(number, line.split()))
    return [_joined(report, sessions) for sessions in tables]


def _joined(report: Report, sessions: list[_Session]) -> Layout:
    """Join the sessions by heading, since a restart may report other quantities."""
    whole, *later = [
        report.layout(_columns(each.names), each.rows, range(each.line - 1, each.line + 1))
        for each in sessions
    ]
    for part in later:
        added = [column for column in part.columns if column not in whole.columns]
        if part.columns != whole.columns:
            whole.columns += added
            whole.rows = [
                GridRow(line, cells + [ABSENT] * len(added)) for line, cells in whole.rows
            ]
            part.rows = [_rearranged(row, part.columns, whole.columns) for row in part.rows]
        whole.rows += part.rows
        whole.skipped += part.skipped
        whole.warnings += part.warnings
        whole.restarts.append(part.head[-1])
    return whole


def _rearranged(row: GridRow, given: list[Column], wanted: list[Column]) -> GridRow:
    cells = dict(zip(given, row.cells, strict=True))
    return GridRow(row.line, [cells.get(column, ABSENT) for column in wanted])


def _columns(names: list[str]) -> list[Column]:
    columns = [
        column_without_unit(name) if _OF_A_SURFACE.fullmatch(name) else parse_heading(name, i)
        for i, name in enumerate(names)
    ]
    return [replace(column, unit="s") if column.name in _TIMES else column for column in columns]

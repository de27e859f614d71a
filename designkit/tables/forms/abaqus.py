"""Abaqus's XY reports: tables of fixed width under "X", each appended to the ones before."""

import re
from collections.abc import Sequence
from itertools import pairwise

from designkit.tables.forms.report import Report, is_row
from designkit.tables.parse.columns import parse_heading
from designkit.tables.parse.grid import GridRow, Layout

_X_HEADING = re.compile(r"(\s+X)\s{2,}\S")
_FIELD_REPORT = re.compile(r"\s*(?:Field Output|Probe Values) Report", re.I)
_FOOT = re.compile(r"\s*(?:MIN|MAX|TOTAL|AT\b)", re.I)
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r"\S+")


def read(report: Report) -> list[Layout]:
    lines = report.lines
    if not any(_X_HEADING.match(line) or _FIELD_REPORT.match(line) for line in report.preamble):
        return []
    layouts, has_fields = [], False
    index = 0
    while index < len(lines):
        has_fields = has_fields or bool(_FIELD_REPORT.match(lines[index]))
        if (x := _X_HEADING.match(lines[index])) and (rows := _rows_under(lines, index)):
            top = index
            while top and lines[top - 1].strip() and not lines[top - 1][: x.end(1)].strip():
                top -= 1
            is_apart = rows[0].line > index + 2
            names = _names(lines[top : index + 1], lines[rows[0].line - 1])
            if not is_apart or not all(names):
                return []
            columns = [parse_heading(name, position) for position, name in enumerate(names)]
            layouts.append(report.layout(columns, rows, range(top + 1, index + 2)))
            index = rows[-1].line - 1
        elif is_row(lines[index]) and not has_fields:
            return []  # Numbers under no "X" were written by something else.
        index += 1
    return layouts


def _rows_under(lines: Sequence[str], heading: int) -> list[GridRow]:
    """Return the rows down to the next text, such as MAXIMUM, TOTAL or other headings."""
    rows: list[GridRow] = []
    for index in range(heading + 1, len(lines)):
        if cells := lines[index].split():
            # The upper line of a wrapped name may hold numbers, but none under "X".
            is_under_x = lines[index].index(cells[0]) <= lines[heading].index("X")
            is_damaged = bool(cells[1:]) and is_row(cells[1]) and cells[0] != "X"
            if not (is_under_x and (is_row(cells[0]) or is_damaged)) or _FOOT.match(lines[index]):
                break
            rows.append(GridRow(index + 1, cells))
    return rows


def _names(head: Sequence[str], first_row: str) -> list[str]:
    """Return each column's name, joined from the lines of `head`."""
    numbers = [match.span() for match in _WORD.finditer(first_row)]
    phrases = [match.span() for match in _PHRASE.finditer(head[-1])]
    spans = phrases if len(phrases) == len(numbers) else numbers
    cuts = [_widest_gap(head, left[1], right[0]) for left, right in pairwise(spans)]
    if None in cuts:
        return [""]
    columns = [
        [line[start:end].strip() for line in head] for start, end in pairwise([0, *cuts, None])
    ]
    full = max(len(part) for parts in columns for part in parts)
    # A line that is not full was wrapped at a space.
    return [
        "".join(part if len(part) == full else f"{part} " for part in parts).strip()
        for parts in columns
    ]


def _widest_gap(head: Sequence[str], start: int, end: int) -> int | None:
    """Return a position from `start` to `end` at which every line of `head` can be cut."""
    marks = "".join(
        "x" if any(line[position : position + 1].strip() for line in head) else " "
        for position in range(start, end)
    )
    widest = max(re.finditer(" +", marks), key=lambda gap: len(gap[0]), default=None)
    return None if widest is None else start + widest.start()

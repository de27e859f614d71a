"""Fluent's XY plot files: the labels of the axes, and a block in brackets for each curve."""

import re
from dataclasses import replace

from designkit.tables.forms.report import Report
from designkit.tables.parse.columns import parse_heading
from designkit.tables.parse.grid import GridRow, Layout

_AXES = re.compile(r'\s*\(labels\s+"([^"]*)"\s+"([^"]*)"\s*\)')
_CURVE = re.compile(r'\s*\(\(xy/key/label\s+"([^"]*)"\s*\)')


def read(report: Report) -> list[Layout]:
    if not any(map(_CURVE.match, report.preamble)):
        return []
    axes = ("", "")
    curves: list[tuple[int, str, tuple[str, str], list[GridRow]]] = []
    is_open = False
    for number, line in enumerate(report.lines, start=1):
        text = line.strip()
        if labels := _AXES.match(line):
            axes = labels[1], labels[2]
        elif curve := _CURVE.match(line):
            curves.append((number, curve[1], axes, []))
            is_open = True
        elif is_open and not text.startswith("("):
            if cells := text.removesuffix(")").split():
                curves[-1][-1].append(GridRow(number, cells))
            is_open = not text.endswith(")")
    if is_open:
        raise report.error(
            curves[-1][0],
            "the bracket of this curve is never closed, so the file is cut off. Write it again.",
        )
    layouts = []
    for number, label, names, rows in curves:
        x, y = (parse_heading(name, position) for position, name in enumerate(names))
        # The curves of one plot share its axis, so only their labels tell them apart.
        name = label if label and len(curves) > 1 else y.name
        y = replace(y, name=name, aliases=(*y.names, label))
        layouts.append(report.layout([x, y], rows, range(number, number + 1)))
    return layouts

"""The files of OpenFOAM's function objects: comments down to "# Time", and vectors in brackets."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from designkit.tables.forms.report import Report, column_without_unit
from designkit.tables.parse.cells import ABSENT
from designkit.tables.parse.columns import Column, parse_heading
from designkit.tables.parse.grid import GridRow, Layout

_TIME = re.compile(r"#\s*Time(?:\s+(?![\s\[])|$)")
_PROBE = re.compile(r"#\s*(?:Probe|x)\s+-?\d")
_PROBE_NUMBERS = re.compile(r"#\s*(?:Probe|Time)\s([\d\s]+)")
_GROUP = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_ITEM = re.compile(rf"(?:[^\s()]|{_GROUP})+")
_VALUE = re.compile(rf"{_GROUP}|[^\s()]+")
_FORCES = re.compile(r"(\w*(?:force|moment))s?\(([\w ,]+)\)", re.I)
_OPERATION = re.compile(r"(?:min|max|sum|mag|CoV|\w*(?:[aA]verage|Integrate|Sum))\w*\(.*\)")
_COMPONENTS = {
    3: ["x", "y", "z"],
    6: ["xx", "xy", "xz", "yy", "yz", "zz"],
    9: ["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"],
}
_NO_BRACKETS = str.maketrans("(),", "   ")
_OUTSIDE_THE_MESH = re.compile(r"-1[.\d]*e\+30[07]")
"""What a probe reads where there is no cell."""


def read(report: Report) -> list[Layout]:
    comments = report.preamble
    header = max((i for i, line in enumerate(comments) if line.strip("# \t")), default=None)
    if header is None or not _TIME.match(comments[header]):
        return []
    body = list(enumerate(report.lines[len(comments) :], start=len(comments) + 1))
    headings = _headings(comments[header])
    again = [(number, line) for number, line in body if _TIME.match(line)]
    body = [(number, line) for number, line in body if line.strip()[:1] not in "#"]
    if not body or any(_headings(line) != headings for _, line in again):
        return []
    values = _VALUE.findall(next((line for _, line in body if "N/A" not in line), body[0][1]))
    if any(map(_PROBE.match, comments)):
        columns = _probes(values, comments)
    else:
        # A lone "# Time ..." over plain numbers is any script's header.
        row = " ".join(values)
        is_foam = "(" in row or (header > 0 and not re.search("[,;|]", row))
        columns = _columns(headings, values) if is_foam else []
    if not columns:
        return []
    widths = [len(_flat(value)) for value in values]
    rows = [_row(report, number, line, widths) for number, line in body]
    layout = report.layout(columns, rows, range(header + 1, header + 2))
    layout.restarts = [number for number, _ in again]
    return [layout]


def _headings(line: str) -> list[str]:
    return _ITEM.findall(re.sub(r"\[(pressure[^\]]*)\]", r"(\1)", line.lstrip("# ")))


def _flat(text: str) -> list[str]:
    """Return the words or numbers without their brackets, in which some releases put commas."""
    return (text.translate(_NO_BRACKETS) if "(" in text else text).split()


def _row(report: Report, number: int, line: str, widths: Sequence[int]) -> GridRow:
    if line.count("(") != line.count(")"):
        raise report.error(
            number, "a bracket is never closed, so the line is cut off. Delete it, or run again."
        )
    line = _OUTSIDE_THE_MESH.sub("NaN", line)
    cells = _flat(line)
    if len(cells) < sum(widths) and len(values := _VALUE.findall(line)) == len(widths):
        cells = [  # One N/A stands for a whole vector.
            cell
            for value, width in zip(values, widths, strict=True)
            for cell in ([value] * width if value == "N/A" else _flat(value))
        ]
    return GridRow(number, [ABSENT if cell == "N/A" else cell for cell in cells])


def _probes(values: Sequence[str], comments: Sequence[str]) -> list[Column]:
    """Return the probes' columns, which also answer to a heading line such as "# Probe 0 1"."""
    columns = [Column("Time", "", "Time", ("Probe",))]
    # Probes that were not found may be left out, and such a line then says which remain.
    stated = (match[1].split() for line in comments if (match := _PROBE_NUMBERS.fullmatch(line)))
    numbers = next(
        (each for each in stated if len(each) == len(values) - 1), range(len(values) - 1)
    )
    for number, value in zip(numbers, values[1:], strict=True):
        columns += [
            replace(column, aliases=(column.name.removeprefix("probe_"),))
            for column in _components(f"probe_{number}", value)
        ]
    return columns


def _columns(headings: Sequence[str], values: Sequence[str]) -> list[Column]:
    """Return a column for each number of a row, or none for a file of another form."""
    cells = _flat(" ".join(values))
    names = [name for heading in headings for name in _spelt_out(heading)]
    if len(names) == len(cells) and all(len(_flat(h)) > 1 for h in headings if h[0] == "("):
        return [_scalar(name) for name in names]
    if len(headings) == len(values) and not any(heading[0] == "(" for heading in headings):
        return [
            column for pair in zip(headings, values, strict=True) for column in _components(*pair)
        ]
    if len(cells) > len(values):  # The vectors' numbers can still be had by position.
        return [_scalar("Time"), *(parse_heading("", i) for i in range(1, len(cells)))]
    return []


def _spelt_out(heading: str) -> Iterator[str]:
    """Yield the names in `(total_x total_y total_z)` or in `forces(pressure viscous)`."""
    if heading.startswith("("):
        yield from _flat(heading)
    elif (forces := _FORCES.fullmatch(heading)) and "pressure" in forces[2]:
        for part in forces[2].replace(",", " ").split():
            yield from (f"{forces[1]}_{part}_{axis}" for axis in _COMPONENTS[3])
    else:
        yield heading


def _components(name: str, value: str) -> list[Column]:
    count = len(_flat(value))
    if count == 1:
        return [_scalar(name)]
    suffixes = _COMPONENTS.get(count) or [str(number) for number in range(1, count + 1)]
    return [Column(f"{name}_{suffix}", "", f"{name}_{suffix}", (name,)) for suffix in suffixes]


def _scalar(name: str) -> Column:
    return column_without_unit(name) if _OPERATION.fullmatch(name) else parse_heading(name, 0)

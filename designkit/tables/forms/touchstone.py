"""Touchstone 1 and 2: a network's parameters at each frequency, as pairs of numbers."""

import math
import re
from collections.abc import Container
from dataclasses import dataclass, field, replace

from designkit.tables.forms.report import Report, is_row
from designkit.tables.parse.columns import Column
from designkit.tables.parse.grid import GridRow, Layout
from designkit.tables.parse.sizes import MOST_COLUMNS, check_size
from designkit.tables.table import quoted

_SUFFIX = re.compile(r"\.(?:[syzgh](\d+)p|ts)", re.I)
_KEYWORD = re.compile(r"\[([^\]]+)\](.*)")
_FREQUENCY_UNITS = {"hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz", "thz": "THz"}
_PAIRS = {"db": ("dB", "angle"), "ma": ("mag", "angle"), "ri": ("re", "im")}
_UNITS = {"dB": "dB", "angle": "deg"}
_NOISE = (("NFmin", "dB"), ("Gamma_opt_mag", ""), ("Gamma_opt_angle", "deg"), ("Rn", ""))


@dataclass
class _Contents:
    """The parts of a file, without its comments."""

    option_line: int = 0
    options: list[str] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)  # only version 2 has them
    network: list[GridRow] = field(default_factory=list)
    noise: list[GridRow] = field(default_factory=list)

    def option(self, choices: Container[str], default: str) -> str:
        return next((word for word in self.options if word in choices), default)


def read(report: Report) -> list[Layout]:
    if not _is_touchstone(report):
        return []
    contents = _contents(report)
    if not contents.network:
        raise report.error(contents.option_line, "no frequencies follow. Export the file again.")
    ports = _count_ports(report, contents)
    entries, pair = _entries(contents, ports), _PAIRS[contents.option(_PAIRS, "ma")]
    rows = _records(report, contents, ports, width=1 + 2 * len(entries))
    unit = _FREQUENCY_UNITS[contents.option(_FREQUENCY_UNITS, "ghz")]
    frequency = Column("Frequency", unit, "Frequency", ("freq", "f"))
    columns = [frequency, *(_column(entry, part) for entry in entries for part in pair)]
    head = range(contents.option_line, rows[0].line)
    network = Layout(_with_commented_names(columns, report, rows[0].line), rows, head=head)
    _add_magnitudes(network, entries, pair[0])
    if not contents.noise:
        return [network]
    columns = [frequency, *(Column(name, unit, name) for name, unit in _NOISE)]
    first = contents.noise[0].line
    return [network, report.layout(columns, contents.noise, range(first, first + 1))]


def _is_touchstone(report: Report) -> bool:
    """Without the file's ending, only a full option line tells it from a script's comment."""
    for line in report.preamble:
        text = line.partition("!")[0].strip().lower()
        words = set(text[1:].split())
        is_full = words & set(_FREQUENCY_UNITS) and words & set(_PAIRS) and words & set("syzgh")
        if text.startswith("#") and (is_full or _SUFFIX.fullmatch(report.path.suffix)):
            return True
        if re.match(r"\[version\]\s*2\.", text):
            return True
    return False


def _contents(report: Report) -> _Contents:
    contents, keyword = _Contents(), ""
    for number, line in enumerate(report.lines, start=1):
        text = line.partition("!")[0].strip()
        if text.startswith("#"):
            words = text[1:].lower().split()
            if not contents.option_line and all(map(_is_option, words)):  # Only the first counts.
                contents.option_line, contents.options = number, words
        elif match := _KEYWORD.match(text):
            keyword = " ".join(match[1].lower().split())
            contents.keywords[keyword] = match[2].strip()
        elif keyword not in ("", "network data", "noise data"):
            contents.keywords[keyword] += f" {text}"
        elif is_row(text) or (text and contents.network):
            rows = contents.noise if keyword == "noise data" else contents.network
            rows.append(GridRow(number, [_checked(report, number, cell) for cell in text.split()]))
    if not contents.option_line:
        raise report.error(
            contents.network[0].line if contents.network else 1,
            'no option line gives the units. Write one above, such as "# GHz S MA R 50".',
        )
    return contents


def _is_option(word: str) -> bool:
    return word in (*_FREQUENCY_UNITS, *_PAIRS, *"syzghr") or any(map(str.isdigit, word))


def _checked(report: Report, line: int, cell: str) -> str:
    """Return a number as Python spells it."""
    number = cell.replace(",", ".").replace("−", "-")
    try:
        float(number)
    except ValueError:
        raise report.error(
            line, f'{quoted(cell)} is not a number. Correct it, or put "!" before a comment.'
        ) from None
    return number


def _count_ports(report: Report, contents: _Contents) -> int:
    suffix = _SUFFIX.fullmatch(report.path.suffix)
    stated = contents.keywords.get("number of ports", "").strip() or (suffix and suffix[1]) or ""
    if stated.isdecimal() and int(stated):
        check_size(report.name, 1, 2 * int(stated) ** 2)
        return int(stated)
    # Only a line that starts with a frequency has an odd count of numbers.
    count = len(contents.network[0].cells)
    for row in contents.network[1:]:
        if len(row.cells) % 2:
            break
        count += len(row.cells)
    return max(1, math.isqrt(count // 2))


def _entries(contents: _Contents, ports: int) -> list[str]:
    """Return names such as S21, in the order in which they are written."""
    keywords = {key: value.strip().lower() for key, value in contents.keywords.items()}
    places = [(row, column) for row in range(ports) for column in range(ports)]
    if keywords.get("matrix format") == "lower":
        places = [(row, column) for row, column in places if column <= row]
    elif keywords.get("matrix format") == "upper":
        places = [(row, column) for row, column in places if column >= row]
    elif ports == 2 and keywords.get("two-port data order") != "12_21":
        places = [(row, column) for column, row in places]
    letter = contents.option(set("syzgh"), "s").upper()
    if len(modes := keywords.get("mixed-mode order", "").upper().split()) == ports:
        return [f"{letter}_{modes[row]}_{modes[column]}" for row, column in places]
    between = "_" if ports > 9 else ""
    return [f"{letter}{row + 1}{between}{column + 1}" for row, column in places]


def _records(report: Report, contents: _Contents, ports: int, width: int) -> list[GridRow]:
    """Return a row for each frequency, joined from its lines. Noise goes to `contents.noise`."""
    rows: list[GridRow] = []
    for index, (line, cells) in enumerate(contents.network):
        if rows and len(rows[-1].cells) < width:
            if len(cells) % 2 and not contents.keywords:
                break  # This line starts with the next frequency.
            rows[-1].cells.extend(cells)
        elif (
            ports == 2 and len(cells) == 5 and rows and float(cells[0]) <= float(rows[-1].cells[0])
        ):
            contents.noise = contents.network[index:]
            break
        else:
            rows.append(GridRow(line, list(cells)))
    for row in rows:
        if len(row.cells) != width:
            raise report.error(
                row.line,
                f"this frequency has {len(row.cells)} numbers, but a {ports}-port network needs "
                f"{width}. The file is cut off, or its count of ports is wrong. Export it again.",
            )
    stated = contents.keywords.get("number of frequencies", "").strip()
    if stated.isdecimal() and int(stated) != len(rows):
        raise report.error(
            rows[-1].line,
            f"the file states {stated} frequencies, but has {len(rows)}. Export it again.",
        )
    return rows


def _column(entry: str, part: str) -> Column:
    name = f"{entry}_{part}"
    return Column(name, _UNITS.get(part, ""), name, (f"{part[:3]}{entry}", f"{part[:3]}({entry})"))


def _with_commented_names(columns: list[Column], report: Report, first: int) -> list[Column]:
    """Let the columns answer to the names in a comment such as "!freq ReS11 ImS11" too."""
    for line in reversed(report.lines[: first - 1]):
        names = line.strip().removeprefix("!").split()
        if len(names) == len(columns) and names[0].lower().startswith("freq"):
            return [
                replace(column, aliases=(*column.aliases, name))
                for column, name in zip(columns, names, strict=True)
            ]
    return columns


def _add_magnitudes(layout: Layout, entries: list[str], written: str) -> None:
    """Append the magnitudes, plain and in dB, that the file does not hold as such."""
    parts = [part for part in ("mag", "dB") if part != written]
    if len(layout.columns) + len(parts) * len(entries) > MOST_COLUMNS:
        return
    layout.columns += [_column(entry, part) for entry in entries for part in parts]
    for row in layout.rows:
        numbers = list(map(float, row.cells))
        for first, second in zip(numbers[1::2], numbers[2::2], strict=True):
            size = _magnitude(first, second, written)
            both = {"mag": size, "dB": 20 * math.log10(size) if size else -math.inf}
            row.cells.extend(f"{both[part]:.16e}" for part in parts)


def _magnitude(first: float, second: float, written: str) -> float:
    if written == "dB":
        return math.pow(10, first / 20) if first < 6000 else math.nan  # beyond any float
    return math.hypot(first, second) if written == "re" else abs(first)

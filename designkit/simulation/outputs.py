"""Reading responses from what a solver wrote. Whatever is in doubt fails the run."""

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from statistics import fmean

from designkit.errors import InputError, SimulationError, did_you_mean
from designkit.simulation.encoding import read_exactly
from designkit.simulation.job import LOG_FILE, printable
from designkit.simulation.spec import ResponseSpec, SimulationSpec
from designkit.tables.text import decode

RESULTS_FILE = "results.json"

# Fortran writes 1.5D+03, and drops the letter in 1.5-103. Nastran always may.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+))?|([+-]?\d*\.\d+)([+-]\d+)")
_WHOLE_NUMBER = re.compile(
    r"""(?:(?<![\w-])[-−])?
    (?: \d{1,3} (?:[.\ \u202f]\d{3})+ ,\d+ (?![,.\d])  # 1.234,5
      | \d{1,3} (?:[,'’\u202f]\d{3})+ (?:\.\d+)? (?!\d)  # 1,234.5
      | \d*\.\d+ | \d+,\d+ (?![,.\d]) | \d+
    ) (?:[eEdD][+-]?\d+)?""",
    re.VERBOSE,
)
_NEARBY = 40

_TAKE: dict[str, Callable[[list[float]], float]] = {
    "min": min,
    "max": max,
    "absmax": lambda values: max(map(abs, values)),
    "sum": sum,
    "mean": fmean,
}


class _Gap(str):
    """Why a cell has no number. It matters only if the cell is among those taken."""


def source_of(spec: SimulationSpec, name: str) -> tuple[str, ResponseSpec]:
    """The file that holds a response, and how to read it there."""
    how = spec.responses.get(name, ResponseSpec(file=RESULTS_FILE))
    return how.file or LOG_FILE, how


def read_responses(spec: SimulationSpec, folder: Path, names: Sequence[str]) -> dict[str, float]:
    """Read `names`, and keep the other numbers on offer in case a later study wants them."""
    text_of = cache(lambda file: read_output(folder, file))
    responses = {name: _read(spec, name, folder, text_of) for name in names}
    for name in spec.responses.keys() - responses.keys():
        with suppress(SimulationError):
            responses[name] = _read(spec, name, folder, text_of)
    with suppress(SimulationError):
        if isinstance(results := _json(text_of(RESULTS_FILE)), dict):
            unlisted = {name: results[name] for name in results if name not in spec.responses}
            return _finite_numbers(unlisted) | responses
    return responses


def returned_responses(returned: Mapping[str, object], names: Sequence[str]) -> dict[str, float]:
    """Check what a Python model returned."""
    responses = _finite_numbers(returned)
    for name in names:
        if name not in returned:
            raise SimulationError(f'the model returned no "{name}".{did_you_mean(name, returned)}')
        if name not in responses:
            shown = printable(str(returned[name]), 60)
            raise SimulationError(f'the model returned {shown} for "{name}", not a finite number')
    return responses


def read_output(folder: Path, file: str) -> str:
    """The text of a file of the run, with plain line ends."""
    try:
        text, encoding = read_exactly(folder / file)
    except FileNotFoundError:
        raise SimulationError(f"the solver wrote no {file}") from None
    except OSError as error:
        raise SimulationError(f"{file} cannot be read: {error.strerror}") from None
    if not encoding.startswith("utf"):
        with suppress(InputError):  # Unlike a table, a log may hold binary rubbish.
            text = decode(text.encode(encoding), file).text
    return re.sub(r"\r\r\n|\r\n?", "\n", text.removeprefix("\ufeff").rstrip("\x1a"))


def _read(spec: SimulationSpec, name: str, folder: Path, text_of: Callable[[str], str]) -> float:
    file, how = source_of(spec, name)
    text = text_of(file)
    try:
        if how.pattern is not None:
            found = _matches(text, how.pattern, how.section)
        elif how.column is not None or (how.key is None and file.lower().endswith(".csv")):
            found = _column(folder / file, how.column or name)
        else:
            found = _at_key(_json(text, printed=file == LOG_FILE), how.key or name)
        return _number(_choose(found, how.take) * how.scale)
    except SimulationError as error:
        raise SimulationError(f'"{name}" in {file}: {error}') from None


def _choose(found: Sequence[object], take: str | None) -> float:
    if not found:
        raise SimulationError("there is no value")
    if take in ("first", "last"):
        return _number(found[0 if take == "first" else -1])
    values = [_number(item) for item in found]
    if take is not None:
        return _TAKE[take](values)
    if len(set(values)) > 1:
        raise SimulationError(
            f"there are {len(values)} values, from {min(values):g} to {max(values):g}. "
            'Say which counts, such as take = "last" or take = "max"'
        )
    return values[0]


def _number(item: object) -> float:
    if isinstance(item, _Gap):
        raise SimulationError(item)
    value = math.nan
    if isinstance(item, str):
        if parts := _NUMBER.fullmatch(item.strip().replace("−", "-")):
            value = float(f"{parts[1] or parts[3]}e{parts[2] or parts[4] or 0}")
    elif isinstance(item, int | float) and not isinstance(item, bool):
        with suppress(OverflowError):
            value = float(item)
    if not math.isfinite(value):
        raise SimulationError(f'"{printable(str(item), 40)}" is not a finite number')
    return value


def _finite_numbers(items: Mapping[str, object]) -> dict[str, float]:
    numbers = {}
    for name, item in items.items():
        with suppress(SimulationError):
            numbers[name] = _number(item)
    return numbers


def _matches(text: str, pattern: str, section: str | None) -> list[object]:
    if "\u00a0" not in pattern:
        text = text.replace("\u00a0", " ")
    if pattern.endswith("$"):  # Fortran pads its lines, and a padded one must not be passed over.
        text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    start = 0
    if section is not None:
        if (heading := re.search(section, text, re.MULTILINE)) is None:
            raise SimulationError(f"nothing matches the section '{section}'")
        start = heading.end()
    matches = list(re.compile(pattern, re.MULTILINE).finditer(text, start))
    if not matches:
        raise SimulationError(f"nothing matches the pattern '{pattern}'")
    return [_whole_capture(match) for match in matches]


def _whole_capture(match: re.Match[str]) -> str:
    r"""Refuse part of a number, as when ([\d.]+) meets -1.5E+03 or 12,5."""
    text, captured = match.string, (match[1] or "").strip()
    if not captured or re.search(r"[.\]S]\{\d+\}", match.re.pattern):
        return captured  # Fields counted off by width may touch their neighbours.
    start = text.index(captured, match.start(1))
    end = start + len(captured)
    for number in _WHOLE_NUMBER.finditer(text, max(0, start - _NEARBY), end + _NEARBY):
        overlaps = number.start() < end and number.end() > start
        if overlaps and (number.start() < start or number.end() > end):
            if "," in number[0] and "," in match.re.pattern:
                continue  # The pattern expects commas between values.
            raise SimulationError(
                f'the pattern takes only "{printable(captured, 40)}" of "{number[0]}". '
                r"Write its group as (\S+)"
            )
    return captured


def _column(path: Path, name: str) -> list[object]:
    from designkit.tables import read_table

    try:
        table = read_table(path)
        column = table.column(name)
        values = table.numbers(column).tolist()
    except InputError as error:
        raise SimulationError(str(error).removeprefix(f"{path.name}, ")) from None
    for _, line, reason in table.skipped[:1]:  # Whether it counts is not ours to guess.
        raise SimulationError(f"line {line} is {reason}. Read such a file with a pattern")
    return [
        _Gap(f"line {table.lines[row]}: {table.why_missing(column, row)}") if math.isnan(v) else v
        for row, v in enumerate(values)
    ]


def _json(text: str, *, printed: bool = False) -> object:
    """Parse a JSON file. Among `printed` lines, take the last object that starts a line."""
    try:
        if printed and (starts := [match.start() for match in re.finditer(r"(?m)^\{", text)]):
            return json.JSONDecoder(object_pairs_hook=_unique).raw_decode(text, starts[-1])[0]
        return json.loads(text, object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise SimulationError(f"it is not JSON ({error})") from None


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """A key that is given twice holds both values, so that neither wins unseen."""
    merged: dict[str, object] = {}
    for key, value in pairs:
        merged[key] = [merged[key], value] if key in merged else value
    return merged


def _at_key(node: object, key: str) -> list[object]:
    """Follow a dotted key. In a list, a number picks one item and a name looks in each."""
    head, _, rest = key.partition(".")
    if isinstance(node, list):
        if not re.fullmatch(r"-?\d+", head):
            return [value for item in node for value in _at_key(item, key)]
        if not -len(node) <= int(head) < len(node):
            raise SimulationError(f"there is no item {head} in a list of {len(node)}")
        return _at_key(node[int(head)], rest)
    if not key:
        return [node]
    keys = node if isinstance(node, dict) else {}
    if key in keys:
        return _at_key(keys[key], "")
    if head not in keys:
        raise SimulationError(f'there is no key "{head}".{did_you_mean(head, keys)}')
    return _at_key(keys[head], rest)

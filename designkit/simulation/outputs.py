"""Reading responses from what a solver wrote. Whatever is in doubt fails the run."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

from designkit.errors import InputError, SimulationError, did_you_mean
from designkit.simulation.encoding import read_exactly
from designkit.simulation.job import (
    LOG_FILE,
    OUTCOME_FILE,
    CurvePoints,
    list_of,
    printable,
    saved_outcome,
)
from designkit.simulation.patterns import Match, find_matches, whole_capture
from designkit.simulation.spec import RESULTS_FILE, ResponseSpec, SimulationSpec, TextCheck

# Fortran writes 1.5D+03, and drops the letter in 1.5-103. Nastran always may.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+))?|([+-]?\d*\.\d+)([+-]\d+)")
_CHOICE_OF_HEADER = re.compile(r", or say which one to read .*")
"""Advice of the reader of tables that a response, which has no `header`, cannot follow."""

_TAKE: dict[str, Callable[[list[float]], float]] = {
    "min": min,
    "max": max,
    "absmax": lambda values: max(map(abs, values)),
    "sum": sum,
    "mean": fmean,
}


@dataclass(frozen=True)
class TracedValue:
    """A response's value and the place that it came from."""

    value: float
    file: str
    line_number: int | None = None
    """From 1. For a sum or a mean, the first of its lines. None if the value has no one line."""
    line: str = ""
    count: int = 1
    """How many values `take` chose from."""
    warning: str = ""
    members: tuple[float, ...] = ()
    """All the values of a list. `value` and the line are then its first member's."""

    def as_responses(self, name: str) -> dict[str, float]:
        """The value under its name, or a list's members under theirs."""
        return _members(name, self.members) or {name: self.value}


class UnreadableResponse(SimulationError):
    """The solver ended well, so a corrected reading needs no new run."""


class _Gap(str):
    """Why a cell has no number. It matters only if the cell is among those taken."""


def source_of(spec: SimulationSpec, name: str) -> tuple[str, ResponseSpec]:
    """The file that holds a response, and how to read it there."""
    if _list_with(spec, name):
        name = list_of(name)
    how = spec.responses.get(name, ResponseSpec(file=RESULTS_FILE))
    return how.file or LOG_FILE, how


def _list_with(spec: SimulationSpec, name: str) -> bool:
    """Whether `name` is a member of a list that the solver gives."""
    whole = spec.responses.get(list_of(name))
    return name not in spec.responses and whole is not None and whole.take == "each"


def _members(name: str, values: Iterable[Any]) -> dict[str, Any]:
    return {f"{name}_{number}": value for number, value in enumerate(values, 1)}


def trace_responses(
    spec: SimulationSpec, folder: Path, names: Iterable[str]
) -> dict[str, TracedValue | SimulationError]:
    """Read each of `names` from a run's folder, or give the reason why it cannot be read.

    Nothing is run or written, so this serves a kept run as well as a new one.
    """
    text_of = cache(lambda file: read_output(folder, file))
    readings: dict[str, TracedValue | SimulationError] = {}
    for name in names:
        try:
            readings[name] = (
                _kept(name, folder) if spec.python else _read(spec, name, folder, text_of)
            )
        except SimulationError as error:
            readings[name] = error
    return readings


def read_responses(
    spec: SimulationSpec,
    folder: Path,
    names: Sequence[str],
    warn: Callable[[str], None] = lambda warning: None,
) -> dict[str, float]:
    """Read `names`, and keep the other numbers on offer in case a later study wants them."""
    responses: dict[str, float] = {}
    wanted = dict.fromkeys([*names, *spec.responses])
    for name, reading in trace_responses(spec, folder, wanted).items():
        if isinstance(reading, TracedValue):
            responses |= reading.as_responses(name)
            if reading.warning:
                warn(reading.warning)
        elif name in names:
            raise UnreadableResponse(str(reading))
    with suppress(SimulationError):
        if isinstance(results := _json(read_output(folder, RESULTS_FILE)), dict):
            unlisted = {name: results[name] for name in results if name not in spec.responses}
            return _finite_numbers(unlisted) | responses
    return responses


def reported_failure(spec: SimulationSpec, folder: Path) -> str:
    """The reason for failing a run in which a text of `fail_on` is found, or else ""."""
    for check in spec.fail_on:
        if found := find_text(check, folder):
            file, line = found
            where = "" if file == LOG_FILE else f" in {file}"
            return f"the solver reported{where}: {line}"
    return ""


def missing_success(spec: SimulationSpec, folder: Path) -> str:
    """The reason for failing a run that lacks a text of `succeed_on`, or else ""."""
    for check in spec.succeed_on:
        if not find_text(check, folder):
            if check.file and not checked_files(check, folder):
                return f"the solver did not finish: it wrote no {check.file}"
            place = check.file or "what it printed"
            return f"the solver did not finish: nothing in {place} matches '{check.pattern}'"
    return ""


def checked_files(check: TextCheck, folder: Path) -> list[Path]:
    name = check.file or LOG_FILE
    return sorted(filter(Path.is_file, folder.glob(name) if "*" in name else [folder / name]))


def find_text(check: TextCheck, folder: Path) -> tuple[str, str] | None:
    """The first file and line in which a check's pattern is found."""
    for path in checked_files(check, folder):
        file = path.relative_to(folder).as_posix()
        text = read_output(folder, file)
        if found := re.search(check.pattern, text, re.MULTILINE):
            return file, _line_at(text, found.start())[1].strip()
    return None


def returned_responses(returned: Mapping[str, object], names: Sequence[str]) -> dict[str, float]:
    """Check what a Python model returned."""
    lists = {*names, *map(list_of, names)}
    flat = dict(returned)
    for name, value in returned.items():
        if name in lists and isinstance(value, list) and value:
            del flat[name]
            flat |= _members(name, value)
    responses = _finite_numbers(flat)
    for name in names:
        members = [] if name in flat else [each for each in flat if list_of(each) == name]
        for each in members or [name]:
            if each not in flat:
                raise SimulationError(f'the model returned no "{name}".{did_you_mean(name, flat)}')
            if each not in responses:
                shown = printable(str(flat[each]), 60)
                raise SimulationError(
                    f'the model returned {shown} for "{each}", not a finite number'
                )
    return responses


def returned_curve(returned: Mapping[str, object], name: str) -> CurvePoints:
    """Check a curve that a Python model returned."""
    if name not in returned:
        raise SimulationError(f'the model returned no "{name}".{did_you_mean(name, returned)}')
    match returned[name]:
        case [list(x), list(y)] if len(x) == len(y) > 1:
            try:
                return list(map(_number, x)), list(map(_number, y))
            except SimulationError as error:
                raise SimulationError(f'in the curve "{name}", {error}') from None
    raise SimulationError(
        f'the model must return the curve "{name}" as a pair (x, y) of equally long sequences'
    )


def read_output(folder: Path, file: str) -> str:
    """The text of a file of the run, with plain line ends."""
    try:
        text, encoding = read_exactly(folder / file)
    except FileNotFoundError:
        raise SimulationError(f"the solver wrote no {file}") from None
    except OSError as error:
        raise SimulationError(f"{file} cannot be read: {error.strerror}") from None
    if not encoding.startswith("utf"):
        from designkit.tables import decode

        with suppress(InputError):  # Unlike a table, a log may hold binary rubbish.
            text = decode(text.encode(encoding), file).text
    return re.sub(r"\r\r\n|\r\n?", "\n", text.removeprefix("\ufeff").rstrip("\x1a"))


def _kept(name: str, folder: Path) -> TracedValue:
    """What a Python model returned is in the saved result, whether it was asked for or not."""
    if (result := saved_outcome(folder, None)) is None:
        raise SimulationError(f"there is no {OUTCOME_FILE}")
    values = returned_responses(result.responses, [name])
    if name in values:
        return TracedValue(values[name], OUTCOME_FILE)
    members = tuple(value for each, value in values.items() if list_of(each) == name)
    return TracedValue(members[0], OUTCOME_FILE, count=len(members), members=members)


def _read(
    spec: SimulationSpec, name: str, folder: Path, text_of: Callable[[str], str]
) -> TracedValue:
    if _list_with(spec, name):
        whole = _read(spec, list_of(name), folder, text_of)
        if (value := _members(list_of(name), whole.members).get(name)) is None:
            raise SimulationError(f'"{name}" in {whole.file}: the list has {whole.count} members')
        return TracedValue(value, whole.file, warning=whole.warning)
    file, how = source_of(spec, name)
    text = text_of(file)
    try:
        if how.pattern is not None:
            return _read_pattern(name, file, text, how)
        if how.column is not None or (how.key is None and file.lower().endswith(".csv")):
            found, lines, doubt = _column(folder / file, how.column or name, how.take)
            value, index = _value(found, how)
            line = "".join(text.split("\n", lines[index])[lines[index] - 1 : lines[index]])
            warning = doubt and f'"{name}": {doubt}'
            return TracedValue(
                value, file, lines[index], printable(line), len(found), warning, _each(found, how)
            )
        found = _at_key(_json(text, printed=file == LOG_FILE), how.key or name)
        value, _ = _value(found, how)
        keys = list(re.finditer(rf'"{re.escape((how.key or name).split(".")[-1])}"\s*:', text))
        number, line = _line_at(text, keys[0].start()) if len(keys) == 1 else (None, "")
        return TracedValue(value, file, number, line, len(found), "", _each(found, how))
    except SimulationError as error:
        raise SimulationError(f'"{name}" in {file}: {error}') from None


def _read_pattern(name: str, file: str, text: str, how: ResponseSpec) -> TracedValue:
    def value_of(matches: list[Match]) -> tuple[float, int]:
        return _value([whole_capture(match) for match in matches], how)

    taken, rival, doubt, advice = find_matches(text, how)
    value, index = value_of(taken)
    with suppress(SimulationError):
        if len(rival) == len(taken) or (how.take != "each" and value_of(rival)[0] == value):
            doubt = ""
    warning = ""
    if doubt:
        keys = "section_end" if how.section else "section and section_end"
        advice = advice or (
            f"Say what is meant with {keys}: "
            r"section_end = '^\s*$' stops at a blank line, and '\Z' at the end of the file."
        )
        warning = f'"{name}" in {file}: {doubt}. {advice}'
    place = _line_at(taken[index].string, taken[index].start(1))
    return TracedValue(
        value, file, *place, len(taken), warning, _each(map(whole_capture, taken), how)
    )


def _line_at(text: str, position: int) -> tuple[int, str]:
    start = text.rfind("\n", 0, position) + 1
    line = text[start : start + 1000].partition("\n")[0]
    return text.count("\n", 0, start) + 1, printable(line.rstrip())


def _each(found: Iterable[object], how: ResponseSpec) -> tuple[float, ...]:
    if how.take != "each":
        return ()
    return tuple(_number(_number(item) * how.scale) for item in found)


def _value(found: Sequence[object], how: ResponseSpec) -> tuple[float, int]:
    """The response, and the index of the item that gave it."""
    value = _choose(found, how.take)
    index = len(found) - 1 if how.take == "last" else 0
    if how.take in ("min", "max", "absmax"):
        numbers = map(_number, found)
        index = list(map(abs, numbers) if how.take == "absmax" else numbers).index(value)
    return _number(value * how.scale), index


def _choose(found: Sequence[object], take: str | None) -> float:
    if not found:
        raise SimulationError("there is no value")
    if take in ("first", "last", "each"):
        return _number(found[-1 if take == "last" else 0])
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


def _column(path: Path, name: str, take: str | None) -> tuple[list[object], list[int], str]:
    """The cells of a column, the line of each, and a doubt about the file if there is one."""
    from designkit.tables import read_table_with

    try:
        table = read_table_with(path, [name])
        column = table.column(name)
        values = table.numbers(column).tolist()
    except InputError as error:
        problem = _CHOICE_OF_HEADER.sub(".", str(error).removeprefix(f"{path.name}, "))
        raise SimulationError(problem) from None
    for _, line, reason in table.skipped[:1]:  # Whether it counts is not ours to guess.
        raise SimulationError(f"line {line} is {reason}. Read such a file with a pattern")
    rows = table.present(column).nonzero()[0].tolist()
    cells: list[object] = [
        _Gap(f"line {table.lines[row]}: {table.why_missing(column, row)}")
        if math.isnan(values[row])
        else values[row]
        for row in rows
    ]
    doubts = list(table.warnings) if table.is_report else []
    if take != "last":  # The last value is the newest, whatever a restart has replaced.
        doubts += table.restart_warnings(table.columns[0])
    return cells, table.lines[rows].tolist(), doubts[0] if doubts else ""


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

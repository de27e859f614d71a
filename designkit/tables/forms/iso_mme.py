"""A channel of a crash test in ISO-MME (ISO/TS 13499): "name :value" lines, then the samples."""

import re
from dataclasses import dataclass
from decimal import Decimal

from designkit.errors import InputError
from designkit.tables.forms.report import Report
from designkit.tables.parse.cells import is_no_value, is_number
from designkit.tables.parse.columns import Column
from designkit.tables.parse.grid import GridRow, Layout
from designkit.tables.parse.sizes import MOST_FILE_BYTES
from designkit.tables.parse.text import read_text
from designkit.tables.parse.units import bare_unit
from designkit.tables.table import quoted

_NAMES = ("channel code", "name of the channel")
_TIMING = ("sampling interval", "reference channel", "number of samples")
_SOUND_STATUSES = ("", "ok", "scaling factor applied", "linearised data")
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?")


@dataclass(frozen=True)
class _Channel:
    report: Report
    header: dict[str, tuple[int, str]]  # the line and the value of each name, in lower case
    start: int  # the index of the first line after the header

    @classmethod
    def of(cls, report: Report) -> "_Channel":
        header: dict[str, tuple[int, str]] = {}
        start = 0
        for number, line in enumerate(report.preamble, start=1):
            name, colon, value = line.partition(":")
            if colon:
                header[" ".join(name.lower().split())] = number, value.strip()
                start = number
        return cls(report, header, start)

    def __getitem__(self, name: str) -> str:
        value = self.header.get(name, (0, ""))[1]
        return "" if value.upper() == "NOVALUE" else value

    def error(self, name: str, problem: str) -> InputError:
        return self.report.error(self.header.get(name, (1, ""))[0], problem)

    def number(self, name: str) -> Decimal:
        """Return a decimal number, so that the times come out as they would be written."""
        if not _NUMBER.fullmatch(self[name]):
            given = quoted(self[name]) if self[name] else "not given"
            raise self.error(name, f'"{name.capitalize()}" is {given}. Give it as a number.')
        return Decimal(self[name].replace(",", "."))

    def samples(self) -> list[GridRow]:
        lines = enumerate(self.report.lines[self.start :], start=self.start + 1)
        rows = [GridRow(number, [line.strip()]) for number, line in lines if line.strip()]
        if self["number of samples"] and self.number("number of samples") != len(rows):
            raise self.error(
                "number of samples",
                f"the header states {self['number of samples']} samples, but {len(rows)} follow. "
                "The file is cut off or was edited. Export it again, or correct that number.",
            )
        return rows

    def column(self, name: str) -> Column:
        aliases = tuple(self[key] for key in _NAMES if self[key])
        return Column(name, bare_unit(self["unit"]), name, aliases)


def read(report: Report) -> list[Layout]:
    channel = _Channel.of(report)
    if not all(any(key in channel.header for key in keys) for keys in (_NAMES, _TIMING)):
        return []
    first = next((line.strip() for line in report.lines[channel.start :] if line.strip()), "")
    if first and not (is_number(first) or is_no_value(first)):
        return []  # A table that only quotes a channel's header.
    samples, warnings = channel.samples(), []
    kind = channel["reference channel"].lower()
    if kind == "explicit" or (
        not channel["sampling interval"] and channel["reference channel name"]
    ):
        time, times = _reference(channel, len(samples))
    else:
        time, times = Column("Time", "s", "Time"), _implicit_times(channel, len(samples))
        if not channel["time of first sample"]:
            warnings.append(f"{report.name} gives no time of its first sample, so 0 was taken.")
    if channel["data status"].lower() not in _SOUND_STATUSES:
        warnings.append(f"{report.name} has the data status {quoted(channel['data status'])}.")
    value = channel.column(channel[_NAMES[0]] or channel[_NAMES[1]] or "Value")
    rows = [GridRow(row.line, [at, *row.cells]) for at, row in zip(times, samples, strict=True)]
    return [Layout([time, value], rows, warnings=warnings, head=range(1, channel.start + 1))]


def _implicit_times(channel: _Channel, count: int) -> list[str]:
    step = channel.number("sampling interval")
    if step <= 0:
        raise channel.error("sampling interval", "the sampling interval must be above 0.")
    first = channel.number("time of first sample") if channel["time of first sample"] else 0
    return [f"{first + index * step:e}" for index in range(count)]


def _reference(channel: _Channel, count: int) -> tuple[Column, list[str]]:
    """Return the channel that holds the times. It is another file of the same test."""
    key, path = "reference channel name", channel.report.path
    for other in sorted(path.parent.iterdir()) if channel[key] else ():
        if other.stem != path.stem or not other.suffix[1:].isdecimal() or other == path:
            continue
        found = _Channel.of(Report.of(other.name, other, read_text(other, MOST_FILE_BYTES)))
        if channel[key] in (found[name] for name in _NAMES):
            times = [row.cells[0] for row in found.samples()]
            if len(times) != count:
                raise channel.error(
                    key,
                    f"this channel has {count} samples, but its reference channel {other.name} "
                    f"has {len(times)}. Export both again.",
                )
            return found.column("Time"), times
    raise channel.error(
        key,
        f"the times are in the reference channel {quoted(channel[key])}, which none of the files "
        f"{path.stem}.001, {path.stem}.002 and so on beside it holds. Put its file there.",
    )

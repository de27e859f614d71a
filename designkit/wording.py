"""Numbers, chances and lists as they appear in sentences and tables."""

import math
from collections.abc import Iterable


def number(value: float | str | None, digits: int = 5) -> str:
    """Round to significant digits, without an exponent at everyday sizes. Text stays as it is."""
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return "-"
    if 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def quantity(value: float | str | None, unit: str, digits: int = 5) -> str:
    return f"{number(value, digits)} {unit}".rstrip()


def labelled(name: str, unit: str) -> str:
    """Return "name [unit]", unless there is no unit or the name ends with it already."""
    has_it = name.rstrip().endswith((f"({unit})", f"[{unit}]"))
    return f"{name} [{unit}]" if unit and not has_it else name


def chance(probability: float | None) -> str:
    """A percentage that never rounds an estimate to certainty."""
    if probability is None:
        return "-"
    if probability > 0.99:
        return ">99%"
    return "<1%" if probability < 0.01 else f"{probability:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """Return "a, b and c", cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))

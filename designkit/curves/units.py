"""Units as engineers write them in headings: converting between them, and their products.

Pint knows the sizes of the symbols. The spelling is read here, since Pint refuses `N/mm2` and `KN`,
and takes `g` for a gram, `Nm` for a yarn count and a hertz for a radian a second. Pint takes half a
second to load, so it is loaded only for two units that are spelt differently.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from designkit.tables import same_unit

Powers = Mapping[str, float]

_FACTOR = re.compile(r"((?:[^\W\d]|[°%‰])+)(?:\^?\(?(-?\d+(?:\.\d+)?)\)?)?")
_SEPARATORS = re.compile(r"[\s*·⋅.()-]*")
_NESTED = re.compile(r"\)\s*\^|\)\d|/\s*\([^)]*/")
_LONGEST = 60
_MEANT = {
    **dict.fromkeys(("g", "G", "gs", "Gs", "gn"), "standard_gravity"),
    **{f"{k}{n}": "kN" for k in "Kk" for n in "Nn"},
    **{f"{p}{pa}": f"{p}Pa" for p in "MGk" for pa in ("pa", "PA")},
    **dict.fromkeys(("KPa", "Kpa", "KPA"), "kPa"),
    **dict.fromkeys(("lb", "lbs"), "lbf"),
    "mpa": "MPa",
    "KJ": "kJ",
    "KW": "kW",
    "Kg": "kg",
    "KG": "kg",
    "mil": "thou",
    "hz": "Hz",
    "HZ": "Hz",
    "KHz": "kHz",
    "KHZ": "kHz",
    "MHZ": "MHz",
    "GHZ": "GHz",
    "C": "degC",
    "°C": "degC",
    "F": "degF",
    "°F": "degF",
    "°K": "K",
    "°": "degree",
    "rev": "turn",
    "kips": "kip",
    "kmh": "kph",
    "με": "ppm",
    "microstrain": "ppm",
}
"""What engineers mean by a symbol, where Pint reads it otherwise or not at all."""
_OTHERWISE = {"g": "gram", "C": "coulomb", "F": "farad", "lb": "pound", "lbs": "pound"}
"""What a symbol means if only this gives the dimension that is needed."""
_RESPELT = [
    (r"\b(k?)Hz\b", r"\1turn/s"),
    (r"^(1|U)/min$", "rpm"),
    (r"^([mck]?m)s\^?-([12])$", r"\1/s\2"),
]
"""Other spellings to try for a whole unit, each as a pattern and its replacement."""
_AMBIGUOUS = ("ton", "tons", "gal")


class Conversion(NamedTuple):
    """A value in one unit, times `factor` plus `offset`, is the value in another."""

    factor: float = 1.0
    offset: float = 0.0


@lru_cache(maxsize=1024)
def conversion(unit: str, wanted: str) -> Conversion | None:
    """How to restate a value, or None if the units are unknown or of different dimensions.

    >>> conversion("N/mm2", "kPa").factor, round(conversion("g", "mm/ms²").factor, 6)
    (1000.0, 0.009807)
    """
    if same_unit(unit, wanted):
        return Conversion()
    if (unit, wanted) == ("s", "ms"):  # Every crash signal needs this one.
        return Conversion(1000.0)
    for size, zero, dimension in _readings(unit):
        for other_size, other_zero, other_dimension in _readings(wanted):
            if dimension == other_dimension:
                offset = 0.0 if None in (zero, other_zero) else (zero - other_zero) / other_size
                return Conversion(float(f"{size / other_size:.14g}"), float(f"{offset:.12g}"))
    return None


def is_known(unit: str) -> bool:
    """Whether every symbol in it has a known size."""
    return (powers := _powers(unit)) is not None and all(_size(_meant(s)) for s in powers)


def pure_number(unit: str) -> float | None:
    """The number that a ratio of like units such as kN/N comes to; None for any other unit."""
    powers = _powers(unit) or {}
    if not (min(powers.values(), default=0) < 0 < max(powers.values())):
        return None
    size, _, dimension = next(_readings(unit))
    return None if dimension or "%" in powers else float(f"{size:.14g}")


def product(*factors: tuple[str, float]) -> str:
    """The unit of a product of powers; "" if one of them is not stated, or if they cancel.

    >>> product(("m/s²", 2), ("ms", 1))
    'm^2·ms/s^4'
    """
    used = [(unit, power) for unit, power in factors if power]
    if len(used) == 1 and used[0][1] == 1:
        return used[0][0]
    total: dict[str, float] = {}
    for unit, power in used:
        if (own := _powers(unit)) is None:
            return ""
        for symbol, exponent in own.items():
            total[symbol] = round(total.get(symbol, 0) + power * exponent, 9)

    def written(sign: int) -> list[str]:
        kept = {symbol: sign * each for symbol, each in total.items() if sign * each > 0}
        return [symbol if each == 1 else f"{symbol}^{each:g}" for symbol, each in kept.items()]

    above, below = "·".join(written(1)), "·".join(written(-1))
    return f"{above or 1}/{f'({below})' if '·' in below else below}" if below else above


def of_differences(unit: str) -> str:
    """The unit of the difference of two values, which for a temperature has no offset."""
    return f"Δ{unit}" if _meant(_normal(unit)) in ("degC", "degF", "K") else unit


def _normal(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).strip()
    text = text.replace("−", "-").replace("**", "^").replace("'s", "")
    text = re.sub(r"(?:°|\bdeg\.?)\s*([CFK])\b", r"°\1", text)
    return re.sub(r"\b([kKMm]?N)(mm|cm|m|s)\b", r"\1·\2", text)


def _powers(unit: str) -> Powers | None:
    """Each symbol's power. All that follows a slash divides, as in W/m K."""
    text = _normal(unit)
    if not text or len(text) > _LONGEST or _NESTED.search(text):
        return None
    powers: dict[str, float] = {}
    for index, part in enumerate(re.sub(r"^1\s*(?=/)", "", text).split("/")):
        if not _SEPARATORS.fullmatch(_FACTOR.sub("", part)):
            return None
        for symbol, power in _FACTOR.findall(part):
            powers[symbol] = powers.get(symbol, 0) + float(power or 1) * (-1 if index else 1)
    return powers if powers and max(map(abs, powers.values())) <= 12 else None


def _meant(symbol: str) -> str:
    return _MEANT.get(symbol, symbol)


def _readings(unit: str) -> Iterator[tuple[float, Any, dict[str, float]]]:
    """What a unit may mean, the likeliest first: its size, its zero if it has one, its dimension.

    A symbol that Pint does not know, such as dB or counts, is a dimension of its own.
    """
    text = _normal(unit)
    respelt = [re.sub(*rule, text) for rule in _RESPELT if re.search(rule[0], text)]
    # Older programs write their headings in capitals.
    lowered = [text.lower()] if text.isupper() and text not in ("N", "A", "T", "H") else []
    for spelling in (text, *respelt, *lowered):
        powers = _powers(spelling) or {spelling: 1.0}
        for other in ({}, _OTHERWISE):
            size, zero, dimension = 1.0, None, Counter[str]()
            for symbol, power in powers.items():
                bare = symbol.removeprefix("Δ")
                own = _size(other.get(bare) or _meant(bare)) or (1.0, 0.0, {symbol: 1})
                size *= own[0] ** power
                zero = own[1] if powers == {bare: 1} else None
                dimension.update({base: each * power for base, each in own[2].items()})
            if math.isfinite(size) and size:
                yield size, zero, {b: round(p, 6) for b, p in dimension.items() if abs(p) > 1e-6}


@lru_cache(maxsize=1024)
def _size(symbol: str) -> tuple[float, float, dict[str, Any]] | None:
    """A symbol's size and zero in Pint's root units, and those units. An angle is one of them."""
    import pint

    if symbol in _AMBIGUOUS or not re.fullmatch(r"[^\W\d]+|%|‰", symbol):
        return None
    try:
        name = _registry().get_name({"%": "percent", "‰": "permille"}.get(symbol, symbol))
        zero, one, two = (_registry().Quantity(n, name).to_root_units() for n in (0.0, 1.0, 2.0))
    except (pint.PintError, ValueError):
        return None
    size = one.magnitude - zero.magnitude
    if not math.isclose(two.magnitude - one.magnitude, size):  # A level, such as dB.
        return None
    return size, zero.magnitude, dict(one.unit_items())


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()

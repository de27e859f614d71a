"""Telling a unit from other words. Units are carried along as text and never converted."""

import re
import unicodedata

_PREFIXED = "m g s A K mol N Pa J W V C F Ω Ohm ohm S Wb T H Hz L l eV bar rad Nm Wh Ah t psi VA"
_PLAIN = """
    % ‰ ° °C °F °K deg degC degF degree degrees radian radians grad min h hr hrs sec secs d day
    days year years in inch inches ft mil thou lb lbs lbf lbm kip kips ksi Msi psf slug oz kgf ton
    tons tonne tonnes Nmm rpm RPM rev dB dBA dBi dBm ppm atm Torr hp BTU Btu cal kcal cc gal gpm
    cfm mph kph G cycles count pcs micron microns meter meters metre metres seconds USD EUR GBP
    $ € £ ¥ KN KJ Kg KG Mpa MPA mpa Gpa Kpa KPa kpa MM KW hz 度
    msec usec μsec millisecond milliseconds microsecond microseconds nanoseconds g's G's Gs gn
    millimeter millimeters millimetre millimetres newton newtons Newton Newtons pascal kelvin daN
"""
_PROPER = {prefix + symbol for symbol in _PREFIXED.split() for prefix in ["", *"pnμumcdhkMG"]}
_SYMBOLS = _PROPER | set(_PLAIN.split())
_NO_UNIT = {"", "-", "--", "–", "—", "1", "n/a", "none", "unitless", "dimensionless"}
_POWERS_AND_PRODUCTS = re.compile(r"\^?[-−]?\d+(?:\.\d+)?|[\s*/·⋅.()^-]")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)|（(.*)）")
_LONGEST = 30
_SPELT_OUT = {"sec": "s", "secs": "s", "seconds": "s", "msec": "ms", "milliseconds": "ms"}
_SPELT_OUT |= {"usec": "us", "microseconds": "us", "nanoseconds": "ns"}


def is_unit(text: str) -> bool:
    """Tell whether `text` is made of known unit symbols, as "kg m^-3" and "N/mm²" are."""
    if len(text) > _LONGEST or re.match(r"(?!1/)[\d.-]", text):
        return False
    symbols = _POWERS_AND_PRODUCTS.sub(" ", _normal(text)).split()
    return bool(symbols) and all(symbol in _SYMBOLS for symbol in symbols)


def is_unit_cell(cell: str) -> bool:
    """Tell whether `cell` could stand in a row of units."""
    return cell.lower() in _NO_UNIT or bool(_BRACKETED.fullmatch(cell)) or is_unit(cell)


def bare_unit(text: str) -> str:
    """Return a unit without its brackets, and "" for the ways of writing that there is none."""
    unit = text.strip()
    if (match := _BRACKETED.fullmatch(unit)) and not re.search(r"^[^(]*\)", unit[1:-1]):
        unit = match[match.lastindex or 0].strip()
    return "" if unit.lower() in _NO_UNIT - {"n/a"} or unit in ("N/A", "n/a") else unit


def same_unit(first: str, second: str) -> bool:
    """Compare spellings: "mm²" is "mm^2" and "MPA" is "MPa", but "mPa" is not."""
    ones, others = _spelling(first), _spelling(second)
    return len(ones) == len(others) and all(map(_same_symbol, ones, others))


def _same_symbol(one: str, other: str) -> bool:
    are_proper = {one.rstrip("-0123456789"), other.rstrip("-0123456789")} <= _PROPER
    return one == other or (one.lower() == other.lower() and not are_proper)


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°"))


def _spelling(unit: str) -> list[str]:
    plain = re.sub(r"\^|\*\*", "", _normal(unit)).replace("μ", "u").replace("−", "-")
    return [_SPELT_OUT.get(each, each) for each in re.findall(r"/|[^\s*·⋅/]+", plain)]

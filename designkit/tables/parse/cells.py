"""What one cell holds: a number in any spelling, the mark of a failed run, or text."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from math import nan
from typing import NamedTuple

from designkit.tables.parse.units import bare_unit, is_unit

# A spreadsheet would run these as formulas, and this reader would take the others for a comment
# or a number. The writer puts an apostrophe before them and the reader takes it off.
NEEDS_APOSTROPHE = re.compile(r"'*(?:[=+\-@#%\t\r]|[\d.]+,[\d,.]+$)")

ABSENT = "NoValue"
"""Abaqus's mark for a point that a curve does not have. Unlike an empty cell, it is no fault."""

COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_INVISIBLE = re.compile(
    rf"{COLOUR_CODE.pattern}|[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b\u200e\u200f\ud800-\udfff]"
)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/?[AVD]|[^\W\d][\w/]*[!?]|¡.*!|¿.*\?|#+)|Err:\d+", re.I)
_NO_VALUE = re.compile(
    r"[-+]?(?:[qs]?nan[qs]?(?:\(\w*\))?|inf(?:inity)?|∞|1[.,]#(?:inf|ind|qnan|snan)\d*)"
    r"|n[/.]?a\.?|<na>|null|none|novalue|nil|missing|undefined|indeterminate|tbd|\*+|\?+|[-–—]+|\.",
    re.I,
)
FAILURE_WORDS = re.compile(
    r"\b(?:fail(?:s|ed|ure)?|err(?:or|ors|ored|eur|ore|o)?|abort(?:ed)?|crash(?:ed)?|killed"
    r"|diverg(?:ed|ent|ence)|(?:not?|non|un)[ -]?converge\w*|time[d ]*out|cancel+ed|invalid"
    r"|interrupted|unsuccessful|exception|incomplete|no (?:result|solution|data)s?"
    r"|not (?:run|ok|solved|started|calculated|completed?|succe\w+)|pending|running|queued"
    r"|skipped|fehler|fehlgeschlagen|abgebrochen|fallo|fallid[oa]|échec|échoué|ошибка)\b"
    r"|失敗|失败|エラー|错误|실패",
    re.I,
)
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_FORTRAN = re.compile(r"([+-]?\d?[.,]\d+)([+-][1-3]\d\d)")  # E is left out of E-103
_TIMES_TEN = re.compile(r" ?[×x*·] ?10\^")
_UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_PLAIN = re.compile(rf"[+-]?{_UNSIGNED}", re.ASCII)
_COMPLEX = re.compile(rf"\(?[+-]?(?:{_UNSIGNED} ?[+-] ?{_UNSIGNED}|\d+\.\d+(?:E-?\d+)?)[ij]\)?")
_NUMBER_THEN_UNIT = re.compile(rf"([+-]?[\d.,' ]*\d{_EXPONENT})( ?)(\S.*)")
_LONGEST_NUMBER = 400  # 1e308 written out in full


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}", re.ASCII
    )


_WITH_POINT, _WITH_COMMA = _number_pattern(".", ","), _number_pattern(",", ".")
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_FROM_POINT = str.maketrans("dD", "ee", ", '’")
_FROM_COMMA = str.maketrans("dD,", "ee.", ". '’")


class StoredNumber(str):
    """A number that a workbook holds as a number, so that its decimal mark is in no doubt."""

    __slots__ = ()


class Reading(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. NaN rules one out."""

    point: float
    comma: float
    unit: str = ""


def clean(cell: str) -> str:
    """Return a cell without stray spaces and what cannot be seen."""
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).replace("\xa0", " ").strip()


def label_of(cell: str) -> str:
    """Return a cell's text, without an apostrophe that only marks it as text."""
    return cell[1:] if cell.startswith("'") and NEEDS_APOSTROPHE.match(cell) else str(cell)


def read_number(cell: str) -> Reading | None:
    """Return what a cell may mean as a number, or None if it is not one."""
    if isinstance(cell, StoredNumber):
        return Reading(float(cell), float(cell))
    is_possible = 0 < len(cell) <= _LONGEST_NUMBER and not cell[0].isalpha()
    return _read_spelling(cell) if is_possible else None


def patterns(cells: Iterable[str]) -> set[str]:
    """Return the cells with 0 for every digit: 100,000 names like "job-17" are only a few."""
    return set("\0".join(cells).translate(_DIGITS_TO_ZERO).split("\0"))


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell)) or read_number(cell) is not None or is_complex(cell)


def is_complex(cell: str) -> bool:
    return len(cell) <= _LONGEST_NUMBER and bool(_COMPLEX.fullmatch(cell))


def is_spreadsheet_error(cell: str) -> bool:
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_no_value(cell: str) -> bool:
    """Tell whether a cell is blank, or a sign such as NaN or #N/A that stands for no value."""
    return not cell or bool(_NO_VALUE.fullmatch(cell)) or is_spreadsheet_error(cell)


def is_missing(cell: str) -> bool:
    """Tell whether a cell says that there is no value, in a sign or in words."""
    return is_no_value(cell) or bool(FAILURE_WORDS.search(cell.replace("_", " ")))


def is_word(cell: str) -> bool:
    """Tell whether a cell is text that neither is a number nor stands for a missing one."""
    return not is_number(cell) and not is_missing(cell)


@lru_cache(maxsize=4096)
def _read_spelling(cell: str) -> Reading | None:
    if not cell.isascii():
        # Superscripts must not become digits: 10³ is not 103.
        cell = "".join(
            sign if sign in "⁰¹²³⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", sign) for sign in cell
        )
        cell = re.sub("[−–‐]", "-", cell)
    if reading := _read_bare(cell):
        return reading
    if cell[:1] in ("$", "€", "£", "¥"):
        number, unit = cell[1:].strip(), cell[0]
    elif match := _NUMBER_THEN_UNIT.fullmatch(cell):
        number, unit = match[1], bare_unit(match[3])
        is_label = not match[2] and unit.isalpha() and len(unit) == 1  # "2A"
        if is_label or not is_unit(unit):
            return None
    else:
        return None
    reading = _read_bare(number)
    return reading._replace(unit=unit) if reading else None


def _read_bare(text: str) -> Reading | None:
    if fortran := _FORTRAN.fullmatch(text):
        text = f"{fortran[1]}e{fortran[2]}"
    elif "^" in text:
        text = _TIMES_TEN.sub("e", text)
    point, comma = _WITH_POINT.fullmatch(text), _WITH_COMMA.fullmatch(text)
    if not point and not comma:
        return None
    if point and comma and re.search("[eEdD]", text):  # nobody groups the digits of 1.234E+05
        point, comma = (None, comma) if "," in text else (point, None if "." in text else comma)
    return Reading(
        float(text.translate(_FROM_POINT)) if point else nan,
        float(text.translate(_FROM_COMMA)) if comma else nan,
    )

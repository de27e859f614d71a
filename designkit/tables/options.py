"""The options that settle what a table's content leaves open."""

import codecs
import re
from dataclasses import dataclass

from designkit.errors import InputError

WHITE_SPACE = " "
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", WHITE_SPACE: "space"}
_SEPARATORS = {name: mark for mark, name in SEPARATOR_NAMES.items()} | {"\\t": "\t"}
_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a table. Whatever is left as None is found from the content.

    `sheet` is a workbook sheet's name or its number from 1, `decimal` is "point" or "comma",
    `separator` is one character or its name, and `header` is the line of the column names, or 0
    where there is none.
    """

    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header: int | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            object.__setattr__(self, "decimal", _decimal_mark(self.decimal))
        if self.separator is not None:
            object.__setattr__(self, "separator", _separator(self.separator))
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise InputError(
                f"header is {self.header!r}. Give the line of the column names, or 0 for none."
            )


def how_to_set(option: str, value: str) -> str:
    """Return the words for giving an option, on the command line and in a study file."""
    return f"--{option} {value} (in a study file, {option} under [table])"


def with_options_as_keys(message: str, place: str) -> str:
    """Reword the advice of `how_to_set` for a reader whose options are keys in `place`."""

    def as_key(match: re.Match[str]) -> str:
        values = match[2].split(f" or --{match[1]} ")
        words = (value if match[1] == "header" else f'"{value}"' for value in values)
        return f"{match[1]} = {' or '.join(words)} in {place}"

    advice = re.sub(r"--(\w+) ([^()]+?) \(in a study file, \1 under \[table\]\)", as_key, message)
    return advice.replace(" or --separator", ", or separator")


def _decimal_mark(given: str) -> str:
    if mark := _DECIMALS.get(str(given).lower()):
        return mark
    raise InputError(f'decimal is "{given}". Give "point" or "comma".')


def _separator(given: str) -> str:
    mark = _SEPARATORS.get(str(given).lower(), str(given))
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n':
        names = ", ".join(SEPARATOR_NAMES.values())
        raise InputError(f'separator is "{given}". Give one character, or one of {names}.')
    return mark


def _check_encoding(given: str) -> None:
    try:
        "a".encode(codecs.lookup(given).name)  # codecs such as "zip" are not for text
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f'encoding "{given}" is unknown. Give one such as utf-8, utf-16, cp1252 or cp932.'
        ) from error

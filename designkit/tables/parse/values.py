"""A column of cells as numbers. The decimal mark is decided from the whole table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from math import isfinite, isnan, nan

import numpy as np
from numpy.typing import NDArray

from designkit.tables.parse.cells import (
    Reading,
    StoredNumber,
    clean,
    is_complex,
    is_missing,
    label_of,
    patterns,
    read_number,
)
from designkit.tables.parse.units import same_unit
from surrogates.arrays import Array

_PLAIN_COLUMN = re.compile(r"[0-9eE.+\-\n]*")
_SURE_POINT = re.compile(r"^(?![+-]?[1-9]\d{0,2}\.\d{3}$).*\.", re.MULTILINE)


class Kind(IntEnum):
    NUMBER = 0
    MISSING = 1
    TEXT = 2
    # The rest are meant as numbers, and are errors where they are used.
    COMPLEX = 3
    AMBIGUOUS = 4
    OTHER_MARK = 5
    OTHER_UNIT = 6


@dataclass(frozen=True, eq=False)
class Values:
    """The cells of one column."""

    numbers: Array  # NaN wherever the kind is not NUMBER
    kinds: NDArray[np.uint8]
    texts: Sequence[str] | None = None  # as written; None if the numbers say it all

    @classmethod
    def of_numbers(cls, numbers: Array) -> "Values":
        missing = ~np.isfinite(numbers)
        return cls(np.where(missing, nan, numbers), missing.astype(np.uint8))

    @classmethod
    def joined(cls, parts: Sequence["Values"]) -> "Values":
        has_text = any(
            part.texts[int(row)]
            for part in parts
            if part.texts
            for row in np.flatnonzero(part.kinds)
        )
        keeps_text = has_text or all(part.texts is not None for part in parts)
        return cls(
            np.concatenate([part.numbers for part in parts]),
            np.concatenate([part.kinds for part in parts]),
            [text for part in parts for text in part.all_texts()] if keeps_text else None,
        )

    def text(self, row: int) -> str:
        return spell(self.numbers[row]) if self.texts is None else label_of(self.texts[row])

    def all_texts(self) -> Sequence[str]:
        return list(map(spell, self.numbers.tolist())) if self.texts is None else self.texts

    def without(self, rows: Sequence[int]) -> "Values":
        left_out = set(rows)
        texts = self.texts and [text for row, text in enumerate(self.texts) if row not in left_out]
        return Values(np.delete(self.numbers, rows), np.delete(self.kinds, rows), texts)


def spell(number: float) -> str:
    """Return the shortest text that reads back as `number`, and "" for NaN."""
    return "" if isnan(number) else repr(float(number)).removesuffix(".0")


def stored_cell(value: object) -> str:
    """Return the cell for a value that a workbook or a data frame holds."""
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        return StoredNumber(spell(float(value)))
    return "" if value is None else clean(str(value))


@dataclass
class Spelling:
    """What the cells of a column show of how its numbers are written."""

    texts: Sequence[str]
    plain: Array | None = None  # the numbers, if every cell is like 12.5
    marks: Counter[str] = field(default_factory=Counter)  # cells that allow one mark only
    doubtful: str = ""  # a cell such as 1,234, whose value depends on the mark
    unit: str = ""  # written beside every number
    ready: Values | None = None  # if the cells are read already

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Spelling":
        spelling = cls(texts, _plain_numbers(texts))
        is_written = set(map(type, texts)) == {str}
        if spelling.plain is not None and is_written and _SURE_POINT.search("\n".join(texts)):
            spelling.marks["."] = len(texts)
        elif spelling.plain is None and _are_all_words(texts):
            kinds = np.full(len(texts), Kind.TEXT, dtype=np.uint8)
            spelling.ready = Values(np.full(len(texts), nan), kinds, texts)
        else:
            spelling._look_at_each_cell()
        return spelling

    @property
    def mark(self) -> str | None:
        return self.marks.most_common(1)[0][0] if self.marks else None

    def values(self, mark: str | None, unit: str, *, is_given: bool = False) -> Values:
        """Read the cells with this decimal mark (None if it is unknown) and in this unit.

        Among cells of both marks, 1.234 stays ambiguous unless the user gave the mark.
        """
        if self.ready:
            return self.ready
        if self.plain is not None and (mark == "." or not (self.marks or self.doubtful)):
            whole = Values.of_numbers(self.plain)
            return Values(whole.numbers, whole.kinds, self.texts)
        read = partial(_read_cell, mark=mark, unit=unit, is_sure=is_given or len(self.marks) < 2)
        if StoredNumber in set(map(type, self.texts)):  # equal to a text that may mean otherwise
            cells = [read(text) for text in self.texts]
        else:
            known = {text: read(text) for text in set(self.texts)}
            cells = [known[text] for text in self.texts]
        numbers = np.array([number for number, _ in cells], dtype=float)
        return Values(numbers, np.array([kind for _, kind in cells], dtype=np.uint8), self.texts)

    def _look_at_each_cell(self) -> None:
        units = set()
        for text in self.texts:
            if reading := read_number(text):
                units.add(reading.unit)
                if isnan(reading.point) or isnan(reading.comma):
                    self.marks["," if isnan(reading.point) else "."] += 1
                elif reading.point != reading.comma:
                    self.doubtful = self.doubtful or text
        self.unit = units.pop() if len(units) == 1 else ""


def _plain_numbers(texts: Sequence[str]) -> Array | None:
    if not _PLAIN_COLUMN.fullmatch("\n".join(texts)):
        return None
    try:
        return np.array([float(text) if text else nan for text in texts], dtype=float)
    except ValueError:
        return None


def _are_all_words(texts: Sequence[str]) -> bool:
    return all(text[:1].isalpha() and not is_missing(text) for text in patterns(texts))


def _read_cell(text: str, mark: str | None, unit: str, is_sure: bool) -> tuple[float, Kind]:
    reading = read_number(text)
    if reading is None:
        if is_missing(text):
            return nan, Kind.MISSING
        return nan, Kind.COMPLEX if is_complex(text) else Kind.TEXT
    if reading.unit and not same_unit(reading.unit, unit):
        return nan, Kind.OTHER_UNIT
    takes_either = not (isnan(reading.point) or isnan(reading.comma))
    return _with_mark(reading, None if takes_either and not is_sure else mark)


def _with_mark(reading: Reading, mark: str | None) -> tuple[float, Kind]:
    if mark is None and reading.point != reading.comma:
        return nan, Kind.AMBIGUOUS
    number = reading.comma if mark == "," else reading.point
    if isnan(number):
        return nan, Kind.OTHER_MARK
    return (number, Kind.NUMBER) if isfinite(number) else (nan, Kind.MISSING)

"""A column's name and unit, and the other names that it answers to."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from designkit.tables.parse.cells import label_of
from designkit.tables.parse.units import bare_unit, is_unit

Role = Literal["input", "response", "identifier"]

ANSYS_HEADING = re.compile(r"(P\d+) - (.+)")
_SQUARE = re.compile(r"(.*?\S)( ?)\[([^\[\]]*)\]")
# COMSOL goes on after the unit: "Stress (MPa), Point: (0, 1)".
_ROUND = re.compile(r"(.*?\S)( ?)[(（]((?:[^()（）]|\([^()]*\))*)[)）]((?:,| @) .*)?")
_TRAILING = re.compile(r"(.*\S)(?:, | / | in )(\S{2,})")
_ONE_LETTER_UNIT = re.compile(
    r"(?!min|max|sum|abs|mag).{1,3}\(([sgGmNKJWVA%])\)|.+(?:, | / | in )([sgGmNKJWVA%])"
)
_LONGEST_PARSED = 300


@dataclass(frozen=True)
class Column:
    name: str  # without the unit, and unlike any other in its table
    unit: str
    heading: str
    aliases: tuple[str, ...] = ()
    role: Role | None = None  # where the file itself says so

    @property
    def names(self) -> tuple[str, ...]:
        with_unit = (f"{self.name} [{self.unit}]", f"{self.name} ({self.unit})")
        return (self.name, self.heading, *self.aliases, *(with_unit if self.unit else ()))

    @property
    def axis_unit(self) -> str:
        """The unit as an axis of a curve. There `t(s)` is a time, and no function of s."""
        match = None if self.unit else _ONE_LETTER_UNIT.fullmatch(self.heading)
        return match[1] or match[2] if match else self.unit


def parse_heading(cell: str, position: int, role: Role | None = None) -> Column:
    """Return the column that a header cell describes. `position`, from 0, names a blank one."""
    written = label_of(cell)
    text = " ".join(re.sub(r"<br ?/?>", " ", written).split())
    if not text or re.fullmatch(r"Unnamed: \d+", text):
        name = f"column_{position + 1}"
        return Column(name, "", text or name, role=role)
    aliases, rest = [written], text
    if ansys := ANSYS_HEADING.fullmatch(text):
        rest = ansys[2]
    name, unit, short = _split_unit(rest)
    if ansys:
        aliases += [ansys[1], rest, f"{ansys[1]} - {name}"]
    return Column(name, unit, text, (*aliases, short), role)


def is_unnamed(column: Column) -> bool:
    return not column.aliases and bool(re.fullmatch(r"column_\d+", column.name))


def with_distinct_names(columns: Sequence[Column]) -> list[Column]:
    """Rename columns that share a name. They all still answer to it, which makes it ambiguous."""
    names = Counter(column.name for column in columns)
    headings = Counter(column.heading for column in columns)
    renamed = []
    for position, column in enumerate(columns, start=1):
        if names[column.name] > 1:
            is_apt = headings[column.heading] == 1 and column.heading not in names
            name = column.heading if is_apt else f"{column.name} (column {position})"
            column = replace(column, name=name, aliases=column.names)
        renamed.append(column)
    return renamed


def answering(columns: Sequence[Column], name: str) -> list[Column]:
    """Return the columns that answer to `name`. A closer spelling beats a looser one."""
    if exact := [column for column in columns if column.name == name]:
        return exact
    spellings: tuple[Callable[[str], str], ...] = (str, _folded, loose_name)
    for spelling in spellings:
        wanted = spelling(name)
        if found := [
            column
            for column in columns
            if any(spelling(other) == wanted and _fits(name, column) for other in column.names)
        ]:
            return found
    return []


def loose_name(name: str) -> str:
    """Return `name` without what people type differently: letter case, spaces and underscores."""
    return re.sub(r"[ _]|(?<=\w)-(?=[^\W\d])", "", _folded(name))


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _fits(name: str, column: Column) -> bool:
    """Letter case is free in a name, but "mW" must not find a column in "MW"."""
    asked = _split_unit(name)[1]
    return not (asked[:1] + column.unit[:1] in ("mM", "Mm") and asked[1:] == column.unit[1:])


def _split_unit(text: str) -> tuple[str, str, str]:
    """Return the name, the unit and the name without any bracket: "Stress (max)" has no unit."""
    if len(text) > _LONGEST_PARSED:
        return text, "", text
    if (square := _SQUARE.fullmatch(text)) and (square[2] or not square[3].isdigit()):
        return square[1], bare_unit(square[3]), square[1]
    if round_ := _ROUND.fullmatch(text):
        stem, space, inside, after = round_.groups("")
        is_call = not space and len(inside) == 1 and len(stem) <= 3  # f(t), abs(T)
        if not is_call and (is_unit(inside) or (space and re.search(r"[/^°%€$·]|^-$", inside))):
            return stem + after, bare_unit(inside), stem
        return text, "", text if is_call else stem
    if (trailing := _TRAILING.fullmatch(text)) and is_unit(trailing[2]):
        return trailing[1], trailing[2], trailing[1]
    return text, "", text

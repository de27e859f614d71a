"""Finding a pattern's matches in a solver's listing, and telling which block each lies in."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from designkit.errors import SimulationError
from designkit.simulation.job import printable
from designkit.simulation.spec import ResponseSpec

_WHOLE_NUMBER = re.compile(
    r"""(?:(?<![\w-])[-−])?
    (?: \d{1,3} (?:[.\ \u202f]\d{3})+ ,\d+ (?![,.\d])  # 1.234,5
      | \d{1,3} (?:[,'’\u202f]\d{3})+ (?:\.\d+)? (?!\d)  # 1,234.5
      | \d*\.\d+ | \d+,\d+ (?![,.\d]) | \d+
    ) (?:[eEdD][+-]?\d+)?""",
    re.VERBOSE,
)
_NEARBY = 40

_WORD = re.compile(r"[^\W\d_]{2}|\b[^\W\d_] [^\W\d_]\b")  # Or a title in S P A C E D letters.
_NOT_FINITE = re.compile(r"\b(?:nan|inf|infinity)\b", re.IGNORECASE)
_LABELLED_VALUE = re.compile(r"[=:] *[-+.]?\d")
_NUMBERS = re.compile(r"[-+]?[\d.]*\d(?:[eEdD][-+]?\d+)?")
_ROW_OF_NUMBERS = re.compile(r"^[ \t]*[-+.]?\d[-+.\deEdD \t,]*$", re.MULTILINE)
_REST_OF_HEADING = re.compile(r"(?:(?<=\n)|.*\n?)(?:[ \t]*\n)*")
_PAGE_HEADER_LINES = 8
"""So many lines above a section's title may come again at each page break."""
_LONGEST_TITLE = 1000
_FEWEST_TITLE_WORDS = 4
"""Shorter titles, such as "Step 1", are too like the lines of their own section."""

Match = re.Match[str]


class Matches(NamedTuple):
    taken: list[Match]
    rival: list[Match]
    """What would be taken if the section's end were placed otherwise."""
    doubt: str = ""
    """What to tell the user if the rival gives another value, or if there is no rival."""
    advice: str = ""
    """How to settle the doubt, where another `section_end` would not."""


class _Section(NamedTuple):
    """The text from a title to its `section_end`, and the matches in it."""

    start: int
    stop: int
    matches: list[Match]


def find_matches(text: str, how: ResponseSpec) -> Matches:
    """The matches of `how.pattern` that lie in its section."""
    source = str(how.pattern)
    if "\u00a0" not in source:
        text = text.replace("\u00a0", " ")
    if source.endswith("$"):  # Fortran pads its lines, and a padded one must not be passed over.
        text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    pattern, title, start = re.compile(source, re.MULTILINE), None, 0
    if how.section is not None:
        if (title := re.search(how.section, text, re.MULTILINE)) is None:
            raise SimulationError(f"nothing matches the section '{how.section}'")
        start = title.end()
    end = re.compile(how.section_end, re.MULTILINE) if how.section_end else None
    if title and end and end.search(text, start):
        sections = [
            _Section(start, stop, found)
            for start, stop in _sections(title, end)
            if (found := list(pattern.finditer(text, start, stop)))
        ]
        if not sections:
            raise SimulationError(f"nothing in the section matches the pattern '{source}'")
        return _within_ends(sections, title)
    if not (matches := list(pattern.finditer(text, start))):
        raise SimulationError(f"nothing matches the pattern '{source}'")
    return _by_blocks(matches, title)


def _sections(first: Match, end: re.Pattern[str]) -> Iterator[tuple[int, int]]:
    """The span from each title to its end. Blank lines under a title do not end it."""
    text, stop = first.string, 0
    for title in first.re.finditer(text):
        if title.start() >= stop:
            body = _REST_OF_HEADING.match(text, title.end())
            found = end.search(text, body.end() if body else title.end())
            stop = found.start() if found else len(text)
            yield title.end(), stop


def _within_ends(sections: list[_Section], title: Match) -> Matches:
    """Take all that the sections hold, but doubt rows of bare numbers from another table.

    A table that lacks its usual end lets the section run on into the next. Tables of different
    quantities may also share a title.
    """
    matches = [match for section in sections for match in section.matches]
    if _is_labelled(matches[0]):
        return Matches(matches, matches)
    text = title.string
    own: list[Match] = []
    passed = ""
    for start, stop, found in sections:
        # A section that was asked to reach the end of the file has not overrun.
        fellow = _fellow_title(title, start, stop) if stop < len(text) else None
        own += [match for match in found if not fellow or match.start() < fellow.start()]
        passed = passed or (printable(fellow[0].strip(), 100) if fellow else "")
    if len(own) < len(matches):
        return Matches(matches, own, f'the section runs on into another table, under "{passed}"')
    first, *later = (_text_lines(text, each.start, each.matches[0].start()) for each in sections)
    known = set(map(_shape, first))
    own, strange = list(sections[0].matches), ""
    for section, lines in zip(sections[1:], later, strict=True):
        if novel := [line for line in lines if known and _shape(line) not in known]:
            strange = strange or printable(novel[0], 60)
        else:
            own += section.matches
    doubt = f'the value takes in a table with other column headings, "{strange}"'
    return Matches(matches, own, doubt, "Take the column headings that are meant into section.")


def _fellow_title(title: Match, start: int, stop: int) -> Match | None:
    """The first line in a span that is the title's but for its last word, such as a set's name."""
    text = title.string
    top = text.rfind("\n", 0, title.start()) + 1
    words = text[top : top + _LONGEST_TITLE].partition("\n")[0].split()
    if len(words) < _FEWEST_TITLE_WORDS:
        return None
    stem = re.compile(r"^[ \t]*" + r"[ \t]+".join(map(re.escape, words[:-1])) + ".*", re.MULTILINE)
    for line in stem.finditer(text, start, stop):
        again = title.re.search(text, line.start(), line.start() + _LONGEST_TITLE)
        if not again or again.start() > line.end():
            return line
    return None


def _is_labelled(match: Match) -> bool:
    text = match.string
    return _has_word(
        text[match.start() : match.start(1)] + " ; " + text[match.end(1) : match.end()]
    )


def _by_blocks(matches: list[Match], title: Match | None) -> Matches:
    """Tell the blocks apart by the text between matches, where the user has given no end.

    Rows of bare numbers mean what their heading says, so those under a foreign heading are left
    out. Matches that carry a label, and blocks such as "Step 2" after "Step 1", may well be meant,
    so they are kept. Either way there is a doubt to report.
    """
    first, text = matches[0], matches[0].string
    labelled = _is_labelled(first)
    if labelled and title is None:
        return Matches(matches, matches)
    if title and not labelled and (passed := _heading_after_rows(text, title.end(), first.start())):
        return Matches(matches, [], f'its first match lies in a later block, under "{passed}"')
    own_title, own_lines = _own_heading(first, title)
    own, kept, strange = [first], [first], ""
    is_own = is_kept = True
    for previous, match in pairwise(matches):
        if lines := _text_lines(text, previous.end(), match.start()):
            novel = [line for line in lines if _shape(line) not in own_lines]
            if labelled:
                novel = [line for line in novel if not _LABELLED_VALUE.search(line)]
            siblings = [line for line in lines if _shape(line) == own_title]
            if title and title.re.search(text, previous.end(), match.start()):
                is_own = is_kept = True
            elif novel or siblings:
                is_own, is_kept = False, is_kept and (labelled or not title or not novel)
                strange = strange or printable((novel or siblings)[0], 60)
        if is_own:
            own.append(match)
        if is_kept:
            kept.append(match)
    if len(kept) < len(matches):
        doubt = f'the pattern also matches under "{strange}", which was left out as another block'
        return Matches(kept, own if len(own) < len(kept) else matches, doubt)
    return Matches(kept, own, f'the value takes in matches from another block, under "{strange}"')


def _own_heading(first: Match, title: Match | None) -> tuple[str, set[str]]:
    """The shape of the section's title, and those of all the lines that head its first match."""
    text = first.string
    top = text.rfind("\n", 0, (title or first).start() + 1) + 1
    above = text[max(0, top - 200 * _PAGE_HEADER_LINES) : top].split("\n")[-_PAGE_HEADER_LINES:]
    while any(map(_ROW_OF_NUMBERS.match, above)):  # What stands above rows heads another block.
        del above[0]
    lines = text[top : max(top, first.start())].split("\n")
    return _shape(lines[0]) if title else "", {_shape(line) for line in above + lines}


def _heading_after_rows(text: str, start: int, stop: int) -> str:
    """A heading that follows rows of numbers, none of which matched."""
    row = _ROW_OF_NUMBERS.search(text, start, stop)
    lines = _text_lines(text, row.end(), stop) if row else []
    return printable(lines[0], 60) if lines else ""


def _text_lines(text: str, start: int, stop: int) -> list[str]:
    """The whole lines with words between two matches."""
    lines = text[max(0, start - 1) : stop + 1].split("\n")[1:-1]
    return [" ".join(line.split()) for line in lines if _has_word(line)]


def _has_word(text: str) -> bool:
    return _WORD.search(text) is not None and _WORD.search(_NOT_FINITE.sub("", text)) is not None


def _shape(line: str) -> str:
    """A line without its numbers, which differ from page to page."""
    return " ".join(_NUMBERS.sub("#", line).split())


def whole_capture(match: Match) -> str:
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

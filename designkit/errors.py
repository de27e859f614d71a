"""The errors that designkit raises on purpose. Each has one message: the place, then the fix."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_NAMES_LISTED = 12


class DesignkitError(Exception):
    """The base of every error that designkit raises on purpose."""


class InputError(DesignkitError, ValueError):
    """A file, name or option cannot be used as given."""


class SimulationError(DesignkitError):
    """A model or an outside solver gave no usable result."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return a sentence, led by a space, that offers the nearest known name or lists them."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if close := get_close_matches(name.casefold(), by_folded, n=1):
        return f' Did you mean "{by_folded[close[0]]}"?'
    if not by_folded:
        return ""
    names = [f'"{candidate}"' for candidate in by_folded.values()]
    more = len(names) - _MOST_NAMES_LISTED
    listed = ", ".join(names[:_MOST_NAMES_LISTED])
    return f" Choose from {listed}" + (f" and {more} more." if more > 0 else ".")

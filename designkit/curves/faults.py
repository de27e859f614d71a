"""How the work on a curve reports what it cannot do, and what it had to assume."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from designkit.errors import InputError

_REMARKS: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


class CurveError(InputError):
    """A curve cannot give what is asked of it. That costs only the run that it belongs to."""


class SetupError(CurveError):
    """The study or the solver's output is set up so that no design could give what is asked."""


class EndsEarly(CurveError):
    """A curve stops before the x that the study says it must reach, so its run has failed."""


class OneAtATime(Exception):
    """The results for a batch of curves would not share their x."""


def remark(text: str) -> None:
    """Tell whoever is `listening` of a doubt. The text must be the same for each run with it."""
    if (heard := _REMARKS.get()) is not None and text not in heard:
        heard.append(text)


@contextmanager
def listening() -> Iterator[list[str]]:
    """Collect the remarks of the functions that are called, however deep in a formula they are."""
    heard: list[str] = []
    token = _REMARKS.set(heard)
    try:
        yield heard
    finally:
        _REMARKS.reset(token)

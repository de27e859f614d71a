"""What the results of all commands share."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, ClassVar

import designkit
from designkit.errors import InputError

Progress = Callable[[str, int, int | None], None]
"""Told the stage, how much of it is done, and its total if that is known."""


def no_progress(stage: str, done: int, total: int | None) -> None:
    """The default `Progress`: library calls print nothing."""


class Result:
    """The base of the frozen dataclass that a command's function returns."""

    kind: ClassVar[str]
    """The command's name, which is also that of its view."""

    @property
    def succeeded(self) -> bool:
        """False when nothing is feasible or a validation failed: exit code 1."""
        return True

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        # The package's front door supplies the view, so that workflows need not import reports.
        return str(designkit._notebook_html(self))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the best result so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def checked_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed: give a whole number from 0 up, not {seed!r}.")
    return int(seed)


def checked_count(name: str, count: Any, most: int) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= int(count) <= most:
        raise InputError(f"{name}: give a whole number from 1 to {most:,}, not {count!r}.")
    return int(count)


def plain(value: Any) -> Any:
    """Return `value` in strict JSON types. A number that is not finite becomes None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value

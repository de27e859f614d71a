"""Checks of the whole numbers that functions take."""

import math
from numbers import Integral, Real
from typing import Any

from designkit.errors import InputError


def checked_count(name: str, count: Any, most: float = math.inf) -> int:
    """Accept 1e4 as well as 10000."""
    is_number = isinstance(count, Real) and not isinstance(count, bool)
    if not (is_number and 1 <= count <= most and float(count).is_integer()):
        allowed = ", 1 or more" if most == math.inf else f" from 1 to {most:,}"
        raise InputError(f"{name} must be a whole number{allowed}, not {count!r}.")
    return int(count)


def checked_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    return int(seed)

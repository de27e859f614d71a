"""Checks of a method's name, budget and options."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from designkit.checks import checked_count
from designkit.errors import InputError, did_you_mean

Options = TypeVar("Options")

# DE/rand/2 needs five partners beside the parent.
_RANGES = {"population": (6, 10_000), "scale_factor": (0, 2), "crossover_rate": (0, 1)}


def check_method(method: str, known: Iterable[str]) -> None:
    if method not in known:
        raise InputError(f'"{method}" is not a method.{did_you_mean(str(method), known)}')


def checked_budget(max_evals: float | None) -> int | None:
    return None if max_evals is None else checked_count("max_evals", max_evals)


def checked_generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.") from None


def checked_options(kind: type[Options], given: Mapping[str, Any] | None, method: str) -> Options:
    """Build a method's options dataclass from the user's mapping."""
    types = {field.name: field.type for field in fields(kind)}  # type: ignore[arg-type]
    for name, value in (given or {}).items():
        if name not in types:
            hint = did_you_mean(str(name), types)
            raise InputError(f'"{name}" is not an option of method "{method}".{hint}')
        if wanted := _unmet_need(name, types[name], value):
            raise InputError(f'The option "{name}" must be {wanted}, not {value!r}.')
    return kind(**(given or {}))


def _unmet_need(name: str, kind: object, value: Any) -> str | None:
    if kind is bool:
        return None if isinstance(value, bool | np.bool_) else "True or False"
    least, most = _RANGES[name]
    if isinstance(value, Integral if kind is int else Real) and least <= float(value) <= most:
        return None
    return f"a {'whole ' if kind is int else ''}number from {least} to {most:,}"

"""Minimize a batched function over a `Space`, by a method with checked options."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from designkit.checks import checked_count
from designkit.errors import InputError, did_you_mean
from designkit.solver.auto import AutoOptions, run_auto
from designkit.solver.evaluation import Evaluate
from designkit.solver.evaluator import BaseEvaluator, Callback, Evaluator, SearchEnded
from designkit.solver.evolution.atmde import AtmdeOptions, run_atmde
from designkit.solver.fronts.archive import FrontEvaluator
from designkit.solver.fronts.search import run_front
from designkit.solver.space import Array, Space

METHODS: dict[str, tuple[Callable[..., str], type]] = {
    "auto": (run_auto, AutoOptions),
    "atmde": (run_atmde, AtmdeOptions),
}

# DE/rand/2 needs five partners beside the parent.
_RANGES = {"population": (6, 10_000), "scale_factor": (0, 2), "crossover_rate": (0, 1)}


def solve(
    evaluate: Evaluate,
    space: Space,
    *,
    method: str = "auto",
    max_evals: int | None = None,
    seed: int | np.random.Generator | None = None,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
    start: Array | None = None,
) -> OptimizeResult:
    """Return the best feasible design evaluated, or else the one that breaks the limits least.

    The result has `x`, `fun`, `success`, `maxcv`, `nfev`, `message` and `history`, which holds
    (evaluations, objective, summed violation) for each batch that improved the answer. `start`
    holds designs (k, d) to try first. `callback` gets `x`, `fun`, `maxcv` and `nfev` after each
    batch, and stops the search by returning True or raising StopIteration.
    """
    check_method(method, METHODS)
    run, kind = METHODS[method]
    settings = checked_options(kind, options, method)
    evaluator = Evaluator(evaluate, space, checked_budget(max_evals), callback)
    return _search(evaluator, lambda *given: run(*given, settings), seed, start)


def solve_front(
    evaluate: Evaluate,
    space: Space,
    *,
    max_evals: int | None = None,
    seed: int | np.random.Generator | None = None,
    callback: Callback | None = None,
    start: Array | None = None,
    size: int | None = None,
) -> OptimizeResult:
    """Return feasible designs of which none dominates another, in order of the first objective.

    As `solve`, but `x` is (k, d) and `fun` (k, m), and there is no `history`. k is at most `size`,
    by default 100 m. It is 1 if the objectives do not conflict, or if no design was feasible.
    """
    evaluator = FrontEvaluator(evaluate, space, checked_budget(max_evals), callback, size)
    return _search(evaluator, run_front, seed, start)


def _search(
    evaluator: BaseEvaluator,
    run: Callable[..., str],
    seed: int | np.random.Generator | None,
    start: Array | None,
) -> OptimizeResult:
    first = np.empty((0, evaluator.size))
    if start is not None:
        first = evaluator.units(np.atleast_2d(start))
    first = first[np.isfinite(first).all(axis=1)]
    with np.errstate(all="ignore"):
        try:
            if evaluator.size == 0:
                evaluator(np.empty((1, 0)))
                return evaluator.result("The bounds allow only one design.")
            return evaluator.result(run(evaluator, checked_generator(seed), first))
        except SearchEnded as ended:
            return evaluator.result(str(ended))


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


def checked_options(kind: type, given: Mapping[str, Any] | None, method: str) -> object:
    """Build a method's options dataclass from the user's mapping."""
    types = {field.name: field.type for field in fields(kind)}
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

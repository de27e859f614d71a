"""`minimize` and `pareto`: the solvers behind SciPy's way of stating a problem."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from designkit.checks import checked_count
from designkit.errors import InputError
from designkit.solver.evaluator import Callback
from designkit.solver.fronts.archive import FrontEvaluator
from designkit.solver.solve import METHODS, check_method, checked_budget, solve, solve_front
from designkit.solver.statement import Functions, space_from


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    method: str = "auto",
    max_evals: int | None = None,
    seed: int | np.random.Generator | None = None,
    batch: bool = False,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Find the global minimum of `fun` within bounds and constraints.

    Parameters
    ----------
    fun
        A design (d,) to a number. With `batch`, designs (n, d) to numbers (n,).
    bounds
        `scipy.optimize.Bounds`, or a (lower, upper) pair per variable. In place of a pair,
        `{"values": [...]}` lists a variable's only allowed numbers, or its labels; the functions
        and `x` then hold a label's position in that list.
    constraints
        One or several of `NonlinearConstraint`, `LinearConstraint`, `Bounds` and SciPy's
        `{"type": "ineq" or "eq", "fun": ...}`. An equality holds to 1e-4, the rest exactly.
        `keep_feasible=True` is refused: the search tries designs on both sides of a limit.
    integrality
        True for each variable that takes whole numbers only.
    method
        "auto" (the best here), "atmde" (the paper's) or "surrogate" (for costly functions).
    max_evals
        The most designs to evaluate, finite differences included. Without it, "auto" stops
        when more search is unlikely to pay, and "atmde" after 600 generations.
    callback
        Called after each batch of designs with the best so far (`x`, `fun`, `maxcv`, `nfev`).
        It stops the search by returning True or raising StopIteration.
    options
        The method's settings; see docs/solver.md.

    Returns
    -------
    OptimizeResult
        `x` and `fun` are the best feasible design evaluated. If there was none, `success` is
        False and they are the least violating one. `maxcv` is the largest violation (for an
        equality, beyond 1e-4), `nfev` counts designs, and `message` says why the search ended.

    Examples
    --------
    >>> result = minimize(lambda x: (x[0] - 2) ** 2 + x[1], [(0, 5), (1, 3)], seed=0)
    >>> result.x.round(4).tolist()
    [2.0, 1.0]
    """
    check_method(method, [*METHODS, "surrogate"])
    space = space_from(bounds, integrality)
    functions = Functions(fun, constraints, space.size, batch=batch)
    max_evals = checked_budget(max_evals)
    if method == "surrogate":
        from designkit.solver.costly import minimize_costly

        if options:
            raise InputError('The method "surrogate" has no options.')
        return minimize_costly(functions, space, max_evals=max_evals, seed=seed, callback=callback)
    return solve(
        functions,
        space,
        method=method,
        max_evals=max_evals,
        seed=seed,
        callback=callback,
        options=options,
    )


def pareto(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    method: str = "auto",
    max_evals: int | None = None,
    seed: int | np.random.Generator | None = None,
    batch: bool = False,
    callback: Callback | None = None,
    size: int | None = None,
) -> OptimizeResult:
    """Find the trade-offs between two to five objectives, all of which are minimized.

    The arguments are those of `minimize`, except for these.

    Parameters
    ----------
    fun
        A design (d,) to its objectives (m,). With `batch`, designs (n, d) to (n, m).
    method
        "auto", or "surrogate" for costly functions.
    max_evals
        The most designs to evaluate. Without it, "auto" stops when the front has settled.
    callback
        Called after each batch of designs with the front so far (`x`, `fun`, `maxcv`, `nfev`).
    size
        The most designs to return; by default 100 for each objective.

    Returns
    -------
    OptimizeResult
        `x` (k, d) and `fun` (k, m) are feasible designs of which none dominates another, evenly
        spread and in order of the first objective. Objectives that do not conflict give one design.
        If none was feasible, `success` is False and the one row is the least violating design.

    Examples
    --------
    >>> front = pareto(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [(-5, 5)], seed=0, size=3)
    >>> front.x.round(1).ravel().tolist()
    [0.0, 1.0, 2.0]
    """
    check_method(method, ["auto", "surrogate"])
    space = space_from(bounds, integrality)
    functions = Functions(fun, constraints, space.size, batch=batch, several=True)
    max_evals = checked_budget(max_evals)
    size = None if size is None else checked_count("size", size)
    if method == "surrogate":
        from designkit.solver.costly import minimize_costly

        evaluator = partial(FrontEvaluator, front_size=size)
        return minimize_costly(
            functions, space, max_evals=max_evals, seed=seed, callback=callback, evaluator=evaluator
        )
    return solve_front(
        functions, space, max_evals=max_evals, seed=seed, callback=callback, size=size
    )

"""SciPy's and pymoo's differential evolution and restarted SLSQP, behind one referee."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, differential_evolution, minimize

from designkit.benchmarks.problem import BenchmarkProblem
from designkit.benchmarks.trials import Referee
from designkit.solver.space import EQUALITY_TOLERANCE, Array, Space

Values = Callable[[Array], Array]
"""Points (n, d) of the unit cube to rows of the objective and then each limit, g <= 0."""


class _Over(Exception):
    pass


def first_success(rival: str, problem: BenchmarkProblem, seed: int, budget: int) -> int | None:
    """The evaluations that the rival took to solve the problem, if it did."""
    referee = Referee(problem)

    def counted(unit: Array) -> Array:
        table = _table(referee, problem.space, unit[: budget - referee.evaluations])
        if referee.solved_at or referee.evaluations >= budget:
            raise _Over
        return table

    def free(unit: Array) -> Array:
        return _table(problem.evaluate, problem.space, unit)

    with suppress(_Over), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        RIVALS[rival](counted, free, problem.space.size, seed, budget)
    return referee.solved_at


def _table(evaluate: Any, space: Space, unit: Array) -> Array:
    f, g, h = evaluate(space.from_unit(unit.clip(0, 1)))
    # The limit that always holds spares each rival a special case for having none.
    columns = [f, g, h - EQUALITY_TOLERANCE, -h - EQUALITY_TOLERANCE, np.full(len(f), -1.0)]
    return np.nan_to_num(np.column_stack(columns), nan=1e30, posinf=1e30, neginf=1e30)


def _scipy(counted: Values, free: Values, size: int, seed: int, budget: int) -> None:
    """Its defaults, vectorized, for nine tenths of the budget, and then its own polish.

    It asks for the limits and the objective apart, so only the limits are counted.
    """

    def limits(x: Array) -> Array:
        return counted(np.atleast_2d(x.T))[:, 1:].T.reshape(-1, *x.shape[1:])

    differential_evolution(
        lambda x: free(np.atleast_2d(x.T))[:, 0].reshape(x.shape[1:]) if x.size else np.empty(0),
        [(0, 1)] * size,
        constraints=NonlinearConstraint(limits, -np.inf, 0),
        maxiter=int(0.9 * budget / (15 * size)) - 1,
        tol=0,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )


def _pymoo(counted: Values, free: Values, size: int, seed: int, budget: int) -> None:
    """DE/rand/1/bin with 100 members, at the paper's F and CR."""
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.optimize import minimize as pymoo_minimize

    class Batched(PymooProblem):
        def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
            table = counted(x)
            out["F"], out["G"] = table[:, 0], table[:, 1:]

    limits = free(np.full((1, size), 0.5)).shape[1] - 1
    problem = Batched(n_var=size, n_ieq_constr=limits, xl=0.0, xu=1.0)
    method = DE(pop_size=100, variant="DE/rand/1/bin", F=0.8, CR=0.9)
    pymoo_minimize(problem, method, ("n_eval", budget), seed=seed)


def _slsqp(counted: Values, free: Values, size: int, seed: int, budget: int) -> None:
    """From random points, each function divided by the norm of its first gradient."""
    rng = np.random.default_rng(seed)

    @lru_cache(maxsize=2)
    def values(x: tuple[float, ...]) -> Array:
        return counted(np.array([x]))[0]

    @lru_cache(maxsize=2)
    def slopes(x: tuple[float, ...]) -> Array:
        steps = np.where(np.array(x) < 0.5, 1e-7, -1e-7)
        return np.ascontiguousarray((counted(x + np.diag(steps)) - values(x)).T / steps)

    def descend(start: Array) -> None:
        norms = np.linalg.norm(slopes(tuple(start)), axis=1)
        norms[norms == 0] = 1.0
        limits = {
            "type": "ineq",
            # The margin puts its answers on the feasible side.
            "fun": lambda x: -(values(tuple(x)) / norms)[1:] - 1e-11,
            "jac": lambda x: -(slopes(tuple(x)) / norms[:, None])[1:],
        }
        minimize(
            lambda x: values(tuple(x))[0] / norms[0],
            start,
            jac=lambda x: slopes(tuple(x))[0] / norms[0],
            method="SLSQP",
            bounds=Bounds(0, 1),
            constraints=limits,
            options={"maxiter": 200, "ftol": 1e-13},
        )

    while True:
        descend(rng.random(size))


RIVALS = {"slsqp": _slsqp, "scipy": _scipy, "pymoo": _pymoo}

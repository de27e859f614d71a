"""The solver's own time and memory: beside SciPy and pymoo, and as a problem or a budget grows."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution
from solver_rivals import RIVALS

import designkit
from designkit.benchmarks.published import PAPER_BUDGET
from designkit.solver.space import Array


def keane(x: Array) -> Array:
    """g02's objective in any number of variables, a row per design."""
    squares = np.cos(x) ** 2
    bumps = (squares**2).sum(axis=-1) - 2 * squares.prod(axis=-1)
    return -np.abs(bumps) / np.sqrt(x**2 @ np.arange(1.0, x.shape[-1] + 1) + 1e-300)


def keane_limits(x: Array) -> Array:
    return np.array([0.75 - x.prod(axis=-1), x.sum(axis=-1) - 7.5 * x.shape[-1]]).T


def ours(method: str, size: int, budget: int) -> None:
    designkit.minimize(
        keane,
        [(0, 10)] * size,
        constraints=NonlinearConstraint(keane_limits, -np.inf, 0),
        method=method,
        max_evals=budget,
        batch=True,
        seed=0,
    )


def with_scipy() -> None:
    differential_evolution(
        lambda x: keane(x.T),
        [(0, 10)] * 20,
        constraints=NonlinearConstraint(lambda x: keane_limits(x.T).T, -np.inf, 0),
        maxiter=PAPER_BUDGET // 300 - 1,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=0,
    )


def with_pymoo() -> None:
    def values(unit: Array) -> Array:
        return np.column_stack([keane(10 * unit), keane_limits(10 * unit)])

    RIVALS["pymoo"](values, values, 20, 0, PAPER_BUDGET)


def seconds(work: Callable[[], Any], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    atmde = seconds(partial(ours, "atmde", 20, PAPER_BUDGET))
    print(f"g02, {PAPER_BUDGET:,} evaluations: atmde {atmde:.2f} s")
    others = {
        "auto": seconds(partial(ours, "auto", 20, PAPER_BUDGET)),
        "SciPy": seconds(with_scipy),
        "pymoo": seconds(with_pymoo, repeats=2),
    }
    for name, taken in others.items():
        print(f"  {name}: {taken:.2f} s, {taken / atmde:.1f} times atmde's")
    for method in ("atmde", "auto"):
        costs = {d: seconds(partial(ours, method, d, 30_000), 2) / 0.03 for d in (10, 30, 100)}
        listed = ", ".join(f"{cost:.1f} at {size}" for size, cost in costs.items())
        print(f"{method}, microseconds per evaluation by variables: {listed}")
        peaks = {n: peak_megabytes(partial(ours, method, 10, n)) for n in (30_000, 300_000)}
        listed = ", ".join(f"{peak:.1f} at {budget:,}" for budget, peak in peaks.items())
        print(f"{method}, peak megabytes by budget: {listed}")


if __name__ == "__main__":
    main()

"""Print the table of docs/benchmark.md: `python -m benchmarks.simulators.describe [NAME...]`."""

import sys

import numpy as np

from . import FROZEN, PROBLEMS, Problem


def power_law_q2(X: np.ndarray, y: np.ndarray) -> float:
    """The leave-one-out Q² of y = c · Π xᵢ^aᵢ, fitted in logarithms and scored in y's own units.

    A variable that is not always positive enters as exp(aᵢ xᵢ), and such a response is fitted
    as it is.
    """
    columns = [np.log(x) if (x > 0).all() else x for x in X.T]
    basis = np.linalg.qr(np.column_stack([np.ones(len(y)), *columns]))[0]
    positive = (y > 0).all()
    target = np.log(y) if positive else y
    left_out = target - (target - basis @ (basis.T @ target)) / (1 - (basis**2).sum(axis=1))
    predicted = np.exp(left_out) if positive else left_out
    return 1 - np.mean((y - predicted) ** 2) / y.var()


def row(problem: Problem) -> str:
    runs = problem.test_runs()
    done = ~runs.failed
    fits = [f"{n} {power_law_q2(runs.X[done], runs[n][done]):.2f}" for n in problem.judged[:4]]
    best = problem.best_known
    x = np.array([best["design"][name] for name in problem.variables])
    margins = problem.violations(problem.run(x))[0]
    binding = [
        n for (n, _, _), m in zip(problem.parsed_limits(), margins, strict=True) if m > -0.01
    ]
    share = (x - problem.bounds[:, 0]) / np.ptp(problem.bounds, axis=1)
    cells = [
        f"**{problem.name}**" if problem.name in FROZEN else problem.name,
        f"{runs.failed.mean():.0%}",
        f"{problem.feasible(runs).mean():.0%}",
        f"{best['value']:.5g} {problem.numbers[problem.objective]}",
        ", ".join(binding) if len(binding) < 5 else f"{len(binding)} limits",
        f"{(np.minimum(share, 1 - share) < 0.01).sum()} of {problem.size}",
        f"{best['runs']:,}",
        ", ".join(fits),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    print(
        "| problem | fail | feasible | best known | binding | at a bound | runs | power law's Q² |"
    )
    print("|---|--:|--:|--:|---|--:|--:|---|")
    for name in sys.argv[1:] or PROBLEMS:
        print(row(PROBLEMS[name]), flush=True)


if __name__ == "__main__":
    main()

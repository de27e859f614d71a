"""Scoring one run of a solver, and summing up many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev
from typing import Any

from designkit.benchmarks.problem import BenchmarkProblem
from designkit.solver.evaluation import Evaluation
from designkit.solver.solve import solve
from designkit.solver.space import Array


@dataclass(frozen=True)
class SolverRun:
    objective: float | None
    """The best feasible value, if any design was feasible."""
    solved_at: int | None
    """The count of evaluations at the first success."""
    evaluations: int


@dataclass(frozen=True)
class Summary:
    """The five statistics cover the feasible runs, and are None without enough of them."""

    runs: int
    feasible_runs: int
    success_rate: float
    evaluations_to_success: float | None
    """The median over the runs that succeeded."""
    best: float | None
    median: float | None
    mean: float | None
    worst: float | None
    deviation: float | None


class Referee:
    """Stands between a solver and a problem, and notes the first success by its own count."""

    def __init__(self, problem: BenchmarkProblem) -> None:
        self.evaluations = 0
        self.solved_at: int | None = None
        self._problem = problem

    def __call__(self, designs: Array) -> Evaluation:
        evaluation = Evaluation.of(self._problem.evaluate(designs))
        low = evaluation.objective <= self._problem.optimum + self._problem.tolerance
        if self.solved_at is None and low.any() and (solved := low & evaluation.feasible).any():
            self.solved_at = self.evaluations + int(solved.argmax()) + 1
        self.evaluations += len(designs)
        return evaluation


def run_once(
    problem: BenchmarkProblem,
    seed: int,
    *,
    method: str = "auto",
    max_evals: int | None = None,
    options: Mapping[str, Any] | None = None,
    until_solved: bool = False,
) -> SolverRun:
    referee = Referee(problem)
    result = solve(
        referee,
        problem.space,
        method=method,
        max_evals=max_evals,
        seed=seed,
        options=options,
        callback=(lambda _: referee.solved_at is not None) if until_solved else None,
    )
    return SolverRun(result.fun if result.success else None, referee.solved_at, referee.evaluations)


def summarize(runs: Sequence[SolverRun]) -> Summary:
    values = [run.objective for run in runs if run.objective is not None]
    counts = [run.solved_at for run in runs if run.solved_at is not None]
    return Summary(
        runs=len(runs),
        feasible_runs=len(values),
        success_rate=len(counts) / len(runs),
        evaluations_to_success=median(counts) if counts else None,
        best=min(values, default=None),
        median=median(values) if values else None,
        mean=fmean(values) if values else None,
        worst=max(values, default=None),
        deviation=stdev(values) if len(values) > 1 else None,
    )

"""Repeated runs of the solver on published problems."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from designkit.benchmarks import cec2006
from designkit.benchmarks.problem import BenchmarkProblem
from designkit.benchmarks.published import ENGINEERING_OPTIMA, PAPER_BUDGET, PRINTED, Printed
from designkit.benchmarks.trials import SolverRun, Summary, run_once, summarize
from designkit.checks import checked_count
from designkit.errors import InputError, did_you_mean
from designkit.result import Interrupted, Progress, Result, no_progress, plain
from designkit.solver.solve import METHODS, check_method, checked_options

GROUPS = {
    "cec2006": list(cec2006.PROBLEMS),
    "paper": [name for name in cec2006.PROBLEMS if name in PRINTED["ATMDE"]],
    "engineering": list(ENGINEERING_OPTIMA),
}

_FEWEST_RUNS_SHARED = 8
"""Fewer finish sooner than other processes start."""


@dataclass(frozen=True)
class ProblemSummary:
    name: str
    optimum: float
    ours: Summary
    paper: Printed | None


@dataclass(frozen=True)
class Benchmark(Result):
    """A row per problem. `paper_method` names the paper's figures that stand beside ours."""

    kind: ClassVar[str] = "benchmark"

    method: str
    options: Mapping[str, Any]
    max_evals: int
    until_solved: bool
    seed: int
    paper_method: str
    rows: Sequence[ProblemSummary]

    @property
    def succeeded(self) -> bool:
        return any(row.ours.feasible_runs for row in self.rows)

    @property
    def success_rate(self) -> float | None:
        runs = sum(row.ours.runs for row in self.rows)
        solved = sum(row.ours.success_rate * row.ours.runs for row in self.rows)
        return solved / runs if runs else None

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(self)
        del fields["rows"]
        problems = {
            row.name: {"optimum": row.optimum, **asdict(row.ours), "paper": _numbers(row.paper)}
            for row in self.rows
        }
        return dict(plain(fields | {"success_rate": self.success_rate, "problems": problems}))


def benchmark(
    names: str | Sequence[str] = (),
    *,
    method: str = "auto",
    runs: int = 30,
    max_evals: int = PAPER_BUDGET,
    options: Mapping[str, Any] | None = None,
    until_solved: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Benchmark:
    """Run `method` on each problem with the seeds `seed`, `seed + 1` and so on.

    `names` are problems ("g01" to "g24", or an engineering case) or the groups "cec2006", "paper"
    and "engineering"; the default is all 28. `until_solved` ends each run at its first success.
    `workers` defaults to every core, and does not change the result.
    """
    chosen = _chosen([names] if isinstance(names, str) else names)
    check_method(method, METHODS)
    options = dict(options or {})
    checked_options(METHODS[method][1], options, method)
    runs, max_evals = checked_count("runs", runs), checked_count("max_evals", max_evals)
    settings = {
        "method": method,
        "options": options,
        "max_evals": max_evals,
        "until_solved": until_solved,
    }
    finished: dict[str, list[SolverRun]] = {}

    def so_far() -> Benchmark:
        paper = "ATMDE" if options.get("best_mutation", True) else "ATMDE1"
        printed = PRINTED[paper]
        rows = [
            ProblemSummary(name, problem_named(name).optimum, summarize(done), printed.get(name))
            for name, done in finished.items()
        ]
        return Benchmark(method, options, max_evals, until_solved, seed, paper, rows)

    tasks = [(name, seed + offset) for name in chosen for offset in range(runs)]
    try:
        for done, run in enumerate(_run_all(tasks, settings, workers)):
            finished.setdefault(tasks[done][0], []).append(run)
            progress("Running the solver", done + 1, len(tasks))
    except KeyboardInterrupt:
        if finished:
            raise Interrupted(so_far()) from None
        raise
    return so_far()


def problem_named(name: str) -> BenchmarkProblem:
    if name in cec2006.PROBLEMS:
        return cec2006.PROBLEMS[name]
    return case_problem(f"{name}/study.toml", ENGINEERING_OPTIMA[name])


@cache
def case_problem(file: str, optimum: float) -> BenchmarkProblem:
    """A bundled study of formulas, to be solved to a millionth of its optimum."""
    from designkit.study import Study
    from designkit.study.cases import CASES

    study = Study.load(CASES / file)
    return BenchmarkProblem(
        study.folder.name,
        lambda designs: study.judge(designs, np.empty((len(designs), 0))),
        study.space,
        optimum,
        tolerance=1e-6 * abs(optimum),
    )


def _chosen(names: Sequence[str]) -> list[str]:
    known = {name: [name] for name in GROUPS["cec2006"] + GROUPS["engineering"]}
    known = GROUPS | known
    for name in names:
        if name not in known:
            raise InputError(f'"{name}" is not a benchmark problem.{did_you_mean(name, known)}')
    wanted = names or ["cec2006", "engineering"]
    return list(dict.fromkeys(member for name in wanted for member in known[name]))


def _run_all(
    tasks: list[tuple[str, int]], settings: dict[str, Any], workers: int | None
) -> Iterator[SolverRun]:
    # joblib's workers do not import the caller's script, which so needs no main guard.
    from joblib import Parallel, cpu_count, delayed

    workers = cpu_count() if workers is None else checked_count("workers", workers)
    workers = min(workers, len(tasks)) if len(tasks) >= _FEWEST_RUNS_SHARED else 1
    pool = Parallel(workers, return_as="generator")
    yield from pool(delayed(_run_named)(name, seed, settings) for name, seed in tasks)


def _run_named(name: str, seed: int, settings: dict[str, Any]) -> SolverRun:
    return run_once(problem_named(name), seed, **settings)


def _numbers(printed: Printed | None) -> dict[str, float | None] | None:
    if printed is None:
        return None
    return {key: None if text == "-" else float(text) for key, text in asdict(printed).items()}

"""How often, and how soon, each solver finds the optimum.

    python benchmarks/solver.py [SUITE ...] [--solvers auto=30 scipy=2 ...] [--first-seed 0]

A number after a solver is its count of seeds. Runs stop at their first success. The variants
in solver_ablation.py are solvers.
"""

import argparse
from statistics import geometric_mean, median

from joblib import Parallel, delayed
from solver_ablation import VARIANTS
from solver_problems import AWKWARD, MIXED, in_other_units, rounded
from solver_rivals import RIVALS, first_success

from designkit.benchmarks.cec2006 import PROBLEMS
from designkit.benchmarks.problem import BenchmarkProblem
from designkit.benchmarks.published import PAPER_BUDGET
from designkit.benchmarks.trials import run_once
from designkit.workflow.benchmark import GROUPS

# The evaluations to success of CEC2006's best entrant on each problem, from the organisers'
# comparison: the mean over successful runs, divided by the success rate. None solved g20 or g22.
# fmt: off
RECORDS = {
    "g01": 25115, "g02": 96222, "g03": 24861, "g04": 15281, "g05": 21306, "g06": 5202,
    "g07": 26578, "g08": 918, "g09": 16152, "g10": 25520, "g11": 3000, "g12": 1308, "g13": 21732,
    "g14": 25220, "g15": 10458, "g16": 8730, "g17": 26364, "g18": 28261, "g19": 21830,
    "g21": 38217, "g23": 129550, "g24": 1794,
}
# fmt: on

SUITES: dict[str, tuple[list[BenchmarkProblem], int]] = {
    "cec2006": ([PROBLEMS[name] for name in RECORDS], PAPER_BUDGET),
    "rounded": ([rounded(PROBLEMS[name]) for name in GROUPS["paper"]], 30_000),
    "mixed": (MIXED, 30_000),
    "units": ([in_other_units(PROBLEMS[name], 0) for name in RECORDS], PAPER_BUDGET),
    "awkward": (AWKWARD, 30_000),
}
SEEDS = ["auto=30", "atmde=10", "slsqp=2", "scipy=2", "pymoo=1"]

Counts = list[int | None]


def evaluations_to_success(
    solver: str, problem: BenchmarkProblem, seed: int, budget: int
) -> int | None:
    if solver in RIVALS:
        return first_success(solver, problem, seed, budget)
    method, options, change = VARIANTS[solver]
    with change():
        run = run_once(
            problem, seed, method=method, options=options, max_evals=budget, until_solved=True
        )
    return run.solved_at


def counts_of(suite: str, solver: str, seeds: range) -> dict[str, Counts]:
    problems, budget = SUITES[suite]
    one = delayed(evaluations_to_success)
    counts = iter(Parallel(-1)(one(solver, p, seed, budget) for p in problems for seed in seeds))
    return {problem.name: [next(counts) for _ in seeds] for problem in problems}


def cell(counts: Counts) -> str:
    solved = [count for count in counts if count]
    share = f"{len(solved)}/{len(counts)}"
    return f"{median(solved):,.0f} ({share})" if solved else share


def print_table(suite: str, results: dict[str, dict[str, Counts]]) -> None:
    problems, budget = SUITES[suite]
    rows = [[suite, *results], ["---"] * (len(results) + 1)]
    rows += [[each.name, *(cell(by[each.name]) for by in results.values())] for each in problems]
    solved, typical = ["solved"], []
    for by_problem in results.values():
        runs = [count for counts in by_problem.values() for count in counts]
        solved.append(f"{sum(map(bool, runs)) / len(runs):.1%}")
        # A run that fails is charged the whole budget.
        medians = [median(count or budget for count in counts) for counts in by_problem.values()]
        typical.append(geometric_mean(medians))
    rows += [solved, ["geometric mean of medians", *(f"{value:,.0f}" for value in typical)]]
    if suite == "cec2006":
        record = geometric_mean(RECORDS.values())
        rows.append(["times fewer than the records", *(f"{record / v:.1f}" for v in typical)])
    print(*("| " + " | ".join(row) + " |" for row in rows), "", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=["cec2006", "rounded", "mixed"])
    parser.add_argument("--solvers", nargs="+", default=SEEDS)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    seeds = {
        solver: range(given.first_seed, given.first_seed + int(count))
        for solver, count in (text.split("=") for text in given.solvers)
    }
    for suite in given.suites:
        print_table(suite, {solver: counts_of(suite, solver, seeds[solver]) for solver in seeds})


if __name__ == "__main__":
    main()

"""Runs until the first feasible design within 1% of the optimum, on problems given as formulas.

    python benchmarks/search.py [NAME ...] [--solvers ours=20 cobyqa=10 egobox=2] [--first-seed 0]
    python benchmarks/search.py --harder | --shifted | --stopping | --timing | --ablate STEP ...

A number after a solver is its count of seeds. Every solver sees the objective and each limit as
response / bound - 1. The peers count a limit as held to within 1e-6 and we do not, and they may
relax integers, which we may not. `--shifted` measures each variable from the middle of its range.
`--stopping` counts false claims of convergence on functions with many optima, and `--ablate`
measures on those what a step gains.
"""

import argparse
import time
from functools import partial
from itertools import product
from statistics import geometric_mean, median

import numpy as np
from joblib import Parallel, delayed
from paired import mean_with_interval
from problems import PROBLEMS, Problem
from search_problems import HARDER, MULTIMODAL
from search_simulators import log_score, ratio
from search_trials import Trial, search, seeds_of

from designkit.runs import Runs
from designkit.solver.bayesian import Search, SearchSettings
from designkit.solver.costly import minimize_costly
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array, Space

BUDGET = 150
EVERY = PROBLEMS | HARDER
TIMED = [(100, 10, 1, 5), (100, 10, 3, 5), (100, 10, 5, 5), (200, 30, 1, 100), (500, 120, 1, 70)]
"""The runs, variables, objectives and members of each case of `--timing`."""


def evaluation(problem: Problem, designs: Array, origin=0.0, size=1.0) -> Evaluation:
    with np.errstate(all="ignore"):
        responses = problem.simulate(designs + origin)
    return Evaluation(responses[problem.objective] / size, problem.excess(responses))


def runs_to_solve(solver: str, name: str, seed: int, shifted: bool) -> int | None:
    problem = EVERY[name]
    middle = problem.bounds.mean(axis=1)
    origin = shifted * np.where(problem.integrality, np.rint(middle), middle)
    slack, size = (0.0, 1.0) if solver == "ours" else (1e-6, abs(problem.optimum))
    goal = (problem.optimum + 0.01 * abs(problem.optimum)) / size

    evaluate = partial(evaluation, problem, origin=origin, size=size)
    space = Space(*(problem.bounds.T - origin), problem.integrality)
    run = Trial(evaluate, space, BUDGET, lambda row: row[0] <= goal and row[1:].max() <= slack)
    search(solver, run, seed)
    return len(run.rows) if run.solved else None


def compare(names: list[str], solvers: dict[str, range], shifted: bool) -> None:
    print(f"| problem | variables | {' | '.join(solvers)} |\n|---|--:|" + "--:|" * len(solvers))
    medians: dict[str, list[float]] = {solver: [] for solver in solvers}
    solved = dict.fromkeys(solvers, 0)
    for name in names:
        cells = []
        for solver, seeds in solvers.items():
            counts = Parallel(-1)(delayed(runs_to_solve)(solver, name, s, shifted) for s in seeds)
            # A trial that fails is charged the whole budget.
            medians[solver].append(median(count or BUDGET for count in counts))
            solved[solver] += (successes := sum(map(bool, counts)))
            cells.append(f"{medians[solver][-1]:g} ({successes}/{len(seeds)})")
        print(f"| {name} | {EVERY[name].size} | {' | '.join(cells)} |", flush=True)
    shares = (f"{solved[each] / len(names) / len(seeds):.1%}" for each, seeds in solvers.items())
    means = (f"{geometric_mean(each):.1f}" for each in medians.values())
    print(f"| solved | | {' | '.join(shares)} |\n| geometric mean | | {' | '.join(means)} |")


def ending(name: str, seed: int) -> tuple[bool, bool]:
    """Whether a search of 100 runs says that it has converged, and whether it is within 5%."""
    if name in MULTIMODAL:
        function, bounds, least = MULTIMODAL[name]
        space = Space.continuous(*np.array(bounds, float).T)
        run = Trial(lambda x: Evaluation(function(x)), space, 100)
    else:
        problem = EVERY[name]
        least, space = problem.optimum, Space(*problem.bounds.T, problem.integrality)
        run = Trial(partial(evaluation, problem), space, 100)
    message = search("ours", run, seed)
    best = min((row[0] for row in run.rows.values() if (row[1:] <= 0).all()), default=np.inf)
    return "converged" in message, best <= least + 0.05 * abs(least)


def count_false_claims(names: list[str], seeds: range) -> None:
    print("| function | within 5% | said converged | wrongly |\n|---|--:|--:|--:|")
    for name in names:
        said, right = np.array(Parallel(-1)(delayed(ending)(name, seed) for seed in seeds)).T
        print(
            f"| {name} | {right.sum()}/{len(seeds)} | {said.sum()} | {(said & ~right).sum()} |",
            flush=True,
        )


def excess_without(off: list[str], name: str, seed: int) -> float:
    """How far a search of 50 runs, without some steps, ends above the least value."""
    function, bounds, least = MULTIMODAL[name]
    found = minimize_costly(
        lambda x: Evaluation(function(x)),
        Space.continuous(*np.array(bounds, float).T),
        max_evals=50,
        seed=seed,
        settings=SearchSettings(frozenset(off)),
    )
    return (found.fun - least) / abs(least)


def ablate(steps: list[str], seeds: range) -> None:
    cases = list(product(MULTIMODAL, seeds))
    usual, *others = (
        log_score(np.array(Parallel(-1)(delayed(excess_without)(off, *case) for case in cases)))
        for off in [[], *([step] for step in steps)]
    )
    for step, scores in zip(steps, others, strict=True):
        print(f"{step}: {ratio(*mean_with_interval(usual - scores))} in {len(cases)} pairs")


def time_a_choice(runs: int, variables: int, objectives: int, members: int) -> None:
    """Seconds for the last three choices, after random runs. No member is a power law."""
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.full(variables, 0.1), members).T
    aims = rng.uniform(1, 3, (objectives, variables))
    space = Space.continuous(np.ones(variables), np.full(variables, 3.0))
    designs, seconds = rng.uniform(1, 3, (runs - 2, variables)), []
    designs[0] = 3

    def judge(_: Array, rows: Array) -> Evaluation:
        return Evaluation(rows[:, :objectives], rows[:, objectives:] - 1)

    for _ in range(3):
        costs = np.square(designs[:, None] - aims).sum(axis=2) + designs.sum(axis=1)[:, None]
        responses = np.hstack([costs, (3 / designs**2 + 0.1 * np.sin(designs)) @ shares])
        began = time.perf_counter()
        proposal = Search(space, judge).propose(Runs.of(designs, responses))
        designs = np.vstack([designs, proposal.designs])
        seconds.append(time.perf_counter() - began)
    case = f"{runs} runs, {variables} variables, {objectives} objectives, {members} members"
    print(f"{case}: median {median(seconds):.2f} s, slowest {max(seconds):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--solvers", nargs="+", default=["ours=20", "cobyqa=10", "egobox=2"])
    parser.add_argument("--first-seed", type=int, default=0)
    for flag in ("--harder", "--shifted", "--stopping", "--timing"):
        parser.add_argument(flag, action="store_true")
    parser.add_argument("--ablate", nargs="+", metavar="STEP")
    given = parser.parse_args()
    solvers = seeds_of(given.solvers, given.first_seed)
    if given.timing:
        for case in TIMED:
            time_a_choice(*case)
    elif given.ablate:
        ablate(given.ablate, solvers["ours"])
    elif given.stopping:
        count_false_claims(given.names or list(MULTIMODAL), solvers["ours"])
    else:
        compare(given.names or list(HARDER if given.harder else PROBLEMS), solvers, given.shifted)


if __name__ == "__main__":
    main()

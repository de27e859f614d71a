"""Does the optimum hold when it is simulated?

Each trial fits 10 samples a variable, optimizes with and without a confidence of 0.95, and runs
the true problem at the answer. In the noisy trials each sample, and that last run, is off by 1%.

    python benchmarks/confidence.py [--seeds 10] [--first-seed 0] [--noise 0.01] [NAME ...]
"""

import argparse
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from problems import PROBLEMS, Problem

import designkit

CONFIDENCE = 0.95
RUNS_PER_VARIABLE = 10


class Trial(NamedTuple):
    offered: bool
    holds: bool
    excess: float
    """How far the true objective is above the true optimum, as a share of it."""
    chance: float


def study_of(problem: Problem, seed: int, noise: float) -> designkit.Study:
    variables = {
        f"x{column}": {"lower": lower, "upper": upper, "integer": bool(whole)}
        for column, ((lower, upper), whole) in enumerate(
            zip(problem.bounds, problem.integrality, strict=True)
        )
    }
    plan = designkit.sample(
        designkit.Study(variables=variables), RUNS_PER_VARIABLE * problem.size, seed=seed
    )
    responses = simulate(problem, plan.points, noise, seed)
    return designkit.Study(
        samples=pd.DataFrame(plan.designs).assign(**responses),
        variables=variables,
        minimize=problem.objective,
        subject_to=[f"{name} {sense} {bound}" for name, sense, bound in problem.limits],
    )


def simulate(problem: Problem, designs: np.ndarray, noise: float, seed: int) -> dict:
    rng = np.random.default_rng([seed, len(designs)])
    responses = problem.simulate(designs)
    for name in dict.fromkeys(name for name, _, _ in problem.limits):
        responses[name] = responses[name] * (1 + noise * rng.standard_normal(len(designs)))
    return responses


def trial(problem: Problem, seed: int, noise: float, **options: object) -> Trial:
    optimum = designkit.optimize(study_of(problem, seed, noise), seed=seed, **options)
    truth = simulate(problem, optimum.point[None], noise, seed)
    excess = (truth[problem.objective][0] - problem.optimum) / abs(problem.optimum)
    holds = bool((problem.excess(truth) <= 0).all())
    return Trial(optimum.feasible, holds, float(excess), optimum.probability)


def row(label: str, trials: list[Trial]) -> str:
    offered = [each for each in trials if each.offered]
    held = [each.excess for each in offered if each.holds]
    chance = np.mean([each.chance for each in offered]) if offered else np.nan
    return (
        f"{label:24} offered {len(offered):3}/{len(trials):<3} held {len(held):3}/{len(offered):<3}"
        f" stated chance {chance:4.0%}  median excess {np.median(held or [np.nan]):7.2%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--noise", type=float, default=0.0)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--plain", action="store_true", help="ask for no confidence")
    given = parser.parse_args()
    options = {"model": given.model, "confidence": None if given.plain else CONFIDENCE}
    seeds, every = range(given.first_seed, given.first_seed + given.seeds), []
    for name in given.names:
        one = partial(trial, PROBLEMS[name], noise=given.noise, **options)
        trials = Parallel(-1)(map(delayed(one), seeds))
        print(row(name, trials), flush=True)
        every += trials
    print(row("all", every))


if __name__ == "__main__":
    main()

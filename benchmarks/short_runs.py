"""How often a run that stopped early is noticed, and how often lengths by nature raise an alarm.

    python benchmarks/short_runs.py [--studies 2000]

Each study has 6 to 60 runs of 1 to 5 variables. By nature, a length is a power law of the variables
that spans a factor of up to 2 in each. Otherwise it is one end time, less a random last step, and
one run or up to three quarters of them stop at 10 to 85% of it.
"""

import argparse

import numpy as np
from scipy.stats import qmc

from designkit.curves import Curve
from designkit.study.short_runs import are_short

KINDS = ("by nature", "none stops", "one stops", "many stop")


def is_right(kind: str, seed: int) -> bool:
    rng = np.random.default_rng(seed)
    count, size = round(6 * 10 ** rng.random()), rng.integers(1, 6)
    designs = qmc.LatinHypercube(size, rng=rng).random(count)
    lengths = 1 - rng.choice([0, 1e-3, 1e-2]) * rng.random(count)
    if kind == "by nature":
        lengths = np.prod((1 + designs) ** rng.uniform(-1, 1, size), axis=1)
    stops = {"one stops": 1, "many stop": rng.integers(2, 3 * count // 4 + 1)}.get(kind, 0)
    lengths[:stops] *= rng.uniform(0.1, 0.85, stops)
    curves = [Curve(np.array([0, length]), rng.random(2)) for length in lengths]
    return bool((are_short(curves, designs) == (np.arange(count) < stops)).all())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--studies", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=10_000)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.studies)
    print("| lengths | studies in which just the short runs are named |\n|---|--:|")
    for kind in KINDS:
        print(f"| {kind} | {np.mean([is_right(kind, seed) for seed in seeds]):.1%} |")


if __name__ == "__main__":
    main()

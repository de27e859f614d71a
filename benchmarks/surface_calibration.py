"""Do the intervals of a surface hold new runs, when it is fitted to few or many?

    python benchmarks/surface_calibration.py [frozen | tuning] [--runs 1.7 4 10] [--seeds 4]
        [--first-seed 500] [--model AutoSurface] [--keep FILE]
    python benchmarks/surface_calibration.py noise

Each objective and limited response is fitted to a Latin hypercube and tested on other runs. Every
second formula problem is frozen, as half of the simulators are: no constant was tuned on them.
A width is that of the median 95% interval over the least fixed width that holds 95% of the errors.
An error is the RMS over the standard deviation, at least 1e-4, as a geometric mean over the fits.
`noise` gives the true chance below the stated 95% point, where the noise is least and greatest.
`--keep` stores the results, so that a long measurement can resume.
"""

import argparse
import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import simulators
from joblib import Parallel, delayed
from problems import PROBLEMS as FORMULAS
from scipy.stats import gmean, norm, qmc

import surrogates

GROUPS = {
    "tuning": [*list(FORMULAS)[::2], *simulators.TUNING],
    "frozen": [*list(FORMULAS)[1::2], *simulators.FROZEN],
}
NOISES = {
    "even": lambda x: np.full(len(x), 0.3),
    "power of an input": lambda x: 0.02 * x[:, 0] ** 2.2,
    "steep in an input": lambda x: 0.01 * np.exp(x[:, 0]),
    "linear in an input": lambda x: 0.1 * x[:, 0],
    "product of two": lambda x: 0.03 * x[:, 0] * x[:, 1],
    "step": lambda x: np.where(x[:, 0] > 3.5, 0.5, 0.1),
}


def tables(name: str, runs: float, seed: int) -> Iterator[tuple[np.ndarray, ...]]:
    """For each response: the designs and values to fit, and those to test on."""
    if name in FORMULAS:
        problem, rng = FORMULAS[name], np.random.default_rng(seed)
        count = max(round(runs * problem.size), problem.size + 2)
        x = surrogates.latin_hypercube(count, problem.bounds, seed=seed)
        new = qmc.scale(rng.random((300, problem.size)), *problem.bounds.T)
        for y, new_y in zip(*(problem.simulate(each).values() for each in (x, new)), strict=True):
            yield x, y, new, new_y
        return
    problem = simulators.PROBLEMS[name]
    fitted, tested = problem.samples(runs, seed), problem.test_runs()
    kept, known = ~fitted.failed, ~tested.failed
    # With fewer, designkit refuses to fit.
    if kept.sum() >= problem.size + 2:
        for each in problem.judged:
            yield fitted.X[kept], fitted[each][kept], tested.X[known], tested[each][known]


def trial(name: str, runs: float, seed: int, model: str) -> tuple[str, list[dict]]:
    rows = []
    for x, y, new, new_y in tables(name, runs, seed):
        surface = getattr(surrogates, model)().fit(x, y)
        errors = np.abs(surface.predict(new) - new_y)
        lower, upper = surface.predict_interval(new)
        exact = errors.max() < 1e-6 * new_y.std()
        rows.append(
            {
                "kind": "formulas" if name in FORMULAS else "simulators",
                "problem": name,
                "runs": runs,
                "held": np.mean((lower <= new_y) & (new_y <= upper)),
                "exact": float(exact),
                "error": max(np.sqrt(np.mean(errors**2)) / new_y.std(), 1e-4),
                "width": np.nan
                if exact
                else np.median(upper - lower) / 2 / np.quantile(errors, 0.95),
                "q2": np.nan if exact else surface.q2_,
                "found": np.nan if exact else 1 - np.mean(errors**2) / new_y.var(),
            }
        )
    return str((name, runs, seed)), rows


def summary(fits: pd.DataFrame) -> pd.Series:
    counts = {"fits": len(fits), "under half": (fits.held < 0.5).sum(), "exact": fits.exact.sum()}
    inexact = {"held": fits.held[fits.exact == 0].mean(), "error": gmean(fits.error)}
    return pd.Series(counts | inexact | dict(fits[["width", "q2", "found"]].median()))


def true_chances(noise: str, runs: int, seed: int, model: str) -> dict:
    rng, deviation = np.random.default_rng(seed), NOISES[noise]
    x, ends = rng.uniform(1, 5, (runs, 2)), np.array([[1.5, 1.5], [4.3, 4.8]])
    y = x @ [1, 0.3] + deviation(x) * rng.standard_normal(runs)
    stated = getattr(surrogates, model)().fit(x, y).predict_distribution(ends).ppf(0.95)
    least, greatest = norm.cdf(stated, ends @ [1, 0.3], deviation(ends))
    return {"noise": noise, "runs": runs, "where least": least, "where greatest": greatest}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", nargs="?", choices=[*GROUPS, "noise"], default="frozen")
    parser.add_argument("--formulas", action="store_true", help="leave out the simulators")
    parser.add_argument("--runs", type=float, nargs="+", default=[1.7, 4, 10])
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=500)
    parser.add_argument("--model", default="AutoSurface")
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    if given.group == "noise":
        cases = product(NOISES, (20, 40, 80), seeds)
        rows = Parallel(-1)(delayed(true_chances)(*case, given.model) for case in cases)
        print(pd.DataFrame(rows).groupby(["noise", "runs"]).mean().round(3).to_string())
        return
    kept = json.loads(given.keep.read_text()) if given.keep and given.keep.exists() else {}
    names = [name for name in GROUPS[given.group] if name in FORMULAS or not given.formulas]
    wanted = [(n, float(r), s) for s, n, r in product(seeds, names, given.runs)]
    jobs = (delayed(trial)(*key, given.model) for key in wanted if str(key) not in kept)
    for key, rows in Parallel(-1, return_as="generator_unordered")(jobs):
        kept[key] = rows
        if given.keep:
            given.keep.write_text(json.dumps(kept))
    fits = pd.DataFrame([row for key in wanted for row in kept[str(key)]])
    for by in ("problem", ["kind", "runs"]):
        print(fits.groupby(by).apply(summary).round(3).to_string(), end="\n\n")


if __name__ == "__main__":
    main()

"""How far above the best known design a search ends, on instances of the real simulators.

    python benchmarks/search_simulators.py [tuning | frozen | NAME ...] --arms 1d40f75 HEAD
    python benchmarks/search_simulators.py frozen --arms HEAD HEAD:solver=optuna --store search
    python benchmarks/search_simulators.py tuning --ablate repair excursion ...

Every arm searches the same instances, and is compared with the first in pairs. `--ablate` instead
searches each instance twice: with each named mechanism off by the toss of a coin, and with just
the others off. So every pair of searches tells about every mechanism (a fold-over design).

A search's score is its excess over the best known design plus 1%, and at most 100%. Scores are
compared by their geometric mean, so a ratio below 1 is a gain.
"""

import argparse
import zlib
from itertools import compress, product

import numpy as np
import pandas as pd
from paired import Arm, mean_with_interval, run_trials, store
from simulator_trial import search_trial
from simulators import FROZEN, PROBLEMS, TUNING

GROUPS = {"tuning": TUNING, "frozen": FROZEN}
PAIR = ["problem", "instance"]


def excess_table(rows, checkpoints: list[int]) -> pd.DataFrame:
    """A row for each search, with its excess over the best known design after so many runs.

    A run of one of these searches counts as known, if it beats the stored design of its duty.
    """
    rows, least, table = list(rows), {}, []
    cases = [PROBLEMS[row["problem"]].instance(row["instance"]) for row in rows]
    for row, case in zip(rows, cases, strict=True):
        least[case.key] = min(least.get(case.key, case.best_known["value"]), *row["values"])
    for row, case in zip(rows, cases, strict=True):
        best = least[case.key]
        kept = {key: row[key] for key in ("arm", "code", *PAIR, "seconds")}
        excess = {f"excess_{n}": min(row["values"][:n]) / best - 1 for n in checkpoints}
        ending = {"runs": len(row["values"]), "converged": "converged" in row["message"]}
        table.append(kept | ending | excess)
    return pd.DataFrame(table).sort_values(["arm", *PAIR])


def log_score(excess):
    return np.log(np.clip(excess + 0.01, 0.01, 1.0))


def ratio(mean: float, low: float, high: float) -> str:
    return f"{np.exp(mean):.2f} ({np.exp(low):.2f} to {np.exp(high):.2f})"


def compare(table: pd.DataFrame, arms: list[str], columns: list[str]) -> None:
    last = columns[-1]
    medians = table.pivot_table(last, "problem", "arm", "median").reindex(columns=arms)
    print(medians.map("{:.1%}".format).to_string(), end="\n\n")
    first = table[table.arm == arms[0]].set_index(PAIR)
    for arm in arms:
        own = table[table.arm == arm].set_index(PAIR)
        print(
            f"{arm}: {(own[last] <= 0.05).sum()} of {len(own)} within 5%, median "
            f"{own[last].median():.1%}; {own.converged.sum()} said converged, "
            f"{(own[last][own.converged] > 0.05).sum()} wrongly; {own.seconds.mean():.0f} s each"
        )
        for column in columns if arm != arms[0] else []:
            pairs = (log_score(own[column]) - log_score(first[column])).dropna()
            print(f"  {column}: {ratio(*mean_with_interval(pairs))} in {len(pairs)} pairs")


def fold_over(base: Arm, mechanisms: list[str], problem: str, instance: int) -> list[Arm]:
    """Two arms, of which each has the mechanisms off that the other has on."""
    rng = np.random.default_rng([zlib.crc32(problem.encode()), instance])
    is_off, settings = rng.random(len(mechanisms)) < 0.5, dict(base.settings)
    always = settings.pop("off").split(",") if "off" in settings else []
    lists = (sorted([*always, *compress(mechanisms, each)]) for each in (is_off, ~is_off))
    return [Arm(base.revision, (*settings.items(), ("off", ",".join(off)))) for off in lists]


def effects(table: pd.DataFrame, mechanisms: list[str], columns: list[str]) -> None:
    """Print each mechanism's score on over off, by least squares on the pairs' differences."""
    from scipy.stats import t

    pairs = [pair for _, pair in table.groupby(PAIR) if len(pair) == 2]
    offs = [pair.arm.iloc[0].partition("off=")[2].split(",") for pair in pairs]
    signs = np.array([[-1.0 if name in off else 1.0 for name in mechanisms] for off in offs])
    solver, freedom = np.linalg.pinv(signs), len(pairs) - len(mechanisms)
    printed = {}
    for column in columns:
        differences = np.array([-log_score(pair[column]).diff().iloc[1] for pair in pairs])
        means = solver @ differences
        variance = np.square(differences - signs @ means).sum() / freedom
        reach = t.ppf(0.975, freedom) * np.sqrt(variance * np.square(solver).sum(axis=1))
        printed[column] = list(map(ratio, means, means - reach, means + reach))
    print(f"{len(pairs)} pairs\n{pd.DataFrame(printed, mechanisms).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["frozen"])
    parser.add_argument("--arms", nargs="+", default=["."], type=Arm.parse)
    parser.add_argument("--ablate", nargs="+", metavar="MECHANISM")
    parser.add_argument("--instances", type=int, default=8)
    parser.add_argument("--first", type=int, default=0, help="the first instance")
    parser.add_argument("--budget", type=int, default=100)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--members", action="store_true", help="a limit for each member")
    parser.add_argument("--cached", action="store_true", help="make no new search")
    parser.add_argument("--store", metavar="NAME", help="write benchmarks/results/NAME.csv")
    given = parser.parse_args()
    names = [name for each in given.names for name in GROUPS.get(each, [each])]
    jobs = []
    for instance, name in product(range(given.first, given.first + given.instances), names):
        arms = given.arms
        if given.ablate:
            arms = fold_over(arms[0], given.ablate, name, instance)
        trial = {"problem": name, "instance": instance, "budget": given.budget}
        jobs += [(arm, trial | {"members": given.members}) for arm in arms]
    checkpoints = [given.budget // 4, given.budget // 2, given.budget]
    rows = run_trials(search_trial, jobs, given.workers, new=not given.cached)
    table, columns = excess_table(rows, checkpoints), [f"excess_{n}" for n in checkpoints]
    if given.store:
        store(given.store, table)
    if given.ablate:
        effects(table, given.ablate, columns)
    else:
        compare(table, list(map(str, given.arms)), columns)


if __name__ == "__main__":
    main()

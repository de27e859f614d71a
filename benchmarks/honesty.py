"""Do intervals and answers hold, when the runs are those of a search or of a hypercube?

    python benchmarks/honesty.py intervals [tuning | frozen | NAME ...] --arms 1d40f75 HEAD
    python benchmarks/honesty.py answers frozen --arms 1d40f75 HEAD [--hypercube 4]

Every arm is given the same runs: the first 45 of a search by `--searcher`, and at least three for
each variable, or else a Latin hypercube. `intervals` tests each surface on designs all over the
box, and on designs near the best run. With `--ablate` it does so without each correction too.
`answers` asks `optimize` for a confidence of 0.95, with the limits as they were and moved by 15%
either way, and simulates what it offers.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from honesty_trials import answer_trial, interval_trial
from paired import Arm, mean_with_interval, run_trials, store
from search_simulators import GROUPS, PAIR, ratio
from simulator_trial import search_trial
from simulators import PROBLEMS

SEARCH_RUNS = 45


def _runs_used(problem: str) -> int:
    return max(SEARCH_RUNS, 3 * PROBLEMS[problem].size)


def run_sets(given: argparse.Namespace) -> list[dict]:
    names = [name for each in given.names for name in GROUPS.get(each, [each])]
    keys = list(product(range(given.first, given.first + given.instances), names))
    if given.hypercube:
        cubes = (PROBLEMS[name].instance(i).samples(given.hypercube, i).X for i, name in keys)
        pairs = zip(keys, cubes, strict=True)
        return [{"problem": name, "instance": i, "designs": x.tolist()} for (i, name), x in pairs]
    jobs = []
    for instance, name in keys:
        budget = max(given.budget, _runs_used(name))
        trial = {"problem": name, "instance": instance, "budget": budget, "members": False}
        jobs.append((given.searcher, trial))
    searches = run_trials(search_trial, jobs, given.workers)
    return [
        {key: row[key] for key in PAIR} | {"designs": row["designs"][: _runs_used(row["problem"])]}
        for row in searches
    ]


def interval_summary(fits: pd.DataFrame) -> pd.Series:
    return pd.Series(
        {
            "fits": len(fits),
            "held": fits.held_box.mean(),
            "under half": (fits.held_box < 0.5).mean(),
            "width": fits.width_box.median(),
            "held near": fits.held_near.mean(),
            "width near": fits.width_near.median(),
            "Q² stated": fits.q2.median(),
            "Q² found": fits.q2_box.median(),
            "0.9 stated, under 0.5": ((fits.q2 > 0.9) & (fits.q2_box < 0.5)).mean(),
        }
    )


def answer_summary(answers: pd.DataFrame) -> pd.Series:
    offered, has_run = answers[answers.offered], answers[answers.best_run < np.inf]
    new = offered[~offered.is_run.astype(bool)]
    is_kept = has_run.offered & (has_run.value <= has_run.best_run * 1.001)
    return pd.Series(
        {
            "offered": f"{len(offered)}/{len(answers)}",
            "held": f"{offered.holds.sum()}/{len(offered)}",
            "new designs held": f"{new.holds.sum()}/{len(new)}",
            "missing or worse than a run": f"{(~is_kept).sum()}/{len(has_run)}",
        }
    )


def paired_changes(fits: pd.DataFrame, first: str) -> None:
    """Print each arm's change from the first. The responses of one set of runs count together."""
    logs = {name: np.log(fits[name] + 1e-6) for name in ("score_box", "score_near", "width_box")}
    means = fits.assign(**logs).groupby(["arm", *PAIR])[["held_box", "held_near", *logs]].mean()
    printed = {}
    for arm in sorted(set(fits.arm) - {first}):
        changes = (means.loc[arm] - means.loc[first]).items()
        found = {column: mean_with_interval(each.dropna()) for column, each in changes}
        printed[arm] = {
            column: ratio(*each) if column in logs else "{:+.1%} ({:+.1%} to {:+.1%})".format(*each)
            for column, each in found.items()
        }
    print(pd.DataFrame(printed).T.to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["intervals", "answers"])
    parser.add_argument("names", nargs="*", default=["frozen"])
    parser.add_argument("--arms", nargs="+", default=[Arm(".")], type=Arm.parse)
    parser.add_argument("--searcher", default="1d40f75", type=Arm.parse)
    parser.add_argument("--budget", type=int, default=100, help="of the searches, for their cache")
    parser.add_argument("--ablate", action="store_true", help="each correction to the intervals")
    parser.add_argument("--hypercube", type=float, metavar="RUNS_A_VARIABLE")
    parser.add_argument("--instances", type=int, default=4)
    parser.add_argument("--first", type=int, default=0, help="the first instance")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--store", metavar="NAME", help="write benchmarks/results/NAME.csv")
    given = parser.parse_args()
    is_intervals = given.what == "intervals"
    options = {"ablate": given.ablate} if is_intervals else {}
    jobs = [(arm, runs | options) for arm, runs in product(given.arms, run_sets(given))]
    trials = run_trials(interval_trial if is_intervals else answer_trial, jobs, given.workers)
    heads = ["arm", "code", "problem", "instance"]
    table = pd.DataFrame([{k: t[k] for k in heads} | row for t in trials for row in t["rows"]])
    table = table.sort_values(heads, kind="stable")
    if given.store:
        store(given.store, table)
    if given.ablate:
        table["arm"] = np.where(table.without == "", table.arm, "without " + table.without)
    summary = interval_summary if is_intervals else answer_summary
    for by in (["problem", "arm"], ["arm"]) if table.arm.nunique() < 4 else (["arm"],):
        print(table.groupby(by).apply(summary).round(3).to_string(), end="\n\n")
    if is_intervals:
        paired_changes(table, str(given.arms[0]))


if __name__ == "__main__":
    main()

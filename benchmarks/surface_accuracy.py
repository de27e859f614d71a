"""`AutoSurface` beside other libraries: test error, time, and the honesty of intervals and of Q².

python benchmarks/surface_accuracy.py [--seeds 5] [--first-seed 0] [--only TEXT] [--keep peers.json]

Each task has 10 samples per variable. Its ratio is our test error over that of the best of a
quadratic, scikit-learn's Gaussian process and egobox on the same samples, as a geometric mean over
the seeds. The peers take most of the time; `--keep` saves their results for the next run. SMT is
run on every fifth seed, and not on the bike frames, which get one seed.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean
from surface_peers import egobox, fit_peer, quadratic, sklearn_gp, smt
from surface_tasks import DATA, Array, Split, Task, formula_tasks, real_tasks

from surrogates import AutoSurface

RIVALS = (quadratic, sklearn_gp, egobox)
LEAST_RATIO = 0.01
"""A response that we recover exactly counts as this, so that it cannot swamp a mean."""


class Peers:
    """The peers' (test error, CPU seconds), each measured once."""

    def __init__(self, file: Path | None) -> None:
        self.file = file
        self.known = json.loads(file.read_text()) if file and file.exists() else {}

    def on(self, task: Task, seed: int, split: Split) -> dict[str, list[float]]:
        results = self.known.setdefault(f"{task.name}, seed {seed}", {})
        for peer in (*RIVALS, smt) if seed % 5 == 0 and len(split.y) < 200 else RIVALS:
            if peer.__name__ not in results:
                start = time.process_time()
                predict = fit_peer(peer, split.x, split.y)
                seconds = time.process_time() - start
                results[peer.__name__] = [error(predict(split.test_x), split.test_y), seconds]
                if self.file:
                    self.file.write_text(json.dumps(self.known))
        return results


def error(predicted: Array, true: Array) -> float:
    return float(np.sqrt(np.mean((predicted - true) ** 2)))


def coverage(surface: AutoSurface, x: Array | None, y: Array | None) -> float:
    if x is None or y is None:
        return np.nan
    lower, upper = surface.predict_interval(x)
    return float(np.mean((lower <= y) & (y <= upper)))


def measure(task: Task, seed: int, peers: Peers) -> dict[str, object]:
    split = task.split(seed)
    theirs = peers.on(task, seed, split)
    best = min(theirs[peer.__name__][0] for peer in RIVALS)
    start = time.process_time()
    surface = AutoSurface().fit(split.x, split.y)
    seconds = time.process_time() - start
    ours = error(surface.predict(split.test_x), split.test_y)
    return {
        "task": task.name,
        "kind": "real tables" if task.real else "formulas",
        "ratio": max(ours / best, LEAST_RATIO),
        "smt": theirs.get("smt", [np.nan])[0] / best,
        "time": seconds / theirs["sklearn_gp"][1],
        "cover": coverage(surface, split.test_x, split.test_y),
        "corners": coverage(surface, split.corner_x, split.corner_y),
        "q2": surface.q2_,
        "test_r2": 1 - ours**2 / split.test_y.var(),
    }


def summary(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    geometric = dict.fromkeys(
        ["ratio", "smt", "time"], lambda v: gmean(v.dropna().tolist() or [np.nan])
    )
    plain = dict.fromkeys(["cover", "corners", "q2", "test_r2"], "mean")
    return rows.groupby(by, sort=False).agg({"kind": "first", **geometric, **plain})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", default="", help="tasks whose name holds this text")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    tasks = [*formula_tasks(), *(real_tasks() if DATA.is_dir() else [])]
    # Load every library before anything is timed.
    measure(tasks[9], 0, Peers(None))
    peers = Peers(options.keep)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    rows = [
        measure(task, seed, peers)
        for task in tasks
        if options.only in task.name
        for seed in seeds[: 1 if task.name.startswith("bike") else None]
    ]
    each = summary(pd.DataFrame(rows), "task")
    for table in (each, summary(each, "kind")):
        print(table.drop(columns="kind").to_string(float_format="%.3f", na_rep=""), end="\n\n")
    print(f"worst ratio: {each.ratio.max():.2f} ({each.ratio.idxmax()})")
    print(f"single fits above 1.3: {sum(pd.DataFrame(rows).ratio > 1.3)} of {len(rows)}")


if __name__ == "__main__":
    main()

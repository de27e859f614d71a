"""Runs needed to recover five known parameters from a curve: modelling the curve, or the number.

    python -m benchmarks.calibration [--seeds N] [--most N] [PROBLEM...]

The test is the simulator's own curve at random values of five parameters; the others stay at the
middle of their ranges. They count as recovered once the run with the least mismatch has all five
within 2% of their ranges. Both searches are the same, but for what their models are fitted to.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import designkit
from designkit.solver.bayesian import Search

from .simulators import PROBLEMS

CASES = {
    "emi_filter": ("gain_curve", ["l1", "c1", "l2", "r_damp", "l_trap"]),
    "pump_beam": ("response", ["depth1", "depth3", "mount_position", "mount_stiffness", "ballast"]),
}
WITHIN = 0.02


def runs_to_recover(name: str, seed: int, most: int, folder: Path, *, on_curve: bool) -> str:
    problem, (curve, unknown) = PROBLEMS[name], CASES[name]
    middle = {each: sum(bounds) / 2 for each, bounds in problem.variables.items()}
    lower, upper = np.array([problem.variables[each] for each in unknown]).T

    def simulate(point: np.ndarray) -> tuple:
        return problem.simulate(middle | dict(zip(unknown, point.tolist(), strict=True)))[curve]

    truth = lower + (upper - lower) * np.random.default_rng(seed).uniform(0.15, 0.85, len(unknown))
    np.savetxt(
        folder / "test.csv", np.transpose(simulate(truth)), delimiter=",", header="x,y", comments=""
    )
    study = designkit.Study(
        variables={each: problem.variables[each] for each in unknown},
        minimize="mismatch(model, test)",
        curves={"model": {}, "test": {"file": str(folder / "test.csv"), "fixed": True}},
    )
    for count in range(1, most + 1):
        runs = study.runs_so_far
        if on_curve:
            proposal = designkit.Optimizer(study, seed=seed)._propose(1)
        else:
            proposal = Search(study.space, study.evaluate, seed=seed).propose(runs)
        curves = [{"model": simulate(proposal.designs[0])}]
        study = study.with_runs(proposal.designs, np.full((1, 1), np.nan), "runs", [count], curves)
        best = study.samples.designs[study.samples.responses[:, 0].argmin()]
        if (error := np.max(np.abs(best - truth) / (upper - lower))) <= WITHIN:
            return str(count)
    return f"over {most} ({error:.0%} off)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("problems", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--most", type=int, default=100)
    arguments = parser.parse_args()
    print("| Problem | Seed | On the curve | On the number |\n|---|--:|--:|--:|")
    for name in arguments.problems:
        for seed in range(arguments.seeds):
            with tempfile.TemporaryDirectory() as folder:
                counts = [
                    runs_to_recover(name, seed, arguments.most, Path(folder), on_curve=on_curve)
                    for on_curve in (True, False)
                ]
            print(f"| {name} | {seed} | {' | '.join(counts)} |", flush=True)


if __name__ == "__main__":
    main()

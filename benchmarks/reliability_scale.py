"""Time, memory and progress of `optimize` at a reliability, on large studies. See docs/scatter.md.

    python benchmarks/reliability_scale.py members|curve|unreachable|front [--size N] [--seed N]

Each study has 50 runs of five variables, of which three scatter by 2%. It asks for a reliability
of 0.99 with a confidence of 0.95. One study is run at a time, as the peak memory is the process's.
Needs Linux.
"""

import argparse
import resource
import time

import numpy as np
import pandas as pd

import designkit

NAMES = [f"x{n}" for n in range(5)]
SCATTER = np.array([0.02, 0.02, 0.02, 0, 0])
RUNS, PARTS = 50, 20_000
SIZES = {"members": 2000, "curve": 1000, "unreachable": 1000, "front": 10}
CURVE_LIMITS = {"curve": ("rms", 45, 34), "unreachable": ("peak", 105, 38)}
"""A function of the force, its upper limit, and the lower limit on the integral. In "unreachable"
they leave too little room for the confidence."""


def stresses(designs, size, seed):
    """Members (k, size) that each lean on their own variables, with a ripple on top."""
    rng = np.random.default_rng([seed, 1])
    shares, waves = rng.dirichlet(np.ones(5), size), rng.normal(0, 1, (size, 5))
    return 100 * (2 / designs) @ shares.T + 3 * np.sin(designs @ waves.T)


def pulses(designs, size):
    """The times (size,), and forces (k, size) with a peak that moves and a ringing tail."""
    t, (a, b, c, d, e) = np.linspace(0, 1, size), designs.T[..., None]
    peak = 60 * a**0.5 * d**0.3 * np.exp(-(((t - 0.15 - 0.1 * b) / (0.03 + 0.02 * c)) ** 2))
    return t, peak + 20 * e**0.5 * (1 - np.exp(-8 * t)) * (1 + 0.3 * np.sin(10 * c * t))


def study_of(kind, size, seed):
    """The study, and a function that says which of some parts (k, 5) truly meet its limits."""
    designs = np.random.default_rng(seed).uniform(1, 3, (RUNS, 5))
    table = pd.DataFrame(designs, columns=NAMES).assign(mass=designs @ [7, 2, 10, 28, 3])
    variables = {
        name: {"lower": 1, "upper": 3} | ({"scatter": f"{share:.0%}"} if share else {})
        for name, share in zip(NAMES, SCATTER, strict=True)
    }
    keys = {"variables": variables, "minimize": "mass", "reliability": 0.99, "confidence": 0.95}
    if kind in CURVE_LIMITS:
        function, most, least = CURVE_LIMITS[kind]
        limits = [f"{function}(force) <= {most}", f"integral(force) >= {least}"]
        study = designkit.Study(**keys, subject_to=limits, curves={"force": {}})
        t, forces = pulses(designs, size)
        responses = table.reindex(columns=study.responses).to_numpy()
        curves = [{"force": (t, force)} for force in forces]

        def holds(parts):
            forces = pulses(parts, size)[1]
            rms = np.trapezoid(forces**2, t) ** 0.5
            first = rms if function == "rms" else forces.max(axis=1)
            return (first <= most) & (np.trapezoid(forces, t) >= least)

        return study.with_runs(designs, responses, "runs", curves=curves), holds
    members = pd.DataFrame(stresses(designs, size, seed), columns=range(1, size + 1))
    table = table.join(members.add_prefix("s_"))
    if kind == "front":
        table["sag"], keys["minimize"] = 8 / designs[:, :4].prod(axis=1) ** 0.5, ["mass", "sag"]
    study = designkit.Study(**keys, samples=table, subject_to=["s_* <= 125"])
    return study, lambda parts: stresses(parts, size, seed).max(axis=1) <= 125


def measured(study, seed):
    """The optimum, its CPU seconds, and the longest of them with no progress, after which stage."""
    reports = [(time.process_time(), "the start")]
    optimum = designkit.optimize(
        study, seed=seed, progress=lambda stage, *_: reports.append((time.process_time(), stage))
    )
    gaps = np.diff([*(when for when, _ in reports), time.process_time()])
    return optimum, gaps.sum(), gaps.max(), reports[gaps.argmax()][1]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("kind", choices=SIZES)
    parser.add_argument("--size", type=int, help="the members of the list, or the curve's points")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    study, holds = study_of(given.kind, given.size or SIZES[given.kind], given.seed)
    optimum, seconds, gap, stage = measured(study, given.seed)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    scores = np.random.default_rng(0).standard_normal((PARTS, 5))
    parts = optimum.point * (1 + SCATTER * scores)
    true = np.mean([holds(block) for block in np.split(parts, 20)])
    print(
        f"{seconds:.1f} s of CPU, {megabytes:.0f} MB, at most {gap:.1f} s with no progress "
        f"(after {stage!r})\nmass {optimum.objective.value:.2f}, reached: {optimum.feasible}, "
        f"assured {optimum.scatter.assured:.4f}, true reliability {true:.4f}"
    )
    if given.kind in CURVE_LIMITS:
        print({name: surface.model_ for name, surface in optimum.surrogate.surfaces.items()})


if __name__ == "__main__":
    main()

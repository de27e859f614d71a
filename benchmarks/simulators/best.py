"""Search for each problem's best design, and keep it if it beats the best known.

    python -m benchmarks.simulators.best [--runs N] [--seed N] [--duties N...] [--refine] [NAME...]

Half of the runs go to fresh starts: SLSQP on the members' own limits, in turn from a random point
and from where CMA-ES ends. The rest refine the best design with both. The best run in the cache
counts too, so whatever any method has found is polished and kept. `--refine` makes no fresh starts.
A duty that has no best design yet starts from that of the first duty.
"""

import argparse
import json
import warnings
from contextlib import suppress

import numpy as np
from scipy.optimize import linprog, minimize

from . import PROBLEMS, Problem
from .problem import BEST_KNOWN, DUTIES

PENALTY = 3.0  # Above the limits' multipliers, in logarithms, so that the penalty is exact.
FAILURE = 30.0  # Worse than any run that succeeds.
MARGIN = 2e-5  # SLSQP meets its limits from outside.
STEP = 1e-3  # For differences: the solvers print six or seven digits.
MANY_GAUGES = 100
MOVE_LIMITS = (0.1, 0.07, 0.05, 0.03, 0.02, 0.012, 0.007, 0.003)
"""As shares of each gauge."""


class OutOfRuns(Exception):
    """The current stage has used its runs."""


class LongSearch:
    """Searches of one problem in the unit box, which share the best feasible run."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.rng = problem, np.random.default_rng(seed)
        self.lower, self.upper = problem.bounds.T
        self.seen: dict[bytes, np.ndarray] = {}
        self.allowed = np.inf
        self.value, self.best = np.inf, np.full(problem.size, 0.5)
        self.least_merit, self.lead = np.inf, self.best  # It may be a little past a limit.
        self.stage_merit = np.inf

    def design(self, u: np.ndarray) -> np.ndarray:
        """The design, rounded so that it is stored exactly as it was run."""
        x = self.lower + np.clip(u, 0, 1) * (self.upper - self.lower)
        return np.array([float(f"{value:.7g}") for value in x])

    def evaluate(self, u: np.ndarray) -> np.ndarray:
        """The objective's logarithm, followed by each member's violation."""
        x = self.design(u)
        if x.tobytes() not in self.seen:
            if len(self.seen) >= self.allowed:
                raise OutOfRuns
            runs = self.problem.run(x, cache=False)
            value = runs[self.problem.objective][0]
            if self.problem.feasible(runs)[0] and value < self.value:
                self.value, self.best = value, np.clip(u, 0, 1)
            values = np.r_[np.log(value), np.arcsinh(self.problem.violations(runs, True)[0])]
            self.seen[x.tobytes()] = np.nan_to_num(values, nan=FAILURE)
            merit = self.merit(u)
            self.stage_merit = min(self.stage_merit, merit)
            if merit < self.least_merit:
                self.least_merit, self.lead = merit, np.clip(u, 0, 1)
        return self.seen[x.tobytes()]

    def merit(self, u: np.ndarray) -> float:
        values = self.evaluate(u)
        return values[0] + PENALTY * max(values[1:].max(), 0)

    def evolve(self, start: np.ndarray, sigma: float, runs: int) -> np.ndarray:
        """The point of least merit that CMA-ES finds."""
        import cma

        options = {"bounds": [0, 1], "verbose": -9, "seed": int(self.rng.integers(1, 2**31))}
        strategy = cma.CMAEvolutionStrategy(start, sigma, options | {"maxfevals": runs})
        return strategy.optimize(self.merit).result.xbest

    def descend(self, start: np.ndarray, iterations: int = 16) -> None:
        minimize(
            lambda u: self.evaluate(u)[0],
            start,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints={"type": "ineq", "fun": lambda u: -self.evaluate(u)[1:] - MARGIN},
            options={"eps": STEP, "maxiter": iterations, "ftol": 1e-5},
        )

    def resize(self, start: np.ndarray) -> None:
        """Sequential linear programs with move limits, which suit many gauges better than SLSQP."""
        u, size = start, len(start)
        for move in MOVE_LIMITS:
            values = self.evaluate(u)
            steps = np.where(u > 0.5, -STEP, STEP)
            moved = np.array([self.evaluate(u + step) for step in np.diag(steps)])
            slopes = ((moved - values) / steps[:, None]).T
            reach = move * self.design(u) / (self.upper - self.lower)
            box = zip(np.maximum(-u, -reach), np.minimum(1 - u, reach), strict=True)
            limits = np.column_stack([slopes[1:], -np.ones(len(values) - 1)])
            cost = np.append(slopes[0], 10 * PENALTY)
            u = u + linprog(cost, limits, -values[1:], bounds=[*box, (0, None)]).x[:size]
        # The last program leaves it a hair outside its limits, and the best run may be inside.
        self.rescale(u, 1.0)
        self.rescale(self.best, -0.1)

    def rescale(self, u: np.ndarray, most: float) -> None:
        """Try all the gauges grown alike, by shares up to `most`."""
        for growth in most * np.geomspace(STEP / 10, 1, 60):
            self.evaluate(u + growth * self.design(u) / (self.upper - self.lower))

    def search(self, runs: int, fresh: bool) -> list[float]:
        """Spend the runs, and return the penalized value of each fresh start."""
        size, ends = self.problem.size, []
        self.allowed = runs // 2 if fresh else 0
        with suppress(OutOfRuns):
            while True:
                self.stage_merit = np.inf
                start = min(self.rng.random((5, size)), key=self.merit)
                if len(ends) % 2:
                    start = self.evolve(start, 0.25, 30 * size)
                self.descend(start)
                ends.append(np.exp(self.stage_merit))
        self.allowed = runs
        with suppress(OutOfRuns):
            if size >= MANY_GAUGES:
                self.resize(self.lead)
            while size < MANY_GAUGES:
                self.descend(self.lead)
                for sigma in (0.02, 0.004):
                    self.evolve(self.lead, sigma, runs // 8)
                    self.descend(self.lead, 6)
        return ends


def improve(problem: Problem, runs: int, seed: int, fresh: bool = True) -> str:
    """Search, store the best design unless the stored one is better, and describe the outcome."""
    search = LongSearch(problem, seed)
    stored = json.loads(BEST_KNOWN.read_text(encoding="utf-8"))
    known = stored.get(problem.key)
    # It is run again, so an entry that the model has outdated cannot stay.
    if start := known or stored.get(problem.name):
        x = np.array([start["design"][name] for name in problem.variables])
        search.evaluate((x - search.lower) / (search.upper - search.lower))
    before = search.value
    cached = problem.cached_runs()
    if problem.feasible(cached).any():
        x = cached.X[np.where(problem.feasible(cached), cached[problem.objective], np.inf).argmin()]
        search.evaluate((x - search.lower) / (search.upper - search.lower))
    ends = search.search(runs, fresh)
    if search.value == np.inf:
        return f"{problem.key}: nothing feasible"
    stored = json.loads(BEST_KNOWN.read_text(encoding="utf-8"))
    stored[problem.key] = {
        "value": search.value,
        "design": dict(zip(problem.variables, search.design(search.best).tolist(), strict=True)),
        "runs": runs + (known["runs"] if known else 0),
    }
    draft = BEST_KNOWN.with_suffix(".tmp")
    draft.write_text(json.dumps(stored, indent=2) + "\n", encoding="utf-8")
    draft.replace(BEST_KNOWN)
    starts = " ".join(f"{end:.4g}" for end in sorted(ends))
    return f"{problem.key}: {before:.6g} -> {search.value:.6g}; the starts ended at {starts}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--runs", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--duties", type=int, nargs="+", default=range(len(DUTIES)))
    parser.add_argument("--refine", action="store_true")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="cma")
    for name in arguments.problems:
        for problem in map(PROBLEMS[name].at_duty, arguments.duties):
            fresh = not arguments.refine
            print(improve(problem, arguments.runs, arguments.seed, fresh), flush=True)


if __name__ == "__main__":
    main()

"""A design problem with its simulator, its fixed sets of runs and its designkit study."""

import hashlib
import inspect
import json
import shutil
import subprocess
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .cache import Outcome, cache_folder, cached, cached_designs, fingerprint

BEST_KNOWN = Path(__file__).with_name("best_known.json")
PROGRAMS = {
    "ccx": "-v",
    "ngspice": "-v",
    "nec2c": "-v",
    "getdp": "--version",
    "FreeFem++-nw": "-?",
}
"""Each with the flag that prints its version. The other simulators are Python packages."""
DUTIES = ((1.0, 0.0), (0.9, 0.04), (1.1, -0.01))
"""A factor on the load, and the share by which every limit is eased. Each has a best design."""
MOST_TRIM = 0.15
"""The share of a variable's range that an instance may cut off at either end."""
TEST_RUNS = 150

MODEL_FILE = """import sys

sys.path.insert(0, {root!r})
from benchmarks.simulators import PROBLEMS


def simulate(design):
    responses = PROBLEMS[{name!r}].simulate(design)
    return {{name: responses[name] for name in {responses!r}}}
"""


class RunFailed(RuntimeError):
    """The simulator has no answer for this design."""


@dataclass(frozen=True)
class SimulatedRuns:
    """Designs and their responses, with NaN where a run failed. `runs[name]` gives a response."""

    X: np.ndarray  # (n, d)
    failed: np.ndarray  # (n,)
    numbers: dict[str, np.ndarray]  # Each (n,).
    lists: dict[str, np.ndarray]  # Each (n, members).
    curves: dict[str, tuple[np.ndarray, np.ndarray]]  # x and y, each (n, points).

    def __getitem__(self, name: str) -> Any:
        return {**self.numbers, **self.lists, **self.curves}[name]


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize `objective`, a positive response, within `variables` and under `limits`.

    `second_objective` is minimized too, and conflicts with the first. `numbers` gives each
    number's unit, and `curves` each curve's count of points. `members` maps a number to the name
    and length of the list whose extreme it is. A limit reads "NUMBER <= BOUND" or ">=".
    `duty` is a row of `DUTIES`. A variable in `origins` is measured from the value given there.
    """

    name: str
    simulator: str
    model: Callable[[dict[str, float], float], dict[str, Any]]
    variables: dict[str, tuple[float, float]]
    objective: str
    second_objective: str
    limits: tuple[str, ...]
    numbers: dict[str, str]
    traits: tuple[str, ...]
    members: dict[str, tuple[str, int]] = field(default_factory=dict)
    curves: dict[str, int] = field(default_factory=dict)
    duty: int = 0
    origins: dict[str, float] = field(default_factory=dict)

    def at_duty(self, duty: int) -> "Problem":
        """The problem with the load and the limits of a row of `DUTIES`."""
        return replace(self.eased(DUTIES[duty][1]), duty=duty)

    def eased(self, share: float) -> "Problem":
        """The problem with every limit eased by a share of its bound, or tightened if negative."""
        limits = [
            f"{name} {sense} {bound + abs(bound) * (share if sense == '<=' else -share):.5g}"
            for name, sense, bound in self.parsed_limits()
        ]
        return replace(self, limits=tuple(limits))

    def instance(self, number: int) -> "Problem":
        """One of endlessly many versions of the problem, each with a best known design.

        Instances differ in their duty, their bounds and the order of their variables. Every
        fourth measures its variables from a point inside their ranges, which hides power laws.
        """
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), number])
        problem = self.at_duty(number % len(DUTIES))
        best = problem.best_known["design"]
        variables, origins = {}, {}
        for name in rng.permutation(list(self.variables)).tolist():
            lower, upper = self.variables[name]
            below, above, inside = (upper - lower) * rng.random(3)
            origins[name] = lower + inside if number % 4 == 3 else 0.0
            variables[name] = (
                min(lower + MOST_TRIM * below, best[name]) - origins[name],
                max(upper - MOST_TRIM * above, best[name]) - origins[name],
            )
        return replace(problem, variables=variables, origins=origins)

    @property
    def size(self) -> int:
        return len(self.variables)

    @property
    def bounds(self) -> np.ndarray:
        """Lower and upper bounds, (d, 2)."""
        return np.array(list(self.variables.values()), dtype=float)

    @property
    def lists(self) -> dict[str, int]:
        """Each list's length."""
        return dict(self.members.values())

    @property
    def judged(self) -> list[str]:
        """The numbers that the objectives and limits name."""
        limited = [name for name, _, _ in self.parsed_limits()]
        return list(dict.fromkeys([self.objective, self.second_objective, *limited]))

    def parsed_limits(self, members: bool = False) -> list[tuple[str, str, float]]:
        """The limits as (response, sense, bound); with `members`, on lists where there are any."""
        parsed = []
        for name, sense, bound in map(str.split, self.limits):
            if members and name in self.members:
                name = self.members[name][0]
            parsed.append((name, sense, float(bound)))
        return parsed

    @property
    def best_known(self) -> dict[str, Any]:
        """The best feasible `design` that long searches have found, and its `value`."""
        best = json.loads(BEST_KNOWN.read_text(encoding="utf-8"))[self.key]
        design = {name: best["design"][name] - self.origins.get(name, 0) for name in self.variables}
        return best | {"design": design}

    @property
    def key(self) -> str:
        """The name under which the best known design of this duty is stored."""
        return f"{self.name}/{self.duty}" if self.duty else self.name

    @property
    def simulator_version(self) -> str | None:
        """The simulator's version as it prints it, or None if it is not installed."""
        return _version_of(self.simulator)

    def simulate(self, design: Mapping[str, float]) -> dict[str, Any]:
        """One design's numbers, lists and (x, y) curves, from the cache if it is there.

        Raises `RunFailed` where the simulator has no answer.
        """
        (outcome,) = self._outcomes([[design[name] for name in self.variables]], cache=True)
        if isinstance(outcome, str):
            raise RunFailed(outcome)
        return outcome | {name: tuple(outcome[name]) for name in self.curves}

    def run(self, X: ArrayLike, cache: bool = True) -> SimulatedRuns:
        """Simulate the designs X, (n, d) or (d,), in the order of `variables`."""
        X = np.atleast_2d(np.asarray(X, dtype=float))
        outcomes = self._outcomes(X, cache)
        failed = np.array([isinstance(outcome, str) for outcome in outcomes], dtype=bool)

        def gather(name: str, *shape: int) -> np.ndarray:
            values = np.full((len(X), *shape), np.nan)
            for row, outcome in enumerate(outcomes):
                if not isinstance(outcome, str):
                    values[row] = outcome[name]
            return values

        curves = {name: gather(name, 2, points) for name, points in self.curves.items()}
        return SimulatedRuns(
            X,
            failed,
            {name: gather(name) for name in self.numbers},
            {name: gather(name, length) for name, length in self.lists.items()},
            {name: (xy[:, 0], xy[:, 1]) for name, xy in curves.items()},
        )

    def violations(self, runs: SimulatedRuns, members: bool = False) -> np.ndarray:
        """How far each run is past each limit, as a share of the bound, (n, limits).

        At most 0 where the limit holds. With `members`, each member has a column.
        """
        columns = []
        for name, sense, bound in self.parsed_limits(members):
            excess = (runs[name] - bound) / abs(bound)
            columns.append(excess if sense == "<=" else -excess)
        return np.column_stack(columns)

    def feasible(self, runs: SimulatedRuns) -> np.ndarray:
        """Whether each run succeeded and meets every limit, (n,)."""
        return (self.violations(runs) <= 0).all(axis=1)

    def samples(self, runs_per_variable: float, seed: int) -> SimulatedRuns:
        """A Latin hypercube of round(runs_per_variable * d) runs, failed ones included."""
        count = round(runs_per_variable * self.size)
        return self._hypercube(count, [0, count, seed])

    def test_runs(self) -> SimulatedRuns:
        """A fixed Latin hypercube of 150 runs, none of which is among any samples."""
        return self._hypercube(TEST_RUNS, [1, TEST_RUNS, 0])

    def cached_runs(self) -> SimulatedRuns:
        """Every run in the cache that lies within the bounds, whoever made it."""
        designs = cached_designs(cache_folder() / self.cache_name)
        rows = [[design[name] for name in self.variables] for design in designs]
        X = np.reshape(rows, (-1, self.size)) - self._origin
        return self.run(X[((self.bounds[:, 0] <= X) & (self.bounds[:, 1] >= X)).all(axis=1)])

    def table(self, runs: SimulatedRuns, with_failures: bool = False) -> Any:
        """A DataFrame of the variables and numbers of the runs that succeeded, or of all."""
        import pandas as pd

        columns = dict(zip(self.variables, runs.X.T, strict=True)) | runs.numbers
        return pd.DataFrame(columns)[with_failures | ~runs.failed].reset_index(drop=True)

    def study_keys(self, members: bool = False) -> dict[str, Any]:
        """The arguments of `designkit.Study`, without samples or a simulation."""
        limits = [f"{name} {sense} {bound:g}" for name, sense, bound in self.parsed_limits(members)]
        return {"variables": dict(self.variables), "minimize": self.objective, "subject_to": limits}

    def study(self, runs: SimulatedRuns, **keys: Any) -> Any:
        """A `designkit.Study` of these runs. `keys` add to its arguments or replace them."""
        import designkit

        return designkit.Study(**{**self.study_keys(), "samples": self.table(runs), **keys})

    def write_study(self, folder: Path, members: bool = False) -> Path:
        """Write study.toml and model.py for `designkit run`, and return the study's path."""
        keys = self.study_keys(members)
        lines = [f"{key} = {json.dumps(keys[key])}" for key in ("minimize", "subject_to")]
        lines += ["", "[variables]"]
        for name, (lower, upper) in self.variables.items():
            lines.append(f"{name} = {{ lower = {lower}, upper = {upper} }}")
        lines += ["", "[simulation]", 'python = "model.py:simulate"', ""]
        responses = [*self.numbers, *self.lists] if members else list(self.numbers)
        root = str(Path(__file__).resolve().parents[2])
        model = MODEL_FILE.format(root=root, name=self.name, responses=responses)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "model.py").write_text(model, encoding="utf-8")
        (folder / "study.toml").write_text("\n".join(lines), encoding="utf-8")
        return folder / "study.toml"

    def _hypercube(self, count: int, entropy: list[int]) -> SimulatedRuns:
        from scipy.stats import qmc

        unit = qmc.LatinHypercube(self.size, rng=np.random.default_rng(entropy)).random(count)
        return self.run(qmc.scale(unit, *self.bounds.T))

    @property
    def _origin(self) -> np.ndarray:
        return np.array([self.origins.get(name, 0.0) for name in self.variables])

    @cached_property
    def cache_name(self) -> str:
        code = fingerprint(Path(inspect.getfile(self.model)))
        key = hashlib.sha256(f"{code} {self.simulator_version}".encode()).hexdigest()[:12]
        return f"{self.name}-{DUTIES[self.duty][0]}-{key}.sqlite"

    def _outcomes(self, X: Any, cache: bool) -> list[Outcome]:
        if self.simulator_version is None:
            raise OSError(f"{self.name} needs {self.simulator}: see docs/benchmark.md.")
        rows = (np.reshape(X, (-1, self.size)) + self._origin).tolist()
        designs = [dict(sorted(zip(self.variables, row, strict=True))) for row in rows]
        if cache:
            return cached(cache_folder() / self.cache_name, designs, self._attempt)
        return [self._attempt(design) for design in designs]

    def _attempt(self, design: dict[str, float]) -> Outcome:
        try:
            responses = self.model(design, DUTIES[self.duty][0])
        except RunFailed as failure:
            return str(failure)
        arrays = {name: np.asarray(value, dtype=float) for name, value in responses.items()}
        if not all(np.isfinite(array).all() for array in arrays.values()):
            return "a response is not finite"
        return {name: array.tolist() for name, array in arrays.items()}


@cache
def _version_of(simulator: str) -> str | None:
    if simulator not in PROGRAMS:
        try:
            return metadata.version(simulator)
        except metadata.PackageNotFoundError:
            return None
    if shutil.which(simulator) is None:
        return None
    command = [simulator, PROGRAMS[simulator]]
    said = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    return said.stdout + said.stderr

"""One search by designkit or a peer, and a cache of finished searches for fronts.

Peers keep their defaults and work in the unit cube. None of them has a default for a failed run
that lets it go on, so they are told the worst values met so far.
"""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import chdir, suppress
from tempfile import TemporaryDirectory

import numpy as np
from paired import checkout
from scipy.optimize import NonlinearConstraint, minimize
from simulators.cache import cache_folder

import designkit
from designkit.solver.evaluation import Evaluation
from designkit.solver.minimize import pareto
from designkit.solver.space import Array, Space


class Over(Exception):
    """Ends a search from inside its function."""


class Trial:
    """Runs each new design once, until the budget is spent or `is_solved` by a run's values."""

    def __init__(self, evaluate, space: Space, budget: int, is_solved=lambda row: False) -> None:
        self.space, self.budget, self._evaluate, self._is_solved = (
            space,
            budget,
            evaluate,
            is_solved,
        )
        self.rows: dict[bytes, Array] = {}
        self.solved = False
        shape = evaluate(space.middle[None])
        self.objectives, self.limits = shape.objectives.shape[1], shape.inequalities.shape[1]

    def __call__(self, design: Array) -> Array:
        """The objectives, then the limits."""
        if (key := design.tobytes()) not in self.rows:
            if self.solved or len(self.rows) == self.budget:
                raise Over
            found = self._evaluate(design[None])
            self.rows[key] = np.append(found.objectives, found.inequalities)
            self.solved = self._is_solved(self.rows[key])
        return self.rows[key]

    def at(self, unit: Array) -> Array:
        """The same for a peer. Several objectives come with whole numbers rounded."""
        space = self.space
        design = space.lower + np.asarray(unit) * (space.upper - space.lower)
        row = self(np.where(space.integer & (self.objectives > 1), np.rint(design), design))
        worst = np.fmax.reduce([np.ones_like(row), *self.rows.values()])
        return np.where(np.isfinite(row), row, worst)


def ours(run: Trial, seed: int) -> str:
    k, space = run.objectives, run.space
    limits = NonlinearConstraint(lambda x: run(x)[k:], -np.inf, 0) if run.limits else ()
    return (pareto if k > 1 else designkit.minimize)(
        lambda x: run(x)[:k] if k > 1 else run(x)[0],
        np.column_stack([space.lower, space.upper]),
        constraints=limits,
        integrality=space.integer,
        method="surrogate",
        max_evals=run.budget,
        seed=seed,
    ).message


def cobyqa(run: Trial, seed: int) -> None:
    """From random points, again whenever it stops early."""
    rng = np.random.default_rng(seed)
    while True:
        minimize(
            lambda unit: run.at(unit)[0],
            rng.random(run.space.size),
            method="COBYQA",
            bounds=[(0, 1)] * run.space.size,
            constraints=NonlinearConstraint(lambda unit: run.at(unit)[1:], -np.inf, 0),
            options={"initial_tr_radius": 0.25},
        )


def egobox(run: Trial, seed: int) -> None:
    """Egor, or with several objectives Belfegor."""
    # It would log the exception that ends each trial as an error.
    os.environ.setdefault("EGOBOX_LOG", "off")
    os.environ.setdefault("RAYON_NUM_THREADS", "1")
    from egobox import Belfegor, Egor

    cube = [[0.0, 1.0]] * run.space.size
    if run.objectives > 1:
        optimizer = Belfegor(cube, n_obj=run.objectives, n_cstr=run.limits)
    else:
        optimizer = Egor(cube, n_cstr=run.limits)
    optimizer.minimize(
        lambda units: np.array(list(map(run.at, units))),
        max_iters=run.budget,
        seed=seed,
        stop_on_error=True,
    )


def optuna(run: Trial, seed: int) -> None:
    """Its GPSampler."""
    import optuna

    def objective(trial):
        row = run.at([trial.suggest_float(f"x{i}", 0, 1) for i in range(run.space.size)])
        trial.set_user_attr("limits", row[run.objectives :].tolist())
        return row[: run.objectives].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.GPSampler(
        seed=seed, constraints_func=lambda t: t.user_attrs["limits"]
    )
    study = optuna.create_study(directions=["minimize"] * run.objectives, sampler=sampler)
    study.optimize(objective, n_trials=run.budget)


DAKOTA_STUDY = """
environment output_file "dakota.out"
method efficient_global seed {seed} initial_samples {first} max_iterations {rest} output silent
variables continuous_design {size} lower_bounds {size}*0 upper_bounds {size}*1
interface python analysis_drivers "run" deactivate restart_file
responses objective_functions 1 nonlinear_inequality_constraints {limits} no_gradients no_hessians
"""


def dakota(run: Trial, seed: int) -> None:
    """Its efficient global search, from 2d + 2 runs: its usual opening may use up the budget."""
    from dakota.environment import study

    def respond(asked: dict) -> dict:
        # An exception in here would end the process.
        with suppress(Over):
            return {"fns": run.at(asked["cv"]).tolist()}
        return {"fns": [1.0] * (1 + run.limits)}

    size, first = run.space.size, 2 * run.space.size + 2
    text = DAKOTA_STUDY.format(
        seed=seed + 1, first=first, rest=run.budget - first, size=size, limits=run.limits
    )
    with TemporaryDirectory() as folder, chdir(folder):
        study(callbacks={"run": respond}, input_string=text).execute()


def nsga2(run: Trial, seed: int) -> None:
    """pymoo's, with a population of 12, since its usual 100 would not get past the first."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems.functional import FunctionalProblem

    columns = [lambda x, j=j: run.at(x)[j] for j in range(run.objectives + run.limits)]
    k = run.objectives
    problem = FunctionalProblem(run.space.size, columns[:k], columns[k:], xl=0.0, xu=1.0)
    minimize(problem, NSGA2(12), ("n_eval", 2 * run.budget), seed=seed)


SOLVERS: dict[str, Callable] = {
    each.__name__: each for each in (ours, cobyqa, egobox, optuna, dakota, nsga2)
}


def search(solver: str, run: Trial, seed: int) -> str:
    """Make the search, and return its last word if it has one."""
    with warnings.catch_warnings(action="ignore"), suppress(Over):
        return SOLVERS[solver](run, seed) or ""
    return ""


def cached_search(solver: str, name: str, make: Callable[[], Trial], seed: int, new: bool = True):
    """The search's `Evaluation` and last word; None if it is neither cached nor `new`."""
    version = checkout(".").name if solver == "ours" else ""
    file = cache_folder() / "searches" / f"{solver}{version}-{name}-{seed}.npz"
    if not file.exists():
        if not new:
            return None
        run, began = make(), time.perf_counter()
        message = search(solver, run, seed)
        f, g = np.split(np.array(list(run.rows.values())), [run.objectives], axis=1)
        designs = np.array([np.frombuffer(key) for key in run.rows])
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez(file, X=designs, f=f, g=g, message=message, seconds=time.perf_counter() - began)
    with np.load(file) as saved:
        return Evaluation(saved["f"], saved["g"]), str(saved["message"])


def seeds_of(arguments: list[str], first: int) -> dict[str, range]:
    """Read ["ours=6", "optuna=2"]."""
    pairs = (text.split("=") for text in arguments)
    return {solver: range(first, first + int(count)) for solver, count in pairs}

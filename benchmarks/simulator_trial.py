"""One search of an instance of a real simulator, by designkit or by a peer."""

import time
import warnings
from ast import literal_eval
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.optimize import NonlinearConstraint
from simulators import PROBLEMS


def search_trial(
    settings: dict[str, str], problem: str, instance: int, budget: int, members: bool
) -> dict:
    """The designs that a search ran, the objective of each that is feasible, and its last word.

    The setting `solver` names a peer. The others are fields of the search's settings.
    """
    case = PROBLEMS[problem].instance(instance)
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        solver = settings.get("solver")
        designs, message = (_peer if solver else _ours)(case, settings, instance, budget, members)
    runs = case.run(designs)
    # Some peers meet their limits from outside.
    holds = (case.violations(runs) <= (1e-6 if solver else 0)).all(axis=1)
    return {
        "designs": designs.tolist(),
        "values": np.where(holds, runs[case.objective], np.inf).tolist(),
        "message": message,
        "seconds": time.process_time() - began,
    }


def _apply(settings: dict[str, str]) -> None:
    """Make these the settings of `minimize`. A version that has none to vary is left alone."""
    with suppress(() if settings else ImportError):
        from designkit.solver import costly
        from designkit.solver.bayesian import SearchSettings

        usual, changed = SearchSettings(), {}
        for name, text in settings.items():
            value = text.split(",") if name == "off" else literal_eval(text)
            kind = type(getattr(usual, name))
            changed[name] = kind(*value) if hasattr(kind, "_fields") else kind(value)
        costly.SearchSettings = partial(SearchSettings, **changed)


def _ours(case, settings: dict[str, str], seed: int, budget: int, members: bool):
    import designkit

    _apply(settings)
    made = {}

    def runs(x):
        if x.tobytes() not in made:
            made[x.tobytes()] = case.run(x)
        return made[x.tobytes()]

    limits = [
        NonlinearConstraint(
            lambda x, name=name: runs(x)[name][0],
            *((-np.inf, bound) if sense == "<=" else (bound, np.inf)),
        )
        for name, sense, bound in case.parsed_limits(members)
    ]
    found = designkit.minimize(
        lambda x: runs(x)[case.objective][0],
        case.bounds,
        constraints=limits,
        method="surrogate",
        max_evals=budget,
        seed=seed,
    )
    return np.array([np.frombuffer(key) for key in made]), found.message


def _peer(case, settings: dict[str, str], seed: int, budget: int, members: bool):
    from search_trials import Trial, search

    from designkit.solver.evaluation import Evaluation
    from designkit.solver.space import Space

    def evaluate(designs):
        runs = case.run(designs)
        return Evaluation(runs[case.objective], case.violations(runs, members))

    trial = Trial(evaluate, Space.continuous(*case.bounds.T), budget)
    message = search(settings["solver"], trial, seed)
    return np.array([np.frombuffer(key) for key in trial.rows]), message

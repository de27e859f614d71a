"""What designkit says from a set of runs of a real simulator, set against new simulations."""

import importlib
import warnings

import numpy as np
from simulators import PROBLEMS

EASINGS = (0.0, 0.15, -0.15)
NEW_RUNS = 60
NEAR_RUNS = 12
NEAR_STEPS = (0.002, 0.01, 0.05)
"""As shares of each range: how far the near designs lie from the last feasible run."""


def _apply(settings: dict[str, str]) -> None:
    """Set constants such as `surrogates.uncertainty.settings.FEW_RUNS=0`, and reset others."""
    for (module, name), value in _ORIGINALS.items():
        setattr(module, name, value)
    for path, value in settings.items():
        module, name = importlib.import_module(path.rpartition(".")[0]), path.rpartition(".")[2]
        usual = _ORIGINALS.setdefault((module, name), getattr(module, name))
        setattr(module, name, type(usual)(value))


_ORIGINALS: dict = {}


def interval_trial(settings: dict[str, str], problem: str, instance: int, designs: list) -> dict:
    """For each judged response, how its surface fares on designs far from and near the best run."""
    import surrogates

    _apply(settings)
    case = PROBLEMS[problem].instance(instance)
    runs, rng = case.run(designs), np.random.default_rng(instance)
    lower, upper = case.bounds.T
    centre = runs.X[np.lexsort((runs[case.objective], ~case.feasible(runs)))[0]]
    steps = np.resize(NEAR_STEPS, NEAR_RUNS)[:, None] * rng.normal(size=(NEAR_RUNS, case.size))
    tests = {
        "box": case.run(rng.uniform(lower, upper, (NEW_RUNS, case.size))),
        "near": case.run(np.clip(centre + steps * (upper - lower), lower, upper)),
    }
    fits = []
    # Of a problem with many limits, a few stand for all, so that it does not outweigh the others.
    for name in case.judged[:6] if (~runs.failed).sum() >= case.size + 2 else []:
        surface = surrogates.AutoSurface().fit(runs.X[~runs.failed], runs[name][~runs.failed])
        fit = {"response": name, "model": surface.model_, "q2": surface.q2_}
        for place, new in tests.items():
            if len(x := new.X[~new.failed]) > 1:
                y, (low, high) = new[name][~new.failed], surface.predict_interval(x)
                errors = np.abs(surface.predict(x) - y)
                fit[f"held_{place}"] = np.mean((low <= y) & (y <= high))
                fit[f"width_{place}"] = np.median(high - low) / np.nanstd(tests["box"][name])
                fit[f"q2_{place}"] = 1 - np.mean(errors**2) / (y.var() or np.nan)
        fits.append(fit)
    return {"rows": fits}


def answer_trial(settings: dict[str, str], problem: str, instance: int, designs: list) -> dict:
    """For each easing of the limits, the answer at a confidence of 0.95 and its simulation."""
    import designkit

    _apply(settings)
    answers = []
    for easing in EASINGS:
        case = PROBLEMS[problem].instance(instance).eased(easing)
        runs = case.run(designs)
        table = case.table(runs, with_failures=True)
        answer = {"easing": easing, "offered": False}
        answer["best_run"] = runs[case.objective][case.feasible(runs)].min(initial=np.inf)
        try:
            with warnings.catch_warnings(action="ignore"):
                optimum = designkit.optimize(case.study(runs, samples=table), confidence=0.95)
        except designkit.InputError:  # Too few of the runs worked.
            answers.append(answer)
            continue
        new = case.run(optimum.point)
        answer |= {
            "offered": bool(optimum.feasible),
            "is_run": bool(np.isclose(runs.X, optimum.point, rtol=1e-12).all(axis=1).any()),
            "verdict": optimum.verdict.level,
            "holds": bool(case.feasible(new)[0]),
            "value": new[case.objective][0],
        }
        answers.append(answer)
    return {"rows": answers}

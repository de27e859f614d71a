"""What designkit says from a set of runs of a real simulator, set against new simulations."""

import warnings
from ast import literal_eval
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np
from simulators import PROBLEMS

EASINGS = (0.0, 0.15, -0.15)
NEW_RUNS = 60
NEAR_RUNS = 12
NEAR_STEPS = (0.002, 0.01, 0.05)
"""As shares of each range: how far the near designs lie from the best run."""
CORRECTIONS = {
    "neighbourhoods": {"surrogates.uncertainty.settings.CLUSTERED": 0},
    "closeness": {"surrogates.uncertainty.settings.NEAR_DOUBT": 1e9},
    "remoteness": {"surrogates.uncertainty.settings.DISTANCE_POWER": 0},
    "few runs": {"surrogates.uncertainty.settings.FEW_RUNS": 0},
    "heavy tails": {"surrogates.uncertainty.settings.FREEDOMS": (1000.0,)},
    "noise trend": {"surrogates.uncertainty.settings.MOST_SLOPES": 0},
    "noise floor": {"surrogates.uncertainty.settings.CLOSE_RUNS": 0},
    "charges": {"surrogates.auto.settings.MOST_INFLATION": 1},
    "lucky skill": {"surrogates.auto.settings.LUCKY_SKILL": 0},
    "lucky gain": {"surrogates.auto.settings.LUCKY_GAIN": 0},
    "unseen member": {"surrogates.auto.settings.UNSEEN_MEMBER": 0},
    "fixed form": {"surrogates.auto.settings.FIXED_FORM": 0},
}
"""Each correction to the intervals, with the constants that switch it off."""


@contextmanager
def _changed(settings: dict) -> Iterator[None]:
    """Set constants, such as `designkit.analysis.settings.WINNERS_CURSE` to "0", for a while."""
    with ExitStack() as patches:
        for path, value in settings.items():
            patches.enter_context(patch(path, literal_eval(str(value))))
        yield


def _fitted(X: np.ndarray, y: np.ndarray, ablate: bool) -> Iterator[tuple[str, Any]]:
    """The usual surface, and then one without each correction. They share their candidates."""
    from surrogates.auto.surface import AutoSurface

    if not ablate:
        yield "", AutoSurface().fit(X, y)
        return
    from surrogates.training import _results_for

    fits, candidates = [], AutoSurface._candidates

    def kept(samples):
        fits[:] = fits or candidates(samples)
        return fits

    for name, settings in {"": {}, **CORRECTIONS}.items():
        with _changed(settings), patch.object(AutoSurface, "_candidates", staticmethod(kept)):
            _results_for.cache_clear()
            # Some constants act only when the surface predicts, so they stay changed meanwhile.
            yield name, AutoSurface().fit(X, y)


def _tested(surface, new, name: str, deviation: float) -> dict[str, float]:
    """How a surface fares on new runs. The interval score is Gneiting and Raftery's (2007)."""
    x, y = new.X[~new.failed], new[name][~new.failed]
    if len(y) < 2:
        return {}
    low, high = surface.predict_interval(x)
    outside = np.maximum(np.maximum(low - y, y - high), 0)
    return {
        "held": np.mean(outside == 0),
        "width": np.median(high - low) / deviation,
        "score": np.mean(high - low + 40 * outside) / deviation,
        "q2": 1 - np.mean((surface.predict(x) - y) ** 2) / (y.var() or np.nan),
    }


def interval_trial(
    settings: dict[str, str], problem: str, instance: int, designs: list, ablate: bool
) -> dict:
    """For each judged response, how its surface fares on designs far from and near the best run."""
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
        deviation = np.nanstd(tests["box"][name])
        with _changed(settings):
            for without, surface in _fitted(runs.X[~runs.failed], runs[name][~runs.failed], ablate):
                fit = {"without": without, "response": name, "q2": surface.q2_}
                for place, new in tests.items():
                    found = _tested(surface, new, name, deviation)
                    fit |= {f"{key}_{place}": value for key, value in found.items()}
                fits.append(fit)
    return {"rows": fits}


def answer_trial(settings: dict[str, str], problem: str, instance: int, designs: list) -> dict:
    """For each easing of the limits, the answer at a confidence of 0.95 and its simulation."""
    from designkit import InputError
    from designkit.analysis.fitting.surfaces import fit_surfaces
    from designkit.analysis.optima.best import best_design
    from designkit.analysis.optima.search import SurfaceSearch
    from designkit.analysis.predictive import SurrogateProblem

    answers, surfaces = [], None
    for easing in EASINGS:
        case = PROBLEMS[problem].instance(instance).eased(easing)
        runs = case.run(designs)
        answer = {"easing": easing, "offered": False}
        answer["best_run"] = runs[case.objective][case.feasible(runs)].min(initial=np.inf)
        try:
            # This is `optimize`, but for the fit that all the easings share.
            with warnings.catch_warnings(action="ignore"), _changed(settings):
                study = case.study(runs, samples=case.table(runs, with_failures=True))
                surfaces = surfaces or fit_surfaces(study)
                optimum = best_design(SurfaceSearch(SurrogateProblem(study, surfaces)), 0.95, False)
        except InputError:  # Too few of the runs worked.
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

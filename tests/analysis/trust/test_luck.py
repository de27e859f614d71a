"""A run that meets the limits is an answer, unless the other runs show that it was luck."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designkit
import surrogates
from designkit import Study

BOX = dict.fromkeys("abcd", (0, 1))


def kinked():
    """The least sum with every variable at 0.4 or more is 1.6, and the last run is beside it."""
    x = np.vstack([surrogates.latin_hypercube(24, list(BOX.values()), seed=0), np.full(4, 0.401)])
    return pd.DataFrame(x, columns=list(BOX)).assign(gap=x.min(axis=1))


def least_sum(samples, **options):
    study = Study(samples=samples, variables=BOX, minimize="a+b+c+d", subject_to="gap >= 0.4")
    return designkit.optimize(study, **options)


def test_a_run_is_the_answer_where_the_surfaces_are_sure_of_nothing_better():
    optimum = least_sum(kinked(), confidence=0.95)
    assert optimum.design == dict.fromkeys(BOX, 0.401)
    assert (optimum.feasible, optimum.probability, optimum.verdict.level) == (True, 1, "good")
    assert optimum.to_dict()["run"] == optimum.best_sample.source
    assert optimum.responses["gap"].lower == optimum.responses["gap"].upper == 0.401
    assert optimum.confidence.reached


def test_a_run_whose_repeat_breaks_the_limit_is_not():
    samples = kinked()
    again = pd.concat([samples, samples.tail(1).assign(gap=0.39)], ignore_index=True)
    assert least_sum(again, confidence=0.95).design != dict.fromkeys(BOX, 0.401)


def test_a_run_that_the_others_contradict_is_not():
    x = np.linspace(1, 3, 30)
    stress = np.where(np.arange(30) == 4, 150, 800 / x**2 + np.sin(5 * x))
    study = Study(
        samples=pd.DataFrame({"t": x, "stress": stress}),
        variables=["t"],
        minimize="t",
        subject_to="stress <= 200",
    )
    optimum = designkit.optimize(study, model="cubic", confidence=0.9)
    assert optimum.design["t"] > 1.9
    assert any("it was luck" in warning for warning in optimum.warnings)


def test_with_plain_noise_the_luckiest_run_does_not_stand_for_a_confidence():
    x, found = np.linspace(0, 1, 80), []
    for seed in range(6):
        load = x + 0.05 * np.random.default_rng(seed).standard_normal(80)
        samples = pd.DataFrame({"x": x, "load": load})
        study = Study(samples=samples, variables=["x"], maximize="x", subject_to="load <= 0.6")
        found.append(designkit.optimize(study, confidence=0.95).design["x"])
    assert stats.norm.cdf(0.6, found, 0.05).mean() > 0.93


@pytest.mark.parametrize(("bound", "passed"), [(0.1, True), (0.0011, False)])
def test_a_response_with_no_skill_matters_only_near_its_limit(bound, passed):
    t, rng = np.linspace(1, 3, 20), np.random.default_rng(0)
    samples = pd.DataFrame({"t": t, "stress": 801 / t**2, "hourglass": rng.normal(1e-3, 2e-4, 20)})
    limits = ["stress <= 200", f"hourglass <= {bound}"]
    checked = designkit.validate(
        Study(samples=samples, variables=["t"], minimize="t", subject_to=limits)
    )
    assert checked.passed == passed
    assert ("cannot predict hourglass" in checked.verdict.text) != passed

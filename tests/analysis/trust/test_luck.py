"""A run that meets the limits is an answer, unless the other runs show that it was luck."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designkit
import surrogates
from designkit import Study
from designkit.analysis.optima.relaxation import relaxations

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


def noisy(**aims):
    x, noise = np.linspace(0, 1, 61), np.random.default_rng(0).normal(0, 0.05, (2, 61))
    columns = {"x": x, "cost": 1 + (x - 0.5) ** 2 + noise[0], "load": x + noise[1]}
    return Study(samples=pd.DataFrame(columns), variables=["x"], **aims)


def test_a_value_that_stands_in_for_a_noisy_run_is_not_called_simulated():
    optimum = designkit.optimize(noisy(minimize="cost"), model="quadratic", confidence=0.95)
    assert optimum.is_run and optimum.objective.lower < optimum.objective.upper
    assert "(predicted)" in optimum._repr_html_()


def test_a_noisy_run_on_the_limit_is_not_called_good():
    surface = designkit.fit(noisy(responses=["load"]), model="linear").surfaces["load"]
    runs = noisy(responses=["load"]).samples
    predicted = surface.predict(runs.designs)
    row = next(row for row in range(30, 61) if runs.responses[row, 0] < predicted[row])
    study = noisy(maximize="x", subject_to=f"load <= {predicted[row] + 1e-5}")
    optimum = designkit.optimize(study, model="linear")
    assert optimum.is_run and optimum.probability == pytest.approx(0.5, abs=0.01)
    assert optimum.verdict.level == "caution"


def test_a_search_that_is_interrupted_before_its_margin_claims_no_confidence():
    def interrupt(stage, done, total):
        if stage == "Searching" and done > 40:
            raise KeyboardInterrupt

    study = noisy(maximize="x", subject_to="load <= 0.6")
    with pytest.raises(KeyboardInterrupt) as caught:
        designkit.optimize(study, model="linear", confidence=0.95, progress=interrupt)
    optimum = caught.value.result
    assert optimum.confidence.reached == optimum.feasible == (optimum.probability >= 0.95)


def test_what_a_run_lacks_of_the_surfaces_optimum_is_not_put_down_to_a_limit():
    x = np.linspace(0, 1, 11)
    samples = pd.DataFrame({"x": x, "cost": 2 - x + 0.2 * np.sin(9 * x), "load": x})
    study = Study(samples=samples, variables=["x"], minimize="cost", subject_to="load <= 0.602")
    optimum = designkit.optimize(study, model="linear", confidence=0.95)
    [relaxed], slope = relaxations(optimum), np.polyfit(x, samples.cost, 1)[0]
    assert optimum.is_run
    assert relaxed.gain == pytest.approx(-slope * relaxed.step, rel=1e-3)


def test_a_cliff_beside_the_best_run_is_not_taken_for_noise():
    rng = np.random.default_rng(0)
    x = np.vstack([rng.uniform(1, 3, (12, 3)), 1.5 + 0.04 * rng.normal(size=(30, 3))])
    # The flame goes out beyond a wavy line, which runs through the cluster.
    is_out = x[:, 0] + 0.03 * np.sin(60 * x[:, 1]) < 1.5
    table = pd.DataFrame(x, columns=["a", "b", "c"]).assign(co=30 + x[:, 1] + 5e4 * is_out)
    study = designkit.Study(
        samples=table, variables=dict.fromkeys("abc", (1, 3)), minimize="a", subject_to=["co <= 50"]
    )
    optimum = designkit.optimize(study, confidence=0.95)
    assert optimum.feasible and optimum.design["a"] == x[~is_out, 0].min()

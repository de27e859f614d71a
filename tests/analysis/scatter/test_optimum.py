"""`optimize` with scatter, against closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import designkit
from designkit.analysis.fitting.calibrated import CalibratedModel

LOAD = {"load": {"mean": 100, "std": 12}}
AREA = {"area": {"lower": 1, "upper": 30, "scatter": 0.5}}
SPREAD = 13  # Of 10 * area - load.


def bar(**keys):
    keys = {"minimize": "area", "subject_to": ["load <= 10 * area"], "variables": AREA} | keys
    return designkit.Study(conditions=LOAD, **keys)


def test_the_optimum_its_cost_and_the_blame():
    optimum = designkit.optimize(bar(reliability=0.999))
    judged = optimum.scatter
    assert optimum.feasible
    assert optimum.design["area"] == pytest.approx(10 + SPREAD * ndtri(0.999) / 10, rel=3e-3)
    assert judged.nominal_objective == pytest.approx(10)
    true = ndtr((100 - 10 * optimum.design["area"]) / SPREAD)
    assert judged.together.failure_chance == pytest.approx(true, rel=0.03)
    assert judged.limits[0].blame == pytest.approx({"load": 144 / 169, "area": 25 / 169}, abs=0.02)
    assert (judged.confidence, judged.assured) == (None, None)
    assert json.loads(json.dumps(optimum.to_dict()))["scatter"]["reliability"] >= 0.999


def test_scatter_with_no_target_judges_the_plain_optimum():
    optimum = designkit.optimize(bar())
    assert optimum.scatter.reliability == pytest.approx(0.5, abs=0.01)
    assert "--reliability" in optimum.verdict.next_step
    spread = optimum.scatter.spreads["area"]
    assert (spread.mean, spread.std, sum(spread.shares)) == pytest.approx((10, 0.5, 1), rel=2e-3)


def test_a_target_out_of_reach_gives_the_most_reliable_design():
    narrow = {"area": AREA["area"] | {"upper": 12}}
    optimum = designkit.optimize(bar(reliability=0.999, variables=narrow))
    assert not optimum.feasible
    assert optimum.design["area"] == pytest.approx(12)
    assert optimum.scatter.reliability == pytest.approx(ndtr(20 / SPREAD), abs=2e-3)
    assert "most reliable" in optimum.verdict.text


def test_a_robust_objective_leaves_the_steep_side():
    variables = {"x": {"lower": 0, "upper": 4, "scatter": 0.2}}
    study = designkit.Study(variables=variables, minimize="mean(x^2 - 4 * x) + 2 * std(x^2)")
    x = np.linspace(0, 4, 4001)
    robust = x**2 + 0.04 - 4 * x + 2 * np.sqrt(0.16 * x**2 + 2 * 0.2**4)
    optimum = designkit.optimize(study)
    assert optimum.design["x"] == pytest.approx(x[robust.argmin()], abs=0.01)
    assert optimum.objective.value == pytest.approx(robust.min(), abs=0.005)


def test_each_design_of_a_front_reaches_the_reliability():
    study = bar(reliability=0.99, minimize=["area", "1 / area"])
    areas = [point.design["area"] for point in designkit.optimize(study, max_evals=1500).front]
    assert len(areas) > 5
    assert min(areas) == pytest.approx(10 + SPREAD * ndtri(0.99) / 10, rel=5e-3)


def noisy_table(heights):
    rng = np.random.default_rng(3)
    wall = rng.uniform(1, 3, 40)
    return pd.DataFrame({"wall": wall, "h": heights, "sag": 8 - 2 * wall + rng.normal(0, 0.1, 40)})


def test_confidence_is_apart_from_reliability():
    study = designkit.Study(
        samples=noisy_table(0)[["wall", "sag"]],
        variables={"wall": {"lower": 1, "upper": 3, "scatter": 0.05}},
        minimize="wall",
        subject_to=["sag <= 4"],
        reliability=0.99,
    )
    plain = designkit.optimize(study, model="linear")
    sure = designkit.optimize(study, model="linear", confidence=0.95)
    assert plain.scatter.confidence == pytest.approx(0.5, abs=0.07)
    assert sure.feasible
    assert sure.scatter.confidence >= 0.95
    # The noise of 0.1 in sag is 0.05 in the wall, as is the scatter.
    assert sure.design["wall"] == pytest.approx(2 + 0.05 * ndtri([0.99, 0.95]).sum(), abs=0.04)


@pytest.mark.parametrize(
    ("heights", "warning"),
    [(np.full(40, 5.0), "Every run has the same h"), (np.linspace(4.99, 5.01, 40), "in h (")],
)
def test_scatter_that_the_runs_do_not_cover_is_named(heights, warning):
    study = designkit.Study(
        samples=noisy_table(heights),
        variables={"wall": {"lower": 1, "upper": 3, "scatter": 0.05}},
        conditions={"h": {"mean": 5, "std": 0.1}},
        minimize="wall",
        subject_to=["sag <= 4"],
    )
    assert any(warning in text for text in designkit.optimize(study, model="linear").warnings)


def test_the_limit_that_takes_the_failures_binds():
    study = bar(reliability=0.99, subject_to=["load <= 10 * area", "load <= 20 * area"])
    assert [check.binding for check in designkit.optimize(study).constraints] == [True, False]


def test_a_member_that_is_never_the_worst_in_a_run_still_counts():
    rng = np.random.default_rng(0)
    wall, load = rng.uniform(1, 3, 30), rng.uniform(-0.3, 0.3, 30)
    members = {f"stress_{n}": 6 - 0.01 * n - 2 * wall for n in range(1, 15)}
    study = designkit.Study(
        samples=pd.DataFrame(
            {"wall": wall, "load": load, **members, "stress_15": 5 - 2 * wall + load}
        ),
        variables={"wall": (1, 3)},
        conditions={"load": {"mean": 0, "std": 1}},
        minimize="wall",
        subject_to=["stress <= 3"],
        reliability=0.99,
    )
    optimum = designkit.optimize(study, model="linear")
    assert optimum.feasible
    assert optimum.design["wall"] == pytest.approx(1 + ndtri(0.99) / 2, rel=5e-3)


@pytest.mark.parametrize(("area", "passed"), [(11, False), (15, True)])
def test_a_run_that_holds_does_not_confirm_a_reliability(area, passed):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"area": rng.uniform(8, 20, 12), "load": rng.uniform(50, 150, 12)})
    table.loc[12] = area, 100
    table["excess"] = table["load"] - 10 * table["area"]
    study = bar(reliability=0.999, samples=table[:12], subject_to=["excess <= 0"])
    checked = designkit.validate(
        study, against=table[12:], design={"area": area, "load": 100}, model="linear"
    )
    assert checked.confirmation.feasible
    assert checked.passed is passed
    assert "99.9% was asked for" in checked.verdict.text


def test_a_long_list_is_screened_a_few_times_and_in_pieces(monkeypatch):
    """The member that decides is the safest of all at the nominal optimum."""
    rng = np.random.default_rng(0)
    wall, load = rng.uniform(1, 4, 12), rng.uniform(-3, 3, 12)
    members = {f"s_{n}": 6 - 0.001 * n - 2 * wall + load for n in range(1, 80)}
    members["s_80"] = 1.5 - 0.25 * wall + load
    study = designkit.Study(
        samples=pd.DataFrame({"wall": wall, "load": load, **members}),
        variables={"wall": (1, 4)},
        conditions={"load": {"mean": 0, "std": 1}},
        minimize="wall",
        subject_to=["s <= 3"],
        reliability=0.99,
    )
    marginal, predicted, since_progress = CalibratedModel.marginal, [], []

    def counted(model, name, designs):
        if len(designs) > 1:
            predicted.append((name, len(designs)))
            since_progress[-1] += 1
        return marginal(model, name, designs)

    monkeypatch.setattr(CalibratedModel, "marginal", counted)
    monkeypatch.setattr("designkit.analysis.scatter.settings.SHORT_LIST", 50)
    optimum = designkit.optimize(
        study, model="linear", confidence=0.95, progress=lambda *_: since_progress.append(0)
    )
    assert optimum.feasible
    assert optimum.design["wall"] == pytest.approx(4 * (ndtri(0.99) - 1.5), abs=0.1)
    # An idle member is predicted for fewer parts in all than one sample of failures has.
    assert sum(count for name, count in predicted if name == "s_79") < 2048
    assert max(since_progress) <= 50


def test_an_undefined_objective_is_refused_with_a_confidence_too():
    study = designkit.Study(
        samples=noisy_table(0)[["wall", "sag"]],
        variables={"wall": {"lower": 1, "upper": 3, "scatter": 0.05}},
        minimize="sqrt(-wall)",
        subject_to=["sag <= 4"],
        reliability=0.99,
    )
    with pytest.raises(designkit.InputError, match="no finite value"):
        designkit.optimize(study, model="linear", confidence=0.95, max_evals=200)

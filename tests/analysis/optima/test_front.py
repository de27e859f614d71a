"""Fronts with closed forms: Schaffer's two parabolas, a concave arc, and a noisy limit."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designkit
import surrogates
from designkit import InputError, Study
from designkit.analysis.optima.choice import trade_off

BOX = {"x": (0, 1), "y": (0, 1)}


def parabolas(**keys):
    formulas = {"a": "x^2", "b": "(x - 2)^2"}
    return Study(variables={"x": (-3, 3)}, formulas=formulas, minimize=["a", "b"], **keys)


def values(optimum):
    return np.array([[each.value for each in point.objectives] for point in optimum.front])


def test_the_front_runs_from_one_optimum_to_the_other_and_the_knee_is_recommended():
    optimum = designkit.optimize(parabolas())
    a, b = values(optimum).T
    assert np.sqrt(a) + np.sqrt(b) == pytest.approx(2, abs=1e-4)
    assert (a[0], b[-1]) == pytest.approx((0, 0), abs=1e-6)
    assert optimum.design["x"] == pytest.approx(1, abs=0.05)
    said = optimum.to_dict()
    assert [each["name"] for each in said["objectives"]] == ["a", "b"]
    assert [p["design"] for p in said["front"] if p["recommended"]] == [said["design"]]


@pytest.mark.parametrize(
    ("keys", "x"),
    [
        ({"weights": {"a": 4, "b": 1}}, 2 / 3),
        ({"weights": {"b": 0}}, 0),
        ({"targets": {"a": 2.25}}, 1.5),
        ({"targets": {"a": 0.1, "b": 0.1}}, 1),
    ],
)
def test_weights_and_targets_choose(keys, x):
    assert designkit.optimize(parabolas(**keys)).design["x"] == pytest.approx(x, abs=0.06)


def test_a_target_is_used_up_exactly_and_a_step_either_way_is_short():
    optimum = designkit.optimize(parabolas(targets={"a": 3.24}))
    assert optimum.design["x"] == pytest.approx(1.8, abs=1e-5)
    sentence = trade_off(optimum.study, optimum.minimized, optimum.recommended)
    # b is 0.04, so a step that sought a tenth of its range would run to the end of the front.
    (cost,) = re.findall(r"less b costs (\S+) more a", sentence)
    assert 0.2 < float(cost) < 0.6


def test_a_concave_front_is_recommended_at_its_middle():
    study = Study(variables=BOX, minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1"])
    assert designkit.optimize(study).design == pytest.approx({"x": 0.707, "y": 0.707}, abs=0.04)


def noisy(**keys):
    x, y = surrogates.latin_hypercube(60, list(BOX.values()), seed=1).T
    load = x + y + 0.05 * np.random.default_rng(1).standard_normal(60)
    frame = pd.DataFrame({"x": x, "y": y, "load": load})
    return Study(samples=frame, variables=BOX, maximize=["x", "y"], subject_to="load <= 1", **keys)


def test_a_confidence_moves_the_whole_front_and_leaves_out_lucky_runs():
    optimum = designkit.optimize(noisy(), model="linear", confidence=0.95)
    predicted = [point for point in optimum.front if point.run is None]
    true = [stats.norm.cdf(1 - point.point.sum(), scale=0.05) for point in predicted]
    assert np.mean(true) == pytest.approx(0.95, abs=0.04)
    assert min(point.probability for point in optimum.front) >= 0.95
    assert max(point.point.sum() for point in optimum.front) < 1 - 0.05
    front = values(optimum)
    assert not any((front > row).all(axis=1).any() for row in front)


def test_runs_on_the_front_are_marked_and_keep_their_own_values():
    x, y = surrogates.latin_hypercube(16, list(BOX.values()), seed=1).T
    frame = pd.DataFrame({"x": x, "y": y, "load": np.maximum(1.4 * x, 1.4 * y)})
    study = Study(samples=frame, variables=BOX, maximize=["x", "y"], subject_to="load <= 1")
    runs = [p for p in designkit.optimize(study, model="linear", confidence=0.95).front if p.run]
    assert runs
    assert all(p.simulated[0] == 1.4 * p.point.max() <= 1 == p.probability for p in runs)


def test_objectives_that_do_not_conflict_give_one_design(designkit_command, tmp_path):
    text = 'minimize = ["x + y", "x^2 + 2*y"]\n[variables]\nx = [1, 2]\ny = [1, 2]\n'
    (tmp_path / "s.toml").write_text(text)
    assert "do not conflict" in designkit_command("optimize", "s.toml").out
    (point,) = designkit_command("optimize", "s.toml", "--json").json["front"]
    assert point["design"] == pytest.approx({"x": 1, "y": 1})
    nothing = designkit_command("optimize", "s.toml", "--subject-to", "x + y >= 5", "--json")
    assert (nothing.code, nothing.json["front"]) == (1, [])
    assert nothing.json["design"] == pytest.approx({"x": 2, "y": 2}, abs=1e-3)


def test_the_front_goes_to_a_new_csv_file(tmp_path):
    optimum = designkit.optimize(parabolas())
    optimum.save(tmp_path / "front.csv")
    table = designkit.read_samples(tmp_path / "front.csv")
    assert table["a predicted"].to_numpy() == pytest.approx(table["x"].to_numpy() ** 2)
    assert len(table) == len(optimum.front)
    with pytest.raises(InputError, match="exists already"):
        optimum.save(tmp_path / "front.csv")


def test_validate_simulates_designs_along_the_front(tmp_path):
    model = tmp_path / "model.py"
    model.write_text("def f(d):\n    return {'load': 1.5 * d['x'] + 0.5 * d['y']}\n")
    study = noisy(simulation={"python": f"{model}:f"})
    validation = designkit.validate(study, simulate=True, points=3, model="linear")
    first, _, last = validation.along_front.values()
    # The front starts at the greatest x, where the model's load is greater than the table's.
    assert (first.feasible, last.feasible) == (False, True)
    assert sum("simulated" in point for point in validation.to_dict()["front"]) == 3


def test_objectives_that_both_span_decades_are_not_taken_to_agree():
    study = Study(variables={"x": (-16, 16)}, minimize="exp(x)", maximize="-exp(-x)")
    ends = values(designkit.optimize(study, max_evals=1000))[[0, -1]]
    np.testing.assert_allclose(np.log(np.abs(ends)), [[-16, 16], [16, -16]])


def test_a_front_on_surfaces_reaches_the_stiffest_design():
    w, h = np.exp(surrogates.latin_hypercube(16, np.log([(1, 80), (1, 300)]), seed=0)).T
    runs = pd.DataFrame({"w": w, "h": h, "mass": w * h, "sag": 5e8 / w / h**3})
    study = Study(samples=runs, variables={"w": (1, 80), "h": (1, 300)}, minimize=["mass", "sag"])
    best = values(designkit.optimize(study, max_evals=1000, extrapolate=True)).min(axis=0)
    np.testing.assert_allclose(best, [1, 5e8 / 80 / 300**3], rtol=1e-3)

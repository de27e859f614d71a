"""The search as ask and tell. Each optimum is that of a closed form."""

import numpy as np
import pandas as pd
import pytest

import designkit
from designkit import InputError, Optimizer, Study
from designkit.solver.bayesian import Proposal, Search

BEAM = {"variables": {"b": (10, 40), "h": (20, 80)}, "minimize": "b * h"}
LEAST_AREA = 10 * 3000**0.5


def beam(design):
    return {"stress": 6e6 / (design["b"] * design["h"] ** 2)}


def driven(optimizer, model, count=1):
    while designs := optimizer.ask(count):
        for design in designs:
            optimizer.tell(design, model(design))
    return optimizer.result()


def for_beam(**options):
    return Optimizer(Study(**BEAM, subject_to=["stress <= 200"]), **options)


@pytest.mark.parametrize("count", [1, 3])
def test_it_ends_by_itself_at_the_optimum_and_writes_nothing(count, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = driven(for_beam(), beam, count)
    assert result.best.objective == pytest.approx(LEAST_AREA, rel=2e-3)
    assert (result.ending, result.feasible, result.record) == ("converged", True, None)
    assert len(result.study.samples) == result.runs < 25
    assert not list(tmp_path.iterdir())
    assert result.to_dict()["record"] is None and "547" in result._repr_html_()


def test_a_local_optimum_ends_only_a_search_with_no_budget_and_is_not_convergence(monkeypatch):
    stuck = Proposal(np.array([[20.0, 50.0]]), ("local",), "It is stuck.", at_local_optimum=True)
    monkeypatch.setattr(Search, "propose", lambda *_: stuck)
    result = driven(for_beam(), beam)
    assert (result.ending, result.reason, result.runs) == ("stalled", "It is stuck.", 0)
    assert "It is stuck." in result._repr_html_()
    assert driven(for_beam(budget=2), beam).ending == "budget"


def test_it_makes_the_runs_that_run_makes(tmp_path):
    (tmp_path / "model.py").write_text("def f(d): return {'stress': 6e6 / (d['b'] * d['h']**2)}")
    simulation = {"python": f"{tmp_path / 'model.py'}:f"}
    study = Study(**BEAM, subject_to=["stress <= 200"], simulation=simulation)
    made = designkit.run(study, budget=6, seed=3, record=tmp_path / "r.sqlite", list_runs=True)
    told = driven(Optimizer(study, 6, seed=3), beam)
    assert (told.study.samples.designs == made.study.samples.designs).all()
    assert told.to_dict().keys() == made.to_dict().keys() - {"history"}
    assert [run.chosen_by for run in made.history][3:5] == ["opening", "local"]


def test_pending_designs_count_against_the_budget_and_may_be_told_rounded_in_any_order():
    optimizer = for_beam(budget=5)
    designs = optimizer.ask(3) + optimizer.ask(3)
    assert len({tuple(design.values()) for design in designs}) == 5 and optimizer.ask() == []
    for design in reversed(designs):
        rounded = {name: round(value, 2) for name, value in design.items()}
        optimizer.tell(rounded, beam(rounded))
    result = optimizer.result()
    assert (result.runs, result.ending) == (5, "budget")
    assert result.best.responses == pytest.approx(beam(result.design))


def test_a_design_that_was_not_asked_for_can_be_the_answer_and_samples_are_free():
    samples = pd.DataFrame({"b": [40.0, 30], "h": [80.0, 70]}).pipe(lambda t: t.assign(**beam(t)))
    optimizer = Optimizer(Study(**BEAM, subject_to=["stress <= 200"], samples=samples), budget=2)
    optimizer.tell({"b": np.int64(10), "h": 55}, {"stress": np.float32(198.35)})
    assert len(optimizer.ask(5)) == 1
    assert optimizer.result().design == {"b": 10, "h": 55}


@pytest.mark.parametrize("failure", [None, {"stress": float("nan")}])
def test_failed_runs_are_listed_and_avoided(failure):
    result = driven(for_beam(budget=25), lambda d: failure if d["h"] > 60 else beam(d))
    assert result.failures and all(each.design["h"] > 60 for each in result.failures)
    assert result.best.objective == pytest.approx(LEAST_AREA, rel=0.01)


@pytest.mark.parametrize(
    ("design", "responses", "message"),
    [
        ({"b": 10, "hh": 30}, {"stress": 1}, '"hh" is not a variable. Did you mean "h"'),
        ({"b": 10}, {"stress": 1}, "has no h"),
        ({"b": 10, "h": "tall"}, {"stress": 1}, "a finite number"),
        ([{"b": 10, "h": 30}], {"stress": 1}, "one design as a dict"),
        ({"b": 10, "h": 30}, {"stres": 1}, 'lack "stress". Did you mean "stres"'),
        ({"b": 10, "h": 30}, 1.0, "as a dict"),
    ],
)
def test_a_mistake_is_refused_and_enters_nothing(design, responses, message):
    optimizer = for_beam()
    with pytest.raises(InputError, match=message):
        optimizer.tell(design, responses)
    assert optimizer.result().runs == 0


def test_lists_and_curves_are_told_as_a_model_returns_them():
    x = np.linspace(0, 2, 21)
    study = Study(
        variables={"a": (0.5, 4), "k": (1, 9)},
        minimize="a + k",
        subject_to=["stress <= 100", "integral(force) >= 10"],
        curves={"force": {}},
    )
    result = driven(
        Optimizer(study, 20),
        lambda d: {"stress": np.array([50, 180, 90]) / d["a"], "force": (x, d["k"] * x)},
    )
    assert result.design == pytest.approx({"a": 1.8, "k": 5}, rel=5e-3)


def test_a_front_heeds_the_members_that_govern_at_either_end():
    angles = np.linspace(0, np.pi / 2, 40)
    box = {"x": (0.05, 1.2), "y": (0.05, 1.2)}
    study = Study(variables=box, maximize=["x", "y"], subject_to=["reach <= 1"])
    result = driven(
        Optimizer(study, 22),
        lambda d: {"reach": d["x"] * np.cos(angles) + d["y"] * np.sin(angles)},
    )
    front = np.array([run.objectives for run in result.front])
    assert len(front) >= 10 and (front.max(axis=0) > 0.95).all()
    assert np.hypot(*front.T) == pytest.approx(1, abs=0.02)


def test_a_mismatch_is_searched_on_its_curve_under_scatter_too(tmp_path):
    x = np.linspace(0, 1, 30)
    pd.DataFrame({"x": x, "y": 2 * x + 3 * x**2}).to_csv(tmp_path / "test.csv", index=False)
    study = Study(
        variables={"a": {"lower": 0.5, "upper": 5, "scatter": 0.02}, "b": (0.5, 5)},
        minimize="mean(mismatch(model, test))",
        curves={"model": {}, "test": {"file": str(tmp_path / "test.csv"), "fixed": True}},
    )
    result = driven(Optimizer(study, 14), lambda d: {"model": (x, d["a"] * x + d["b"] * x**2)})
    assert result.design == pytest.approx({"a": 2, "b": 3}, abs=0.05)

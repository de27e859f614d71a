"""What one way of searching can do, `run`, `suggest` and `Optimizer` can all do."""

import runpy

import numpy as np
import pandas as pd
import pytest

import designkit
from designkit import Optimizer, Study
from designkit.solver.bayesian import Search

MODEL = """
from math import cos, pi, sin
def reach(d):
    return {"reach": [d["x"] * cos(pi * k / 22) + d["y"] * sin(pi * k / 22) for k in range(12)]}
def static(d):
    return {"stress": 2 / (d["x"] * d["y"])}
def modal(d):
    return {"f1": 10 * d["y"] ** 2}
"""


def by_run(keys, model, budget):
    return designkit.run(Study(**keys), budget=budget)


def by_optimizer(keys, model, budget):
    optimizer = Optimizer(Study(**keys), budget)
    while designs := optimizer.ask():
        optimizer.tell(designs[0], model(designs[0]))
    return optimizer.result()


def by_suggest(keys, model, budget):
    """A table has a column for each member of a list."""
    rows, designs = [], designkit.sample(Study(**keys), 4).designs
    while len(rows) < budget:
        for design in designs:
            responses = model(design)
            members = enumerate(responses.pop("reach", ()), 1)
            rows.append(design | responses | {f"reach_{k}": value for k, value in members})
        suggestion = designkit.suggest(Study(**keys, samples=pd.DataFrame(rows)))
        designs = suggestion.designs
    return suggestion


@pytest.fixture
def functions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text(MODEL)
    return runpy.run_path("model.py")


every_search = pytest.mark.parametrize("search", [by_run, by_suggest, by_optimizer])


@every_search
def test_a_front_keeps_to_every_member_of_a_list(search, functions):
    keys = {
        "variables": {"x": (0.05, 1.2), "y": (0.05, 1.2)},
        "maximize": ["x", "y"],
        "subject_to": ["reach <= 1"],
        "simulation": {"python": "model.py:reach"},
    }
    front = np.array([run.objectives for run in search(keys, functions["reach"], 14).front])
    assert len(front) >= 5 and (front.max(axis=0) > 0.9).all()
    assert np.hypot(*front.T).max() == pytest.approx(1, abs=0.01)


@every_search
def test_a_load_case_is_modelled_on_its_own_variables(search, functions, monkeypatch):
    inputs, propose = set(), Search.propose

    def watched(self, *arguments):
        inputs.add(tuple(output.inputs for output in self.outputs))
        return propose(self, *arguments)

    monkeypatch.setattr(Search, "propose", watched)
    keys = {
        "variables": {"x": (0.5, 5), "y": (0.5, 5)},
        "minimize": "x + 4 * y",
        "subject_to": ["stress <= 1", "f1 >= 10"],
        "load_cases": {
            "static": {"python": "model.py:static", "responses": ["stress"]},
            "modal": {"python": "model.py:modal", "responses": ["f1"], "variables": ["y"]},
        },
    }
    found = search(keys, lambda d: functions["static"](d) | functions["modal"](d), 12)
    assert inputs == {(None, (1,))}
    assert found.best.design == pytest.approx({"x": 2, "y": 1}, rel=0.02)

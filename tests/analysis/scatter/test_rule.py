import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from scipy.special import ndtri

import designkit
from designkit.analysis.scatter.built import BuiltParts
from designkit.solver.bayesian.models.local import LocalModel
from designkit.solver.bayesian.observations import Observations

STUDY = {
    "variables": {"area": {"lower": 5, "upper": 30, "scatter": 0.5}},
    "conditions": {"load": {"mean": 100, "std": 12}},
    "minimize": "area",
    "subject_to": ["stress <= 10"],
    "responses": ["stress"],
    "reliability": 0.999,
}


def searched(budget, count=1, **keys):
    optimizer = designkit.Optimizer(designkit.Study(**STUDY | keys), budget)
    while designs := optimizer.ask(count):
        for design in designs:
            optimizer.tell(design, {"stress": design["load"] / design["area"]})
    return optimizer.result()


def campaign(budget, count=1, **keys):
    result = searched(budget, count, **keys)
    return result.study.samples.designs, result.study.encode(result.design), result.scatter


def test_runs_go_where_parts_fail_and_end_at_the_design():
    designs, (area, load), judgement = campaign(40, count=2)
    best = 10 + 1.3 * ndtri(0.999)
    assert len(designs) < 25
    assert judgement.reached
    assert best - 0.05 < area < 1.02 * best
    assert load == 100
    assert (designs[7:-2, 1] > 115).all()


def test_the_last_run_of_a_short_budget_is_a_design():
    assert campaign(8)[0][-1, 1] == 100


def test_a_target_out_of_reach_ends_at_the_most_reliable_design():
    narrow = {"area": {"lower": 5, "upper": 12, "scatter": 0.5}}
    designs, (area, _), judgement = campaign(40, variables=narrow)
    assert (len(designs) < 25, judgement.reached) == (True, False)
    assert area == pytest.approx(12)


def test_a_robust_objective_needs_no_reliability():
    keys = {"minimize": "area + 100 * std(stress)", "subject_to": [], "reliability": None}
    designs, (area, _), _ = campaign(40, **keys | {"variables": {"area": (5, 60)}})
    assert len(designs) < 25
    assert area + 1200 / area < 1.01 * 2 * 1200**0.5


def test_each_run_on_a_front_reaches_the_reliability():
    front = searched(30, count=4, minimize=["area", "stress"]).front
    areas, least = np.sort([run.design["area"] for run in front]), 10 + 1.3 * ndtri(0.999)
    assert len(areas) >= 4
    assert least - 0.05 < areas[0] < 1.03 * least
    assert areas[-1] > 29


def suggested(parts, count=1):
    """What is suggested after runs of these (area, load), and a few that are spread out."""
    spread = np.random.default_rng(0).uniform([5, 60], [30, 140], (10, 2))
    table = pd.DataFrame([*spread, *parts], columns=["area", "load"])
    table["stress"] = table["load"] / table["area"]
    return designkit.suggest(designkit.Study(**STUDY, samples=table), count)


# The best design, and its likeliest failure: 10 * area - load scatters by 5 and 12, together 13.
BEST = 10 + 1.3 * ndtri(0.999)
FAILURE = np.array([BEST, 100]) + ndtri(0.999) * np.array([-5, 12]) / 13 * [0.5, 12]


def test_the_failure_point_step_runs_distinct_parts_on_the_limit():
    suggestion = suggested([], 4)
    area, load = suggestion.points.T
    assert suggestion.chosen_by == ("failure point",) * 4
    # The stress of the best design is 7.1, and scatters by 0.9.
    assert load / area == pytest.approx(10, abs=0.9)
    assert pdist(suggestion.points / [0.5, 12]).min() > 0.25


def test_the_confirmation_step_runs_the_design_once_its_limit_is_known():
    suggestion = suggested(FAILURE + np.random.default_rng(0).normal(0, [0.3, 3], (6, 2)))
    assert suggestion.chosen_by == ("confirmation",)
    assert suggestion.points[0] == pytest.approx([BEST, 100], rel=0.01)


def test_a_load_case_is_modelled_in_its_own_variables(tmp_path):
    (tmp_path / "m.py").write_text(
        "pull = lambda d: {'stress': d['load'] / d['area']}\nbend = lambda d: {'sag': 8 / d['h']}\n"
    )
    cases = {
        name: {"python": f"{tmp_path}/m.py:{name}", "variables": own, "responses": [response]}
        for name, own, response in [("pull", ["area", "load"], "stress"), ("bend", ["h"], "sag")]
    }
    keys = {
        "variables": STUDY["variables"] | {"h": {"lower": 1, "upper": 8, "scatter": 0.1}},
        "minimize": "area + h",
        "subject_to": ["stress <= 10", "sag <= 2"],
        "reliability": {"each": 0.999},
    }
    study = designkit.Study(**STUDY | keys, load_cases=cases)
    result = designkit.run(study, budget=30, record=tmp_path / "r.sqlite")
    assert result.feasible
    best = {"area": BEST, "h": 4 + 0.1 * ndtri(0.999), "load": 100}
    assert result.design == pytest.approx(best, rel=0.02)


def test_a_margin_is_on_the_safe_side_of_a_response_that_is_modelled_upside_down():
    """The quick model takes the logarithm of minus a negative response."""
    area, load = np.random.default_rng(0).uniform([5, 60], [30, 140], (12, 2)).T
    table = pd.DataFrame({"area": area, "load": load, "stress": -load / area * (9 + np.sin(area))})
    study = designkit.Study(**STUDY | {"subject_to": ["stress >= -90"]}, samples=table)
    runs = Observations(study.input_space, study.samples, study.evaluate)
    parts, design = BuiltParts(study, LocalModel(runs, 12)), np.array([14.0, 100.0])
    optimistic, conservative = (parts.rough_states(design, score) for score in (-1.0, 1.0))
    assert (optimistic < conservative).all()

import numpy as np
import pytest
from scipy.special import ndtri

import designkit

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

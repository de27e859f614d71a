"""The models of long lists, of load cases and of failure."""

from dataclasses import replace

import numpy as np
import pytest

from designkit.runs import Number, Runs
from designkit.solver.bayesian import Search, SearchSettings
from designkit.solver.bayesian.models.failures import FailureModel
from designkit.solver.bayesian.models.local import LocalModel
from designkit.solver.bayesian.observations import Observations
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Space

SPACE = Space.continuous(np.ones(4), np.full(4, 3.0))
RUNS, NEW = np.split(np.random.default_rng(0).uniform(1, 3, (60, 4)), [40])


def judge(designs, responses):
    return Evaluation(designs.sum(axis=1), responses - 1)


def stresses(x):
    return np.column_stack([6 / (x[:, 0] * x[:, 1] ** 2), 3 / (x[:, 2] * x[:, 3])])


def test_a_list_of_300_members_is_predicted_and_its_optimum_proposed():
    shares = np.linspace(0.1, 1, 150)

    def members(x):
        return (stresses(x)[:, :, None] * shares).reshape(len(x), -1)

    runs = Runs.of(RUNS[:12], members(RUNS[:12]))
    seen = Observations(SPACE, runs, judge)
    assert LocalModel(seen, 12, seen.urgency).posterior(NEW).median == pytest.approx(members(NEW))
    design = Search(SPACE, judge).propose(runs).designs[0]
    assert design == pytest.approx([1.5 ** (1 / 3), 12 ** (1 / 3), *[3**0.5] * 2], rel=1e-2)


def test_a_load_case_is_modelled_on_its_own_variables_from_every_run_that_has_it():
    def sag(x):
        return 2 + np.sin(2 * x[:, :1])

    # Only the first three runs have the other load case too.
    responses = np.c_[sag(RUNS[:9]), np.where(np.arange(9) < 3, 0.5, np.nan)]
    runs = replace(Runs.of(RUNS[:9], responses), status=np.zeros(9, dtype=int))
    errors = []
    for inputs in [(0,), None]:
        seen = Observations(SPACE, runs, judge, [Number(inputs), Number()])
        errors.append(np.abs(LocalModel(seen, 20).posterior(NEW, [0]).median - sag(NEW)).mean())
    assert seen.worked.tolist() == [True] * 3
    assert errors[0] < min(0.02, errors[1] / 2)


def test_limits_that_each_follow_few_of_many_variables_are_modelled_with_no_newton_step():
    def limits(x):
        return np.maximum(6 / (x[:, :4] * x[:, 4:8] ** 2), 2 / x[:, 8:12])

    space = Space.continuous(np.ones(40), np.full(40, 3.0))
    designs, new = np.split(np.random.default_rng(0).uniform(1, 3, (190, 40)), [90])
    errors = []
    for off in ([], ["screening"]):
        settings = SearchSettings(frozenset(off), most_work=1e4)
        seen = Observations(space, Runs.of(designs, limits(designs)), judge, settings=settings)
        errors.append(np.abs(LocalModel(seen, 90).posterior(new).median - limits(new)).mean())
    assert errors[0] < min(0.25 * limits(new).std(), errors[1] / 2)


def test_quantiles_rise_with_the_score_whatever_the_sign_of_a_response():
    responses = stresses(RUNS) * (1 + 0.1 * np.sin(9 * RUNS[:, :2])) * [1, -1]
    posterior = LocalModel(Observations(SPACE, Runs.of(RUNS, responses), judge), 40).posterior(NEW)
    assert (posterior.quantile(-1) < posterior.median).all()
    assert (posterior.median < posterior.quantile(1)).all()


def failure_model(failed):
    return FailureModel.near_centre(
        Observations(SPACE, Runs.of(RUNS, np.where(failed, np.nan, 0.0)[:, None]), judge)
    )


def test_a_region_of_failures_is_walled_off():
    model = failure_model(RUNS[:, 0] > 2.2)
    clear = NEW[np.abs(NEW[:, 0] - 2.2) > 0.3]
    assert ((model.excess(clear) > 0) == (clear[:, 0] > 2.2)).all()


def test_failures_at_random_build_no_wall():
    model = failure_model(np.arange(40) % 4 == 0)
    assert (model.excess(NEW) < 0).all()
    assert model.survival(NEW) == pytest.approx(0.75, abs=0.08)

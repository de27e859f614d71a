"""The search with several objectives."""

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from designkit.runs import Runs
from designkit.solver.bayesian import Search
from designkit.solver.bayesian.acquisition import NondominatedRegion
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Space

SQUARE = Space.continuous(np.ones(2), np.full(2, 4.0))


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_improvements_are_moocores_differences(objectives):
    rng, reference = np.random.default_rng(0), np.full(objectives, 0.9)
    front, points = rng.random((20, objectives)), rng.uniform(-0.1, 1, (30, objectives))
    before = moocore.hypervolume(front, ref=reference)
    after = [moocore.hypervolume(np.vstack([front, each]), ref=reference) for each in points]
    found = NondominatedRegion(front, reference).improvement(points)
    assert found == pytest.approx(np.array(after) - before, abs=1e-12)
    assert found.any()


def judge(_, responses):
    return Evaluation(responses[:, :2], responses[:, 2:])


def with_area(least):
    return lambda x: np.column_stack([x, least / x.prod(axis=1) - 1])


def searched(simulate, budget, space=SQUARE, count=1):
    designs = np.empty((0, space.size))
    while len(designs) < budget:
        proposal = Search(space, judge).propose(Runs.of(designs, simulate(designs)), count)
        if proposal.converged:
            break
        designs = np.vstack([designs, proposal.designs])
    found = judge(designs, simulate(designs))
    return designs, found.objectives[found.front()]


@pytest.mark.parametrize("count", [1, 4])
def test_a_front_along_a_limit_is_covered_from_end_to_end(count):
    designs, front = searched(with_area(4), 20, count=count)
    # The area above the hyperbola x y = 4, within the square.
    assert moocore.hypervolume(front, ref=[4, 4]) > 0.94 * (12 - 4 * np.log(4))
    assert front.min(axis=0) == pytest.approx(1, abs=0.15)
    assert pdist(designs).min() > 1e-3


def test_objectives_that_do_not_conflict_converge_on_one_design():
    designs, front = searched(lambda x: np.column_stack([x.prod(axis=1), x.sum(axis=1)]), 30)
    assert front.tolist() == [[1, 2]] and len(designs) < 15


def test_a_start_with_nothing_feasible_and_runs_that_fail():
    def simulate(x):
        responses = np.column_stack([x, ((x - 3) ** 2).sum(axis=1) - 0.3**2])
        return np.where(x[:, :1] < 1.6, np.nan, responses)

    front = searched(simulate, 26)[1]
    assert len(front) >= 4
    assert np.hypot(*(front - 3).T) == pytest.approx(0.3, abs=0.03)


def test_the_whole_front_of_a_discrete_space():
    space = Space(np.ones(2), np.full(2, 8.0), np.ones(2, dtype=bool))
    front = searched(with_area(11.5), 20, space)[1]
    assert front.tolist() == [[2, 6], [3, 4], [4, 3], [6, 2]]

"""The search for costly functions."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from scipy.spatial.distance import pdist

import designkit
from designkit.runs import Runs
from designkit.solver.bayesian import Search
from designkit.solver.space import Space


def search(objective, bounds, limits=None, bound=(-np.inf, 0), **options):
    """Return the result, and every design that was evaluated."""
    seen = []

    def recorded(x):
        seen.append(x.copy())
        return objective(x)

    constraints = NonlinearConstraint(limits, *bound) if limits else ()
    options = {"max_evals": 60, "seed": 0} | options
    result = designkit.minimize(
        recorded, bounds, constraints=constraints, method="surrogate", **options
    )
    assert result.nfev == len(seen) == len(np.unique(seen, axis=0)) <= options["max_evals"]
    assert any((result.x == x).all() for x in seen)
    return result, np.array(seen)


def test_svanbergs_cantilever_in_few_runs():
    result, _ = search(
        lambda x: 0.0624 * x.sum(),
        [(1, 10)] * 5,
        lambda x: x**-3.0 @ [61, 37, 19, 7, 1] - 1,
        max_evals=40,
    )
    assert result.success
    assert result.fun == pytest.approx(1.339956, rel=0.01)


def test_it_stops_by_itself_and_one_seed_gives_one_search():
    problem = (lambda x: x[0] + 2 * x[1], [(0.5, 5)] * 2, lambda x: 2 / x.prod() - 1)
    result, seen = search(*problem)
    assert "converged" in result.message and result.nfev < 25
    assert result.fun == pytest.approx(4, rel=2e-3)
    assert (search(*problem)[1] == seen).all()


def test_a_start_with_nothing_feasible():
    # The disc covers a thousandth of the box.
    result, seen = search(np.sum, [(-5, 5)] * 2, lambda x: ((x - 3) ** 2).sum() - 0.18**2)
    assert (np.hypot(*(seen[:4] - 3).T) > 0.18).all()
    assert result.success
    assert result.fun == pytest.approx(6 - 0.18 * 2**0.5, rel=0.01)


def test_an_equality():
    result, _ = search(lambda x: x @ x, [(-2, 3)] * 2, lambda x: x[0] + 2 * x[1], (2, 2))
    assert result.success
    assert result.fun == pytest.approx(0.8, rel=0.01)


def test_integer_listed_and_text_variables():
    def cost(x):
        return 1 + (x[0] - 3.3) ** 2 + (x[1] - 1.1) ** 2 + [2, 0, 1][int(x[2])] + (x[3] - 0.4) ** 2

    bounds = [(0, 9), {"values": [0.5, 1.0, 2.0]}, {"values": ["a", "b", "c"]}, (0, 1)]
    result, seen = search(cost, bounds, integrality=[True, False, False, False])
    assert result.x[:3].tolist() == [3, 1, 1]
    assert result.fun == pytest.approx(1.1, rel=0.01)
    assert set(seen[:, 0]) <= set(range(10)) and set(seen[:, 1]) <= {0.5, 1, 2}


def test_a_small_space_is_not_tried_twice():
    result, _ = search(lambda x: np.sin(9 * x).sum(), [(0, 1), (0, 2)], integrality=[True, True])
    assert result.x.tolist() == [0, 2]


def test_a_region_where_the_solver_fails_is_avoided():
    def cost(x):
        return np.nan if x[0] > 0.6 else 1 + (x[0] - 0.5) ** 2 + (x[1] - 0.3) ** 2

    result, seen = search(cost, [(0, 1)] * 2, max_evals=30)
    assert result.fun == pytest.approx(1, rel=0.005)
    assert (seen[:, 0] > 0.6).mean() < 0.4


def test_a_batch_differs_from_itself_and_from_pending_runs():
    space = Space(np.ones(3), np.full(3, 4.0), np.zeros(3, dtype=bool))
    designs = np.random.default_rng(0).uniform(1, 4, (15, 3))
    responses = np.column_stack([designs.sum(axis=1), np.sin(designs[:, 0]) + 4 / designs.prod(1)])

    def judge(_, rows):
        return rows[:, 0], rows[:, 1:] - 1.2, rows[:, :0]

    runs = Runs.of(designs, responses)
    first = Search(space, judge).propose(runs, 4).designs
    second = Search(space, judge).propose(runs.with_pending(first), 4).designs
    assert (len(first), len(second)) == (4, 4)
    assert pdist(np.vstack([designs, first, second])).min() > 0.01


def test_ripples_are_not_called_converged():
    def rastrigin(x):
        return 21 + (x**2 - 10 * np.cos(2 * np.pi * x)).sum()

    # The runs have polished the ripple at (2, 2), and looked elsewhere in vain since.
    rng = np.random.default_rng(0)
    far = rng.uniform(-5, 5, (400, 2))
    far = far[[rastrigin(x) > 12 for x in far]][:35]
    near = 1.9899 + np.vstack([np.zeros(2), rng.normal(0, 0.02, (24, 2))])
    designs, space = np.vstack([near, far]), Space.continuous(np.full(2, -5.0), np.full(2, 5.0))
    responses = np.array([[rastrigin(x)] for x in designs])
    search = Search(space, lambda _, y: (y[:, 0], y[:, :0], y[:, :0]))
    proposal = search.propose(Runs.of(designs, responses))
    assert not proposal.converged
    assert "local optimum" in proposal.reason

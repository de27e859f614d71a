"""The search on logarithmic, conditional and linked variables."""

import numpy as np
import pytest

from designkit.runs import Runs
from designkit.solver.bayesian import Search, best_run
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Space


def only_objective(_, responses):
    return Evaluation(responses)


def sums_to_one(designs, responses):
    return Evaluation(responses, None, designs.sum(axis=1, keepdims=True) - 1)


def searched(space, cost, budget, judge=only_objective):
    designs = np.empty((0, space.size))
    while len(designs) < budget:
        proposal = Search(space, judge).propose(Runs.of(designs, cost(designs)[:, None]))
        if proposal.converged:
            break
        designs = np.vstack([designs, proposal.designs])
    assert space.allows(designs).all() and len(np.unique(designs, axis=0)) == len(designs)
    return designs, designs[cost(designs).argmin()]


def test_a_log_variable_is_searched_over_its_decades():
    space = Space(np.full(2, 1e-6), np.full(2, 1e-1), np.zeros(2, bool), log=np.ones(2, bool))
    designs, best = searched(space, lambda x: 1 + ((np.log10(x) - [-5, -3]) ** 2).sum(axis=1), 18)
    assert np.sort(np.log10(designs[:4, 0])) == pytest.approx([-5.375, -4.125, -2.875, -1.625])
    assert np.log10(best) == pytest.approx([-5, -3], abs=0.1)


def test_a_variable_that_does_not_exist_is_not_varied():
    def exists(designs):
        return np.column_stack([np.ones((len(designs), 2), bool), designs[:, 0] == 1])

    def cost(x):
        return 1 + (x[:, 1] - 0.3) ** 2 + np.where(x[:, 0] == 1, (x[:, 2] - 0.9) ** 2, 0.1)

    kinds = {0: np.array([0.0, 1.0])}
    space = Space(np.zeros(3), np.ones(3), np.zeros(3, bool), kinds, (0,), conditional=exists)
    designs, best = searched(space, cost, 28)
    assert (designs[designs[:, 0] == 0, 2] == 0.5).all()
    assert best == pytest.approx([1, 0.3, 0.9], abs=0.06)


@pytest.mark.parametrize("levels", [{}, dict.fromkeys(range(4), np.linspace(0, 1, 21))])
def test_every_run_of_a_mixture_has_its_sum(levels):
    space, target = Space(np.zeros(4), np.ones(4), np.zeros(4, bool), levels), [0.5, 0.3, 0.2, 0]
    designs, best = searched(space, lambda x: 1 + ((x - target) ** 2).sum(axis=1), 22, sums_to_one)
    assert designs.sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert best == pytest.approx(target, abs=0.051)


def test_the_best_run_has_allowed_values():
    space = Space(np.ones(2), np.full(2, 5.0), np.array([True, False]), {1: np.array([1.0, 5.0])})
    designs = np.array([[2.5, 1], [2, 3], [6, 1], [2, 5], [3, 1]])
    assert best_run(space, designs, np.arange(5.0)[:, None], only_objective) == 3

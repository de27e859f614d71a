import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

from designkit.reliability.design import (
    ChanceProblem,
    first_order_design,
    most_reliable,
    sampled_design,
)
from designkit.solver.evaluation import Evaluation
from designkit.solver.solve import solve
from designkit.solver.space import Space


def solved(states, groups, index, upper=10.0, integer=False, sign=1):
    """Least x1 + x2, where each is built with a deviation of 0.5."""
    space = Space(np.zeros(2), np.full(2, upper), np.full(2, integer))
    problem = ChanceProblem(
        space,
        2,
        lambda designs: Evaluation(sign * designs.sum(axis=1)),
        lambda designs, scores, columns: states(designs[:, None] + 0.5 * scores)[..., columns],
        groups,
        index,
    )

    def search(evaluate, starts):
        return solve(evaluate, space, max_evals=600, seed=0, start=starts).x

    start = first_order_design(problem, np.ones(2), search)
    return sampled_design(problem, start, search), search


def test_each_limit_keeps_its_own_distance():
    best, _ = solved(lambda x: 2 - x, [[0], [1]], 3)
    assert best.holds
    assert best.design == pytest.approx([3.5, 3.5], abs=0.02)


def test_limits_together_share_the_risk():
    best, _ = solved(lambda x: 2 - x, [[0, 1]], 1)
    assert best.objective == pytest.approx(4 + ndtri(ndtr(1) ** 0.5), abs=0.03)


def test_limits_that_fail_together_are_not_counted_twice():
    best, _ = solved(lambda x: 2 - x[..., [0, 0]], [[0, 1]], 2)
    assert best.objective == pytest.approx(3, abs=0.02)


def test_a_curved_limit_gets_more_than_its_first_order_margin():
    best, _ = solved(lambda x: (x**2).sum(axis=-1, keepdims=True) - 4, [[0]], 2, sign=-1)
    shift = optimize.brentq(lambda c: stats.ncx2.sf(16, 2, c) - ndtr(-2), 0.1, 16)
    assert np.linalg.norm(best.design) == pytest.approx(0.5 * shift**0.5, abs=0.02)
    assert np.linalg.norm(best.design) < 2 - 2 * 0.5 - 0.05


def test_whole_numbers_are_rounded_to_the_safe_side():
    best, _ = solved(lambda x: 2.1 - x, [[0], [1]], 2, integer=True)
    assert best.design.tolist() == [4, 4]


def test_a_target_out_of_reach_gives_the_middle_of_a_band():
    best, search = solved(lambda x: np.stack([3 - x[..., 0], x[..., 0] - 5], -1), [[0, 1]], 4)
    best = most_reliable(best, search)
    assert not best.holds
    assert (best.design[0], best.index) == pytest.approx((4, -ndtri(2 * ndtr(-2))), abs=0.05)

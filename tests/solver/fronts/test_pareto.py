"""`pareto` on problems whose fronts are known in closed form."""

import moocore
import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from designkit import InputError
from designkit.solver.evaluation import Evaluation
from designkit.solver.fronts.spread import even_subset
from designkit.solver.minimize import pareto
from designkit.solver.solve import solve_front
from designkit.solver.space import Space

SQUARE = [(0, 1), (0, 1)]


def radius(x):
    return np.linalg.norm(x, axis=1)


def front_of(fun, bounds, max_evals=3000, **options):
    return pareto(fun, bounds, batch=True, seed=0, max_evals=max_evals, **options)


@pytest.mark.parametrize("upper", [np.inf, 1], ids=["inequality", "equality"])
def test_a_concave_front_is_exact_whole_and_even(upper):
    found = front_of(np.array, SQUARE, constraints=NonlinearConstraint(radius, 1, upper), size=15)
    assert found.success and found.nfev == 3000 and found.x.shape == (15, 2)
    assert radius(found.fun) == pytest.approx(1, abs=2e-3)
    assert found.fun[[0, -1]] == pytest.approx(np.eye(2)[::-1], abs=2e-3)
    gaps = radius(np.diff(found.fun, axis=0))
    assert gaps.max() < 2 * np.median(gaps)


@pytest.mark.parametrize("seed", range(6))
def test_a_front_on_an_equality_is_more_than_its_ends(seed):
    # The curve is flat at both ends, so no descent from an end finds a slope.
    cubic = NonlinearConstraint(lambda x: (x**3).sum(axis=1), 1, 1)
    found = pareto(np.array, SQUARE, constraints=cubic, batch=True, seed=seed, max_evals=2000)
    angles = np.degrees(np.arctan2(*found.fun.T))
    assert np.histogram(angles, bins=5, range=(0, 90))[0].all()


def test_every_piece_of_a_broken_front_is_found_with_no_budget():
    def zdt3(x):
        f, g = x[:, 0], 1 + 9 * x[:, 1:].mean(axis=1)
        return np.column_stack([f, g - np.sqrt(f * g) - f * np.sin(10 * np.pi * f)])

    found = front_of(zdt3, [(0, 1)] * 3, None)
    pieces = [(0, 0.0830), (0.1822, 0.2578), (0.4093, 0.4539), (0.6184, 0.6525), (0.8233, 0.8518)]
    counts = [np.sum((found.x[:, 0] > a - 2e-3) & (found.x[:, 0] < b + 2e-3)) for a, b in pieces]
    assert min(counts) > 15 and sum(counts) == len(found.x)
    assert "almost nothing better" in found.message


@pytest.mark.parametrize(("count", "error"), [(3, 0.02), (5, 0.1)])
def test_more_objectives(count, error):
    outside = NonlinearConstraint(lambda x: x.sum(axis=1), 1, np.inf)
    found = front_of(np.array, [(0, 1)] * count, constraints=outside, size=50)
    assert len(found.x) == 50 and moocore.is_nondominated(found.fun).all()
    assert np.median(found.fun.sum(axis=1)) == pytest.approx(1, abs=error)
    assert found.fun.min(axis=0) == pytest.approx(0, abs=1e-6)


def test_a_small_discrete_space_gives_its_exact_front():
    found = front_of(
        lambda x: np.column_stack([x[:, 0] + x[:, 1], 12 / (x[:, 0] * x[:, 1])]),
        [(1, 3), {"values": [1, 4]}],
        integrality=[True, False],
    )
    assert found.fun.tolist() == [[2, 12], [3, 6], [4, 4], [5, 3], [6, 1.5], [7, 1]]


def test_a_variable_that_exists_for_one_label_only():
    def ribbed(x):
        return np.column_stack([np.ones((len(x), 2), dtype=bool), x[:, 0] == 1])

    def panel(x):
        rib = x[:, 0] * x[:, 2]
        return Evaluation(np.column_stack([x[:, 1] + x[:, 0] + rib, 1 / (x[:, 1] + 4 * rib)]))

    bounds = np.array([[0, 1, 0], [1, 2, 1.0]])
    space = Space(*bounds, np.array([True, False, False]), conditional=ribbed)
    found = solve_front(panel, space, max_evals=2000, seed=0)
    assert found.x[[0, -1]] == pytest.approx(np.array([[0, 1, 0.5], [1, 2, 1]]), abs=1e-3)
    assert set(found.x[found.x[:, 0] == 0, 2]) == {0.5}


@pytest.mark.parametrize(
    "second", [lambda d: d**2 @ [5, 1], lambda d: np.abs(d).sum(axis=1), lambda d: d[:, 0] ** 2]
)
def test_objectives_that_do_not_conflict_give_one_design(second):
    found = front_of(lambda x: np.column_stack([radius(x - 0.3) ** 2, second(x - 0.3)]), SQUARE)
    assert found.x == pytest.approx(np.array([[0.3, 0.3]]), abs=1e-3)
    assert "best found in every objective" in found.message


@pytest.mark.parametrize("max_evals", [500, None])
def test_with_nothing_feasible_the_closest_design_is_given(max_evals):
    found = front_of(np.array, SQUARE, max_evals, constraints=NonlinearConstraint(radius, 2, 3))
    assert not found.success and found.x == pytest.approx(np.ones((1, 2)))
    assert found.maxcv == pytest.approx(2 - np.sqrt(2))


def test_failed_designs_are_left_out():
    found = front_of(lambda x: np.where(x.sum(axis=1, keepdims=True) < 1, np.nan, x), SQUARE)
    assert np.median(found.fun.sum(axis=1)) == pytest.approx(1, abs=5e-3)
    assert not front_of(lambda x: x * np.nan, SQUARE, 400).success


@pytest.mark.parametrize("max_evals", [1, 7, 61, 130, 411])
def test_the_budget_holds_and_a_seed_repeats(max_evals):
    calls = []

    def counted(x):
        calls.append(x)
        return x[0], 1 - x[0] + x[1]

    first, second = (pareto(counted, SQUARE, max_evals=max_evals, seed=3) for _ in range(2))
    assert len(calls) == 2 * max_evals == 2 * first.nfev
    assert first.x.tolist() == second.x.tolist()


def test_the_callback_sees_the_front_and_stops_the_search():
    found = front_of(
        lambda x: x * [1, -1] + x[:, ::-1],
        SQUARE,
        callback=lambda at: at.nfev > 80 and at.fun.shape[1] == 2,
    )
    assert found.nfev < 200 and "callback" in found.message


@pytest.mark.parametrize("count", [1, 6])
def test_too_few_or_too_many_objectives(count):
    with pytest.raises(InputError, match=f"2 to 5 objectives per design, not {count}"):
        pareto(lambda x: x[0] * np.ones(count), SQUARE)


def test_a_straight_front_is_thinned_to_equal_steps():
    x = np.random.default_rng(0).permutation(1001) / 1000
    rows = even_subset(np.column_stack([x, 50 - 20 * x]), 11)
    assert np.sort(x[rows]) == pytest.approx(np.linspace(0, 1, 11), abs=0.011)


@pytest.mark.parametrize(
    ("objectives", "bounds", "best"),
    [
        (lambda w, h: [w * h - 40, 7 + 3e8 / w / h**3], [(1, 60), (3, 500)], [-37, 7.04]),
        (lambda x: [x**4, x**-4], [(0.02, 50)], [1.6e-7, 1.6e-7]),
        (lambda x: [-np.log10(x), x**5], [(0.1, 100)], [-2, 1e-5]),
        (
            lambda a, b: [a * b, 1e7 / a / b**3, 1e7 / b / a**3],
            [(1, 100), (1, 200)],
            [1, 0.0125, 0.05],
        ),
    ],
    ids=["shifted", "both", "maximized", "three"],
)
def test_a_front_keeps_its_ends_where_an_objective_spans_decades(objectives, bounds, best):
    found = front_of(lambda x: np.column_stack(objectives(*x.T)), bounds, 1500)
    np.testing.assert_allclose(found.fun.min(axis=0), best, rtol=1e-6)


def test_a_best_value_of_zero_keeps_no_design_that_wins_only_by_the_error_of_a_descent():
    def objectives(x):
        return np.column_stack([np.abs(x.sum(axis=1) - 0.6), np.square(x - 1).sum(axis=1)])

    for seed in range(4):
        found = pareto(objectives, SQUARE, batch=True, seed=seed, max_evals=3000)
        assert found.fun[:, 1].max() == pytest.approx(2 * 0.7**2, rel=1e-3)

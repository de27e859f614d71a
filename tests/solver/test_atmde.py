"""The paper's equations, on examples small enough to work out on paper."""

import numpy as np
import pytest

from designkit.benchmarks.cec2006 import PROBLEMS
from designkit.benchmarks.trials import run_once
from designkit.solver.evolution import operators
from designkit.solver.evolution.atmde import brought_back, narrowest_widths, shrunk_box
from designkit.solver.evolution.tradeoff import adaptive_fitness, survivors
from designkit.solver.solve import solve
from designkit.workflow.benchmark import case_problem


def test_partners_differ_from_the_parent_and_each_other():
    draws = operators.partner_draws(np.random.default_rng(0), 6, sets=3, count=5)
    picks = np.array([next(draws) for _ in range(1000)])
    for parent in range(6):
        others = [row for row in range(6) if row != parent]
        assert (np.sort(picks[..., parent], axis=-1) == others).all()
    assert np.bincount(picks[:, :, 0, 0].ravel())[1:] == pytest.approx([600] * 5, rel=0.15)


def test_mutations():
    partners = np.array([1.0, 8, 4, 32, 16])[:, None, None].repeat(2, axis=1)
    best, parents = np.array([100.0]), np.full((2, 1), 10.0)
    use_best = np.array([False, True])
    assert operators.rand_best_1(partners, best, use_best, 0.5).tolist() == [[3], [102]]
    assert operators.rand_2(partners, 0.5)[0] == 11
    assert operators.current_to_1(parents, best, partners, 0.5)[0] == 51.5


@pytest.mark.parametrize(("rate", "expected"), [(0, 1), (0.5, 5.5), (1, 10)])
def test_crossover_always_takes_one_variable_from_the_mutant(rate, expected):
    rng = np.random.default_rng(0)
    taken = operators.binomial_crossover(rng, np.zeros((500, 10)), np.ones((2, 500, 10)), rate)
    assert taken.sum(axis=-1).min() >= 1
    assert taken.sum(axis=-1).mean() == pytest.approx(expected, abs=0.15)


def test_reflection_stays_inside():
    inside = operators.reflected(np.array([-0.25, 0.5, 1.5, 9]), np.zeros(4), np.ones(4))
    assert inside.tolist() == [0.25, 0.5, 0.5, 0]


def test_all_infeasible_takes_the_less_violating_half_of_each_front():
    # The first front is rows 0, 2, 3 and 4; without 0 and 2, it is 1, 3 and 4.
    f, violation = np.array([5.0, 6, 4, 3, 2]), np.array([1.0, 2, 3, 4, 5])
    assert survivors(f, violation, 4, 0.0).tolist() == [0, 2, 1, 3]


def test_mixed_fitness_follows_equations_16_to_19():
    # The floor is 0.75 * 2 + 0.25 * 6 = 3, so the converted objectives are 2, 6, 3 and 10.
    f, violation = np.array([2.0, 6, 0, 10]), np.array([0.0, 0, 1, 5])
    assert adaptive_fitness(f, violation, 0.75).tolist() == [0, 0.5, 0.125, 2]


def test_all_feasible_ranks_by_objective_and_failures_come_last():
    f, violation = np.array([3, np.inf, 1, 2]), np.array([0, np.inf, 0, 0])
    assert survivors(f, violation, 2, 1.0).tolist() == [2, 3]
    assert survivors(f, violation, 4, 1.0)[-1] == 1


def test_the_box_shrinks_by_beta_around_the_population():
    assert narrowest_widths(np.array([1.0, 100])) == pytest.approx([1 / 20, 1 / 180])
    members = np.array([[0.5, 0.5], [0.52, 0.52]])
    lower, upper = shrunk_box(members, np.array([0, 0.48]), np.array([1, 0.52]), np.full(2, 0.05))
    assert (upper - lower)[0] == pytest.approx(0.02**0.5)
    assert (upper + lower)[0] / 2 == pytest.approx(0.51)
    assert (lower[1], upper[1]) == (0.48, 0.52)


def test_a_box_that_crosses_a_bound_slides_back_inside():
    members = np.array([[0.0, 0.98], [0.02, 1.0]])
    lower, upper = shrunk_box(members, np.zeros(2), np.ones(2), np.full(2, 0.05))
    assert [*lower, *upper] == pytest.approx([0, 1 - 0.02**0.5, 0.02**0.5, 1])


def test_offspring_that_cross_a_wall_come_back_inside():
    trials = np.tile([0.1, 0.5, 1.0], (3, 1, 1))
    inside = brought_back(trials, np.full((1, 3), 0.6), np.full(3, 0.2), np.full(3, 0.8))
    assert inside[:, 0] == pytest.approx(np.array([[0.25, 0.5, 0.7], *[[0.4, 0.5, 0.7]] * 2]))


@pytest.mark.parametrize("name", ["g03", "g14", "g19"])
def test_the_rows_that_hang_on_our_reading_are_mostly_solved(name):
    runs = [run_once(PROBLEMS[name], seed, method="atmde", until_solved=True) for seed in range(3)]
    assert sum(run.solved_at is not None for run in runs) >= 2


def test_the_default_run_is_the_papers_and_each_switch_changes_it():
    g06 = PROBLEMS["g06"]
    result = solve(g06.evaluate, g06.space, method="atmde", seed=0)
    assert result.nfev == 90_050
    assert result.fun == pytest.approx(-6961.81387, abs=1e-5)
    # Shrinking acts only on a population that is still spread out, as g02's is.
    runs = [
        run_once(PROBLEMS["g02"], 0, method="atmde", max_evals=15_000, options=options).objective
        for options in ({}, {"shrinking": False}, {"best_mutation": False})
    ]
    assert len(set(runs)) == 3


@pytest.mark.parametrize("name", ["g03", "g05", "g07", "g09"])
def test_solves_published_problems(name):
    assert run_once(PROBLEMS[name], 0, method="atmde", until_solved=True).solved_at


def test_reaches_the_side_impact_optimum():
    problem = case_problem("side-impact/formulas.toml", 22.84297)
    assert run_once(problem, 0, method="atmde").objective == pytest.approx(22.84297, abs=1e-5)

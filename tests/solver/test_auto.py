"""The default method, on each kind of problem that it has a part for."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from designkit import minimize
from designkit.benchmarks.cec2006 import PROBLEMS
from designkit.benchmarks.published import ENGINEERING_OPTIMA
from designkit.benchmarks.trials import run_once
from designkit.solver.local.slsqp import shortest_step
from designkit.solver.solve import solve
from designkit.solver.space import Space
from designkit.workflow.benchmark import case_problem, problem_named


@pytest.fixture
def kinds(project_root, monkeypatch):
    monkeypatch.syspath_prepend(project_root / "benchmarks")
    import solver_problems

    return solver_problems


@pytest.mark.parametrize("name", sorted(set(PROBLEMS) - {"g02", "g20", "g22"}))
def test_solves_cec2006_in_a_small_budget(name):
    assert run_once(PROBLEMS[name], 0, max_evals=10_000, until_solved=True).solved_at


def test_the_population_takes_over_where_restarts_do_not_pay():
    assert run_once(PROBLEMS["g02"], 0, max_evals=90_050, until_solved=True).solved_at


@pytest.mark.parametrize("name", [*ENGINEERING_OPTIMA, "side-impact"])
def test_stops_by_itself_at_an_engineering_optimum(name):
    problem = (
        case_problem("side-impact/formulas.toml", 22.84296954)
        if name == "side-impact"
        else problem_named(name)
    )
    result = solve(problem.evaluate, problem.space, seed=0)
    assert result.fun == pytest.approx(problem.optimum, rel=1e-6)
    assert problem.evaluate(result.x[None])[1].max() <= 0
    assert "found nothing better" in result.message


def test_a_plain_problem_takes_few_calls():
    calls = []
    solve(PROBLEMS["g04"].evaluate, PROBLEMS["g04"].space, seed=0, callback=calls.append)
    assert len(calls) < 300


@pytest.mark.parametrize("name", ["g03", "g05", "g07", "g10", "g14"])
def test_sees_the_slope_under_rounded_outputs(kinds, name):
    assert run_once(kinds.rounded(PROBLEMS[name]), 0, max_evals=3000, until_solved=True).solved_at


@pytest.mark.parametrize("name", ["g05", "g07", "g10"])
def test_units_do_not_matter(kinds, name):
    problem = kinds.in_other_units(PROBLEMS[name], 7)
    assert run_once(problem, 0, max_evals=2000, until_solved=True).solved_at


@pytest.mark.parametrize("index", range(5))
def test_solves_published_mixed_integer_designs(kinds, index):
    problem = kinds.MIXED[index]
    found = run_once(problem, 0, max_evals=30_000, until_solved=True).objective
    assert found == pytest.approx(problem.optimum, rel=1e-5)


@pytest.mark.parametrize("name", ["rastrigin", "kinks", "mostly_undefined", "long_cantilever"])
def test_solves_awkward_problems_without_a_budget(kinds, name):
    problem = getattr(kinds, name)
    assert run_once(problem, 0, until_solved=True).solved_at


def test_slides_along_a_jump_in_the_objective():
    def price(x):
        return (x[1] - 2 * x[0]) ** 2 - x[0] + 10 * (x[0] > 0.3)

    assert minimize(price, [(0, 1)] * 2, max_evals=600, seed=0).fun == pytest.approx(-0.3, abs=1e-7)


def test_two_inequalities_that_leave_only_a_line():
    limits = [LinearConstraint([1, -1], lb=0), LinearConstraint([1, -1], ub=0)]
    result = minimize(
        lambda x: (x[0] - 1) ** 2 + x[1] ** 2, [(0, 2)] * 2, constraints=limits, seed=0
    )
    assert result.success
    assert result.fun == pytest.approx(0.5, abs=1e-6)


def test_a_small_discrete_space_is_tried_in_full():
    def needle(x):
        return (x != [3, 17, 8]).any(axis=1) * 1.0

    result = minimize(needle, [(1, 5), (1, 20), (0, 9)], integrality=True, batch=True)
    assert (result.x.tolist(), result.nfev) == ([3, 17, 8], 1000)
    assert result.message == "All 1,000 possible designs were tried."


def test_populations_alone_also_stop_by_themselves():
    result = minimize(
        lambda x: x.sum(axis=1),
        [(-1, 1)] * 2,
        constraints=NonlinearConstraint(lambda x: (x**2).sum(axis=1), 0, 1),
        options={"refinement": False},
        batch=True,
        seed=0,
    )
    assert result.fun == pytest.approx(-(2**0.5), abs=1e-6)
    assert "populations" in result.message


@pytest.mark.parametrize("method", ["auto", "atmde"])
def test_a_given_start_is_tried_first(method):
    def needle(x):
        return (x != 0.25).any(axis=1) * 1.0, x[:, :0], x[:, :0]

    space, start = Space.continuous(np.zeros(3), np.ones(3)), np.full((1, 3), 0.25)
    result = solve(needle, space, method=method, start=start, max_evals=100, seed=0)
    assert result.history == [(1, 0, 0)]


def test_the_shortest_step_respects_the_box():
    slopes, g = np.array([[1.0, 1.0]]), np.array([1.0])
    assert shortest_step(-np.ones(2), np.ones(2), slopes, g) == pytest.approx([-0.5, -0.5])
    assert shortest_step(np.array([-0.1, -1]), np.ones(2), slopes, g) == pytest.approx([-0.1, -0.9])
    assert shortest_step(np.full(2, -0.1), np.ones(2), slopes, g) is None

"""The acquisition against closed forms, given the models' own means and deviations."""

import numpy as np
import pytest
from scipy.stats import norm

from designkit.runs import Runs
from designkit.solver.bayesian.acquisition import Acquisition
from designkit.solver.bayesian.observations import Observations
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Space

SPACE = Space.continuous(np.full(2, -1.0), np.ones(2))
RUNS = np.array([[0.5, 0.5], [-0.5, 0.2], [0.1, -0.7]])
NEW = np.array([[0.2, 0.1], [-0.6, 0.3], [0.9, -0.4], [-0.1, -0.2]])


class Normals:
    """Two independent normal responses, whose means are the two variables."""

    base_size, std = 2, np.array([0.5, 0.3])

    def __init__(self, median=None):
        self.median = median

    def posterior(self, designs, columns, linear=False):
        posterior = Normals(designs[:, columns])
        posterior.std, posterior.base_size = self.std[columns], len(columns)
        return posterior

    def quantile(self, score):
        return self.median + score * self.std

    def draws(self, base_samples):
        return self.quantile(base_samples[:, None])


def acquisition_for(judge):
    runs = Observations(SPACE, Runs.of(RUNS, RUNS), lambda _, y: judge(y))
    return Acquisition(runs, Normals(), np.random.default_rng(0))


def closed_form(best):
    """Jones, Schonlau and Welch (1998), equation 15."""
    z = (best - NEW[:, 0]) / 0.5
    return 0.5 * (z * norm.cdf(z) + norm.pdf(z))


def test_expected_improvement():
    found = acquisition_for(lambda y: Evaluation(y[:, 0])).expected_improvement(NEW)
    assert found == pytest.approx(closed_form(-0.5), abs=1e-3)


def test_a_limit_multiplies_it_by_the_chance_of_holding():
    found = acquisition_for(lambda y: Evaluation(y[:, 0], y[:, 1:])).expected_improvement(NEW)
    assert found == pytest.approx(closed_form(0.1) * norm.cdf(-NEW[:, 1] / 0.3), abs=0.02)


def test_margins_on_a_difference_add_in_squares():
    acquisition = acquisition_for(lambda y: Evaluation(y[:, 0], y[:, :1] - y[:, 1:]))
    cautious, hopeful = acquisition.predict(NEW, 2.0), acquisition.predict(NEW, -1.0)
    difference, std = NEW[:, 0] - NEW[:, 1], np.hypot(0.5, 0.3)
    assert cautious.inequalities[:, 0] == pytest.approx(difference + 2 * std)
    assert hopeful.inequalities[:, 0] == pytest.approx(difference - std)
    assert cautious.objective == pytest.approx(NEW[:, 0])
    assert hopeful.objective == pytest.approx(NEW[:, 0] - 0.5)


def fitted(function, count):
    designs = np.random.default_rng(0).uniform(1, 4, (count, 2))
    space = Space.continuous(np.ones(2), np.full(2, 4.0))
    runs = Observations(
        space, Runs.of(designs, function(designs)[:, None]), lambda _, y: Evaluation(y)
    )
    return Acquisition.of(runs, count, np.random.default_rng(0))


def test_a_power_law_less_a_constant_is_predicted_exactly():
    def margin(x):
        return 30 / (x[:, 0] * x[:, 1] ** 3) - 7

    acquisition = fitted(margin, 8)
    assert acquisition.model.is_exact
    assert acquisition.predict(NEW + 2).objective == pytest.approx(margin(NEW + 2), rel=1e-6)


def test_nothing_is_expected_of_a_pending_design():
    acquisition = fitted(lambda x: np.sin(2 * x).sum(axis=1), 14)
    pool = np.random.default_rng(1).uniform(1, 4, (200, 2))
    gains = acquisition.expected_improvement(pool)
    pick = pool[[gains.argmax()]]
    acquisition.add_pending(pick)
    assert acquisition.expected_improvement(pick)[0] < 0.02 * gains.max()

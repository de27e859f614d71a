"""The local step, on a model whose deviations are given, so that each design follows by hand."""

import numpy as np
import pytest
from scipy.stats import norm

from designkit.runs import Runs
from designkit.solver.bayesian import SearchSettings
from designkit.solver.bayesian.acquisition import Acquisition
from designkit.solver.bayesian.observations import Observations
from designkit.solver.bayesian.trust_region import TrustRegion
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Space


class Margins:
    """A normal response for each variable, whose mean is that variable."""

    is_exact, effort = False, 1.0

    def __init__(self, std, median=None):
        self.std, self.median = std, median

    def posterior(self, designs, columns, linear=False):
        posterior = Margins(self.std, designs)
        posterior.base_size = designs.shape[1]
        return posterior

    def quantile(self, score):
        return self.median + score * self.std

    def draws(self, base_samples):
        return self.quantile(base_samples[:, None])


def local_step(size, best, std, off=()):
    """The step towards the least sum of variables that must be positive, from a run at `best`."""
    rng = np.random.default_rng(0)
    designs = np.vstack([np.full(size, best), rng.uniform(0.9, 1, (size + 3, size))])
    runs = Observations(
        Space.continuous(np.full(size, -1.0), np.ones(size)),
        Runs.of(designs, designs),
        lambda x, y: Evaluation(x.mean(axis=1) + 1, -y),
        settings=SearchSettings(frozenset(off)),
    )
    acquisition = Acquisition(runs, Margins(std), rng)
    return TrustRegion(acquisition, 1.0, designs, rng).local_step(), runs.tolerance


def test_among_many_limits_the_margin_is_about_that_of_the_greatest_expected_gain():
    (design, _), _ = local_step(30, best=0.8, std=0.004)
    scores = np.linspace(0, 10, 101)
    ideal = scores[((0.8 - 0.004 * scores) * norm.cdf(scores) ** 30).argmax()]
    assert design / 0.004 == pytest.approx(ideal, abs=0.6)


def test_a_design_that_promises_much_is_run_although_its_limits_are_unlikely_to_hold():
    # All of 16 limits hold once in 65,536 draws, and any useful margin costs more than the gain.
    (design, gain), tolerance = local_step(16, best=0.1, std=0.3)
    assert gain >= tolerance and design == pytest.approx(0, abs=1e-3)
    (_, gain), _ = local_step(16, best=0.1, std=0.3, off=["unlikely"])
    assert gain < tolerance


def test_a_bold_step_replaces_a_small_correction():
    (plain, _), _ = local_step(1, best=0.2, std=0.4, off=["bold"])
    (bold, _), _ = local_step(1, best=0.2, std=0.4)
    assert plain[0] > -0.2 and bold[0] == pytest.approx(-0.4, abs=1e-2)

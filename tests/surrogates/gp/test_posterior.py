"""The posterior against scikit-learn, whose kernel here spells out the trend."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct, Matern, WhiteKernel

from surrogates.gp.kernels import power_warp
from surrogates.gp.posterior import FittedProcess, GaussianProcess, Predictor
from surrogates.gp.priors import Prior
from surrogates.transforms import OutputTransform

WIDE = (0.0, 1.2, -30.0, 30.0)
PRIOR = Prior.of(2, length=WIDE, nugget=WIDE, slopes=WIDE, warps=[WIDE])
X = np.random.default_rng(0).uniform(-1, 1, (15, 2))
NEW = np.random.default_rng(1).uniform(-1, 1, (6, 2))
Y = np.exp(np.sin(3 * X[:, 0]) + X[:, 1] ** 2)


def posterior_of(transform, parameters):
    process = GaussianProcess(X, Y, "matern52", np.array([1]), lambda _: transform, PRIOR)
    return FittedProcess(process, np.array(parameters))


POSTERIORS = [
    posterior_of(OutputTransform(), [-0.3, 0.4, -6, 0.5, 0.8, 0]),
    posterior_of(OutputTransform("log"), [0.2, -0.1, -3, -1, -1.5, 0]),
]


def warped(posterior, x):
    warp = posterior.parameters[4]
    return np.column_stack([x[:, 0], (np.exp(warp * x[:, 1]) - np.cosh(warp)) / np.sinh(warp)])


def reference(posterior, x, z):
    unit = posterior.output[2]
    kernel = Matern(posterior.lengths, nu=2.5) + posterior.slope_variance * DotProduct(1e-9) + 1e6
    kernel = unit**2 * posterior.variance * (kernel + WhiteKernel(posterior.nugget))
    return GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(warped(posterior, x), z)


def test_stacked_means_and_deviations():
    mean, std = Predictor(POSTERIORS).mean_and_std(np.array([NEW, NEW]))
    for column, (posterior, z) in enumerate(zip(POSTERIORS, [Y, np.log(Y)], strict=True)):
        expected = reference(posterior, X, z).predict(warped(posterior, NEW), return_std=True)
        assert mean[:, column] == pytest.approx(expected[0], abs=1e-5)
        assert std[:, column] == pytest.approx(expected[1], rel=1e-4)


def test_the_linear_expansion_has_the_slopes_of_the_full_prediction():
    probes = np.array([NEW[0] + 1e-5 * np.eye(3, 2, k=-1)] * 2)
    full, linear = (
        Predictor(POSTERIORS).mean_and_std(probes, linear=each) for each in (False, True)
    )
    assert np.diff(linear, axis=1) == pytest.approx(np.diff(full, axis=1), rel=2e-3)
    assert np.array(linear) == pytest.approx(np.array(full))


def test_conditioning_on_pending_runs_keeps_the_mean_and_lowers_the_deviation():
    posterior, pending = POSTERIORS[1], NEW[:2]
    before = Predictor([posterior])
    mean, std = before.conditioned(pending[None]).mean_and_std(NEW[None])
    # A variance does not depend on the values, so any will do.
    fitted = reference(posterior, np.vstack([X, pending]), np.zeros(17))
    assert std[:, 0] == pytest.approx(fitted.predict(warped(posterior, NEW), True)[1], rel=1e-4)
    assert mean == pytest.approx(before.mean(NEW[None]), abs=1e-7)


def test_the_cost_is_the_likelihood_times_the_prior_up_to_a_constant():
    covariance = 1.2**2 * np.eye(6)
    covariance[:2, :2] += 2.25
    constants = []
    for parameters in ([-0.3, 0.4, -6, 0.5, 0.8, 0], [1, -1, -2, -1, 0.1, 0]):
        posterior = posterior_of(OutputTransform(), parameters)
        likelihood = reference(posterior, X, Y).log_marginal_likelihood()
        # scikit-learn's constant has a variance that scales with the process's; ours is flat.
        likelihood += 0.5 * np.log(posterior.variance)
        prior = multivariate_normal(np.zeros(6), covariance).logpdf(parameters)
        constants.append(posterior.cost + likelihood + prior)
    assert constants[0] == pytest.approx(constants[1], abs=1e-4)


def test_a_warp_turns_a_logarithm_into_a_power():
    x = np.geomspace(1, 9, 7)
    reach = np.log(3)
    cubes = power_warp(np.log(x / 3) / reach, np.array(3 * reach))
    assert cubes == pytest.approx(2 * (x**3 - 1) / 728 - 1)

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, DotProduct, Matern, WhiteKernel

from surrogates import Kriging, RadialBasis
from surrogates.features import scaled_features
from surrogates.gp import large
from surrogates.gp.kernels import KERNELS, cholesky
from surrogates.gp.likelihood import Derivatives, leave_one_out
from surrogates.gp.posterior import FittedProcess
from surrogates.gp.process import fit_process
from surrogates.training import TrainingSet
from surrogates.transforms import Family, OutputTransform, response_families


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_gradient_matches_finite_differences(kernel, rng, wavy):
    x = rng.uniform(0.2, 1, (25, 3))
    y, logs = np.exp(wavy(x)), scaled_features(x, {}, logs=True)
    process = fit_process(TrainingSet(x, y, {}), logs, response_families(y)[:1]).posterior.process
    process = replace(process, kernel=kernel)
    at = np.array([0.2, -0.3, 0.5, -4, 0.3, 0.4, -0.7, 0.1, 0.35])
    differences = [
        (FittedProcess(process, at + step).cost - FittedProcess(process, at - step).cost) / 2e-5
        for step in 1e-5 * np.eye(len(at))
    ]
    assert Derivatives(FittedProcess(process, at)).gradient == pytest.approx(differences, rel=1e-3)


@pytest.mark.parametrize(
    ("kernel", "smoothness"), [("matern32", 1.5), ("matern52", 2.5), ("gaussian", None)]
)
def test_mean_variance_and_leave_one_out_match_scikit_learn(kernel, smoothness, rng, wavy):
    x, new = rng.random((30, 3)), rng.random((5, 3))
    y, features = wavy(x) + 0.05 * rng.normal(size=30), scaled_features(x, {})
    process = fit_process(TrainingSet(x, y, {}), features, [Family.only(OutputTransform())], kernel)
    found = process.posterior
    shape = Matern(found.lengths, nu=smoothness) if smoothness else RBF(found.lengths)
    trend = found.slope_variance * DotProduct(1e-9) + 1e5
    covariance = found.variance * (shape + trend + WhiteKernel(found.nugget))
    reference = GaussianProcessRegressor(covariance, alpha=0, optimizer=None)
    expected = reference.fit(features(x), y).predict(features(new), return_std=True)
    ours = process.fit().component.predict_with_spread(new)
    assert np.array(ours) == pytest.approx(np.array(expected), rel=1e-3)

    refitted = y[0] - reference.fit(features(x[1:]), y[1:]).predict(features(x[:1]))[0]
    assert found.weights[0] / found.diagonal[0] == pytest.approx(refitted, rel=1e-3)
    assert 1 <= leave_one_out(found)[0][0] / refitted <= 5


def test_an_input_without_effect_gets_a_long_length_scale(rng):
    x = rng.random((40, 2))
    form = Kriging().fit(x, np.sin(6 * x[:, 0])).closed_form()
    short, long = form["components"][0]["kernel"]["lengths"]
    assert long > 20 * short


def test_the_noise_is_found_and_smoothed_away(rng):
    x = np.repeat(np.linspace(0, 1, 40), 3)[:, None]
    surface = Kriging().fit(x, np.sin(5 * x[:, 0]) + 0.1 * rng.normal(size=120))
    values, error = surface.predict(x, return_std=True)
    assert np.abs(values - np.sin(5 * x[:, 0])).mean() < 0.035
    assert error == pytest.approx(0.1, rel=0.4)


def test_twins_do_not_flatter_q2(rng):
    x, noise = rng.random((25, 2)), rng.normal(size=25)
    twice = Kriging().fit(np.vstack([x, x]), np.tile(noise, 2))
    assert twice.q2_ == pytest.approx(Kriging().fit(x, noise).q2_)


def test_jitter_rises_until_the_matrix_factorises():
    factor, jitter = cholesky(np.ones((5, 5)) - 1e-9 * np.eye(5), 0.0)
    assert 1e-9 < jitter < 1e-7
    assert factor @ factor.T == pytest.approx(np.ones((5, 5)))


@pytest.mark.parametrize("option", [{"kernel": "cubic"}, {"trend": "quadratic"}])
def test_an_unknown_option_lists_the_choices(option):
    with pytest.raises(ValueError, match=r"matern52|linear or constant"):
        Kriging(**option).fit([[0], [1], [2]], [0, 1, 3])


def test_radial_basis_is_scipys_spline_and_its_errors_are_refits(rng, wavy):
    x = np.vstack([rng.uniform(-1, 1, (28, 3)), np.full(3, -1), np.ones(3)])
    y, new = wavy((x + 1) / 2), rng.uniform(-1, 1, (9, 3))
    surface = RadialBasis().fit(x, y)

    def spline(rows, smoothing):
        return RBFInterpolator(x[rows], y[rows], kernel="cubic", smoothing=smoothing)

    misses = {
        smoothing: np.abs(spline(slice(None), smoothing)(new) - surface.predict(new)).max()
        for smoothing in 10.0 ** np.arange(-6, 4)
    }
    smoothing = min(misses, key=misses.get)
    assert misses[smoothing] < 1e-6
    refitted = spline(slice(1, None), smoothing)(x[:1])[0]
    assert surface.cv_predictions_[0] == pytest.approx(refitted, abs=1e-6)


# The noise is a quarter of the spread. Kriging averages it over all rows, a spline over 100.
@pytest.mark.parametrize(("model", "error"), [(Kriging, 0.035), (RadialBasis, 0.25)])
def test_a_large_table_keeps_few_centres(
    model, error, rng, wavy, coverage, relative_error, monkeypatch
):
    monkeypatch.setattr(large, "MOST_CENTRES", 100)
    x = rng.random((7000, 3))
    y = wavy(x) + 0.1 * rng.normal(size=7000)
    surface = model().fit(x[:5000], y[:5000])
    assert len(surface.closed_form()["components"][0]["kernel"]["centres"]) == 100
    assert "of the 5000 designs" in surface.notes_[0]
    assert relative_error(surface, x[5000:], wavy(x[5000:])) < error
    assert 0.93 < coverage(surface, x[5000:], y[5000:]) < 0.97

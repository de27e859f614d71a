"""The answer does not depend on the scale of a response or of a limit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designkit
import surrogates
from designkit import InputError, Study

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

T, U = surrogates.latin_hypercube(12, [(1, 4), (1, 4)], seed=3).T
SCATTERING = {"t": {"lower": 1, "upper": 4, "scatter": 0.05}}


def runs(scale):
    leak = 9 / T + 2 / U + np.sin(3 * T) / 9
    return pd.DataFrame({"t": T, "u": U, "cost": T * U + T, "leak": scale * leak})


@pytest.mark.parametrize("scale", [1e-35, 1e-130])
def test_a_reliability_on_a_tiny_response(scale):
    samples = pd.DataFrame({"t": T, "leak": scale * (3 - T)})
    keys = {"minimize": "t", "subject_to": ["leak <= 0"], "reliability": 0.99}
    optimum = designkit.optimize(
        Study(samples=samples, variables=SCATTERING, **keys), model="linear"
    )
    assert optimum.design["t"] == pytest.approx(stats.norm(3, 0.05).ppf(0.99), abs=2e-3)


def test_a_deviation_of_a_formula_whose_squares_underflow():
    limit = "1e-210 * (5 - t) + 4 * std(1e-210 * t) <= 3e-210"
    optimum = designkit.optimize(Study(variables=SCATTERING, minimize="t", subject_to=[limit]))
    assert optimum.design["t"] == pytest.approx(2.2)


def test_whole_numbers_get_no_allowance_that_swallows_a_tiny_limit():
    variables = {"n": {"lower": 1, "upper": 9, "integer": True}}
    study = Study(variables=variables, minimize="n", subject_to=["1e-25 * (6 - n) <= 0"])
    assert designkit.optimize(study).design == {"n": 6}


@pytest.mark.parametrize("keys", [{}, {"reliability": 0.95}], ids=["plain", "reliability"])
def test_the_next_run_is_the_same_at_any_scale(keys):
    def suggested(scale):
        limits, variables = [f"leak <= {5 * scale}"], SCATTERING | {"u": (1, 4)}
        study = Study(
            samples=runs(scale), variables=variables, minimize="cost", subject_to=limits, **keys
        )
        return designkit.suggest(study).points

    usual = suggested(1)
    for scale in (1e-3, 1e-210):
        np.testing.assert_allclose(suggested(scale), usual, atol=0.02)


def test_a_response_that_is_too_small_to_fit_is_refused():
    with pytest.raises(InputError, match=r'column "leak": .* too small to fit\. Give them in a'):
        designkit.fit(Study(samples=runs(1e-170), variables=["t", "u"], responses=["leak"]))

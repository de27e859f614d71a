import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designkit
import surrogates
from designkit.analysis.fitting.curse import Tilted, curse_score

BOX = dict.fromkeys("abcde", (0, 1))


def test_a_tilted_normal_distribution_is_a_shifted_one():
    tilted, shifted = Tilted(stats.norm(10, 2), 0.5), stats.norm(11, 2)
    assert tilted.cdf([7, 12]) == pytest.approx(shifted.cdf([7, 12]))
    assert tilted.sf([7, 30]) == pytest.approx(shifted.sf([7, 30]), rel=1e-6, abs=0)
    assert tilted.ppf([0.01, 0.9]) == pytest.approx(shifted.ppf([0.01, 0.9]))


@pytest.fixture(scope="module")
def runs():
    x = surrogates.latin_hypercube(30, list(BOX.values()), seed=0)
    return pd.DataFrame(x, columns=list(BOX)).assign(
        worst=np.abs(x - 0.7).max(axis=1), sum=x.sum(1)
    )


@pytest.mark.parametrize(
    ("limit", "side"),
    [("worst <= 0.5", 1), ("worst >= 0.5", -1), ("1 / worst >= 2", 1), ("0.4 <= worst <= 0.5", 0)],
)
def test_a_rough_response_leans_towards_its_limit_and_an_exact_one_does_not(runs, limit, side):
    study = designkit.Study(
        samples=runs, variables=BOX, minimize="a", subject_to=[limit, "sum <= 4"]
    )
    surfaces = designkit.fit(study, model="kriging").surfaces
    scores = {name: curse_score(study, name, surface) for name, surface in surfaces.items()}
    assert (np.sign(scores["worst"]), scores["sum"]) == (side, 0)


def test_a_limit_that_binds_on_a_rough_surface_has_less_than_an_even_chance(runs):
    # The runs that meet the limit are all heavy, so none can be the answer.
    study = designkit.Study(
        samples=runs[(runs.worst > 0.5) | (runs["sum"] > 3)],
        variables=BOX,
        minimize="sum",
        subject_to=["worst <= 0.5"],
    )
    assert 0.2 < designkit.optimize(study, model="kriging").probability < 0.4
    assert designkit.optimize(study, model="linear", extrapolate=True).probability == pytest.approx(
        0.5, abs=1e-3
    )

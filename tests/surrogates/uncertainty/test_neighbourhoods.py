"""Cross-validation of runs that lie in clusters."""

import numpy as np
import pytest

import surrogates
from surrogates.linear.least_squares import fit_terms
from surrogates.training import TrainingSet
from surrogates.transforms import OutputTransform
from surrogates.uncertainty.neighbourhoods import Neighbourhoods


def searched(seed, size=5):
    """A few runs all over the unit box, and then many in three tight clusters."""
    rng = np.random.default_rng(seed)
    spread = rng.random((size + 4, size))
    return np.vstack([spread, *(x + 0.015 * rng.normal(size=(12, size)) for x in spread[:3])])


def rugged(x):
    return 5 + np.sin(7 * x).sum(axis=1) + 2 * np.abs(x[:, 0] - x[:, 1])


@pytest.mark.parametrize("size", [1, 2, 6, 30])
def test_hypercubes_and_random_samples_are_not_clusters(size):
    for seed in range(5):
        cube = surrogates.latin_hypercube(40, [(1, 3)] * size, seed=seed)
        for x in [cube, np.random.default_rng(seed).uniform(1, 3, (40, size))][: 1 + (size > 2)]:
            assert Neighbourhoods.of(TrainingSet(x, x[:, 0], {})) is None


def test_the_closed_form_is_a_fit_without_the_neighbourhood():
    x = searched(0, size=2)
    samples = TrainingSet(x, 3 * x[:, 0] + x[:, 1] + 0.2 * x[:, 0] ** 2, {})
    terms = [(), (0,), (1,)]
    fit = fit_terms(x, samples.y, samples.features(), OutputTransform(), terms)[0]
    balls = Neighbourhoods.of(samples)
    found, plane = balls.left_out(fit, samples).predictions, np.c_[np.ones(len(x)), x]
    for centre, ball in zip(balls.centres[:3], balls.members, strict=False):
        assert ball.sum() > 3
        refitted = plane[centre] @ np.linalg.lstsq(plane[~ball], samples.y[~ball])[0]
        assert found[centre] == pytest.approx(refitted, abs=1e-3)


@pytest.mark.parametrize(
    "kind", [surrogates.AutoSurface, surrogates.Kriging, surrogates.RadialBasis]
)
def test_clusters_neither_raise_q2_nor_narrow_the_intervals_elsewhere(kind):
    new, held, stated = np.random.default_rng(9).random((300, 5)), [], []
    for seed in range(4):
        surface = kind().fit(x := searched(seed), rugged(x))
        lower, upper = surface.predict_interval(new)
        held.append(np.mean((lower <= rugged(new)) & (rugged(new) <= upper)))
        stated.append(surface.q2_)
    # Nine places cannot show five waves, so there is next to no skill.
    assert np.mean(held) >= 0.9 and np.median(stated) < 0.5


def test_a_formula_is_still_found_and_a_wrong_run_in_a_cluster_still_stands_out():
    x = 1 + searched(1)
    y = x.prod(axis=1) ** -0.5
    assert surrogates.AutoSurface().fit(x, y).q2_ == pytest.approx(1, abs=1e-9)
    y = rugged(x) + 3 * (np.arange(len(x)) == 20)
    assert surrogates.AutoSurface().fit(x, y).outliers_.tolist()[:1] == [20]

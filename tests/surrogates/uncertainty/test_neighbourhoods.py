"""Cross-validation of runs that lie in clusters."""

import json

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


def with_a_rare_label(seed, response):
    """The surface of 33 searched runs of label 0 and 4 of label 1, and new designs of each."""
    rng = np.random.default_rng(seed)
    cluster = np.clip(rng.random(3) + 0.06 * rng.normal(size=(23, 3)), 0, 1)
    x = np.c_[np.vstack([rng.random((10, 3)), cluster, rng.random((4, 3))]), np.arange(37) >= 33]
    new = [np.c_[rng.random((200, 3)), np.full(200, label)] for label in (0, 1)]
    return surrogates.AutoSurface(categorical=[3]).fit(x, response(x)), *new


def strength(x):
    usual = (1 + x[:, 0]) * (1 + x[:, 2]) ** 1.5 * (1 + 0.05 * np.sin(5 * x[:, 1]))
    return usual * np.where(x[:, 3] == 1, 1.5 + 0.5 * np.sin(3 * x[:, 0] + 2 * x[:, 2]), 1)


def test_a_label_with_few_runs_gets_a_wide_interval_and_the_others_keep_theirs():
    held, widths = [], []
    for seed in range(20, 25):
        surface, common, rare = with_a_rare_label(seed, strength)
        lower, upper = surface.predict_interval(rare)
        held.append(np.mean((lower <= strength(rare)) & (strength(rare) <= upper)))
        widths.append(
            np.median(np.diff(surface.predict_interval(common), axis=0) / strength(common))
        )
    assert np.mean(held) >= 0.9 and np.median(widths) < 0.1
    restored = surrogates.from_dict(json.loads(json.dumps(surface.to_dict())))
    assert restored.predict_interval(rare)[0] == pytest.approx(lower)


def test_a_rare_label_that_follows_the_same_law_is_still_predicted_exactly():
    def law(x):
        return (1 + x[:, 0] + 2 * x[:, 1]) + 0.5 * x[:, 3]

    surface, _, rare = with_a_rare_label(0, law)
    assert np.ptp(surface.predict_interval(rare), axis=0).max() < 1e-6

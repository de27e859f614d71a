"""Curves that jump, turn back and loop: closed forms, and properties of random paths."""

import numpy as np
import pytest

from designkit.curves import Curve
from designkit.curves.faults import CurveError, listening
from designkit.curves.functions import (
    FUNCTIONS,
    against,
    at,
    between,
    crossing,
    cumulative,
    integral,
    mean,
    one_pass,
    rms,
    slope,
)
from designkit.curves.mismatch import mismatch, residuals

peak, trough, peak_at, final = (
    FUNCTIONS[n].compute for n in ("peak", "trough", "peak_at", "final")
)


def path(*points):
    return Curve(*np.array(points, dtype=float).T)


CRUSH = path((0, 0), (1, 30), (9, 30), (7, 0))
FRACTURE = path((0, 0), (3, 90), (3, 0), (8, 0))


def test_an_integral_follows_the_path():
    assert integral(CRUSH) == 15 + 240 - 30
    assert [integral(one_pass(CRUSH, n)) for n in (1, -1)] == [255, -30]
    assert integral(between(CRUSH, 0, 8)) == 15 + 210 - 7.5
    assert (mean(CRUSH), final(CRUSH)) == (pytest.approx(285 / 11), 0)
    angle = np.linspace(0, 2 * np.pi, 2001)
    travel, force = Curve(angle, 2 * np.sin(angle)), Curve(angle, 5 * np.sin(angle + 0.3))
    assert integral(against(force, travel)) == pytest.approx(np.pi * 10 * np.sin(0.3), 1e-5)


def test_a_jump_keeps_its_peak():
    assert (peak(FRACTURE), peak_at(FRACTURE), integral(FRACTURE)) == (90, 3, 135)
    assert peak(FRACTURE - path((0, 10), (8, 26))) == 74
    assert peak(FRACTURE - path((0, 0), (3, 80), (3, 40), (3, 0), (8, 0))) == 10
    assert trough(FRACTURE - path((0, 0), (4, 120), (4, 0), (8, 0))) == -120


def test_a_limit_along_a_curve_sees_every_pass():
    rebound = path((0, 0), (5, 10), (2, 25))
    assert peak(rebound - path((0, 20), (6, 20))) == 5


def test_arithmetic_has_the_places_where_curves_cross():
    up, down = path((0, 0), (4, 8)), path((0, 6), (4, -2))
    assert peak(np.minimum(up, down)) == 3
    assert integral(abs(up - down)) == 6 * 1.5 / 2 + 10 * 2.5 / 2
    assert integral(np.where(up > down, up, 0.0)) == 16 - 1.5**2
    assert integral(np.where(np.logical_and(up > 2, down >= 0), 1.0, 0.0)) == 2


@pytest.mark.parametrize(
    ("asked", "value", "said"),
    [
        (lambda: at(CRUSH, 8), 30, "first pass"),
        (lambda: at(one_pass(CRUSH, 2), 8), 15, None),
        (lambda: at(CRUSH, 5), 30, None),
        (lambda: at(FRACTURE, 3), 90, "first value"),
        (lambda: mismatch(CRUSH, path((1, 28), (9, 28))), 2, "first pass"),
        (lambda: mismatch(path((0, 0), (1, 30), (9, 30)), CRUSH), 0, "first pass"),
        (lambda: peak(slope(FRACTURE)), 30, "jumps"),
    ],
)
def test_a_function_that_needs_one_y_says_which_it_took(asked, value, said):
    with listening() as heard:
        assert asked() == pytest.approx(value)
    assert [said in each for each in heard] == ([True] if said else [])


def test_a_mismatch_counts_what_lies_between_the_points_of_the_test():
    x = np.linspace(0, 2, 4001)
    bulge = Curve(x, 4 + 3 * np.sin(np.pi * x))
    assert mismatch(bulge, path((0, 4), (1, 4), (2, 4))) == pytest.approx(3 / 2**0.5, 1e-6)


def test_loops_are_compared_pass_by_pass():
    assert mismatch(CRUSH, CRUSH) == 0
    assert mismatch(CRUSH + 2, CRUSH) == pytest.approx(2)
    # They differ only on the way back, by a triangle of height 15 over 2 of the 11 travelled.
    stiffer = path((0, 0), (1, 30), (9, 30), (8, 0))
    assert mismatch(stiffer, CRUSH) == pytest.approx((15**2 * 2 / 3 / 11) ** 0.5)
    with pytest.raises(CurveError, match="2 passes"):
        mismatch(CRUSH, path((0, 0), (9, 30), (7, 0), (9, 30)))


def test_a_rigs_jitter_is_no_pass_and_costs_no_peak():
    rng, share = np.random.default_rng(3), np.linspace(0, 1, 3000)
    x = np.r_[10 * share, 10 - 3 * share] + rng.normal(0, 0.01, 6000)
    rig = Curve(x, np.r_[20 * share, 20 - 20 * share])
    assert len(rig.passes) == 2
    assert integral(rig) == pytest.approx(70, 2e-3)
    assert mismatch(path((0, 0), (10, 20), (7, 0)), rig) < 0.15
    assert peak(rig - path((-1, 5), (11, 5))) == 15
    share = np.r_[np.zeros(3000), share]  # It stands still before it is loaded.
    waiting = Curve(10 * share + rng.normal(0, 0.01, 6000), 20 * share)
    assert [mean(waiting), rms(waiting)] == pytest.approx([10, 20 / 3**0.5], 2e-3)
    assert mismatch(path((0, 0), (10, 20)), waiting) < 0.15


def random_path(rng, turns=True):
    count = rng.integers(5, 14)
    steps = rng.choice([-1.0, 0, 1, 1, 1] if turns else [0.0, 1, 1], count) * rng.uniform(
        1, 2, count
    )
    x = np.r_[0, 5, 5 + np.cumsum(steps)]
    return Curve(x, np.r_[-10, 10, np.zeros(count)] + rng.uniform(-7, 7, count + 2))


def with_points_inserted(curve, rng):
    index = np.arange(len(curve.x))
    places = np.sort(np.r_[index, rng.uniform(0, index[-1], 8)])
    return Curve(np.interp(places, index, curve.x), np.interp(places, index, curve.y))


def numbers(c, other, guide):
    """Every function of a path, with a second path and a curve that never turns back."""
    alone = [peak, trough, peak_at, final, integral, mean, rms]
    derived = [c, abs(c), between(c, 1, 4), one_pass(c, -1), c - guide, guide - c, c + abs(c)]
    derived += [np.maximum(c, guide), np.where(c > guide, c, -2.0), against(guide, c)]
    found = [function(each) for each in derived for function in alone if function is not peak_at]
    found += [peak_at(c), at(c, 3.3), crossing(c, 1.5), peak(slope(c)), integral(slope(c))]
    found += [peak(c - other), rms(c - other), final(cumulative(c))]
    found += [mismatch(c, between(guide, 1, 4)), mismatch(c, between(guide, 1, 4), 0.5)]
    found += [mismatch(Curve(1.1 * c.x, c.y), c)]
    return np.array(found), np.array([peak(cumulative(c)), rms(cumulative(c))])


@pytest.mark.parametrize("seed", range(40))
def test_inserting_a_point_on_a_segment_changes_no_function(seed):
    rng = np.random.default_rng(seed)
    curves = random_path(rng), random_path(rng), random_path(rng, turns=False)
    exact, curved = numbers(*curves)
    found = numbers(*(with_points_inserted(each, rng) for each in curves))
    assert found[0] == pytest.approx(exact, rel=1e-7, abs=1e-7)
    assert found[1] == pytest.approx(curved, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_reversing_a_path_flips_its_integral(seed):
    rng = np.random.default_rng(seed)
    curve, guide = random_path(rng), random_path(rng, turns=False)
    back = Curve(curve.x[::-1], curve.y[::-1])
    assert integral(curve) == pytest.approx(np.trapezoid(curve.y, curve.x))
    for made in (lambda c: c, abs, lambda c: between(c, 1, 4), lambda c: c - guide):
        one, other = made(curve), made(back)
        assert integral(other) == pytest.approx(-integral(one))
        assert [f(other) for f in (peak, mean, rms)] == pytest.approx(
            [f(one) for f in (peak, mean, rms)]
        )


@pytest.mark.parametrize("seed", range(20))
def test_a_difference_agrees_with_dense_interpolation(seed):
    rng = np.random.default_rng(seed)
    one, other = (random_path(rng, turns=False) for _ in range(2))
    end = min(one.x[-1], other.x[-1])
    x = np.linspace(0, end, 200_001)
    gaps = np.interp(x, one.x, one.y) - np.interp(x, other.x, other.y)
    assert rms(one - other) == pytest.approx(np.mean(gaps**2) ** 0.5, 1e-4)
    assert mean(abs(one - other)) == pytest.approx(np.abs(gaps).mean(), 1e-4)
    found = mismatch(one, between(other, 0, end))
    assert found == pytest.approx(np.mean(gaps**2) ** 0.5, 1e-4)
    assert 0.99 * found < np.linalg.norm(residuals(one, between(other, 0, end))) <= found


def test_a_batch_of_paths_gives_each_one_its_own_value():
    rng = np.random.default_rng(0)
    curve, guide = random_path(rng), random_path(rng, turns=False)
    batch = Curve(curve.x, np.outer([1, 2, -1], curve.y))
    for function in (lambda c: peak(c - guide), lambda c: mismatch(c, curve), lambda c: at(c, 2)):
        assert function(batch) == pytest.approx([float(function(k * curve)) for k in (1, 2, -1)])

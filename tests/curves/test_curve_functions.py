import numpy as np
import pytest

from designkit.curves import Curve, CurveSpec, from_points
from designkit.curves.crash import hic
from designkit.curves.faults import CurveError
from designkit.curves.functions import FUNCTIONS, against, at, between, crossing, mismatch, slope
from designkit.curves.raw import RawCurve

UNEVEN = np.linspace(0, 1, 2001) ** 2 * np.pi
SINE = Curve(UNEVEN, np.sin(UNEVEN))


@pytest.mark.parametrize(
    ("name", "more", "value"),
    [
        ("peak", [], 1),
        ("peak_at", [], np.pi / 2),
        ("integral", [], 2),
        ("mean", [], 2 / np.pi),
        ("rms", [], 0.5**0.5),
        ("at", [1.0], np.sin(1)),
        ("crossing", [0.5], np.pi / 6),
    ],
)
def test_closed_forms_on_an_uneven_grid_alone_and_in_a_batch(name, more, value):
    compute = FUNCTIONS[name].compute
    assert compute(SINE, *more) == pytest.approx(value, rel=1e-3)
    batch = Curve(UNEVEN, np.broadcast_to(SINE.y, (2, 3, len(UNEVEN))))
    np.testing.assert_allclose(compute(batch, *more), np.full((2, 3), compute(SINE, *more)))


def test_curves_of_curves():
    assert FUNCTIONS["integral"].compute(between(SINE, 1, 2)) == pytest.approx(
        np.cos(1) - np.cos(2), 1e-5
    )
    # The slope of a chord is that of the sine at the chord's middle.
    middle = UNEVEN[1128:1130].mean()
    assert at(slope(SINE), middle) == pytest.approx(np.cos(middle), 1e-6)
    assert at(FUNCTIONS["cumulative"].compute(SINE), 2.0) == pytest.approx(1 - np.cos(2), 1e-5)
    # The first pass of sin is up to 1, where x is its arcsine.
    assert at(against(Curve(UNEVEN, UNEVEN), SINE), 0.5) == pytest.approx(np.pi / 6, 1e-5)


def test_a_mismatch_with_and_without_a_shift():
    x = np.linspace(1, 2, 200)
    assert mismatch(SINE, Curve(x, np.sin(x) + 0.25)) == pytest.approx(0.25, 1e-5)
    late = Curve(x, np.sin(x - 0.123))
    assert mismatch(SINE, late) > 0.03
    assert mismatch(Curve(UNEVEN, np.stack([SINE.y] * 2)), late, 0.2).max() < 1e-5


@pytest.mark.parametrize(
    "asked",
    [
        lambda: at(SINE, 3.2),
        lambda: between(SINE, 1, 4),
        lambda: crossing(SINE, 2),
        lambda: mismatch(between(SINE, 0, 2), SINE),
        lambda: hic(Curve(np.arange(100.0), np.ones(100))),
        lambda: SINE - Curve(UNEVEN + 4, UNEVEN),
    ],
)
def test_nothing_is_extended_or_guessed(asked):
    with pytest.raises(CurveError):
        asked()


@pytest.mark.parametrize(
    ("x", "y", "expected", "note"),
    [
        ([0, 1, 2, 3], [0, np.inf, 4, 6], [[0, 2, 3], [0, 4, 6]], "not finite"),
        ([3, 0, 4, 1, 5, 2], [3, 0, 4, 1, 5, 2], [list(range(6))] * 2, "sorted"),
    ],
)
def test_faults_are_mended_in_the_open(x, y, expected, note):
    curve, notes = from_points(x, y)
    assert [curve.x.tolist(), curve.y.tolist()] == expected
    assert note in notes[0]


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([0, -1, -2], [5, 6, 7]),
        ([0, 1, 1, 2], [0, 2, 4, 5]),
        ([0, 1, 2, 1.5, 0.5], [0, 9, 8, 1, 0]),
        ([0, 3, 1, -3, -1, 3, 1, -3, -1, 3], [0, 5, -4, -5, 4, 5, -4, -5, 4, 5]),
    ],
)
def test_a_path_keeps_its_points_and_needs_no_warning(x, y):
    curve, notes = from_points(x, y)
    assert (curve.x.tolist(), curve.y.tolist(), notes) == (x, y, [])


def test_sort_overrules_the_guess():
    x = [3, 0, 4, 1, 5, 2]
    assert from_points(x, x, CurveSpec(sort=False))[0].x.tolist() == x
    assert from_points([2, 1, 0], [4, 1, 0], CurveSpec(sort=True))[0].y.tolist() == [0, 1, 4]


def test_time_that_runs_back_gets_a_warning():
    notes = from_points([0, 1, 2, 1.5, 3], [0, 1, 2, 1.4, 3], CurveSpec(x_unit="ms"))[1]
    assert "as after a restart" in notes[0]
    assert not RawCurve([0, 1, 2, 1.5], [0, 1, 2, 0], "m", "N", "s", "F").curve(CurveSpec())[1]


def test_parts_that_are_out_of_order_get_a_warning():
    x = np.roll(np.linspace(0, 1, 50), 20)
    assert "out of order" in from_points(x, x)[1][0]
    assert not from_points(x, x, CurveSpec(sort=False))[1]

"""The filter and the injury criteria, against published figures, brute force and SciPy."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import minimum_filter1d
from scipy.signal import butter, filtfilt

from designkit.curves import Curve
from designkit.curves.crash import clip, hic, resultant
from designkit.curves.faults import SetupError, listening
from designkit.curves.filtering import cfc, cfc_coefficients
from designkit.curves.functions import between, slope


def half_sine(milliseconds, unit="ms", points=1501):
    time = np.linspace(-50, 100, points)
    g = np.where((time > 0) & (time < milliseconds), 100 * np.sin(np.pi * time / milliseconds), 0)
    return Curve(time / {"ms": 1, "s": 1000}[unit], g, unit)


@pytest.mark.parametrize("unit", ["ms", "s"])
def test_crash_signals_of_half_sines(unit):
    numerator, denominator = cfc_coefficients(60, 1e-4)
    np.testing.assert_allclose(
        [numerator[0], *-denominator[1:]], [0.001452367, 1.889343224, -0.895152694], atol=1e-9
    )
    short, long = half_sine(10, unit), half_sine(50, unit)
    # The Fourier integral of the pulse times 1 / (1 + (f / corner)^4) gives 95.07.
    for pulse in (short, between(short, 0, short.x[-1])):
        assert [cfc(pulse, c).y.max() for c in (60, 180)] == pytest.approx(
            [95.07, 99.97], abs=0.015
        )
    # These figures are of the smooth pulses, which steps of 0.1 ms fall short of by 0.04%.
    found = [hic(half_sine(ms, unit, 7501), window) for ms in (10, 50) for window in (15, 36)]
    assert found == pytest.approx([414.65, 414.65, 1366.5, 2073.2], rel=3e-4)
    assert hic(half_sine(10, unit, 100_001)) == pytest.approx(414.65, rel=3e-4)
    assert [clip(short), clip(long)] == pytest.approx([89.10, 99.56], abs=0.006)


def contacts(rng, time):
    """Three pulses of either sign, with ringing that goes on to the last sample."""
    pulses = sum(
        rng.uniform(-90, 90) * np.exp(-(((time - rng.uniform(5, 45)) / rng.uniform(1, 6)) ** 2))
        for _ in range(3)
    )
    return pulses + 10 * np.sin(rng.uniform(2, 9) * time + rng.uniform(0, 6))


@pytest.mark.parametrize("seed", range(6))
def test_criteria_agree_with_brute_force(seed):
    rng, time = np.random.default_rng(seed), np.linspace(0, 50, 501)
    curve = Curve(time, contacts(rng, time), "ms")
    fine = np.abs(np.interp(np.linspace(0, 50, 5001), time, curve.y))
    speed = cumulative_trapezoid(fine, dx=1e-5, initial=0)
    values = [(speed[w:] - speed[:-w]).max() ** 2.5 / (w * 1e-5) ** 1.5 for w in range(1, 3601)]
    assert [hic(curve, 15), hic(curve, 36)] == pytest.approx(
        [max(values[:1500]), max(values)], 1e-4
    )
    fine = np.abs(np.interp(np.linspace(0, 50, 500_001), time, curve.y))
    assert clip(curve, 3) == pytest.approx(
        minimum_filter1d(fine, 30_001, mode="constant").max(), 5e-4
    )
    assert clip(curve, 3, form="cumulative") == pytest.approx(np.sort(fine)[-30_000], 5e-4)
    batch = Curve(time, np.stack([curve.y, 2 * curve.y]), "ms")
    assert hic(batch) == pytest.approx([hic(curve), hic(2 * curve)], 0.02)
    assert clip(batch) == pytest.approx([clip(curve), clip(2 * curve)], 0.02)


def test_criteria_do_not_depend_on_points_along_a_segment():
    corners = Curve(np.array([0, 4, 5.3, 11, 13, 20.0]), np.array([0, 80, -20, -70, 0, 0.0]), "ms")
    time = np.union1d(corners.x, np.random.default_rng(0).uniform(0, 20, 300))
    dense = Curve(time, np.interp(time, corners.x, corners.y), "ms")
    for function in (hic, lambda c: clip(c, 6), lambda c: clip(c, 6, form="cumulative")):
        assert function(dense) == pytest.approx(function(corners), 1e-6)


def test_the_resultant_of_three_axes():
    pulse = half_sine(10, points=7501)
    total = resultant(2 / 7 * pulse, -3 / 7 * pulse, 6 / 7 * pulse)
    assert hic(total) == pytest.approx(414.65, 3e-4)


@pytest.mark.parametrize("channel_class", [60, 180, 600])
@pytest.mark.parametrize("phase", np.linspace(0, np.pi, 4))
def test_the_filter_agrees_with_scipy_on_a_longer_record_of_ringing(channel_class, phase):
    time = np.arange(-2000, 3001) / 20_000
    signal = 30 * np.exp(-(((time - 0.025) / 0.008) ** 2)) + 12
    signal += 55 * np.cos(2 * np.pi * 7.3 * channel_class * (time - 0.05) + phase)
    kept = slice(2000, 3001)
    expected = filtfilt(*butter(2, 2.0775 * channel_class, fs=20_000), signal)[kept]
    found = cfc(Curve(time[kept], np.stack([signal[kept]] * 2), "s"), channel_class)
    # Half a percent of the ringing. Holding the last sample leaves up to half of it.
    np.testing.assert_allclose(found.y[0], expected, atol=0.005 * 55)


def test_a_filtered_slope_has_no_lag():
    time = np.linspace(0, 100, 1001)
    found = between(cfc(slope(Curve(time, time**2 / 2, "ms")), 180), 20, 80)
    np.testing.assert_allclose(found.y, found.x, rtol=1e-6)


@pytest.mark.parametrize(
    ("asked", "points", "needed"),
    [
        (lambda c: cfc(c, 600), 751, "6 kHz"),
        (lambda c: cfc(c, 600), 301, "6 kHz"),
        (lambda c: cfc(c, 600), 901, None),
        (lambda c: hic(c, 36), 76, "1 kHz"),
        (lambda c: hic(c, 36), 151, None),
        (clip, 151, "1.67 kHz"),
        (clip, 271, None),
    ],
)
def test_coarse_sampling_gets_the_rate_that_is_needed(asked, points, needed):
    with listening() as heard:
        asked(half_sine(20, points=points))
    assert [needed in each for each in heard] == ([True] if needed else [])


def test_steps_longer_than_the_window_are_refused():
    with pytest.raises(SetupError, match="needs 1 kHz"):
        hic(half_sine(50, points=6))


def test_a_clip_says_when_the_cumulative_form_is_much_higher():
    time = np.linspace(0, 10, 101)
    twin = Curve(time, np.interp(time, [0, 2, 4, 6, 8, 10], [0, 60, 0, 60, 0, 0]), "ms")
    with listening() as heard:
        assert clip(twin, form="continuous") == pytest.approx(15)
        assert clip(twin, form="cumulative") == pytest.approx(37.5)
        assert not heard
        assert clip(twin) == pytest.approx(15)
    assert "'cumulative'" in heard[0]

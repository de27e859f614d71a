"""The channel filter of SAE J211, as public codes state it."""

import math
from typing import Any

import numpy as np

from designkit.curves.curve import Curve
from designkit.curves.paths import MOST_POINTS, Floats, Polyline, area_up_to
from designkit.curves.signals import check_sampling, even_steps, in_time, one_positive

_CORNER_PER_CLASS = 2.0775
_RATE_PER_CLASS = 10
_PADDING_PERIODS = 2
"""Periods of the corner frequency, in which the filter's memory fades to 0.01%."""
_MOST_ORDER = 250


def cfc(curve: Curve, channel_class: Any, time_unit: str = "") -> Curve:
    """Apply a second-order Butterworth low-pass at 2.0775 times the class, forward and backward."""
    from scipy.signal import filtfilt

    (signal, second), hertz = in_time(curve, time_unit), one_positive(channel_class)
    check_sampling(signal, second, _RATE_PER_CLASS * hertz, hertz, f"CFC {hertz:g}")
    seconds, count = np.ptp(signal.x) / second, even_steps(signal)
    if _CORNER_PER_CLASS * hertz * seconds / count >= 0.5:  # No such filter exists at this rate.
        count = min(math.ceil(_RATE_PER_CLASS * hertz * seconds), MOST_POINTS)
    grid, step = np.linspace(signal.x[0], signal.x[-1], count + 1), seconds / count
    values = _sampled(signal, grid)
    padding = min(count, math.ceil(_PADDING_PERIODS / (_CORNER_PER_CLASS * hertz * step)))
    before = _continuation(values[..., padding::-1])[..., ::-1]
    padded = np.concatenate([before, values, _continuation(values[..., -1 - padding :])], axis=-1)
    filtered = filtfilt(*cfc_coefficients(hertz, step), padded, padlen=0)
    kept = filtered[..., padding + 1 : -padding - 1]
    return Curve(grid, kept, time_unit or curve.x_unit, curve.y_unit)


def cfc_coefficients(channel_class: float, step: float) -> tuple[Floats, Floats]:
    """The filter's numerator and denominator, for a step in seconds."""
    from scipy.signal import butter

    numerator, denominator = butter(2, _CORNER_PER_CLASS * channel_class, fs=1 / step)
    return numerator, denominator


def _sampled(signal: Polyline, grid: Floats) -> Floats:
    """The values on an even grid. A signal with jumps gives its mean around each point."""
    if np.diff(signal.x).all():
        return Curve(*signal).on(grid)
    edges = np.r_[grid[0], (grid[1:] + grid[:-1]) / 2, grid[-1]]
    return np.diff(area_up_to(signal, edges)) / np.diff(edges)


def _continuation(recent: Floats) -> Floats:
    """The values (..., n) that are likely to follow the `recent` ones (..., n).

    Holding the last value would turn a crest of ringing into a step, and a mirror image would
    double a pulse. Linear prediction lets the ringing go on. It is kept within the recent values,
    and stays at their edge once it has gone well past it, so that rest precedes a pulse.
    """
    count = recent.shape[-1]
    order = min(count // 3, _MOST_ORDER)
    level = recent[..., -max(order, 1) :].mean(axis=-1, keepdims=True)
    series = np.concatenate([recent - level, np.zeros_like(recent)], axis=-1)
    weights = _burg(series[..., :count], order)
    for index in range(count, 2 * count):
        series[..., index] = np.vecdot(series[..., index - order : index], weights)
    lowest, highest = recent.min(axis=-1, keepdims=True), recent.max(axis=-1, keepdims=True)
    predicted = level + series[..., count:]
    kept = np.clip(predicted, lowest, highest)
    has_left = np.logical_or.accumulate(np.abs(predicted - kept) > (highest - lowest) / 4, axis=-1)
    return np.where(has_left, np.take_along_axis(kept, has_left.argmax(-1)[..., None], -1), kept)


def _burg(values: Floats, order: int) -> Floats:
    """The weights (..., order) that predict a value from those before it, by Burg's method."""
    forward, backward = values[..., 1:], values[..., :-1]
    weights = np.zeros((*values.shape[:-1], 0))
    # Once only rounding is left to explain, further weights would make the prediction unstable.
    floor = 1e-10 * np.vecdot(values, values) + 1e-300
    for _ in range(order):
        power = np.vecdot(forward, forward) + np.vecdot(backward, backward) + floor
        share = (2 * np.vecdot(forward, backward) / power)[..., None]
        weights = np.concatenate([share, weights - share * weights[..., ::-1]], axis=-1)
        forward, backward = forward - share * backward, backward - share * forward
        forward, backward = forward[..., 1:], backward[..., :-1]
    return weights

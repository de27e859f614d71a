"""Injury criteria: the resultant of an acceleration, the head injury criterion and the 3 ms clip.

The definitions are those of FMVSS 208 and UN R94, as public codes state them. Each is computed for
the straight lines between the points, so its windows need not start or end on one.
"""

import math
from functools import reduce
from typing import Any

import numpy as np

from designkit.curves.curve import Curve
from designkit.curves.faults import CurveError, remark
from designkit.curves.paths import Floats, Polyline, area_up_to, running_area
from designkit.curves.signals import check_sampling, even_steps, in_time, one_positive

CLIP_FORMS = ("continuous", "cumulative")

_HIC_STEPS = 15
"""Steps that 15 ms need, or a shorter window. Head impacts last only a few milliseconds."""
_CLIP_STEPS = 5
"""Steps that the clip's time needs. The 1.8 kHz that a chest's CFC 180 asks for gives 5.4."""
_MOST_WIDTHS = 400
_REFINED_WIDTHS = 3
_NOTABLY_HIGHER = 1.05


def resultant(*axes: Any) -> Any:
    return reduce(np.hypot, axes)


def hic(curve: Curve, window: Any = 15.0, time_unit: str = "") -> Any:
    """The most of (t2 - t1) * (mean magnitude in g)^2.5 over all windows up to `window` ms."""
    longest = one_positive(window) / 1000
    signal = _magnitude(curve, time_unit, _HIC_STEPS / min(longest, 0.015), longest, "HIC")
    duration = signal.x[-1]
    longest = min(longest, duration)
    count = max(math.ceil(longest / duration * even_steps(signal) - 1e-6), 2 * _HIC_STEPS)
    step, areas = longest / count, running_area(signal)
    speed = area_up_to(signal, np.minimum(np.arange(0, duration + step, step), duration), areas)
    widths = np.arange(1, count + 1)
    if count > _MOST_WIDTHS:  # The criterion is smooth in the width.
        widths = np.unique(np.geomspace(1, count, _MOST_WIDTHS).round().astype(int))
    gains = np.array([(speed[..., w:] - speed[..., :-w]).max(axis=-1) for w in widths])
    values = np.moveaxis(gains, 0, -1) ** 2.5 / (widths * step) ** 1.5
    if values.ndim > 1 or not np.isfinite(values).all():
        return values.max(axis=-1)
    is_top = (values >= np.r_[0, values[:-1]]) & (values >= np.r_[values[1:], 0])
    best = widths[is_top][np.argsort(-values[is_top])[:_REFINED_WIDTHS]]
    windows = [((speed[w:] - speed[:-w]).argmax() * step, w * step) for w in best]
    return max(_refined(signal, areas, *each, step, longest) for each in windows)


def _refined(
    signal: Polyline, areas: Floats, start: float, width: float, step: float, longest: float
) -> float:
    """The criterion of the best window near this one, found on ever finer grids around it."""
    offsets, duration = np.linspace(-2, 2, 17), signal.x[-1]
    for _ in range(14):
        widths = np.clip(width + step * offsets, 1e-3 * step, longest).repeat(len(offsets))
        starts = np.clip(np.tile(start + step * offsets, len(offsets)), 0, duration - widths)
        gains = area_up_to(signal, starts + widths, areas) - area_up_to(signal, starts, areas)
        values = np.maximum(gains, 0) ** 2.5 / widths**1.5
        start, width, step = starts[values.argmax()], widths[values.argmax()], step / 2
    return float(values.max())


def clip(curve: Curve, duration: Any = 3.0, time_unit: str = "", form: str = "") -> Any:
    """The highest magnitude that is held for `duration` ms: without a break, or in all."""
    held = one_positive(duration) / 1000
    signal = _magnitude(curve, time_unit, _CLIP_STEPS / held, held, f"a clip of {1000 * held:g} ms")
    held *= 1 - 1e-9
    if signal.x[-1] < held:
        raise CurveError(f"the curve is shorter than {1000 * held:g} ms")
    lower, upper = signal.y.min(axis=-1), signal.y.max(axis=-1)
    for _ in range(45):
        level = (lower + upper) / 2
        holds = _time_above(signal, level, is_cumulative=form == "cumulative") >= held
        lower, upper = np.where(holds, level, lower), np.where(holds, upper, level)
    if not form and np.any(_time_above(signal, _NOTABLY_HIGHER * upper, is_cumulative=True) > held):
        remark(
            "it counts one unbroken stretch, and is over 5% higher with separate stretches added "
            "up. Give clip a last argument, 'cumulative' or 'continuous', as your regulation asks"
        )
    return lower[()]


def _time_above(signal: Polyline, level: Any, *, is_cumulative: bool) -> Any:
    """The time at or above `level`: in all, or in the longest unbroken stretch."""
    gaps = signal.y - np.asarray(level)[..., None]
    high, low = np.maximum(gaps[..., 1:], gaps[..., :-1]), np.minimum(gaps[..., 1:], gaps[..., :-1])
    shares = np.where(low >= 0, 1, np.maximum(high, 0) / np.maximum(high - low, 1e-300))
    times = shares * np.diff(signal.x)
    if is_cumulative:
        return times.sum(axis=-1)
    total = np.cumsum(times, axis=-1)
    at_last_break = np.maximum.accumulate(np.where(gaps[..., :-1] < 0, total - times, 0), axis=-1)
    return (total - at_last_break).max(axis=-1)


def _magnitude(curve: Curve, time_unit: str, rate: float, window: float, use: str) -> Polyline:
    """The signal's magnitude over seconds from 0, once its sampling has been checked."""
    signal, second = in_time(curve, time_unit)
    check_sampling(signal, second, rate, 1 / window, use)
    magnitude: Curve = abs(Curve(*signal))
    return Polyline((magnitude.x - magnitude.x[0]) / second, magnitude.y)

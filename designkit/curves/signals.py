"""A curve as a signal in time: its unit of time, and whether it is sampled finely enough."""

from typing import Any

import numpy as np

from designkit.curves.curve import Curve
from designkit.curves.faults import CurveError, SetupError, remark
from designkit.curves.paths import MOST_POINTS, Polyline, advancing
from designkit.curves.units import conversion

_LONGEST_UNSTATED = 5.0
"""Seconds. No crash lasts longer, so a longer curve of no stated unit is not in seconds."""
_ACTIVE = 0.1
"""The sampling is judged where the signal is above this share of its peak."""
_LATE_OUTPUT = 1.05
"""Solvers write at the first time step after each interval, so steps may be this much longer."""


def in_time(curve: Curve, time_unit: str) -> tuple[Polyline, float]:
    """The signal's points with rising time, and the length of a second in the curve's x."""
    if not (unit := time_unit or curve.x_unit):
        if np.ptp(curve.x) > _LONGEST_UNSTATED:
            raise SetupError('its unit of time is not stated. Give the curve x_unit = "ms", or "s"')
        remark('no unit of time is stated, so it is taken as seconds. If so, give x_unit = "s"')
    if (second := conversion("s", unit or "s")) is None:
        raise SetupError(f"its x is in {unit}, and a time is needed: s, ms or us")
    if curve.way:
        return curve.points.rising(), second.factor
    remark("its time runs back, and only the first pass over each time is used")
    return advancing(curve.points).rising(), second.factor


def check_sampling(signal: Polyline, second: float, rate: float, hopeless: float, use: str) -> None:
    """Warn of a signal that is sampled at under `rate` Hz, and refuse one under `hopeless` Hz."""
    size = np.abs(signal.y).reshape(-1, len(signal.x)).max(axis=0)
    steps = np.sort(np.diff(signal.x)[~(np.maximum(size[1:], size[:-1]) < _ACTIVE * size.max())])
    if not steps.any():
        return
    usual = steps[np.searchsorted(np.cumsum(steps), steps.sum() / 2)] / second
    shown = f"{rate / 1000:.3g} kHz" if rate >= 1000 else f"{rate:.3g} Hz"
    needed = f"{use}, which needs {shown} (a point every {1000 / rate:.3g} ms)"
    if usual * hopeless > _LATE_OUTPUT:
        raise SetupError(
            f"its steps of {1000 * usual:.3g} ms are far too long for {needed}. "
            "Write more points, or check the unit of time"
        )
    if usual * rate > _LATE_OUTPUT:
        remark(f"the curve is sampled too coarsely for {needed}. Write more points")


def even_steps(signal: Polyline) -> int:
    """How many even steps are as fine as the signal's shorter ones, so as to skip no impact."""
    steps = np.diff(signal.x)
    step = np.quantile(steps[steps > 1e-9 * steps.max()], 0.25)
    count = round(np.ptp(signal.x) / step)
    # Times that were rounded for printing are even all the same.
    if (own := np.count_nonzero(steps)) < count <= 1.1 * own:
        return int(own)
    return int(min(count, 10 * len(signal.x), MOST_POINTS))


def one_positive(number: Any) -> float:
    if np.ptp(number) or not np.ravel(number)[0] > 0:
        raise CurveError("a filter's class and a window's length must each be one positive number")
    return float(np.ravel(number)[0])

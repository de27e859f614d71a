"""The mismatch of a curve with a test: the RMS of their difference along the whole test.

Paths that turn back are compared pass by pass. Where they turn, and where they come to rest, are
results of the design, so each pass of the curve is held at its end values as far as the test's
pass goes on.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from designkit.curves.arithmetic import joined
from designkit.curves.curve import END_SLACK, Curve, one_number
from designkit.curves.faults import CurveError, OneAtATime, remark
from designkit.curves.paths import JITTER, Floats, Polyline, area_up_to, mean_squares

_SHIFTS = 61
_HALVINGS = 12
_CELLS = 500
"""The cells over which residuals are averaged: so many evenly, and as many at the test's points."""

Pairs = list[tuple[Polyline, Polyline]]
"""Each pass of the curve with that of the test, both rising."""


def mismatch(curve: Curve, test: Curve, most_shift: Any = 0.0) -> Any:
    """The RMS difference, after whatever shift of the curve up to `most_shift` fits best."""
    pairs, least, most = _paired(curve, test, most_shift)
    if least < most and max(curve.y.ndim, test.y.ndim) > 1:
        if pairs[1:] or test.y.ndim > 1:
            raise OneAtATime
        cost = _batch_cost(*pairs[0])
        return np.sqrt(cost(_best_shift(cost, least, most)))
    return np.sqrt(_mean_square(pairs, _fitted_shift(pairs, least, most)))


def residuals(curve: Curve, test: Curve, most_shift: Any = 0.0) -> Floats:
    """The mean differences in cells of the test, weighted so that their norm nears the mismatch.

    The cells are the same for every curve, and the norm is never above the mismatch.
    """
    pairs, least, most = _paired(curve, test, most_shift)
    shift, length, found = _fitted_shift(pairs, least, most), _length(pairs), []
    for own, wanted in pairs:
        x, count = wanted.x, max(2, round(_CELLS * np.ptp(wanted.x) / length))
        edges = np.union1d(np.linspace(x[0], x[-1], count), x[:: 1 + len(x) // count])
        areas = np.diff(area_up_to(_difference(own, wanted, shift), edges))
        found.append(areas / np.sqrt(np.maximum(np.diff(edges) / length, 1e-12)) / length)
    return np.concatenate(found)


def _paired(curve: Curve, test: Curve, most_shift: Any) -> tuple[Pairs, float, float]:
    """The passes to compare, and the least and most shift with which the curve covers the test."""
    reach = abs(one_number(most_shift))
    own, wanted = curve.passes, test.passes
    count = min(len(own), len(wanted))
    lacking = sum(np.ptp(each.x) for each in wanted[count:]) > JITTER * test.travel
    if lacking and count > 1:
        raise CurveError(f"the curve has {count} passes, and the one to match has {len(wanted)}")
    if lacking:
        remark("the curve does not turn back, so it is compared with the test's first pass alone")
    if len(own) > count:
        which = "pass is" if count == 1 else f"{count} passes are"
        remark(f"the curve has more passes than the test, so only its first {which} compared")
    pairs = [(a.rising(), b.rising()) for a, b in zip(own, wanted, strict=False)]
    if count > 1 and (own[0].x[-1] > own[0].x[0]) != (wanted[0].x[-1] > wanted[0].x[0]):
        raise CurveError("the curves set off in opposite directions. x_scale = -1 mirrors one")
    x, needed = pairs[0][0].x, pairs[0][1].x if count == 1 else wanted[0].x[:1]
    least, most = max(-reach, x[0] - needed[0]), min(reach, x[-1] - needed[-1])
    if least >= most:
        least = most = float(np.clip((least + most) / 2, -reach, reach))
        slack = (END_SLACK if count == 1 and test.way else JITTER) * np.ptp(curve.x)
        if needed[0] + least < x[0] - slack or needed[-1] + least > x[-1] + slack:
            raise CurveError(
                f"the curve runs from {curve.extent}, and the one to match from {test.extent}. "
                "Compare a part that both have, with between(test, from, to)"
            )
    return pairs, least, most


def _difference(own: Polyline, wanted: Polyline, shift: float) -> Polyline:
    """The curve less the test, with both ends of every stretch on which both are straight."""
    moved = own.x - shift
    first, last = np.searchsorted(moved, wanted.x[[0, -1]])
    x = np.union1d(moved[first:last], wanted.x)
    ends = np.repeat(x, 2)[1:-1]
    found, goal = (_held(Polyline(*each), x, ends) for each in ((moved, own.y), wanted))
    return Polyline(ends, found - goal)


def _held(path: Polyline, x: Floats, ends: Floats) -> Floats:
    """A rising path at the `ends` of the stretches between the `x`, held beyond its own ends."""
    left = np.repeat(np.searchsorted(path.x, x[:-1], "right") - 1, 2)
    left, right = np.maximum(left, 0), np.minimum(left + 1, len(path.x) - 1)
    widths = path.x[right] - path.x[left]
    shares = (ends - path.x[left]) / np.where(widths > 0, widths, np.inf)
    before = path.y[..., left]
    return before + shares * (path.y[..., right] - before)


def _length(pairs: Pairs) -> float:
    return float(sum(np.ptp(wanted.x) for _, wanted in pairs))


def _mean_square(pairs: Pairs, shift: float) -> Any:
    differences = (_difference(*pair, shift) for pair in pairs)
    return sum(mean_squares(y) @ np.diff(x) for x, y in differences) / _length(pairs)


def _fitted_shift(pairs: Pairs, least: float, most: float) -> float:
    if least == most:
        return least
    return float(_best_shift(lambda shift: _mean_square(pairs, float(shift)), least, most))


def _batch_cost(own: Polyline, wanted: Polyline) -> Callable[[Any], Any]:
    """The mean squares of a batch of predicted curves, each with its own shift.

    One grid must serve every shift, so it has the curves' points where they lie before it.
    """
    x = np.r_[wanted.x[0], own.x[(own.x > wanted.x[0]) & (own.x < wanted.x[-1])], wanted.x[-1]]
    x = np.unique(x)
    x, (_, goal) = joined([Polyline(x, x), wanted])
    curve = Curve(*own)

    def cost(shift: Any) -> Any:
        left, share = curve.locate(x + np.asarray(shift)[..., None])
        before, after = (
            own.y[..., index] if index.ndim == 1 else np.take_along_axis(own.y, index, axis=-1)
            for index in (left, left + 1)
        )
        return mean_squares(before + share * (after - before) - goal) @ np.diff(x) / np.ptp(x)

    return cost


def _best_shift(cost: Callable[[Any], Any], least: float, most: float) -> Any:
    shifts = np.linspace(least, most, _SHIFTS)
    costs = np.array([cost(shift) for shift in shifts])
    best, lowest, step = shifts[costs.argmin(axis=0)], costs.min(axis=0), shifts[1] - shifts[0]
    for _ in range(_HALVINGS):
        step /= 2
        for tried in np.clip([best - step, best + step], least, most):
            found = cost(tried)
            best, lowest = np.where(found < lowest, tried, best), np.minimum(found, lowest)
    return best

"""What a formula may do with a curve. A new function is one row of `FUNCTIONS`.

Each works on a batch of curves with one x, or raises `OneAtATime`. Each is a property of the path,
so the number of points that a solver spends on a straight stretch does not matter.
"""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from designkit.curves import crash, paths
from designkit.curves.arithmetic import joined
from designkit.curves.curve import Curve, one_number
from designkit.curves.faults import CurveError, OneAtATime, remark
from designkit.curves.filtering import cfc
from designkit.curves.mismatch import mismatch
from designkit.curves.paths import Floats, Polyline

_CUMULATIVE_ERROR = 1e-7
"""The share of a running integral's size by which straight lines may miss its parabolas."""


def at(curve: Curve, x: Any) -> Any:
    """The value with which the curve first reaches x."""
    if np.ndim(x) == 0:
        _refuse_outside(curve, x)
        if sum(each.x.min() <= x <= each.x.max() for each in curve.passes) > 1:
            remark("the curve comes by that x again, and its first pass is used. See pass(c, 2)")
        elif np.count_nonzero(curve.x == x) > 1 and curve.way:
            remark("the curve jumps at that x, and its first value there is used")
    shape = np.broadcast_shapes(np.shape(x), curve.y.shape[:-1])
    left, share = curve.locate(np.broadcast_to(x, shape))
    y = np.broadcast_to(curve.y, (*shape, len(curve.x)))
    before, after = (_picked(y, index) for index in (left, left + 1))
    return np.where(curve.covers(x), before * (1 - share) + after * share, np.nan)


def crossing(curve: Curve, level: Any) -> Any:
    """The first x at which the curve reaches `level` from the side on which it starts."""
    gaps = curve.y - np.asarray(level)[..., None]
    start = np.sign(_picked(gaps, (gaps != 0).argmax(axis=-1)))[..., None]
    crossed = (gaps[..., :-1] * start > 0) & (gaps[..., 1:] * start <= 0)
    if gaps.ndim == 1 and not crossed.any():
        raise CurveError(f"the curve never crosses {float(level):g}")
    left = crossed.argmax(axis=-1)
    before, after = _picked(gaps, left), _picked(gaps, left + 1)
    x = curve.x[left] + (curve.x[left + 1] - curve.x[left]) * before / (before - after)
    return np.where(crossed.any(axis=-1), x, np.nan)


def between(curve: Curve, start: Any, end: Any) -> Curve:
    """Every pass of the curve, as far as it lies in the window."""
    start, end = one_number(start), one_number(end)
    _refuse_outside(curve, start, end)
    if not max(start, curve.ends[0]) < min(end, curve.ends[1]):
        raise CurveError(f"the window from {start:g} to {end:g} is empty. Give the lower x first")
    x, y = paths.within(curve.points, start, end)
    # A curve that stops just short of an edge of the window is held up to it.
    edges = {x.min(): start, x.max(): end}
    x = np.r_[edges.get(x[0], x[0]), x, edges.get(x[-1], x[-1])]
    return curve.through(paths.without_repeats(Polyline(x, y[..., np.r_[0, : len(x) - 2, -1]])))


def one_pass(curve: Curve, number: Any) -> Curve:
    """The pass with this number, counted from 1, or from the end if it is negative."""
    number = one_number(number)
    if not number.is_integer() or not number:
        raise CurveError("passes are counted 1, 2, 3, or from the end -1, -2")
    passes = paths.split_into_passes(curve.points)
    if abs(number) > len(passes):
        raise CurveError(f"the curve has no pass {number:g}, only {len(passes)}")
    return curve.through(passes[int(number) - (number > 0)])


def integral(curve: Curve) -> Any:
    """The integral of y over x along the path. It counts as negative where x falls."""
    return curve.y @ _weights(np.diff(curve.x))


def cumulative(curve: Curve) -> Curve:
    x, y = curve.points
    if y.ndim == 1:  # Between two points it is a parabola, which takes more points to follow.
        sags = np.nan_to_num(np.abs(np.diff(y) * np.diff(x)) / 8, posinf=0)
        allowed = _CUMULATIVE_ERROR * (np.abs(y) @ _weights(np.abs(np.diff(x))))
        counts = np.ceil(np.sqrt(sags / allowed if allowed > 0 else 0 * sags)).astype(int).clip(1)
        segment, rank = paths.ranks_within(counts)
        places = np.r_[segment + rank / counts[segment], len(counts)]
        x, y = paths.taken(x, places), paths.taken(y, places)
    return Curve(
        *paths.without_repeats(Polyline(x, paths.running_area(Polyline(x, y)))), curve.x_unit
    )


def mean(curve: Curve) -> Any:
    """The mean over the distance that x travels, so that every pass counts."""
    if curve.passes[1:]:
        remark("the curve turns back, and all its passes count. For the first, use pass(c, 1)")
    steps = _onward_steps(curve)
    return curve.y @ _weights(steps) / steps.sum()


def rms(curve: Curve) -> Any:
    steps = _onward_steps(curve)
    return np.sqrt(np.maximum(paths.mean_squares(curve.y) @ steps / steps.sum(), 0))


def _onward_steps(curve: Curve) -> Floats:
    """Each step in the direction of its pass, so that the steps of a sensor's jitter cancel."""
    ends = [0, len(curve.x) - 1] if curve.way else paths.pass_ends(curve.points)
    return np.diff(curve.x) * np.repeat(np.sign(np.diff(curve.x[ends])), np.diff(ends))


def slope(curve: Curve) -> Curve:
    """The slope of each segment. A jump has none."""
    moves = np.flatnonzero(steps := np.diff(curve.x))
    if len(moves) < len(steps):
        remark("the curve jumps, and the slope leaves the jumps out")
    slopes = np.diff(curve.y)[..., moves] / steps[moves]
    x = np.column_stack([curve.x[moves], curve.x[moves + 1]]).ravel()
    return Curve(*paths.without_repeats(Polyline(x, np.repeat(slopes, 2, axis=-1))), curve.x_unit)


def against(curve: Curve, other: Curve) -> Curve:
    """The path of `curve` over the values of `other`, such as force against travel."""
    if other.y.ndim > 1:
        raise OneAtATime
    _, (y, x) = joined([curve.points, other.points])
    x = x.reshape(-1, x.shape[-1])[0]
    path = Polyline(x, y).part(np.isfinite(x) & np.isfinite(y).reshape(-1, len(x)).all(axis=0))
    if len(path.x) < 2 or not np.ptp(path.x):
        raise CurveError("the second curve never changes, so nothing can be drawn against it")
    return Curve(*paths.without_repeats(path))


def _weights(steps: Floats) -> Floats:
    """The weight of each point in the trapezoidal rule, given the steps in x."""
    return np.convolve(steps, [0.5, 0.5])


def _picked(values: Floats, index: Any) -> Any:
    return np.take_along_axis(values, np.asarray(index)[..., None], axis=-1)[..., 0]


def _refuse_outside(curve: Curve, *points: Any) -> None:
    for x in points:
        if not curve.covers(x):
            raise CurveError(f"the curve runs from {curve.extent}, and does not reach {float(x):g}")


class CurveFunction(NamedTuple):
    """A row of `FUNCTIONS`.

    `takes` has a letter for each argument, in capitals if it may be left out: c a curve, d a curve
    in the first one's units, x or y a number in the unit of that axis, n a plain number, and w a
    word in quotes. `unit` is that of the result, as powers of the curve's y and x.
    """

    compute: Callable[..., Any]
    takes: str
    gives: Literal["curve", "number"]
    unit: tuple[int, int]
    usage: str


_Y, _X, _AREA, _SLOPE, _NONE = (1, 0), (0, 1), (1, 1), (1, -1), (0, 0)
_ROWS = [
    CurveFunction(lambda c: c.y.max(axis=-1), "c", "number", _Y, "peak(force)"),
    CurveFunction(lambda c: c.y.min(axis=-1), "c", "number", _Y, "trough(force)"),
    CurveFunction(lambda c: c.x[c.y.argmax(axis=-1)], "c", "number", _X, "peak_at(force)"),
    CurveFunction(lambda c: c.x[c.y.argmin(axis=-1)], "c", "number", _X, "trough_at(force)"),
    CurveFunction(lambda c: c.y[..., -1], "c", "number", _Y, "final(force)"),
    CurveFunction(at, "cx", "number", _Y, "at(force, 20)"),
    CurveFunction(crossing, "cy", "number", _X, "crossing(speed, 0)"),
    CurveFunction(between, "cxx", "curve", _Y, "between(force, 0, 120)"),
    CurveFunction(one_pass, "cn", "curve", _Y, "pass(force, 1)"),
    CurveFunction(integral, "c", "number", _AREA, "integral(force)"),
    CurveFunction(cumulative, "c", "curve", _AREA, "cumulative(force)"),
    CurveFunction(mean, "c", "number", _Y, "mean(force)"),
    CurveFunction(rms, "c", "number", _Y, "rms(force)"),
    CurveFunction(slope, "c", "curve", _SLOPE, "slope(force)"),
    CurveFunction(against, "cc", "curve", _Y, "against(force, travel)"),
    CurveFunction(mismatch, "cdX", "number", _Y, "mismatch(force, test)"),
    CurveFunction(crash.resultant, "cdD", "curve", _Y, "resultant(ax, ay, az)"),
    CurveFunction(cfc, "cnW", "curve", _Y, "cfc(pulse, 60, 'ms')"),
    CurveFunction(crash.hic, "cNW", "number", _NONE, "hic(pulse, 15, 'ms')"),
    CurveFunction(crash.clip, "cNWW", "number", _Y, "clip(pulse, 3, 'cumulative')"),
]
FUNCTIONS = {row.usage.partition("(")[0]: row for row in _ROWS}
FUNCTIONS |= {"max": FUNCTIONS["peak"], "min": FUNCTIONS["trough"]}

RESTATED = "restated"
"""The name of the call that a study writes into a formula to convert a curve's x."""


def computed(function: str, arguments: Sequence[Any], words: Sequence[str]) -> Any:
    """The result of a call, given its curves and numbers, and its words in quotes."""
    if function == RESTATED:
        curve, factor, offset = arguments
        return Curve(factor * curve.x + offset, curve.y, *words)
    named = {"form" if word in crash.CLIP_FORMS else "time_unit": word for word in words}
    return FUNCTIONS[function].compute(*arguments, **named)

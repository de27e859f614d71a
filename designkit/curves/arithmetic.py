"""Arithmetic on paths, which uses the points of every operand and the places where they cross.

A path that turns back leads. An operand with one y for each x is read along all its passes, and
two paths that both turn back are paired pass by pass.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from designkit.curves.faults import CurveError, remark
from designkit.curves.paths import (
    Floats,
    Polyline,
    advancing,
    chained,
    corners,
    cut_at,
    distances_gone,
    split_into_passes,
    taken,
    within,
    without_repeats,
)

_TIE = 1e-300
_AS_MARGIN: dict[Any, Callable[..., Any]] = {
    np.less: lambda a, b: b - a - _TIE,
    np.less_equal: lambda a, b: b - a + _TIE,
    np.greater: lambda a, b: a - b - _TIE,
    np.greater_equal: lambda a, b: a - b + _TIE,
    np.equal: lambda a, b: _TIE - np.abs(a - b),
    np.not_equal: lambda a, b: np.abs(a - b) - _TIE,
    np.logical_and: np.minimum,
    np.logical_or: np.maximum,
    np.logical_not: np.negative,
}
"""A condition on curves is kept as a margin, positive where it holds, to show where it changes."""
_LOGICAL = (np.logical_and, np.logical_or, np.logical_not)
_KINKED = (np.absolute, np.maximum, np.minimum, np.where)


def pointwise(function: Callable[..., Any], operands: Sequence[Any]) -> Polyline:
    """Apply a NumPy function to operands that are `Polyline` or numbers."""
    x, values = joined([each for each in operands if isinstance(each, Polyline)])
    own = iter(values)
    ys = [next(own) if isinstance(o, Polyline) else np.asarray(o)[..., None] for o in operands]
    if function in (*_LOGICAL, np.where):
        ys = [np.where(y, 1.0, -1.0) if y.dtype == bool else y for y in ys]
    function = _AS_MARGIN.get(function, function)
    gap = ys[0] - ys[1] if function in (np.maximum, np.minimum) else ys[0]
    # The curves of a batch cross at different places. They are predictions, on a fine grid.
    if function in _KINKED and gap.shape == x.shape:
        places, gap = cut_at(gap, np.zeros(1))
        if function is np.where:  # Each segment takes one branch, with a jump between them.
            places, gap = np.repeat(places, 2)[1:-1], np.repeat(gap[1:] + gap[:-1], 2)
        x, ys = taken(x, places), [y if y.shape[-1] == 1 else taken(y, places) for y in ys]
    if function is np.where:
        y = np.where(gap > 0, *ys[1:]).astype(float)
        return without_repeats(Polyline(x, y))
    return Polyline(x, function(*ys))


def joined(paths: Sequence[Polyline]) -> tuple[Floats, list[Floats]]:
    """One x for all the paths, over the range that they share, and the y of each on it."""
    first = paths[0].x
    if all(path.x is first or np.array_equal(path.x, first) for path in paths):
        return first, [path.y for path in paths]
    shape = np.broadcast_shapes(*(path.y.shape[:-1] for path in paths))
    stacks = [Polyline(x, np.broadcast_to(y, (1, *shape, len(x)))) for x, y in paths]
    both = reduce(_pair, stacks)
    return both.x, list(both.y)


def _pair(one: Polyline, other: Polyline) -> Polyline:
    """Join two stacks of paths into one stack, with those of `one` first."""
    ones, others = corners(one.x), corners(other.x)
    if len(ones) > 2 and np.array_equal(one.x[ones], other.x[others]):
        return _on_one_route(one, other)
    own, theirs = split_into_passes(one), split_into_passes(other)
    if (len(theirs), len(others)) > (len(own), len(ones)):
        swapped = _pair(other, one)
        return Polyline(swapped.x, np.roll(swapped.y, -len(other.y), axis=0))
    if len(theirs) == 1:
        return _along(one, advancing(other).rising())
    if len(own) > len(theirs):
        remark(f"one curve has more passes, and only its first {len(theirs)} are used")
    pairs = list(zip(own, theirs, strict=False))
    if any((a.x[-1] > a.x[0]) != (b.x[-1] > b.x[0]) for a, b in pairs):
        raise CurveError("the curves set off in opposite directions. Pick passes with pass(c, 1)")
    parts = [_along(a, advancing(b).rising()) for a, b in pairs if _overlap(a, b)]
    return chained(parts) if parts else _along(*pairs[0])


def _on_one_route(one: Polyline, other: Polyline) -> Polyline:
    """Join paths that turn at the very same x, as `c` and `abs(c)` do, by the distance gone."""
    turns = one.x[corners(one.x)]
    gone = distances_gone(turns)

    def unfolded(path: Polyline) -> Polyline:
        stretch = np.searchsorted(corners(path.x)[1:-1], np.arange(len(path.x)))
        return Polyline(gone[stretch] + np.abs(path.x - turns[stretch]), path.y)

    both = _along(unfolded(one), unfolded(other))
    return Polyline(np.interp(both.x, gone, turns), both.y)


def _overlap(one: Polyline, other: Polyline) -> bool:
    return bool(max(one.x.min(), other.x.min()) < min(one.x.max(), other.x.max()))


def _along(path: Polyline, other: Polyline) -> Polyline:
    """Read the rising `other` along `path`. Where both jump at one x, they jump together."""
    if not _overlap(path, other):
        extents = " and ".join(f"{x.min():.6g} to {x.max():.6g}" for x in (path.x, other.x))
        raise CurveError(f"the curves run from {extents}, and have no x in common")
    path = within(path, other.x[0], other.x[-1])
    levels, firsts, counts = np.unique(other.x, return_index=True, return_counts=True)
    places, x = cut_at(path.x, levels)
    if len(levels) == len(other.x):
        theirs = np.interp(x, levels, firsts)
    else:
        # A point at which the other jumps is needed twice, unless the path jumps there too.
        is_alone = (np.diff(x, prepend=np.nan) != 0) & (np.diff(x, append=np.nan) != 0)
        copies = 1 + (is_alone & np.isin(x, levels[counts > 1]))
        places, x = np.repeat(places, copies), np.repeat(x, copies)
        finer, theirs = _through_jumps(Polyline(x, taken(path.y, places)), other)
        places, x = taken(places, finer), taken(x, finer)
    return Polyline(x, np.concatenate([taken(path.y, places), taken(other.y, theirs)]))


def _through_jumps(path: Polyline, other: Polyline) -> tuple[Floats, Floats]:
    """Matching places on a path that has a point at each x of the rising `other`, and on that."""
    rank, share = _progress(other)
    coordinate = 2 * rank + share  # The jump at the k-th x runs from 2 k to 2 k + 1.
    levels, top = np.unique(other.x), coordinate[np.r_[np.diff(other.x) > 0, True]]
    stop, share = _progress(path)
    stops = path.x[np.r_[True, np.diff(path.x) != 0]]
    rises = np.diff(stops) > 0
    left = np.searchsorted(levels, stops, "right") - 1
    right = np.minimum(left + 1, len(levels) - 1)
    is_level = stops == levels[left]
    width = np.where(is_level, 1.0, levels[right] - levels[left])
    above = top[left] + (stops - levels[left]) / width * (2 * right - top[left])
    below = np.where(is_level, 2.0 * left, above)
    arriving = np.where(np.r_[rises[0], rises], below, above)[stop]
    leaving = np.where(np.r_[rises, rises[-1]], above, below)[stop]
    places, met = cut_at(arriving + share * (leaving - arriving), np.unique(coordinate))
    return places, np.interp(met, coordinate, np.arange(len(coordinate)))


def _progress(path: Polyline) -> tuple[Any, Floats]:
    """For each point, how often x has moved before it, and how far through its jump it lies."""
    moves = np.diff(path.x) != 0
    stop = np.r_[0, np.cumsum(moves)]
    heights = np.nan_to_num(np.abs(np.diff(path.y))).reshape(-1, len(moves)).sum(axis=0)
    totals = np.bincount(stop[1:], np.where(moves, 0, heights))[stop[1:]]
    # A jump of no height is crossed in even steps.
    steps = np.where(moves, 0, np.where(totals > 0, heights / np.where(totals > 0, totals, 1), 1))
    climbed = np.r_[0, np.cumsum(steps)]
    climbed -= climbed[np.r_[True, moves]][stop]
    whole = climbed[np.r_[moves, True]][stop]
    return stop, np.divide(climbed, whole, out=np.zeros(len(stop)), where=whole > 0)

"""The geometry of a path: points in their order, joined by straight lines.

A path may jump, which is to repeat an x, and may turn back. A place on it is a fractional index,
so that 2.5 lies half-way from the third point to the fourth.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from designkit.curves.faults import CurveError

Floats = NDArray[np.float64]

MOST_POINTS = 5_000_000
JITTER = 0.02
"""A retreat in x by less than this share of the range is a sensor's noise, and starts no pass."""
_SPRINGBACK = (1e-3, 0.25)
"""A shorter retreat at the very end is a pass all the same if x and y move by these shares."""


class Polyline(NamedTuple):
    """The points of a path: `x` (p,) and `y` (..., p). Leading axes hold paths with the same x."""

    x: Floats
    y: Floats

    def part(self, which: Any) -> "Polyline":
        return Polyline(self.x[which], self.y[..., which])

    def rising(self) -> "Polyline":
        """The path, turned round if it ends at a lower x than it starts."""
        return self.part(slice(None, None, -1)) if self.x[-1] < self.x[0] else self


def chained(parts: list[Polyline]) -> Polyline:
    """One path through all the parts, in their order."""
    return Polyline(*(np.concatenate(axis, axis=-1) for axis in zip(*parts, strict=True)))


def taken(values: Floats, places: Floats) -> Floats:
    """The values (..., n) at the `places` (n,) of a path."""
    before = values[..., np.floor(places).astype(np.intp)]
    after = values[..., np.ceil(places).astype(np.intp)]
    return np.where(before == after, before, before + places % 1 * (after - before))


def cut_at(values: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The places and values of the points, and of every crossing of one of the sorted `levels`."""
    start, end = values[:-1], values[1:]
    first = np.searchsorted(levels, np.minimum(start, end), "right")
    last = np.searchsorted(levels, np.maximum(start, end), "left")
    counts = 1 + np.maximum(last - first, 0)
    if counts.sum() > 2 * MOST_POINTS:
        raise CurveError("together the curves have too many points. Write fewer")
    segment, rank = ranks_within(counts)
    found, places, new = start[segment], segment.astype(float), rank > 0
    segment, rank = segment[new], rank[new]
    rises = end[segment] > start[segment]
    found[new] = levels[np.where(rises, first[segment] + rank - 1, last[segment] - rank)]
    places[new] += (found[new] - start[segment]) / (end[segment] - start[segment])
    return np.r_[places, len(start)], np.r_[found, values[-1]]


def ranks_within(counts: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For groups of these sizes laid end to end, each item's group and its rank in that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def within(path: Polyline, lowest: float, highest: float) -> Polyline:
    """What lies in a window of x. Where the path leaves it and comes back, the result jumps."""
    places, x = cut_at(path.x, np.array([lowest, highest]))
    inside = (x >= lowest) & (x <= highest)
    return Polyline(x[inside], taken(path.y, places[inside]))


def without_repeats(path: Polyline) -> Polyline:
    """The path without the points that only repeat the one before."""
    moves = path.x[1:] != path.x[:-1]
    if moves.all():
        return path
    moves |= (path.y[..., 1:] != path.y[..., :-1]).reshape(-1, len(moves)).any(axis=0)
    return path.part(np.r_[True, moves])


def corners(x: Floats) -> NDArray[np.intp]:
    """The first point, each one from which x sets off the other way, and the last."""
    moving = np.flatnonzero(np.diff(x))
    rises = x[moving + 1] > x[moving]
    return np.r_[0, moving[1:][rises[1:] != rises[:-1]], len(x) - 1]


def pass_ends(path: Polyline) -> list[int]:
    """The indices of the points at which a pass starts or ends. Jitter starts no pass."""
    x, span = path.x, np.ptp(path.x)
    ends, farthest, way = [0], 0, 0.0
    for corner in corners(x)[1:].tolist():
        step = x[corner] - x[farthest]
        if way and step * way >= 0:
            farthest = corner
        elif abs(step) > JITTER * span:
            ends += [farthest] if way else []
            farthest, way = corner, np.sign(step)
    drop = np.abs(path.y[..., -1] - path.y[..., farthest]).max()
    if abs(x[-1] - x[farthest]) > _SPRINGBACK[0] * span and drop > _SPRINGBACK[1] * np.ptp(path.y):
        ends.append(farthest)
    return [*ends, len(x) - 1]


def split_into_passes(path: Polyline) -> list[Polyline]:
    return [path.part(slice(start, end + 1)) for start, end in pairwise(pass_ends(path))]


def advancing(path: Polyline) -> Polyline:
    """One pass without its jitter: each x has the y with which it was first reached."""
    way = 1.0 if path.x[np.abs(path.x - path.x[0]).argmax()] > path.x[0] else -1.0
    onwards = way * path.x
    front = np.maximum.accumulate(onwards)
    if (kept := onwards == front).all():
        return path
    back = np.flatnonzero(~kept[:-1] & (onwards[1:] > front[:-1]))
    returns = back + (front[back] - onwards[back]) / (onwards[back + 1] - onwards[back])
    places = np.r_[np.flatnonzero(kept), returns]
    order = np.argsort(places, kind="stable")
    return Polyline(way * np.r_[front[kept], front[back]][order], taken(path.y, places[order]))


def distances_gone(values: Floats) -> Floats:
    """The distance (p,) that has been covered at each of the values (p,), whichever way they go."""
    return np.r_[0, np.cumsum(np.abs(np.diff(values)))]


def running_area(path: Polyline) -> Floats:
    """The integral of y over x (..., p) from the first point to each."""
    areas = np.cumsum((path.y[..., 1:] + path.y[..., :-1]) / 2 * np.diff(path.x), axis=-1)
    return np.concatenate([np.zeros((*areas.shape[:-1], 1)), areas], axis=-1)


def area_up_to(path: Polyline, x: Floats, areas: Floats | None = None) -> Floats:
    """The exact integral (..., n) of a rising path up to each of `x` (n,), which lie within it."""
    areas = running_area(path) if areas is None else areas
    left = np.clip(np.searchsorted(path.x, x, "right") - 1, 0, len(path.x) - 2)
    into, width = x - path.x[left], path.x[left + 1] - path.x[left]
    share = np.divide(into, width, out=np.zeros_like(into), where=width > 0)
    before, after = path.y[..., left], path.y[..., left + 1]
    return areas[..., left] + into * (before + share / 2 * (after - before))


def mean_squares(y: Floats) -> Floats:
    """The exact mean of y² (..., p - 1) along each segment."""
    before, after = y[..., :-1], y[..., 1:]
    return (before * (before + after) + after * after) / 3

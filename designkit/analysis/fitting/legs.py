"""Laying paths side by side, so that one surface can predict them.

A path that turns back or jumps has no single y for each x, and the places where it does so move
with the design. So each path is cut into legs at those places, and its points are named by a
station: the number of the leg, plus the share of that leg which lies behind them.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from designkit.curves import Curve
from designkit.curves.paths import Polyline, chained, distances_gone, without_repeats
from designkit.solver.space import Array

_LEAST_JUMP = 0.1
"""A smaller share of the range of y at one x is taken for rounding in x."""
_MOST_LEGS = 100


def by_station(curves: Sequence[Curve]) -> tuple[Array | None, list[tuple[Curve, Curve]]] | None:
    """The stations at which the legs meet, and each path's x and y over its stations.

    If the paths have different legs, each is one leg whose x may bend anywhere, and the first
    result is None. The whole result is None if y over x serves as well.
    """
    turns = any(curve.passes[1:] for curve in curves)
    for at_jumps in (True, False):
        legs = [_legs(curve, at_jumps) for curve in curves]
        kinds = {tuple(np.sign(leg.x[-1] - leg.x[0]) for leg in own) for own in legs}
        if len(kinds) == 1 and 1 < len(legs[0]) <= _MOST_LEGS:
            return np.arange(len(legs[0]) + 1.0), list(map(_over_stations, legs))
    return (None, [_over_stations([chained(c.passes)]) for c in curves]) if turns else None


def _legs(curve: Curve, at_jumps: bool) -> list[Polyline]:
    legs = []
    for own in curve.passes:
        edges = np.flatnonzero(np.diff(np.r_[0, np.diff(own.x) == 0, 0])).reshape(-1, 2)
        least = _LEAST_JUMP * np.ptp(curve.y) if at_jumps else np.inf
        cuts = edges[np.abs(own.y[edges[:, 1]] - own.y[edges[:, 0]]) > least]
        ends = np.unique(np.r_[0, cuts.ravel(), len(own.x) - 1])
        legs += [own.part(slice(start, end + 1)) for start, end in pairwise(ends.tolist())]
    return legs


def _over_stations(legs: Sequence[Polyline]) -> tuple[Curve, Curve]:
    parts = []
    for number, (x, y) in enumerate(legs):
        gone = distances_gone(x if np.ptp(x) else y)
        parts.append(Polyline(number + gone / gone[-1], np.array([x, y])))
    stations, (x, y) = without_repeats(chained(parts))
    return Curve(stations, x), Curve(stations, y)

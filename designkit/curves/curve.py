"""A curve: the path through the points that a solver or a rig wrote, with its units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from designkit.curves.arithmetic import pointwise
from designkit.curves.faults import OneAtATime
from designkit.curves.paths import Floats, Polyline, advancing, split_into_passes

END_SLACK = 1e-3
"""A curve that stops this share of its length short of an x counts as reaching it: solvers end
on the step before the end time."""


@dataclass(frozen=True, eq=False)
class Curve(NDArrayOperatorsMixin):
    """A path through the points `x` (p,) and `y` (..., p), in their order.

    It may jump, turn back and form loops. Leading axes of `y` hold a batch of curves with one x.
    NumPy's arithmetic works point by point, and takes no notice of units: a study puts the
    conversions into its formulas before it computes them.

    >>> line = Curve(np.array([0.0, 2.0]), np.array([0.0, 4.0]))
    >>> (2 * line + 1).on(np.array([1.0, 3.0])).tolist()
    [5.0, nan]
    """

    x: Floats
    y: Floats
    x_unit: str = ""
    y_unit: str = ""

    @property
    def points(self) -> Polyline:
        return Polyline(self.x, self.y)

    def through(self, points: Polyline) -> "Curve":
        """A curve with the same units through other points."""
        return Curve(*points, self.x_unit, self.y_unit)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The lowest and the highest x."""
        return float(self.x.min()), float(self.x.max())

    @cached_property
    def way(self) -> int:
        """1 if x never falls, -1 if it never rises, and 0 if it does both."""
        steps = np.diff(self.x)
        return 1 if (steps >= 0).all() else -1 if (steps <= 0).all() else 0

    @cached_property
    def passes(self) -> list[Polyline]:
        """Each stretch along which x moves one way, such as loading and unloading, less jitter."""
        return [self.points] if self.way else list(map(advancing, split_into_passes(self.points)))

    @property
    def travel(self) -> float:
        """The distance that x covers in all its passes."""
        return float(sum(abs(each.x[-1] - each.x[0]) for each in self.passes))

    def covers(self, x: Any) -> Any:
        lowest, highest = self.ends
        slack = END_SLACK * (highest - lowest)
        return (x >= lowest - slack) & (x <= highest + slack)

    def on(self, grid: Floats) -> Floats:
        """The values (..., n) with which it first reaches `grid` (n,); NaN where it never does."""
        left, share = self.locate(grid)
        values = self.y[..., left] * (1 - share) + self.y[..., left + 1] * share
        return np.where(self.covers(grid), values, np.nan)

    def locate(self, x: Any) -> tuple[Any, Any]:
        """The first segment that reaches each x, and how far along it that lies."""
        x = np.clip(x, *self.ends)
        if self.way:
            reached = np.searchsorted(self.way * self.x, self.way * x)
        else:
            above = np.searchsorted(np.maximum.accumulate(self.x), x)
            reached = np.maximum(above, np.searchsorted(np.maximum.accumulate(-self.x), -x))
        left = np.clip(reached - 1, 0, len(self.x) - 2)
        width = self.x[left + 1] - self.x[left]
        return left, (x - self.x[left]) / np.where(width == 0, 1, width)

    @property
    def extent(self) -> str:
        return "{:.6g} to {:.6g}".format(*self.ends)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **more: Any) -> Any:
        if method != "__call__" or more:
            return NotImplemented
        return _applied(ufunc, operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, more: Any) -> Any:
        return _applied(np.where, operands) if function is np.where else NotImplemented


def one_number(value: Any) -> float:
    """Return an argument as a float. If it has one for each design, raise `OneAtATime`."""
    if np.size(value) > 1:
        raise OneAtATime
    return float(np.ravel(value)[0])


def _applied(function: Callable[..., Any], operands: Sequence[Any]) -> Curve:
    x_unit = max(each.x_unit for each in operands if isinstance(each, Curve))
    points = [each.points if isinstance(each, Curve) else each for each in operands]
    return Curve(*pointwise(function, points), x_unit)

"""One descent in the continuous variables: SLSQP on batched finite differences."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from designkit.solver import settings
from designkit.solver.evaluator import Evaluator, Points
from designkit.solver.space import EQUALITY_TOLERANCE, Array, Indices
from surrogates.arrays import rescaled


class Differences(NamedTuple):
    """How to take slopes, and the change in the scaled objective at which to stop."""

    step: float
    central: bool
    tolerance: float


FORWARD = Differences(1e-7, central=False, tolerance=1e-10)
CENTRAL = Differences(1e-6, central=True, tolerance=1e-13)

_FAILED = 1e6
"""The scaled objective of a failed design: high enough that the line search steps back."""


def slsqp(
    values: Callable[[Array], tuple[float, Array]],
    slopes: Callable[[Array], tuple[Array, Array]],
    start: Array,
    lower: Array,
    upper: Array,
    *,
    iterations: int,
    tolerance: float,
) -> Array:
    """Minimize within bounds by SLSQP (Kraft 1988); return its last point, or `start` if lost.

    `values(x)` gives the objective and the limits g <= 0 (p,). `slopes(x)` gives their gradient
    (d,) and Jacobian (p, d). Each is asked more than once at one x, so cache what is costly.
    """
    limits = {"type": "ineq", "fun": lambda x: -values(x)[1], "jac": lambda x: -slopes(x)[1]}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = minimize(
            lambda x: values(x)[0],
            start,
            jac=lambda x: slopes(x)[0],
            method="SLSQP",
            bounds=Bounds(lower, upper),
            constraints=[limits] if len(values(start)[1]) else [],
            options={"maxiter": iterations, "ftol": tolerance},
        )
    return result.x if np.isfinite(result.x).all() else start


def _parted(rows: Array) -> tuple[Any, Array]:
    return rows[0], rows[1:]


class _Halt(Exception):
    """Ends SLSQP from inside its function."""


class Descent:
    """SLSQP from an evaluated point, moving only the coordinates in `columns`, within `box`.

    Each function is divided by the norm of its first gradient, so that its values read as
    distances in the unit cube, whatever its units.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        start: Points,
        columns: Indices,
        differences: Differences,
        box: Array | None = None,
        stride: float = 1.0,
    ) -> None:
        self.best = self.iterate = self._start = self._here = start
        self.halted = False
        self._evaluator, self._columns, self._differences = evaluator, columns, differences
        self._lower, self._upper = unit_box(len(columns)) if box is None else box
        self._probes: Points | None = None
        self._trials_left = 0
        self._halts: Callable[[Descent], bool] | None = None
        self.previous = start
        self._slopes = self._measure_slopes()
        norms = rescaled(np.linalg.norm, self._slopes, 1)
        self._scales = np.where((norms > 0) & (norms < np.inf), norms, 1.0)
        self._first_norm = self._scales[0]
        self._scales[0] /= stride
        self._tolerance = differences.tolerance * stride

    @property
    def steepness(self) -> float:
        """The norm of the objective's latest gradient, as a share of its first."""
        return float(np.linalg.norm(self._slopes[0] / self._first_norm))

    @property
    def distance_outside(self) -> float:
        """About how far the iterate is from meeting its worst limit."""
        return float((self.iterate.g[0] / self._scales[1:]).max(initial=0.0))

    def run(self, iterations: int, halts: "Callable[[Descent], bool] | None" = None) -> Points:
        """Return the best point met. `halts` is asked at each new iterate."""
        self._halts, self._trials_left = halts, settings.TRIALS_PER_ITERATION * iterations
        try:
            slsqp(
                lambda x: _parted(self._values(x)),
                lambda x: _parted(self._gradients(x)),
                self._start.unit[0, self._columns],
                self._lower,
                self._upper,
                iterations=iterations,
                tolerance=self._tolerance,
            )
        except _Halt:
            if self.halted:
                return self.best
            self._here = self.iterate
        self._step_inside()
        return self.best

    def lagrange_multipliers(self) -> Array:
        """Each limit's Lagrange multiplier: what a unit more of it costs, if this is an optimum."""
        slopes, reach = self._slopes / self._scales[:, None], 100 * self._differences.step
        x, axes = self.iterate.unit[0, self._columns], np.eye(len(self._columns))
        active = self.iterate.g[0] / self._scales[1:] > -reach
        normals = np.concatenate([slopes[1:][active], -axes[x < reach], axes[x > 1 - reach]])
        multipliers = np.zeros(len(active))
        if active.any():
            with suppress(RuntimeError):  # no convergence
                multipliers[active] = nnls(normals.T, -slopes[0])[0][: active.sum()]
        return multipliers * self._scales[0] / self._scales[1:]

    def _values(self, x: Array) -> Array:
        point = self._trial(x)
        if point.f[0] == np.inf:
            return np.concatenate([[_FAILED], self.iterate.g[0] / self._scales[1:]])
        return np.concatenate([point.f - self._start.f, point.g[0]]) / self._scales

    def _gradients(self, x: Array) -> Array:
        point = self._trial(x)
        if point is not self.iterate:
            if point.f[0] == np.inf:
                raise _Halt
            self.previous, self.iterate = self.iterate, point
            if self._halts and self._halts(self):
                self.halted = True
                raise _Halt
            self._slopes = self._measure_slopes()
        return self._slopes / self._scales[:, None]

    def _trial(self, x: Array) -> Points:
        """The point at x. SLSQP asks for each function in turn, and all share one evaluation."""
        x = np.minimum(np.maximum(x, self._lower), self._upper)
        if (x != self._here.unit[0, self._columns]).any():
            self._trials_left -= 1
            stride = np.abs(x - self.iterate.unit[0, self._columns]).max()
            if self._trials_left < 0 or not stride > self._differences.step / 100:
                raise _Halt
            # A line search's first trial is usually kept. When evaluations are not rationed,
            # its differences go in the same batch, which halves the calls.
            self._visit(x, self._here is self.iterate and self._evaluator.max_evals is None)
        return self._here

    def _visit(self, x: Array, with_probes: bool = False) -> None:
        unit = self._start.unit.copy()
        unit[0, self._columns] = x
        if with_probes:
            points = self._evaluator(np.concatenate([unit, self._probe_units(unit)]))
            self._here, self._probes = points.take(slice(1)), points.take(slice(1, None))
        else:
            self._here, self._probes = self._evaluator(unit), None
        if self._here.merit < self.best.merit:
            self.best = self._here

    def _steps(self, unit: Array) -> Array:
        """Each coordinate's steps (1 or 2, columns), turned back where they would leave the box."""
        x, step = unit[0, self._columns], self._differences.step
        if not self._differences.central:
            return np.where(x + step <= self._upper, step, -step)[None]
        ahead = np.where(x + step <= self._upper, step, -2 * step)
        return np.array([ahead, np.where(x - step >= self._lower, -step, 2 * step)])

    def _probe_units(self, unit: Array) -> Array:
        steps = self._steps(unit).ravel()
        rows = np.arange(len(steps))
        probes = unit.repeat(len(steps), axis=0)
        probes[rows, self._columns[rows % len(self._columns)]] += steps
        return np.minimum(np.maximum(probes, 0.0), 1.0)

    def _measure_slopes(self) -> Array:
        """The Jacobian (1 + limits, columns) at the iterate. A failed probe gives no slope."""
        point = self.iterate
        probes = self._probes or self._evaluator(self._probe_units(point.unit))
        steps = self._steps(point.unit)
        rises = np.concatenate([[probes.f - point.f], (probes.g - point.g).T])
        slopes, *more = (rises.reshape(-1, *steps.shape) / steps).swapaxes(0, 1)
        if more:
            # The slope of the parabola through the three points.
            both = (slopes * steps[1] - more[0] * steps[0]) / (steps[1] - steps[0])
            slopes = np.where(np.isfinite(both), both, np.where(np.isinf(slopes), more[0], slopes))
        return np.ascontiguousarray(np.where(np.isfinite(slopes), slopes, 0.0))

    def _step_inside(self) -> None:
        """SLSQP ends a hair outside its active limits; cross to their feasible side."""
        scales = self._scales[1:]
        slopes = self._slopes[1:] / scales[:, None]
        # A margin must not carry an equality across its band.
        is_band = np.arange(len(scales)) >= len(scales) - 2 * self._evaluator.equalities
        widest = np.where(is_band, EQUALITY_TOLERANCE / scales, np.inf)
        margin = 0.0
        for _ in range(6):
            if not 0 < self._here.violation[0] < np.inf:
                return
            x, g = self._here.unit[0, self._columns], self._here.g[0] / scales
            margin = max(10 * margin, 0.01 * g.max(), 1e-15)
            needed = np.where(g > 0, g + np.minimum(margin, widest), g)
            step = shortest_step(self._lower - x, self._upper - x, slopes, needed)
            if step is None:
                return
            self._visit(np.clip(x + step, self._lower, self._upper))


def unit_box(size: int) -> Array:
    return np.repeat([[0.0], [1.0]], size, axis=1)


def shortest_step(least: Array, most: Array, slopes: Array, g: Array) -> Array | None:
    """The shortest p with g + slopes @ p <= 0 and least <= p <= most, if there is one.

    This is Lawson and Hanson's least-distance programme, solved as non-negative least squares.
    """
    size, reach = len(least), g.max()
    rows = np.concatenate([-slopes, np.eye(size), -np.eye(size)])
    needs = np.concatenate([g, least, -most]) / reach
    near = needs > -1e6
    if not near.any():
        return None
    system = np.concatenate([rows[near].T, [needs[near]]])
    goal = np.zeros(size + 1)
    goal[-1] = 1.0
    try:
        residual = system @ nnls(system, goal)[0] - goal
    except (RuntimeError, ValueError):  # no convergence, or an overflow in the slopes
        return None
    return -reach * residual[:-1] / residual[-1] if residual[-1] < -1e-12 else None


def is_smooth(
    evaluator: Evaluator, rng: np.random.Generator, point: Points, columns: Indices
) -> bool:
    """Whether every function is a straight line over the span of a forward difference."""
    steps = FORWARD.step * np.array([1.0, 2.37, 1e5])  # uneven, so that no rounding fits both
    inward = np.where(point.unit[0, columns] < 0.5, 1.0, -1.0) * rng.uniform(0.5, 1, len(columns))
    unit = point.unit.repeat(len(steps), axis=0)
    unit[:, columns] += steps[:, None] * inward
    probes = evaluator(unit)
    near, farther, far = np.column_stack([probes.f - point.f, probes.g - point.g]) / steps[:, None]
    crooked = np.abs(near - farther) > 0.02 * np.maximum(np.abs(near), np.abs(far))
    stepped = (near == 0) & (far != 0) & np.isfinite(far)
    return not (crooked | stepped).any()

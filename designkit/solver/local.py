"""Local refinement of the continuous variables: SLSQP on batched finite differences."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, nnls

from designkit.solver.ledger import Indices, Ledger, Points
from designkit.solver.space import Array


class Differences(NamedTuple):
    """How to take slopes, and the change in the scaled objective at which to stop."""

    step: float
    central: bool
    tolerance: float


FORWARD = Differences(1e-7, central=False, tolerance=1e-10)
CENTRAL = Differences(1e-6, central=True, tolerance=1e-13)

_FAILED = 1e6
"""The scaled objective of a failed design: high enough that the line search steps back."""


class _Arrived(Exception):
    """Ends SLSQP from inside its function."""


class Descent:
    """One run of SLSQP from an evaluated point, moving only the coordinates in `columns`.

    Each function is divided by the norm of its first gradient, so that its values read as
    distances in the unit cube, whatever its units.
    """

    def __init__(
        self, ledger: Ledger, start: Points, columns: Indices, differences: Differences
    ) -> None:
        self.best = self.last = start
        self._ledger, self._columns, self._differences = ledger, columns, differences
        self._start = self._here = start
        self._slopes = self._measure_slopes(start)
        norms = np.linalg.norm(self._slopes, axis=1)
        self._scales = np.where((norms > 0) & (norms < np.inf), norms, 1.0)
        self._give_up: Callable[[Points], bool] = lambda point: False

    def run(self, iterations: int, give_up: Callable[[Points], bool] | None = None) -> Points:
        """Return the best point met. `give_up` sees each iterate and may end the descent."""
        if give_up:
            self._give_up = give_up
        limits = {
            "type": "ineq",
            "fun": lambda x: -self._values(x)[1:],
            "jac": lambda x: -self._gradients(x)[1:],
        }
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Values in x were outside bounds")
                minimize(
                    lambda x: self._values(x)[0],
                    self._start.unit[0, self._columns],
                    jac=lambda x: self._gradients(x)[0],
                    method="SLSQP",
                    bounds=[(0.0, 1.0)] * len(self._columns),
                    constraints=[limits] if self._start.g.size else [],
                    options={"maxiter": iterations, "ftol": self._differences.tolerance},
                )
        except _Arrived:
            return self.best
        self._step_inside()
        return self.best

    def _visit(self, x: Array) -> Points:
        if x.tobytes() != self._here.unit[0, self._columns].tobytes():
            if not np.isfinite(x).all():
                raise _Arrived
            unit = self._start.unit.copy()
            unit[0, self._columns] = np.minimum(np.maximum(x, 0.0), 1.0)
            if (unit != self._here.unit).any():
                self._here = self._ledger(unit)
            if self._here.standing < self.best.standing:
                self.best = self._here
        return self._here

    def _values(self, x: Array) -> Array:
        point = self._visit(x)
        if point.violation[0] == np.inf:
            return np.concatenate([[_FAILED], self.last.g[0] / self._scales[1:]])
        return np.concatenate([point.f - self._start.f, point.g[0]]) / self._scales

    def _gradients(self, x: Array) -> Array:
        point = self._visit(x)
        if point is not self.last:
            if point.violation[0] == np.inf or self._give_up(point):
                raise _Arrived
            self.last, self._slopes = point, self._measure_slopes(point)
        return self._slopes / self._scales[:, None]

    def _measure_slopes(self, point: Points) -> Array:
        """The Jacobian (1 + limits, columns) from one batch, never stepping out of the cube."""
        x, step = point.unit[0, self._columns], self._differences.step
        if self._differences.central:
            ahead = np.where(x + step <= 1, step, -2 * step)
            behind = np.where(x - step >= 0, -step, 2 * step)
            one, other = np.split(self._secants(point, np.concatenate([ahead, behind])), 2, axis=1)
            # The slope at x of the parabola through the three points.
            slopes = (one * behind - other * ahead) / (behind - ahead)
            slopes = np.where(np.isfinite(slopes), slopes, np.where(np.isfinite(one), one, other))
        else:
            slopes = self._secants(point, np.where(x + step <= 1, step, -step))
        return np.ascontiguousarray(np.where(np.isfinite(slopes), slopes, 0.0))

    def _secants(self, point: Points, steps: Array) -> Array:
        rows = np.arange(len(steps))
        unit = point.unit.repeat(len(steps), axis=0)
        unit[rows, self._columns[rows % len(self._columns)]] += steps
        probes = self._ledger(unit)
        return np.concatenate([[probes.f - point.f], (probes.g - point.g).T]) / steps

    def _step_inside(self) -> None:
        """SLSQP ends a hair outside its active limits; cross to their feasible side."""
        point, margin = self._here, 0.0
        slopes = self._slopes[1:] / self._scales[1:, None]
        for _ in range(5):
            if not 0 < point.violation[0] < np.inf:
                return
            x, g = point.unit[0, self._columns], point.g[0] / self._scales[1:]
            margin = max(10 * margin, 0.01 * g.max(), 1e-15)
            step = shortest_step(x, slopes, np.where(g > 0, g + margin, g))
            if step is None:
                return
            point = self._visit(x + step)


def shortest_step(x: Array, slopes: Array, g: Array) -> Array | None:
    """The shortest p with g + slopes @ p <= 0 that keeps x + p in the cube, if there is one.

    This is Lawson and Hanson's least-distance programme, solved as non-negative least squares.
    """
    size, reach = len(x), g.max()
    rows = np.concatenate([-slopes, np.eye(size), -np.eye(size)])
    needs = np.concatenate([g, -x, x - 1]) / reach
    near = needs > -1e6
    system = np.concatenate([rows[near].T, [needs[near]]])
    goal = np.zeros(size + 1)
    goal[-1] = 1.0
    try:
        residual = system @ nnls(system, goal)[0] - goal
    except (RuntimeError, ValueError):  # no convergence, or an overflow in the slopes
        return None
    return -reach * residual[:-1] / residual[-1] if residual[-1] < -1e-12 else None

"""The best design of a cheap model inside a box: SLSQP, with branching for discrete variables."""

import heapq
from collections.abc import Callable
from itertools import count

import numpy as np

from designkit.solver.bayesian.coordinates import Coordinates
from designkit.solver.evaluation import Evaluation
from designkit.solver.local.slsqp import slsqp
from designkit.solver.space import EQUALITY_TOLERANCE, Array, Mask
from surrogates.arrays import rescaled

_STEP = 1e-5
_UNDEFINED = 1e6
_ROUNDING = 1e-7
_PENALTY = 100.0
"""On limits that give way. Functions are scaled to unit slope, so multipliers are far smaller."""


class Subproblem:
    """Minimizes `model` near `start`. Limits that are not `hard` give way if they cannot all hold.

    Values are divided by their slopes at the start, so they read as distances in any units.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        model: Callable[[Array], Evaluation],
        start: Array,
        radius: float,
        hard: Mask | bool = False,
        is_rough: bool = False,
        effort: float = 1.0,
    ) -> None:
        iterations, fine, rough = coordinates.settings.descent
        self._iterations = round(iterations * effort)
        self._precision = rough if is_rough else fine
        self._coordinates, self._model, self._radius = coordinates, model, radius
        self._start = coordinates.points(start[None])[0]
        self._labels = start[coordinates.text]
        self._moving = coordinates.movable(start)
        size = int(self._moving.sum())
        self._probes = _STEP * np.vstack([np.zeros(size), np.eye(size)])
        self._key = b""
        self._origin, self._scales, self._margins = np.zeros(1), np.ones(1), np.zeros(1)
        values, slopes = self._at(np.zeros(size + 1))
        is_limit = np.arange(len(values)) > 0
        self._scales = np.maximum(
            rescaled(np.linalg.norm, slopes), EQUALITY_TOLERANCE * np.abs(values) * is_limit
        )
        self._scales[self._scales == 0] = 1.0
        self._origin = values * ~is_limit
        self._give = np.ones(len(values) - 1) - hard
        # A descent aims a little inside its limits, so that rounding cannot undo it.
        band = (EQUALITY_TOLERANCE - _STEP) / self._scales[1:]
        self._margins = np.append(0, np.where(self._evaluation.is_band, band, _STEP))
        self._key = b""

    def designs(self, lower: Array, upper: Array, nodes: int) -> Array:
        """Good allowed designs between two corners of the cube, from at most `nodes` descents.

        This is branch and bound (Dakin, 1965), cut short.
        """
        if not self._moving.any():
            return self._coordinates.designs(self._start[None])
        coordinates, order = self._coordinates, count()
        queue = [(0.0, -np.inf, 0, self._start, lower, upper)]
        found: list[Array] = []
        best = np.inf
        while queue and len(found) < nodes:
            _, bound, _, point, low, high = heapq.heappop(queue)
            if bound >= best:
                continue
            merit, point = self._relaxed(point, low, high)
            relaxed = coordinates.relaxed(point[None])[0]
            design = coordinates.rounded(point[None])[0]
            found.append(design)
            rounding = np.abs(coordinates.points(design[None])[0] - point) * self._moving
            column = int(rounding.argmax())
            if rounding[column] < _ROUNDING:
                best = min(best, merit)
                queue = [(entry[1], *entry[1:]) for entry in queue]
                heapq.heapify(queue)
                continue
            sides = np.tile(design, (2, 1))
            sides[:, column] = coordinates.either_side(column, relaxed[column])
            below, above = coordinates.points(sides)[:, column]
            here = np.arange(len(point)) == column
            boxes = [(low, np.where(here, below, high)), (np.where(here, above, low), high)]
            for box in boxes[:: -1 if design[column] < relaxed[column] else 1]:
                if box[0][column] <= box[1][column] + 1e-12:
                    # Depth first until one allowed design is known, then best first.
                    turn = -next(order)
                    rank = turn if best == np.inf else merit
                    heapq.heappush(queue, (rank, merit, turn, point, np.minimum(*box), box[1]))
        return coordinates.space.canonical(np.array(found))

    def _relaxed(self, point: Array, lower: Array, upper: Array) -> tuple[float, Array]:
        """One run of SLSQP. Its last variable is how far the limits give way."""
        moving = self._moving
        low, here, high = (np.array([lower, point, upper]) - self._start)[:, moving] / self._radius
        x = np.append(np.clip(here, low, high), 0.0)
        x[-1] = (self._at(x)[0][1:] * self._give).max(initial=0.0)

        def values(x: Array) -> tuple[float, Array]:
            at = self._at(x)[0]
            return at[0] + _PENALTY * x[-1], at[1:] - x[-1] * self._give

        def slopes(x: Array) -> tuple[Array, Array]:
            at = self._at(x)[1].T
            return np.append(at[0], _PENALTY), np.column_stack([at[1:], -self._give])

        least, most = np.append(low, 0.0), np.append(high, np.inf)
        x = slsqp(
            values,
            slopes,
            x,
            least,
            most,
            iterations=self._iterations,
            tolerance=self._precision,
        )
        point = self._start.copy()
        point[moving] += self._radius * np.clip(x[:-1], low, high)
        at = self._at(x)[0]
        return at[0] + _PENALTY * at[1:].max(initial=0.0), point

    def _at(self, x: Array) -> tuple[Array, Array]:
        """Scaled values and their forward differences, from one call of the model."""
        if (key := x[:-1].tobytes()) != self._key:
            here = self._start[self._moving] + self._radius * x[:-1]
            direction = np.where(here + _STEP * self._radius > 1, -1.0, 1.0)
            points = np.tile(self._start, (len(self._probes), 1))
            points[:, self._moving] = here + self._radius * self._probes * direction
            designs = self._coordinates.relaxed(points)
            designs[:, self._coordinates.text] = self._labels
            self._evaluation = found = self._model(designs)
            values = np.concatenate([found.objectives, found.limits], axis=1)
            values = (values - self._origin) / self._scales + self._margins
            slopes = (values[1:] - values[0]) / (_STEP * direction[:, None])
            self._key = key
            self._last = (
                np.where(np.isfinite(values[0]), values[0], _UNDEFINED),
                np.where(np.isfinite(slopes), slopes, 0.0),
            )
        return self._last

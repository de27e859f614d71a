"""One regression for the many members of a list that are unlikely to govern."""

from collections.abc import Callable

import numpy as np

from designkit.solver.bayesian.coordinates import Coordinates
from designkit.solver.space import Array
from surrogates.arrays import rescaled
from surrogates.transforms import OutputTransform


class SharedPlanes:
    """Power laws for many responses from one least-squares fit; planes where the sign changes.

    Runs come nearest first, and count for less with their distance. `own` holds still the variables
    that do not count. Means and deviations (k, c) are on the scales of `transforms`.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        own: Callable[[Array], Array],
        designs: Array,
        responses: Array,
    ) -> None:
        self._features = lambda designs: coordinates.features(own(designs), logged=True)
        features = self._features(designs)
        self.transforms = [
            OutputTransform("log", 0.0, y[0]) if (y * y[0] > 0).all() else OutputTransform()
            for y in responses.T
        ]
        pairs = zip(self.transforms, responses.T, strict=True)
        z = np.column_stack([transform.forward(y) for transform, y in pairs])
        self._origin, self._first = features[0], z[0]
        steps, rises = features[1:] - features[0], z[1:] - z[0]
        lengths = np.linalg.norm(steps, axis=1, keepdims=True)
        # What a plane misses grows with the square of the distance.
        weights = 1 / (lengths**2 + (np.median(lengths) / 2) ** 2)
        self._solver = np.linalg.pinv(weights * steps, rcond=1e-6)
        self._slopes = self._solver @ (weights * rises)
        misses = weights * (rises - steps @ self._slopes)
        self._errors = rescaled(np.linalg.norm, misses) / max(len(steps) - steps.shape[1], 1) ** 0.5

    def mean(self, designs: Array, linear: bool = False) -> Array:
        return self._first + (self._features(designs) - self._origin) @ self._slopes

    def mean_and_std(self, designs: Array, linear: bool = False) -> tuple[Array, Array]:
        steps = self._features(designs) - self._origin
        squares = np.square(steps @ self._solver).sum(axis=1) + np.square(steps).sum(axis=1) ** 2
        return self.mean(designs), np.sqrt(squares + 1e-12)[:, None] * self._errors

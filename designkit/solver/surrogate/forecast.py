"""Predictions of all responses at once, cheap enough for an optimizer's inner loop."""

import numpy as np

from designkit.solver.space import Array
from designkit.solver.surrogate.coordinates import Coordinates, Mask
from designkit.solver.surrogate.fitting import (
    Layout,
    Settings,
    chosen_settings,
    inverse_factor,
    matern,
)
from designkit.solver.surrogate.warps import Warp


class Forecast:
    """Kriging with a linear trend for each column of `responses`, stacked along a first axis."""

    def __init__(
        self, coordinates: Coordinates, designs: Array, responses: Array, tune: Mask
    ) -> None:
        self._coordinates = coordinates
        kinds = [False, True] if coordinates.sizes.any() else [False]
        self._layouts = [Layout(coordinates.features(designs, kind), kind) for kind in kinds]
        self.settings = [
            chosen_settings(self._layouts, *pair) for pair in zip(responses.T, tune, strict=True)
        ]
        self.warp = Warp(*np.array([each.warp for each in self.settings]).T)
        self._kinds = np.array([each.logged for each in self.settings], dtype=int)
        self._lengths = np.array([each.lengths for each in self.settings])[:, None]
        self._nuggets = np.array([each.nugget for each in self.settings])
        self._designs, self._z = designs, self.warp.apply(responses)
        self._offset = self._z.mean(axis=0)
        self._variance = self._condition()

    def assume(self, designs: Array) -> None:
        """Take designs as run, with the predicted result, so that nothing is left to learn there."""
        self._z = np.vstack([self._z, self.warped(designs)[0]])
        self._designs = np.vstack([self._designs, designs])
        self._condition()

    def warped(self, designs: Array, spread: bool = False) -> tuple[Array, Array]:
        """Means (k, m) on the warped scales, and standard deviations if `spread`, else zeros."""
        features = self._features(designs)
        scaled = features / self._lengths
        squared = (scaled**2).sum(axis=2)[:, :, None] + self._norms - 2 * scaled @ self._centres
        terms = np.concatenate([matern(squared), features, np.ones_like(features[..., :1])], axis=2)
        mean = (terms @ self._weights)[..., 0].T + self._offset
        if not spread:
            return mean, np.zeros_like(mean)
        share = 1 + self._nuggets[:, None] - ((terms @ self._explained) ** 2).sum(axis=2)
        share = np.maximum(share, 0) + ((terms @ self._doubt) ** 2).sum(axis=2)
        unseen = ((terms[..., -len(self._unseen[0]) :] @ self._unseen) ** 2).sum(axis=2)
        return mean, np.sqrt(share.T * self._variance + unseen.T)

    def _features(self, designs: Array) -> Array:
        both = [self._coordinates.features(designs, each.logged) for each in self._layouts]
        return np.array(both)[self._kinds]

    def _condition(self) -> Array:
        """Work out the matrices that `warped` needs, and return each process's variance."""
        features = self._features(self._designs)
        scaled = features / self._lengths
        self._centres = scaled.transpose(0, 2, 1)
        self._norms = (scaled**2).sum(axis=2)[:, None]
        parts = map(self._solved, self.settings, features, (self._z - self._offset).T)
        self._weights, self._explained, self._doubt, self._unseen, variance = map(
            np.array, zip(*parts, strict=True)
        )
        return variance

    def _solved(self, settings: Settings, features: Array, z: Array) -> tuple[Array, ...]:
        """Universal kriging as products with the row [correlations, features, 1]."""
        layout, (count, size) = self._layouts[settings.logged], features.shape
        kernel = matern((features[:, None] - features) ** 2 @ settings.lengths**-2.0)
        inverse = inverse_factor(kernel + settings.nugget * np.eye(count))
        basis, triangle = np.linalg.qr(inverse @ layout.trend(features))
        constant = layout.trend(np.zeros((1, size)))
        to_trend = np.vstack([layout.trend(np.eye(size)) - constant, constant])
        to_basis = to_trend @ np.linalg.inv(triangle)
        coefficients = basis.T @ inverse @ z
        residuals = inverse @ z - basis @ coefficients
        weights = np.append(residuals @ inverse, to_basis @ coefficients)[:, None]
        explained = np.vstack([inverse.T, np.zeros((size + 1, count))])
        doubt = np.zeros((count + size + 1, size + 1))
        doubt[:, : basis.shape[1]] = np.vstack([-inverse.T @ basis, to_basis])
        unseen = np.vstack([np.eye(size), -layout.mean]) @ layout.unseen @ layout.unseen.T
        variance = residuals @ residuals / max(len(layout.contrasts) - 2, 0.5)
        return weights, explained, doubt, unseen * np.ptp(z), variance + (1e-12 * np.ptp(z)) ** 2

"""A weighted mean of components, which is what every fitted surface is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surrogates.arrays import Array, blocks
from surrogates.component import Component, Fit


@dataclass(frozen=True, eq=False)
class Blend:
    components: tuple[Component, ...]
    weights: Array

    @classmethod
    def of(cls, component: Component) -> "Blend":
        return cls((component,), np.ones(1))

    def predict(self, designs: Array) -> Array:
        values = np.empty((len(self.components), len(designs)))
        for rows in blocks(len(designs)):
            values[:, rows] = [component.predict(designs[rows]) for component in self.components]
        return (self.weights[:, None] * values).sum(axis=0)

    def predict_with_spread(self, designs: Array) -> tuple[Array, Array]:
        both = np.empty((len(self.components), 2, len(designs)))
        for rows in blocks(len(designs)):
            both[:, :, rows] = [each.predict_with_spread(designs[rows]) for each in self.components]
        return mixture(self.weights[:, None], both[:, 0], both[:, 1])


def mixture(weights: Array, values: Array, spreads: Array) -> tuple[Array, Array]:
    """The mean over components (rows), and a spread that grows where they disagree."""
    mean = (weights * values).sum(axis=0)
    return mean, np.sqrt((weights * (spreads**2 + (values - mean) ** 2)).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Choice:
    """A blend, with its prediction of each run and its spread when that run is left out."""

    blend: Blend
    predictions: Array
    spreads: Array
    notes: Sequence[str] = ()

    @classmethod
    def single(cls, fit: Fit, notes: Sequence[str] = ()) -> "Choice":
        return cls(Blend.of(fit.component), fit.predictions, fit.spreads, notes)

"""Weights for the candidate models, from their leave-one-out errors."""

from collections.abc import Sequence

import numpy as np

from surrogates.arrays import Array
from surrogates.blend import Blend, Choice, mixture
from surrogates.component import Fit


def weigh(y: Array, fits: Sequence[Fit]) -> Choice:
    predictions = np.array([fit.predictions for fit in fits])
    spreads = np.array([fit.spreads for fit in fits])
    errors = np.abs(predictions - y) + 1e-300
    total = errors.sum(axis=1, keepdims=True)
    weights = _weights(total)[:, 0]
    order = [index for index in np.argsort(-weights) if weights[index] > 0]
    blend = Blend(tuple(fits[index].component for index in order), weights[order])
    return Choice(blend, *mixture(_weights(total - errors + 1e-300), predictions, spreads))


def _weights(losses: Array) -> Array:
    weights = (losses.min(axis=0) / losses) ** 5
    weights[weights < 0.1] = 0
    return weights / weights.sum(axis=0)

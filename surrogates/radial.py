"""A cubic radial basis surface, on SciPy's `RBFInterpolator`."""

import numpy as np
from scipy.spatial.distance import cdist

from surrogates.arrays import Array
from surrogates.base import Surface
from surrogates.component import Choice, Component, Kernel, LooFit, Uncertainty
from surrogates.features import Features
from surrogates.gp.kernels import cholesky, correlation, solve_lower
from surrogates.gp.large import centre_rows, tested_on_rest
from surrogates.linear.least_squares import least_squares
from surrogates.training import TrainingSet
from surrogates.transforms import OutputTransform
from surrogates.uncertainty.neighbourhoods import cross_validated

_SMOOTHINGS = 10.0 ** np.arange(-6, 4)

_LENGTH = 10.0
"""Over this length scale, a Matérn 3/2 correlation is close to a quadratic plus √3 r³."""


class RadialBasis(Surface):
    """A cubic spline with a linear trend, smoothed as far as leave-one-out errors favour.

    See `Surface` for the parameters and attributes.
    """

    def _choose_model(self, samples: TrainingSet) -> Choice:
        rows = centre_rows(samples)
        fit, notes = _fit_spline(samples.take(rows))
        if len(rows) == len(samples):
            return cross_validated(fit, samples, notes)
        notes.append(
            f"The surface rests on {len(rows)} of the {len(samples)} designs, and the others only "
            "test it. Kriging would use them all."
        )
        return Choice.single(tested_on_rest(fit, samples, rows), notes)


def _fit_spline(samples: TrainingSet) -> tuple[LooFit, list[str]]:
    response = OutputTransform.standard(samples.y)
    z = response.forward(samples.y)
    every = samples.features()
    trend = np.column_stack([np.ones(len(z)), every(samples.designs)])
    # SciPy needs a linear trend that the samples determine.
    linear = least_squares(trend, z)
    features = Features(tuple(every.each[index - 1] for index in linear.kept[1:]))
    trend = trend[:, linear.kept]
    values, alone = trend[:, 1:], linear.leverage > 1 - 1e-9

    trials = [_smoothed(values, z, smoothing) for smoothing in _SMOOTHINGS]
    losses = [np.square(weights / diagonal)[~alone].sum() for weights, diagonal in trials]
    best = int(np.argmin(losses))
    smoothing, (weights, diagonal) = _SMOOTHINGS[best], trials[best]
    squared = cdist(values, values, "sqeuclidean")
    rest = z - smoothing * weights - correlation("cubic", squared) @ weights

    # Intervals come from the Matérn process of which the spline is the limit.
    unit = 3**0.5 / _LENGTH**3
    variance = max(float(z @ weights) / linear.freedom, 0.0)
    factor = cholesky(correlation("matern32", squared / _LENGTH**2), unit * smoothing)[0]
    root = np.linalg.inv(np.linalg.qr(solve_lower(factor, trend), mode="r"))
    lengths = np.full(len(features), _LENGTH)
    component = Component(
        features,
        response,
        ((), *((index,) for index in range(len(features)))),
        least_squares(trend, rest).coefficients,
        Uncertainty(variance / unit, float(unit * smoothing), root),
        Kernel("cubic", lengths, values / _LENGTH, weights * _LENGTH**3),
    )
    errors = np.where(alone, linear.left_out, weights / diagonal)
    deviation = np.where(alone, 1.0, np.sqrt(variance / diagonal))
    notes = []
    if dropped := len(every) - len(features):
        notes.append(f"Dropped {dropped} inputs or labels: the samples cannot tell them apart.")
    return LooFit.from_errors(component, z, errors, deviation), notes


def _smoothed(values: Array, z: Array, smoothing: float) -> tuple[Array, Array]:
    """The spline's weights, and what to divide them by for leave-one-out errors (Rippa, 1999)."""
    from scipy.interpolate import RBFInterpolator

    identity = np.eye(len(z))
    spline = RBFInterpolator(values, identity, kernel="cubic", degree=1, smoothing=smoothing)
    # A smoothed spline misses each sample by the smoothing times that sample's weight.
    precision = (identity - spline(values)) / smoothing
    return precision @ z, np.maximum(precision.diagonal(), 1e-12)

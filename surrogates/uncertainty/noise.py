"""Noise in the runs: how large it is, and how its size varies over the box."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from surrogates.arrays import Array, Indices
from surrogates.component import Blend
from surrogates.features import Features
from surrogates.training import TrainingSet
from surrogates.uncertainty import settings

_SLOPES = np.linspace(-3, 3, 41)
_MEDIAN_DIFFERENCE = 0.954  # Of two standard normal numbers.


@dataclass(frozen=True, eq=False)
class NoiseTrend:
    """A factor on the error, whose logarithm is linear in a few features (Harvey, 1976)."""

    features: Features
    centre: Array
    slopes: Array

    @classmethod
    def of(cls, samples: TrainingSet, scores: Array) -> "NoiseTrend | None":
        """The trend in the sizes of the left-out `scores` (n,), or None if they show none.

        Inputs, their logarithms and labels enter one at a time, each by its Bayes factor against
        even errors, so that a search among many inputs seldom finds a trend by luck.
        """
        if len(samples.distinct) < settings.LEAST_RUNS_FOR_NOISE:
            return None
        views = [samples.features(logs=logs, every_label=True) for logs in (False, True)]
        features = Features(tuple(dict.fromkeys(views[0].each + views[1].each)))
        rows = slice(None, None, 1 + len(samples) // settings.MOST_RUNS_FOR_NOISE)
        values = features(samples.designs[rows])
        centre = values.mean(axis=0)
        # One bad run is an outlier and not a trend.
        sizes = np.minimum(scores[rows], np.quantile(scores[rows], 0.97))
        if not len(features) or not sizes.any():
            return None
        slopes = np.zeros(len(features))
        for _ in range(settings.MOST_SLOPES):
            left = sizes * np.exp((centre - values) @ slopes)
            evidence, slope = np.transpose([_evidence(left, each) for each in (values - centre).T])
            if evidence.max() < settings.LEAST_EVIDENCE + np.log(len(views[0])):
                break
            slopes[evidence.argmax()] += slope[evidence.argmax()]
        if not (used := np.flatnonzero(slopes)).size:
            return None
        return cls(Features(tuple(features.each[i] for i in used)), centre[used], slopes[used])

    def factor(self, designs: Array) -> Array:
        """About 1 at the middle of the runs. Beyond their range it stays as at its end."""
        exponent = (self.features(designs).clip(-1, 1) - self.centre) @ self.slopes
        return np.exp(np.maximum(exponent, -settings.MOST_NARROWING))


def noise_level(samples: TrainingSet, blend: Blend, trend: NoiseTrend | None) -> float:
    """The noise's deviation where `trend` is 1, with a margin; 0 if too few runs lie close.

    What a smooth surface misses is alike at close runs, and noise is not. So the noise is taken
    from the differences of their residuals (Rice, 1984, doi:10.1214/aos/1176346788).
    """
    pairs = samples.of_designs(_close_pairs)
    if len(pairs) < settings.CLOSE_PAIRS:
        return 0.0
    designs = samples.designs[pairs.ravel()]
    residuals = samples.y[pairs] - blend.predict(designs).reshape(pairs.shape)
    factors = trend.factor(designs).reshape(pairs.shape) if trend else np.ones(pairs.shape)
    weights = np.square(factors).sum(axis=1)
    squares = np.square(residuals[:, 0] - residuals[:, 1]) / weights
    # One bad run is an outlier and not noise.
    squares = np.minimum(squares, settings.MOST_NOISE_RATIO**2 * np.quantile(squares, 0.8))
    # The noisy end counts for most, since a trend that is a little too flat errs there.
    weights /= weights.sum()
    margin = settings.NOISE_MARGIN * (2 if trend else 1) * np.linalg.norm(weights)
    return float(np.sqrt(weights @ squares) * (1 + margin))


def usual_scatter(samples: TrainingSet) -> float:
    """An upper bound on the noise's deviation, from the median difference between close runs.

    Noise makes every pair differ, and a cliff only the pairs that lie on its two sides.
    """
    pairs = samples.of_designs(_close_pairs)
    if len(pairs) < settings.CLOSE_PAIRS:
        return 0.0
    deviation = np.median(np.ptp(samples.y[pairs], axis=1)) / _MEDIAN_DIFFERENCE
    return float(deviation * (1 + settings.NOISE_MARGIN / len(pairs) ** 0.5))


def _close_pairs(samples: TrainingSet) -> Indices:
    """The rows (k, 2) of runs and their nearest neighbours, where these are close."""
    points = samples.features(every_label=True)(samples.designs)
    if not points.shape[1]:
        return np.empty((0, 2), dtype=np.intp)
    some = points[:: 1 + len(points) // settings.MOST_RUNS_FOR_NOISE]
    reach = 2 * settings.CLOSE_RUNS
    gaps, rows = KDTree(points).query(some, k=2, p=np.inf, distance_upper_bound=reach)
    return np.unique(np.sort(rows[gaps[:, 1] <= reach], axis=1), axis=0)


def _evidence(sizes: Array, feature: Array) -> tuple[float, float]:
    """The log Bayes factor of a slope along a centred feature, and the slope's posterior mean.

    The errors count as Laplace's, whose scale integrates out, and which forgive heavy tails.
    """
    likelihood = -len(sizes) * np.log(np.exp(-np.outer(_SLOPES, feature)) @ sizes / sizes.sum())
    prior = -0.5 * (_SLOPES / settings.SLOPE_DEVIATION) ** 2
    joint = likelihood + prior - np.logaddexp.reduce(prior)
    evidence = float(np.logaddexp.reduce(joint))
    return evidence, float(np.exp(joint - evidence) @ _SLOPES)

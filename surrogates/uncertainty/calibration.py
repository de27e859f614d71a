"""From a model's own spread to a predictive distribution, by its leave-one-out errors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaln, stdtrit

from surrogates.arrays import Array, Mask, root_mean_square
from surrogates.component import Choice, Clusters
from surrogates.training import TrainingSet
from surrogates.uncertainty import settings
from surrogates.uncertainty.distance import DistanceInflation
from surrogates.uncertainty.distribution import Distribution
from surrogates.uncertainty.neighbourhoods import Closeness
from surrogates.uncertainty.noise import NoiseTrend, noise_level

_NORMAL_95 = 1.959964


@dataclass(frozen=True)
class Calibration:
    """How a model's own spread becomes a distribution.

    The standard error is `factor` times the spread, and no less than `floor`. `noise` scales both,
    and `remoteness` widens the part above the floor. `closeness` lowers the factor in a cluster.
    `rare_labels` has the column, code and least error of each label with few runs. Student's t with
    `freedom` degrees has `tail` times the standard error as its scale. The names of the fields are
    those of the stored format.
    """

    factor: float
    floor: float
    freedom: float
    tail: float = 1.0
    origin: float | None = None
    remoteness: DistanceInflation | None = None
    noise: NoiseTrend | None = None
    closeness: Closeness | None = None
    rare_labels: Sequence[tuple[int, float, float]] = ()

    def error(self, designs: Array, spread: Array) -> Array:
        """The standard error of a new run at each design, from the model's `spread` there."""
        factor = self.factor * (self.closeness.factor(designs) if self.closeness else 1.0)
        error = np.maximum(factor * spread, self.floor)
        if self.remoteness:
            beyond_floor = error * np.sqrt(1 - np.square(self.floor / error))
            error = np.hypot(self.floor, self.remoteness.inflate(designs, beyond_floor))
        error = error * self.noise.factor(designs) if self.noise else error
        for column, code, least in self.rare_labels:
            error = np.maximum(error, least * (designs[:, column] == code))
        return error

    def distribution(self, median: Array, error: Array) -> Distribution:
        return Distribution(median, self.tail * error, self.freedom, self.origin)


def rounding_floor(y: Array) -> float:
    """An error below this is the arithmetic's and not the model's."""
    return 1e-12 * (float(np.median(np.abs(y))) or float(np.abs(y).max()) or 1e-100)


def calibrate(samples: TrainingSet, choice: Choice) -> Calibration:
    """Scale the spreads so that 95% intervals hold 95% of new runs, and seldom far fewer."""
    leading = choice.blend.components[0].response
    origin = leading.shift if leading.acts_by_factors else None
    # No prediction is surer than repeats of one design are alike.
    scatter, repeats = samples.pure_error
    floor = max(rounding_floor(samples.y), (scatter / max(repeats, 1)) ** 0.5)
    every, rare = samples, tuple(_rare_labels(samples, samples.y - choice.predictions))
    if clusters := choice.clusters:
        rows = clusters.centres
        samples = samples.take(rows)
        choice = replace(choice, predictions=choice.predictions[rows], spreads=choice.spreads[rows])
    y, designs = samples.y, len(samples.distinct)
    calibration = Calibration(
        1.0, floor, 4.0, _tail(4.0), origin, samples.of_designs(DistanceInflation.of)
    )

    def scores() -> Array:
        """The left-out errors over the model's own spread, as it is widened so far."""
        errors = calibration.error(samples.designs, choice.spreads)
        found = calibration.distribution(choice.predictions, errors).score(y)
        return np.abs(found) * calibration.tail * calibration.factor

    if np.median(choice.spreads) > 100 * rounding_floor(y):
        calibration = replace(calibration, noise=NoiseTrend.of(samples, scores()))
    noise = noise_level(every, choice.blend, calibration.noise)
    floor, usual = max(floor, noise), root_mean_square(y - choice.predictions)
    # The errors of a surface have heavy tails, and those of noise seldom do.
    heaviness = settings.INVERSE_FREEDOM[0] * (
        1 - settings.NORMAL_NOISE * min(noise / (usual or 1.0), 1.0) ** 2
    )
    freedom = _likeliest_freedom(scores(), heaviness) if designs > 3 else max(designs - 1.0, 1.0)
    calibration = replace(calibration, freedom=freedom, tail=_tail(freedom))
    # The logarithm makes the scores depend on the factor.
    for _ in range(1 if origin is None and not scatter else 2):
        factor = _upper_score(scores(), designs) / _NORMAL_95
        calibration = replace(calibration, factor=max(factor, settings.LEAST_FACTOR))
    calibration = replace(calibration, floor=floor, factor=calibration.factor * choice.doubt)
    calibration = _with_closeness(calibration, every, clusters) if clusters else calibration
    return replace(calibration, rare_labels=rare)


def _rare_labels(samples: TrainingSet, errors: Array) -> Iterator[tuple[int, float, float]]:
    """Each label that has few runs, with the size of those runs' left-out `errors` (n,).

    A model fits a label's few runs with what it has learnt from the other labels, and its spread
    takes that for granted. Only the label's own errors show how far it holds.
    """
    plane = len(samples.features().of_kind("linear", "log")) + 1
    planes, share = settings.RARE_LABEL
    for column in samples.levels:
        codes, counts = np.unique(samples.distinct.designs[:, column], return_counts=True)
        for code in codes[counts < min(planes * plane, share * counts.max())].tolist():
            own = root_mean_square(errors[samples.designs[:, column] == code])
            # A label that no run has gets the response's deviation, so this one needs no more.
            yield column, code, min(own, float(samples.y.std()))


def _with_closeness(far: Calibration, samples: TrainingSet, clusters: Clusters) -> Calibration:
    """Let the intervals inside the clusters follow the errors of runs that are left out alone."""
    bare = replace(far, floor=rounding_floor(samples.y))
    errors = bare.error(samples.designs, clusters.spreads)
    scores = np.abs(bare.distribution(clusters.predictions, errors).score(samples.y)) * far.tail

    def share(inside: Mask) -> float:
        upper = _upper_score(scores[inside], int(inside.sum())) / _NORMAL_95
        return max(upper * settings.NEAR_DOUBT, settings.LEAST_FACTOR)

    return replace(far, closeness=Closeness.of(samples, share))


def _tail(freedom: float) -> float:
    """The scale at which Student's t has the 95% interval of a standard normal."""
    return _NORMAL_95 / float(stdtrit(freedom, 0.975))


def _likeliest_freedom(scores: Array, mean: float) -> float:
    """The posterior mode of t's degrees of freedom, with its scale integrated out on a grid."""
    scores = scores[:: 1 + len(scores) // settings.MOST_RUNS_FOR_NOISE]
    scales = np.geomspace(0.4, 4, 40)[:, None]
    squares = np.square(np.minimum(scores / (np.median(scores) + 1e-100), 1e6) / scales)
    deviation = settings.INVERSE_FREEDOM[1]

    def log_posterior(freedom: float) -> float:
        densities = -(freedom + 1) / 2 * np.log1p(squares / freedom) - np.log(scales)
        densities -= betaln(freedom / 2, 0.5) + np.log(freedom) / 2
        evidence = np.logaddexp.reduce(densities.sum(axis=1))
        return evidence - ((1 / freedom - mean) / deviation) ** 2 / 2

    return max(settings.FREEDOMS, key=log_posterior)


def _upper_score(scores: Array, n: int) -> float:
    """The 95% point of the scores of n designs. A few cannot show it, so their mean stands in."""
    seen = float(np.quantile(scores, min(0.95 * (n + 1) / n, 1.0)))
    mean = min(float(np.minimum(scores, seen).mean()), settings.MOST_MEAN_SCORE)
    implied = settings.UPPER_OVER_MEAN * mean * (1 + settings.FEW_RUNS / n)
    trust = n / (n + settings.RUNS_FOR_HALF_TRUST)
    return seen**trust * implied ** (1 - trust)

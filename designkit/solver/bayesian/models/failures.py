"""Where the solver fails."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from designkit.solver.bayesian.coordinates import Coordinates
from designkit.solver.bayesian.models.selection import KERNEL
from designkit.solver.bayesian.observations import Observations
from designkit.solver.space import Array, Mask
from surrogates.gp.classifier import Classifier
from surrogates.gp.kernels import correlation


class FailureModel:
    """The chance that a run fails, by Gaussian-process classification.

    Its prior is the one that best predicts each run from the others. So failures that strike at
    random, such as a lost licence, build no wall, while a region that cannot be meshed does.
    """

    def __init__(self, coordinates: Coordinates, designs: Array, worked: Mask) -> None:
        self._coordinates = coordinates
        self._points = coordinates.features(designs, logged=False)
        labels = np.where(worked, -1.0, 1.0)
        fits = {
            prior: Classifier(self._covariance(self._points, *prior), labels)
            for prior in coordinates.settings.failure_priors
        }
        self._prior = max(fits, key=lambda prior: fits[prior].score)
        self._classifier = fits[self._prior]

    @classmethod
    def near_centre(cls, runs: Observations) -> "FailureModel":
        rows = runs.from_centre.argsort(kind="stable")[: runs.settings.global_runs]
        return cls(runs.coordinates, runs.designs[rows], runs.worked[rows])

    def excess(self, designs: Array, n_std: float = 0.0) -> Array:
        """Positive where a run is expected to fail, with a margin of `n_std` deviations."""
        size = self._prior[0]
        if size < 1:  # mere noise, so one place is as good as another
            return np.full(len(designs), -1.0)
        mean, std = self._latent(designs)
        return (mean + n_std * std) / size

    def survival(self, designs: Array) -> Array:
        """The chance that each design will run."""
        mean, std = self._latent(designs)
        return ndtr(-mean / std)

    def _latent(self, designs: Array) -> tuple[Array, Array]:
        points = self._coordinates.features(designs, logged=False)
        variances = np.full(len(points), 1 + self._prior[0] ** 2)
        return self._classifier.mean_and_std(self._covariance(points, *self._prior), variances)

    def _covariance(self, points: Array, size: float, length: float) -> Array:
        squared = cdist(points, self._points, "sqeuclidean") / (points.shape[1] * (2 * length) ** 2)
        return 1 + size**2 * correlation(KERNEL, squared)

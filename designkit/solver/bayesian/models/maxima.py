"""A response that is the largest of members which no run reports, such as the worst stress.

Each variable is taken to size one member. In logarithms that member is nearly a plane, steep in its
own variable and gentle in the others. A run then tells that every member is at most the response,
and that one equals it. Expectation propagation (Minka, 2001) shares out the blame, as in group
testing, and leaves a normal belief about each member's coefficients.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr
from scipy.stats import t as student

from designkit.solver.bayesian import settings
from designkit.solver.bayesian.models.members import limited_side, power_law_log
from designkit.solver.bayesian.models.selection import InputWarping, ResponseModel
from designkit.solver.bayesian.observations import Observations
from designkit.solver.space import Array
from surrogates.gp.likelihood import leave_one_out

_LEVELS = np.array([0.0, 1.0])[:, None, None]
"""The quantiles that stand for the mean and for one deviation above it, as normal scores."""


class Maximum(NamedTuple):
    """A response's `process`, and its `members` on the same logarithmic scale.

    `side` is -1 if the response is their least. Logged features less `origin`, times `reaches`,
    are the members' offsets.
    """

    process: ResponseModel
    members: "MemberModel"
    side: float
    origin: Array
    reaches: Array

    def blended(self, features: Array, mean: Array, std: Array) -> tuple[Array, Array]:
        """The even mixture of the process's `mean` and `std` (k,) with the members' prediction.

        Each errs in its own way, and either alone is twice too sure of itself.
        """
        own, spread = self.members.mean_and_std((features - self.origin) * self.reaches)
        apart = (self.side * own - mean) / 2
        return mean + apart, np.sqrt((std**2 + spread**2) / 2 + apart**2)


def as_maximum(
    runs: Observations, column: int, warping: InputWarping, smooth: ResponseModel
) -> Maximum | None:
    """The response as a maximum, if that predicts runs left out nearly as well as `smooth` does.

    `warping` holds the runs, nearest first, in logarithms.
    """
    if "unseen" in settings.OFF:
        return None
    y, features = smooth.posterior.process.y, warping.features
    reaches, (fewest, most) = runs.coordinates.reaches, settings.UNSEEN_MEMBERS
    if runs.coordinates.text.any() or not fewest <= len(reaches) <= most:
        return None
    errors, deviations = leave_one_out(smooth.posterior)
    log = power_law_log(runs, column)
    if log is None or np.median(np.abs(errors / (y - log.shift))) < settings.SMOOTH_ERROR:
        return None
    process = warping.fit_log(y, log)
    side = limited_side(runs, column) * float(log.sign)
    z = side * process.posterior.output[0].forward(y)
    # Members fall as their sizes grow, or else they all rise, as with speeds or currents.
    reaches = -reaches * np.sign(z @ (features - features.mean(axis=0)) @ reaches)
    members = MemberModel((features - features[0]) * reaches, z)
    score = members.scores.mean() - np.log(np.abs(y - log.shift)).mean()
    rival = student.logpdf(errors, 4, scale=deviations).mean()
    if not score > rival - settings.MEMBER_HANDICAP * len(reaches):
        return None
    return Maximum(process, members, side, features[0], reaches)


class MemberModel:
    """The largest member's logarithm `z` (n,), at `offsets` (n, d) in logs from the first run.

    Members rise as their own variable falls. `scores` (n,) is each run's log density as the other
    runs predict it.
    """

    def __init__(self, offsets: Array, z: Array) -> None:
        size = offsets.shape[1]
        self._own = np.arange(size)
        terms, noise = self._terms(offsets), self._noise(offsets)
        self._prior_mean = np.zeros((size, size + 2))
        self._prior_variance = np.empty_like(self._prior_mean)
        self._prior_mean[:, -2:] = z[0] + settings.MEMBER_LEVEL[0], settings.MEMBER_BEND[0]
        self._prior_variance[:, -2:] = settings.MEMBER_LEVEL[1] ** 2, settings.MEMBER_BEND[1] ** 2
        self._set_slopes(np.full((size, size), settings.MEMBER_COUPLING**2))
        precisions, shifts = np.zeros((2, size, len(z)))
        for sweep in range(settings.MEMBER_SWEEPS):
            self._solve(terms, precisions, shifts)
            mean, variance = self._members(terms)
            # Each member at each run, as the other runs have it.
            cavity = variance / np.maximum(1 - precisions * variance, 1e-6)
            centre = cavity * (mean / variance - shifts)
            self.scores, slope, curvature = _tilted(z, centre, cavity + noise)
            left = 1 - curvature * cavity
            damping = settings.MEMBER_DAMPING
            precisions += damping * (curvature / left - precisions)
            shifts += damping * ((slope + centre * curvature) / left - shifts)
            if sweep >= settings.MEMBER_SWEEPS // 4:
                self._learn_couplings()
        self._solve(terms, precisions, shifts)

    def mean_and_std(self, offsets: Array) -> tuple[Array, Array]:
        """The largest member's median (k,), and the way from there to its 84% quantile."""
        mean, variance = self._members(self._terms(offsets))
        std = np.sqrt(variance + self._noise(offsets))
        # The log of the chance that all are lower is concave, so Newton's steps rise to the root.
        z = (mean + _LEVELS * std).max(axis=1, keepdims=True)
        for _ in range(6):
            scores = (z - mean) / std
            chances = ndtr(scores)
            slope = (np.exp(-0.5 * scores**2) / (chances * std)).sum(axis=1, keepdims=True)
            missing = log_ndtr(_LEVELS) - np.log(chances.prod(axis=1, keepdims=True))
            z += np.sqrt(2 * np.pi) * missing / slope
        return z[0, 0], z[1, 0] - z[0, 0]

    def _terms(self, offsets: Array) -> Array:
        """For each member (m, k, d + 2): the offsets, a constant, and its own offset squared."""
        terms = np.ones((len(self._own), len(offsets), offsets.shape[1] + 2))
        terms[..., :-2], terms[..., -1] = offsets, offsets.T**2
        return terms

    def _noise(self, offsets: Array) -> Array:
        """The variance (k,) of what a plane misses, which grows with the distance."""
        floor, growth = settings.MEMBER_MISFIT
        return floor**2 + growth**2 * np.square(offsets).mean(axis=1)

    def _members(self, terms: Array) -> tuple[Array, Array]:
        """Each member's mean and variance, (m, k)."""
        variance = np.einsum("mki,mki->mk", terms @ self._covariance, terms)
        return (terms @ self._mean[..., None])[..., 0], variance

    def _solve(self, terms: Array, precisions: Array, shifts: Array) -> None:
        matrix = (terms * precisions[..., None]).swapaxes(1, 2) @ terms
        diagonal = np.arange(matrix.shape[1])
        matrix[:, diagonal, diagonal] += 1 / self._prior_variance
        self._covariance = np.linalg.inv(matrix)
        pull = self._prior_mean / self._prior_variance + (shifts[:, None] @ terms)[:, 0]
        self._mean = (self._covariance @ pull[..., None])[..., 0]

    def _set_slopes(self, couplings: Array) -> None:
        own = self._own
        self._prior_variance[:, :-2] = couplings
        self._prior_mean[own, own] = settings.MEMBER_SLOPE[0]
        self._prior_variance[own, own] = settings.MEMBER_SLOPE[1] ** 2

    def _learn_couplings(self) -> None:
        """A few variables, such as a height, move many members (MacKay's relevance, 1992)."""
        others = 1 - np.eye(len(self._own))
        variances = np.einsum("mii->mi", self._covariance)
        settled = (1 - variances / self._prior_variance)[:, :-2] * others
        squares = self._mean[:, :-2] ** 2 * others
        weight, sparse = settings.MEMBER_WEIGHTS
        shared = (squares.sum(axis=0) + weight * settings.MEMBER_COUPLING**2) / (
            settled.sum(axis=0) + weight
        )
        self._set_slopes((squares + sparse * shared) / (settled + sparse))


def _tilted(z: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array]:
    """The log density (n,) at `z` of the largest of these normal members (m, n).

    With it come its slope and its negative curvature by each member's mean.
    """
    std = np.sqrt(variance)
    scores = (z - mean) / std
    below = log_ndtr(scores)
    hazards = np.exp(-0.5 * scores**2 - below) / (np.sqrt(2 * np.pi) * std)
    total = hazards.sum(axis=0) + settings.STRAY_MEMBER
    blame = hazards / total
    slope = blame * scores / std - (1 - blame) * hazards
    second = blame * (scores**2 - 1) / variance - (1 - blame) * scores * hazards / std
    # Doubt about the blame would widen a belief, and the sweeps would then not settle.
    curvature = np.clip(slope**2 - second, 0, 1 / variance)
    return below.sum(axis=0) + np.log(total), slope, curvature

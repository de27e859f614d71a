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

from designkit.solver.bayesian.models.selection import ComponentModel, InputWarping, ShiftedLog
from designkit.solver.bayesian.observations import Observations
from designkit.solver.bayesian.settings import MemberSettings
from designkit.solver.space import Array
from surrogates.gp.likelihood import leave_one_out

_LEVELS = np.array([0.0, 1.0])[:, None, None]
"""The quantiles that stand for the mean and for one deviation above it, as normal scores."""


class Maximum(NamedTuple):
    """A response's `members`, on the logarithmic scale of its process.

    `side` is -1 if the response is their least. Logged features less `origin`, times `reaches`,
    are the members' offsets.
    """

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
    runs: Observations, column: int, warping: InputWarping, smooth: ComponentModel
) -> ComponentModel | None:
    """The response as a maximum, if that predicts runs left out nearly as well as `smooth` does.

    `warping` holds the runs, nearest first, in logarithms.
    """
    if "members" in runs.settings.off or column not in _possible_maxima(runs):
        return None
    y, features = smooth.posterior.process.y, warping.features
    reaches, (fewest, most) = runs.coordinates.reaches, runs.settings.members.variables
    if runs.coordinates.text.any() or not fewest <= len(reaches) <= most:
        return None
    errors, deviations = leave_one_out(smooth.posterior)
    log = _power_law_log(runs, column)
    if log is None or np.median(np.abs(errors / (y - log.shift))) < runs.settings.progress:
        return None
    process = warping.fit_log(y, log)
    side = _limited_side(runs, column) * float(log.sign)
    z = side * process.posterior.output[0].forward(y)
    # Members fall as their sizes grow, or else they all rise, as with speeds or currents.
    reaches = -reaches * np.sign(z @ (features - features.mean(axis=0)) @ reaches)
    members = MemberModel((features - features[0]) * reaches, z, runs.settings.members)
    score = members.scores.mean() - np.log(np.abs(y - log.shift)).mean()
    rival = student.logpdf(errors, 4, scale=deviations).mean()
    if not score > rival - runs.settings.members.handicap * len(reaches):
        return None
    return process._replace(blend=Maximum(members, side, features[0], reaches).blended)


class MemberModel:
    """The largest member's logarithm `z` (n,), at `offsets` (n, d) in logs from the first run.

    Members rise as their own variable falls. `scores` (n,) is each run's log density as the other
    runs predict it.
    """

    def __init__(self, offsets: Array, z: Array, settings: MemberSettings) -> None:
        self._settings, (sweeps, opening, damping) = settings, settings.sweeps
        size = offsets.shape[1]
        self._own = np.arange(size)
        terms, noise = self._terms(offsets), self._noise(offsets)
        self._prior_mean = np.zeros((size, size + 2))
        self._prior_variance = np.empty_like(self._prior_mean)
        level, self._slope, bend, (_, self._coupling) = settings.priors
        self._prior_mean[:, -2:] = z[0] + level[0], bend[0]
        self._prior_variance[:, -2:] = level[1] ** 2, bend[1] ** 2
        self._set_slopes(np.full((size, size), self._coupling**2))
        precisions, shifts = np.zeros((2, size, len(z)))
        for sweep in range(sweeps):
            self._solve(terms, precisions, shifts)
            mean, variance = self._members(terms)
            # Each member at each run, as the other runs have it.
            cavity = variance / np.maximum(1 - precisions * variance, 1e-6)
            centre = cavity * (mean / variance - shifts)
            self.scores, slope, curvature = _tilted(z, centre, cavity + noise, settings.misfit[2])
            left = 1 - curvature * cavity
            precisions += damping * (curvature / left - precisions)
            shifts += damping * ((slope + centre * curvature) / left - shifts)
            if sweep >= opening:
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
        floor, growth, _ = self._settings.misfit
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
        self._prior_mean[own, own] = self._slope[0]
        self._prior_variance[own, own] = self._slope[1] ** 2

    def _learn_couplings(self) -> None:
        """A few variables, such as a height, move many members (MacKay's relevance, 1992)."""
        others = 1 - np.eye(len(self._own))
        variances = np.einsum("mii->mi", self._covariance)
        settled = (1 - variances / self._prior_variance)[:, :-2] * others
        squares = self._mean[:, :-2] ** 2 * others
        # The prior counts as one settled slope of a variable, and that as two of a member.
        shared = (squares.sum(axis=0) + self._coupling**2) / (settled.sum(axis=0) + 1)
        self._set_slopes((squares + 2 * shared) / (settled + 2))


def _tilted(z: Array, mean: Array, variance: Array, stray: float) -> tuple[Array, Array, Array]:
    """The log density (n,) at `z` of the largest of these normal members (m, n).

    With it come its slope and its negative curvature by each member's mean. `stray` is the hazard
    of a further member.
    """
    std = np.sqrt(variance)
    scores = (z - mean) / std
    below = log_ndtr(scores)
    hazards = np.exp(-0.5 * scores**2 - below) / (np.sqrt(2 * np.pi) * std)
    total = hazards.sum(axis=0) + stray
    blame = hazards / total
    slope = blame * scores / std - (1 - blame) * hazards
    second = blame * (scores**2 - 1) / variance - (1 - blame) * scores * hazards / std
    # Doubt about the blame would widen a belief, and the sweeps would then not settle.
    curvature = np.clip(slope**2 - second, 0, 1 / variance)
    return below.sum(axis=0) + np.log(total), slope, curvature


def _possible_maxima(runs: Observations) -> list[int]:
    """The responses that only limits use; none if they are so many that they are the members."""
    limited = np.flatnonzero(np.isfinite(runs.urgency)).tolist()
    return limited if len(limited) <= runs.settings.close_models.fixed else []


def _limited_side(runs: Observations, column: int) -> float:
    """1 if a limit holds the response down, and else -1."""
    return 1.0 if (_rises(runs, column) > 0).any() else -1.0


def _power_law_log(runs: Observations, column: int) -> ShiftedLog | None:
    """The logarithm of what a response stands for, as of the stress in `stress / limit - 1`."""
    y, responses = runs.responses[runs.worked, column], runs.responses[[runs.centre]]
    responses[0, column] = 0.0
    limits = runs.evaluate(runs.designs[[runs.centre]], responses).inequalities[0]
    is_margin = (limits[_rises(runs, column) != 0] == 0).any()
    side = _limited_side(runs, column)
    options = [(side, -side), (-side, side)] if is_margin else [(1.0, 0.0), (-1.0, 0.0)]
    fitting = (ShiftedLog(*np.array(pair)) for pair in options)
    return next((log for log in fitting if (log.sign * (y - log.shift) > 0).all()), None)


def _rises(runs: Observations, column: int) -> Array:
    """How each inequality at the centre changes as one response rises."""
    responses = runs.responses[[runs.centre] * 2]
    responses[1, column] += runs.settings.progress * np.ptp(runs.responses[runs.worked, column])
    return np.diff(runs.evaluate(runs.designs[[runs.centre] * 2], responses).inequalities, axis=0)[
        0
    ]

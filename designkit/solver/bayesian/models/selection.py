"""The choice of each response's model: its transforms from a grid, then its hyperparameters.

A stress is often a power law. So is "stress - limit" or "stress / limit - 1", once the constant is
taken off, and the likelihood finds that constant (Box and Cox's shifted transformation, 1964).
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import orthogonal_mp

from designkit.solver.bayesian.coordinates import Coordinates
from designkit.solver.space import Array
from surrogates.arrays import rescaled
from surrogates.gp.kernels import cholesky, correlation, power_warp, solve_lower, squared_distances
from surrogates.gp.likelihood import maximize
from surrogates.gp.posterior import FittedProcess, GaussianProcess
from surrogates.gp.priors import Prior
from surrogates.gp.settings import MOST_POWER, MOST_WARP
from surrogates.transforms import OutputTransform

KERNEL = "matern52"

_GAPS = np.logspace(-5, 1, 13)
"""Distances to try between the shift and the nearest value, as shares of the values' range."""

_EXACT = 1e-22
_TINY = 1e-100
_EXACT_TREND = 1e11
"""A trend with this many times the variance of the rest fits to rounding."""


class ShiftedLog(NamedTuple):
    """z = sign * log(sign * (y - shift)), or z = y where sign is 0. Fields may be arrays."""

    sign: Array
    shift: Array

    def apply(self, y: Array) -> Array:
        return np.where(self.sign == 0, y, self.sign * np.log(np.abs(y - self.shift)))


class ShiftedLogs:
    """The transforms worth trying on the values `y`, which must vary.

    A `whitener` (k, n) takes values to k independent residuals of some model.
    """

    def __init__(self, y: Array, power_law: Array, penalty: float) -> None:
        self._y, self._penalty = y, penalty
        low, high = y.min(), y.max()
        gaps = (high - low) * _GAPS
        free = np.array([(1, low - gap) for gap in gaps] + [(-1, high + gap) for gap in gaps])
        # A shift of 1 would round tiny values to one number, which any model fits exactly.
        shifts = [(0, 0), (1, 1)] if high - low > 1e-9 else [(0, 0)]
        usual = [(1, -c, cost) for c, cost in shifts if -c < low]
        usual += [(-1, c, cost) for c, cost in shifts if c > high]
        rows = [(0, 0, 0), *usual, *((*pair, penalty) for pair in free)]
        rows.append(self._sharpened(free, power_law))
        sign, shift, self._costs = np.array(rows).T
        # Runs that tie at an end, such as strains of zero, would make its logarithm look certain.
        ends = np.where(sign > 0, low, high)
        ties = (np.abs(y[:, None] - ends) < 1e-6 * (high - low)).sum(axis=0) * (sign != 0)
        closeness = np.log((high - low) / np.maximum(np.abs(ends - shift), 1e-300))
        self._costs += np.where(ties > 1, ties * np.maximum(closeness, 0), 0)
        self._logs = ShiftedLog(sign, shift)
        self._columns = self._comparable(self._logs)

    def best(self, whitener: Array) -> tuple[float, ShiftedLog]:
        """The likeliest transform, and its negative log-likelihood apart from the determinant."""
        squares = ((whitener @ self._columns) ** 2).sum(axis=0)
        scores = 0.5 * len(whitener) * np.log(squares + _EXACT) + self._costs
        pick = np.where(np.isfinite(scores), scores, np.inf).argmin()
        return float(scores[pick]), ShiftedLog(self._logs.sign[pick], self._logs.shift[pick])

    def _comparable(self, logs: ShiftedLog) -> Array:
        """Each transform of the values, (n, k), over its mean slope so that residuals compare."""
        z = logs.apply(self._y[:, None])
        z_mean = z.mean(axis=0)
        return (z - z_mean) * np.exp(logs.sign * z_mean) / np.ptp(self._y)

    def _sharpened(self, free: Array, whitener: Array) -> tuple[float, float, float]:
        """Gauss-Newton from the best of the grid, since an exact power law is a narrow peak."""
        squares = ((whitener @ self._comparable(ShiftedLog(*free.T))) ** 2).sum(axis=0)
        sign, shift = free[np.where(np.isfinite(squares), squares, np.inf).argmin()]
        edge, step = self._y.min() if sign > 0 else self._y.max(), 1e-5
        gap, change = abs(edge - shift), 0.0
        for _ in range(7):
            gap *= np.exp(change)
            pair = ShiftedLog(sign, edge - sign * gap * np.exp([0, step]))
            residual, moved = (whitener @ self._comparable(pair)).T
            slope = (moved - residual) / step
            change = min(max(-(slope @ residual) / (slope @ slope), -1.0), 1.0)
            if not abs(change) > 1e-9:
                break
        # A fitted shift pays for the narrowness of its peak (MacKay's Occam factor).
        sharpness = len(whitener) * (slope @ slope) / (residual @ residual + _EXACT)
        return sign, edge - sign * gap, self._penalty + max(0.5 * (np.log(sharpness) - 1), 0)


class ComponentModel(NamedTuple):
    """A fitted process, and whether its inputs are the logged `Coordinates.features`."""

    logged: bool
    posterior: FittedProcess
    blend: Callable[[Array, Array, Array], tuple[Array, Array]] | None = None
    """Takes logged features and the process's mean and deviation, and mixes in a second model."""

    @property
    def is_exact(self) -> bool:
        """Whether it follows its trend, a plane or a power law, to rounding."""
        return bool(self.posterior.slope_variance > _EXACT_TREND)


class _Start(NamedTuple):
    length: float
    nugget: float
    whitener: Array
    volume: float


class InputWarping:
    """The runs with their inputs raised to one power, and factorisations for all responses."""

    def __init__(self, coordinates: Coordinates, designs: Array, power: float) -> None:
        self.logged, self.settings = power != 1, coordinates.settings
        self.features = coordinates.features(designs, self.logged)
        self._warped = np.flatnonzero(coordinates.reaches * self.logged)
        self._reaches = coordinates.reaches[self._warped]
        self._warps = np.clip(power * self._reaches, -MOST_WARP, MOST_WARP)
        features = self.features.copy()
        features[:, self._warped] = power_warp(features[:, self._warped], self._warps)
        squared = squared_distances(features)
        self._spread = float(np.sqrt(squared.mean())) or 1.0
        basis, singular, _ = np.linalg.svd(np.column_stack([np.ones(len(features)), features]))
        rank = int((singular > 1e-6 * singular[0]).sum())
        self.contrasts = basis[:, rank if rank < len(features) else 1 :].T
        """Combinations of the runs that a linear trend does not affect."""
        least, each = self.settings.transform_penalty
        self.cost = 0.0 if power in (0, 1) else least + each * len(self.contrasts)
        starts = self.settings.starts[:: 2 if self.cost else 1]
        self.starts = [self._start(squared, length * self._spread, g) for length, g in starts]

    def _start(self, squared: Array, length: float, nugget: float) -> _Start:
        kernel = self.contrasts @ correlation(KERNEL, squared / length**2) @ self.contrasts.T
        factor = cholesky(kernel, nugget)[0]
        whitener = solve_lower(factor, self.contrasts)
        return _Start(length, nugget, whitener, np.log(factor.diagonal()).sum())

    def fit_log(self, y: Array, log: ShiftedLog) -> ComponentModel:
        """The likeliest model of just this logarithm of `y`."""
        z = log.apply(y)
        costs = [
            len(self.contrasts) * np.log(np.linalg.norm(each.whitener @ z)) + each.volume
            for each in self.starts
        ]
        start = self.starts[int(np.argmin(costs))]
        return self.fit(y, log, start, self.settings.newton[0], power=0.0)

    def fit(
        self, y: Array, log: ShiftedLog, start: _Start, steps: int | None, power: float = 1.0
    ) -> ComponentModel:
        """The model at `start`, tuned by at most `steps` of Newton's method unless that is None.

        Tuning may put a power of `y`, up to `power`, in place of its logarithm.
        """
        size, z = self.features.shape[1], log.apply(y)
        least, most = self.settings.log_priors[-1][2:]
        misfit = np.mean((start.whitener @ z / (float(rescaled(np.std, z)) or 1.0)) ** 2)
        slopes = np.clip(-np.log(misfit + 1e-300), least / 2, most - 2)
        lengths = np.full(size, np.log(start.length))
        at = np.concatenate([lengths, [np.log(start.nugget), slopes], self._warps, [0]])
        transform = partial(_output_transform, y, log)
        prior = self._prior(slopes, power * float(log.sign != 0))
        unit = float(np.ptp(y)) if 0 < np.ptp(y) < _TINY else 1.0
        process = GaussianProcess(self.features, y, KERNEL, self._warped, transform, prior, unit)
        if steps is None or slopes >= most - 2 or len(self.contrasts) <= 1:
            return ComponentModel(self.logged, FittedProcess(process, at))
        if size >= 2 * self.settings.screening[0] and "screening" not in self.settings.off:
            at = np.array([at, self._screened(z, at)])
        return ComponentModel(self.logged, maximize(process, at, steps, self.settings.newton[1]))

    def _screened(self, z: Array, at: Array) -> Array:
        """The hyperparameters `at`, changed to those of a response to a few of the variables.

        Those are picked by orthogonal matching pursuit, and the steeper get the shorter lengths.
        """
        active, deviations, idle, log_variance = self.settings.screening
        centred, target = self.features - self.features.mean(axis=0), z - z.mean()
        norms = np.linalg.norm(centred, axis=0) + _TINY
        with warnings.catch_warnings(action="ignore"):  # It warns if fewer variables are enough.
            slopes = orthogonal_mp(
                centred / norms, target / rescaled(np.std, z), n_nonzero_coefs=active
            )
        rates = np.abs(slopes) / norms / deviations + 1 / (idle * self._spread)
        return np.concatenate([-np.log(rates), [log_variance] * 2, at[len(rates) + 2 :]])

    def _prior(self, slopes: float, power: float) -> Prior:
        spread, widest = np.log(self._spread), np.minimum(MOST_POWER * self._reaches, MOST_WARP)
        (mean, deviation, shortest, longest), nugget, of_slopes = self.settings.log_priors
        of_inputs, of_output = self.settings.power_priors
        return Prior.of(
            self.features.shape[1],
            length=(spread + mean, deviation, spread + shortest, spread + longest),
            nugget=nugget,
            slopes=(slopes + of_slopes[0], *of_slopes[1:]),
            warps=zip(
                self._warps,
                of_inputs * self._reaches,
                -widest,
                widest,
                strict=True,
            ),
            output=(0, of_output, 0, power),
        )


def _output_transform(y: Array, log: ShiftedLog, power: float) -> OutputTransform:
    if log.sign == 0:
        return OutputTransform.standard(y)
    return replace(OutputTransform.box_cox(y - log.shift, power), shift=float(log.shift))


def warpings_of(coordinates: Coordinates, designs: Array) -> list[InputWarping]:
    """The runs in each power of the inputs that is tried. The last is the logarithm."""
    powers = (1, *coordinates.settings.odd_powers, 0) if coordinates.reaches.any() else (1,)
    return [InputWarping(coordinates, designs, power) for power in powers]


def select_model(warpings: list[InputWarping], y: Array, steps: int | None) -> ComponentModel:
    """The likeliest model of `y`. The last warping is the one in which a power law is linear."""
    if np.ptp(y) <= 1e-13 * np.abs(y).max():
        constant = np.full_like(y, y[0])
        return warpings[0].fit(constant, ShiftedLog(*np.zeros(2)), warpings[0].starts[0], None)
    candidates = ShiftedLogs(y, warpings[-1].contrasts, warpings[-1].settings.transform_penalty[0])
    options = [
        (*candidates.best(start.whitener), warping, start)
        for warping in warpings
        for start in warping.starts
    ]
    _, log, warping, start = min(
        options, key=lambda option: option[0] + option[2].cost + option[3].volume
    )
    return warping.fit(y, log, start, steps)

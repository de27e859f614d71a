"""Choosing each response's kriging model by restricted likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from designkit.solver.space import Array
from designkit.solver.surrogate.warps import Candidates, Warp

_STARTS = ((0.5, 1e-8), (1.5, 1e-9), (5.0, 1e-10), (15.0, 1e-12), (3.0, 1e-4), (1.0, 1.0))
"""Length scales, in units of the runs' spread, and nuggets."""

_PRIOR_WIDTH = 1.2


class Settings(NamedTuple):
    """One response's model: whether inputs are logged, and the kernel's parameters."""

    logged: bool
    warp: Warp
    lengths: Array
    nugget: float


def matern(squared: Array) -> Array:
    r = np.sqrt(5 * np.maximum(squared, 0))
    return (1 + r + r * r / 3) * np.exp(-r)


def inverse_factor(matrix: Array) -> Array:
    jitter = 0.0
    while True:
        factor, failed = lapack.dpotrf(matrix + jitter * np.eye(len(matrix)), lower=1)
        if not failed:
            return lapack.dtrtri(factor, lower=1)[0]
        jitter = max(100 * jitter, 1e-12)


class Layout:
    """Runs in one kind of input coordinates, and what all responses share there."""

    def __init__(self, features: Array, logged: bool) -> None:
        self.logged = logged
        count, self._size = features.shape
        self.squares = (features[:, None] - features) ** 2
        self.spread = float(np.sqrt(self.squares.sum(axis=2).mean())) or 1.0
        self.mean = features.mean(axis=0)
        _, singular, directions = np.linalg.svd(features - self.mean)
        rank = int((singular > 1e-4 * singular[0]).sum())
        self.unseen = directions[rank:].T
        """Directions in which the runs do not differ."""
        self.directions = directions[: rank if rank + 2 <= count else 0].T
        basis = np.linalg.qr(self.trend(features), mode="complete")[0]
        self.contrasts = basis[:, 1 + self.directions.shape[1] :].T
        self.starts = [
            (
                lengths := np.full(self._size, length * self.spread),
                nugget,
                *self.whitener(lengths, nugget),
            )
            for length, nugget in _STARTS
        ]

    def trend(self, features: Array) -> Array:
        return np.column_stack([np.ones(len(features)), (features - self.mean) @ self.directions])

    def whitener(self, lengths: Array, nugget: float) -> tuple[Array, float]:
        """The map from values to independent residuals, and half its log-determinant."""
        kernel = matern(self.squares @ lengths**-2.0)
        kernel.flat[:: len(kernel) + 1] += nugget
        inverse = inverse_factor(self.contrasts @ kernel @ self.contrasts.T)
        return inverse @ self.contrasts, -np.log(inverse.diagonal()).sum()

    def tuned(self, z: Array, lengths: Array, nugget: float) -> tuple[Array, float]:
        """A length scale per input, held near one another until the runs say otherwise."""

        def cost(logs: Array) -> tuple[float, Array]:
            lengths, nugget = np.exp(logs[:-1]), np.exp(logs[-1])
            whitener, determinant = self.whitener(lengths, nugget)
            residuals = whitener @ z
            squares = residuals @ residuals + 1e-300
            weights = residuals @ whitener
            pull = whitener.T @ whitener - np.outer(weights, weights * len(whitener) / squares)
            r = np.sqrt(5 * self.squares @ lengths**-2.0)
            slopes = (pull * (1 + r) * np.exp(-r)).ravel() @ self.squares.reshape(-1, self._size)
            apart = (logs[:-1] - logs[:-1].mean()) / _PRIOR_WIDTH
            prior = apart / np.sqrt(1 + apart**2)
            gradient = slopes * 5 / 6 / lengths**2 + 2 * (prior - prior.mean()) / _PRIOR_WIDTH
            value = 0.5 * len(whitener) * np.log(squares) + determinant
            value += 2 * np.sqrt(1 + apart**2).sum()
            return value, np.append(gradient, 0.5 * nugget * pull.trace())

        bounds = [np.log(self.spread * np.array([0.05, 300]))] * self._size + [np.log([1e-12, 1])]
        logs = minimize(
            cost,
            np.log(np.append(lengths, nugget)),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxfun": 15, "ftol": 1e-3},
        ).x
        return np.exp(logs[:-1]), float(np.exp(logs[-1]))


def chosen_settings(layouts: list[Layout], y: Array, tune: bool) -> Settings:
    """The likeliest model of `y`. The last layout is the one in which a power law is linear."""
    if np.ptp(y) <= 1e-13 * np.abs(y).max():
        return Settings(False, Warp(*np.zeros(2)), *layouts[0].starts[0][:2])
    candidates = Candidates(y, layouts[-1].contrasts)
    options = []
    for layout in layouts:
        for lengths, nugget, whitener, determinant in layout.starts:
            score, warp = candidates.best(whitener)
            options.append((score + determinant, Settings(layout.logged, warp, lengths, nugget)))
    logged, warp, lengths, nugget = settings = min(options, key=lambda option: option[0])[1]
    layout, z = layouts[logged], warp.apply(y)
    z = (z - z.mean()) / np.ptp(z)
    if not tune or len(layout.contrasts) < 3 or np.abs(layout.contrasts @ z).max() < 1e-7:
        return settings
    lengths, nugget = layout.tuned(z, lengths, nugget)
    warp = candidates.best(layout.whitener(lengths, nugget)[0])[1]
    return Settings(logged, warp, lengths, nugget)

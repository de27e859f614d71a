"""The derivatives of a posterior's cost by its hyperparameters, and the search for its minimum.

Steps use the average-information matrix of Gilmour, Thompson and Cullis (1995), which costs no
more than the gradient and needs about a quarter of the steps of a quasi-Newton method.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from surrogates.arrays import Array
from surrogates.gp import settings
from surrogates.gp.kernels import cholesky, correlation_slope, power_warp_slope, solve_lower
from surrogates.gp.posterior import FittedProcess, GaussianProcess


class Derivatives:
    """The `gradient` (p,) of a posterior's cost, and how each hyperparameter moves the fit.

    For a parameter of the covariance K, with precision P and weights w, the gradient is
    (tr(P K') - w'K'w / variance) / 2 (Rasmussen and Williams, 2006, equation 5.9), and the move at
    the runs is K'w / √2.
    """

    def __init__(self, posterior: FittedProcess) -> None:
        self._posterior = at = posterior
        process, weights, precision, variance = at.process, at.weights, at.precision, at.variance
        warped, d = process.warped, len(at.lengths)
        turn = power_warp_slope(process.values[:, warped], at.warps)
        # Both a length and a warp change a squared distance by a product of two differences.
        first = np.hstack([at.scaled, at.scaled[:, warped]])
        second = np.hstack([-2 * at.scaled, 2 * turn / at.lengths[warped]])
        slope = correlation_slope(process.kernel, at.squared, at.matrix)
        by_kernel = _paired_sums(slope * weights, first, second)
        slope *= precision
        traces = 2 * ((slope.sum(axis=1)[:, None] * first - slope @ first) * second).sum(axis=0)
        kernel_gradient = (traces - weights @ by_kernel / variance) / 2

        slopes = at.coefficients[1:]
        by_trend = turn * slopes[warped]
        trend_trace = (turn * (at.trend_weights @ at.root[1 + warped].T)).sum(axis=0)
        unsettled = np.square(at.root[1:]).sum() + slopes @ slopes / variance
        by_output = _target_slope(at)
        self.gradient = at.pull + np.concatenate(
            [
                kernel_gradient[:d],
                [at.nugget * (precision.trace() - weights @ weights / variance) / 2],
                [(d - unsettled / at.slope_variance) / 2],
                kernel_gradient[d:] + trend_trace - weights @ by_trend / variance,
                [weights @ by_output / variance],
            ]
        )
        by_variances = np.column_stack([by_kernel[:, :d], at.nugget * weights, at.values @ slopes])
        moves = np.column_stack(
            [by_variances / 2**0.5, by_kernel[:, d:] / 2**0.5 + by_trend, -by_output]
        )
        self.moves = moves - np.outer(at.z, weights @ moves / (variance * (len(at.z) - 1)))
        """(n, p), less the part that a change of the process variance would undo."""

    @cached_property
    def information(self) -> Array:
        """An estimate of the cost's second derivatives, (p, p)."""
        at = self._posterior
        moves = at.unexplained(self.moves)
        return moves.T @ moves / at.variance + at.process.prior.precision


def maximize(
    process: GaussianProcess, start: Array, steps: int = 25, tolerance: float = 0.1
) -> FittedProcess:
    """The most probable hyperparameters within the prior's bounds, by damped Newton steps.

    It begins at `start`, or at the most probable of its rows. It stops when a step promises to
    lower the cost by less than `tolerance`.
    """
    lower, upper = process.prior.lower, process.prior.upper
    starts = (FittedProcess(process, each) for each in np.atleast_2d(start).clip(lower, upper))
    best = min(starts, key=lambda each: each.cost)
    d = len(best.lengths)
    stride = np.repeat(
        [1.0, settings.VARIANCE_STRIDE, settings.WARP_STRIDE], [d, 2, len(lower) - d - 2]
    )
    damping, derivatives = settings.FIRST_DAMPING, None
    for _ in range(steps):
        derivatives = derivatives or Derivatives(best)
        at, gradient = best.parameters, derivatives.gradient
        free = np.flatnonzero(np.where(gradient > 0, at > lower, at < upper))
        if not free.size:
            break
        factor = cholesky(derivatives.information[free][:, free], damping / stride[free] ** 2)[0]
        step = np.zeros_like(at)
        step[free] = -lapack.dpotrs(factor, gradient[free], lower=True)[0]
        if -0.5 * gradient @ step < tolerance:
            break
        step /= max(1.0, np.abs(step / stride).max() / settings.LONGEST_STEP)
        trial = FittedProcess(process, np.clip(at + step, lower, upper))
        gain = best.cost - trial.cost
        if gain > 0:
            best, derivatives = trial, None
        # Levenberg and Marquardt's rule: damp less after a step that kept half of its promise.
        if gain > -0.25 * gradient @ step:
            damping /= 3
        else:
            damping = max(damping, 0.5) * (2 if gain > 0 else 6)
    return best


def leave_one_out(posterior: FittedProcess) -> tuple[Array, Array]:
    """Each run's error and standard deviation in `z` when it is left out (Dubrule, 1983).

    The closed form keeps hyperparameters that were tuned with the run's help, which flatters it.
    So each error is enlarged by the run's leverage on them, as in a linear regression.
    """
    prior, derivatives = posterior.process.prior, Derivatives(posterior)
    free = prior.lower < prior.upper
    diagonal, variance = posterior.diagonal, posterior.variance
    pulls = posterior.precision @ derivatives.moves[:, free]
    factor = cholesky(derivatives.information[np.ix_(free, free)], 0.0)[0]
    leverage = np.square(solve_lower(factor, pulls.T)).sum(axis=0) / (diagonal * variance)
    errors = posterior.weights / diagonal / (1 - np.minimum(leverage, settings.MOST_LEVERAGE))
    return errors, np.sqrt(variance / diagonal)


def _target_slope(posterior: FittedProcess) -> Array:
    """The derivative of `z` by the output transform's parameter."""
    process, step = posterior.process, 1e-5
    if process.prior.lower[-1] == process.prior.upper[-1]:
        return np.zeros_like(posterior.z)
    return (process.target(posterior.parameters[-1] + step) - posterior.z) / step


def _paired_sums(matrix: Array, a: Array, b: Array) -> Array:
    """Σₖ matrix[i, k] (a[i] - a[k]) (b[i] - b[k]) for each column, without an (n, n, d) array."""
    both = a * b
    return both * matrix.sum(axis=1)[:, None] - a * (matrix @ b) - b * (matrix @ a) + matrix @ both

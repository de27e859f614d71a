"""Setting up, starting and finishing the fit of one kriging model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from surrogates.arrays import Array
from surrogates.component import Component, Fit, Kernel, Uncertainty
from surrogates.families import Family
from surrogates.features import Features
from surrogates.likelihood import Prior, Problem, Solution, maximize
from surrogates.power_fit import Laws
from surrogates.response import Response
from surrogates.samples import Samples

_LEAST_NUGGET = 1e-10
T = dict(l0=1.0, ls=1.2, lc=1.5, g0=-10.0, gs=5.0, bs=1.0, b0=0.3, rs=0.5, tol=0.1, steps=25)


@dataclass(frozen=True, eq=False)
class Process:
    """A kriging model at the most likely parameters."""

    features: Features
    solution: Solution

    def smoother(self, *, again: bool = False) -> "Process":
        """Refit with the Gaussian kernel from these parameters, and `again` from short lengths."""
        problem, d = replace(self.solution.problem, kernel="gaussian"), len(self.features)
        warm, short = self.solution.parameters.copy(), problem.prior.mean.copy()
        warm[:d] -= 0.6
        short[:d] -= 1.5
        solutions = [maximize(problem, start) for start in ([warm, short] if again else [warm])]
        return Process(self.features, min(solutions, key=lambda solution: solution.cost))

    def fit(self) -> Fit:
        solution, problem = _straightened(self.solution), self.solution.problem
        each = list(self.features.each)
        for index, bend in zip(problem.bendable, solution.bends.tolist(), strict=True):
            each[index] = each[index].bent(bend)
        response = problem.transform(float(solution.parameters[-1]))
        z = response.forward(problem.y)
        # The likelihood worked on z centred and at a mean slope of one.
        unit = float(np.exp(response.log_slope(problem.y).mean()))
        coefficients = unit * solution.coefficients
        coefficients[0] += z.mean()
        component = Component(
            Features(tuple(each)),
            response,
            ((), *((index,) for index in range(len(each)))),
            coefficients,
            Uncertainty(float(unit**2 * solution.variance), float(solution.nugget), solution.root),
            Kernel(problem.kernel, solution.lengths, solution.scaled, unit * solution.weights),
        )
        errors, deviation = solution.left_out()
        return Fit.from_errors(component, z, unit * errors, unit * deviation)


def fit_process(
    samples: Samples,
    features: Features,
    families: Sequence[Family],
    kernel: str = "matern52",
    *,
    trend: bool = True,
) -> Process:
    """Fit kriging under whichever family of transforms starts best. Log features may bend."""
    values, logs = features(samples.designs), features.of_kind("log")
    problems = [
        Problem(values, samples.y, kernel, logs, family.transform, _prior(features, family, trend))
        for family in families
    ]
    return Process(features, maximize(*_best_start(problems)))


def fit_residuals(laws: Laws) -> Fit:
    """Power laws, with kriging of what they leave unexplained."""
    features, family = laws.setting.features, Family.only(Response())
    prior = _prior(features, family, trend=True, bends=False)
    straight = np.empty(0, dtype=np.intp)
    problem = Problem(
        laws.setting.values, laws.residuals, "matern52", straight, family.transform, prior
    )
    solution = maximize(*_best_start([problem]))
    kriging, alone = Process(features, solution).fit(), laws.fit().component.uncertainty
    # Leaving a run out also moves the laws, and kriging takes back only a part of that move.
    kept = solution.precision @ laws.influence / solution.diagonal[:, None]
    errors = laws.residuals - kriging.predictions + (kept * laws.influence).sum(1) * laws.left_out
    unsure = alone.variance * np.square(kept).sum(axis=1) / (1 - laws.leverage)
    own = kriging.component.uncertainty
    root = block_diag(own.root, (alone.variance / own.variance) ** 0.5 * alone.root)
    component = replace(
        kriging.component,
        response=laws.response,
        power_sum=laws.sum,
        uncertainty=replace(own, root=root),
    )
    return Fit.from_errors(component, laws.z, errors, np.sqrt(kriging.spreads**2 + unsure))


def _straightened(solution: Solution) -> Solution:
    """Put a log in place of a power so small that computing it would lose most of its digits."""
    slight = np.abs(solution.bends) < 1e-5
    if not solution.bends[slight].any():
        return solution
    parameters = solution.parameters.copy()
    parameters[len(solution.lengths) + 2 + np.flatnonzero(slight)] = 0
    return Solution(solution.problem, parameters)


def _prior(features: Features, family: Family, trend: bool, bends: bool = True) -> Prior:
    """Weak beliefs, which keep a few samples from choosing extreme parameters."""
    d = len(features)
    reach = np.array([features.each[index].scale for index in features.of_kind("log") if bends])
    most = np.minimum(4 * reach, 6.0)
    slopes = (-12.0, 25.0) if trend else (-40.0, -40.0)
    length = np.log(T["l0"] * np.sqrt(d + 1))
    mean = np.concatenate(
        [np.full(d, length), [T["g0"], 0.0 if trend else -40.0], T["b0"] * reach, [family.usual]]
    )
    deviation = np.concatenate(
        [np.full(d, T["ls"]), [T["gs"], 4.0], T["bs"] * reach, [family.deviation]]
    )
    covariance = np.diag(deviation**2)
    # The length scales vary about a common value, so each borrows strength from the others.
    covariance[:d, :d] += T["lc"] ** 2
    lower = np.concatenate(
        [np.full(d, -4.0), [np.log(_LEAST_NUGGET), slopes[0]], -most, [family.lower]]
    )
    upper = np.concatenate([np.full(d, 9.0), [7.0, slopes[1]], most, [family.upper]])
    return Prior(mean, np.linalg.inv(covariance), lower, upper)


def _best_start(problems: Sequence[Problem]) -> tuple[Problem, Array]:
    """Try a smooth and a rough model, each on a range of transforms for one factorisation."""
    first = problems[0]
    n, d = first.values.shape
    options = [
        (problem, bend)
        for problem in problems
        for bend in np.unique(np.linspace(problem.prior.lower[-1], problem.prior.upper[-1], 5))
    ]
    targets = np.column_stack([problem.target(bend) for problem, bend in options])
    penalties = np.array(
        [p.prior.precision[-1, -1] * (bend - p.prior.mean[-1]) ** 2 for p, bend in options]
    )
    starts = []
    for stretch, nugget in [(0.3, 1e-4), (-0.7, 3e-2)]:
        start = first.prior.mean.copy()
        start[:d] += stretch
        start[d] = np.log(nugget)
        start[-1] = options[0][1]
        solution = Solution(first, start)
        misfits = np.maximum(solution.misfits(targets), 1e-300)
        costs = (
            solution.cost + ((n - 1) * np.log(misfits / misfits[0]) + penalties - penalties[0]) / 2
        )
        problem, start[-1] = options[costs.argmin()]
        starts.append((costs.min(), problem, start))
    return min(starts, key=lambda each: each[0])[1:]

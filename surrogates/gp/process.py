"""The Gaussian process as a surface's component: its prior, its start and its closed form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from surrogates.arrays import Array, Indices
from surrogates.component import Component, Kernel, LooFit, Uncertainty
from surrogates.features import Features
from surrogates.gp import settings
from surrogates.gp.likelihood import leave_one_out, maximize
from surrogates.gp.posterior import FittedProcess, GaussianProcess
from surrogates.gp.priors import Prior
from surrogates.power_laws.fitting import PowerLawFit
from surrogates.training import TrainingSet
from surrogates.transforms import Family, OutputTransform


@dataclass(frozen=True, eq=False)
class Process:
    """A kriging model at the most likely parameters."""

    features: Features
    posterior: FittedProcess

    def smoother(self) -> "Process":
        """Refit with the Gaussian kernel, from these parameters."""
        start = self.posterior.parameters.copy()
        start[: len(self.features)] += settings.GAUSSIAN_SHORTENING
        process = replace(self.posterior.process, kernel="gaussian")
        return Process(self.features, maximize(process, start))

    def fit(self) -> LooFit:
        posterior, process = _straightened(self.posterior), self.posterior.process
        each = list(self.features.each)
        for index, warp in zip(process.warped, posterior.warps.tolist(), strict=True):
            each[index] = each[index].power_warp(warp)
        response, offset, unit = posterior.output
        z = response.forward(process.y)
        coefficients = unit * posterior.coefficients
        coefficients[0] += offset
        component = Component(
            Features(tuple(each)),
            response,
            ((), *((index,) for index in range(len(each)))),
            coefficients,
            Uncertainty(
                float(unit**2 * posterior.variance), float(posterior.nugget), posterior.root
            ),
            Kernel(process.kernel, posterior.lengths, posterior.scaled, unit * posterior.weights),
        )
        errors, deviation = leave_one_out(posterior)
        return LooFit.from_errors(component, z, unit * errors, unit * deviation)


def fit_process(
    samples: TrainingSet,
    features: Features,
    families: Sequence[Family],
    kernel: str = "matern52",
    *,
    trend: bool = True,
) -> Process:
    """Fit kriging under whichever family of transforms starts best. Log features are warped."""
    values = features(samples.designs)
    # Over a range of a few percent, every power is a straight line.
    wide = [each.kind == "log" and each.scale > 0.01 for each in features.each]
    declared = np.isin([each.column for each in features.each], samples.log)
    logs = np.flatnonzero(np.array(wide, dtype=bool) & ~declared)
    processes = [
        GaussianProcess(
            values, samples.y, kernel, logs, family.transform, _prior(features, logs, family, trend)
        )
        for family in families
    ]
    return Process(features, maximize(*_best_start(processes)))


def fit_waves(samples: TrainingSet, features: Features) -> Process:
    """Ordinary kriging with the Gaussian kernel and next to no noise (Sacks and others, 1989).

    It suits a smooth response with several waves, whose likelihood has its peak at short lengths.
    """
    family = Family.only(OutputTransform.standard(samples.y))
    straight = np.empty(0, dtype=np.intp)
    prior = _prior(features, straight, family, trend=False, nugget=settings.LOG_NUGGET_OF_WAVES)
    values = features(samples.designs)
    process = GaussianProcess(values, samples.y, "gaussian", straight, family.transform, prior)
    lengths = np.arange(len(prior.mean)) < len(features)
    posteriors = [
        maximize(process, prior.mean + shortening * lengths, tolerance=settings.WAVE_TOLERANCE)
        for shortening in settings.WAVE_STARTS
    ]
    return Process(features, min(posteriors, key=lambda posterior: posterior.cost))


def fit_residuals(laws: PowerLawFit) -> LooFit:
    """Power laws, with kriging of what they leave unexplained."""
    features, family = laws.data.features, Family.only(OutputTransform())
    straight = np.empty(0, dtype=np.intp)
    prior = _prior(features, straight, family, trend=True)
    process = GaussianProcess(
        laws.data.values, laws.residuals, "matern52", straight, family.transform, prior
    )
    posterior = maximize(*_best_start([process]))
    kriging, alone = Process(features, posterior).fit(), laws.fit().component.uncertainty
    # Leaving a run out also moves the laws, and kriging takes back only a part of that move.
    kept = posterior.precision @ laws.influence / posterior.diagonal[:, None]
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
    return LooFit.from_errors(component, laws.z, errors, np.sqrt(kriging.spreads**2 + unsure))


def _straightened(posterior: FittedProcess) -> FittedProcess:
    """Put a log in place of a power so small that computing it would lose most of its digits."""
    slight = np.abs(posterior.warps) < 1e-5
    if not posterior.warps[slight].any():
        return posterior
    parameters = posterior.parameters.copy()
    parameters[len(posterior.lengths) + 2 + np.flatnonzero(slight)] = 0
    return FittedProcess(posterior.process, parameters)


def _prior(
    features: Features,
    warped: Indices,
    family: Family,
    trend: bool,
    nugget: tuple[float, float, float, float] = settings.LOG_NUGGET,
) -> Prior:
    d = len(features)
    # A warp is a power times its feature's reach, which is half its range in logs.
    reaches = np.array([features.each[index].scale for index in warped])
    widest = np.minimum(settings.MOST_POWER * reaches, settings.MOST_WARP)
    return Prior.of(
        d,
        length=(np.log(d + 1) / 2, 1.0, *settings.LOG_LENGTH_BOUNDS),
        nugget=nugget,
        slopes=settings.LOG_SLOPE_VARIANCE if trend else settings.NO_SLOPES,
        warps=zip(settings.USUAL_POWER * reaches, reaches, -widest, widest, strict=True),
        output=(family.usual, family.deviation, family.lower, family.upper),
    )


def _best_start(processes: Sequence[GaussianProcess]) -> tuple[GaussianProcess, Array]:
    """Try a smooth and a rough model, each on a range of transforms for one factorisation."""
    first = processes[0]
    n, d = first.values.shape
    options = [
        (process, power)
        for process in processes
        for power in np.unique(np.linspace(process.prior.lower[-1], process.prior.upper[-1], 5))
    ]
    targets = np.column_stack([process.target(power) for process, power in options])
    penalties = np.array(
        [p.prior.precision[-1, -1] * (power - p.prior.mean[-1]) ** 2 for p, power in options]
    )
    starts = []
    for stretch, nugget in settings.STARTS:
        start = first.prior.mean.copy()
        start[:d] += stretch
        start[d] = np.log(nugget)
        start[-1] = options[0][1]
        posterior = FittedProcess(first, start)
        misfits = np.maximum(np.square(posterior.unexplained(targets)).sum(axis=0), 1e-300)
        costs = (
            posterior.cost + ((n - 1) * np.log(misfits / misfits[0]) + penalties - penalties[0]) / 2
        )
        process, start[-1] = options[costs.argmin()]
        starts.append((costs.min(), process, start))
    return min(starts, key=lambda each: each[0])[1:]

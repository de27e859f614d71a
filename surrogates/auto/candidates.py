"""The models among which `AutoSurface` chooses."""

from collections.abc import Iterator
from dataclasses import replace

from surrogates.auto import settings
from surrogates.component import LooFit
from surrogates.features import Features
from surrogates.gp.process import Process, fit_process, fit_residuals, fit_waves
from surrogates.linear.least_squares import fit_terms
from surrogates.linear.selection import sparse_polynomial
from surrogates.linear.terms import polynomial_terms
from surrogates.power_laws.fitting import PowerLawData, PowerLawFit, add_laws, single_law
from surrogates.training import TrainingSet
from surrogates.transforms import (
    Family,
    OutputTransform,
    keeps_sign,
    response_families,
    shifted_logs,
)


def fixed_forms(samples: TrainingSet) -> Iterator[LooFit]:
    """A constant, a plane and a power law."""
    designs, y = samples.designs, samples.y
    plain, logs = (samples.features(logs=each) for each in (False, True))
    standard = OutputTransform.standard(y)
    yield fit_terms(designs, y, Features(()), standard, [()])[0]
    if len(y) >= len(plain) + 2:
        yield fit_terms(designs, y, plain, standard, list(polynomial_terms(plain, 1)))[0]
    if len(y) >= len(logs) + 2 and keeps_sign(y):
        yield fit_terms(
            designs, y, logs, OutputTransform.box_cox(y), list(polynomial_terms(logs, 1))
        )[0]


def least_squares_candidates(samples: TrainingSet) -> Iterator[LooFit]:
    """The fixed forms, and a few selected terms."""
    yield from fixed_forms(samples)
    if len(samples) >= settings.RUNS_FOR_SELECTION:
        yield sparse_polynomial(samples, samples.features(), OutputTransform.standard(samples.y))


def candidates(samples: TrainingSet) -> Iterator[LooFit]:
    """The cheaper models first, so that the caller may stop at one that is exact."""
    yield from least_squares_candidates(samples)
    plain_kernel, logs_kernel = (
        samples.features(logs=each, every_label=True) for each in (False, True)
    )
    if len(samples) >= 2 * len(samples.features()) + 4:
        laws = _power_laws(samples, logs_kernel)
        if len(laws.sum.planes) > 1 or laws.data.shifts:
            yield laws.fit()
        yield fit_residuals(laws)

    yield from (each.fit() for each in _processes(samples, plain_kernel, logs_kernel))


def _processes(samples: TrainingSet, plain: Features, logs: Features) -> list[Process]:
    """Kriging on the inputs as they stand, on their logarithms, and on fitted powers of them."""
    y, labels = samples.y, samples.features().of_kind("label").size
    inputs = len(plain) - plain.of_kind("label").size
    standard = OutputTransform.standard(y)
    rough = fit_process(samples, plain, [Family.only(standard)])
    processes = [rough, rough.smoother()]
    if len(y) <= settings.RUNS_PER_INPUT_FOR_PLAIN_LOGS * inputs:
        unwarped = replace(samples, log=range(samples.designs.shape[1]))
        transform = OutputTransform.box_cox(y) if keeps_sign(y) else standard
        processes.append(fit_process(unwarped, logs, [Family.only(transform)]))
    if len(y) < settings.RUNS_PER_INPUT_FOR_WARPS * (inputs + 1) + labels:
        return processes
    warped = fit_process(samples, logs, response_families(y))
    processes += [warped, warped.smoother()]
    if len(y) > settings.MOST_RUNS_FOR_WAVES:
        return processes
    # A few left-out errors, ruled by the runs at the edges, tell less than a decisive likelihood.
    waves = fit_waves(samples, plain)
    limit = waves.posterior.cost + settings.DECISIVE_LIKELIHOOD
    if (
        min(each.posterior.cost for each in processes)
        < waves.posterior.cost - settings.DECISIVE_LIKELIHOOD
    ):
        return processes
    return [waves, *(each for each in processes if each.posterior.cost < limit)]


def _power_laws(samples: TrainingSet, features: Features) -> PowerLawFit:
    """Power laws about zero or, if that is clearly better, about an offset that is fitted too."""
    values, y = features(samples.designs), samples.y
    offset = single_law(PowerLawData(features, values, y, shifted_logs(y)))
    if not keeps_sign(y):
        return add_laws(offset)
    direct = single_law(PowerLawData(features, values, y, Family.only(OutputTransform.box_cox(y))))
    laws = add_laws(direct)
    if offset.score > direct.score - 0.2 * len(y) or laws.variance < 1e-18:
        return laws
    offset = add_laws(offset)
    return offset if offset.score < laws.score - 3 else laws

"""The surface that chooses its own model and transforms."""

from dataclasses import replace
from itertools import chain

from surrogates.auto.candidates import candidates, fixed_forms, least_squares_candidates
from surrogates.auto.exact import exact_formula, is_beyond_luck, is_exact, tidied, tolerance
from surrogates.auto.extrapolation import clip_extrapolation
from surrogates.auto.weights import contenders, weigh
from surrogates.base import Surface
from surrogates.component import Choice
from surrogates.gp.large import extend, large_table_note, tuning_rows
from surrogates.training import TrainingSet
from surrogates.uncertainty.neighbourhoods import Neighbourhoods, cross_validated


class AutoSurface(Surface):
    """Chooses the model, and the transforms of the inputs and the response, from the samples.

    A response that is a polynomial or a power law comes out as that formula. Any other gets a blend
    of the few models that best predict the runs they were not shown.

    See `Surface` for the parameters and attributes.

    Examples
    --------
    >>> x = [[1, 1], [2, 1], [1, 2], [3, 2], [2, 4]]
    >>> AutoSurface().fit(x, [12, 6, 3, 1, 0.375]).formula(["b", "h"])
    '12*b^(-1)*h^(-2)'
    """

    _candidates = staticmethod(candidates)

    def _choose_model(self, samples: TrainingSet) -> Choice:
        rows = tuning_rows(samples)
        tuning, allowed = samples.take(rows), tolerance(samples.y)
        fits = []
        for fit in chain(exact_formula(tuning, allowed[rows]), self._candidates(tuning)):
            if is_exact(tuning.y, fit, allowed[rows]):
                whole = extend(fit, samples, rows)
                if is_exact(samples.y, whole, allowed):
                    whole = tidied(whole, samples)
                    if is_beyond_luck(samples.y, whole.component, allowed):
                        return Choice.single(whole)
            fits.append(fit)
        if len(tuning) < len(samples):
            fits = [extend(fit, samples, rows) for fit in contenders(tuning.y, fits)]
        if balls := samples.of_designs(Neighbourhoods.of):
            choice = balls.chosen(samples, fits, weigh, clip_extrapolation)
        else:
            choice = weigh(samples.y, [clip_extrapolation(samples.y, fit) for fit in fits])
        return replace(choice, notes=[*choice.notes, *large_table_note(samples, rows)])


class QuickSurface(AutoSurface):
    """`AutoSurface` among the least-squares models only, for hundreds of responses at a time."""

    _candidates = staticmethod(least_squares_candidates)


class PlainSurface(AutoSurface):
    """The best of a constant, a plane and a power law, for thousands of responses at a time."""

    def _choose_model(self, samples: TrainingSet) -> Choice:
        best = min(fixed_forms(samples), key=lambda fit: abs(fit.predictions - samples.y).sum())
        return cross_validated(best, samples)

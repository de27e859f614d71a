"""Recognising a response that is a polynomial or a power law, to the digits it was written in."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from surrogates.arrays import Array
from surrogates.component import Fit
from surrogates.features import Features, scaled_features
from surrogates.least_squares import LeastSquares, fit_terms, least_squares
from surrogates.response import Response, keeps_sign
from surrogates.samples import Samples
from surrogates.terms import Term, basis, factor_table, polynomial_terms, unscaled

_MOST_TERMS = 1000


def tolerance(y: Array) -> Array:
    """The error in each value that rounding explains, judged from the digits that it shows."""
    size = np.abs(y)
    decade = 10.0 ** np.floor(np.log10(np.maximum(size, 1e-200)))
    error = np.full(len(y), max(1e-10 * y.std(), 1e-15 * size.max()))
    for digits in range(3, 12):
        # Either so many significant digits, or so many decimal places.
        for unit in (decade.max() * 10.0 ** (1 - digits), decade * 10.0 ** (1 - digits)):
            if (np.abs(y / unit - np.rint(y / unit)) < 1e-3).all():
                return np.maximum(error, np.minimum(0.5 * unit, 1e-3 * y.std()))
    return error


def is_exact(y: Array, predictions: Array, allowed: Array) -> bool:
    return bool(np.square(y - predictions).sum() <= 2 * np.square(allowed).sum())


def exact_formula(samples: Samples, everything: Samples, allowed: Array) -> Fit | None:
    """The simplest formula that predicts each of `samples` from the others, fitted to everything."""
    plain = scaled_features(everything.designs, everything.levels)
    logs = scaled_features(everything.designs, everything.levels, logs=True)
    trials = [(plain, Response.standard(samples.y), degree) for degree in (1, 2, 3)]
    if keeps_sign(everything.y) and logs.of_kind("log").size:
        trials.insert(2, (logs, Response.box_cox(samples.y), 1))
    for features, response, degree in trials:
        terms = list(islice(polynomial_terms(features, degree), _MOST_TERMS + 1))
        if len(terms) > _MOST_TERMS:
            continue
        z = response.forward(samples.y)
        matrix = basis(features(samples.designs), factor_table(terms))
        if len(terms) > len(z) - 3:
            chosen = _greedy(
                matrix, z, (allowed / response.scale) if response.kind == "linear" else 0 * z
            )
            terms, matrix = [terms[index] for index in chosen], matrix[:, chosen]
        solved = least_squares(matrix, z)
        if solved.freedom >= 2 and is_exact(
            samples.y, response.inverse(z - solved.left_out), allowed
        ):
            return _tidied(everything, features, response, [terms[index] for index in solved.kept])
    return None


def _greedy(matrix: Array, z: Array, allowed: Array) -> list[int]:
    """Forward selection, for a formula with few terms among more than the runs could fit."""
    rest, residual, chosen = matrix - matrix.mean(axis=0), z - z.mean(), [0]
    least = 1e-10 * np.square(matrix).sum(axis=0)
    # With half as many terms as runs, a fit to many digits cannot come about by chance.
    for _ in range(min(len(z) // 2, 40)):
        lengths = np.einsum("ij,ij->j", rest, rest)
        gains = np.where(lengths > least, (residual @ rest) ** 2 / (lengths + 1e-300), 0)
        best = int(gains.argmax())
        if not gains[best] or residual @ residual <= allowed @ allowed:
            break
        chosen.append(best)
        direction = rest[:, best] / np.sqrt(lengths[best])
        residual = residual - direction * (direction @ residual)
        rest -= np.outer(direction, direction @ rest)
    return sorted(chosen)


def _tidied(samples: Samples, features: Features, response: Response, terms: list[Term]) -> Fit:
    """Refit without the terms that only fit rounding, in the user's own origin if that holds."""
    fit, solved = fit_terms(samples.designs, samples.y, features, response, terms)
    origins = [features]
    if response.kind == "linear":
        origins.append(Features(tuple(replace(each, centre=0.0) for each in features.each)))
    limit = max(1.2 * solved.error, 1e-13)
    for origin in origins:
        terms = list(fit.component.terms)
        if origin is not features:
            terms = sorted(unscaled(terms, features)[0], key=lambda term: (len(term), term))
        shifted = replace(response, shift=0.0)
        _, full = fit_terms(samples.designs, samples.y, origin, shifted, terms)
        lean, solved = fit_terms(samples.designs, samples.y, origin, shifted, _needed(terms, full))
        if solved.error <= limit:
            fit = lean
    return fit


def _needed(terms: Sequence[Term], solved: LeastSquares) -> list[Term]:
    noise = max(solved.variance**0.5, 1e-14 * np.abs(solved.coefficients).max())
    clear = np.abs(solved.coefficients) > 4 * noise * np.linalg.norm(solved.root, axis=1)
    return [terms[index] for index in solved.kept[clear]] or [()]

"""The responses of the many parts that are built to one design, from those of a few.

The parts lie close together, so a polynomial in the inputs that scatter follows most surfaces
there far more closely than sampling can tell. Where it does not, every part is predicted.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from designkit.analysis.scatter import settings
from designkit.solver.space import Array
from surrogates.arrays import rescaled
from surrogates.linear.terms import basis, factor_table
from surrogates.model import Posterior, ResponseModel


def posterior_of_parts(model: ResponseModel, inputs: Array, columns: Sequence[int]) -> Posterior:
    """The distribution of some responses at the inputs (n, d) of one design's parts."""
    exact, varying = model.posterior(inputs, columns), inputs[:, np.ptp(inputs, axis=0) > 0]
    size = varying.shape[1]
    degree = next((k for k in (4, 3) if comb(size + k, k) <= settings.MOST_TERMS), 2)
    count = max(settings.FEWEST_ANCHORS, settings.ANCHORS_PER_TERM * comb(size + degree, degree))
    if not (columns and size) or len(inputs) < settings.PARTS_PER_ANCHOR * count:
        return exact
    standard = (varying - varying.mean(axis=0)) / rescaled(np.std, varying)
    inwards = np.argsort(-np.square(standard).sum(axis=1), kind="stable")
    rows = inwards[np.linspace(0, len(inputs) - 1, count).astype(int)]
    # The factor -1 stands for 1, which gives the terms of lower degrees.
    terms = basis(standard, factor_table([*combinations_with_replacement(range(-1, size), degree)]))
    return _Interpolated(exact, model.posterior(inputs[rows], columns), terms, terms[rows])


class _Interpolated:
    """A `Posterior` that is fitted to the one `at_anchors`. If the fit is poor, it is `exact`."""

    def __init__(self, exact: Posterior, at_anchors: Posterior, terms: Array, own: Array) -> None:
        self._exact, self._at_anchors, self.base_size = exact, at_anchors, exact.base_size
        self._terms, self._anchor_terms, self._fit = terms.T, own.T, np.linalg.pinv(own.T)

    @cached_property
    def median(self) -> Array:
        return self._fitted(lambda posterior: posterior.median)

    def quantile(self, score: ArrayLike) -> Array:
        return self._fitted(lambda posterior: posterior.quantile(score))

    def draws(self, base_samples: Array) -> Array:
        return self._fitted(lambda posterior: posterior.draws(base_samples))

    def _fitted(self, ask: Callable[[Posterior], Array]) -> Array:
        known = np.moveaxis(ask(self._at_anchors), -1, 0)
        values = known.reshape(len(known), -1, known.shape[-1])
        with np.errstate(all="ignore"):
            coefficients = values.reshape(-1, known.shape[-1]) @ self._fit
            misfits = np.abs((coefficients @ self._anchor_terms).reshape(values.shape) - values)
            # A draw that lies far from the others may be missed by as much more.
            spreads = np.abs(values - values.mean(axis=(1, 2), keepdims=True)).mean(axis=2)
            spreads = np.maximum(spreads, spreads.mean(axis=1, keepdims=True))
        if not (misfits.max(axis=2) <= settings.MOST_MISFIT * spreads).all():
            return ask(self._exact)
        return np.moveaxis((coefficients @ self._terms).reshape(*known.shape[:-1], -1), 0, -1)

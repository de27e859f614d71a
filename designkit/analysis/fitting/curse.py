"""The optimizer's curse: a search ends where the surfaces are too hopeful.

A surface's errors are even-handed at a design that is picked blindly. An optimum is picked by the
surface, and lies where several members are about to govern at once, at a kink that a smooth surface
rounds off on the hopeful side. So each limited response is tilted towards its limit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

import surrogates
from designkit.analysis import settings
from designkit.solver.space import Array
from designkit.study import Study

_RUNS_PROBED = 20


@dataclass(frozen=True, eq=False)
class Tilted:
    """A surface's distribution, moved up by a normal `score`. `median` stays the prediction."""

    own: Any
    score: float

    @property
    def median(self) -> Array:
        return np.asarray(self.own.median)

    def cdf(self, y: ArrayLike) -> Array:
        return ndtr(ndtri(self.own.cdf(y)) - self.score)

    def sf(self, y: ArrayLike) -> Array:
        return ndtr(ndtri(self.own.sf(y)) + self.score)

    def ppf(self, q: ArrayLike) -> Array:
        return np.asarray(self.own.ppf(ndtr(ndtri(q) + self.score)))


def curse_score(study: Study, response: str, surface: Any) -> float:
    """The signed normal score by which a response is expected to lie above its prediction.

    It is 0 for a polynomial that was asked for, whose intervals are the textbook's.
    """
    free = (study.space.upper > study.space.lower)[list(study.columns_of(response))]
    room = 1 - settings.HARMLESS_VARIABLES / max(free.sum(), 1)
    unexplained = np.log(max(1 - surface.q2_, 1e-300))
    share = np.interp(unexplained, np.log(settings.CURSED_ERROR), [0, 1]) * max(room, 0)
    if not share or isinstance(surface, surrogates.Polynomial):
        return 0.0
    return float(settings.WINNERS_CURSE * share * _bad_side(study, response))


def _bad_side(study: Study, response: str) -> float:
    """1 if the limits get worse as the response rises, -1 as it falls, 0 for both or neither."""
    limits, rows = study.limits_on.get(response, []), study.runs_for(response)[:_RUNS_PROBED]
    formulas, samples = [limit.value for limit in limits], study.samples
    before = {}
    for name in study.responses_in_any(formulas):
        values = samples.responses[:, study.column_of[name]]
        # With load cases, a run may lack the other responses of a limit.
        before[name] = np.where(np.isnan(values), np.nanmedian(values), values)[rows]
    if not before:
        return 0.0
    after = before | {response: before[response] + 1e-3 * np.ptp(before[response])}
    old, new = (study.values_of(formulas, samples.designs[rows], each) for each in (before, after))
    rises = [
        sign * (raised - plain)
        for limit, plain, raised in zip(limits, old, new, strict=True)
        for sign, _ in limit.sides
    ]
    return float(np.any(np.greater(rises, 0))) - float(np.any(np.less(rises, 0)))

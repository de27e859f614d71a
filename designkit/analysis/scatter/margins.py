"""Which limits a search at a reliability watches, and what margin it keeps for their errors."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from designkit.analysis.scatter import settings
from designkit.analysis.scatter.built import BuiltParts
from designkit.analysis.scatter.judgement import possible_chances
from designkit.reliability.design import ChanceProblem, Linearization, Search, best_or_most_reliable
from designkit.reliability.sampling import defined
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array


class Margins:
    """The sides that are watched, each with a margin of `n_std` normal scores of its error.

    They start as suits designs (k, d), and are tightened until an answer needs no more. Screening
    thousands of members is slow, so most rounds go by a short list of them.
    """

    def __init__(
        self, parts: BuiltParts, designs: Array, confidence: float | None, seed: int
    ) -> None:
        self.parts, self._seed = parts, seed
        is_in_doubt = parts.study.reliability and parts.rests_on_responses
        self.confidence = confidence if is_in_doubt else None
        self.n_std = self._alone = float(ndtri(confidence or 0.5))
        self._listed, self._watched = set[int](), set[int]()
        for design in designs:
            self._lists_more(design)
        if self.confidence:
            listed = parts.only(self._listed)
            self.n_std = max(_matching_margin(listed, each, self.confidence) for each in designs)
        for design in designs:
            self._watches_more(design)

    def problem(self, nominal: Callable[[Array], Evaluation]) -> ChanceProblem:
        """The problem of meeting `nominal`, and the reliability on the sides that are watched."""
        return self.parts.only(self._watched).chance_problem(nominal, self.n_std, self._seed)

    def best(
        self, nominal: Callable[[Array], Evaluation], start: Array, search: Search
    ) -> Linearization:
        """The best design near `start` that needs no tighter margins; or else the most reliable."""
        while (best := best_or_most_reliable(self.problem(nominal), start, search)).holds:
            start = best.design
            if not (self._tightens(start) or (self._lists_more(start) and self._tightens(start))):
                break
        return best

    def _lists_more(self, design: Array) -> bool:
        before = len(self._listed)
        self._listed |= self.parts.in_doubt(design, max(self._alone, 0.0), settings.SHORT_LIST)[1]
        return len(self._listed) > before

    def _watches_more(self, design: Array) -> bool:
        before, columns = len(self._watched), sorted(self._listed)
        known = [place for place, column in enumerate(columns) if column in self._watched]
        places = self.parts.only(columns).governing(design, self.n_std, known)
        self._watched.update(columns[place] for place in places)
        return len(self._watched) > before

    def _tightens(self, design: Array) -> bool:
        """Watch more sides, or widen the margin if the limits lack the confidence together."""
        if self._watches_more(design):
            return True
        if not self.confidence or self.n_std >= settings.WIDEST_MARGIN:
            return False
        chances = possible_chances(
            self.parts.only(self._listed), design, self.confidence, self._seed
        )
        if (reached := float(np.mean(chances <= 1 - self.parts.target.target))) < self.confidence:
            self.n_std += float(np.clip(self._alone - ndtri(reached), *settings.MARGIN_STEP))
        return reached < self.confidence


def _matching_margin(parts: BuiltParts, design: Array, confidence: float) -> float:
    """The normal score for every response's error that stands for all errors together.

    It makes the worst side as bad as the worst side is at the `confidence` quantile of joint
    draws. Each side is taken at the design itself, plus its scatter at the reliability.
    """
    signs, bounds, units = np.transpose([side[1:] for side in parts.sides])
    offsets = parts.target.index * parts.rough_indices(design)[1] * units - signs * bounds
    values = np.vstack([np.hstack(block) for block in parts.drawn(design[None, None])])
    sizes = np.abs(bounds) + np.abs(np.median(values, axis=0)) + 1e-300
    states = defined(signs * values + offsets) / sizes
    worst = np.quantile(states.max(axis=1), confidence)
    # The side that most often is so bad reaches that level at the lowest score.
    alone = max(np.mean(states >= worst, axis=0).max(), 1 / len(states))
    return float(-ndtri(min(alone, 1 - confidence)))

"""The evaluator for several objectives: it keeps the non-dominated designs, not one best."""

import numpy as np
from scipy.optimize import OptimizeResult

from designkit.solver.evaluation import Evaluate, Evaluation
from designkit.solver.evaluator import BaseEvaluator, Callback
from designkit.solver.fronts import settings
from designkit.solver.fronts.spread import even_subset, normalized
from designkit.solver.space import Array, Indices, Space

_MOST_WAITING = 2000
_STALEST = 100
"""The front that a callback sees may lag by this many evaluations."""
_SAMPLE = 60


class FrontEvaluator(BaseEvaluator):
    """Keeps the feasible non-dominated designs, or while there are none the least violating one.

    `result` holds at most `front_size` of them, by default 100 for each objective.
    """

    def __init__(
        self,
        evaluate: Evaluate,
        space: Space,
        max_evals: int | None,
        callback: Callback | None,
        front_size: int | None = None,
    ) -> None:
        super().__init__(evaluate, space, max_evals, callback)
        self._front_size = front_size
        self._batches: list[tuple[Array, Evaluation]] = []
        self._sorted_at = 0
        self._sample: list[Array] = []

    def __call__(self, unit: Array) -> Evaluation:
        return self.evaluate(self.designs(unit))

    def archive(self) -> tuple[Array, Evaluation]:
        """The kept designs (k, d) and their values, in order of the first objective."""
        if self._sorted_at != self.nfev:
            batches, evaluations = zip(*self._batches, strict=True)
            designs, everyone = np.concatenate(batches), Evaluation.join(*evaluations)
            rows = self._non_dominated(designs, everyone)
            self._batches = [(designs[rows], everyone.take(rows))]
            self._sorted_at = self.nfev
        return self._batches[0]

    def progress(self) -> OptimizeResult:
        # A long search reports after every small batch, and sorting for each would take most time.
        if self.nfev < 5 * _STALEST or self.nfev - self._sorted_at > _STALEST:
            self.archive()
        return self._result_of(np.arange(len(self._batches[0][0])))

    def result(self, reason: str) -> OptimizeResult:
        objectives = self.archive()[1].objectives
        conflicting = np.ptp(objectives, axis=0) > self._negligible() if len(objectives) > 1 else []
        if np.count_nonzero(conflicting) > 1:
            size = self._front_size or settings.POINTS_PER_OBJECTIVE * objectives.shape[1]
            return self._concluded(self._result_of(even_subset(objectives, size)), reason)
        row = objectives[:, np.argmax(conflicting) if len(conflicting) else 0].argmin()
        result = self._result_of(np.array([row]))
        if result.maxcv == 0 and objectives.shape[1] > 1:
            reason = f"One design is the best found in every objective. {reason}"
        return self._concluded(result, reason)

    def _result_of(self, rows: Indices) -> OptimizeResult:
        designs, kept = self._batches[0]
        return OptimizeResult(
            x=designs[rows],
            fun=kept.objectives[rows],
            maxcv=np.inf if kept.failed[0] else float(kept.limits.max(initial=0.0)),
            nfev=self.nfev,
        )

    def fine_scales(self, designs: Array, objectives: Array) -> Array:
        """The size of a change that matters near the best value of each objective of a front.

        It is the objective's span, unless that covers decades and would hide such a change.
        """
        best, spans = objectives.min(axis=0), np.ptp(objectives, axis=0)
        near, size = self._spread(best), np.abs(best)
        # A tiny best value may be 0 but for the error of a descent. At a corner there is none.
        ends = self.units(designs[objectives.argmin(axis=0)])
        at_corner = (self.discrete | (np.minimum(ends, 1 - ends) < 1e-12)).all(axis=1)
        is_zero = size <= np.where(at_corner, 0.0, settings.NEGLIGIBLE_RANGE * near)
        near = np.where(is_zero, near, np.minimum(size, near))
        return np.where((near > 0) & (spans > settings.WIDE_SPAN * near), near, spans)

    def _spread(self, best: Array) -> Array:
        """How far from the `best` values the better ones of the first, random designs lie."""
        return np.asarray(np.quantile(np.abs(np.array(self._sample) - best), 0.1, axis=0))

    def _negligible(self) -> Array:
        """The least difference in each objective that is more than the error of a descent."""
        best = self.archive()[1].objectives.min(axis=0)
        return settings.NEGLIGIBLE_RANGE * self._spread(best) + 1e-12 * np.abs(best)

    def _keep(self, designs: Array, evaluation: Evaluation) -> None:
        if self.nfev - self._sorted_at > _MOST_WAITING:
            self.archive()
        self._batches.append((designs, evaluation.take(np.arange(len(designs)))))  # a copy
        if len(self._sample) < _SAMPLE:
            self._sample += list(evaluation.objectives[~evaluation.failed])

    def _non_dominated(self, designs: Array, everyone: Evaluation) -> Indices:
        rows = everyone.front()
        if not rows.size:
            return np.array([everyone.violation.argmin()])
        objectives = everyone.objectives[rows]
        kept = _worthwhile(objectives)
        if len(kept) < len(rows):
            # Where an objective spans decades, a real gain may show only in its logarithm.
            excess = objectives - objectives.min(axis=0)
            scales = self.fine_scales(designs[rows], objectives)
            if (wide := scales < excess.max(axis=0)).any():
                excess[:, wide] = np.log(excess[:, wide] + scales[wide])
                kept = np.union1d(kept, _worthwhile(excess))
        rows = rows[kept]
        if len(rows) > settings.LARGEST_ARCHIVE:
            return rows[even_subset(everyone.objectives[rows], settings.LARGEST_ARCHIVE // 2)]
        return rows


def _worthwhile(objectives: Array) -> Indices:
    """The rows of a front that win by more than the last digits (Ikeda et al. 2001)."""
    points = normalized(objectives)
    tilted = points + settings.LEAST_TRADE * points.sum(axis=1, keepdims=True)
    return np.sort(Evaluation(tilted).front())

"""Taking a design to the bottom of its basin, by the means that suit the functions."""

from itertools import cycle

import numpy as np

from designkit.solver import settings
from designkit.solver.evaluator import Evaluator, Points
from designkit.solver.local.cliffs import box_within_cliffs
from designkit.solver.local.neighbours import paired_moves, single_moves
from designkit.solver.local.optima import LocalOptima, LocalOptimum
from designkit.solver.local.slsqp import CENTRAL, FORWARD, Descent, Differences, is_smooth
from designkit.solver.space import Indices

WIDE_LADDER = [Differences(step, True, step**2 / 100) for step in settings.WIDE_STEPS]


class Refiner:
    """Every design gets a quick descent. Only a new best one gets the costly last digits."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator, optima: LocalOptima) -> None:
        self.smooth: bool | None = None
        """Whether small differences can be trusted; unknown until the first descent."""
        self._evaluator, self._rng, self._optima = evaluator, rng, optima
        self._strides = cycle(settings.FIRST_STRIDES)
        self._stride = 1.0
        self._columns = np.flatnonzero(~evaluator.discrete)

    def __call__(self, start: Points) -> LocalOptimum | None:
        """Return the optimum that the design leads to, or None if it failed."""
        if start.f[0] == np.inf:
            return None
        self._stride = next(self._strides)
        point = self._descend(start)
        if known := self._optima.reached(point):
            return known
        point = self._walk(point, thorough=False)
        if not self._optima.found or self._optima.beats(point, self._optima.found[0].point):
            point = self._polish(self._walk(point, thorough=True))
        return self._optima.reached(point) or self._optima.add(point)

    def _descend(self, start: Points, iterations: int | None = None) -> Points:
        if not self._columns.size or start.f[0] == np.inf:
            return start
        point = start
        if self.smooth is not False:
            point = self._descend_smoothly(start, iterations or 60 + 3 * len(self._columns))
        if self.smooth is None:
            self.smooth = is_smooth(self._evaluator, self._rng, start, self._columns)
        return point if self.smooth else self._descend_widely(point, WIDE_LADDER[:-1])

    def _descend_smoothly(self, start: Points, iterations: int) -> Points:
        descent = Descent(self._evaluator, start, self._columns, FORWARD, stride=self._stride)
        descent.run(
            iterations, lambda at: at.steepness < settings.STALE_STEEPNESS or self._is_futile(at)
        )
        if descent.halted and not self._is_futile(descent):
            # The slope has flattened, and SLSQP would be slow to unlearn its first scale.
            descent = Descent(self._evaluator, descent.iterate, self._columns, FORWARD)
            descent.run(iterations, self._is_futile)
        return descent.iterate if descent.halted else descent.best

    def _descend_widely(self, point: Points, ladder: list[Differences]) -> Points:
        for differences in ladder:
            descent = Descent(self._evaluator, point, self._columns, differences)
            point = descent.run(15 + len(self._columns))
            if self._optima.is_approached_by(point):
                break
        return point

    def _is_futile(self, descent: Descent) -> bool:
        """Whether it is closing on a known optimum, or settling far above the best design."""
        now, before, best = descent.iterate, descent.previous, self._evaluator.best
        if self._optima.is_approached_by(now):
            return True
        if not self._optima.found or best.violation[0] or descent.distance_outside > 1e-3:
            return False
        settling = np.abs(now.unit - before.unit).max() < 0.01
        return settling and now.f[0] - best.f[0] > 100 * abs(now.f[0] - before.f[0])

    def _polish(self, point: Points) -> Points:
        """Descend again, with fresh scales and more exact slopes, for as long as it gains."""
        if not self._columns.size:
            return point
        if not self.smooth:
            return self._descend_widely(point, WIDE_LADDER[-1:])
        for _ in range(3):
            before, box = point, box_within_cliffs(self._evaluator, point, self._columns)
            descent = Descent(self._evaluator, point, self._columns, CENTRAL, box, stride=0.01)
            point = descent.run(20 + len(self._columns))
            if not self._optima.beats(point, before):
                break
        return point

    def _walk(self, point: Points, *, thorough: bool) -> Points:
        """Change the discrete variables a step at a time, for as long as a step gains."""
        for _ in range(settings.LONGEST_WALK if self._evaluator.discrete.any() else 0):
            better = self._better_neighbour(point, thorough)
            if better is None:
                break
            point = better
        return point

    def _better_neighbour(self, point: Points, thorough: bool) -> Points | None:
        around = self._evaluator(single_moves(self._evaluator, self._rng, point))
        pairs = paired_moves(point, around)
        best = around.join(self._evaluator(pairs)).best() if len(pairs) else around.best()
        if self._optima.beats(best, point):
            return min(best, self._descend(best), key=lambda each: each.merit)
        if thorough and self._columns.size:
            # A step may pay only once the continuous variables follow it.
            for row in self._worth_following(point, around)[: settings.MOST_FOLLOWED]:
                followed = self._descend(around.take([row]), settings.FOLLOWING_ITERATIONS)
                if self._optima.beats(followed, point):
                    return self._descend(followed)
        return None

    def _worth_following(self, point: Points, around: Points) -> Indices:
        """The neighbours that gain when their effect on the limits is priced in, best first."""
        if point.violation[0]:
            return around.order()
        differences = FORWARD if self.smooth else WIDE_LADDER[1]
        multipliers = Descent(
            self._evaluator, point, self._columns, differences
        ).lagrange_multipliers()
        change = around.f - point.f + (around.g - point.g) @ multipliers
        return change.argsort()[: max(2, np.count_nonzero(change < 0))]

"""The search with several objectives: each run is to add the most hypervolume.

Its acquisition is the expected hypervolume improvement (Emmerich and others, 2006).
"""

from functools import cached_property, partial

import moocore
import numpy as np

from designkit.solver.bayesian.acquisition import Acquisition, NondominatedRegion
from designkit.solver.bayesian.observations import Observations
from designkit.solver.bayesian.rule import GAP, Rule, Standing, Step
from designkit.solver.bayesian.trust_region import Candidate, TrustRegion
from designkit.solver.evaluation import Evaluation, best_first
from designkit.solver.space import Array


class Hypervolume(Rule):
    """The rule that extends the front of the runs, of which at least one is feasible."""

    steps = (Step("front", lambda rule: rule.step.design, lambda rule: rule.step.gain > 0), GAP)

    def __init__(self, runs: Observations, budget: float, rng: np.random.Generator) -> None:
        super().__init__(runs, budget, rng)
        self._acquisition = Acquisition.of(runs, self.settings.global_runs, rng)
        self._front = runs.evaluation.objectives[runs.front]
        spread = np.ptp(runs.evaluation.objectives[runs.worked], axis=0)
        self._spread = np.where(spread > 0, spread, 1.0)
        self._ends = self._extreme_designs(self.taken)
        self._reference, self._scales = self._reference_and_scales()
        if (
            not self._acquisition.model.is_exact
            and not len(self.taken) % self.settings.reference[1]
        ):
            worst = runs.evaluation.objectives[runs.feasible].max(axis=0)
            self._reference = np.maximum(self._reference, worst)
        self._open = NondominatedRegion(self._front, self._reference)

    def add_pending(self, designs: Array) -> None:
        super().add_pending(designs)
        expected = self._acquisition.predict(designs)
        for point in expected.objectives[expected.feasible]:
            self._open.remove(point)
        self._acquisition.add_pending(designs)
        vars(self).pop("step", None)

    def standing(self) -> Standing:
        if self._has_stalled() and self.step.gain < self.settings.front_tolerance:
            reason = "The search has converged: no design is expected to add to the front."
            return Standing(reason, converged=True)
        return Standing("The designs may extend the front.")

    @cached_property
    def step(self) -> Candidate:
        return self._best_step(self.taken)

    def _best_step(self, taken: Array) -> Candidate:
        """Descend on the predicted improvement from the best of a pool, with several margins."""
        region = TrustRegion(self._acquisition, 1.0, taken, self.rng)
        pool = self._evolved(np.vstack([region.scattered(), self._ends]))
        starts = self._distinct(pool, 2)
        found = [region.descend(start, 0.0, merit=self._merit) for start in starts]
        if not self._acquisition.model.is_exact:
            for each in found.copy():
                found += [
                    region.descend(each[0], k, merit=self._merit) for k in self.settings.back_offs
                ]
            n_std = self.settings.optimism[1]
            optimistic = self._ranked(pool, n_std)
            found += [
                optimistic[: self.settings.tries],
                region.descend(optimistic[0], n_std, merit=self._merit),
            ]
        pool = self.runs.known.kept(
            np.vstack([*found, self._ends, pool[: self.settings.candidates[1]]])
        )
        pool = pool[region.is_new(pool, apart=1e-6, spacing=self.settings.same_design)]
        if not len(pool):
            return Candidate(None, 0.0)
        gains = self._acquisition.expected_improvement(pool, self._open) / self._scales.prod()
        return Candidate(pool[gains.argmax()], float(gains.max()))

    def _merit(self, objectives: Array) -> Array:
        """To minimize: less the side of a cube as large as the improvement, or the shortfall."""
        volume = self._open.improvement(objectives) / self._scales.prod()
        merit = -(volume ** (1 / len(self._scales)))
        if (behind := volume == 0).any():
            merit[behind] = self._open.shortfall(objectives[behind], self._scales)
        return merit

    def _ranked(self, designs: Array, n_std: float = 0.0) -> Array:
        """A small violation is only a penalty, since a descent from there will mend it."""
        found = self._acquisition.predict(designs, n_std)
        violation = found.scaled_violation(self._acquisition.scales)
        return designs[np.argsort(self._merit(found.objectives) + violation, kind="stable")]

    def _evolved(self, pool: Array) -> Array:
        """The pool and blends of the front's designs, bred on the models; the best first."""
        coordinates, rng, size = self.runs.coordinates, self.rng, self.settings.candidates[0]
        parents = np.vstack([self.runs.designs[self.runs.front], self._ends])
        generations, kept, reach, mutations = self.settings.breeding
        for _ in range(generations):
            points = coordinates.points(parents)
            first, second = points[rng.integers(len(points), size=(2, size))]
            blends = first + rng.uniform(-reach, 1 - reach, (size, 1)) * (second - first)
            mutated = rng.random(blends.shape) < mutations / blends.shape[1]
            blends += mutated * rng.normal(size=blends.shape) * rng.uniform(0, reach, (size, 1))
            blends = np.where(coordinates.text, np.where(mutated, second, first), blends)
            pool = self._ranked(np.vstack([pool, coordinates.designs(blends.clip(0, 1))]))[:size]
            parents = pool[:kept]
        return pool

    def _distinct(self, ranked: Array, count: int) -> Array:
        """The best designs that would not fill the same gap in the front."""
        points = self._acquisition.predict(ranked).objectives / self._scales
        apart = 0.5 / len(self._front) ** (1 / (len(self._scales) - 1))
        rows: list[int] = []
        left = np.ones(len(ranked), dtype=bool)
        while left.any() and len(rows) < count:
            rows.append(int(left.argmax()))
            left &= np.abs(points - points[rows[-1]]).max(axis=1) > apart
        return ranked[rows]

    def _extreme_designs(self, taken: Array) -> Array:
        """For each objective, the best design as predicted. The others only break ties."""
        region = TrustRegion(self._acquisition, 1.0, taken, self.rng)
        starts = np.vstack([self.runs.designs[self.runs.front], region.scattered()])
        found = self._acquisition.predict(starts)
        violation = np.maximum(found.scaled_violation(self._acquisition.scales), 1e-6)
        ends = []
        for weights in (np.eye(len(self._spread)) + self.settings.tolerance) / self._spread:
            start = starts[best_first(found.objectives @ weights, violation)[0]]
            ends.append(region.descend(start, 0.0, merit=partial(np.inner, weights)))
        return np.vstack(ends)

    def _reference_and_scales(self) -> tuple[Array, Array]:
        """A point a little beyond the worst of the front as it may become, and its extent."""
        ends = self._acquisition.predict(self._ends)
        holds = ends.scaled_violation(self._acquisition.scales) < self.settings.tolerance
        points = np.vstack([self._front, ends.objectives[holds]])
        points = points[Evaluation(points).front()]
        # A prediction must not hide the runs' own front, in case it is wrong.
        worst = np.maximum(points.max(axis=0), self._front.min(axis=0))
        margin = self.settings.reference[0]
        scales = np.maximum(worst - points.min(axis=0), margin / 2 * self._spread)
        return worst + margin * scales, scales

    def _has_stalled(self) -> bool:
        """Whether the latest runs together added next to no hypervolume."""
        runs = self.runs
        patience = self.settings.patience[not self._acquisition.model.is_exact](runs.dimension)
        earlier = runs.evaluation.objectives[:-patience][runs.feasible[:-patience]]
        if not len(earlier):
            return False
        now, before = (moocore.hypervolume(f, ref=self._reference) for f in (self._front, earlier))
        return bool(now - before < patience * self.settings.front_tolerance * self._scales.prod())

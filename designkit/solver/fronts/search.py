"""The search for a front: each objective's own optimum, then evolution and SLSQP in turn."""

from contextlib import suppress

import numpy as np

from designkit.solver.auto import AutoOptions, run_auto, try_every_design
from designkit.solver.evaluation import Evaluation
from designkit.solver.evaluator import Evaluator, SearchEnded
from designkit.solver.fronts import settings
from designkit.solver.fronts.archive import FrontEvaluator
from designkit.solver.fronts.evolution import Population, local_offspring, loneliest, wide_gap
from designkit.solver.fronts.spread import normalized, random_rays, ray_lengths
from designkit.solver.local.slsqp import Descent, Differences, is_smooth
from designkit.solver.space import Array

_DIFFERENCES = Differences(1e-7, central=False, tolerance=1e-5)
_EXACT_DIFFERENCES = Differences(1e-7, central=False, tolerance=1e-10)


def run_front(evaluator: FrontEvaluator, rng: np.random.Generator, start: Array) -> str:
    """Fill the evaluator's archive, and return the reason for stopping."""
    return try_every_design(evaluator, rng) or _FrontSearch(evaluator, rng, start).run()


class _FrontSearch:
    def __init__(self, evaluator: FrontEvaluator, rng: np.random.Generator, start: Array) -> None:
        self._evaluator, self._rng = evaluator, rng
        unit = np.concatenate([start, rng.random((settings.POPULATION, evaluator.size))])
        first = evaluator(unit)
        self._population = Population(rng, unit, first)
        self._count = first.objectives.shape[1]
        self._columns = np.flatnonzero(~evaluator.discrete)
        self._refinement_cost = 0
        self._share, self._least_cost = settings.REFINEMENT_SHARE, settings.LEAST_DESCENT_COST
        if evaluator.equalities:
            self._share, self._least_cost = settings.EQUALITY_REFINEMENT_SHARE, 0
        # Away from the optima, where a kink is likely even in a function that descends well.
        self._probe = unit[np.flatnonzero(~first.failed)[-1:]]
        self._smooth = False

    def run(self) -> str:
        evaluator = self._evaluator
        for objective in range(self._count):
            self._find_optimum(objective)
        self._smooth = self._is_smooth()
        self._refine_ends()
        began, history = evaluator.nfev, list[Evaluation]()
        fewest, most = settings.GENERATIONS
        generation = 0
        while evaluator.max_evals is not None or generation < most:
            generation += 1
            self._evolve()
            self._refine(self._share * (evaluator.nfev - began))
            if generation % settings.PATIENCE == 0:
                self._refine_ends()
                history = [*history[-1:], evaluator.archive()[1]]
                if evaluator.max_evals is None and generation >= fewest and _has_settled(*history):
                    return f"{settings.PATIENCE} generations in a row found almost nothing better."
        return f"{most} generations have run. Give max_evals to search for longer."

    def _evolve(self) -> None:
        designs, kept = self._evaluator.archive()
        unit = self._population.offspring()
        if len(designs) > 1:
            local = local_offspring(self._rng, self._evaluator.units(designs), kept.objectives)
            unit = np.concatenate([unit, local])
        self._population.admit(unit, self._evaluator(unit))

    def _find_optimum(self, objective: int) -> None:
        """Minimize one objective alone, by the method "auto"."""
        outer = self._evaluator
        budget = outer.max_evals and int(settings.ANCHOR_SHARE * outer.max_evals / self._count) + 1
        single = self._scalarized(
            np.eye(self._count)[objective], np.full(self._count, np.inf), budget
        )
        with suppress(SearchEnded):
            run_auto(single, self._rng, self._end(objective), AutoOptions())
        if outer.ended:
            raise SearchEnded(outer.ended)

    def _end(self, objective: int) -> Array:
        designs, kept = self._evaluator.archive()
        return self._evaluator.units(designs[[kept.objectives[:, objective].argmin()]])

    def _is_smooth(self) -> bool:
        if not (self._columns.size and len(self._probe)):
            return False
        every = self._scalarized(np.eye(self._count)[0], np.zeros(self._count))
        return is_smooth(every, self._rng, every(self._probe), self._columns)

    def _can_refine(self) -> bool:
        return self._smooth and bool(self._evaluator.archive()[1].feasible[0])

    def _refine_ends(self) -> None:
        """Polish each objective's best design, then lower the others at no cost to it."""
        if not self._can_refine():
            return
        for objective, own in enumerate(np.eye(self._count, dtype=bool)):
            unlimited = np.full(self._count, np.inf)
            self._descend(self._end(objective), own * 1.0, unlimited, _EXACT_DIFFERENCES)
            designs, kept = self._evaluator.archive()
            objectives, spans = kept.objectives, _spans(kept.objectives)
            fine = self._evaluator.fine_scales(designs, objectives)
            slack = 1e-8 * np.where(fine > 0, fine, spans)
            ceilings = np.where(own, objectives.min(axis=0) + slack, np.inf)
            self._descend(self._end(objective), ~own / spans, ceilings, _DIFFERENCES)

    def _refine(self, allowance: float) -> None:
        """Descend to the front until the descents have cost `allowance` evaluations in all."""
        if self._refinement_cost < allowance and self._can_refine():
            designs, kept = self._evaluator.archive()
            while self._refinement_cost < allowance:
                spent = self._evaluator.nfev
                self._refine_along_ray(designs, kept)
                self._refinement_cost += max(self._evaluator.nfev - spent, self._least_cost)

    def _refine_along_ray(self, designs: Array, kept: Evaluation) -> None:
        """Push the front outwards where a random ray meets it, by the epsilon-constraint method.

        Unlike a weighted sum, this reaches the concave parts of a front (Haimes et al. 1971).
        """
        points, spans = normalized(kept.objectives), _spans(kept.objectives)
        ray = random_rays(self._rng, 1, self._count)
        if self._rng.random() < settings.LONELY_SHARE:
            if self._evaluator.equalities and len(points) > 1:
                edges = wide_gap(self._rng, points)
                self._fill_gap(designs[edges], kept.objectives[edges], spans)
                return
            row = self._rng.choice(loneliest(self._rng, points, 20))
            ray = (settings.REFERENCE - points[[row]]) * (1 + 0.01 * ray)
        row = int(ray_lengths(points, ray).argmax())
        lengths = (settings.REFERENCE - points[row]) / ray[0]
        binding = np.arange(self._count) == lengths.argmin()
        corner = kept.objectives.min(axis=0) + spans * (settings.REFERENCE - lengths.min() * ray[0])
        start = self._evaluator.units(designs[[row]])
        weights = np.where(binding, 1.0, 1e-3) / spans
        self._descend(start, weights, np.where(binding, np.inf, corner), _DIFFERENCES)

    def _fill_gap(self, designs: Array, objectives: Array, spans: Array) -> None:
        """Descend from midway between two designs, to midway between their objectives.

        Offspring seldom meet an equality, and a descent from a gap's edge may find no slope.
        """
        one, other = self._evaluator.units(designs)[:, None]
        start = np.where(self._evaluator.discrete, one, (one + other) / 2)
        free = np.arange(self._count) == (np.ptp(objectives, axis=0) / spans).argmin()
        ceilings = np.where(free, np.inf, objectives.mean(axis=0))
        self._descend(start, np.where(free, 1.0, 1e-3) / spans, ceilings, _DIFFERENCES)

    def _descend(
        self, start: Array, weights: Array, ceilings: Array, differences: Differences
    ) -> None:
        single = self._scalarized(weights, ceilings, self._evaluator.max_evals)
        descent = Descent(
            single, single(start), self._columns, differences, stride=settings.REFINEMENT_STRIDE
        )
        descent.run(settings.REFINEMENT_ITERATIONS + len(self._columns))

    def _scalarized(self, weights: Array, ceilings: Array, budget: int | None = None) -> Evaluator:
        """A weighted sum under ceilings on the objectives. Its designs reach the archive."""
        outer, capped = self._evaluator, np.flatnonzero(ceilings < np.inf)

        def evaluate(designs: Array) -> Evaluation:
            found = outer.evaluate(designs)
            limits = np.concatenate(
                [found.inequalities, (found.objectives - ceilings)[:, capped]], axis=1
            )
            return Evaluation(found.objectives @ weights, limits, found.equalities)

        return Evaluator(evaluate, outer.space, budget, None)


def _spans(objectives: Array) -> Array:
    spans = np.ptp(objectives, axis=0)
    return np.where(spans > 0, spans, np.maximum(np.abs(objectives[0]), 1e-9))


def _has_settled(before: Evaluation, now: Evaluation) -> bool:
    """Whether the archive no longer gains hypervolume or, while infeasible, loses violation."""
    if before.violation[0]:
        return bool(now.violation[0] >= (1 - settings.LEAST_GAIN) * before.violation[0])
    points = normalized(np.concatenate([before.objectives, now.objectives]))
    rays = random_rays(np.random.default_rng(0), 1000, points.shape[1])
    old, new = (
        np.mean(ray_lengths(part, rays).max(axis=0).astype(float) ** points.shape[1])
        for part in np.split(points, [len(before)])
    )
    # A surface takes far more points to fill than a curve, and they would be thinned out anyway.
    return bool(new - old < settings.LEAST_GAIN * 5 ** (points.shape[1] - 2) * new)

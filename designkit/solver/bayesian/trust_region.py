"""One step of the search: gather promising designs in a box, and take the most promising."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from designkit.solver.bayesian.acquisition import Acquisition
from designkit.solver.bayesian.coordinates import first_of_each
from designkit.solver.bayesian.subproblem import Subproblem
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array, Mask

_ROUNDING = 1e-6


class Candidate(NamedTuple):
    """A design, if the region holds a new one, and its expected improvement."""

    design: Array | None
    gain: float


class TrustRegion:
    """The box within `radius` of the centre, and at least one value either way if discrete.

    A variable that does not exist at the centre has its whole range. Steps avoid the designs
    `taken`: the finished runs, and then those that are pending.
    """

    def __init__(
        self, acquisition: Acquisition, radius: float, taken: Array, rng: np.random.Generator
    ) -> None:
        self._acquisition, self._radius, self._taken, self._rng = acquisition, radius, taken, rng
        self._runs = runs = acquisition.runs
        self._settings = runs.settings
        self._coordinates = coordinates = runs.coordinates
        self._centre = coordinates.designs(runs.middle[None])[0]
        self._around = np.vstack([self._centre, coordinates.neighbours(self._centre)])
        points = coordinates.points(self._around)
        reach = np.where(coordinates.space.exists(self._centre[None])[0], radius, 1.0)
        self._lower = np.clip(np.minimum(points[0] - reach, points.min(axis=0)), 0, 1)
        self._upper = np.clip(np.maximum(points[0] + reach, points.max(axis=0)), 0, 1)

    def local_step(self) -> Candidate:
        """Descend from the centre, then back off from the limits by several margins."""
        ranked = self._acquisition.ranked
        scattered = ranked(self.scattered())
        starts = [self._centre, *self._other_labels(scattered)]
        found = ranked(np.vstack([self.descend(start, 0.0, thorough=True) for start in starts]))
        if doubtful := self._limits_in_doubt(found[0]):
            # The worst of k normal errors grows as the root of log k.
            margins = np.multiply(self._settings.back_offs, max(np.log(doubtful), 1) ** 0.5)
            found = np.vstack([found, *(self.descend(found[0], each) for each in margins)])
        step = self._choose(found, scattered, apart=_ROUNDING, n_std=0.0)
        if self._runs.head is not None:
            return step
        # With many limits no design may be likely to meet them all, though much is left to gain.
        if step.gain < self._runs.tolerance and self._promises_progress(found[:1]):
            return Candidate(found[0], self._runs.tolerance)
        return step if "bold" in self._settings.off else self._bolder(step)

    def _promises_progress(self, design: Array) -> bool:
        """Whether a design (1, d) is new, and is predicted to meet the limits and gain much."""
        acquisition, runs, settings = self._acquisition, self._runs, self._settings
        expected = acquisition.predict(design)
        return bool(
            "unlikely" not in settings.off
            and expected.objective[0] < acquisition.best - runs.progress
            and expected.scaled_violation(acquisition.scales)[0] < settings.progress
            and self.is_new(design, settings.least_stride, settings.least_stride)[0]
            and not runs.known.broken(design)[0]
        )

    def _bolder(self, step: Candidate) -> Candidate:
        """Replace a small correction of an earlier run while much more may be gained farther on."""
        acquisition, runs = self._acquisition, self._runs
        if step.design is None or acquisition.model.is_exact or acquisition.best == np.inf:
            return step
        if not self._is_small(step.design):
            return step
        n_std = self._settings.optimism[0]
        found = runs.known.kept(acquisition.ranked(self.descend(step.design, n_std), n_std)[:1])
        if not len(found) or self._is_small(found[0]):
            return step
        expected = acquisition.predict(step.design[None]).objective[0]
        beyond = expected - acquisition.predict(found, n_std).objective[0]
        pays = beyond > max(step.gain, runs.progress / 2)
        return Candidate(found[0], step.gain) if pays else step

    def _is_small(self, design: Array) -> bool:
        gap = self._coordinates.gaps(design[None], self._taken)[0]
        return bool(gap <= self._settings.small_step * self._radius)

    def exploring_step(self) -> Candidate:
        """Look for what the models cannot rule out, by descending on their optimistic side."""
        n_std = self._settings.optimism[1]
        scattered = self._acquisition.ranked(self.scattered(), n_std)
        found = np.vstack([self.descend(start, n_std) for start in [*scattered[:2], self._centre]])
        return self._choose(found, scattered, self._settings.least_stride, n_std)

    def _choose(self, found: Array, scattered: Array, apart: float, n_std: float) -> Candidate:
        """The greatest expected improvement among the descents' ends and the best of the rest."""
        acquisition, kept = self._acquisition, self._runs.known.kept
        spacing = self._settings.small_step * self._runs.radius
        shortlist = self._settings.candidates[1]
        neighbours = map(self._coordinates.neighbours, found[:2])
        others = kept(np.vstack([self._short_of(found[0]), *neighbours, scattered]))
        others = acquisition.ranked(others[self.is_new(others, apart, spacing)], n_std)
        found = kept(found)
        pool = np.vstack([found[self.is_new(found, apart, spacing)], others[:shortlist]])
        if not len(pool):
            return Candidate(None, 0.0)
        pool = acquisition.ranked(pool, n_std)
        gains = acquisition.expected_improvement(pool)
        return Candidate(pool[gains.argmax()], float(gains.max()))

    def is_new(self, pool: Array, apart: float, spacing: float) -> Mask:
        """Which designs lie `apart` from all that are taken, and `spacing` from those pending."""
        runs, gaps = self._runs, self._coordinates.gaps
        pending, failed = self._taken[len(runs.designs) :], runs.designs[~runs.worked]
        return (
            (gaps(pool, self._taken) > apart)
            & (gaps(pool, pending) > spacing)
            & (gaps(pool, failed) > self._settings.same_design)
        )

    def _short_of(self, design: Array) -> Array:
        """Designs on the way from the centre, for when `design` itself is pending or has failed."""
        coordinates = self._coordinates
        start, end = coordinates.points(np.array([self._centre, design]))
        points = start + np.outer(1 - 0.5 ** np.arange(1, self._settings.tries + 1), end - start)
        return coordinates.designs(np.where(coordinates.text, end, points))

    def _limits_in_doubt(self, design: Array) -> int:
        plain, cautious = (self._acquisition.predict(design[None], k).limits for k in (0.0, 1.0))
        rounding = 1e-9 * self._runs.scales.min(initial=1)
        return int((~(cautious <= np.maximum(plain, 0) + rounding)).sum())

    def descend(
        self,
        start: Array,
        n_std: float,
        thorough: bool = False,
        merit: Callable[[Array], Array] | None = None,
        box: Array | None = None,
    ) -> Array:
        """The best designs near `start` as predicted.

        `merit` makes one objective of several. `box` (2, d) stands in for the region's corners.
        """
        coordinates, acquisition = self._coordinates, self._acquisition

        def model(designs: Array) -> Evaluation:
            found = acquisition.predict(designs, n_std, linear=True)
            if merit is None:
                return found
            return Evaluation(merit(found.objectives), found.inequalities, found.equalities)

        discrete = int((coordinates.space.discrete & ~coordinates.text).sum())
        many = min(self._settings.tries * discrete, self._settings.most_nodes)
        nodes = 1 + (many if thorough else discrete)
        is_rough = n_std != 0 and not acquisition.known.any() and not acquisition.model.is_exact
        effort = acquisition.model.effort if n_std else 1.0
        subproblem = Subproblem(
            coordinates, model, start, self._radius, acquisition.known, is_rough, effort
        )
        lower, upper = (self._lower, self._upper) if box is None else box
        return subproblem.designs(lower, upper, nodes)

    def scattered(self) -> Array:
        """Random designs in the box and those next to the centre, or all of a small space."""
        coordinates, (many, few) = self._coordinates, self._settings.candidates
        if (every := coordinates.every_design(few * many)) is not None:
            return every
        unit = self._rng.uniform(size=(many, len(self._centre)))
        points = self._lower + unit * (self._upper - self._lower)
        labelled = coordinates.points(coordinates.spread(unit))
        designs = coordinates.designs(np.where(coordinates.text, labelled, points))
        return np.vstack([designs, self._around])

    def _other_labels(self, ranked: Array) -> Array:
        """The best design for each of a few other combinations of labels."""
        text = self._coordinates.text
        ranked = ranked[(ranked[:, text] != self._centre[text]).any(axis=1)]
        if not len(ranked):
            return ranked
        return ranked[first_of_each(ranked[:, text])[: self._settings.tries]]

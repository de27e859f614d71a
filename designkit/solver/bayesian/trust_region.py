"""One step of the search: gather promising designs in a box, and take the most promising."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from designkit.solver.bayesian import settings
from designkit.solver.bayesian.acquisition import Acquisition
from designkit.solver.bayesian.subproblem import Subproblem
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array, Mask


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
        self._coordinates = coordinates = runs.coordinates
        self._centre = coordinates.designs(runs.middle[None])[0]
        self._around = np.vstack([self._centre, coordinates.neighbours(self._centre)])
        points = coordinates.points(self._around)
        reach = np.where(coordinates.space.exists(self._centre[None])[0], radius, 1.0)
        self._lower = np.clip(np.minimum(points[0] - reach, points.min(axis=0)), 0, 1)
        self._upper = np.clip(np.maximum(points[0] + reach, points.max(axis=0)), 0, 1)

    def local_step(self, is_last: bool = False) -> Candidate:
        """Descend from the centre, then back off from the limits by several margins.

        If it `is_last`, no later run can correct it, so it takes no risk in order to learn.
        """
        ranked = self._acquisition.ranked
        scattered = ranked(self.scattered())
        starts = [self._centre, *self._other_labels(scattered)]
        found = ranked(np.vstack([self.descend(start, 0.0, thorough=True) for start in starts]))
        if not self._is_certain(found[0]):
            found = np.vstack([found, *(self.descend(found[0], k) for k in settings.BACK_OFFS)])
        step = self._choose(found, scattered, apart=1e-6, n_std=0.0)
        if is_last:
            return step
        # With many limits no design may be likely to meet them all, though much is left to gain.
        is_idle = step.gain < self._runs.tolerance and "unlikely" not in settings.OFF
        if is_idle and self._promises_progress(found[0], 0.0):
            return Candidate(found[0], self._runs.tolerance)
        return step if "optimistic" in settings.OFF else self._optimistic_step(step)

    def exploring_step(self) -> Candidate:
        """Look for what the models cannot rule out, by descending on their optimistic side."""
        scattered = self._acquisition.ranked(self.scattered(), -2.0)
        found = np.vstack([self.descend(start, -1.5) for start in [*scattered[:2], self._centre]])
        return self._choose(found, scattered, apart=min(0.2 * self._radius, 0.05), n_std=-2.0)

    def hopeful_step(self) -> Array | None:
        """The best design if the models err on the good side, provided that it would gain much.

        It seldom meets the limits. It is run for what it teaches: models that have only seen a
        narrow valley take a bend in it for its end, and expected improvement never tests that.
        """
        for n_std in () if "hopeful" in settings.OFF else settings.HOPES:
            found = self._acquisition.ranked(self.descend(self._centre, n_std), n_std)[0]
            if self._promises_progress(found, n_std):
                return found
        return None

    def _promises_progress(self, design: Array, n_std: float) -> bool:
        """Whether a design is new, and as predicted meets the limits and gains much."""
        acquisition, runs, pool = self._acquisition, self._runs, design[None]
        hoped = acquisition.predict(pool, n_std)
        return bool(
            hoped.objective[0] < acquisition.best - settings.PROGRESS * runs.tolerance
            and hoped.scaled_violation(acquisition.scales)[0] < 0.01
            and self.is_new(pool, settings.LEAST_STRIDE, settings.LEAST_STRIDE)[0]
            and not runs.known.broken(pool)[0]
            and acquisition.is_likely_to_run(design)
        )

    def sparse_step(self) -> Array | None:
        """The most hopeful step in a few of the variables, which are drawn at random.

        A step in all of them wakes some member of a maximum every time, and does not show which.
        """
        acquisition, runs, found = self._acquisition, self._runs, []
        columns = np.flatnonzero(self._coordinates.movable(self._centre))
        for _ in range(settings.SPARSE_TRIES):
            moving = self._rng.permutation(columns)[: settings.SPARSE_VARIABLES]
            box = np.tile(self._coordinates.points(self._centre[None]), (2, 1))
            box[:, moving] = self._lower[moving], self._upper[moving]
            found.append(self.descend(self._centre, settings.SPARSE_HOPE, box=box))
        pool = runs.known.kept(np.vstack(found))
        pool = pool[self.is_new(pool, settings.LEAST_STRIDE, settings.LEAST_STRIDE)]
        return next(iter(acquisition.ranked(pool, settings.SPARSE_HOPE)), None)

    def global_step(self) -> Array | None:
        """The design for which the models need be least wrong, given how far it is from any run.

        It ignores their own error estimates, which are too small once runs cluster in one basin.
        """
        acquisition, runs = self._acquisition, self._runs
        pool = runs.known.kept(np.vstack([self.scattered() for _ in range(3)]))
        if not len(pool):
            return None
        hoped = acquisition.predict(pool, -1.0)
        spread = np.ptp(np.quantile(runs.evaluation.objective[runs.worked], [0, 0.75])) or 1.0
        worse = np.maximum(hoped.objective - acquisition.best, 0) / spread
        shortfall = hoped.scaled_violation(acquisition.scales) + 10 * worse
        gaps = self._coordinates.gaps(pool, self._taken)
        pick = np.nan_to_num((gaps * acquisition.survival(pool)) ** 2 / (shortfall + 0.1)).argmax()
        return pool[pick] if gaps[pick] > 0.01 else None

    def _optimistic_step(self, step: Candidate) -> Candidate:
        """Replace a small correction of an earlier run while much more may be gained farther on."""
        acquisition, runs = self._acquisition, self._runs
        if step.design is None or acquisition.models.is_exact or acquisition.best == np.inf:
            return step
        if not self._is_small(step.design):
            return step
        found = runs.known.kept(acquisition.ranked(self.descend(step.design, -1.0), -1.0)[:1])
        if not len(found) or self._is_small(found[0]):
            return step
        expected, hoped = acquisition.predict(step.design[None]), acquisition.predict(found, -1.0)
        beyond = expected.objective[0] - hoped.objective[0]
        return (
            Candidate(found[0], step.gain) if beyond > max(step.gain, 5 * runs.tolerance) else step
        )

    def _is_small(self, design: Array) -> bool:
        gap = self._coordinates.gaps(design[None], self._taken)[0]
        return bool(gap <= settings.SMALL_STEP * self._radius)

    def _choose(self, found: Array, scattered: Array, apart: float, n_std: float) -> Candidate:
        """The greatest expected improvement among the descents' ends and the best of the rest."""
        acquisition, kept = self._acquisition, self._runs.known.kept
        spacing = settings.BATCH_SPACING * self._runs.radius
        neighbours = map(self._coordinates.neighbours, found[:2])
        others = kept(np.vstack([self._short_of(found[0]), *neighbours, scattered]))
        others = acquisition.ranked(others[self.is_new(others, apart, spacing)], n_std)
        found = kept(found)
        pool = np.vstack([found[self.is_new(found, apart, spacing)], others[: settings.SHORTLIST]])
        pool = pool[
            self._coordinates.gaps(pool, self._misjudged) > settings.SMALL_STEP * self._runs.radius
        ]
        if not len(pool):
            return Candidate(None, 0.0)
        pool = acquisition.ranked(pool, n_std)
        gains = acquisition.expected_improvement(pool)
        return Candidate(pool[gains.argmax()], float(gains.max()))

    @cached_property
    def _misjudged(self) -> Array:
        """Nearby runs that broke a limit, which the models put down to noise and would repeat."""
        runs = self._runs
        rows = runs.nearest[: 2 * runs.dimension + 4]
        violation = runs.evaluation.take(rows).scaled_violation(runs.scales)
        expected = self._acquisition.predict(runs.designs[rows])
        is_missed = expected.scaled_violation(self._acquisition.scales) < 0.5 * violation - 0.01
        return runs.designs[rows[is_missed & ("misjudged" not in settings.OFF)]]

    def is_new(self, pool: Array, apart: float, spacing: float) -> Mask:
        """Which designs lie `apart` from all that are taken, and `spacing` from those pending."""
        runs, gaps = self._runs, self._coordinates.gaps
        pending, failed = self._taken[len(runs.designs) :], runs.designs[~runs.worked]
        return (
            (gaps(pool, self._taken) > apart)
            & (gaps(pool, pending) > spacing)
            & (gaps(pool, failed) > settings.NEAR_FAILURE)
        )

    def _short_of(self, design: Array) -> Array:
        """Designs on the way from the centre, for when `design` itself is pending or has failed."""
        coordinates = self._coordinates
        start, end = coordinates.points(np.array([self._centre, design]))
        points = start + np.outer([0.5, 0.8, 0.95], end - start)
        return coordinates.designs(np.where(coordinates.text, end, points))

    def _is_certain(self, design: Array) -> bool:
        plain, cautious = (self._acquisition.predict(design[None], k).limits for k in (0.0, 2.0))
        rounding = 1e-9 * self._runs.scales.min(initial=1)
        return bool((cautious <= np.maximum(plain, 0) + rounding).all())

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
        nodes = 1 + (min(4 * discrete, settings.MOST_NODES) if thorough else discrete)
        is_rough = n_std != 0 and not acquisition.known.any() and not acquisition.models.is_exact
        precision = settings.ROUGH_PRECISION if is_rough else settings.PRECISION
        subproblem = Subproblem(
            coordinates, model, start, self._radius, acquisition.known, precision
        )
        lower, upper = (self._lower, self._upper) if box is None else box
        return subproblem.designs(lower, upper, nodes)

    def scattered(self) -> Array:
        """Random designs in the box and those next to the centre, or all of a small space."""
        coordinates = self._coordinates
        if (every := coordinates.every_design(10 * settings.CANDIDATES)) is not None:
            return every
        unit = self._rng.uniform(size=(settings.CANDIDATES, len(self._centre)))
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
        return ranked[np.sort(np.unique(ranked[:, text], axis=0, return_index=True)[1])[:4]]

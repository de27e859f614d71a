"""One step of the search: gather promising designs in a region, and take the most promising."""

from functools import partial
from typing import NamedTuple

import numpy as np

from designkit.solver.space import Array
from designkit.solver.surrogate.descent import Descent
from designkit.solver.surrogate.gaps import breaks_known_limit
from designkit.solver.surrogate.outlook import Outlook

_SCATTERED = 200
_SHORTLIST = 12


class Step(NamedTuple):
    """A design, if the region holds a new one, and the improvement expected of it."""

    design: Array | None
    gain: float


class Region:
    """The box within `radius` of the centre, and at least one value either way if discrete."""

    def __init__(self, outlook: Outlook, radius: float, rng: np.random.Generator) -> None:
        self._outlook, self._radius, self._rng = outlook, radius, rng
        self._runs = runs = outlook.runs
        self._coordinates = coordinates = runs.coordinates
        self._centre = coordinates.designs(runs.middle[None])[0]
        self._around = np.vstack([self._centre, self._neighbours(self._centre)])
        points = coordinates.points(self._around)
        self._lower = np.clip(np.minimum(points[0] - radius, points.min(axis=0)), 0, 1)
        self._upper = np.clip(np.maximum(points[0] + radius, points.max(axis=0)), 0, 1)

    def refine(self, taken: Array, spacing: float) -> Step:
        """Descend from the centre, then back off from the limits by several margins."""
        scattered = self._ranked(self._scattered(), 0.0)
        starts = [self._centre, *self._other_labels(scattered)]
        found = self._ranked(np.vstack([self._descend(start, 0.0) for start in starts]), 0.0)
        if not self._certain(found[0]):
            found = np.vstack([found, *(self._descend(found[0], k, few=True) for k in (0.6, 1.8))])
        return self._choose(found, scattered, taken, spacing, 0.0)

    def explore(self, taken: Array, spacing: float) -> Step:
        """Look for what the models cannot rule out, by descending on their hopeful side."""
        scattered = self._ranked(self._scattered(), -2.0)
        starts = [*scattered[:2], self._centre]
        found = np.vstack([self._descend(start, -1.5, few=True) for start in starts])
        return self._choose(found, scattered, taken, spacing, -2.0)

    def _choose(
        self, found: Array, scattered: Array, taken: Array, spacing: float, caution: float
    ) -> Step:
        pool = np.vstack([found, *map(self._neighbours, found[:2]), scattered])
        pool = pool[~breaks_known_limit(self._runs, pool)]
        is_found = np.arange(len(pool)) < (~breaks_known_limit(self._runs, found)).sum()
        new = self._is_new(pool, taken, spacing)
        if not new.any():
            return Step(None, 0.0)
        others = self._ranked(pool[new & ~is_found], caution)[:_SHORTLIST]
        pool = self._ranked(np.vstack([pool[new & is_found], others]), caution)
        gains = self._outlook.gains(pool)
        return Step(pool[gains.argmax()], float(gains.max()))

    def _is_new(self, pool: Array, taken: Array, spacing: float) -> np.ndarray:
        gaps = self._coordinates.gaps
        pending = taken[len(self._runs.designs) :]
        return (gaps(pool, taken) > 1e-6) & (gaps(pool, pending) > spacing)

    def _certain(self, design: Array) -> bool:
        plain, cautious = (self._outlook.values(design[None], k)[0, 1:] for k in (0.0, 2.0))
        scales = self._runs.scales
        return bool((cautious <= np.maximum(plain, 0) + 1e-9 * scales.min(initial=1)).all())

    def _descend(self, start: Array, caution: float, few: bool = False) -> Array:
        coordinates, outlook = self._coordinates, self._outlook
        if not (coordinates.free & ~coordinates.text).any():
            return start[None]
        model = partial(outlook.values, caution=caution)
        descent = Descent(
            coordinates, model, start, self._radius, outlook.exact, self._runs.goal.equality
        )
        discrete = int((coordinates.space.discrete & ~coordinates.text).sum())
        nodes = 1 + discrete if few else 1 + min(4 * discrete, 24)
        return descent.designs(self._lower, self._upper, nodes)

    def _ranked(self, designs: Array, caution: float) -> Array:
        """Designs from best to worst as predicted: the feasible by objective, then the rest."""
        if not len(designs):
            return designs
        values = self._outlook.values(designs, caution)
        scales = np.ones(values.shape[1] - 1)
        scales[: len(self._runs.scales)] = self._runs.scales
        violation = (np.maximum(values[:, 1:], 0) / scales).sum(axis=1)
        return designs[np.lexsort((values[:, 0], np.maximum(violation, 1e-6)))]

    def _scattered(self) -> Array:
        coordinates = self._coordinates
        if (every := coordinates.every_design(10 * _SCATTERED)) is not None:
            return every
        unit = self._rng.uniform(size=(_SCATTERED, len(self._centre)))
        designs = coordinates.designs(self._lower + unit * (self._upper - self._lower))
        designs = np.where(coordinates.text, coordinates.spread(unit), designs)
        return np.vstack([designs, self._around])

    def _other_labels(self, ranked: Array) -> Array:
        """The best design for each of a few other combinations of labels."""
        text = self._coordinates.text
        ranked = ranked[(ranked[:, text] != self._centre[text]).any(axis=1)]
        if not len(ranked):
            return ranked
        return ranked[np.sort(np.unique(ranked[:, text], axis=0, return_index=True)[1])[:4]]

    def _neighbours(self, design: Array) -> Array:
        """The designs that differ by one label, or by one step in one discrete variable."""
        coordinates, space = self._coordinates, self._coordinates.space
        rows = []
        for column in np.flatnonzero(space.discrete).tolist():
            is_text = coordinates.text[column]
            values = (
                space.levels[column] if is_text else coordinates.either_side(column, design[column])
            )
            rows += [np.where(np.arange(space.size) == column, value, design) for value in values]
        return np.reshape(rows, (-1, space.size))

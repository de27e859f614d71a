"""The coordinates in which the search measures distance, and those its models are fitted in."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from designkit.solver.bayesian.settings import SearchSettings
from designkit.solver.space import Array, Indices, Mask, Space
from surrogates.sampling.maximin import nearest_distances

_ON_BOUND = 1e-9


class Coordinates:
    """Maps designs to points of the unit cube, on a mildly logarithmic scale where they are sizes.

    A `log` variable is on a wholly logarithmic one, for the models too.
    Unlike `Space.to_unit`, the map is smooth in discrete variables too, so they can be relaxed.
    """

    def __init__(self, space: Space, settings: SearchSettings | None = None) -> None:
        self.space, self.settings = space, settings or SearchSettings()
        lower, upper = space.lower, space.upper
        self.text = np.isin(np.arange(space.size), space.unordered)
        self.free = upper > lower
        self.continuous = self.free & ~space.discrete
        self.sizes = (lower >= 0) & (upper > 0) & ~self.text
        """Variables that are never negative, so that a response may be a power of them."""
        ratio = self.settings.widest_ratio
        self._pad = np.maximum((upper - ratio * lower) / (ratio - 1), 0.0) * ~space.log
        self._zero_pad = np.where(lower == 0, self.settings.tolerance * upper, 0.0)
        self._origin, self._width = self._extent(self.sizes, self._pad)
        self._plain = self._extent(space.log, self._zero_pad)
        self._logged = self._extent(self.sizes, self._zero_pad)

    def points(self, designs: Array) -> Array:
        return (self._scaled(designs, self.sizes, self._pad) - self._origin) / self._width

    def relaxed(self, points: Array) -> Array:
        """Invert `points`, leaving discrete variables between their allowed values."""
        values = self._origin + points * self._width
        values = np.where(self.sizes, np.exp(values * self.sizes) - self._pad, values)
        return np.minimum(np.maximum(values, self.space.lower), self.space.upper)

    def designs(self, points: Array) -> Array:
        """The allowed designs nearest to points of the cube."""
        return self.space.canonical(self.rounded(points))

    def rounded(self, points: Array) -> Array:
        """Like `designs`, but a variable that does not exist keeps its value."""
        designs = np.where(points <= _ON_BOUND, self.space.lower, self.relaxed(points))
        designs = np.where(points >= 1 - _ON_BOUND, self.space.upper, designs)
        designs = np.where(self.space.integer, np.rint(designs) + 0.0, designs)
        for column, values in self.space.levels.items():
            designs[:, column] = values[np.abs(designs[:, column, None] - values).argmin(axis=1)]
        return designs

    def spread(self, unit: Array) -> Array:
        """Like `designs`, but each value of a discrete variable gets an equal share of the cube."""
        space = replace(self.space, conditional=None)
        designs = np.where(space.discrete, space.from_unit(unit), self.rounded(unit))
        return self.space.canonical(designs)

    def features(self, designs: Array, logged: bool) -> Array:
        """Model inputs: a column from -1 to 1 per number, and a 0/1 column per label."""
        origin, width = self._logged if logged else self._plain
        values = self._scaled(designs, self.sizes if logged else self.space.log, self._zero_pad)
        numbers = 2 * (values - origin) / width - 1
        if not self.space.unordered:
            return numbers
        labels = [designs[:, [j]] == self.space.levels[j] for j in self.space.unordered]
        return np.hstack([numbers[:, ~self.text], *labels])

    @property
    def reaches(self) -> Array:
        """For each number among the `features`, the warp that a unit of power stands for.

        For a size it is half its range in logs. A variable of either sign may be warped as much
        as a size that spans a factor of two either way.
        """
        reaches = np.where(self.sizes, self._logged[1] / 2, np.log(2))
        return (reaches * self.free)[~self.text]

    @property
    def effective_dimension(self) -> int:
        """How many runs, after the first, it takes to see the effect of every variable."""
        labels = sum(len(self.space.levels[column]) - 1 for column in self.space.unordered)
        return int((self.free & ~self.text).sum()) + labels

    def distances(self, first: Array, second: Array) -> Array:
        """The largest difference in any variable, (k, n). Two labels are half a range apart."""
        one, other = self.points(first), self.points(second)
        largest = cdist(one * ~self.text, other * ~self.text, "chebyshev")
        if not self.space.unordered:
            return np.asarray(largest)
        return np.maximum(largest, (cdist(one * self.text, other * self.text) > 0) / 2)

    def offsets(self, designs: Array, origin: Array) -> Array:
        """The steps (k, d) from a design (d,) to each of `designs`, as `distances` counts them."""
        steps = self.points(designs) - self.points(origin[None])
        return np.where(self.text, (steps != 0) / 2, steps)

    def gaps(self, designs: Array, others: Array) -> Array:
        """Each design's distance to the nearest of the others."""
        return nearest_distances(designs, others, self.distances)

    def either_side(self, column: int, value: float) -> Array:
        """The allowed values of a discrete variable just below and just above `value`."""
        if column in self.space.levels:
            values = self.space.levels[column]
            below, above = (
                np.searchsorted(values, value) - 1,
                np.searchsorted(values, value, "right"),
            )
            return values.take([below, above], mode="clip")
        steps = [np.ceil(value) - 1, np.floor(value) + 1]
        return np.clip(steps, self.space.lower[column], self.space.upper[column])

    def neighbours(self, design: Array) -> Array:
        """The designs that differ by one label, or by one step in one discrete variable."""
        space, rows = self.space, []
        for column in np.flatnonzero(space.discrete).tolist():
            if self.text[column]:
                values = space.levels[column]
            else:
                values = self.either_side(column, design[column])
            rows += [np.where(np.arange(space.size) == column, value, design) for value in values]
        return space.canonical(np.reshape(rows, (-1, space.size)))

    def movable(self, design: Array) -> Mask:
        """The numbers that can vary and that exist in `design`."""
        return self.free & ~self.text & self.space.exists(design[None])[0]

    def every_design(self, most: int) -> Array | None:
        """All the designs of a wholly discrete space, unless they number more than `most`."""
        space = self.space
        counts = np.where(self.free, space.level_counts, 1)
        if self.continuous.any() or math.prod(counts.tolist()) > most:
            return None
        axes = [
            space.levels.get(j, space.lower[j] + np.arange(counts[j])) for j in range(space.size)
        ]
        return np.unique(space.canonical(np.array(list(product(*axes)))), axis=0)

    def _scaled(self, designs: Array, logged: Mask, pad: Array) -> Array:
        if not logged.any():
            return designs
        # A table's rows may lie far below the bounds, where the logarithm ends.
        floor = np.where(logged, (self.space.lower + pad) / self.settings.widest_ratio**2, 1.0)
        return np.where(logged, np.log(np.maximum(designs + pad, floor)), designs)

    def _extent(self, logged: Mask, pad: Array) -> tuple[Array, Array]:
        low, high = self._scaled(np.array([self.space.lower, self.space.upper]), logged, pad)
        held = np.where(logged | (low == 0), 1.0, np.abs(low))
        return low, np.where(high > low, high - low, held)


def first_of_each(points: Array) -> Indices:
    """The first row of each distinct point, in their order."""
    return np.sort(np.unique(np.round(points / _ON_BOUND), axis=0, return_index=True)[1])

"""The runs that a surface is fitted to, and which of them repeat one another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogates.arrays import Array, Indices
from surrogates.features import Levels, scaled_features


@dataclass(frozen=True, eq=False)
class Samples:
    designs: Array
    y: Array
    levels: Levels

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: Indices) -> "Samples":
        return Samples(self.designs[rows], self.y[rows], self.levels)

    @cached_property
    def groups(self) -> Indices:
        """For each run, the number of its design. Designs within a millionth count as one."""
        views = [scaled_features(self.designs, self.levels, logs=logs) for logs in (False, True)]
        # The offset keeps round values away from the edges between cells.
        cells = np.floor(np.hstack([view(self.designs) for view in views]) * 5e5 + 0.4321)
        numbers: dict[bytes, int] = {}
        return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in cells])

    @cached_property
    def distinct(self) -> "Samples":
        """One run per design, with the mean of its repeats.

        A run that is left out while its twin stays in would say nothing about new designs.
        """
        _, first, counts = np.unique(self.groups, return_index=True, return_counts=True)
        if len(first) == len(self):
            return self
        table = np.column_stack([self.designs, self.y])
        means = table[first]
        np.add.at(means, self.groups, (table - means[self.groups]) / counts[self.groups, None])
        return Samples(means[:, :-1], means[:, -1], self.levels)

    @property
    def pure_error(self) -> tuple[float, int]:
        """The sum of squares between repeats of a design, and its degrees of freedom."""
        scatter = self.y - self.distinct.y[self.groups]
        return float(scatter @ scatter), len(self) - len(self.distinct)

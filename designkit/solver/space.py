"""The set of designs that a solver may try, and its unit-cube coordinates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from surrogates.arrays import Array, Indices, Mask

EQUALITY_TOLERANCE = 1e-4
"""Equation 2 of the ATMDE paper."""

_ROUNDING = 1e-9
"""A value this close to an allowed one, relative to the bounds, is that value."""


@dataclass(frozen=True, eq=False)
class Space:
    """Bounds in the user's units, and which variables are not continuous.

    `integer` marks whole-number variables, whose bounds are whole too. `levels` maps a column to
    its only allowed values, ascending. `unordered` names the columns of `levels` whose values are
    codes for labels, so that their order means nothing.

    `log` marks positive variables whose unit coordinate is even in the logarithm; listed values
    keep an equal share each. `conditional` maps designs (n, d) to a mask (n, d) of the variables
    that exist in each.
    """

    lower: Array
    upper: Array
    integer: Mask
    levels: Mapping[int, Array] = field(default_factory=dict)
    unordered: tuple[int, ...] = ()
    log: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    conditional: Callable[[Array], Mask] | None = None

    def __post_init__(self) -> None:
        if not len(self.log):
            object.__setattr__(self, "log", np.zeros(self.size, dtype=bool))

    @classmethod
    def continuous(cls, lower: Array, upper: Array) -> "Space":
        return cls(lower, upper, np.zeros(len(lower), dtype=bool))

    @property
    def size(self) -> int:
        return len(self.lower)

    @cached_property
    def discrete(self) -> Mask:
        """Which variables are integer or listed."""
        return self.integer | np.isin(np.arange(self.size), list(self.levels))

    @cached_property
    def level_counts(self) -> Array:
        """How many values each variable takes; infinite for a continuous one."""
        counts = np.where(self.integer, self.upper - self.lower + 1, np.inf)
        for column, values in self.levels.items():
            counts[column] = len(values)
        return counts

    @cached_property
    def middle(self) -> Array:
        """The allowed value (d,) at the middle of each variable's range."""
        return self._values_at(np.full((1, self.size), 0.5))[0]

    def from_unit(self, unit: Array) -> Array:
        """Map points (n, d) of the unit cube to allowed designs; each level has an equal share."""
        return self.canonical(self._values_at(unit))

    def to_unit(self, designs: Array) -> Array:
        """Invert `from_unit`. A discrete value maps to the middle of its share."""
        width = self.upper - self.lower + self.integer
        unit = (designs - self.lower + 0.5 * self.integer) / np.where(width > 0, width, 1.0)
        for column, values in self.levels.items():
            unit[:, column] = (nearest_levels(values, designs[:, column]) + 0.5) / len(values)
        if (logged := self._logged).size:
            spans = self._log_spans
            # A table's rows may lie at or below zero, where the logarithm ends.
            growth = np.maximum(unit[:, logged] * np.expm1(spans), -1 + 1e-12)
            unit[:, logged] = np.log1p(growth) / spans
        return unit

    def exists(self, designs: Array) -> Mask:
        """Which variables exist in each design, (n, d)."""
        if self.conditional is None:
            return np.ones(designs.shape, dtype=bool)
        return self.conditional(designs)

    def canonical(self, designs: Array) -> Array:
        """The designs, with `middle` for each variable that does not exist.

        Designs that differ only in such variables are one design, and so get one row.
        """
        if self.conditional is None:
            return designs
        return np.where(self.conditional(designs), designs, self.middle)

    def allows(self, designs: Array) -> Mask:
        """Which designs (n,) have an allowed value, up to rounding, for each variable they have."""
        nearest = np.clip(np.where(self.integer, np.rint(designs), designs), self.lower, self.upper)
        for column, values in self.levels.items():
            nearest[:, column] = values[nearest_levels(values, designs[:, column])]
        size = np.where(self.log, nearest, np.maximum(np.abs(self.lower), np.abs(self.upper)))
        close = np.abs(designs - nearest) <= _ROUNDING * size
        return np.all(close | ~self.exists(designs), axis=1)

    def level_numbers(self, unit: Array) -> Array:
        """Which of its values each discrete coordinate (n, d) stands for, counted from 0."""
        counts = np.where(self.discrete, self.level_counts, 1.0)
        return np.minimum(np.floor(self._shares(unit) * counts), counts - 1)

    def level_units(self, column: int, numbers: Array) -> Array:
        """Invert `level_numbers` for one variable."""
        shares = (numbers + 0.5) / self.level_counts[column]
        for span in self._log_spans[self._logged == column]:
            shares = np.log1p(shares * np.expm1(span)) / span
        return shares

    @cached_property
    def _whole(self) -> Indices:
        return np.flatnonzero(self.integer)

    @cached_property
    def _logged(self) -> Indices:
        listed = np.isin(np.arange(self.size), list(self.levels))
        return np.flatnonzero(self.log & ~listed & (self.upper > self.lower))

    @cached_property
    def _log_spans(self) -> Array:
        return np.log((self.upper + self.integer)[self._logged] / self.lower[self._logged])

    def _shares(self, unit: Array) -> Array:
        """Unit coordinates as shares of each variable's width."""
        if not (logged := self._logged).size:
            return unit
        shares = unit.copy()
        shares[:, logged] = np.expm1(unit[:, logged] * self._log_spans) / np.expm1(self._log_spans)
        return shares

    def _values_at(self, unit: Array) -> Array:
        unit = self._shares(unit)
        designs = self.lower + unit * (self.upper - self.lower)
        if (whole := self._whole).size:
            counts = self.upper[whole] - self.lower[whole] + 1
            designs[:, whole] = self.lower[whole] + np.floor(unit[:, whole] * counts)
        for column, values in self.levels.items():
            designs[:, column] = values.take(
                (unit[:, column] * len(values)).astype(int), mode="clip"
            )
        # Rounding may otherwise step a hair outside the bounds.
        return np.minimum(np.maximum(designs, self.lower, out=designs), self.upper, out=designs)


def nearest_levels(levels: Array, values: Array) -> Indices:
    """For each value, the index of the nearest of the ascending `levels`; the lower at a tie."""
    return np.searchsorted((levels[:-1] + levels[1:]) / 2, values)

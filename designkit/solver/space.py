"""The set of designs that a solver may try, and its unit-cube coordinates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

Evaluate = Callable[[Array], tuple[Array, Array, Array]]
"""Designs (n, d) -> objective (n,), inequalities g <= 0 (n, p), equalities h = 0 (n, q)."""

EQUALITY_TOLERANCE = 1e-4
"""Equation 2 of the ATMDE paper."""


@dataclass(frozen=True, eq=False)
class Space:
    """Bounds in the user's units, and which variables are not continuous.

    `integer` marks whole-number variables, whose bounds are whole too. `levels` maps a column to
    its only allowed values, ascending. `unordered` names the columns of `levels` whose values are
    codes for labels, so that their order means nothing.
    """

    lower: Array
    upper: Array
    integer: NDArray[np.bool_]
    levels: Mapping[int, Array] = field(default_factory=dict)
    unordered: tuple[int, ...] = ()

    @classmethod
    def continuous(cls, lower: Array, upper: Array) -> "Space":
        return cls(lower, upper, np.zeros(len(lower), dtype=bool))

    @property
    def size(self) -> int:
        return len(self.lower)

    @cached_property
    def discrete(self) -> NDArray[np.bool_]:
        """Which variables are integer or listed."""
        return self.integer | np.isin(np.arange(self.size), list(self.levels))

    @cached_property
    def _whole(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.integer)

    def from_unit(self, unit: Array) -> Array:
        """Map points (n, d) of the unit cube to allowed designs; each level has an equal share."""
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

    def to_unit(self, designs: Array) -> Array:
        """Invert `from_unit`. A discrete value maps to the middle of its share."""
        width = self.upper - self.lower + self.integer
        unit = (designs - self.lower + 0.5 * self.integer) / np.where(width > 0, width, 1.0)
        for column, values in self.levels.items():
            nearest = np.abs(designs[:, column, None] - values).argmin(axis=1)
            unit[:, column] = (nearest + 0.5) / len(values)
        return unit

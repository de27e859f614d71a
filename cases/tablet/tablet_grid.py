"""A mesh of half a rectangular plate, which is symmetric about y = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from skfem import Basis, ElementTriMorley, ElementTriP1, ElementVector, MeshTri

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Grid:
    """Square cells, each cut into `divisions` x `divisions` pairs of triangles. Lengths in m."""

    length: float
    half_width: float
    cell: float
    divisions: int

    @cached_property
    def mesh(self) -> MeshTri:
        x, y = (
            np.linspace(0, side, round(side / self.cell) * self.divisions + 1)
            for side in (self.length, self.half_width)
        )
        return MeshTri.init_tensor(x, y)

    @cached_property
    def temperature(self) -> Basis:
        return Basis(self.mesh, ElementTriP1(), intorder=2)

    @cached_property
    def stretching(self) -> Basis:
        return Basis(self.mesh, ElementVector(ElementTriP1()), intorder=2)

    @cached_property
    def bending(self) -> Basis:
        return Basis(self.mesh, ElementTriMorley(), intorder=2)

    @cached_property
    def centres(self) -> Array:
        return self.mesh.p[:, self.mesh.t].mean(axis=1)

    @property
    def everywhere(self) -> Mask:
        return np.ones(self.mesh.nelements, dtype=bool)

    def rectangle(self, start: float, end: float, half_width: float) -> Mask:
        """The elements of a rectangle that lies on the line of symmetry."""
        x, y = self.centres
        return (start < x) & (x < end) & (y < half_width)

    def field(self, value: Array | float) -> Array:
        """One value for each element, as a column that scikit-fem spreads over its points."""
        return np.broadcast_to(value, self.mesh.nelements).astype(float)[:, None]

    def cell_means(self, values: Array, region: Mask) -> Array:
        """Rows of element values, averaged over each cell of a region, as a gauge would."""
        column, row = np.floor(self.centres[:, region] / self.cell)
        _, cells = np.unique(column + 1j * row, return_inverse=True)
        return np.array([np.bincount(cells, part[region]) for part in values]) / np.bincount(cells)

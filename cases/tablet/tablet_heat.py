"""Steady conduction in a stack of thin sheets that pass heat to each other and to the air."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad
from tablet_grid import Array, Grid

Field = Array | float

_spreading = BilinearForm(lambda u, v, w: w.c * dot(grad(u), grad(v)))
_exchange = BilinearForm(lambda u, v, w: w.c * u * v)
_source = LinearForm(lambda v, w: w.c * v)


class SheetStack:
    """Solves -div(k t grad T) + sum of h (T - T of the neighbour) = q in every sheet.

    `sheets` gives each sheet's conductivity times its thickness, in W/K. `contacts` gives h
    between two sheets, and `cooling` gives h from a sheet to the air, in W/(m² K).
    """

    def __init__(
        self,
        grid: Grid,
        sheets: Mapping[str, Field],
        contacts: Mapping[tuple[str, str], Field],
        cooling: Mapping[str, Field],
    ) -> None:
        self.grid, self.names = grid, list(sheets)
        pick = dict(zip(sheets, np.eye(len(sheets)), strict=True))
        terms = [(_spreading, pick[name], value) for name, value in sheets.items()]
        terms += [(_exchange, pick[name], value) for name, value in cooling.items()]
        terms += [(_exchange, pick[a] - pick[b], value) for (a, b), value in contacts.items()]
        matrix = sum(
            sparse.kron(
                np.outer(signs, signs), form.assemble(grid.temperature, c=grid.field(value)), "csc"
            )
            for form, signs, value in terms
        )
        self._factors = splu(matrix, permc_spec="MMD_AT_PLUS_A")

    def warming(self, sources: Mapping[str, Field]) -> dict[str, Array]:
        """Each sheet's rise above the air at every node, for heat sources in W/m²."""
        loads = [
            _source.assemble(self.grid.temperature, c=self.grid.field(sources.get(name, 0.0)))
            for name in self.names
        ]
        rises = self._factors.solve(np.concatenate(loads)).reshape(len(self.names), -1)
        return dict(zip(self.names, rises, strict=True))

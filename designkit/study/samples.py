"""A study's runs as arrays, and the rows that are left out of them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from designkit.solver.space import Array


@dataclass(frozen=True)
class Row:
    """Where a run is written."""

    file: str
    line: int


@dataclass(frozen=True)
class Dropped:
    file: str
    line: int
    reason: str


@dataclass(frozen=True, eq=False)
class Samples:
    """The runs that gave at least one response. A response that a run lacks is NaN."""

    name: str
    designs: Array
    responses: Array
    rows: tuple[Row, ...]
    failed_designs: Array
    """Designs that gave no response."""
    pending_designs: Array
    """Designs at the foot of a table whose responses are still blank."""
    dropped: tuple[Dropped, ...] = ()
    """Rows left out of every fit, and rows left out for only the responses that they lack."""
    summary: str = ""
    checksum: str = ""
    warnings: tuple[str, ...] = ()

    @classmethod
    def none(cls, variables: int, responses: int) -> "Samples":
        empty = np.empty((0, variables))
        return cls("", empty, np.empty((0, responses)), (), empty, empty)

    def __len__(self) -> int:
        return len(self.designs)

    def place(self, run: int) -> str:
        row = self.rows[run]
        several_files = self.rows[0].file != self.rows[-1].file
        return f"{row.file}, line {row.line}" if several_files else f"line {row.line}"

    def holds(self, designs: Array, responses: Array) -> NDArray[np.bool_]:
        """Which of these runs are among the samples, with the same responses."""
        known = set(map(bytes, np.hstack([self.designs, self.responses])))
        return np.array([bytes(run) in known for run in np.hstack([designs, responses])], bool)

    def with_runs(self, designs: Array, responses: Array, name: str) -> "Samples":
        """Add runs, numbered from 1. A run that the samples hold already is not added again."""
        worked = np.isfinite(responses).any(axis=1) | (responses.shape[1] == 0)
        added = np.flatnonzero(worked & ~self.holds(designs, responses))
        failures = (
            Dropped(name, int(run) + 1, "the run failed") for run in np.flatnonzero(~worked)
        )
        return replace(
            self,
            name=f"{self.name} and {name}" if self.name else name,
            designs=np.vstack([self.designs, designs[added]]),
            responses=np.vstack([self.responses, responses[added]]),
            rows=(*self.rows, *(Row(name, int(run) + 1) for run in added)),
            failed_designs=np.vstack([self.failed_designs, designs[~worked]]),
            dropped=(*self.dropped, *failures),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.name,
            "checksum": self.checksum,
            "used": len(self),
            "dropped": [vars(row).copy() for row in self.dropped],
        }

"""Runs as arrays, whether they come from tables, from the record or from a search."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from surrogates.arrays import Array, Indices, Mask

if TYPE_CHECKING:
    from designkit.curves import Curve


class Status(IntEnum):
    OK = 0
    """It gave at least one response, and may lack others."""
    FAILED = 1
    PENDING = 2
    """It is under way, or stands at the foot of a table with its responses still blank."""


@dataclass(frozen=True)
class Row:
    """Where a run is written: a line of a table, or its number in the record."""

    file: str
    line: int


@dataclass(frozen=True)
class Dropped:
    file: str
    line: int
    reason: str


@dataclass(frozen=True, eq=False)
class Runs:
    """Designs (N, d) with their responses (N, m), status (N,) and origin.

    A response that a run lacks is NaN. `designs`, `responses`, `curves`, `rows` and the length
    count only the runs whose status is OK, which are those that surfaces are fitted to.
    """

    name: str
    all_designs: Array
    all_responses: Array
    status: Indices
    origins: tuple[Row, ...]
    dropped: tuple[Dropped, ...] = ()
    """Rows left out of every fit, and rows left out for only the responses that they lack."""
    summary: str = ""
    checksum: str = ""
    warnings: tuple[str, ...] = ()
    all_curves: Mapping[str, tuple[Curve | None, ...]] = field(default_factory=dict)

    @classmethod
    def none(cls, variables: int, responses: int) -> Runs:
        return cls("", np.empty((0, variables)), np.empty((0, responses)), np.empty(0, int), ())

    @classmethod
    def of(cls, designs: Array, responses: Array) -> Runs:
        """Finished runs (n, d) and (n, m) in their order. One that lacks a response has failed."""
        status = np.where(np.isfinite(responses).all(axis=1), Status.OK, Status.FAILED)
        return cls("", designs, responses, status, (Row("", 0),) * len(designs))

    @cached_property
    def designs(self) -> Array:
        return self.all_designs[self.status == Status.OK]

    @cached_property
    def responses(self) -> Array:
        return self.all_responses[self.status == Status.OK]

    @cached_property
    def curves(self) -> dict[str, tuple[Curve | None, ...]]:
        worked = self.status == Status.OK
        return {name: tuple(compress(each, worked)) for name, each in self.all_curves.items()}

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(compress(self.origins, self.status == Status.OK))

    @property
    def failed_designs(self) -> Array:
        return self.all_designs[self.status == Status.FAILED]

    @property
    def pending_designs(self) -> Array:
        return self.all_designs[self.status == Status.PENDING]

    def __len__(self) -> int:
        return len(self.designs)

    def place(self, run: int) -> str:
        row = self.rows[run]
        several_files = self.rows[0].file != self.rows[-1].file
        return f"{row.file}, line {row.line}" if several_files else f"line {row.line}"

    def holds(self, designs: Array, responses: Array) -> Mask:
        """Which of these runs are here already, with the same responses."""
        known = set(map(bytes, np.hstack([self.designs, self.responses])))
        return np.array([bytes(run) in known for run in np.hstack([designs, responses])], bool)

    def with_runs(
        self,
        designs: Array,
        responses: Array,
        name: str,
        numbers: Sequence[int] | None = None,
        curves: Sequence[Mapping[str, Curve]] = (),
    ) -> Runs:
        """Add runs, numbered from 1 by default. One that is here already is not added again."""
        rows = [
            Row(name, int(n)) for n in (range(1, len(designs) + 1) if numbers is None else numbers)
        ]
        worked = np.isfinite(responses).any(axis=1) | (responses.shape[1] == 0)
        failures = (Dropped(name, row.line, "the run failed") for row in compress(rows, ~worked))
        status = np.where(worked, Status.OK, Status.FAILED)
        names = dict.fromkeys(name for own in curves for name in own)
        by_name = {name: tuple(own.get(name) for own in curves) for name in names}
        more = Runs(
            name, designs, responses, status, tuple(rows), tuple(failures), all_curves=by_name
        )
        return self.followed_by(more, ~(worked & self.holds(designs, responses)))

    def with_pending(self, designs: Array) -> Runs:
        """Add designs (k, d) that are under way."""
        blanks = np.full((len(designs), self.all_responses.shape[1]), np.nan)
        status, rows = np.full(len(designs), Status.PENDING), (Row("", 0),) * len(designs)
        more = Runs("", designs, blanks, status, rows)
        return self.followed_by(more)

    def with_load_case(self, case: Runs, variables: list[int], responses: list[int]) -> Runs:
        """Join the runs of a load case, which has only these columns of each.

        Its responses go to every run that has the same setting of its variables. A setting that
        none has, or a repeat of one, becomes a run of its own.
        """
        first: dict[tuple[float, ...], int] = {}
        for run in map(int, np.flatnonzero(case.status == Status.OK)):
            first.setdefault(_setting(case.all_designs[run, variables]), run)
        values, apart = self.all_responses.copy(), np.ones(len(case.status), dtype=bool)
        curves = {name: list(self._curves_named(name)) for name in case.all_curves}
        for run in map(int, np.flatnonzero(self.status == Status.OK)):
            if (match := first.get(_setting(self.all_designs[run, variables]))) is not None:
                own, given = values[run, responses], case.all_responses[match, responses]
                values[run, responses] = np.where(np.isnan(own), given, own)
                apart[match] = False
                for name, each in curves.items():
                    each[run] = each[run] or case.all_curves[name][match]
        return replace(
            self,
            all_responses=values,
            all_curves={**self.all_curves, **{name: tuple(each) for name, each in curves.items()}},
            summary=f"{self.summary}; {case.summary}",
            checksum=hashlib.sha256((self.checksum + case.checksum).encode()).hexdigest(),
        ).followed_by(case, apart)

    def _curves_named(self, name: str) -> tuple[Curve | None, ...]:
        return self.all_curves.get(name, (None,) * len(self.status))

    def followed_by(self, more: Runs, added: Mask | None = None) -> Runs:
        """These runs, and then all of `more` or those that are `added`."""
        added = np.ones(len(more.status), dtype=bool) if added is None else added
        return replace(
            self,
            name=" and ".join(filter(None, [self.name, more.name])),
            all_designs=np.vstack([self.all_designs, more.all_designs[added]]),
            all_responses=np.vstack([self.all_responses, more.all_responses[added]]),
            status=np.concatenate([self.status, more.status[added]]),
            origins=(*self.origins, *compress(more.origins, added)),
            dropped=(*self.dropped, *more.dropped),
            warnings=(*self.warnings, *more.warnings),
            all_curves={
                name: (*self._curves_named(name), *compress(more._curves_named(name), added))
                for name in {**self.all_curves, **more.all_curves}
            },
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.name,
            "checksum": self.checksum,
            "used": len(self),
            "dropped": [vars(row).copy() for row in self.dropped],
        }


class Output(Protocol):
    """How a search models one response: as components, from which the response then follows.

    A `Number` is its own only component. A mismatch of curves has the principal scores of its
    residuals, and is their norm.
    """

    @property
    def inputs(self) -> Sequence[int] | None:
        """The columns of the variables that it depends on; None for all."""

    def components(self, runs: Runs, column: int) -> Array:
        """The numbers (N, c) to model, for all the runs; NaN for a run that lacks the response."""

    def reduced(self, components: Array) -> Array:
        """The response (...,) that these components (..., c) stand for."""


@dataclass(frozen=True)
class Number:
    """An `Output` that is modelled as it stands. Each member of a list is one."""

    inputs: Sequence[int] | None = None

    def components(self, runs: Runs, column: int) -> Array:
        return runs.all_responses[:, [column]]

    def reduced(self, components: Array) -> Array:
        return components[..., 0]


def _setting(values: Array) -> tuple[float, ...]:
    """Rounded, since two programs may write one number with different last digits."""
    return tuple(float(f"{value:.10g}") for value in values)

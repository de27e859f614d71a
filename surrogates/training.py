"""The runs that a surface is fitted to: their labels as codes, and which repeat one another."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from surrogates.arrays import Array, Indices
from surrogates.features import Features, Levels, scaled_features

Labels = Mapping[int, Sequence[str]]
"""For each column of text, its labels; a label's code is its index."""

MOST_LABELS = 200
_MOST_REMEMBERED = 100_000

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Designs (n, d) and a response (n,). The columns in `log` are fitted in their logarithm."""

    designs: Array
    y: Array
    levels: Levels
    log: Sequence[int] = ()

    def features(self, *, logs: bool = False, every_label: bool = False) -> Features:
        """The inputs scaled to -1..1; with `logs`, every positive one through its logarithm."""
        return self.of_designs(_features, logs, every_label)

    def of_designs(self, work: Callable[..., _Result], *arguments: Hashable) -> _Result:
        """Call `work(self, *arguments)`, which may not read the response, or reuse its result.

        The members of a long list are all fitted to the same designs.
        """
        if self.designs.size > _MOST_REMEMBERED:
            return work(self, *arguments)
        key = (self.designs.shape, self.designs.tobytes(), tuple(self.levels), tuple(self.log))
        results = _results_for((*key, *(codes.tobytes() for codes in self.levels.values())))
        if (work, arguments) not in results:
            results[work, arguments] = work(self, *arguments)
        return results[work, arguments]

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: Indices) -> "TrainingSet":
        return replace(self, designs=self.designs[rows], y=self.y[rows])

    @cached_property
    def groups(self) -> Indices:
        """For each run, the number of its design. Designs within a millionth count as one."""
        return self.of_designs(_groups)

    @cached_property
    def distinct(self) -> "TrainingSet":
        """One run per design, with the mean of its repeats.

        A run that is left out while its twin stays in would say nothing about new designs.
        """
        _, first, counts = np.unique(self.groups, return_index=True, return_counts=True)
        if len(first) == len(self):
            return self
        table = np.column_stack([self.designs, self.y])
        means = table[first]
        np.add.at(means, self.groups, (table - means[self.groups]) / counts[self.groups, None])
        return replace(self, designs=means[:, :-1], y=means[:, -1])

    @property
    def pure_error(self) -> tuple[float, int]:
        """The sum of squares between repeats of a design, and its degrees of freedom."""
        scatter = self.y - self.distinct.y[self.groups]
        return float(scatter @ scatter), len(self) - len(self.distinct)


@lru_cache(maxsize=8)
def _results_for(designs: Hashable) -> dict[Hashable, Any]:
    return {}


def _features(samples: TrainingSet, logs: bool, every_label: bool) -> Features:
    logged = logs or samples.log
    return scaled_features(samples.designs, samples.levels, logs=logged, every_label=every_label)


def _groups(samples: TrainingSet) -> Indices:
    views = [samples.features(logs=logs) for logs in (False, True)]
    # The offset keeps round values away from the edges between cells.
    cells = np.floor(np.hstack([view(samples.designs) for view in views]) * 5e5 + 0.4321)
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in cells])


def find_labels(table: Any) -> Labels:
    """The columns that hold text. Numbers written as text count as numbers."""
    cells = _cells(table)
    if cells is None:
        return {}
    labels = {}
    for index, column in enumerate(cells.T):
        words = [cell for cell in column if isinstance(cell, str) and not _is_number(cell)]
        if not words:
            continue
        for row, cell in enumerate(column):
            if not isinstance(cell, str):
                raise ValueError(
                    f"Column {index} mixes text, such as {words[0]!r}, with {cell!r} in row {row}. "
                    "Make it all numbers or all labels."
                )
        labels[index] = sorted(set(map(str, column)))
    return labels


def encode(table: Any, labels: Labels) -> Any:
    """Put codes in place of the labels, keeping a data frame's column names."""
    cells = _cells(table) if labels else None
    if cells is None or max(labels) >= cells.shape[1]:
        return table
    for index, known in labels.items():
        codes = {label: code for code, label in enumerate(known)}
        if unknown := [cell for cell in cells[:, index] if cell not in codes]:
            raise ValueError(
                f"Column {index} holds {unknown[0]!r}, which no sample has. "
                f"Its labels are {', '.join(map(repr, known))}."
            )
        cells[:, index] = [codes[cell] for cell in cells[:, index]]
    return type(table)(cells, columns=table.columns) if hasattr(table, "iloc") else cells


def column_numbers(parameter: str, given: Sequence[int] | None, width: int) -> list[int]:
    """The columns that a parameter of a surface lists, checked against the table's width."""
    named = [] if given is None else list(given)
    for column in named:
        if isinstance(column, bool) or not isinstance(column, Real) or column not in range(width):
            raise ValueError(f"{parameter} takes column numbers, 0 to {width - 1}, not {column!r}.")
    return sorted(set(map(int, named)))


def find_levels(designs: Array, columns: Collection[int]) -> Levels:
    """The codes in each of the `columns`, which hold labels."""
    levels = {column: np.unique(designs[:, column]) for column in columns}
    for column, codes in levels.items():
        if len(codes) > MOST_LABELS:
            raise ValueError(
                f"Column {column} has {len(codes)} different labels, and the limit is "
                f"{MOST_LABELS}. If it names the runs, leave it out."
            )
    return levels


def _cells(table: Any) -> np.ndarray | None:
    """A copy as a 2-D array of objects, or None if the table cannot hold text."""
    kinds = table.dtypes if hasattr(table, "columns") else [getattr(table, "dtype", None)]
    if all(getattr(kind, "kind", "O") in "biufc" for kind in kinds):
        return None
    cells = np.array(table if isinstance(table, list | tuple) else np.asarray(table), dtype=object)
    return cells if cells.ndim == 2 else None


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True

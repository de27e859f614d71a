"""Where the next designs come from: the search, or a list to sweep."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from designkit.campaign import settings
from designkit.campaign.account import Ending
from designkit.campaign.optimizer import Optimizer
from designkit.campaign.recorded import Run, arrays, is_design_of, of_study
from designkit.errors import InputError
from designkit.solver.bayesian import Proposal
from designkit.solver.space import Array
from designkit.study import Study
from designkit.study.rows import Selection
from designkit.tables import read_table


class DesignSource(Protocol):
    def budget(self, runs: Sequence[Run]) -> int:
        """The most finished runs that the record is to hold, given those it holds at the start."""

    def ending(self, runs: Sequence[Run]) -> Ending: ...

    def next(self, runs: Sequence[Run], running: Sequence[Run], count: int) -> Proposal: ...

    def wants(self, run: Run) -> bool:
        """Whether a run that was left unfinished is still worth making."""


class SearchSource:
    """The designs that an `Optimizer` asks for. A run that was set aside counts as failed."""

    def __init__(self, study: Study, budget: int, seed: int) -> None:
        self._study, self._budget, self._optimizer = study, budget, Optimizer(study, budget, seed)

    def budget(self, runs: Sequence[Run]) -> int:
        return self._budget

    def ending(self, runs: Sequence[Run]) -> Ending:
        return "budget" if len(runs) >= self._budget else "converged"

    def next(self, runs: Sequence[Run], running: Sequence[Run], count: int) -> Proposal:
        pending = arrays(self._study, of_study(self._study, running))[0]
        return self._optimizer._propose(count, runs, pending)

    def wants(self, run: Run) -> bool:
        """One that has cost a simulation is completed even if the bounds have moved past it."""
        study = self._study
        if not is_design_of(study, run.design):
            return False
        space = study.input_space if study.is_about_parts else study.space
        return bool(run.responses or space.allows(study.encode(run.design)[None])[0])


class Sweep:
    """Given designs (n, d) in order, except those that are among the samples or the runs."""

    def __init__(self, study: Study, designs: Iterable[Array], budget: int | None) -> None:
        self._study, self._budget = study, budget
        samples = study.runs_so_far
        # With load cases, a sample may have been simulated in only some of them.
        is_whole = np.isfinite(samples.responses).all(axis=1) | (len(study.load_cases) == 1)
        sampled = samples.designs[is_whole]
        self._keys = dict.fromkeys(
            tuple(row) for row in designs if not _is_among(study, row, sampled)
        )
        self._made: dict[int, tuple[float, ...] | None] = {}

    def budget(self, runs: Sequence[Run]) -> int:
        needed = len(runs) + len(self._remaining(runs))
        return min(needed, self._budget or needed)

    def ending(self, runs: Sequence[Run]) -> Ending:
        return "budget" if self._remaining(runs) else "swept"

    def next(self, runs: Sequence[Run], running: Sequence[Run], count: int) -> Proposal:
        keys = self._remaining([*runs, *running])[:count]
        return Proposal(np.array(keys), ("sweep",) * len(keys), "")

    def wants(self, run: Run) -> bool:
        return self._key(run) in self._keys

    def _remaining(self, runs: Sequence[Run]) -> list[tuple[float, ...]]:
        made = set(map(self._key, runs))
        return [key for key in self._keys if key not in made]

    def _key(self, run: Run) -> tuple[float, ...] | None:
        if run.number not in self._made:
            fits = is_design_of(self._study, run.design)
            self._made[run.number] = tuple(self._study.encode(run.design)) if fits else None
        return self._made[run.number]


def _is_among(study: Study, design: Array, others: Array) -> bool:
    """Whether one of `others` is this design, perhaps with its long numbers rounded.

    A number that was typed, and so is short, must match exactly: it may be a step of a fine sweep.
    """
    space = study.input_space
    sizes = np.where(space.log, np.abs(design), space.upper - space.lower)
    near = np.all(np.abs(others - design) <= settings.HARMLESS_ROUNDING * sizes, axis=1)

    def is_rounded(value: float, other: float) -> bool:
        shorter = [float(f"{value:.{digits}g}") for digits in range(1, 17)]
        return other == value or (shorter[settings.TYPED_DIGITS - 1] != value and other in shorter)

    return any(all(map(is_rounded, design, other)) for other in others[near])


def read_designs(study: Study, source: Any) -> tuple[Array, list[str]]:
    table = read_table(source)
    if not len(table):
        raise InputError(f"{table.name} has no designs. Plan some with `designkit sample`.")
    rows = Selection.whole(table).designs(study.variables)
    rows = study.space.canonical(rows)  # A variable that does not exist may be left blank.
    for row, column in np.argwhere(~np.isfinite(rows))[:1]:
        variable = study.variables[column]
        wanted = "one of its values" if variable.is_text else "a number"
        raise InputError(f"{table.place(row)}: give {variable.name} {wanted}, or remove the row.")
    warnings = list(table.warnings)
    if outside := np.flatnonzero(~study.plan_space.allows(rows)).tolist():
        warnings.append(
            f"{table.place(outside[0])}: the design is outside the variables' ranges "
            f"({len(outside):,} in all). Such designs are simulated, but cannot be the best."
        )
    return rows, warnings

"""Handing designs to a user who runs the solver: as rows of their table, or as input files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from designkit.campaign import settings
from designkit.campaign.appending import append_designs, tables_to_append_to
from designkit.campaign.history import record_of
from designkit.campaign.model import Model
from designkit.campaign.recorded import History, arrays, of_study
from designkit.campaign.single_runs import opened_for_runs
from designkit.errors import InputError, SimulationError
from designkit.files import remove_drafts
from designkit.simulation.execution.commands import write_inputs
from designkit.simulation.execution.lock import try_claim
from designkit.simulation.job import Job
from designkit.solver.space import Array
from designkit.study import Study
from designkit.study.allowed import Allowed

NOTE_FILE = "designkit-by-hand.txt"


@dataclass(frozen=True)
class HandedOut:
    """The lines that were `appended` to each table, and the `folders` with input files."""

    appended: Mapping[Path, tuple[int, ...]] = field(default_factory=dict)
    folders: tuple[Path, ...] = ()

    @property
    def table(self) -> Path | None:
        """The first table that got lines, if any did."""
        return next(iter(self.appended), None)

    @property
    def lines(self) -> tuple[int, ...]:
        """The lines that were appended to that table."""
        return next(iter(self.appended.values()), ())

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = {}
        if tables := [{"table": str(file), "lines": own} for file, own in self.appended.items()]:
            content["appended"] = tables[0] | ({"tables": tables} if len(tables) > 1 else {})
        if self.folders:
            content["decks"] = list(map(str, self.folders))
        return content


@contextmanager
def turn_to_hand_out(study: Study, *, append: bool, decks: bool) -> Iterator[Study]:
    """Wait until no other command hands out designs, and give the study as its tables now are.

    Choose the designs and hand them out inside this, or two commands would choose the same.
    """
    tables = [table.resolve() for table in tables_to_append_to(study)] if append else []
    records = [record_of(study).path.resolve()] if decks else []
    with ExitStack() as claims:
        for file in sorted({*tables, *records}):  # In one order, so that none waits in a circle.
            claims.enter_context(_claimed(file))
        for table in tables:
            remove_drafts(table)
        yield study.reread() if append or decks else study


@contextmanager
def _claimed(file: Path) -> Iterator[None]:
    try:
        claim = try_claim(file.with_name(f".{file.name}.turn"), settings.HAND_OUT_PATIENCE)
    except OSError as error:
        raise InputError(
            f"{file}: cannot be written ({error.strerror}). Check that its folder exists and is "
            "writable."
        ) from None
    if claim is None:
        raise InputError(
            f"Another designkit command is still choosing designs for {file}. Wait for it or stop "
            "it, and try again."
        )
    with closing(claim):
        yield


def hand_out(
    study: Study, points: Array, steps: Sequence[str] = (), *, append: bool, decks: bool
) -> HandedOut:
    """Write designs (k, d) as rows of the study's tables, as input files, or both.

    `steps` are those of the search that chose them.
    """
    if not len(points) or not (append or decks):
        return HandedOut()
    if not decks:
        return HandedOut(append_designs(study, points))
    designs = [study.decode(point) for point in points]
    model, record = Model(study), record_of(study)
    for name, spec in model.specs.items():
        if spec.python:
            message = "[simulation] is a Python function, which has no input files to write."
            raise InputError(f"{model.cases[name].placed(message)} Use `designkit run`.")
    with record.locked():
        history = opened_for_runs(model, record)
        lines = append_designs(study, points) if append else {}
        pairs = zip(designs, steps or [""] * len(designs), strict=True)
        new = [each for pair in pairs for each in history.begin(*pair, by_hand=True).own]
        return HandedOut(lines, tuple(_write(history.job(each)) for each in new))


def designs_by_hand(study: Study) -> Array:
    """The designs (k, d) whose input files the user has still to solve."""
    runs, record = [], record_of(study)
    if study.load_cases and record.path.exists():
        with suppress(InputError):  # The commands have said already why the record is left out.
            runs = History(study, record.read()).runs()
    return arrays(study, of_study(study, (run for run in runs if run.awaits_user)))[0]


def taken_designs(study: Study) -> Array:
    """The designs (k, d) that were simulated, have failed or are handed out, each once."""
    designs = np.vstack([study.runs_so_far.all_designs, designs_by_hand(study)])
    return designs[np.sort(np.unique(designs, axis=0, return_index=True)[1])]


def rounded(study: Study, points: Array) -> Array:
    """Designs (k, d) with as few digits as keep them new, and within the limits on variables."""
    space, allowed = study.input_space, Allowed(study, 0)
    free = ~space.discrete & (space.upper > space.lower)
    taken = {*map(tuple, taken_designs(study))}
    result = points.copy()
    for point, short in zip(points, result, strict=True):
        sizes = np.where(space.log, np.abs(point), space.upper - space.lower)
        for digits in range(settings.HAND_DIGITS, 16):
            for column in np.flatnonzero(free).tolist():
                places = digits - 1 - int(np.floor(np.log10(sizes[column])))
                short[column] = round(float(point[column]), places)
            short[:] = space.canonical(np.clip(short, space.lower, space.upper)[None])[0]
            meets, met = allowed.meets(np.array([short, point]))
            if tuple(short) not in taken and meets >= met:
                break
        else:
            short[:] = point
        taken.add(tuple(short))
    return result


def _write(job: Job) -> Path:
    folder = job.folder
    try:
        folder.mkdir(parents=True)
        (folder / NOTE_FILE).write_text(write_inputs(job), encoding="utf-8")
    except (OSError, SimulationError) as error:
        raise InputError(f"The input files in {folder} cannot be written: {error}.") from None
    return folder

"""`init`: a study file to edit, from a table of runs."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, ClassVar

from designkit.errors import InputError
from designkit.files import PathLike, refuse_existing, write_atomically
from designkit.result import Result, plain
from designkit.study import Study
from designkit.study.draft import Draft, study_text
from designkit.study.flags import Flags, study_from_flags
from designkit.tables import ReadOptions, Roles, Table, guess_roles, read_table

Assignments = Mapping[str, float | str] | Sequence[str]
"""Values by name, or texts such as "wall=1.5"."""


@dataclass(frozen=True)
class Init(Result):
    """The study file that was written, and what became of each column."""

    kind: ClassVar[str] = "init"

    path: Path
    study: Study
    roles: Roles
    guessed: tuple[str, ...]
    """Which of "inputs", "responses" and "objective" were not given, and so want a look."""

    def to_dict(self) -> dict[str, Any]:
        samples = self.study.samples
        return plain(
            {
                "path": str(self.path),
                "table": samples.summary,
                **asdict(self.roles),
                "guessed": self.guessed,
                "samples": samples.to_dict(),
                "warnings": (*self.study.warnings, *samples.warnings),
            }
        )


def init(
    table: PathLike | Sequence[PathLike],
    out: PathLike = "study.toml",
    *,
    inputs: Sequence[str] = (),
    responses: Sequence[str] = (),
    minimize: str | Sequence[str] | None = None,
    maximize: str | Sequence[str] | None = None,
    subject_to: Sequence[str] = (),
    where: str | None = None,
    discrete: Sequence[str] = (),
    log: Sequence[str] = (),
    no_log: Sequence[str] = (),
    when: Sequence[str] = (),
    links: bool | None = None,
    step: Assignments = (),
    fix: Assignments = (),
    scatter: Assignments = (),
    reliability: float | str | None = None,
    weight: Assignments = (),
    target: Assignments = (),
    **reading: Any,
) -> Init:
    """Write a commented study file for a table, or for several. An existing file is never replaced.

    What is not given is guessed, and marked GUESS in the file. `reading` takes the options of
    `read_samples`.
    """
    path, files, options = Path(out), _table_files(table), ReadOptions(**reading)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: give a file name that ends in .toml.")
    refuse_existing(path)
    flags = Flags(
        _several(inputs),
        _several(responses),
        _several(minimize or ()),
        _several(maximize or ()),
        _several(subject_to),
        where,
        _several(discrete),
        _several(log),
        _several(no_log),
        _several(when),
        links,
        step=_assigned(step),
        fix=_assigned(fix),
        scatter=_assigned(scatter),
        weight=_assigned(weight),
        target=_assigned(target),
        reliability=None if reliability is None else str(reliability),
    )
    runs = read_table(files, options)
    roles = guess_roles(runs)
    study = _study(files, flags, options, runs)
    open_ = {"inputs": not inputs, "responses": not responses, "objective": study.goal is None}
    guessed = tuple(name for name, is_open in open_.items() if is_open)
    roles = _settled(roles, runs, study, keep_responses=not responses)
    samples = [_from_folder(path.parent, file) for file in files]
    text = study_text(Draft(samples, options, flags, runs, study, roles, guessed))
    written = Study._from_keys(tomllib.loads(text), path, runs)
    write_atomically(path, text, replace=False)
    return Init(path, written, roles, guessed)


def _several(given: Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given


def _assigned(given: Assignments) -> Sequence[str]:
    if isinstance(given, Mapping):
        return [f"`{name}`={value}" for name, value in given.items()]
    return _several(given)


def _table_files(table: PathLike | Sequence[PathLike]) -> list[Path]:
    given: Sequence[Any] = table if isinstance(table, list | tuple) else [table]
    if not all(isinstance(file, str | os.PathLike) for file in given):
        raise InputError("A study file names its samples by their path, so give a table's file.")
    files = [Path(file) for file in given]
    if study := next((file for file in files if file.suffix.lower() == ".toml"), None):
        raise InputError(f"{study} is a study file already. Give a table of runs.")
    return files


def _study(files: list[Path], flags: Flags, options: ReadOptions, runs: Table) -> Study:
    """Return the study that the flags describe, with a guess in place of missing inputs."""
    if not len(runs):
        raise InputError(f"{runs.name} has a header but no runs. Add some, to give the ranges.")
    return study_from_flags([str(file) for file in files], flags, options)


def _settled(roles: Roles, runs: Table, study: Study, *, keep_responses: bool) -> Roles:
    """Return the roles with the study's inputs and responses in place of the guessed ones."""
    inputs = [runs.column(variable.name).name for variable in study.variables]
    responses = {runs.column(name).name for name in study.responses}
    if keep_responses:
        responses |= set(roles.responses) - set(inputs)
    groups = {
        group: tuple(name for name in names if name not in (*inputs, *responses))
        for group, names in asdict(roles).items()
    }
    ordered = tuple(column.name for column in runs.columns if column.name in responses)
    return Roles(**groups | {"inputs": tuple(inputs), "responses": ordered})


def _from_folder(folder: Path, file: Path) -> str:
    """Return the path of `file` from `folder`, or its full path if they are far apart."""
    target = file.parent.resolve() / file.name
    try:
        relative = Path(os.path.relpath(target, folder.resolve()))
    except ValueError:  # on another drive
        return target.as_posix()
    return (target if relative.parts.count("..") > 2 else relative).as_posix()

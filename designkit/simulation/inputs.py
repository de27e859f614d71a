"""The files and placeholders that a model takes from its study."""

import ast
import os
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

from designkit.errors import InputError, did_you_mean
from designkit.simulation.encoding import read_exactly
from designkit.simulation.spec import SimulationSpec
from designkit.simulation.templates import Placeholder, placeholders

_SCRIPTS = {".py", ".sh", ".bash", ".bat", ".cmd", ".ps1", ".pl", ".jl", ".js", ".m", ".r", ".tcl"}


def built_in_values(folder: Path) -> dict[str, str]:
    return {"python": sys.executable, "study_folder": str(folder)}


def copied_name(file: str) -> Path:
    """Where an entry of `files` goes in a run's folder."""
    path = Path(file)
    return Path(path.name) if path.is_absolute() or ".." in path.parts else path


def script_beside_study(spec: SimulationSpec, folder: Path, argument: str) -> Path | None:
    """The script that an argument names, unless the run's folder gets its own copy."""
    path = Path(argument)
    copies = [*map(Path, spec.templates), *map(copied_name, spec.files)]
    if path.suffix.lower() not in _SCRIPTS or any(map(path.is_relative_to, copies)):
        return None
    return folder / path if os.path.isfile(folder / path) else None  # noqa: PTH113 (long text)


def read_template(folder: Path, name: str) -> tuple[str, str]:
    """Return a template's text and encoding."""
    try:
        return read_exactly(_existing(folder, name, "templates"))
    except OSError as error:
        raise InputError(f"The template {name} cannot be read: {error.strerror}.") from None


def used_placeholders(
    spec: SimulationSpec, folder: Path, names: Collection[str]
) -> dict[Placeholder, str]:
    """Check every placeholder of the model, and return each with the place where it stands."""
    known = {*names, *built_in_values(folder)}
    texts = [(name, read_template(folder, name)[0]) for name in spec.templates.values()]
    if spec.command:
        texts += [("[simulation] command", word) for step in spec.steps for word in step]
        texts += [("[simulation] environment", text) for text in spec.environment.values()]
    return {found: place for place, text in texts for found in placeholders(text, known, place)}


def model_files(spec: SimulationSpec, folder: Path) -> list[Path]:
    """Every file of the user's that is known to decide the results."""
    files = [_existing(folder, name, "templates") for name in spec.templates.values()]
    for name in spec.files:
        files += _files_under(_existing(folder, name, "files"), folder)
    if spec.python:
        files.append(_existing(folder, spec.python.rpartition(":")[0], "python"))
    for step in spec.steps:
        files += _named_files(spec, folder, step)
    for file in files:  # Grows as it goes, so that imports of imports are followed.
        files += [module for module in _local_imports(file) if module not in files]
    return sorted(set(files))


def _existing(folder: Path, name: str, key: str) -> Path:
    path = folder / name
    if not path.exists():
        neighbours = sorted(entry.name for entry in path.parent.glob("[!.]*"))
        raise InputError(
            f'[simulation] {key}: there is no "{name}" in {folder}.'
            + did_you_mean(path.name, neighbours)
        )
    return path


def _files_under(path: Path, folder: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if folder.resolve().is_relative_to(path.resolve()):
        raise InputError(
            f"[simulation] files: {path} holds the study and its runs, so it cannot be copied "
            "into each run. List the files and subfolders that the solver needs."
        )
    return [file for file in path.rglob("*") if file.is_file() and "__pycache__" not in file.parts]


def _named_files(spec: SimulationSpec, folder: Path, step: list[str]) -> Iterator[Path]:
    for position, word in enumerate(step):
        relative = word.removeprefix("{{study_folder}}/")
        if script := script_beside_study(spec, folder, relative):
            yield script
        elif position == 0 and (folder / relative).is_file() and not Path(relative).is_absolute():
            yield folder / relative


def _local_imports(file: Path) -> Iterator[Path]:
    """The modules beside a Python file that it imports."""
    if file.suffix != ".py":
        return
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return  # A template, or a fault that running it reports better.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", None)
            for name in [module] if module else [alias.name for alias in node.names]:
                top = file.parent / name.partition(".")[0]
                if top.with_suffix(".py").is_file():
                    yield top.with_suffix(".py")
                elif top.is_dir() and top.name not in ("designkit", "surrogates"):
                    yield from top.rglob("*.py")

"""Telling whether a model is still the one that earlier runs came from."""

import hashlib
import json
import os
from functools import lru_cache
from pathlib import Path

from designkit.errors import InputError
from designkit.simulation.inputs import model_files
from designkit.simulation.spec import SimulationSpec

RESPONSE = "the reading of "

_DECISIVE_KEYS = ("python", "command", "before", "after", "templates", "environment", "fail_on")
_SMALL_BYTES = 1_000_000


def fingerprint(spec: SimulationSpec, folder: Path) -> dict[str, str]:
    """A digest for each part of a model, under a name fit for a message. Stored in records.

    Time limits, retries and the place of the study do not change results, so they are left out.
    """
    given = spec.model_dump(exclude_defaults=True)
    parts = {f"[simulation] {key}": digest(given[key]) for key in _DECISIVE_KEYS if key in given}
    parts |= {RESPONSE + name: digest(how) for name, how in given.get("responses", {}).items()}
    for file in model_files(spec, folder):
        name = file.relative_to(folder) if file.is_relative_to(folder) else file
        try:
            parts[name.as_posix()] = _file_digest(file, file.stat())
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    return parts


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def _file_digest(file: Path, status: os.stat_result) -> str:
    if status.st_size > _SMALL_BYTES:
        return _large_file_digest(file, status.st_size, status.st_mtime_ns)
    # Git changes line ends between systems.
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@lru_cache(maxsize=1024)
def _large_file_digest(file: Path, size: int, modified: int) -> str:
    """Read a mesh again only when its size or time has changed."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()

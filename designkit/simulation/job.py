"""What is sent to a worker, and what comes back."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from designkit.simulation.spec import SimulationSpec

Value = int | float | str
CurvePoints = tuple[list[float], list[float]]
"""A curve's x and y."""

DESIGN_FILE = "design.json"
LOG_FILE = "designkit.log"
OUTCOME_FILE = "designkit-outcome.json"

_OUTCOME_DRAFT = ".designkit-outcome.draft"
_RESERVED_BYTES = 16_384
_TAIL_BYTES = 4000


class Job(BaseModel):
    """One design to simulate, with all that a worker needs. Paths are absolute."""

    model_config = ConfigDict(frozen=True)

    token: str
    """Random, so that nothing left by another run can be taken for this one's."""
    spec: SimulationSpec
    study_folder: Path
    folder: Path
    design: dict[str, Value]
    formulas: dict[str, Value]
    """Further values for placeholders."""
    responses: list[str]
    """A list `stress` is given as its members `stress_1`, `stress_2`, ... Either may be named."""
    curves: list[str] = []
    """Those that a Python model must return, each as a pair (x, y)."""
    revision: str
    """The digest of the model that is meant, so that a worker notices an edit."""


class JobResult(BaseModel):
    """How a job ended. `blocked` says nothing of the design: no design could have run."""

    model_config = ConfigDict(frozen=True)

    version: Literal[1] = 1
    token: str
    state: Literal["ok", "failed", "blocked"]
    responses: dict[str, float] = {}
    curves: dict[str, CurvePoints] = {}
    reason: str = ""
    started: float = Field(default_factory=time.time)
    """Seconds since 1970."""
    seconds: float = 0.0
    attempts: int = 1
    solved: bool = False
    """The model ended well, though a response may have been unreadable."""
    warnings: list[str] = []
    """Doubts about the values. Their text is the same for each run that has them."""


def list_of(name: str) -> str:
    """The list that `name` would be a member of, or "": `stress` for `stress_12`."""
    stem, _, number = name.rpartition("_")
    return stem if number.isascii() and number.isdecimal() else ""


def plain_design(design: Mapping[str, Any]) -> dict[str, Value]:
    """The design with Python's own numbers and text in place of NumPy's."""
    return {name: v.item() if hasattr(v, "item") else v for name, v in design.items()}


def reserve_outcome(folder: Path) -> None:
    """Claim room for the outcome before the solver can fill the disk."""
    (folder / _OUTCOME_DRAFT).write_bytes(b" " * _RESERVED_BYTES)


def save_outcome(folder: Path, outcome: JobResult) -> None:
    """Keep the outcome in the run's folder, in case nobody is left to record it."""
    draft = folder / _OUTCOME_DRAFT
    with suppress(OSError):  # The outcome still goes to the record, which reports its own faults.
        with draft.open("r+b" if draft.exists() else "wb") as stream:
            stream.write(outcome.model_dump_json(indent=2).encode())
            stream.truncate()
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(folder / OUTCOME_FILE)


def saved_outcome(folder: Path, token: str | None) -> JobResult | None:
    """The result kept in a run's folder, if it is that of the job with `token` (None: any)."""
    try:
        outcome = JobResult.model_validate_json((folder / OUTCOME_FILE).read_bytes())
    except (OSError, ValidationError):
        return None
    return outcome if token in (None, outcome.token) else None


def log_tail(folder: Path, lines: int = 15) -> list[str]:
    """The last lines that a run printed, safe to show in a terminal."""
    try:
        with (folder / LOG_FILE).open("rb") as stream:
            stream.seek(max(0, stream.seek(0, os.SEEK_END) - _TAIL_BYTES))
            text = stream.read().replace(b"\0", b"").decode(errors="replace")
    except OSError:
        return []
    return [printable(line.rstrip()) for line in text.splitlines() if line.strip()][-lines:]


def with_log(message: str, folder: Path) -> str:
    """Follow a message with the end of the run's log, if it printed anything."""
    if tail := log_tail(folder):
        return "\n    ".join([f"{message}\n{folder / LOG_FILE} ends with:", *tail])
    return message


def printable(text: str, limit: int = 200) -> str:
    """One short line with no control characters."""
    shown = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text[:limit])
    return shown + ("..." if len(text) > limit else "")


def describe_design(design: Mapping[str, Value]) -> str:
    return ", ".join(
        f"{name} = {value:.10g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in design.items()
    )

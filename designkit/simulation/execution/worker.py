"""Taking one job to its outcome: a clean folder for each attempt, retries, and a saved result."""

import itertools
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from designkit.errors import InputError, SimulationError
from designkit.simulation.execution.commands import copy_files, run_commands
from designkit.simulation.execution.lock import try_lock
from designkit.simulation.execution.processes import end_marked
from designkit.simulation.execution.python_model import PythonModels
from designkit.simulation.execution.watch import Watch, leave_if
from designkit.simulation.fingerprint import digest, fingerprint
from designkit.simulation.job import (
    DESIGN_FILE,
    CurvePoints,
    Job,
    JobResult,
    reserve_outcome,
    save_outcome,
    saved_outcome,
)
from designkit.simulation.outputs import UnreadableResponse

_FULL_BYTES = 65_536
_RENAMING_SECONDS = 10.0


class Worker:
    def __init__(self, stopping: threading.Event) -> None:
        self._stopping = stopping
        self._python = PythonModels(stopping)

    def perform(self, job: Job) -> JobResult:
        """Raises JobCancelled if the study stops first. A job that has ended is never run again."""
        try:
            with self._alone_with(job):
                outcome = saved_outcome(job.folder, job.token)
                if outcome is None:
                    outcome = self._attempts(job)
                    save_outcome(job.folder, outcome)
                return outcome
        except InputError as error:
            reason = str(error)
        except (OSError, sqlite3.Error) as error:
            reason = (
                f"{job.folder} cannot be prepared ({error}). "
                "Check that the disk has room, and that the folder is writable and not open in "
                "another program."
            )
        return JobResult(token=job.token, state="blocked", reason=reason)

    def close(self) -> None:
        self._python.close(patience=1.0)

    @contextmanager
    def _alone_with(self, job: Job) -> Iterator[None]:
        """Wait for a worker of a killed study that is still saving or ending this same run."""
        if not job.study_folder.is_dir():
            raise InputError(
                f"A worker cannot see {job.study_folder}. "
                "Put the study on a file system that all workers share, under the same path."
            )
        job.folder.parent.mkdir(parents=True, exist_ok=True)
        path = job.folder.with_name(f".{job.token}.lock")
        while (lock := try_lock(path, patience=0.2)) is None:
            leave_if(self._stopping)
        try:
            with closing(lock):
                yield
        finally:
            with suppress(OSError):
                path.unlink()

    def _attempts(self, job: Job) -> JobResult:
        started, clock = time.time(), time.monotonic()
        attempts = 0
        while attempts <= job.spec.retries:
            leave_if(self._stopping)
            attempts += 1
            warnings: list[str] = []
            try:
                (responses, curves), reason, solved = self._attempt(job, warnings.append), "", True
                break
            except SimulationError as error:
                _refuse_full_disk(job.folder)
                responses, curves, reason = {}, {}, str(error)
                solved = isinstance(error, UnreadableResponse)
        return JobResult(
            token=job.token,
            state="failed" if reason else "ok",
            responses=responses,
            curves=curves,
            reason=reason,
            started=started,
            seconds=time.monotonic() - clock,
            attempts=attempts,
            solved=solved,
            warnings=list(dict.fromkeys(warnings)),
        )

    def _attempt(
        self, job: Job, warn: Callable[[str], None]
    ) -> tuple[dict[str, float], dict[str, CurvePoints]]:
        if digest(fingerprint(job.spec, job.study_folder)) != job.revision:
            raise InputError("The model's files were changed while it was being run.")
        if job.folder.exists():
            self._set_aside(job)
        _prepare_folder(job)
        if job.spec.python:
            return self._python.simulate(job)
        responses = run_commands(job, Watch(self._stopping, job.spec.timeout), warn)
        _refuse_full_disk(job.folder)
        return responses, {}

    def _set_aside(self, job: Job) -> None:
        """Rename the folder of an earlier attempt."""
        with suppress(OSError):  # If designkit and its workers were all killed, a solver lives on.
            end_marked(job.token, since=(job.folder / DESIGN_FILE).stat().st_mtime)
        names = (job.folder.with_name(f"{job.folder.name}-try{n}") for n in itertools.count(1))
        target = next(name for name in names if not name.exists())
        deadline = time.monotonic() + _RENAMING_SECONDS
        while True:
            try:
                job.folder.rename(target)
                return
            except PermissionError:
                # On Windows an open file prevents it: a model's own, or a virus scanner's.
                if os.name != "nt" or time.monotonic() > deadline:
                    raise
                self._python.close()
                time.sleep(0.1)


def _prepare_folder(job: Job) -> None:
    job.folder.mkdir()
    reserve_outcome(job.folder)
    copy_files(job)


def _refuse_full_disk(folder: Path) -> None:
    """On a full disk a failure is not the design's fault, and an output may be cut short."""
    if not folder.exists():
        return
    usage = shutil.disk_usage(folder)
    if usage.total and usage.free < _FULL_BYTES:  # Some network drives report no size at all.
        raise InputError(
            f"The disk that holds {folder} is full, so that run cannot be trusted and will be "
            "repeated. Make room: the folders of recorded runs may be deleted."
        )

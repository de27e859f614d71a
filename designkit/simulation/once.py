"""Simulating single designs, with no record."""

import atexit
import os
import secrets
import shutil
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from designkit.errors import InputError, SimulationError
from designkit.files import PathLike
from designkit.simulation.execution.executors import LocalExecutor
from designkit.simulation.execution.python_host import end_script_if_loading
from designkit.simulation.fingerprint import digest, fingerprint
from designkit.simulation.inputs import used_placeholders
from designkit.simulation.job import (
    Job,
    JobResult,
    Value,
    describe_design,
    list_of,
    plain_design,
    with_log,
)
from designkit.simulation.spec import SimulationSpec

_idle: list[tuple[object, LocalExecutor]] = []
"""Workers kept for the next call, with the process and environment they were started from."""


def simulate_once(
    spec: SimulationSpec,
    folder: PathLike,
    design: Mapping[str, Any],
    responses: Sequence[str],
    formulas: Mapping[str, Value] | None = None,
) -> dict[str, float]:
    """Return the `responses` of one design, simulated just as `run` would.

    `folder` is the study's, and `formulas` holds further values for placeholders. The run's own
    folder is temporary, and is kept only if the run fails.
    """
    end_script_if_loading()
    study_folder = Path(folder).absolute()
    used_placeholders(spec, study_folder, [*design, *(formulas or {})])
    revision = digest(fingerprint(spec, study_folder))
    scratch = Path(tempfile.mkdtemp(prefix="designkit-"))
    job = Job(
        token=secrets.token_hex(8),
        spec=spec,
        study_folder=study_folder,
        folder=scratch / "run",
        design=plain_design(design),
        formulas=dict(formulas or {}),
        responses=list(responses),
        revision=revision,
    )
    outcome = perform(job)
    if outcome is None or outcome.state == "blocked":
        raise InputError(outcome.reason if outcome else "The simulation was abandoned.")
    if outcome.state == "failed":
        message = f"The simulation of {describe_design(job.design)} failed: {outcome.reason}"
        raise SimulationError(with_log(message, job.folder))
    for warning in outcome.warnings:
        warnings.warn(warning, stacklevel=2)
    shutil.rmtree(scratch, ignore_errors=True)
    given = outcome.responses
    lists = [name for name in responses if name not in given]
    members = {name: value for name, value in given.items() if list_of(name) in lists}
    return {name: given[name] for name in responses if name in given} | members


def perform(
    job: Job,
    wanted: Callable[[], bool] = lambda: True,
    environment: Mapping[str, str | None] | None = None,
) -> JobResult | None:
    """Run a job and wait for it. Once it is no longer `wanted`, end it and return None."""
    origin = (os.getpid(), dict(os.environ), environment)
    executor = _idle_executor(origin) or LocalExecutor(1, environment)
    outcome = None
    try:
        executor.submit(job)
        while outcome is None and wanted():
            outcome = executor.next_outcome(0.1)
    finally:
        if outcome is None:
            executor.close()
        else:
            _idle.append((origin, executor))
    return outcome


def _idle_executor(origin: object) -> LocalExecutor | None:
    while True:
        try:
            started_from, executor = _idle.pop()
        except IndexError:
            return None
        if started_from == origin and executor.alive:
            return executor
        executor.close()


@atexit.register
def _close_idle() -> None:
    _idle_executor(None)


if hasattr(os, "register_at_fork"):  # A forked child must not share, or close, its parent's.
    os.register_at_fork(after_in_child=_idle.clear)

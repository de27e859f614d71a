"""Simulating given designs one at a time, in the study's record or with no record."""

import shutil
import tempfile
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from designkit.campaign.changes import RecordUpdate
from designkit.campaign.history import record_of
from designkit.campaign.model import Model
from designkit.campaign.recorded import RecordedHistory, Run, with_lists
from designkit.errors import InputError, SimulationError
from designkit.simulation.execution.python_host import end_script_if_loading
from designkit.simulation.job import describe_design, plain_design, with_log
from designkit.simulation.once import perform
from designkit.simulation.record import Record, RecordContents
from designkit.study import Study


@dataclass
class SingleRuns:
    """Simulates designs, with the load cases of each side by side, and enters them in `history`."""

    history: RecordedHistory
    chosen_by: str = ""
    warning: str = ""
    """Why the runs are not kept in the study's record although that was asked for."""

    def simulate(self, design: Mapping[str, Any]) -> Run:
        """The design's run, which the record may hold already. Raises SimulationError."""
        history, stopping, design = self.history, threading.Event(), plain_design(design)
        known = history.run_of(design)
        # A failure may have had a passing cause, and a folder that was handed out is the user's.
        if known.failures or known.awaits_user or known.is_outdated:
            run = history.begin(design, self.chosen_by, afresh=True)
        else:
            run = history.begin(known.number or design, self.chosen_by)
        waiting = [each for each in run.cases.values() if each and not each.has_ended]
        performed = partial(perform, wanted=lambda: not stopping.is_set())
        with ThreadPoolExecutor(len(run.cases)) as pool:
            try:
                outcomes = pool.map(performed, map(history.job, waiting))
                for case_run, outcome in zip(waiting, outcomes, strict=True):
                    assert outcome is not None  # Only a job that is no longer wanted has none.
                    history.take(case_run, outcome)
            finally:
                stopping.set()
        for failed in (run := history.run(run.number)).failures:
            lead = f"Load case {failed.load_case}: the" if failed.load_case else "The"
            message = f"{lead} simulation of {describe_design(design)} failed: {failed.reason}"
            raise SimulationError(with_log(message, history.record.folder_of(failed)))
        return run


@contextmanager
def unrecorded(study: Study) -> Iterator[SingleRuns]:
    """Runs in a temporary folder, which is kept only if one of them fails."""
    end_script_if_loading()
    model, scratch = Model(study), Path(tempfile.mkdtemp(prefix="designkit-"))
    history = RecordedHistory(model, Record(scratch / "runs.sqlite"), RecordContents())
    history.record.save(history.contents)
    yield SingleRuns(history)
    if not any(run.failed for run in history.runs()):
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def recorded(study: Study, chosen_by: str) -> Iterator[SingleRuns]:
    """Runs in the study's record. If that is busy or outdated, they are made without it."""
    end_script_if_loading()
    model, record = Model(study), record_of(study)
    with ExitStack() as stack:
        try:
            stack.enter_context(record.locked())
            runs = SingleRuns(opened_for_runs(model, record), chosen_by)
        except InputError as error:
            runs = stack.enter_context(unrecorded(study))
            runs.warning = f"The new runs are not kept. {error}"
        yield runs


def opened_for_runs(model: Model, record: Record) -> RecordedHistory:
    """The history of a record that is locked, brought up to date so that runs can be added."""
    update = RecordUpdate(model, record)
    if update.refusal:
        raise InputError(
            f"{record.path.name} holds earlier runs. {update.refusal} "
            "These are flags of `designkit run`."
        )
    record.prepare_folder(restart=False)
    history = update.history
    record.save(history.contents)
    return history


def simulate_design(study: Study, design: Mapping[str, Any]) -> dict[str, float]:
    """Simulate every load case of one design, with no record, and return its responses."""
    with unrecorded(study) as runs:
        run = runs.simulate(design)
    return {n: float(run.responses.get(n, "nan")) for n in with_lists(study, [run]).responses}

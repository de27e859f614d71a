import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import designkit
from designkit.cli.frame import command
from designkit.cli.options import REPORT, SEED, STUDY, option, repeated, switch
from designkit.errors import InputError
from designkit.result import Progress, Result


@command(
    option("--budget", int, "N", "The most runs in all, earlier ones included."),
    option("--workers", int, "N", "Simulations at once: 1, or all a scheduler has."),
    option("--scheduler", str, "ADDRESS", "Simulate on this Dask scheduler's workers."),
    option("--sweep", Path, "TABLE", "Simulate these designs, with no search."),
    switch("--no-samples", "Start afresh, without the study's samples."),
    option("--record", Path, "SQLITE", "The record, if not beside the study."),
    option("--export", Path, "CSV", "Write the recorded runs. Works with no budget."),
    switch("--restart", "Set the record aside and start a new one."),
    switch("--keep-runs", "Keep the recorded runs although the model has changed."),
    switch("--retry-failed", "Simulate the failed runs again."),
    switch("--dry-run", "Try one design, and show where each response is read."),
    switch("--baseline", "Simulate the variables' baselines, before any other."),
    switch("--list", "Show every recorded run. Works with no budget.", name="list_runs"),
    repeated("--rerun", "RUN|CASE|all", "Simulate this run or load case again."),
    option("--set-aside", list[int], "RUN", "Stop using this run. May repeat."),
    option("--restore", list[int], "RUN", "Use a run that was set aside. May repeat."),
    switch("--collect", "Read the results of the decks that you solved by hand."),
    option("--previously", list[str], "NAME=VALUE", "A new variable's value in the earlier runs."),
    *REPORT,
    SEED,
    *STUDY,
)
def run(
    study: "designkit.Study",
    progress: Progress,
    report: Path | None,
    title: str | None,
    no_samples: bool,
    seed: int,
    record: Path | None = None,
    previously: Sequence[str] = (),
    **flags: Any,
) -> Result:
    """Choose designs, simulate and record them. The same command resumes."""
    if flags["dry_run"] and report:
        raise InputError("A dry run has no report. Leave out --report.")
    earlier = dict(map(_name_and_value, previously))
    on_record = partial(designkit.run, study, record=record, use_samples=not no_samples, seed=seed)
    with ExitStack() as stack:
        if report:
            from designkit.report.page.live import live_page

            so_far = partial(on_record, list_runs=True)
            progress = stack.enter_context(live_page(report, title, so_far, progress))
        stack.enter_context(_terminated_as_by_ctrl_c())
        return on_record(previously=earlier, progress=progress, log=_log, **flags)


def _name_and_value(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not value:
        raise InputError(f'--previously: give a name and a value, as in rib=5, not "{text}".')
    return name, value


def _log(line: str) -> None:
    from designkit.report.terminal import printable

    with suppress(OSError):  # A closed pipe or a full disk must not end the runs.
        print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def _terminated_as_by_ctrl_c() -> Iterator[None]:
    """A queue system sends SIGTERM at its time limit: wait for the solvers to end, and sum up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)

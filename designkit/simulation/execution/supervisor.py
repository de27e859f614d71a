"""The process that runs jobs: a job on each line of its input, an outcome on each of its output.

It stands apart from designkit so that it outlives a `kill -9`. When its input closes, it saves the
runs that have finished, ends the others with all their processes, and leaves.
"""

import os
import queue
import signal
import sys
import threading
import traceback
from contextlib import closing, suppress
from pathlib import Path

from designkit.simulation.execution.watch import JobCancelled
from designkit.simulation.execution.worker import Worker
from designkit.simulation.job import Job, JobResult


class Supervisor:
    def __init__(self, workers: int) -> None:
        self._stopping = threading.Event()
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._speaking = threading.Lock()
        # On Windows, importing NumPy never ends while a thread reads from the standard input
        # (numpy issue 24290). So the pipe moves to another descriptor.
        self._input = os.dup(0)
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        self._threads = [threading.Thread(target=self._work) for _ in range(workers)]

    def serve(self) -> None:
        parent = os.getppid()
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: self._stop_from_handler())
        for thread in [*self._threads, threading.Thread(target=self._listen, daemon=True)]:
            thread.start()
        # A forked copy of the parent may hold the input open after the parent has gone.
        while not self._stopping.wait(0.5) and os.getppid() == parent:
            pass
        self._stopping.set()
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()

    def _stop_from_handler(self) -> None:
        # The interrupted thread may hold the event's own lock.
        threading.Thread(target=self._stopping.set).start()

    def _listen(self) -> None:
        try:
            for line in os.fdopen(self._input, "rb"):
                if line.endswith(b"\n"):  # Else the parent died in the middle of it.
                    self._jobs.put(Job.model_validate_json(line))
        finally:
            self._stopping.set()

    def _work(self) -> None:
        with closing(Worker(self._stopping)) as worker, suppress(JobCancelled):
            while job := self._jobs.get():
                self._report(_perform(worker, job))

    def _report(self, outcome: JobResult) -> None:
        line = outcome.model_dump_json().encode() + b"\n"
        with self._speaking, suppress(OSError):  # Nobody listens; the run's folder has it.
            while line:
                line = line[os.write(sys.stdout.fileno(), line) :]


def _perform(worker: Worker, job: Job) -> JobResult:
    try:
        return worker.perform(job)
    except JobCancelled:
        raise
    except Exception:  # A thread that died would leave the study waiting for ever.
        reason = f"A worker met an unexpected error:\n{traceback.format_exc()}"
        return JobResult(token=job.token, state="blocked", reason=reason)

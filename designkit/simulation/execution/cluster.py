"""Running jobs on the workers of a Dask scheduler. Jobs and outcomes travel as JSON."""

import logging
import os
import queue
import secrets
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import psutil

from designkit.errors import InputError, SimulationError
from designkit.simulation.job import Job, JobResult, printable
from designkit.simulation.once import perform

_CONNECTING_SECONDS = 10
_COUNTING_INTERVAL = 1.0
_CLOSING_SECONDS = 10.0
_MOST_SUPERVISORS = 3
"""For one job. As many as Dask gives a task workers."""
_BOOKED_CORES = ("SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC", "NSLOTS")
"""Set by Slurm, PBS Pro, Torque, LSF and Grid Engine."""


class DaskExecutor:
    """One simulation for each thread of the cluster, or `most` at once if that is given."""

    def __init__(self, address: str, most: int | None, warn: Callable[[str], None]) -> None:
        self._address, self._most, self._warn = address, most, warn
        self._client = _connect(address)
        self._waiting: list[Job] = []
        self._running: dict[Any, Job] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: dict[str, int] = {}
        self._counted = -_COUNTING_INTERVAL

    def capacity(self) -> int:
        if time.monotonic() > self._counted + _COUNTING_INTERVAL:
            self._count_workers()
        # A job that waits is what makes an adaptive cluster start a worker.
        return self._most or sum(self._threads.values()) or 1

    def submit(self, job: Job) -> None:
        self._waiting.append(job)
        self._send()

    def next_outcome(self, timeout: float) -> JobResult | None:
        try:
            future = self._ended.get(timeout=timeout)
        except queue.Empty:
            self.capacity()  # Notices a scheduler that has gone.
            return None
        job = self._running.pop(future)
        if (outcome := self._outcome(future, job)) is None:
            self._waiting.insert(0, job)
        self._send()
        return outcome

    def close(self) -> None:
        # The workers end these jobs even if this process is killed first; this only waits for it.
        if self._running and self._client.status == "running":
            with suppress(Exception):
                self._cancel()
        with suppress(Exception):
            self._client.close(timeout=_CLOSING_SECONDS)

    def _cancel(self) -> None:
        tokens = [job.token for job in self._running.values()]
        self._client.cancel(list(self._running))
        deadline = time.monotonic() + _CLOSING_SECONDS
        while time.monotonic() < deadline:
            asked = self._client.run(_still_running, tokens, callback_timeout=_CLOSING_SECONDS)
            if not any(asked.values()):
                return
            time.sleep(0.1)

    def _send(self) -> None:
        while self._waiting and (self._most is None or len(self._running) < self._most):
            job = self._waiting.pop(0)
            key = f"designkit-{job.token}-{secrets.token_hex(4)}"
            try:
                future = self._client.submit(_perform_remotely, job.model_dump_json(), key, key=key)
            except Exception as error:
                raise self._lost() from error
            self._running[future] = job
            future.add_done_callback(self._ended.put)

    def _count_workers(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        try:
            threads = self._client.nthreads()
        except Exception as error:
            raise self._lost() from error
        if not threads and (self._threads or self._counted < 0):
            self._warn(f"The scheduler at {self._address} has no workers. Runs wait for one.")
        for worker in self._threads.keys() - threads.keys():
            self._warn(f"The Dask worker {worker} was lost. A run it had begun starts again.")
        if self._threads and not threads:
            self._warn(
                "Workers that reach their walltime are replaced only on a cluster that adapts: "
                "use cluster.adapt() in place of cluster.scale(), and give the workers --lifetime."
            )
        self._threads, self._counted = threads, time.monotonic()

    def _outcome(self, future: Any, job: Job) -> JobResult | None:
        """None if the worker gave the job back, as it was retiring."""
        from distributed import KilledWorker

        if future.cancelled():
            raise self._lost()
        try:
            reply = future.result()
            return None if reply is None else JobResult.model_validate_json(reply)
        except KilledWorker:
            reason = "each Dask worker that took this run died, perhaps for want of memory"
            return JobResult(token=job.token, state="failed", reason=reason)
        except Exception as error:
            reason = (
                f"A Dask worker could not run the job ({printable(repr(error))}). The scheduler "
                "and every worker need this version of designkit."
            )
            return JobResult(token=job.token, state="blocked", reason=reason)

    def _lost(self) -> SimulationError:
        return SimulationError(f"The connection to the Dask scheduler at {self._address} was lost.")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False, name="designkit")
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None


def _perform_remotely(job: str, key: str) -> str | None:
    """Runs on a Dask worker. Dask cannot interrupt a task, so it watches for its own cancelling."""
    from distributed import get_worker

    worker = get_worker()

    def wanted() -> bool:
        task = worker.state.tasks.get(key)
        return task is not None and task.state != "cancelled" and not _is_closing(worker)

    parsed = Job.model_validate_json(job)
    environment = _thread_settings(os.environ, _simulations_in_booking(worker))
    for _ in range(_MOST_SUPERVISORS):
        try:
            outcome = perform(parsed, wanted, environment)
            return outcome.model_dump_json() if outcome else None
        except SimulationError as error:  # The supervisor was stopped, and this worker was not.
            reason = f"On {worker.address}, {_MOST_SUPERVISORS} times in a row: {error}"
    return JobResult(token=parsed.token, state="blocked", reason=reason).model_dump_json()


def _is_closing(worker: Any) -> bool:
    """At the end of its lifetime, a worker would otherwise wait for the solver."""
    return worker.status.name in ("closing", "closed")


def _thread_settings(inherited: Mapping[str, str], simulations: int) -> dict[str, str | None]:
    """Undo Dask's limit of one thread, which is meant for its own tasks.

    MKL and OpenBLAS follow OMP_NUM_THREADS unless their own variables are set. That one becomes
    this simulation's share of the booked cores, unless the user has set it.
    """
    settings: dict[str, str | None] = {
        name: None
        for name in ("MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
        if inherited.get(name) == "1"
    }
    booked = [int(inherited[name]) for name in _BOOKED_CORES if inherited.get(name, "").isdecimal()]
    if booked and inherited.get("OMP_NUM_THREADS", "1") == "1":
        settings["OMP_NUM_THREADS"] = str(max(1, booked[0] // simulations))
    return settings


def _simulations_in_booking(worker: Any) -> int:
    """The threads of all the workers that one `dask worker` command has started."""
    workers = 0
    with suppress(psutil.Error):
        for sibling in psutil.Process(os.getppid()).children() if worker.nanny else ():
            workers += "--multiprocessing-fork" in sibling.cmdline()
    return worker.state.nthreads * max(1, workers)


def _still_running(tokens: list[str], dask_worker: Any) -> bool:
    return any(token in str(key) for key in dask_worker.active_keys for token in tokens)

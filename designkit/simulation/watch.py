"""What ends an attempt early: its time limit, or the end of the whole study."""

import math
import threading
import time

from designkit.errors import SimulationError
from designkit.simulation.processes import describe_exit

POLL_SECONDS = 0.05


class Interrupted(Exception):
    """The study is stopping. The run has not failed, and starts again when it resumes."""


class Watch:
    def __init__(self, stopping: threading.Event, limit: float | None) -> None:
        self._stopping = stopping
        self._limit = limit or math.inf
        self._deadline = time.monotonic() + self._limit

    def check(self) -> None:
        if self._stopping.is_set():
            raise Interrupted
        if time.monotonic() > self._deadline:
            raise SimulationError(f"it was stopped at the time limit of {self._limit:g} s")

    def crash(self, who: str, code: int) -> SimulationError:
        """The failure for an exit code, unless a shutdown signalled the solver before us."""
        signalled = code < 0 or code > 128
        if self._stopping.wait(0.2 if signalled else 0):
            raise Interrupted
        return SimulationError(f"{who} {describe_exit(code)}")

"""Locks between processes that end with their holder, also on file systems that have none.

Where the file system has locks, a lock is an empty SQLite database, since SQLite's locking works
on every system. NFS and Lustre may be mounted without. There each contender writes a claim file
beside the lock's path, and holds the lock if it then finds no other live claim.
"""

import glob
import hashlib
import os
import random
import secrets
import socket
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from pathlib import Path

import psutil

from designkit.simulation.execution.processes import is_alive

_HEARTBEAT_SECONDS = 5.0
_STALE_SECONDS = 120.0
"""A claim from another computer has lapsed after this: twice the time for which NFS caches."""


class _Claim:
    """A file named after its computer and process, and touched for as long as it is held."""

    def __init__(self, lock: Path) -> None:
        self._lock = lock
        owner = f"{_this_computer()}-{os.getpid()}-{secrets.token_hex(4)}"
        self._path = lock.with_name(f"{lock.name}.{owner}.claim")
        self._released = threading.Event()
        self._path.touch(exist_ok=False)
        threading.Thread(target=self._beat, daemon=True).start()

    def is_alone(self) -> bool:
        now = self._path.stat().st_mtime  # The file server's clock, which all claims share.
        for other in self._lock.parent.glob(f"{glob.escape(self._lock.name)}.*-*-*.claim"):
            with suppress(FileNotFoundError):
                if other == self._path:
                    continue
                if _is_live(other, now):
                    return False
                with suppress(PermissionError):  # It may be another user's.
                    other.unlink()
        return True

    def close(self) -> None:
        self._released.set()
        self._path.unlink(missing_ok=True)

    def _beat(self) -> None:
        while not self._released.wait(_HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._path)


def try_lock(path: Path, patience: float = 0.0) -> sqlite3.Connection | _Claim | None:
    """Take the lock, to be released with `close()`, or return None if another holds it."""
    if has_locks(path.parent):
        return _database_lock(path, patience)
    return try_claim(path, patience)


def try_claim(path: Path, patience: float) -> _Claim | None:
    """Take the lock by a claim, on any file system. Unlike a database, it leaves no file."""
    deadline = time.monotonic() + patience
    while not (claim := _Claim(path)).is_alone():
        claim.close()
        if time.monotonic() >= deadline:
            return None
        time.sleep(random.SystemRandom().uniform(0.005, 0.05))  # Two may have withdrawn together.
    return claim


@contextmanager
def open_database(path: Path, patience: float) -> Iterator[sqlite3.Connection]:
    """A connection in autocommit mode. Without file locks, only one is open at a time."""
    real = path.resolve()
    if has_locks(real.parent):
        with closing(sqlite3.connect(path, patience, isolation_level=None)) as connection:
            yield connection
        return
    lock = try_lock(real.with_name(f".{real.name}.open"), max(patience, 1.5 * _STALE_SECONDS))
    if lock is None:
        raise sqlite3.OperationalError("another process has kept it open for minutes")
    address = f"{real.as_uri()}?nolock=1"
    with closing(lock), closing(sqlite3.connect(address, isolation_level=None, uri=True)) as opened:
        yield opened


@lru_cache(maxsize=64)
def has_locks(folder: Path) -> bool:
    """Try a file that nobody else knows: SQLite reports ENOLCK as if another held the lock."""
    probe = folder / f".{secrets.token_hex(8)}.lock"
    try:
        lock = _database_lock(probe, 0.0)
        if lock is not None:
            lock.close()
        return lock is not None
    except sqlite3.Error as error:
        return "LOCK" not in error.sqlite_errorname  # Other faults show when the folder is used.
    finally:
        with suppress(OSError):
            probe.unlink()


def _database_lock(path: Path, patience: float) -> sqlite3.Connection | None:
    connection = sqlite3.connect(path, timeout=patience, isolation_level=None)
    try:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        connection.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return None
        raise
    return connection


def _this_computer() -> str:
    return hashlib.sha256(socket.gethostname().encode()).hexdigest()[:12]


def _is_live(claim: Path, now: float) -> bool:
    computer, pid, _ = claim.name.split(".")[-2].split("-")
    try:
        touched = claim.stat().st_mtime
    except PermissionError:  # Windows says so of a file that is just being deleted.
        return True
    if computer != _this_computer():
        return now - touched < _STALE_SECONDS
    try:
        process = psutil.Process(int(pid))
        reused = process.create_time() > time.time() - (now - touched) + _HEARTBEAT_SECONDS
        return not reused and is_alive(process)
    except psutil.Error:
        return psutil.pid_exists(int(pid))

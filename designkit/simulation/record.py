"""The record of runs: a SQLite file, and beside it a folder for each run.

A run is entered before it starts and completed when it ends, each in a transaction of its own.
"""

import itertools
import json
import secrets
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from designkit.errors import InputError
from designkit.simulation.job import Outcome, Value, saved_outcome
from designkit.simulation.lock import try_lock

VERSION = 1

_APPLICATION_ID = int.from_bytes(b"DKIT")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE setup (id INTEGER PRIMARY KEY CHECK (id = 1), description TEXT NOT NULL);
CREATE TABLE runs (
    number INTEGER PRIMARY KEY,
    token TEXT NOT NULL UNIQUE,
    design TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'unfinished' CHECK (state IN ('unfinished', 'ok', 'failed')),
    responses TEXT, reason TEXT, started REAL, seconds REAL, attempts INTEGER
);
COMMIT;
"""
_OUTCOME_COLUMNS = ("state", "responses", "reason", "started", "seconds", "attempts")
_BUSY_SECONDS = 60.0


@dataclass(frozen=True)
class Run:
    number: int
    token: str
    design: dict[str, Value]
    outcome: Outcome | None = None
    """None until the run has ended."""

    @property
    def ok(self) -> bool:
        return self.outcome is not None and self.outcome.state == "ok"

    @property
    def failed(self) -> bool:
        return self.outcome is not None and self.outcome.state == "failed"


class Record:
    """Anyone may read a record at any time. Write only inside `locked()`."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    @property
    def folder(self) -> Path:
        return self.path.with_suffix("")

    def folder_of(self, run: Run) -> Path:
        return self.folder / f"{run.number:04d}"

    @contextmanager
    def locked(self) -> Iterator[None]:
        real = self.path.resolve()
        with self._explained():
            lock = try_lock(real.with_name(f".{real.name}.lock"), patience=0.3)
        if lock is None:
            raise InputError(
                f"{self.path} is in use by another `designkit run`. Wait for it or stop it. "
                "To simulate several designs at once, use --workers."
            )
        with closing(lock):
            yield

    def setup(self) -> dict[str, Any] | None:
        """The model and variables that the runs came from."""
        with self._explained():
            rows = self._select("SELECT description FROM setup")
            return json.loads(rows[0]["description"]) if rows else None

    def runs(self) -> list[Run]:
        """All runs in order, with the outcomes that a killed study left in their folders."""
        with self._explained():
            return [self._run(row) for row in self._select("SELECT * FROM runs ORDER BY number")]

    def describe(self, setup: Mapping[str, Any]) -> None:
        self._write("INSERT OR REPLACE INTO setup VALUES (1, ?)", json.dumps(setup))

    def add(self, design: dict[str, Value]) -> Run:
        token = secrets.token_hex(8)
        statement = "INSERT INTO runs (token, design) VALUES (?, ?)"
        return Run(self._write(statement, token, json.dumps(design)), token, design)

    def finish(self, outcome: Outcome) -> None:
        values = outcome.model_dump() | {"responses": json.dumps(outcome.responses)}
        assignments = ", ".join(f"{column} = ?" for column in _OUTCOME_COLUMNS)
        self._write(
            f"UPDATE runs SET {assignments} WHERE token = ?",
            *(values[column] for column in (*_OUTCOME_COLUMNS, "token")),
        )

    def recover(self) -> None:
        """Enter the runs that ended while nobody was left to record them."""
        unfinished = self._select("SELECT * FROM runs WHERE state = 'unfinished'")
        for run in map(self._run, unfinished):
            if run.outcome is not None:
                self.finish(run.outcome)

    def reopen_failed(self) -> None:
        """The new token keeps the old outcome in the run's folder from counting."""
        self._write(
            "UPDATE runs SET state = 'unfinished', token = lower(hex(randomblob(8))) "
            "WHERE state = 'failed'"
        )

    def set_aside(self) -> Path:
        """Move the record and its folders to the first free numbered name, and return it."""
        names = (self.path.with_stem(f"{self.path.stem}-{n}") for n in itertools.count(1))
        old = next(Record(n) for n in names if not n.exists() and not Record(n).folder.exists())
        with self._explained():
            self.path.rename(old.path)
            if self.folder.exists():
                self.folder.rename(old.folder)
        return old.path

    def _run(self, row: sqlite3.Row) -> Run:
        run = Run(row["number"], row["token"], dict(json.loads(row["design"])))
        if row["state"] == "unfinished":
            outcome = saved_outcome(self.folder_of(run), run.token)
        else:
            values = {column: row[column] for column in (*_OUTCOME_COLUMNS, "token")}
            outcome = Outcome.model_validate(values | {"responses": json.loads(row["responses"])})
        return Run(run.number, run.token, run.design, outcome)

    def _select(self, query: str) -> list[sqlite3.Row]:
        if not self.path.exists():
            return []
        with self._connection() as connection:
            return connection.execute(query).fetchall() if self._has_tables(connection) else []

    def _write(self, statement: str, *values: object) -> int:
        with self._connection() as connection:
            if not self._has_tables(connection):
                connection.executescript(_SCHEMA)
            return connection.execute(statement, values).lastrowid or 0

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        # The default journal, since a write-ahead log does not work on network drives.
        with (
            self._explained(),
            closing(sqlite3.connect(self.path, _BUSY_SECONDS, isolation_level=None)) as connection,
        ):
            connection.row_factory = sqlite3.Row
            yield connection

    def _has_tables(self, connection: sqlite3.Connection) -> bool:
        application, version, tables = connection.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if tables and application != _APPLICATION_ID:
            raise InputError(f"{self.path} is not a record of runs. Name another with --record.")
        if version > VERSION:
            raise InputError(
                f"{self.path} is a record of version {version}, and this designkit reads up to "
                f"version {VERSION}. Upgrade designkit."
            )
        return bool(tables)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (sqlite3.OperationalError, OSError) as error:
            raise InputError(
                f"{self.path} cannot be used ({error}). Check that the disk has room, and that "
                "its folder exists and is writable."
            ) from error
        except (sqlite3.DatabaseError, ValueError, TypeError) as error:
            raise InputError(
                f"{self.path} is damaged, or is not a record of runs. Restore it, or move it away "
                f"to start again. Each run's folder in {self.folder} still holds its result."
            ) from error

"""The record of runs: a SQLite file, and beside it a folder for each simulation.

A simulation is entered before it starts and completed when it ends. Every write is one
transaction, the migration of an older record too, so a kill leaves the record as it was before
the write or after it. docs/campaigns.md describes the tables.
"""

import base64
import itertools
import json
import re
import secrets
import shutil
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from designkit.curves.raw import Headings, RawCurve
from designkit.errors import InputError
from designkit.files import RUN_FOLDER
from designkit.simulation.execution.lock import open_database, try_lock
from designkit.simulation.fingerprint import split_readings
from designkit.simulation.job import JobResult, Value, saved_outcome
from designkit.wording import listed

VERSION = 3

_APPLICATION_ID = int.from_bytes(b"DKIT")
_TABLES = {
    "setup": "id INTEGER PRIMARY KEY CHECK (id = 1), description TEXT NOT NULL",
    "runs": """
        number INTEGER PRIMARY KEY, design TEXT NOT NULL, set_aside INTEGER NOT NULL,
        chosen_by TEXT NOT NULL""",
    "case_runs": """
        run INTEGER NOT NULL, load_case TEXT NOT NULL, token TEXT NOT NULL UNIQUE,
        folder TEXT NOT NULL, setting TEXT NOT NULL, readings TEXT NOT NULL,
        state TEXT NOT NULL CHECK (state IN ('unfinished', 'ok', 'failed')),
        responses TEXT NOT NULL, reason TEXT NOT NULL, solved INTEGER NOT NULL,
        started REAL NOT NULL, seconds REAL NOT NULL, attempts INTEGER NOT NULL,
        warnings TEXT NOT NULL, PRIMARY KEY (run, load_case)""",
    "exports": "digest TEXT PRIMARY KEY",
}
_JSON_COLUMNS = {"setting": dict, "readings": dict, "responses": dict, "warnings": list}
_BUSY_SECONDS = 60.0
_BY_HAND = "hand-"
_MOST_LISTED_POINTS = 1000
_SYSTEM_FILES = re.compile(r"\..*|Thumbs\.db|desktop\.ini")
_READING_FAILED = re.compile(r'".*" in .*: |the solver wrote no ')
"""How version 1 worded a failure that came after the solver had ended well."""


@dataclass(frozen=True)
class CaseRun:
    """One simulation: a load case at one setting of its variables. Later runs may share it."""

    run: int
    """The run that it was made for."""
    load_case: str
    token: str
    folder: str
    setting: dict[str, Value]
    readings: dict[str, str]
    """The digest of how each response was read, so that a corrected pattern is noticed."""
    state: Literal["unfinished", "ok", "failed"] = "unfinished"
    responses: dict[str, Any] = field(default_factory=dict)
    """JSON values: numbers, and curves as `packed_curve` gives them."""
    reason: str = ""
    solved: bool = False
    """Whether the solver ended well, even if a response could not be read."""
    started: float = 0.0
    seconds: float = 0.0
    attempts: int = 0
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def new(
        cls, run: int, load_case: str, setting: dict[str, Value], readings: dict[str, str]
    ) -> "CaseRun":
        return cls(run, load_case, _new_token(), folder_name(run, load_case), setting, readings)

    @property
    def is_by_hand(self) -> bool:
        """Whether its input was written for the user to solve."""
        return self.token.startswith(_BY_HAND)

    def by_hand(self) -> "CaseRun":
        return replace(self, token=_BY_HAND + _new_token())

    @property
    def has_ended(self) -> bool:
        return self.state != "unfinished"

    def ended_with(self, outcome: JobResult) -> "CaseRun":
        assert outcome.state != "blocked"
        curves = {name: packed_curve(*points) for name, points in outcome.curves.items()}
        return replace(
            self,
            state=outcome.state,
            responses=outcome.responses | curves,
            reason=outcome.reason,
            solved=outcome.solved or outcome.state == "ok",
            started=outcome.started,
            seconds=outcome.seconds,
            attempts=outcome.attempts,
            warnings=outcome.warnings,
        )

    def as_failed(self, reason: str) -> "CaseRun":
        """Return it as a failure, which gives no responses."""
        return replace(self, state="failed", reason=reason, responses={})

    def reopened(self) -> "CaseRun":
        """Return it unfinished. The new token keeps the outcome in its folder from counting."""
        token = _new_token()
        return CaseRun(self.run, self.load_case, token, self.folder, self.setting, self.readings)


_COLUMNS = tuple(column.name for column in fields(CaseRun))


@dataclass
class RecordContents:
    """All that a record holds about its runs."""

    setup: dict[str, Any] | None = None
    """The models and variables that the runs came from."""
    designs: dict[int, dict[str, Value]] = field(default_factory=dict)
    set_aside: set[int] = field(default_factory=set)
    case_runs: dict[tuple[int, str], CaseRun] = field(default_factory=dict)
    chosen_by: dict[int, str] = field(default_factory=dict)
    """The step of the search, or the command, that chose each run for which that is known."""

    def put(self, case_run: CaseRun) -> None:
        self.case_runs[case_run.run, case_run.load_case] = case_run


class Record:
    """Anyone may read a record at any time, which never changes it. Write inside `locked()`."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    @property
    def folder(self) -> Path:
        return self.path.with_suffix("")

    def folder_of(self, case_run: CaseRun) -> Path:
        return self.folder / case_run.folder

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

    def read(self) -> RecordContents:
        """Return the contents, with the outcomes that a killed study left in the runs' folders."""
        if not self.path.exists():
            return RecordContents()
        with self._transaction("BEGIN") as connection:
            contents = _read(connection, self._version(connection))
        if not self.path.stat().st_size and (runs := run_folders(self.folder)):
            raise InputError(
                f"{self.path} is empty (0 bytes), but {self.folder} holds the folders of runs "
                f"({listed((run.name for run in runs), 3)}). Restore the record from a copy, or "
                "add --restart to set those folders aside and start again."
            )
        for case_run in [each for each in contents.case_runs.values() if not each.has_ended]:
            if outcome := saved_outcome(self.folder_of(case_run), case_run.token):
                contents.put(case_run.ended_with(outcome))
        return contents

    def save(self, contents: RecordContents) -> None:
        """Replace all that is held. A record of an older version is migrated by this."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            self._version(connection)
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {VERSION}")
            for table, columns in _TABLES.items():
                if table != "exports":
                    connection.execute(f"DROP TABLE IF EXISTS {table}")
                connection.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
            connection.execute("INSERT INTO setup VALUES (1, ?)", [json.dumps(contents.setup)])
            _insert(connection, contents, contents.designs, contents.case_runs.values())

    def enter(self, contents: RecordContents, run: int, case_runs: Iterable[CaseRun]) -> None:
        """Write one run of `contents` and the given simulations, after a `save`."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            _insert(connection, contents, [run], case_runs)

    def exports(self) -> set[str]:
        """The digests of the tables that were exported, by which an untouched one is known."""
        if not self.path.exists():
            return set()
        with self._transaction("BEGIN") as connection:
            if self._version(connection) < 2:
                return set()
            return {row["digest"] for row in connection.execute("SELECT digest FROM exports")}

    def note_export(self, digest: str) -> None:
        """Needs no lock. A record of version 1 has no table for it, and is left as it is."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            if self._version(connection) >= 2:
                connection.execute("INSERT OR IGNORE INTO exports VALUES (?)", [digest])

    def prepare_folder(self, *, restart: bool) -> Path | None:
        """Make sure that new runs' folders will displace nothing of the user's.

        With `restart`, or if the record is gone, the earlier runs are moved to the first free
        numbered name, which is returned. Notes that the user keeps among them stay where they are.
        """
        try:
            numbers = set(self.read().designs)
        except InputError:
            numbers = set()  # A damaged record can be set aside too.
        with self._explained():
            ours, foreign = run_folders(self.folder, numbers), foreign_entries(self.folder, numbers)
            in_the_way = foreign
            if self.path.exists() and self.path.stat().st_size and self.folder.is_dir():
                in_the_way = [entry for entry in foreign if RUN_FOLDER.fullmatch(entry.name)]
            refuse_foreign(self.folder, in_the_way, "Name another record with --record.")
            if not (restart if self.path.exists() else ours):
                return None
            names = (self.path.with_stem(f"{self.path.stem}-{n}") for n in itertools.count(1))
            old = next(r for r in map(Record, names) if not (r.path.exists() or r.folder.exists()))
            if self.path.exists():
                self.path.rename(old.path)
            if ours and foreign:
                old.folder.mkdir()
                for folder in ours:
                    shutil.move(folder, old.folder)
            elif ours:
                self.folder.rename(old.folder)
        return old.path if old.path.exists() else old.folder

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        # The default journal, since a write-ahead log does not work on network drives.
        with self._explained(), open_database(self.path, _BUSY_SECONDS) as connection:
            connection.row_factory = sqlite3.Row
            connection.execute(begin)
            yield connection
            connection.execute("COMMIT")

    def _version(self, connection: sqlite3.Connection) -> int:
        """0 for a file with no tables yet."""
        application, version, tables = connection.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if tables and (application != _APPLICATION_ID or version < 1):
            raise InputError(f"{self.path} is not a record of runs. Name another with --record.")
        if version > VERSION:
            raise InputError(
                f"{self.path} is a record of version {version}, and this designkit reads up to "
                f"version {VERSION}. Upgrade designkit."
            )
        return int(version) if tables else 0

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
        except (sqlite3.DatabaseError, ValueError, TypeError, LookupError) as error:
            raise InputError(
                f"{self.path} is damaged, or is not a record of runs. Restore it, or move it away "
                f"to start again. Each run's folder in {self.folder} still holds its result."
            ) from error


def packed_curve(x: Sequence[float], y: Sequence[float]) -> dict[str, Any]:
    """A curve as a JSON value: two lists or, if it is long, little-endian doubles in Base64."""
    if len(x) <= _MOST_LISTED_POINTS:
        return {"x": list(x), "y": list(y)}
    axes = {"x": np.asarray(x, "<f8"), "y": np.asarray(y, "<f8")}
    return {axis: base64.b64encode(values.tobytes()).decode() for axis, values in axes.items()}


def curve_points(packed: Mapping[str, Any]) -> tuple[Any, Any]:
    """The arrays x and y of a `packed_curve`."""
    x, y = (
        np.frombuffer(base64.b64decode(axis), "<f8") if isinstance(axis, str) else np.array(axis)
        for axis in (packed["x"], packed["y"])
    )
    return x, y


def packed_file_curve(raw: RawCurve) -> dict[str, Any]:
    """A `packed_curve` with the headings of its file, and any doubts about reading it."""
    more = raw.headings._asdict() | ({"notes": list(raw.notes)} if raw.notes else {})
    return packed_curve(raw.x.tolist(), raw.y.tolist()) | more


def recorded_headings(packed: Mapping[str, Any]) -> Headings | None:
    """None for the curve of a Python model, and for one from before headings were recorded."""
    return Headings(*(packed[key] for key in Headings._fields)) if "x_unit" in packed else None


def unpacked_curve(packed: Mapping[str, Any]) -> RawCurve:
    headings = recorded_headings(packed) or Headings()
    return RawCurve(*curve_points(packed), *headings, tuple(packed.get("notes", ())))


def folder_name(run: int, load_case: str) -> str:
    return f"{run:04d}-{load_case}" if load_case else f"{run:04d}"


def run_folders(folder: Path, numbers: Iterable[int] = ()) -> list[Path]:
    """The entries of `folder` that designkit made, among them those of the runs `numbers`."""
    known = set(numbers)

    def is_ours(entry: Path) -> bool:
        if not (name := RUN_FOLDER.fullmatch(entry.name)) or not entry.is_dir():
            return False
        return int(name[1]) in known or any(entry.glob("*designkit*"))

    return sorted(filter(is_ours, folder.iterdir())) if folder.is_dir() else []


def foreign_entries(folder: Path, numbers: Iterable[int] = ()) -> list[Path]:
    """The entries of `folder` that designkit did not make; `folder` itself if it is a file."""
    if not folder.is_dir():
        return [folder] if folder.exists() else []
    others = set(folder.iterdir()) - set(run_folders(folder, numbers))
    return sorted(entry for entry in others if not _SYSTEM_FILES.fullmatch(entry.name))


def refuse_foreign(folder: Path, foreign: list[Path], fix: str) -> None:
    if foreign == [folder]:
        raise InputError(f"The runs' folders would go in {folder}, which is a file. {fix}")
    if foreign:
        raise InputError(
            f"The runs' folders would go in {folder}, but it holds "
            f"{listed((entry.name for entry in foreign), 3)}, which designkit did not make. {fix}"
        )


def _new_token() -> str:
    return secrets.token_hex(8)


def _insert(
    connection: sqlite3.Connection,
    contents: RecordContents,
    runs: Iterable[int],
    case_runs: Iterable[CaseRun],
) -> None:
    for run in runs:
        design, chosen_by = json.dumps(contents.designs[run]), contents.chosen_by.get(run, "")
        row = (run, design, run in contents.set_aside, chosen_by)
        connection.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", row)
    statement = f"INSERT OR REPLACE INTO case_runs VALUES (:{', :'.join(_COLUMNS)})"
    for case_run in case_runs:
        texts = {name: json.dumps(getattr(case_run, name)) for name in _JSON_COLUMNS}
        connection.execute(statement, vars(case_run) | texts)


def _read_setup(connection: sqlite3.Connection) -> Any:
    row = connection.execute("SELECT description FROM setup").fetchone()
    return row and json.loads(row["description"])


def _read(connection: sqlite3.Connection, version: int) -> RecordContents:
    if version < 2:
        return _read_version_1(connection) if version else RecordContents()
    contents = RecordContents(_read_setup(connection))
    for row in connection.execute("SELECT * FROM runs ORDER BY number"):
        contents.designs[row["number"]] = dict(json.loads(row["design"]))
        if row["set_aside"]:
            contents.set_aside.add(row["number"])
        if version >= 3 and row["chosen_by"]:
            contents.chosen_by[row["number"]] = row["chosen_by"]
    for row in connection.execute("SELECT * FROM case_runs ORDER BY run, load_case"):
        parsed = {name: kind(json.loads(row[name])) for name, kind in _JSON_COLUMNS.items()}
        values: dict[str, Any] = dict(row) | parsed | {"solved": bool(row["solved"])}
        contents.put(CaseRun(**values))
    return contents


def _read_version_1(connection: sqlite3.Connection) -> RecordContents:
    """Version 1 had one simulation, in the run's own row. It becomes the load case ""."""
    contents = RecordContents()
    readings: dict[str, str] = {}
    if setup := _read_setup(connection):
        model, readings = split_readings(setup["model"])
        contents.setup = {"load_cases": {"": model}, "variables": setup["variables"]}
    for row in connection.execute("SELECT * FROM runs ORDER BY number"):
        number, design = row["number"], dict(json.loads(row["design"]))
        contents.designs[number] = design
        case_run = CaseRun(number, "", row["token"], folder_name(number, ""), design, readings)
        if row["state"] != "unfinished":
            kept = {n: row[n] for n in ("state", "reason", "started", "seconds", "attempts")}
            solved = row["state"] == "ok" or bool(_READING_FAILED.match(row["reason"]))
            responses = dict(json.loads(row["responses"]))
            case_run = replace(case_run, responses=responses, solved=solved, **kept)
        contents.put(case_run)
    return contents

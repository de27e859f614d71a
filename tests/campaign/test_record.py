"""Stored records. Their digests are those of the models in conftest.py and test_run.py."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from designkit.errors import InputError
from designkit.simulation import record as record_module
from designkit.simulation.record import Record


@pytest.fixture
def version_1(project_root, tmp_path):
    return Record(shutil.copy(project_root / "tests/stored/record-1.sqlite", tmp_path / "a.sqlite"))


def query(record, text):
    with closing(sqlite3.connect(record.path)) as connection:
        return connection.execute(text).fetchall()


def test_version_1_is_read_unchanged_and_migrates_whole(version_1):
    columns = "token, state, responses, reason, started, seconds, attempts"
    ended = query(version_1, f"SELECT number, design, {columns} FROM runs WHERE number < 3")
    before = version_1.path.read_bytes()
    contents = version_1.read()
    assert version_1.path.read_bytes() == before
    version_1.save(contents)
    assert query(version_1, "PRAGMA user_version") == [(3,)]
    assert query(version_1, f"SELECT run, setting, {columns} FROM case_runs WHERE run < 3") == ended
    assert version_1.read() == contents
    assert contents.case_runs[3, ""].token == "a7853d782bb3dea8"


def test_a_migration_that_fails_half_way_leaves_version_1(version_1, monkeypatch):
    def full(*arguments):
        raise sqlite3.OperationalError("database or disk is full")

    before = version_1.path.read_bytes()
    monkeypatch.setattr(record_module, "_insert", full)
    with pytest.raises(InputError, match="disk is full"):
        version_1.save(version_1.read())
    assert version_1.path.read_bytes() == before


def test_a_response_may_be_a_list_or_a_curve(version_1):
    responses = {"mass": 0.1 + 0.2, "stress": [1.0, 2.5], "force": {"x": [0, 1], "y": [0, 1e-300]}}
    contents = version_1.read()
    contents.put(replace(contents.case_runs[1, ""], responses=responses))
    version_1.save(contents)
    assert version_1.read().case_runs[1, ""].responses == responses


def test_a_record_of_version_2_still_resumes(two, project_root):
    shutil.copy(project_root / "tests/stored/record-2.sqlite", two.record)
    listed = two.run(list_runs=True)
    statuses = ["ok", "set aside", "ok", "failed", "unfinished"]
    assert ([run.status for run in listed.history], listed.warnings) == (statuses, ())
    assert listed.history[2].responses == {"mass": 5, "stress": 2 / 3, "f1": 10}
    assert (two.sweep(retry_failed=True).failures, two.calls) == ((), (2, 1))


def test_a_record_of_version_3_says_what_chose_each_run(two, project_root):
    shutil.copy(project_root / "tests/stored/record-3.sqlite", two.record)
    history = two.run(list_runs=True).to_dict()["history"]
    assert [run["chosen_by"] for run in history[:5]] == ["baseline", *["opening"] * 3, "local"]
    assert history[0]["responses"] == {"mass": 10, "stress": 2 / 12, "f1": 30}


def test_a_record_of_version_2_migrates_whole(project_root, tmp_path):
    record = Record(
        shutil.copy(project_root / "tests/stored/record-2.sqlite", tmp_path / "a.sqlite")
    )
    record.save(contents := record.read())
    assert query(record, "PRAGMA user_version") == [(3,)]
    assert record.read() == contents

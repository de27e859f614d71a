"""Designs that are handed out as rows or as decks. These tests run on Windows too."""

import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

import designkit
from designkit import InputError, Study
from designkit.campaign import settings
from designkit.campaign.by_hand import NOTE_FILE, turn_to_hand_out

RUNS = "run,x,y,cost\n1,1,1,9\n2,2,5,4\n3,3,2,6\n4,4,4,3\n5,5,3,7\n"
CASES = """minimize = "mass"
subject_to = ["f1 >= 10"]
variables = { x = { lower = 1, upper = 5 }, ribs = { values = [1, 2, 3] } }
load_cases.static = { samples = "static.csv", responses = ["mass"] }
load_cases.modal = { samples = "modal.csv", responses = ["f1"], variables = ["ribs"] }
"""
DECKS = """minimize = "y"
variables = { x = { lower = 1, upper = 5 }, kind = { values = ["a & (b)", "c d"] } }
[simulation]
before = [["{{python}}", "-S", "-c", "print('begun')"]]
command = ["solve it.py", "{{x}}", "{{kind}}"]
environment = { GAIN = "3", NOTE = "<a b>" }
succeed_on = ["begun"]
responses.y = { pattern = 'y = (\\S+)' }
"""
SOLVER = """import os, sys
assert sys.argv[2] in ("a & (b)", "c d") and os.environ["NOTE"] == "<a b>"
print("y =", float(os.environ["GAIN"]) * float(sys.argv[1]))
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "runs.csv").write_text(RUNS)
    return Study(samples=tmp_path / "runs.csv", variables=["x", "y"], minimize="cost")


def test_appends_at_once_lose_and_repeat_nothing_and_leave_no_litter(study, tmp_path):
    (tmp_path / ".runs.csv.00c0ffee.tmp").write_text("what a killed write left")
    start = threading.Barrier(3)

    def append(command):
        start.wait()
        return command(study, 2, append=True).designs

    with ThreadPoolExecutor(3) as pool:
        added = list(pool.map(append, [designkit.suggest, designkit.sample, designkit.sample]))
    rows = designkit.read_samples(tmp_path / "runs.csv")
    designs = set(zip(rows["x"][5:], rows["y"][5:], strict=True))
    assert designs == {(d["x"], d["y"]) for own in added for d in own}
    assert (len(designs), list(rows["run"])) == (6, list(range(1, 12)))
    assert [file.name for file in tmp_path.iterdir()] == ["runs.csv"]


def test_an_append_that_has_waited_too_long_is_refused(study, monkeypatch):
    monkeypatch.setattr(settings, "HAND_OUT_PATIENCE", 0.0)
    refused = pytest.raises(InputError, match="Another designkit command is still choosing")
    with turn_to_hand_out(study, append=True, decks=False), refused:
        designkit.sample(study, 1, append=True)


def test_reading_the_table_again_keeps_the_runs_from_elsewhere(study):
    more = study.with_runs(study.samples.designs[:1] + 0.5, study.samples.responses[:1], "rig")
    designkit.sample(study, 2, append=True)
    runs = more.reread().samples
    assert (len(runs), len(runs.pending_designs)) == (6, 2)


def test_each_load_case_gets_the_rows_that_its_table_lacks(designkit_command):
    Path("study.toml").write_text(CASES)
    ran = designkit_command("sample", "study.toml", "-n", 2, "--append", "--json")
    assert [Path(t["table"]).name for t in ran.json["appended"]["tables"]] == [
        "static.csv",
        "modal.csv",
    ]
    assert (
        "Added to modal.csv" in designkit_command("sample", "study.toml", "-n", 6, "--append").out
    )
    static, modal = map(designkit.read_samples, ["static.csv", "modal.csv"])
    assert (list(static), len(static)) == (["run", "x", "ribs", "mass"], 8)
    assert (list(modal), sorted(modal["ribs"])) == (["run", "ribs", "f1"], [1, 2, 3])


def test_no_table_gains_rows_if_one_of_them_cannot(designkit_command):
    Path("study.toml").write_text(CASES)
    Path("static.csv").write_text(before := "x,ribs,mass\n1,1,4\n")
    Path("modal.csv").write_text("ribs f1\n1 12\n")
    ran = designkit_command("sample", "study.toml", "-n", 3, "--append")
    assert (ran.code, Path("static.csv").read_text()) == (2, before)
    assert "modal.csv is left as it is" in ran.err


def test_rows_and_decks_are_handed_out_together_or_not_at_all(designkit_command):
    Path("study.toml").write_text(f'samples = "runs.csv"\n{DECKS}')
    Path("solve it.py").write_text(SOLVER)
    Path("runs.csv").write_text(rows := "x,kind,y\n1,c d,3\n")
    hand_out = partial(designkit_command, "sample", "study.toml", "-n", 1, "--append", "--decks")
    Path("study.runs").write_text("a file in the way of the folders")
    assert (hand_out().code, Path("runs.csv").read_text()) == (2, rows)
    Path("study.runs").unlink()
    Path("runs.csv").chmod(0o444)
    assert (hand_out().code, Path("study.runs").exists()) == (2, False)
    Path("runs.csv").chmod(0o644)
    assert "as line 3" in hand_out().out
    assert [run.number for run in designkit.run("study.toml", list_runs=True).history] == [1]


def test_the_commands_of_a_deck_work_in_its_folder_as_they_are_written(tmp_path):
    (home := tmp_path / "R&D (new) parts").mkdir()
    (home / "study.toml").write_text(DECKS)
    (home / "solve it.py").write_text(SOLVER)
    plan = designkit.sample(home / "study.toml", 2, decks=True)
    for folder in plan.handed_out.folders:
        for line in 2 * (folder / NOTE_FILE).read_text(encoding="utf-8").splitlines():
            subprocess.run(line, shell=True, cwd=folder, check=True)
    runs = designkit.run(home / "study.toml", collect=True, list_runs=True).history
    assert [run.responses["y"] for run in runs] == [3 * design["x"] for design in plan.designs]

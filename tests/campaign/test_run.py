import csv
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from typer.testing import CliRunner

import designkit
from designkit.campaign.history import with_recorded_runs
from designkit.campaign.single_runs import simulate_design
from designkit.cli import build_app
from designkit.errors import InputError, SimulationError
from designkit.simulation.record import Record

# The least x + 2y with xy >= 2 is 4, at (2, 1).
STUDY = """
minimize = "mass"
subject_to = ["stress <= 1"]
[variables]
x = { lower = 0.5, upper = 5, unit = "mm" }
y = { lower = 0.5, upper = 5 }
[simulation]
python = "model.py:simulate"
"""
MODEL = """
from pathlib import Path
HERE = Path(__file__).parent
def simulate(design):
    x, y = design["x"], design["y"]
    with (HERE / "calls").open("a") as calls:
        print(x, y, file=calls)
    if (HERE / "no licence").exists() or x > 4.5:
        print("[bold]checking out")
        raise RuntimeError("no licence" if x <= 4.5 else "bad mesh")
    return {"mass": x + 2 * y, "stress": 2 / (x * y), "area": x * y}
"""


class Project:
    def __init__(self, folder):
        self.folder, self.study = folder, folder / "study.toml"
        self.write("study.toml", STUDY)
        self.write("model.py", MODEL)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))

    def run(self, **options):
        return designkit.run(self.study, **options)

    def command(self, *arguments):
        return CliRunner().invoke(build_app(), ["run", str(self.study), *map(str, arguments)])

    @property
    def calls(self):
        calls = self.folder / "calls"
        lines = calls.read_text().splitlines() if calls.exists() else []
        return [tuple(map(float, line.split())) for line in lines]


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_the_search_ends_early_on_a_simulated_optimum(project, capfd):
    result = project.run(budget=100)
    assert (result.ending, result.feasible) == ("converged", True)
    assert 4 <= result.best.objective <= 4.04
    assert tuple(result.design.values()) in project.calls
    assert result.runs == len(set(project.calls)) == len(project.calls) < 100
    assert len(result.study.samples) == result.runs - len(result.failures)
    assert project.run(budget=100).new_runs == 0
    assert capfd.readouterr() == ("", "")


def test_the_budget_is_the_total_and_resuming_changes_no_choice(project, tmp_path_factory):
    assert project.run(budget=6, seed=3).runs == 6
    resumed = project.run(budget=7, seed=3)
    assert (resumed.runs, resumed.new_runs, resumed.ending) == (7, 1, "budget")
    assert project.run(budget=4, seed=3).new_runs == 0
    unbroken = Project(tmp_path_factory.mktemp("unbroken"))
    unbroken.run(budget=7, seed=3)
    assert project.calls == unbroken.calls


def test_samples_are_the_start_and_cost_no_budget(project):
    project.write("runs.csv", "x,y,mass,stress\n2,1,4,1\n1,1,3,2\n3,3,9,0.222\n4,1,6,0.5\n")
    project.write("study.toml", 'samples = "runs.csv"' + STUDY)
    result = project.run(budget=1)
    assert (result.runs, result.best.source) == (1, "runs.csv, line 2")
    afresh = project.run(budget=1, use_samples=False, record=project.folder / "other.sqlite")
    assert afresh.best.source == "run 1"
    assert len(afresh.study.samples) == 1


def test_a_changed_model_is_refused_until_the_user_decides(project):
    project.run(budget=3)
    project.edit("model.py", "2 * y", "3 * y")
    with pytest.raises(InputError, match=r"3 runs\. Changed .*model\.py.*--keep-runs.*--restart"):
        project.run(budget=4)
    with pytest.raises(InputError, match="left out"):
        with_recorded_runs(designkit.Study.load(project.study))
    kept = project.run(budget=3, keep_runs=True)
    assert (kept.runs, "model.py" in kept.warnings[0]) == (3, True)
    assert project.run(budget=3).warnings == ()
    assert project.run(budget=2, restart=True).new_runs == 2
    old = Record(project.folder / "study.runs-1.sqlite")
    assert [(old.folder_of(c) / "design.json").exists() for c in old.read().case_runs.values()] == [
        True
    ] * 3


def test_what_a_change_of_the_study_does_to_its_record(project):
    project.run(budget=3)

    def after(old, new):
        project.write("study.toml", STUDY.replace(old, new))
        return project.run(budget=3)

    for old, new, message in [
        ("y = {", "z = {", "variables were x and y, and have changed to x and z"),
        ('"mm"', '"m"', r"x \(was mm; now m\)"),
        ("stress <=", "strain <=", "need strain"),
        ("{ lower = 0.5, upper = 5 }", '{ values = ["a"] }', "between numbers and labels"),
    ]:
        with pytest.raises(InputError, match=message):
            after(old, new)
    assert after("stress <= 1", "area >= 2").warnings == ()
    assert after("[simulation]", "[simulation]\ntimeout = 60").warnings == ()
    assert "y (was 0.5 to 5; now 0.5 to 6)" in after("upper = 5 }", "upper = 6 }").warnings[0]
    assert len(project.calls) == 3


def test_a_model_that_is_edited_during_the_run_is_not_mixed_in(project):
    def edit(line):
        project.write("model.py", MODEL.replace("2 * y", "3 * y"))

    with pytest.raises(InputError, match="changed while it was being run"):
        project.run(budget=5, log=edit)
    assert len(project.calls) == 1


def test_a_second_run_is_refused_but_an_export_is_not(project):
    def meanwhile(line):
        with pytest.raises(InputError, match="in use by another"):
            project.run(budget=5)
        assert project.run(export=project.folder / "so far.csv").runs == 1

    assert project.run(budget=1, log=meanwhile).runs == 1
    assert (project.folder / "so far.csv").exists()


@pytest.mark.parametrize("fix", ["licence", "model"])
def test_when_the_first_runs_all_fail_it_stops_with_the_log(project, fix):
    project.edit("study.toml", "upper = 5, unit", "upper = 4, unit")
    project.write("no licence", "")
    with pytest.raises(SimulationError, match=r"(?s)first 5 runs.*no licence.*\[bold\]checking"):
        project.run(budget=50)
    assert len(project.calls) == 5
    if fix == "licence":
        (project.folder / "no licence").unlink()
    else:
        project.edit("model.py", '"no licence").', '"other").')
    result = project.run(budget=5, retry_failed=fix == "licence")
    assert (result.runs, result.failures) == (5, ())
    assert project.calls[5:] == project.calls[:5]


def test_it_stops_when_a_model_that_worked_keeps_failing(project):
    plan = project.write("plan.csv", "x,y\n" + "".join(f"1,{1 + n / 10}\n" for n in range(30)))
    with pytest.raises(SimulationError, match="last 10 runs all failed"):
        project.run(sweep=plan, log=lambda line: project.write("no licence", ""))
    assert len(project.calls) == 11


def test_a_sweep_runs_each_row_once_and_its_export_serves_as_samples(project):
    plan = project.write("plan.csv", "y,x [mm],mass\n1,2,\n1,5,\n3,3,\n1,2,\n2,0.25,\n")
    export = project.folder / "runs.csv"
    assert project.run(sweep=plan, budget=2, export=export).ending == "budget"
    result = project.run(sweep=plan, workers=2, export=export)
    assert sorted(project.calls) == [(0.25, 2), (2, 1), (3, 3), (5, 1)]
    assert (result.ending, result.design) == ("swept", {"x": 2, "y": 1})
    assert "plan.csv, line 6" in result.warnings[0]
    rows = list(csv.DictReader(export.read_text("utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["OK", "failed", "OK", "OK"]
    assert ("bad mesh" in rows[1]["reason"], float(rows[2]["area"])) == (True, 9)

    project.write("study.toml", 'samples = "runs.csv"' + STUDY)
    samples = with_recorded_runs(designkit.Study.load(project.study)).samples
    np.testing.assert_array_equal(samples.responses, [[4, 1], [9, 2 / 9], [4.25, 4]])
    project.write("runs.csv", export.read_text() + "5,1,1,3,2,1,OK,,\n")
    with pytest.raises(InputError, match="left as it is"):
        project.run(export=export)


def test_a_free_worker_does_not_wait_for_the_slowest(project):
    waiting = """
    import time
    while y == 1 and len((HERE / "calls").read_text().splitlines()) < 5:
        time.sleep(0.01)
    return {"""
    project.edit("model.py", "\n    return {", waiting)
    project.edit("study.toml", "[simulation]", "[simulation]\ntimeout = 60")
    result = project.run(sweep=project.write("p.csv", "x,y\n1,1\n1,2\n1,3\n1,4\n1,5\n"), workers=2)
    assert (result.runs, result.failures) == (5, ())


def test_a_small_discrete_space_is_exhausted_without_repeats(tmp_path):
    (tmp_path / "m.py").write_text("f = lambda d: {'cost': [3, 1][d['n']] * len(d['metal'])}")
    study = designkit.Study(
        variables={"n": {"lower": 0, "upper": 1, "integer": True}, "metal": ["steel", "tin"]},
        minimize="cost",
        simulation={"python": f"{tmp_path}/m.py:f"},
    )
    result = designkit.run(study, budget=10, workers=2, record=tmp_path / "r.sqlite")
    assert (result.runs, result.design) == (4, {"n": 1, "metal": "tin"})


def test_formulas_reach_the_templates_and_coarse_fields_are_pointed_out(project):
    project.write("results", '{"mass": {{half}}, "stress": {{y:.1f}}, "t": "{{t}}"}')
    simulation = """command = ["{{python}}", "-Sc", ""]
        templates = { "results.json" = "results" }
        [formulas]
        half = "x / 2"
        [variables.t]
        values = [1, 1.5]
    """
    project.edit("study.toml", 'python = "model.py:simulate"', simulation)
    study = designkit.Study.load(project.study)
    assert simulate_design(study, {"x": 3.0, "y": 1.0, "t": 1}) == {"mass": 1.5, "stress": 1}
    result = project.run(sweep=project.write("plan.csv", "x,y,t\n4,2,1\n"))
    assert result.best.objective == 2
    assert '"t": "1.0"' in (project.folder / "study.runs/0001/results.json").read_text()
    assert "{{y:.1f}} rounds y" in result.warnings[0]
    project.edit("study.toml", "x / 2", "x / 3")
    with pytest.raises(InputError, match="the formula half"):
        project.run(budget=2)


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("", "", {}, "Give --budget"),
        ("", "", {"budget": 0}, "budget must be a whole number from 1 to 1,000,000"),
        ("", "", {"budget": 2.5}, "budget must be a whole number from 1 to 1,000,000"),
        ("", "", {"budget": 1, "workers": 10**6}, "from 1 to 256"),
        ("", "", {"budget": 1, "record": "runs.csv"}, r"ends in \.sqlite"),
        ("", "", {"export": "runs.csv"}, "does not exist yet"),
        ('[simulation]\npython = "model.py:simulate"', "", {"budget": 1}, r"no \[simulation\]"),
        ('python = "model.py:simulate"', 'command = "ccx job"', {}, "as a list"),
        ('python = "model.py:simulate"', 'command = ["ccx", ">", "log"]', {}, "no shell"),
        ('minimize = "mass"', "", {"budget": 1}, "nothing to optimize"),
        ('python = "model.py:simulate"', 'command = ["no-ccx"]', {"budget": 1}, "not found"),
        ('python = "model.py:simulate"', 'command = ["a", "{{x:2.3f}}"]', {"budget": 1}, "not fit"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(project, old, new, options, message):
    project.edit("study.toml", old, new)
    with pytest.raises(InputError, match=message):
        project.run(**options)
    assert sorted(path.name for path in project.folder.iterdir()) == ["model.py", "study.toml"]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (None, "damaged"),
        ("CREATE TABLE mine (a)", "not a record of runs"),
        ("PRAGMA user_version = 4", "version 4.*Upgrade"),
    ],
)
def test_a_file_that_is_no_record_of_ours_is_left_alone(project, statement, message):
    path = project.write("study.runs.sqlite", "" if statement else "my notes\n" * 50)
    if statement:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute(statement)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        project.run(budget=1)
    assert path.read_bytes() == before


def test_a_script_with_no_main_guard_may_be_its_own_model(project):
    ending = "import designkit\nprint(designkit.run('study.toml', budget=2).runs)\n"
    script = project.write("model.py", MODEL + ending)
    assert subprocess.check_output([sys.executable, script], cwd=project.folder).strip() == b"2"
    assert len(project.calls) == 2


def test_a_record_of_version_1_still_resumes(project, project_root):
    shutil.copy(project_root / "tests/stored/record-1.sqlite", project.folder / "study.runs.sqlite")
    result = project.run(budget=3)
    assert (result.runs, result.new_runs, result.warnings) == (3, 1, ())
    assert (result.design, result.best.objective) == ({"x": 2, "y": 1}, 4)
    assert "bad mesh" in result.failures[0].reason
    assert project.calls == [(3, 3)]


def test_a_bundled_case_keeps_its_record_in_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = designkit.run("vehicle", budget=1, use_samples=False)
    assert result.record == tmp_path / "vehicle.runs.sqlite"
    assert not list(result.study.folder.glob("*.runs*"))


def test_the_command_prints_json_or_tables_and_exits_with_1_until_feasible(project):
    plan = project.write("plan.csv", "x,y\n1,1\n5,1\n")
    assert project.command("--sweep", plan).exit_code == 0
    tables = project.command("--budget", 2)
    assert tables.exit_code == 1
    assert "No simulated design meets every limit" in tables.stdout
    assert "bad mesh" in tables.stdout
    project.write("plan.csv", "x,y\n2,2\n")
    printed = project.command("--sweep", plan, "--json")
    assert "Run 3" in printed.stderr
    expected = {
        "design": {"x": 2, "y": 2},
        "feasible": True,
        "objective": {"name": "mass", "value": 6},
        "constraints": [{"text": "stress <= 1", "margin": 0.5}],
        "runs": 3,
    }
    assert {key: json.loads(printed.stdout)[key] for key in expected} == expected

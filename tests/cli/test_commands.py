import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import surrogates

FLAGS = ["--inputs", "width,height", "--minimize", "area", "--subject-to", "stress <= 200"]
STUDY = """\
samples = "runs.csv"
minimize = "area"
subject_to = ["stress <= 200"]
[variables]
width = { lower = 10, upper = 40, unit = "mm" }
height = { lower = 20, upper = 80, unit = "mm" }
"""


def simulated(width, height):
    return {"area": width * height, "stress": 6e6 / (width * height**2)}


@pytest.fixture
def run(designkit_command):
    width, height = surrogates.latin_hypercube(20, [(10, 40), (20, 80)], seed=0).T
    columns = {"width [mm]": width, "height [mm]": height, **simulated(width, height)}
    pd.DataFrame(columns).to_csv("runs.csv", index=False)
    Path("study.toml").write_text(STUDY)
    return designkit_command


def test_optimize_has_the_promised_keys(run):
    ran = run("optimize", "study.toml", "--json", "--out", "best.json")
    answer = ran.json
    assert ran.code == 0
    assert answer == json.loads(Path("best.json").read_text())
    assert answer["design"] == pytest.approx({"width": 10, "height": 3000**0.5}, rel=1e-5)
    assert answer["feasible"] is True
    assert answer["objective"]["name"] == "area"
    stress = answer["responses"]["stress"]
    assert stress["lower"] <= stress["value"] <= stress["upper"]
    assert {"text", "margin", "probability"} <= set(answer["constraints"][0])
    assert {"model", "q2", "rmse"} <= set(answer["surfaces"]["stress"])
    assert (answer["samples"]["used"], answer["samples"]["dropped"]) == (20, [])
    assert answer["warnings"] == []


def test_flags_stand_in_for_the_file_and_units_carry_through(run):
    ran = run("optimize", "runs.csv", *FLAGS)
    assert ran.code == 0
    assert "width [mm]" in ran.out
    assert "The least area within the limits is" in ran.out


def test_optimize_writes_a_workbook(run):
    assert run("optimize", "study.toml", "--model", "quadratic", "--out", "best.xlsx").code == 0
    assert Path("best.xlsx").read_bytes().startswith(b"PK")


def test_flags_add_to_a_study(run):
    answer = run("optimize", "study.toml", "--subject-to", "height <= 50", "--json").json
    assert answer["design"] == pytest.approx({"width": 12, "height": 50}, rel=1e-5)


def test_nothing_feasible_exits_with_1(run):
    ran = run("optimize", "study.toml", "--subject-to", "stress <= 1")
    assert ran.code == 1
    assert "breaks stress <= 1" in ran.out


def test_sample_fill_in_fit_and_predict(run):
    Path("runs.csv").unlink()
    assert run("sample", "study.toml", "-n", 15, "--out", "runs.csv").code == 0
    plan = pd.read_csv("runs.csv")
    assert list(plan) == ["width [mm]", "height [mm]", "area", "stress"]
    assert "too few rows" in run("fit", "study.toml").err
    plan.assign(**simulated(plan["width [mm]"], plan["height [mm]"])).to_csv(
        "runs.csv", index=False
    )
    fitted = run("fit", "study.toml", "--out", "surfaces.json", "--json").json
    assert fitted["surfaces"]["stress"]["q2"] > 0.9999
    Path("new.csv").write_text("height;width\n50;20\n50;\n200;20\n")
    answer = run("predict", "surfaces.json", "new.csv", "--json", "--out", "predicted.csv").json
    assert answer["predictions"][0]["responses"]["stress"]["value"] == pytest.approx(120)
    assert answer["samples"]["dropped"][0]["line"] == 3
    assert "height lies outside the samples" in answer["warnings"][0]
    assert pd.read_csv("predicted.csv")["stress"][0] == pytest.approx(120)


def test_fit_shows_sobol_effects_and_the_analysis_of_variance(run):
    ran = run("fit", "runs.csv", "--inputs", "width", "--inputs", "height", "--model", "quadratic")
    assert "stress: analysis of variance" in ran.out
    surface = run("fit", "study.toml", "--json").json["surfaces"]["area"]
    # For a product of independent factors the main effect is var(a) mean(b)^2 / var(ab).
    variance = 75 * 50**2 + 300 * 25**2 + 75 * 300
    assert surface["sobol"]["width"]["main"] == pytest.approx(75 * 50**2 / variance, abs=0.02)


def test_suggest_writes_new_designs(run):
    ran = run("suggest", "study.toml", "-n", 2, "--out", "next.csv")
    assert ran.code == 0
    assert len(pd.read_csv("next.csv").drop_duplicates()) == 2


def test_a_failed_validation_exits_with_1(run):
    pd.read_csv("runs.csv").eval("stress = 2 * stress").to_csv("new.csv", index=False)
    ran = run("validate", "study.toml", "--against", "new.csv")
    assert ran.code == 1
    assert "contradicted" in ran.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["optimize", "run.csv", *FLAGS], 'no such file. Did you mean "runs.csv"'),
        (["optimize", "runs.csv", *FLAGS, "--maximize", "stress", "--minimize", "stress"], "twice"),
        (["optimize", "runs.csv", *FLAGS, "--discrete", "stress"], "not one of the inputs"),
        (["optimize", "runs.csv", *FLAGS, "--where", "widht > 1"], 'Did you mean "width"'),
        (["optimize", "runs.csv", "--inputs", "width,height"], "nothing to optimize"),
        (["optimize", "study.toml", "--inputs", "width"], "are for tables"),
        (["optimize", "study.toml", "--out", "runs.csv"], "is an input"),
        (["optimize", "study.toml", "--out", "best.txt"], "ends in .json"),
        (["optimize", "study.toml", "--report", "runs.csv"], "ends in .html"),
        (["fit", "study.toml", "--out", "absent/surfaces.json"], "does not exist"),
        (["sample", "study.toml", "-n", "3", "--out", "runs.csv"], "exists already"),
        (["suggest", "study.toml", "--out", "runs.csv"], "exists already"),
        (["predict", "runs.csv", "runs.csv"], "not a whole JSON file"),
        (["demo", "spring", "--out", "."], "exists already"),
        (["demo", "tablets"], 'Did you mean "tablet"'),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(run, arguments, message):
    before = {file: file.read_bytes() for file in Path().iterdir()}
    ran = run(*arguments, "--json")
    assert ran.code == 2
    assert message in ran.err
    assert ran.json == {"error": ran.err.strip()}
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "designkit", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"pandas", "sklearn", "scipy", "numpy"}
    assert "optimize" in ran.stdout


def crash_tube(run, data, limit, *more):
    inputs = ["--inputs", "Radio,Angulo,Num_Ag,Radio_Ag,Factor_H", "--discrete", "Num_Ag"]
    goal = ["--maximize", "SEA", "--subject-to", limit]
    return run(
        "optimize", data / "crash_tube/simulaciones.csv", *inputs, *goal, *more, "--json"
    ).json


def test_the_crash_tube(designkit_command, outside_data):
    answer = crash_tube(
        designkit_command, outside_data, "F_max <= 250", "--where", "Estado == 'OK'"
    )
    assert answer["samples"]["used"] == 296
    assert [row["line"] for row in answer["samples"]["dropped"]] == [3, 41, 161, 212]
    assert answer["design"]["Num_Ag"] in (0, 2, 4, 6, 8)
    assert answer["responses"]["F_max"]["value"] <= 250
    assert not any("skill" in warning for warning in answer["warnings"])


def test_the_crash_tube_cannot_predict_its_energy(designkit_command, outside_data):
    answer = crash_tube(designkit_command, outside_data, "E_max >= 10.4")
    assert answer["samples"]["used"] == 296
    assert any("E_max" in warning and "skill" in warning for warning in answer["warnings"])


def test_a_result_replaces_only_an_earlier_one_of_its_own_kind(run):
    def code(command, *flags):
        return run(command, "runs.csv", *FLAGS, "--model", "linear", *flags).code

    for command, other in (("fit", "optimize"), ("optimize", "fit")):
        file = Path(f"{command}.json")
        file.touch()
        assert code(command, "--out", file) == code(command, "--out", file) == 0
        before = file.read_bytes()
        assert (code(other, "--out", file), file.read_bytes()) == (2, before)
    for flag, name in (("--out", "notes.json"), ("--report", "index.html")):
        Path(name).write_text("[1, 2]")
        assert (code("fit", flag, name), Path(name).read_text()) == (2, "[1, 2]")
    assert code("fit", "--report", "page.html") == code("fit", "--report", "page.html") == 0

import numpy as np
import pandas as pd
import pytest

import designkit
from designkit import InputError, Study
from designkit.curves import Curve, CurveSpec, read_points_in_folder
from designkit.study.flags import split_names

STIFFNESS = np.linspace(1, 3, 8)
FORCE = {"file": "out/{{run:02d}}/f.csv", "x": "travel", "y": "force"}


@pytest.fixture
def study_of(tmp_path, monkeypatch):
    """Springs of stiffness k, each on its own grid, and a test of one with k = 2.2."""
    monkeypatch.chdir(tmp_path)
    frames = []
    for run, k in enumerate(STIFFNESS, 1):
        x = np.linspace(0, 1, 5 + run) ** 2 * 10
        frames.append(pd.DataFrame({"run": run, "travel [mm]": x, "force [kN]": k * x}))
        (tmp_path / f"out/{run:02d}").mkdir(parents=True)
        frames[-1].to_csv(f"out/{run:02d}/f.csv", sep=";", decimal=",", index=False)
    pd.concat(frames).to_csv("long.csv", index=False)
    (tmp_path / "test.csv").write_text("x,y\n0,0\n4,8.8\n8,17.6\n")
    pd.DataFrame({"run": range(1, 9), "k": STIFFNESS}).to_csv("runs.csv", index=False)

    def study_of(force=FORCE, **keys):
        curves = {"force": force, "test": {"file": "test.csv", "fixed": True}}
        return Study(samples="runs.csv", variables=["k"], curves=curves, **keys)

    return study_of


@pytest.mark.parametrize(
    "force",
    [
        FORCE,
        FORCE | {"file": "out/{{row:02d}}/f.csv", "x": 2, "y": 3},
        {"file": "long.csv", "run": "run"},
    ],
)
def test_numbers_of_curves_are_responses(study_of, force):
    formulas = {"part": "between(2 * force, 0, end) / 2", "end": 6, "energy": "integral(part)"}
    study = study_of(force, formulas=formulas, maximize="energy", subject_to=["max(force) <= 25"])
    assert study.responses == ("integral(part)", "max(force)")
    np.testing.assert_allclose(study.samples.responses, np.outer(STIFFNESS, [18, 10]))
    assert study.unit("max(force)") == "kN"
    assert len(study.samples.curves["force"]) == 8
    assert not study.samples.warnings
    assert designkit.optimize(study, model="linear").design["k"] == pytest.approx(2.5, 1e-5)


def test_a_corridor_holds_along_the_whole_curve(study_of):
    study = study_of(
        subject_to=["0.8 * test - 1e-9 <= force <= test + 1e-9", "force <= peak(test) + 3"]
    )
    runs = study.samples
    meets = study.evaluate(runs.designs, runs.responses).feasible
    assert meets.tolist() == ((STIFFNESS >= 1.76) & (STIFFNESS <= 2.06)).tolist()


def test_a_broken_curve_costs_only_its_run(study_of, tmp_path):
    (tmp_path / "out/02/f.csv").unlink()
    (tmp_path / "out/03/f.csv").write_text("travel,force\n0,0\n1,oops\n2,3\n3,4\n")
    (tmp_path / "out/04/f.csv").write_text("travel,force\n0,0\n2,3\n")
    study = study_of(minimize="at(force, 5)")
    reasons = {row.line: row.reason for row in study.samples.dropped}
    assert len(study.samples) == 5
    assert "out/02/f.csv: there is no such file" in reasons[3]
    assert "out/03/f.csv, line 3" in reasons[4]
    assert "does not reach 5" in reasons[5]
    assert not study.samples.warnings  # The short curve gives nothing, so its run is left out.
    assert tmp_path / "out/01/f.csv" in study.files


def test_predicted_curves_in_a_batch_and_a_window_that_moves(study_of):
    study = study_of(minimize="integral(between(force, 0, k))")
    designs, x = np.array([[1.0], [2.0]]), np.linspace(0, 10, 11)
    values = study.curves.values(designs, {"force": Curve(x, designs * x)})
    np.testing.assert_allclose(values[study.responses[0]], [0.5, 4])


def test_a_simulations_curves_fill_in_the_responses(study_of, tmp_path):
    study = Study(
        variables={"k": (1, 3)},
        curves={"force": {"scale": 2.0}},
        minimize="mass + peak(force)",
        simulation={"python": "m.py:f"},
    )
    assert (study.responses_of(""), study.curves_of("")) == (("mass",), ("force",))
    given = [{"force": ([0, 1, 1, 2], [0, 3, 5, np.nan])}]
    runs = study.with_runs(np.array([[2.0]]), np.array([[1, np.nan]]), "r", curves=given).samples
    assert runs.responses.tolist() == [[1, 10]]
    assert "In run 1 of r, the curve force has points that are empty" in runs.warnings[0]
    assert read_points_in_folder(CurveSpec(**FORCE), tmp_path / "out/01")[1][-1] == 10


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minimize": "force"}, r"as in peak\(force\)"),
        ({"minimize": "peak(forse)"}, 'Did you mean "force"'),
        ({"minimize": "at(force)"}, r"as in at\(force, 20\)"),
        ({"minimize": "at(force, 50)"}, "every other run.*0 to 10, and does not reach 50"),
        ({"minimize": "hic(force)"}, "hic takes g"),
        ({"minimize": "peak(cfc(force, 60))"}, "a time is needed"),
        ({"subject_to": ["force == test"]}, "mismatch"),
        ({"formulas": {"a": "force * b", "b": "peak(a)"}}, "circle"),
        ({"force": {"file": "f.csv"}}, "fixed = true"),
        ({"force": FORCE | {"file": "{{rum}}.csv"}}, 'Did you mean "run"'),
        ({"force": FORCE | {"y": "forse"}, "minimize": "peak(force)"}, 'Did you mean "force"'),
    ],
)
def test_bad_curves(study_of, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(**keys)


@pytest.mark.slow
def test_the_flyer_plate_is_fitted_to_its_test_from_a_study_alone(outside_data):
    folder = outside_data / "flyer_plate"
    velocity = {"file": f"{folder}/Results/Cu-Cu_Thomas_{{{{row:04d}}}}_YJC.000001", "scale": 1e4}
    study = Study(
        samples=folder / "design.txt",
        minimize="mismatch(velocity, test, 0.03)",
        curves={
            "velocity": velocity | {"x": "Time", "y": "velocity", "unit": "m/s", "x_unit": "us"},
            "test": {"file": f"{folder}/ofhc-cu-symmetric-impact.txt", "fixed": True},
        },
    )
    # The results are in files of their own, so y0, y1 and y2 are inputs like the rest.
    assert len(study.variables) == 12
    assert designkit.optimize(study).objective.value < 0.02 * 300


def test_a_table_beside_curves_has_inputs_alone_unless_a_heading_says_otherwise(study_of):
    runs = pd.DataFrame({"run": range(1, 9), "y0": STIFFNESS**3 % 1, "k": STIFFNESS})
    for table in (runs, runs.assign(mass=runs.k**2 + runs.y0)):
        study = Study(samples=table, curves={"force": FORCE}, minimize="peak(force)")
        assert "mass" not in [variable.name for variable in study.variables]
    study = Study(samples=runs, curves={"force": FORCE}, minimize="peak(force)")
    assert [variable.name for variable in study.variables] == ["y0", "k"]


def test_a_call_on_a_curve_may_be_asked_for_as_a_response(study_of):
    asked = split_names(["integral(between(force, 0, max(2, 4)))/k, peak(force)"], lambda _: False)
    surfaces = designkit.fit(study_of(responses=asked), model="linear").surfaces
    assert [each.predict([[2.5]])[0] for each in surfaces.values()] == pytest.approx([20, 25])
    with pytest.raises(InputError, match=r'responses: .*"peek" is not a function'):
        study_of(responses=["peek(force)"])

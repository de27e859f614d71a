"""Curves through `run`: the record, fitting to a test, and what the test fixes."""

import shutil

import numpy as np
import pytest

import designkit
from designkit.campaign.single_runs import simulate_design
from designkit.errors import SimulationError
from designkit.simulation.record import curve_points, packed_curve

# A triangle of height x and length y, whose area is x y / 2.
WRITE = '\nprint(f"t,f,g\\n0,0,1\\n{y / 2},{x},1\\n{y},0,1", file=open("f.csv", "w"))'
CURVES = '[curves]\nf = { file = "f.csv", x = "t", y = "f", load_case = "static" }\n[variables]'


@pytest.fixture
def triangles(two):
    two.write("static.py", (two.folder / "static.py").read_text() + WRITE)
    return two


def need_area(two):
    two.edit("study.toml", "[variables]", CURVES)
    two.edit("study.toml", '"f1 >= 10"', '"f1 >= 10", "integral(f) >= 2"')


def test_a_curve_is_read_from_kept_folders_and_then_lives_in_the_record(triangles):
    two = triangles
    two.sweep(budget=3)
    need_area(two)
    assert (two.sweep().design, two.calls) == ({"x": 2, "y": 2}, (6, 2))
    shutil.rmtree(two.runs)
    two.edit(
        "study.toml", "integral(f) >= 2", "peak(f) >= 2, at(f, 1.5) >= 0".replace(", at", '", "at')
    )
    assert two.column("peak(f)") == [1, 2, 3, 1, 2, 3]
    assert two.column("at(f, 1.5)") == [None, None, None, 0.5, 1, 1.5]
    assert "Runs 1, 2 and 3: at(f, 1.5) is undefined" in two.run(list_runs=True).warnings[0]


def test_a_missing_curve_fails_only_its_run_and_one_design_gives_its_numbers(triangles):
    two = triangles
    need_area(two)
    two.edit("static.py", 'print(f"t,f', 'x == 2 or print(f"t,f')
    result = two.sweep(budget=3)
    assert [(each.run, "f.csv" in each.reason) for each in result.failures] == [(2, True)]
    study = designkit.Study.load(two.study)
    assert simulate_design(study, {"x": 3, "y": 2})["integral(f)"] == 3
    with pytest.raises(SimulationError, match=r"f\.csv"):
        simulate_design(study, {"x": 2, "y": 2})
    assert two.run(dry_run=True).load_cases["static"].curves["f"].y.tolist() == [0, 4, 0]


def test_a_curve_that_ends_early_fails_its_load_case_alone(triangles):
    two = triangles
    need_area(two)
    two.edit("study.toml", 'load_case = "static"', 'load_case = "static", until = 2')
    result = two.sweep()
    assert [each.run for each in result.failures] == [1, 2, 3]
    assert [result.load_cases[name].failed for name in ("static", "modal")] == [3, 0]
    assert (two.column("mass"), two.column("f1")) == ([None] * 3 + [5, 6, 7], [10] * 3 + [20] * 3)
    two.run(retry_failed=True)
    assert two.calls == (9, 2)


@pytest.mark.parametrize("points", [3, 5000])
def test_a_curve_is_stored_exactly(points):
    x, y = np.random.default_rng(0).normal(size=(2, points))
    np.testing.assert_array_equal(curve_points(packed_curve(x.tolist(), y.tolist())), [x, y])


def test_a_fit_finds_what_the_test_fixes_and_names_what_it_cannot_tell_apart(tmp_path):
    (tmp_path / "model.py").write_text(
        "import math\n"
        "def simulate(d):\n"
        "    t = [n / 20 for n in range(41)]\n"
        "    return {'v': (t, [(d['a'] + d['b']) * math.exp(-d['rate'] * s) for s in t])}\n"
    )
    t = np.linspace(0, 2, 30)
    rows = "".join(f"{x},{y}\n" for x, y in zip(t, 3 * np.exp(-1.3 * t), strict=True))
    (tmp_path / "test.csv").write_text("t,v\n" + rows)
    study = designkit.Study(
        variables={"a": (1, 3), "b": (0.5, 2.5), "rate": (0.3, 3), "colour": (0, 1)},
        minimize="mismatch(v, test)",
        curves={"v": {}, "test": {"file": str(tmp_path / "test.csv"), "fixed": True}},
        simulation={"python": f"{tmp_path}/model.py:simulate"},
    )
    result = designkit.run(study, budget=16, record=tmp_path / "r.sqlite")
    assert result.design["rate"] == pytest.approx(1.3, rel=0.01)
    assert result.design["a"] + result.design["b"] == pytest.approx(3, rel=0.01)
    found = [(each["status"], each["partners"]) for each in result.to_dict()["calibration"]]
    assert found == [("traded", ["b"]), ("traded", ["a"]), ("fixed", []), ("idle", [])]

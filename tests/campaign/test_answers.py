"""Several objectives and lists of members, through `run` and `suggest`."""

import pandas as pd
import pytest

import designkit
from designkit.report.page.front import front_data
from designkit.report.review import review


def test_the_front_is_the_feasible_runs_that_no_other_beats(two, designkit_command):
    two.edit("study.toml", 'minimize = "mass"', 'minimize = ["mass", "stress"]')
    result = two.sweep()
    # Run 1 breaks the limit on stress, and run 3 has the mass of run 4 with less stress.
    assert [run.source for run in result.front] == ["run 2", "run 3", "run 5", "run 6"]
    assert result.best.source == "run 3"
    drawn = front_data(review(result))["points"]
    assert [each["isRecommended"] for each in drawn] == [False, True, False, False]
    printed = designkit_command("run", two.study, "--budget", 6, "--json").json
    assert [each["value"] for each in printed["objectives"]] == [5, 2 / 3]
    assert [each["recommended"] for each in printed["front"]] == [False, True, False, False]
    assert "the knee of the front" in designkit_command("run", two.study, "--budget", 6).out
    assert "The front: 4 simulated designs" in designkit_command("suggest", two.study).out
    assert len(two.run(budget=9).front) > 4


def test_suggest_reports_a_best_run_that_has_allowed_values():
    runs = pd.DataFrame({"t": [1.0, 1.5, 2.0, 3.0], "mass": [4.0, 1.0, 2.0, 3.0]})
    study = designkit.Study(
        samples=runs, variables={"t": {"values": [1, 2, 3, 4]}}, minimize="mass"
    )
    assert designkit.suggest(study).best.design == {"t": 2}


def test_a_list_limit_holds_for_every_member_and_a_list_can_be_read_later(two, designkit_command):
    two.sweep()
    modes = "responses.f = { file = 'out', pattern = 'mode \\d (\\S+)', take = 'each' }\n"
    two.edit("study.toml", "responses.f1", f"{modes}responses.f1")
    two.edit("study.toml", '"f1 >= 10"', '"f >= 12", "f <= 70"')
    result = two.sweep()
    assert (result.best.responses["f_2"], result.design, two.calls) == (
        60,
        {"x": 1, "y": 2},
        (6, 2),
    )
    two.edit("study.toml", "f <= 70", "f <= 45")
    result = two.run(budget=14)
    assert (result.feasible, result.failures) == (True, ())
    assert 1.2 <= result.design["y"] <= 1.5
    assert result.best.objective == pytest.approx(2 / 1.2 + 2.4, rel=0.02)
    assert "2 members, 30 to 90" in designkit_command("run", two.study, "--dry-run").out


def test_run_places_its_runs_for_a_reliability(tmp_path):
    (tmp_path / "m.py").write_text("f = lambda d: {'stress': d['load'] / d['t']}")
    study = designkit.Study(
        variables={"t": (0.5, 3)},
        conditions={"load": {"distribution": "normal", "mean": 100, "std": 10}},
        minimize="t",
        subject_to=["stress <= 100"],
        reliability=0.99865,
        simulation={"python": f"{tmp_path}/m.py:f"},
    )
    assert not designkit.run(study, budget=2, record=tmp_path / "short.sqlite").feasible
    result = designkit.run(study, budget=30, record=tmp_path / "r.sqlite")
    # Three deviations above the mean, the load is 130.
    assert result.design == {"t": pytest.approx(1.3, rel=0.02), "load": 100}
    assert (result.feasible, result.to_dict()["scatter"]["reached"]) == (True, True)
    assert "Of the parts built to this design" in result._repr_html_()


def test_results_keep_the_attributes_of_the_first_release(two):
    two.sweep()
    assert [run.curve_faults for run in two.run(list_runs=True).history] == [[]] * 6
    variables = {"t": {"lower": 1, "upper": 3, "scatter": 0.1}}
    study = designkit.Study(variables=variables, minimize="t", subject_to="t >= 2", reliability=0.9)
    assert designkit.optimize(study).search.plain_point == pytest.approx([2])

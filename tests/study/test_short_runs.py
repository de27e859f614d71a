"""Runs that stop early: `until`, and the caution without it."""

import numpy as np
import pandas as pd
import pytest

import designkit
from designkit.curves import Curve
from designkit.study.short_runs import are_short

GAUGES = np.linspace(1, 3, 9)


def study_of(folder, ends, curve=None, limit="peak(force) <= 50"):
    """The force is gauge * x, so the limit holds up to a gauge of 2.5 if the curve reaches 20."""
    for row, (gauge, end) in enumerate(zip(GAUGES, ends, strict=True), 1):
        x = np.linspace(0, end, 9)
        pd.DataFrame({"x": x, "y": gauge * x}).to_csv(folder / f"{row}.csv", index=False)
    pd.DataFrame({"gauge": GAUGES, "mass": GAUGES * 4}).to_csv(folder / "runs.csv", index=False)
    return designkit.Study(
        samples=folder / "runs.csv",
        variables=["gauge"],
        curves={"force": {"file": f"{folder}/{{{{row}}}}.csv"} | (curve or {})},
        maximize="mass",
        subject_to=[limit],
    )


def test_a_run_that_ends_before_until_has_failed_whole(tmp_path):
    study = study_of(tmp_path, [20] * 7 + [19.99, 12], {"until": 20})
    assert study.samples.failed_designs.tolist() == [[3]]
    assert "runs from 0 to 12, and must reach 20" in study.samples.dropped[0].reason
    found = designkit.optimize(study, model="linear")
    assert found.design["gauge"] == pytest.approx(2.5, 1e-3)
    assert not found.warnings


@pytest.mark.parametrize(
    "ends", [[20] * 8 + [15], [20] * 2 + [6] * 7, [20, 6, 7, 5, 6, 4, 7, 5, 6]]
)
def test_every_command_cautions_an_answer_that_rests_on_a_short_curve(tmp_path, ends):
    study = study_of(tmp_path, ends)
    for verdict in (
        designkit.optimize(study, model="linear").verdict,
        designkit.validate(study, model="linear", design={"gauge": 1}).verdict,
    ):
        assert (verdict.level != "good", "much shorter" in verdict.text) == (True, True)
    assert any("much shorter" in each for each in designkit.suggest(study).warnings)
    fitted = designkit.fit(study, model="linear")
    fitted.save(tmp_path / "saved.json")
    for result in (fitted, designkit.predict(tmp_path / "saved.json", tmp_path / "runs.csv")):
        assert any("spans less than the full 20" in each for each in result.warnings)


def test_a_short_curve_that_cannot_flatter_the_answer_leaves_the_verdict(tmp_path):
    study = study_of(tmp_path, [20] * 8 + [15], limit="peak(between(force, 0, 10)) <= 25")
    assert designkit.optimize(study, model="linear").verdict.level == "good"


def test_lengths_that_differ_by_nature_need_no_word(tmp_path):
    study = study_of(tmp_path, 30 / GAUGES**1.5, limit="integral(force) >= 100")
    found = designkit.optimize(study)
    assert found.design["gauge"] == pytest.approx(4.5**0.5, 1e-3)
    assert (found.verdict.level, found.warnings) == ("good", ())
    assert not study_of(tmp_path, [20] * 8 + [12], {"until": 10}).samples.warnings


def test_runs_that_a_search_crowds_together_are_no_full_length():
    designs = np.r_[np.linspace(0, 0.6, 5), 1 - 1e-4 * np.arange(10)][:, None]
    curves = [Curve(np.array([0, 10 + 10 * d]), np.array([0, d])) for d in designs[:, 0]]
    assert not are_short(curves, designs).any()


def test_a_file_that_runs_the_other_way_gets_a_warning(tmp_path):
    study_of(tmp_path, [20] * 9)
    pd.read_csv(tmp_path / "3.csv")[::-1].to_csv(tmp_path / "3.csv", index=False)
    keys = {"samples": tmp_path / "runs.csv", "variables": ["gauge"], "minimize": "integral(force)"}
    curve = {"file": f"{tmp_path}/{{{{row}}}}.csv"}
    assert (
        "line 4, the curve force runs the other way"
        in (designkit.Study(curves={"force": curve}, **keys).samples.warnings[0])
    )
    runs = designkit.Study(curves={"force": curve | {"sort": True}}, **keys).samples
    np.testing.assert_allclose(runs.responses[:, 0], 200 * GAUGES)


def test_a_run_without_its_unloading_is_short_whatever_until_says(tmp_path):
    study_of(tmp_path, [20] * 9)
    for row, gauge in enumerate(GAUGES, 1):
        (tmp_path / f"{row}.csv").write_text(f"x,y\n0,0\n20,{gauge}\n" + "19,0\n" * (row != 4))
    curve = {"file": f"{tmp_path}/{{{{row}}}}.csv", "until": 20}
    keys = {"samples": tmp_path / "runs.csv", "variables": ["gauge"], "maximize": "integral(force)"}
    found = designkit.optimize(designkit.Study(curves={"force": curve}, **keys), model="linear")
    assert "line 5, the curve force has fewer passes" in found.warnings[0]
    assert found.verdict.level == "caution"

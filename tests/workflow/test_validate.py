import json
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import designkit
import surrogates
from designkit import InputError, Study
from designkit.simulation.record import Record

BOUNDS = {"width": (10, 40), "height": (20, 80)}


def beam(designs, load=6e6):
    frame = pd.DataFrame(designs, columns=list(BOUNDS))
    return frame.assign(stress=load / (frame.width * frame.height**2))


def hypercube(n, seed):
    return surrogates.latin_hypercube(n, list(BOUNDS.values()), seed=seed)


def study(**keys):
    samples, limits = beam(hypercube(20, 1)), ["stress <= 200"]
    return Study(
        samples=samples, variables=BOUNDS, minimize="width * height", subject_to=limits, **keys
    )


def test_new_runs_of_the_same_model_agree():
    validation = designkit.validate(study(), against=beam(hypercube(10, 2)))
    assert validation.passed
    assert validation.against.accuracy["stress"].rmse < 1e-3
    assert validation.against.at_optimum is None


def test_new_runs_of_another_model_contradict_the_surfaces():
    validation = designkit.validate(study(), against=beam(hypercube(10, 2), load=9e6))
    assert not validation.passed
    assert "contradict the surfaces of stress" in validation.verdict.text


@pytest.mark.parametrize(("height", "holds"), [(54.8, True), (54.7, False)])
def test_a_run_at_the_optimum_decides(height, holds):
    # The optimum is width 10 and height sqrt(3000) = 54.77; people type it with rounding.
    validation = designkit.validate(study(), against=beam([[10, height]]))
    assert validation.against.at_optimum is not None
    assert validation.passed == holds


def test_the_samples_themselves_are_no_test():
    validation = designkit.validate(study(), against=beam(hypercube(20, 1)))
    assert "test nothing" in validation.warnings[-1]
    assert not validation.passed
    assert not validation.against.accuracy


def test_every_new_run_is_set_against_the_limits():
    validation = designkit.validate(study(), against=beam([[12, 60], [10, 50]]))
    assert [run["feasible"] for run in validation.to_dict()["against"]["runs"]] == [True, False]
    assert "breaks stress <= 200" in validation.verdict.text


@pytest.mark.parametrize(
    ("design", "stress"),
    [("width=12, height=60", 6e6 / 12 / 3600), ({"height": 50}, 240), ("height=60", 6e6 / 36000)],
)
def test_a_named_design_is_judged_in_place_of_the_optimum(design, stress):
    validation = designkit.validate(study(), design=design)
    assert validation.optimum.responses["stress"].value == pytest.approx(stress, rel=1e-4)
    assert validation.passed == (stress <= 200)


@pytest.mark.parametrize(("line", "holds"), [(2, True), (3, False)])
def test_a_new_run_is_named_by_its_line(tmp_path, line, holds):
    beam([[12, 60], [10, 50]]).to_csv(tmp_path / "built.csv", index=False)
    validation = designkit.validate(study(), against=tmp_path / "built.csv", design=f"line {line}")
    assert validation.passed == holds
    assert validation.confirmation.source.endswith(f"line {line}")


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ("widht=12", 'Did you mean "width"'),
        ("width=1,5", "plain number"),
        ("12, 60", "names no design"),
        ("line 99", "no run at line 99"),
        ("baseline", "width has no baseline"),
    ],
)
def test_a_badly_named_design(design, message):
    with pytest.raises(InputError, match=message):
        designkit.validate(study(), design=design)


@pytest.mark.parametrize(("load", "holds"), [(5.9e6, True), (6.6e6, False)])
def test_simulating_the_optimum(tmp_path, monkeypatch, load, holds):
    monkeypatch.chdir(tmp_path)
    model = tmp_path / "model.py"
    model.write_text(f"def f(d):\n    return {{'stress': {load} / d['width'] / d['height']**2}}\n")
    validation = designkit.validate(study(simulation={"python": f"{model}:f"}), simulate=True)
    assert validation.simulated.responses["stress"] == pytest.approx(200 * load / 6e6, rel=1e-4)
    assert validation.passed == holds


def simulated_study(tmp_path, stress="6e6 / d['width'] / d['height']**2", **keys):
    (tmp_path / "model.py").write_text(f"def f(d):\n    return {{'stress': {stress}}}\n")
    return Study(
        samples=beam(hypercube(20, 1)),
        variables=BOUNDS,
        simulation={"python": "model.py:f"},
        **keys,
    )


def test_simulations_that_refute_a_front_fail_it_and_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    front = simulated_study(
        tmp_path, "9e6 / d['width'] / d['height']**2", minimize=["width * height", "stress"]
    )
    validation = designkit.validate(front, simulate=True, points=3)
    assert not validation.passed
    assert "refutes the surfaces: stress came to" in validation.verdict.text
    assert "kept in study.runs.sqlite" in validation.verdict.next_step
    assert "knee" not in validation._repr_html_() and "costs" not in validation._repr_html_()
    history = designkit.run(front, list_runs=True).history
    assert [(run.status, run.chosen_by) for run in history] == [("ok", "validate")] * 3
    assert history[0].design == validation.optimum.design
    assert len(list((tmp_path / "study.runs").iterdir())) == 3
    assert len(designkit.fit(front).study.samples) == 23
    designkit.write_report(validation, "page.html")
    shown, data = page_parts(tmp_path / "page.html")
    assert "knee" not in shown and "costs" not in shown and "do not read trade-offs" in shown
    for place, run in validation.along_front.items():
        assert data["front"]["points"][place]["values"] == list(run.objectives)
    # The rest of the front is refuted too where the recommended design is a run already.
    assert replace(validation, optimum=replace(validation.optimum, run="line 2")).refuted


def page_parts(path):
    """What a page shows, and the data of its scripts."""
    page = path.read_text(encoding="utf-8")
    shown, data = re.search(
        r"<main>(.*)</main>\s*<script [^>]*>(.*?)</script>", page, re.S
    ).groups()
    return shown, json.loads(data)


def test_the_page_prices_no_limit_or_confidence_on_a_refuted_surface(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = {"minimize": "width * height", "subject_to": ["stress <= 200"]}
    softer = simulated_study(tmp_path, "3e6 / d['width'] / d['height']**2", **keys)
    for simulate in (False, True):
        validation = designkit.validate(softer, simulate=simulate, confidence=0.9)
        designkit.write_report(validation, "page.html")
        shown, _ = page_parts(tmp_path / "page.html")
        claims = ["The least width", "A confidence of 90% costs", "What relaxing a binding limit"]
        assert [claim in shown for claim in claims] == [not simulate] * 3


def test_a_design_is_simulated_once_and_without_a_record_that_is_busy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    beam_study = simulated_study(tmp_path, minimize="width * height", subject_to=["stress <= 200"])
    check = partial(designkit.validate, beam_study, simulate=True, design="width=12,height=60")
    assert [check().verdict.level, check().refuted] == ["good", None]
    with Record(tmp_path / "study.runs.sqlite").locked():
        busy = check(design="width=13,height=60")
    assert busy.passed and busy.record is None and "are not kept" in busy.warnings[-1]
    assert designkit.run(beam_study, list_runs=True).runs == 1


def test_nothing_to_simulate():
    with pytest.raises(InputError, match=r"no \[simulation\]"):
        designkit.validate(study(), simulate=True)


def test_suggestions_by_hand_reach_the_optimum():
    frame = beam(hypercube(6, 1))
    for _ in range(3):
        keys = {"minimize": "width * height", "subject_to": ["stress <= 200"]}
        suggestion = designkit.suggest(Study(samples=frame, variables=BOUNDS, **keys), 2)
        frame = pd.concat([frame, beam(suggestion.points)])
    assert not frame.duplicated().any()
    feasible = frame[frame.stress <= 200]
    assert (feasible.width * feasible.height).min() == pytest.approx(10 * 3000**0.5, rel=0.01)


@pytest.mark.parametrize(("objective", "offset"), [("std", 0), ("mean", 0), ("std", 5)])
def test_one_run_tests_the_responses_and_not_their_scatter(
    tmp_path, monkeypatch, objective, offset
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.py").write_text(f"f = lambda d: {{'sag': {1 + offset} + (d['t'] - 2) ** 2}}")
    t = np.linspace(1, 3, 12)
    study = designkit.Study(
        samples=pd.DataFrame({"t": t, "sag": 1 + (t - 2) ** 2}),
        variables={"t": {"lower": 1, "upper": 3, "scatter": 0.2}},
        minimize=f"{objective}(sag)",
        simulation={"python": "m.py:f"},
    )
    checked = designkit.validate(study, simulate=True, model="quadratic")
    assert ("surfaces: sag came to 6" in checked.verdict.text) if offset else not checked.refuted
    assert f" {checked.optimum.objective.value:.5g} (predicted)" in checked._repr_html_()


def test_a_baseline_that_lacks_a_variable_which_exists_there_is_none():
    rib = {"lower": 1, "upper": 2, "when": "kind == 'ribbed'"}
    kind = {"values": ["plain", "ribbed"], "baseline": "ribbed"}
    study = designkit.Study(
        variables={"kind": kind, "rib": rib, "t": {"lower": 1, "upper": 2, "baseline": 2}},
        minimize="t",
    )
    assert designkit.optimize(study).baseline is None
    with pytest.raises(designkit.InputError, match="rib has no baseline"):
        designkit.validate(study, design="baseline")

"""The demos end on designs that hold, close to the optima found on the models directly."""

import pytest

import designkit


# From `python benchmarks/case_studies.py direct`: SciPy on the model, with no surfaces.
@pytest.mark.parametrize(("case", "direct"), [("tablet", 6.5234), ("vehicle", 10.982)])
def test_the_demos_design_holds_and_is_near_the_models_optimum(case, direct, tmp_path, load_script):
    optimum = designkit.demo(case, out=tmp_path).validation.optimum
    responses = load_script(f"cases/{case}/model.py").simulate(optimum.design)
    for limit in optimum.study.limits:
        name, most = limit.text.split(" <= ")
        assert responses[name] <= float(most)
    assert optimum.objective.value == pytest.approx(direct, rel=0.02)


@pytest.mark.slow
def test_the_papers_recipe_ends_at_a_design_that_holds(tmp_path, load_script, designkit_command):
    recipe = ["--model", "quadratic", "--method", "atmde"]
    ran = designkit_command("demo", "vehicle", *recipe, "--out", tmp_path / "copy", "--json")
    assert ran.code == 0
    responses = load_script("cases/vehicle/model.py").simulate(ran.json["design"])
    study = designkit.Study.load(tmp_path / "copy")
    for limit in study.limits:
        name, most = limit.text.split(" <= ")
        assert responses[name] <= float(most)
    assert responses["mass"] == pytest.approx(10.982, rel=0.02)
    assert len(study.samples) == 60 + len(ran.json["planned"]) + len(ran.json["attempts"])
    # The answer is described by the surfaces of its own region, and not by the first, poor ones.
    assert all(limit["margin"] >= 0 for limit in ran.json["constraints"])
    for run in ran.json["nearest"]:
        line = int(run["source"].split()[-1])
        row = (tmp_path / "copy" / "checks.csv").read_text("utf-8").splitlines()[line - 1]
        assert float(row.split(",")[1]) == run["design"]["stiffener"]


@pytest.mark.parametrize("option", [{"model": "quadratik"}, {"method": "atmd"}])
def test_a_wrong_option_leaves_no_folder(tmp_path, option):
    with pytest.raises(designkit.InputError, match="Did you mean"):
        designkit.demo("vehicle", out=tmp_path / "copy", **option)
    assert not (tmp_path / "copy").exists()

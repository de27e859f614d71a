"""The cases that are formulas alone, against published designs and optima."""

import json

import numpy as np
import pytest

from designkit import Study, optimize

# Table 7 of Fu et al. (2017): a design, and its objective.
PAPER = {
    "welded-beam": ([0.244368975, 6.217519715, 8.291471390, 0.244368975], 2.380956580),
    "spring": ([0.356717739, 0.051689061, 11.28896578304], 0.012665232),
    "speed-reducer": (
        [3.5, 0.7, 17, 7.309819903, 7.71517338444, 3.35023301867, 5.28652122848],
        2994.47445,  # Table 6's worst run. Table 7 prints 2994.473624, which is 3e-7 away.
    ),
    "three-bar-truss": ([0.788675135, 0.408248289], 263.895843),
}
OPTIMA = {
    "welded-beam": 2.380957,
    "spring": 0.012665233,
    "speed-reducer": 2994.471066,
    "three-bar-truss": 263.895843,
}


def values_at(study, designs):
    designs = np.atleast_2d(np.array(designs, dtype=float))
    return study.values(designs, np.empty((len(designs), 0)))


@pytest.fixture(scope="module")
def side_impact(project_root):
    return Study.load(project_root / "cases/side-impact/formulas.toml")


@pytest.fixture(scope="module")
def side_impact_designs(side_impact):
    lower, upper = np.array([(it.lower, it.upper) for it in side_impact.variables]).T
    return np.random.default_rng(0).uniform(lower, upper, (5, len(lower)))


@pytest.mark.parametrize("case", PAPER)
def test_the_papers_design_gives_its_objective(case):
    study, (design, objective) = Study.load(case), PAPER[case]
    assert values_at(study, design)[study.objective.name] == pytest.approx(objective, rel=1e-7)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("welded-beam", {"weld_shear": 13600, "bending_stress": 30000, "buckling_load": 6000}),
        ("spring", {"deflection_ratio": 1, "shear_ratio": 1}),
        ("speed-reducer", {"shaft_stress_1": 1100, "shaft_stress_2": 850, "width_in_modules": 5}),
        ("three-bar-truss", {"pulled_bar_stress": 2}),
    ],
)
def test_the_papers_design_lies_on_its_limits(case, expected):
    values = values_at(Study.load(case), PAPER[case][0])
    assert {name: values[name].item() for name in expected} == pytest.approx(expected, rel=1e-4)


def test_the_papers_reducer_just_overloads_its_second_shaft():
    values = values_at(Study.load("speed-reducer"), PAPER["speed-reducer"][0])
    assert values["shaft_stress_2"] / 850 - 1 == pytest.approx(8e-5, abs=1e-5)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("case", OPTIMA)
def test_optimize_reaches_the_known_optimum(case, seed):
    optimum = optimize(case, seed=seed)
    assert optimum.feasible
    assert optimum.objective.value == pytest.approx(OPTIMA[case], rel=1e-6)


def test_the_side_impact_formulas_reach_the_best_known_weight(side_impact):
    optimum = optimize(side_impact)
    assert optimum.feasible
    assert optimum.objective.value == pytest.approx(22.84296954, rel=1e-6)


def test_the_side_impact_model_and_formulas_agree(side_impact, side_impact_designs, load_script):
    model, values = (
        load_script("cases/side-impact/model.py"),
        values_at(side_impact, side_impact_designs),
    )
    names = [variable.name for variable in side_impact.variables]
    for row, design in enumerate(side_impact_designs):
        responses = model.simulate(dict(zip(names, design, strict=True)))
        assert responses == pytest.approx(
            {name: values[name][row] for name in side_impact.formulas}
        )


def test_the_side_impact_formulas_are_the_published_ones(
    side_impact, side_impact_designs, outside_data
):
    source = json.loads((outside_data / "published_surfaces.json").read_text())["side_impact"]
    published = Study(
        variables={f"x{n}": tuple(bounds) for n, bounds in enumerate(source["bounds"], 1)},
        formulas=source["responses"],
        minimize="weight",
        subject_to=[f"{name} <= {limit}" for name, limit in source["upper_limits"].items()],
    )
    ours, theirs = (
        np.column_stack(study.judge(side_impact_designs, np.empty((5, 0))))
        for study in (side_impact, published)
    )
    assert ours == pytest.approx(theirs)

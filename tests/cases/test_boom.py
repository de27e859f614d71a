"""The CalculiX boom, against beam theory. Units are mm, N, s and tonnes."""

import shutil

import numpy as np
import pytest
from scipy.optimize import minimize

import designkit
from designkit.campaign.single_runs import simulate_design

pytestmark = pytest.mark.skipif(
    shutil.which("ccx") is None, reason="CalculiX is absent: sudo apt install calculix-ccx"
)

TUBE, LOAD = 600, 0.002 * 20 * 9810


def beam_theory(inner_radius, outer_radius, wall, stay_diameter):
    """By unit loads on a stepped cantilever, with Rayleigh's share of the outer tube's mass."""
    radii = np.array([inner_radius, outer_radius])
    areas = np.pi * (radii**2 - (radii - wall) ** 2)
    inner, outer = TUBE**3 / (70_000 * np.pi / 4 * (radii**4 - (radii - wall) ** 4))
    tip, joint, between = 7 / 3 * inner + outer / 3, inner / 3, 5 / 6 * inner
    stay_area = np.pi / 4 * stay_diameter**2
    stay = 800 / (210_000 * stay_area)
    pull = LOAD * between / (joint + stay)
    return {
        "mass": 2.7e-6 * TUBE * areas.sum() + 7.85e-6 * 800 * stay_area,
        "sag": LOAD * tip - pull * between,
        "stay_stretch": pull * stay,
        "frequency": 1 / (2 * np.pi * np.sqrt(tip * (0.002 + 0.4 * 2.7e-9 * TUBE * areas[1]))),
    }


def test_both_load_cases_agree_with_beam_theory():
    design = {"inner_radius": 32.0, "outer_radius": 26.0, "wall": 1.8, "stay_diameter": 3.0}
    found, expected = simulate_design(designkit.Study.load("boom"), design), beam_theory(**design)
    assert found == pytest.approx({name: expected[name] for name in found}, rel=0.03)


@pytest.mark.slow
def test_run_finds_the_optimum_and_a_later_response_costs_no_solver_run(project_root, tmp_path):
    def margins(x):
        at = beam_theory(*x)
        return [8 - at["sag"], 150 - 210_000 * at["stay_stretch"] / 800, at["frequency"] - 14]

    theory = minimize(
        lambda x: beam_theory(*x)["mass"],
        [40, 35, 2, 4],
        bounds=[(20, 50), (15, 40), (1.5, 3), (1, 6)],
        constraints={"type": "ineq", "fun": margins},
    )
    folder = shutil.copytree(project_root / "cases/boom", tmp_path / "boom")
    study = folder / "study.toml"
    lines = study.read_text().splitlines(keepends=True)
    study.write_text("".join(line for line in lines if not line.startswith("samples")))
    result = designkit.run(study, budget=80)
    assert (result.ending, result.feasible) == ("converged", True)
    assert result.best.objective == pytest.approx(theory.fun, rel=0.02)

    third = """
[load_cases.modal.responses.third]
file = "modal.dat"
section = "E I G E N V A L U E"
section_end = "P A R T I C I P A T I O N"
pattern = '^ +3 +\\S+ +\\S+ +(\\S+)'
"""
    study.write_text(study.read_text().replace('"sag <=', '"third >= 50", "sag <=') + third)
    folders = sorted((folder / "study.runs").iterdir())
    again = designkit.run(study, budget=result.runs)
    assert again.best.responses["third"] > 5 * again.best.responses["frequency"]
    assert [count.new for count in again.load_cases.values()] == [0, 0]
    assert sorted((folder / "study.runs").iterdir()) == folders

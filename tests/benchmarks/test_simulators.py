"""Each simulator problem against a closed form or a law, and the harness around them."""

import dataclasses
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import designkit

sys.path.insert(0, str(Path(__file__).parents[2]))  # The benchmarks are not installed.

from benchmarks.simulators import (
    FROZEN,
    PROBLEMS,
    TUNING,
    RunFailed,
    battery,
    cache,
    combustor,
    flywheel,
    lander,
    meshing,
    truss,
)

E, NU, RHO = 210e3, 0.3, 7.85e-9


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DESIGNKIT_BENCH_CACHE", str(tmp_path / "cache"))


def installed(name):
    problem = PROBLEMS[name]
    if problem.simulator_version is None:
        pytest.skip(f"{problem.simulator} is not installed")
    return problem


def middle(problem):
    return dict(zip(problem.variables, problem.bounds.mean(axis=1).tolist(), strict=True))


def test_the_halves_stay_as_they_were_named():
    assert " ".join(sorted(FROZEN)) == "bulkhead loudspeaker silencer storm_drain waterworks yagi"
    assert len(TUNING) == 10 and not set(TUNING) & set(FROZEN)
    assert not {each.simulator for each in FROZEN.values()} & {t.simulator for t in TUNING.values()}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    "instance", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (7, 11))]
)
def test_the_best_known_design_gives_its_value_and_meets_its_limits(name, instance):
    problem = installed(name).instance(instance)
    best = problem.best_known
    x = np.array([best["design"][variable] for variable in problem.variables])
    assert ((problem.bounds[:, 0] <= x) & (x <= problem.bounds[:, 1])).all()
    runs = problem.run(x)
    assert runs[problem.objective][0] == pytest.approx(best["value"], rel=1e-4)
    assert -0.01 < problem.violations(runs).max() < 1e-4
    for number, (members, _) in problem.members.items():
        assert runs[number][0] in (runs[members].min(), runs[members].max())


def test_a_two_bar_truss_sags_and_is_loaded_as_statics_says():
    installed("bridge")
    joints = np.array([(0.0, 0, 0), (8000, 0, 0), (4000, 0, -3000)])
    loads = np.zeros((2, 3, 3))
    loads[:, 2, 2] = -1e5  # Twice, since one case must not feel another.
    supports = np.array([(1, 1, 1), (1, 1, 1), (0, 1, 0)], dtype=bool)
    bars = np.array([(0, 2), (1, 2)])
    mass, used, moved = truss.analyse(joints, bars, np.full(2, 60.0), supports, loads)
    area = np.pi / 4 * (60**2 - 54**2)
    assert mass == pytest.approx(2 * area * 5000 * 7.85e-6)
    force = (1e5 + 9.81 * mass / 2) / (2 * 0.6)
    assert used == pytest.approx(force / area / 355, rel=1e-5)
    assert moved[:, 2, 2] == pytest.approx(-force * 5000 / (E * area) / 0.6, rel=1e-5)


def test_a_slender_strut_buckles_at_eulers_load():
    inertia, area = np.pi / 64 * (60**4 - 54**4), np.pi / 4 * (60**2 - 54**2)
    carried = truss.buckling_factor(np.array(60.0), np.array(40e3)) * 355 * area
    assert carried == pytest.approx(np.pi**2 * E * inertia / 40e3**2, rel=0.01)


def test_the_bridge_sags_like_a_beam_whose_flanges_are_its_chords():
    problem = installed("bridge")
    sizes = {"height": 1000.0, "bottom": 100.0, "top": 100.0}
    found = problem.simulate({name: sizes.get(name[:-1], 100.0) for name in problem.variables})
    stiffness = E * 2 * np.pi / 4 * (100**2 - 90**2) * 500**2
    spread = 8 * 20e3 + 9.81 * found["mass"]
    bending = (140e3 / 48 + 5 * spread / 384) * 32e3**3 / stiffness
    assert bending < found["sag"] < 1.15 * bending  # The web shears too.


def test_the_tower_sways_like_a_cantilever_whose_flanges_are_its_legs():
    problem = installed("tower")
    sizes = {"width": 2500.0, "leg": 150.0, "brace": 40.0, "strut": 40.0}
    design = {name: sizes.get(name[:-1], value) for name, value in middle(problem).items()}
    stiffness = E * 4 * np.pi / 4 * (150**2 - 135**2) * 1250**2
    thin = 6 * (8 * np.hypot(2500, 5000) + 4 * 2500 + 2 * np.hypot(2500, 2500))
    wind = 0.5e-3 * (4 * 30e3 * 150 + thin * 40)
    bending = (30e3 / 3 + wind / 8) * 30e3**3 / stiffness
    shear = (30e3 + wind / 2) * 30e3 / (4 * E * np.pi / 4 * (40**2 - 36**2) * 0.2 * np.sqrt(0.8))
    assert problem.simulate(design)["sway"] == pytest.approx(bending + shear, rel=0.05)


def test_an_arm_with_a_small_hole_bends_like_timoshenkos_cantilever():
    problem = installed("arm")
    hole = {"hole_position": 200, "hole_length": 12, "hole_height": 12, "hole_tilt": 0}
    found = problem.simulate({"root": 60, "tip": 60, **hole})
    sag = 6e3 * 240**3 / (3 * E * 8 * 60**3 / 12) + 1.2 * 6e3 * 240 * 2 * (1 + NU) / (E * 8 * 60)
    assert found["sag"] == pytest.approx(sag, rel=0.02)
    assert found["stress"] == pytest.approx(6 * 6e3 * 240 / (8 * 60**2), rel=0.06)


def test_a_plain_disc_has_the_hoop_stress_and_energy_of_the_closed_form():
    installed("flywheel")
    corners = np.array([(25.0, 0), (200, 0), (200, 8), (25, 8)])
    edges = [meshing.divide(corners[[i, (i + 1) % 4]], 2 if i == 3 else 4) for i in range(4)]
    found = flywheel.spin(np.vstack(edges))
    speed, mass = 400 * np.pi, RHO * np.pi * (200**2 - 25**2) * 16
    hoop = RHO * speed**2 / 4 * ((3 + NU) * 200**2 + (1 - NU) * 25**2)
    assert found["stress"] == pytest.approx(hoop, rel=0.08)
    assert found["mass"] == pytest.approx(1e3 * mass)
    assert found["energy"] == pytest.approx(mass * (200**2 + 25**2) * speed**2 / 4e6, rel=1e-3)


def test_the_frame_yields_and_collapses_around_its_plastic_load():
    problem = installed("frame")

    def uniform(depth):
        return problem.simulate(dict.fromkeys(problem.variables, depth) | {"width": 30})

    # The combined mechanism: 6 Mp = H h + V L / 2. Two Gauss points give Mp = σ b d² / (2 √3).
    depth = np.sqrt((60e3 * 2500 + 120e3 * 2000) / 6 * 2 * np.sqrt(3) / (275 * 30))
    assert uniform(1.25 * depth)["plastic_strain"] == 0
    assert uniform(1.02 * depth)["plastic_strain"] > 0
    with pytest.raises(RunFailed):
        uniform(0.85 * depth)


def test_the_pump_on_a_stiff_beam_rocks_as_a_rigid_lever_on_its_spring():
    problem = installed("pump_beam")
    design = dict.fromkeys(problem.variables, 300.0)
    found = problem.simulate(
        design | {"mount_position": 2100, "mount_stiffness": 0.3, "ballast": 0}
    )
    inertia = RHO * 60 * 300 * 3000**3 / 3 + 0.04 * 3050**2
    natural = np.sqrt(300 * 2100**2 / inertia)
    assert found["frequency1"] == pytest.approx(natural / (2 * np.pi), rel=0.01)
    speed = 2 * np.pi * 10
    velocity = 2e-3 * speed**3 * 3100**2 / inertia / (speed**2 - natural**2)
    assert np.interp(10, *found["response"]) == pytest.approx(velocity, rel=0.03)


def test_the_filter_resonates_where_its_inductance_and_capacitance_say():
    problem = installed("emi_filter")
    design = {"l1": 10, "c1": 1e-3, "l2": 10, "c2": 5, "l_trap": 1, "c_trap": 1e-3}
    design |= {"r_damp": 1e6, "c_damp": 1, "r_shunt": 1e6, "l_shunt": 1}
    frequency, gain = np.array(problem.simulate(design)["gain_curve"])
    natural = 1 / (2 * np.pi * np.sqrt(20e-6 * 5e-6))
    assert frequency[gain.argmax()] == pytest.approx(natural, rel=0.02)
    expected = -20 * np.log10((1e5 / natural) ** 2 - 1)
    assert np.interp(1e5, frequency, gain) == pytest.approx(expected, abs=0.3)


def test_the_combustor_ends_at_the_adiabatic_flame_temperature_or_blows_out():
    problem = installed("combustor")
    import cantera

    gas = cantera.Solution("gri30.yaml", transport_model=None)
    gas.TP = 500, 4e5
    gas.set_equivalence_ratio(0.35, combustor.FUEL, combustor.AIR)
    gas.equilibrate("HP")
    assert problem.simulate(middle(problem))["exit_temperature"] == pytest.approx(gas.T, abs=5)
    with pytest.raises(RunFailed, match="blew out"):
        problem.simulate(middle(problem) | {"primary_air": 0.7, "primary_fuel": 0.3})


def test_a_lander_on_upright_springs_stops_where_its_energy_is_spent():
    installed("lander")
    design = {"length": 1.0, "splay": 0.0, "hip_stiffness": 10.0, "hip_damping": 0.1}
    design |= {"strut_stiffness": 10.0, "strut_damping": 0.0, "crush_force": 1.0}
    poses, felt = lander.land(design, (0, 0, 0.0, 3.0))
    mass = 304
    stroke = brentq(lambda s: 2e4 * s**2 + 4e3 * s - mass * (4.5 + 1.62 * (s + 0.01)), 0, 1)
    assert felt[:, 2].max() == pytest.approx((4e4 * stroke + 4e3) / mass, rel=0.05)
    assert poses[0, 2] - poses[:, 2].min() == pytest.approx(stroke + 0.01, rel=0.1)


def test_the_cell_takes_its_charge_and_its_anode_keeps_faradays_law():
    problem = installed("battery")
    design = middle(problem) | {f"current{i}": 5.0 for i in range(4)}
    solution = battery.charge(design)
    assert solution.t[-1] == pytest.approx(1800)
    lithium = solution["Total lithium in negative electrode [mol]"].entries
    assert (lithium[-1] - lithium[0]) * 96485 / 3600 == pytest.approx(2.5, rel=1e-3)
    with pytest.raises(RunFailed, match="voltage"):
        problem.simulate(design | {f"current{i}": 20.0 for i in range(4)})


def test_runs_and_failures_are_simulated_once_and_a_failure_is_a_row_of_nan():
    calls = []

    def model(design, load):
        calls.append(design["x"])
        if design["x"] > 1:
            raise RunFailed("too far")
        return {"mass": design["x"], "stress": 100, "sag": 0.1, "stresses": range(10)}

    problem = dataclasses.replace(
        PROBLEMS["arm"], simulator="numpy", model=model, variables={"x": (0, 2)}
    )
    problem.run([[0.5], [1.5]])
    runs = problem.run([[1.5], [0.5], [0.7]])
    assert calls == [0.5, 1.5, 0.7]
    assert np.array_equal(runs["mass"], [np.nan, 0.5, 0.7], equal_nan=True)
    assert np.isnan(runs["stresses"][0]).all()
    assert problem.feasible(runs).tolist() == [False, True, True]
    assert len(problem.table(runs)) == 2
    with pytest.raises(RunFailed, match="too far"):
        problem.simulate({"x": 1.5})


def test_the_cache_is_outdated_by_code_and_not_by_words(tmp_path):
    def key(model, helper="B = 1"):
        (tmp_path / "helper.py").write_text(helper)
        (tmp_path / "model.py").write_text(f"{model}\nfrom .helper import B\n")
        return cache.fingerprint(tmp_path / "model.py")

    assert key("A = 1") == key('"""Words."""\nA = 1  # More.\nPROBLEM = 3')
    assert len({key("A = 1"), key("A = 2"), key("A = 1", helper="B = 2")}) == 3


def test_a_written_study_loads_with_the_problems_variables(tmp_path):
    problem = PROBLEMS["tower"]
    study = designkit.Study.load(problem.write_study(tmp_path))
    designs = designkit.sample(study, 3).designs
    assert [list(design) for design in designs] == [list(problem.variables)] * 3

"""Each frozen simulator problem against a closed form or a law."""

import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.insert(0, str(Path(__file__).parents[2]))  # The benchmarks are not installed.

from benchmarks.simulators import (
    RunFailed,
    bulkhead,
    loudspeaker,
    silencer,
    storm_drain,
    waterworks,
    yagi,
)


def middle(module):
    """The middle of the problem's box. The test is skipped if its solver is not installed."""
    problem = module.PROBLEM
    if problem.simulator_version is None:
        pytest.skip(f"{problem.simulator} is not installed")
    return dict(zip(problem.variables, problem.bounds.mean(axis=1).tolist(), strict=True))


@pytest.mark.parametrize("module", [bulkhead, loudspeaker, silencer, storm_drain, waterworks, yagi])
def test_a_run_repeats_itself_feels_its_load_and_leaves_no_file(module, tmp_path, monkeypatch):
    design, problem = middle(module), module.PROBLEM
    monkeypatch.chdir(tmp_path)
    first, heavier, again = (module.simulate(design, load) for load in (1.0, 1.1, 1.0))
    np.testing.assert_equal(first, again)
    assert set(first) == {*problem.numbers, *problem.lists, *problem.curves}
    assert any(first[name] != heavier[name] for name in problem.judged)
    assert not list(tmp_path.iterdir())


def test_a_thin_half_wave_dipole_has_its_textbook_gain_beamwidth_and_impedance():
    middle(yagi)
    found = yagi.radiate(np.zeros(1), np.array([0.5]), 0, np.array([299.8, 300.0]), radius=1e-8)
    assert found.gains[0, 0] == pytest.approx(2.15, abs=0.05)
    assert yagi.beamwidth(found.gains[0]) == pytest.approx(78, abs=1)
    assert found.impedances[0] == pytest.approx(73.1 + 42.5j, rel=0.04)


def test_a_plain_chamber_muffles_as_plane_waves_say():
    design = middle(silencer) | {"radius": 90, "length": 600}
    design |= {"inlet_radius": 30, "outlet_radius": 30, "inlet_reach": 0.01, "outlet_reach": 0.01}
    frequencies = np.array([50.0, 100, 160, 220])
    loss = 1 + ((9 - 1 / 9) / 2 * np.sin(2 * np.pi * frequencies / 380 * 0.6)) ** 2
    assert silencer.transmit(design, frequencies)["passed"][0] == pytest.approx(
        loss**-0.5, rel=0.05
    )


def test_a_tube_stops_the_tone_whose_quarter_wave_it_is_and_may_not_meet_the_other():
    design = middle(silencer) | {"radius": 50, "length": 700, "inlet_reach": 0.6}
    frequencies = np.arange(190.0, 260, 3)
    passed = silencer.transmit(design | {"outlet_reach": 0.02}, frequencies)["passed"][0]
    assert frequencies[passed.argmin()] == pytest.approx(380 / (4 * 0.42), rel=0.03)
    with pytest.raises(RunFailed, match="meet"):
        silencer.simulate(design | {"outlet_reach": 0.4})


def test_a_bare_magnet_has_the_field_of_a_solenoid_on_its_axis():
    middle(loudspeaker)
    radii = loudspeaker.grid_lines([0, 4, 20, 400], 20, 0.5)
    heights = loudspeaker.grid_lines([-400, -20, 0, 20, 400], 0, 0.5)
    field = loudspeaker.magnetize([(loudspeaker.MAGNET, 0, 20, -20, 20)], radii, heights)
    centre = np.interp(0, heights, field.along(4)) / (np.pi * 4e-3**2)
    # The recoil permeability of 1.05 takes a little off.
    assert abs(centre) == pytest.approx(0.4 * 20 / np.hypot(20, 20), rel=0.03)


def test_a_thin_pole_saturates_and_caps_the_motors_strength():
    design = middle(loudspeaker) | {"pole_radius": 14, "vent_share": 0.7, "magnet_width": 45}
    blocks = loudspeaker.parts(design)
    radii = loudspeaker.grid_lines([0, 260, *(r for b in blocks for r in b[1:3])], 15, 1.1)
    heights = loudspeaker.grid_lines([-260, 260, *(z for b in blocks for z in b[3:])], 0, 1.1)
    field = loudspeaker.magnetize(blocks, radii, heights)
    in_pole = np.abs(field.along(14) - field.along(9.8)).max() / (1e-6 * np.pi * (14**2 - 9.8**2))
    assert 1.9 < in_pole < 2.3  # Mild steel saturates at about 2 T.


def test_the_rising_main_loses_hazen_and_williamss_head_and_the_tower_keeps_the_balance():
    design = middle(waterworks)
    days = waterworks.follow(waterworks.network(design, 1.0, 3.0))
    flow, bore = days.flows[0, -1] / 1e3, design["rising_main"] / 1e3
    lost = days.pressures[0, -2] - (days.pressures[0, 4] + 6)
    assert lost == pytest.approx(10.67 * 1800 * (flow / 120) ** 1.852 / bore**4.87, rel=0.01)
    pumped = 3.6 * days.flows[:-1, -1] @ np.diff(days.hours)
    stored = np.pi / 4 * design["tower_diameter"] ** 2 * (days.pressures[-1, -1] - 3)
    assert pumped - stored == pytest.approx(3.6 * 30 * 72, rel=1e-3)
    with pytest.raises(RunFailed, match="dry"):
        waterworks.simulate(design | {"pump_flow": 15})


def test_steady_rain_leaves_the_basin_at_the_rational_flow_and_torricellis_head():
    design = middle(storm_drain) | {"basin_floor": 20, "low_orifice": 0.25, "high_level": 1.8}
    flood = storm_drain.route(storm_drain.estate(design, np.full(60, 5.0)))
    flow = 0.55 * 14e4 * 5e-3 / 3600  # The lawns soak up all of so light a rain.
    head = (flow / (0.61 * np.pi / 4 * 0.25**2)) ** 2 / (2 * 9.81)
    assert flood.release[-1] == pytest.approx(flow, rel=0.01)
    assert flood.depths[-1, -1] == pytest.approx(head + 0.125, rel=0.02)


def test_a_uniform_ring_swells_under_pressure_and_flattens_as_castigliano_says():
    middle(bulkhead)
    gauges = np.tile([40.0, 10, 40], (40, 1))
    area, inertia, radius = 3700, (40 * 250**3 - 30 * 210**3) / 12, 1825
    pinch = np.zeros((40, 2))
    pinch[[0, -1], 1] = -5e3, 5e3  # Half of 10 kN, on half of the ring.
    field = bulkhead.deform(gauges, np.array([bulkhead.bay_forces(100, {}), pinch]), floor=0)
    pressed = {name: field[name][:1] for name in ("xx", "yy", "xy")}
    caps = bulkhead.utilisations(pressed, gauges[:, 1])[[0, 2]]
    assert caps.mean(axis=0) == pytest.approx(100 * 1950 / area, rel=0.02)
    bending = (np.pi / 4 - 2 / np.pi) * radius**3 / (71e3 * inertia)
    stretch_and_shear = np.pi / 4 * radius * (1 / (71e3 * area) + 2.66 / (71e3 * 10 * 230))
    flattened = field["v"][1, 40] - field["v"][1, 0]
    assert flattened == pytest.approx(1e4 * (bending + stretch_and_shear), rel=0.04)

"""The vehicle's members and time integration, against closed forms. Units are SI."""

from itertools import product

import numpy as np
import pytest

import designkit

MIDDLE = {"beam": 2.5, "stiffener": 1.7, "rail_cover": 1.7, "inner_rail": 2.2, "outer_rail": 2.2}
THINNEST = {"beam": 2.0, "stiffener": 1.0, "rail_cover": 1.0, "inner_rail": 1.5, "outer_rail": 1.5}
THICKEST = {"beam": 3.0, "stiffener": 2.5, "rail_cover": 2.5, "inner_rail": 3.0, "outer_rail": 3.0}
OPTIMUM = {
    "beam": 2.0,
    "stiffener": 2.054,
    "rail_cover": 1.0,
    "inner_rail": 1.5,
    "outer_rail": 2.268,
}
CORNERS = [
    dict(zip(MIDDLE, corner, strict=True))
    for corner in product(*zip(THINNEST.values(), THICKEST.values(), strict=True))
]


@pytest.fixture(scope="module")
def model(load_script):
    return load_script("cases/vehicle/model.py")


def walls_of(model, design):
    return model.Walls(**{name: value / 1000 for name, value in design.items()})


def spring(model, stiffness):
    return model.Curve(np.array([0.0, 1.0]), np.array([0.0, stiffness]))


def one_mass(model, link, mass=1000.0, speed=10.0):
    return model.strike_wall({"cabin": mass}, [link], speed, duration=0.12, step=1e-4)


def test_a_mass_on_an_elastic_mount_swings_as_a_sine(model):
    history = one_mass(model, model.Mount(model.WALL, "cabin", stiffness=1e7, strength=1e9))
    assert history.travel["cabin"] == pytest.approx(0.1 * np.sin(100 * history.time), abs=1e-5)


def test_a_yielding_mount_stops_a_mass_where_its_energy_is_spent(model):
    history = one_mass(model, model.Mount(model.WALL, "cabin", stiffness=1e7, strength=2e5))
    assert history.travel["cabin"].max() == pytest.approx(50e3 / 2e5 + 2e5 / 1e7 / 2, rel=1e-4)


def test_a_constant_force_gives_a_constant_deceleration(model):
    plateau = model.Curve(np.array([0.0, 1e-3, 1.0]), np.array([0.0, 2e5, 2e5 + 1]))
    history = one_mass(model, model.Crushable(model.WALL, "cabin", plateau, gap=0.05))
    assert model.mean_deceleration(history) == pytest.approx(2e5 / 1000, rel=1e-4)
    assert model.intrusion(history, model.WALL) == pytest.approx(0.05 + 0.25 + 0.0005, rel=1e-4)


def test_a_crushed_link_gives_back_only_its_elastic_energy(model):
    plateau = model.Curve(np.array([0.0, 0.04, 1.0]), np.array([0.0, 4e5, 4e5 + 1]))
    history = one_mass(model, model.Crushable(model.WALL, "cabin", plateau))
    assert history.speed["cabin"][-1] == pytest.approx(-np.sqrt(4e5 * 0.04 / 1000), rel=1e-3)


def test_springs_in_series_add_their_flexibility(model):
    pair = model.in_series(spring(model, 2e6), spring(model, 3e6))
    assert pair.work(6e5) == pytest.approx(6e5**2 / 2 * (1 / 2e6 + 1 / 3e6))


def test_a_collapse_curve_averages_near_its_mean_force(model):
    curve = model.collapse_curve(1e5, stroke=0.2, stiffness=1e8)
    elastic, gained_in_packing = 9e4**2 / 2e8, 1 / 13
    assert curve.work(9e4) == pytest.approx(elastic)
    assert curve.work(2.1e5) - elastic == pytest.approx(2e4 * (1 + gained_in_packing), rel=1e-4)


def test_rails_that_are_stronger_than_the_stiffeners_stay_elastic(model):
    # These stiffeners take the whole blow before they pack solid.
    design = MIDDLE | {"stiffener": 2.2, "inner_rail": 3.0, "outer_rail": 3.0}
    stiffness = 2 * 210e9 * 4 * 0.07 * 0.003 / 0.34
    force = np.sqrt(2 * stiffness * model.simulate(design)["rail_energy"])
    folding = 2 * model.folding_force(330e6, 0.06, 0.0022, 18 / 3.6)
    assert 0.9 * folding < force < 1.1 * folding


def test_rails_that_are_weaker_than_the_stiffeners_take_what_the_beam_leaves(model):
    design = THINNEST | {"stiffener": 2.5}
    walls = walls_of(model, design)
    kinetic = sum(model.masses(walls).values()) * (18 / 3.6) ** 2 / 2
    left = kinetic - walls.beam_curve().work(walls.rail_curve(18 / 3.6).force[1])
    assert model.simulate(design)["rail_energy"] == pytest.approx(left, rel=0.1)


def test_a_slow_tube_folds_at_the_published_multiple_of_its_walls_moment(model):
    wall_moment = 300e6 * 0.002**2 / 4
    force = model.folding_force(300e6, side=0.064, thickness=0.002, speed=0.0)
    assert force / wall_moment == pytest.approx(52.22 * 32 ** (1 / 3), rel=1e-3)


def test_a_thin_box_has_the_plastic_moment_of_two_nested_rectangles(model):
    width, depth, wall = 0.07, 0.03, 1e-4
    modulus = ((width + wall) * (depth + wall) ** 2 - (width - wall) * (depth - wall) ** 2) / 4
    moment = model.plastic_moment(400e6, depth, webs=2 * wall, flange_area=width * wall)
    assert moment == pytest.approx(400e6 * modulus, rel=1e-4)


def test_the_pulse_takes_away_the_cars_speed_and_gives_its_mean_deceleration(model):
    responses = model.simulate(MIDDLE)
    time, deceleration = responses["pulse"]
    assert 1.03 < np.trapezoid(9.81 * deceleration, time / 1000) / (56 / 3.6) < 1.21
    means = np.convolve(deceleration, np.full(360, 1 / 360), "valid")
    assert means.max() == pytest.approx(responses["acceleration"], rel=1e-3)


def test_the_mass_is_that_of_the_sheets(model):
    beam, stiffeners, rails, covers = 1.1 * 0.2, 2 * 0.15 * 0.24, 2 * 0.69 * 0.28, 2 * 0.35 * 0.14
    mass = model.Walls(*[0.002] * 5).mass()
    assert mass == pytest.approx(7850 * 0.002 * (beam + stiffeners + rails + covers))


@pytest.mark.parametrize("design", [THINNEST, MIDDLE, THICKEST])
# More of a slow impact is elastic.
@pytest.mark.parametrize(("speed", "returned"), [(18 / 3.6, 0.15), (56 / 3.6, 0.05)])
def test_energy_balances_and_the_car_has_stopped(model, design, speed, returned):
    walls = walls_of(model, design)
    masses, links = model.masses(walls), model.links(walls, speed)
    history = model.strike_wall(masses, links, speed, model.DURATION, step=1e-4)

    kinetic = sum(mass * history.speed[name] ** 2 / 2 for name, mass in masses.items())
    absorbed = [
        np.trapezoid(force, history.travel[link.rear] - history.travel[link.front])
        for link, force in zip(links, history.forces, strict=True)
    ]
    assert kinetic[-1] + sum(absorbed) == pytest.approx(kinetic[0], rel=1e-3)
    assert min(absorbed) > -1e-5 * kinetic[0]  # A link that stays elastic gives all of it back.
    assert kinetic[-1] < returned * kinetic[0]
    assert history.speed["cabin"].min() < 0


@pytest.mark.parametrize("design", [OPTIMUM, *CORNERS])
def test_the_crash_is_like_a_barrier_test_and_no_part_is_crushed_past_its_length(model, design):
    walls, speed = walls_of(model, design), model.HIGH_SPEED
    links = model.links(walls, speed)
    history = model.strike_wall(model.masses(walls), links, speed, model.DURATION, step=1e-4)
    cabin = history.speed["cabin"]
    assert 0.045 < history.time[np.argmax(cabin <= 0)] < 0.085  # See docs/case-vehicle.md.
    assert 0.03 < -cabin[-1] / speed < 0.21
    peaks = {name: np.abs(np.diff(v)).max() / 1e-4 / 9.81 for name, v in history.speed.items()}
    assert peaks["cabin"] < 60 and peaks["engine top"] < 100 and peaks["subframe"] < 300

    front, kink = history.forces[:2].max(axis=1)
    for curve, force, length in [
        (walls.beam_curve(), front, model.BEAM_CAMBER + model.BEAM_DEPTH),
        (walls.stiffener_curve(speed), front, model.STIFFENER_LENGTH),
        (walls.rail_curve(speed), front, model.RAIL_FRONT_LENGTH),
        (walls.kink_curve(), kink, model.KINK_LENGTH),
    ]:
        assert np.interp(force, curve.force, curve.crush) < length
    assert history.travel["engine top"].max() < links[2].gap + model.RADIATOR_DEPTH


def test_the_optimum_holds_and_its_pulse_is_near_that_of_a_tested_car(model):
    responses = model.simulate(OPTIMUM)
    assert responses["rail_energy"] <= 300 and 349.9 < responses["upper_intrusion"] <= 350
    time, deceleration = responses["pulse"]
    speed = 56 / 3.6 - 9.81 * np.cumsum(deceleration) * 1e-4
    # NHTSA's test 2320: see docs/case-vehicle.md.
    assert deceleration.max() == pytest.approx(35.2, rel=0.15)
    assert time[np.argmax(speed <= 0)] == pytest.approx(78, rel=0.15)
    assert speed[speed > 0].sum() * 1e-4 == pytest.approx(0.740, rel=0.15)


# The last two are the corners with the largest errors.
@pytest.mark.parametrize(
    "design",
    [
        OPTIMUM,
        THICKEST | {"stiffener": 1.0, "inner_rail": 1.5},
        THINNEST | {"beam": 3.0, "rail_cover": 2.5},
    ],
)
def test_the_responses_converge_with_the_time_step(model, design):
    default, fine = model.simulate(design), model.simulate(design, step=2.5e-5)
    del default["pulse"], fine["pulse"]
    assert default != fine
    assert default.pop("rail_energy") == pytest.approx(fine.pop("rail_energy"), rel=1.1e-3)
    assert default == pytest.approx(fine, rel=6e-4)


def test_the_crush_study_absorbs_the_energy_that_the_car_loses(model, project_root):
    study = designkit.Study.load(project_root / "cases/vehicle/crush.toml")
    time, deceleration = pulse = model.simulate(MIDDLE)["pulse"]
    designs = study.encode(MIDDLE)[None]
    found = study.derived_responses(designs, np.zeros((1, 5)), [{"pulse": pulse}])
    rebound = 56 / 3.6 - 9.80665 * np.trapezoid(deceleration, time / 1000)
    absorbed = study.values(designs, found)["absorbed"]
    assert absorbed == pytest.approx(((56 / 3.6) ** 2 - rebound**2) / 2, rel=1e-5)

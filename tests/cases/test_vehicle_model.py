"""The vehicle's members and time integration, against closed forms. Units are SI."""

import numpy as np
import pytest

MIDDLE = {"beam": 2.5, "stiffener": 1.7, "rail_cover": 1.7, "inner_rail": 2.2, "outer_rail": 2.2}
THINNEST = {"beam": 2.0, "stiffener": 1.0, "rail_cover": 1.0, "inner_rail": 1.5, "outer_rail": 1.5}
THICKEST = {"beam": 3.0, "stiffener": 2.5, "rail_cover": 2.5, "inner_rail": 3.0, "outer_rail": 3.0}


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


def test_a_crushed_link_gives_back_a_tenth_of_the_energy(model):
    history = one_mass(model, model.Crushable(model.WALL, "cabin", spring(model, 1e7)))
    assert history.speed["cabin"][-1] == pytest.approx(-10 * np.sqrt(0.1), rel=1e-3)


def test_springs_in_series_add_their_flexibility(model):
    pair = model.in_series(spring(model, 2e6), spring(model, 3e6))
    assert pair.work(6e5) == pytest.approx(6e5**2 / 2 * (1 / 2e6 + 1 / 3e6))


def test_a_collapse_curve_averages_near_its_mean_force(model):
    curve = model.collapse_curve(1e5, stroke=0.2, take_up=0.004)
    at_full_stroke = np.interp(0.2, curve.crush, curve.force)
    lost_in_take_up, gained_in_packing = 0.9 * 0.02 + 0.2 * 0.02**2, 1 / 13
    mean = curve.work(at_full_stroke) / 0.2
    assert mean == pytest.approx(1e5 * (1 - lost_in_take_up + gained_in_packing), rel=1e-4)


def test_a_slow_tube_folds_at_the_published_multiple_of_its_walls_moment(model):
    wall_moment = 300e6 * 0.002**2 / 4
    force = model.folding_force(300e6, side=0.064, thickness=0.002, speed=0.0)
    assert force / wall_moment == pytest.approx(52.22 * 32 ** (1 / 3), rel=1e-3)


def test_a_thin_box_has_the_plastic_moment_of_two_nested_rectangles(model):
    width, depth, wall = 0.07, 0.03, 1e-4
    modulus = ((width + wall) * (depth + wall) ** 2 - (width - wall) * (depth - wall) ** 2) / 4
    moment = model.plastic_moment(400e6, depth, webs=2 * wall, flange_area=width * wall)
    assert moment == pytest.approx(400e6 * modulus, rel=1e-4)


def test_the_mass_is_that_of_the_sheets(model):
    beam, stiffeners, rails, covers = 1.1 * 0.2, 2 * 0.15 * 0.24, 2 * 0.69 * 0.28, 2 * 0.35 * 0.14
    mass = model.Walls(*[0.002] * 5).mass()
    assert mass == pytest.approx(7850 * 0.002 * (beam + stiffeners + rails + covers))


@pytest.mark.parametrize("design", [THINNEST, MIDDLE, THICKEST])
@pytest.mark.parametrize("speed", [15 / 3.6, 56 / 3.6])
def test_energy_balances_and_the_car_has_stopped(model, design, speed):
    walls = walls_of(model, design)
    masses, links = model.masses(walls), model.links(walls, speed)
    history = model.strike_wall(masses, links, speed, model.DURATION, step=1e-4)

    kinetic = sum(mass * history.speed[name] ** 2 / 2 for name, mass in masses.items())
    absorbed = [
        np.trapezoid(force, history.travel[link.rear] - history.travel[link.front])
        for link, force in zip(links, history.forces, strict=True)
    ]
    assert kinetic[-1] + sum(absorbed) == pytest.approx(kinetic[0], rel=1e-3)
    assert min(absorbed) >= 0
    assert kinetic[-1] < 0.05 * kinetic[0]
    assert history.speed["cabin"].min() < 0


@pytest.mark.parametrize("design", [THINNEST, MIDDLE, THICKEST])
def test_the_responses_converge_with_the_time_step(model, design):
    coarse, default, fine = (
        np.array(list(model.simulate(design, **options).values()))
        for options in ({"step": 4e-4}, {}, {"step": 2.5e-5})
    )
    assert default == pytest.approx(fine, rel=2e-3)
    assert np.abs(default / fine - 1).max() < np.abs(coarse / fine - 1).max() / 2

"""The pump, water tower and mains of a town of 9,000 people, at the least yearly cost (EPANET).

A pump fills a looped network of twelve junctions, and a tower on the far side floats on it. The
tower's level switches the pump, and power costs more by day. Three summer days are followed, with
the water's age, and a fire is fought at three hydrants in turn with the pump off and the tower at
its lowest. `load` scales the town's demand.

Wide mains and a large tower keep the pressure up, and let the water grow old. A run fails if the
tower runs dry and the pump alone cannot deliver the demand, since the pressures then mean nothing.

Traits: a pump that switches, flows that reverse, failed runs, and extremes over junctions.
"""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .problem import Problem, RunFailed

# Three rows of four junctions, numbered from 1: the ground in m, and the mean demand in l/s.
GROUND = (8, 12, 17, 22, 6, 11, 18, 26, 4, 9, 15, 20)
DEMANDS = (1.5, 3, 3, 1.5, 2, 5, 4.5, 2, 1, 3, 2.5, 1)
TOWER_GROUND, TOWER_DEPTH = 30.0, 6.0
# Each main's pipes: the nodes at their ends, and their length in m.
MAINS = {
    "rising_main": [("works", 5, 1800)],
    "west_trunk": [(5, 6, 500)],
    "east_trunk": [(6, 7, 500), (7, 8, 500)],
    "tower_main": [(8, "tower", 350)],
    "north_ring": [(1, 2, 500), (2, 3, 500), (3, 4, 500)],
    "south_ring": [(9, 10, 500), (10, 11, 500), (11, 12, 500)],
    "west_links": [(1, 5, 400), (5, 9, 450), (2, 6, 400), (6, 10, 450)],
    "east_links": [(3, 7, 400), (7, 11, 450), (4, 8, 400), (8, 12, 450)],
}
ROUGHNESS = 120  # Hazen and Williams's C.
PATTERN = (0.35, 0.3, 0.5, 1.5, 1.45, 1.15, 1.1, 1.0, 1.3, 1.65, 1.1, 0.6)  # Two hours each.
HOURS = 72
HYDRANTS, FIRE_FLOW = (1, 9, 12), 25.0
NIGHT_PRICE, DAY_PRICE, EFFICIENCY = 0.11, 0.24, 0.75
ANNUITY = 0.05


@dataclass(frozen=True)
class History:
    """The network at each moment that EPANET solves. The last nodes are the works and the tower."""

    hours: np.ndarray  # (moments,)
    pressures: np.ndarray  # In m, (moments, nodes). The tower's is its level.
    ages: np.ndarray  # In hours, (moments, nodes).
    flows: np.ndarray  # In l/s, (moments, links). The pump is last.


def network(design: dict[str, float], load: float, level: float, fire: int = 0) -> str:
    """EPANET's input, for the three days or else for the peak hour with a fire at a junction."""
    rows = ["[JUNCTIONS]"]
    for i, (ground, demand) in enumerate(zip(GROUND, DEMANDS, strict=True), start=1):
        drawn = load * demand * max(PATTERN) + FIRE_FLOW * (i == fire)
        rows.append(f"{i} {ground} {drawn}" if fire else f"{i} {ground} {load * demand} day")
    rows += ["works 0 0", "[RESERVOIRS]", "well 0", "[TANKS]"]
    floor = TOWER_GROUND + design["tower_height"]
    rows += [f"tower {floor} {level} 0 {TOWER_DEPTH} {design['tower_diameter']} 0", "[PIPES]"]
    for main, pipes in MAINS.items():
        rows += [f"{a}-{b} {a} {b} {length} {design[main]} {ROUGHNESS}" for a, b, length in pipes]
    rows += ["[PUMPS]", "pump well works HEAD rated", "[CURVES]"]
    rows += [f"rated {design['pump_flow']} {design['pump_head']}"]
    rows += ["[PATTERNS]", "day " + " ".join(map(str, PATTERN))]
    if fire:
        rows += ["[STATUS]", "pump CLOSED"]
    else:
        rows += ["[CONTROLS]", f"LINK pump OPEN IF NODE tower BELOW {design['start_level']}"]
        rows += [f"LINK pump CLOSED IF NODE tower ABOVE {TOWER_DEPTH - 0.1}"]
    rows += ["[TIMES]", f"DURATION {0 if fire else HOURS}", "HYDRAULIC TIMESTEP 1:00"]
    rows += ["QUALITY TIMESTEP 0:10", "PATTERN TIMESTEP 2:00"]
    rows += ["[OPTIONS]", "UNITS LPS", "QUALITY AGE", "ACCURACY 1e-5", "TOLERANCE 0.05"]
    return "\n".join([*rows, "[END]", ""])


@contextmanager
def opened(text: str) -> Iterator[Any]:
    """An EPANET project of this input, ready for its first step."""
    from epanet import toolkit as en

    with tempfile.TemporaryDirectory(prefix="epanet-") as name, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Low pressure is a warning there, and a limit here.
        (Path(name) / "job.inp").write_text(text, encoding="utf-8")
        project = en.createproject()
        try:
            en.open(project, f"{name}/job.inp", f"{name}/job.rpt", "")
            en.openH(project)
            en.initH(project, en.NOSAVE)
            en.openQ(project)
            en.initQ(project, en.NOSAVE)
            yield project
            en.closeQ(project)
            en.closeH(project)
        finally:
            en.deleteproject(project)


def follow(text: str) -> History:
    """Solve the flows and the water's age, step by step."""
    from epanet import toolkit as en

    with opened(text) as project:
        names = [*map(str, range(1, len(GROUND) + 1)), "works", "tower"]
        nodes = [en.getnodeindex(project, name) for name in names]
        links = range(1, en.getcount(project, en.LINKCOUNT) + 1)
        moments = []
        while True:
            hour = en.runH(project) / 3600
            en.runQ(project)
            pressures = [en.getnodevalue(project, node, en.PRESSURE) for node in nodes]
            ages = [en.getnodevalue(project, node, en.QUALITY) for node in nodes]
            flows = [en.getlinkvalue(project, link, en.FLOW) for link in links]
            moments.append((hour, pressures, ages, flows))
            step = en.nextH(project)
            en.nextQ(project)
            if step == 0:
                return History(*map(np.array, zip(*moments, strict=True)))


def yearly_cost(design: dict[str, float], days: History) -> float:
    """The annuity on the works and the price of the power, in thousands of euros."""
    pipes = sum(
        length * (60 + 0.04 * design[main] ** 1.55) for main in MAINS for *_, length in MAINS[main]
    )
    volume = np.pi / 4 * design["tower_diameter"] ** 2 * TOWER_DEPTH
    tower = 4000 * volume**0.7 * (1 + design["tower_height"] / 20)
    pump = 12e3 * (9.81e-3 * design["pump_flow"] * design["pump_head"] / EFFICIENCY) ** 0.7
    flow, lift = days.flows[:-1, -1], days.pressures[:-1, -2]
    efficiency = EFFICIENCY * np.maximum(1 - (flow / design["pump_flow"] - 1) ** 2, 0.2)
    energy = 9.81e-3 * flow * lift / efficiency * np.diff(days.hours)
    prices = np.where((days.hours[:-1] + 2) % 24 < 8, NIGHT_PRICE, DAY_PRICE)
    return 1e-3 * (ANNUITY * (pipes + tower + pump) + energy @ prices * 8760 / HOURS)


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    days = follow(network(design, load, design["start_level"]))
    levels = days.pressures[:, -1]
    pressures = days.pressures[:, : len(GROUND)].min(axis=0)
    if levels.min() < 1e-2 and pressures.min() < 0:
        raise RunFailed("the tower ran dry, and the pump cannot meet the demand")
    lowest = max(levels.min(), 0.05)
    fires = [follow(network(design, load, lowest, hydrant)) for hydrant in HYDRANTS]
    fire_pressures = [fire.pressures[0, : len(GROUND)].min() for fire in fires]
    last_day = np.linspace(HOURS - 24, HOURS, 97)
    ages = [np.interp(last_day, days.hours, age).mean() for age in days.ages.T[: len(GROUND)]]
    return {
        "cost": yearly_cost(design, days),
        "pressure": pressures.min(),
        "fire_pressure": min(fire_pressures),
        "age": max(ages),
        "reserve": np.pi / 4 * design["tower_diameter"] ** 2 * levels.min(),
        "pressures": pressures,
        "fire_pressures": fire_pressures,
        "ages": ages,
        "tower_level": (np.arange(HOURS + 1), np.interp(range(HOURS + 1), days.hours, levels)),
    }


PROBLEM = Problem(
    name="waterworks",
    simulator="owa-epanet",
    model=simulate,
    variables={
        "pump_flow": (28, 80),
        "pump_head": (55, 95),
        "tower_height": (18, 40),
        "tower_diameter": (8, 20),
        "start_level": (2, 5.5),
        **dict.fromkeys(("rising_main", "tower_main"), (150, 350)),
        **dict.fromkeys(("west_trunk", "east_trunk"), (100, 300)),
        **dict.fromkeys(("north_ring", "south_ring", "west_links", "east_links"), (80, 220)),
    },
    objective="cost",
    second_objective="age",
    limits=("pressure >= 28", "fire_pressure >= 14", "age <= 16", "reserve >= 300"),
    numbers={"cost": "k€/year", "pressure": "m", "fire_pressure": "m", "age": "h", "reserve": "m³"},
    members={
        "pressure": ("pressures", len(GROUND)),
        "fire_pressure": ("fire_pressures", len(HYDRANTS)),
        "age": ("ages", len(GROUND)),
    },
    curves={"tower_level": HOURS + 1},
    traits=("switching", "failures", "members"),
)

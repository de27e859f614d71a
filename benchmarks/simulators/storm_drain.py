"""The storm sewers and the detention basin of an estate of 14 hectares (SWMM).

Rain runs off five yards into two branches of sewer, which join and fall into a basin. The basin
empties into a brook through an orifice at its floor, a second one higher up, and a spillway. The
Saint-Venant equations are solved for a frequent storm, a cloudburst and a long, rare storm.
`load` scales the rain.

The water must stay 0.3 m below the street in each manhole, and rise only so far over the spillway's
crest. The brook takes only so much in the frequent storm, and in the two others. A full basin backs
up into the sewers, and the level in a manhole leaps when its sewer fills.

Traits: surges as noise, outlets that start to spill, and maxima over manholes and storms.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .problem import Problem, RunFailed

# Each manhole's invert in m, its yard in hectares, and where its sewer goes and how far in m.
MANHOLES = {
    "north1": (3.6, 3.0, "north2", 180),
    "north2": (2.4, 2.5, "junction", 200),
    "south1": (2.9, 3.5, "south2", 220),
    "south2": (2.0, 2.5, "junction", 160),
    "junction": (1.2, 2.5, "basin", 200),
}
MANHOLE_DEPTH, BASIN_DEPTH = 2.4, 4.0
PONDING = 400.0  # The m² of street that an overflowing manhole floods.
PAVED = 55  # In percent.
BANK_SLOPE = 3
MINUTES, STRIDE = 180, 3
# The rain in mm, and the minutes that it lasts.
STORMS = {"frequent": (20, 60), "cloudburst": (28, 30), "long": (52, 120)}

OPTIONS = f"""[OPTIONS]
FLOW_UNITS CMS
FLOW_ROUTING DYNWAVE
INFILTRATION HORTON
START_DATE 06/01/2020
END_DATE 06/01/2020
END_TIME {MINUTES / 60}
WET_STEP 0:01:00
DRY_STEP 0:01:00
ROUTING_STEP 10
VARIABLE_STEP 0.75
ALLOW_PONDING YES
THREADS 1
[RAINGAGES]
gauge INTENSITY 0:03 1 TIMESERIES rain
[OUTFALLS]
brook -1 FREE
"""


@dataclass(frozen=True)
class Flood:
    """One storm's course, every three minutes, and its peaks over all steps."""

    depths: np.ndarray  # In m, (moments, manholes and the basin).
    release: np.ndarray  # To the brook, in m³/s, (moments,).
    peak_depths: np.ndarray
    peak_release: float


def hyetograph(depth: float, minutes: int) -> np.ndarray:
    """The rain in mm/h for each three minutes, as a triangle that peaks at 40% of the storm."""
    times = np.arange(STRIDE / 2, minutes, STRIDE) / minutes
    shape = np.interp(times, [0, 0.4, 1], [0, 1, 0])
    return shape / shape.mean() * depth * 60 / minutes


def estate(design: dict[str, float], rain: np.ndarray) -> str:
    """SWMM's input for one storm."""
    side = np.sqrt(design["basin_floor"])
    rows: dict[str, list[str]] = {
        "SUBCATCHMENTS": [],
        "SUBAREAS": [],
        "INFILTRATION": [],
        "JUNCTIONS": ["chute -0.9 4 0 0 0"],  # The outlets meet here: an outfall takes one link.
        "STORAGE": [f"basin 0 {BASIN_DEPTH} 0 PYRAMIDAL {side} {side} {BANK_SLOPE} 0 0"],
        "CONDUITS": ["chute chute brook 60 0.013 0 0"],
        "ORIFICES": [
            "low basin chute SIDE 0 0.61",
            f"high basin chute SIDE {design['high_level']} 0.61",
        ],
        "WEIRS": [f"spillway basin chute TRANSVERSE {design['crest']} 1.7"],
        "XSECTIONS": [
            f"low CIRCULAR {design['low_orifice']} 0 0 0",
            f"high CIRCULAR {design['high_orifice']} 0 0 0",
            f"spillway RECT_OPEN 2 {design['spillway']} 0 0",
            "chute RECT_OPEN 3 2 0 0",
        ],
        "TIMESERIES": [f"rain 0:{STRIDE * i:02} {value}" for i, value in enumerate([*rain, 0])],
    }
    for name, (invert, yard, below, length) in MANHOLES.items():
        rows["SUBCATCHMENTS"].append(f"{name}_yard gauge {name} {yard} {PAVED} {100 * yard} 1 0")
        rows["SUBAREAS"].append(f"{name}_yard 0.015 0.2 1.5 5 25 OUTLET")
        rows["INFILTRATION"].append(f"{name}_yard 60 8 4 7 0")
        rows["JUNCTIONS"].append(f"{name} {invert} {MANHOLE_DEPTH} 0 0 {PONDING}")
        rows["CONDUITS"].append(f"{name}_sewer {name} {below} {length} 0.013 0 0")
        rows["XSECTIONS"].append(f"{name}_sewer CIRCULAR {design[f'{name}_sewer']} 0 0 0")
    return OPTIONS + "".join(f"[{name}]\n" + "\n".join(rows[name]) + "\n" for name in rows)


def route(text: str) -> Flood:
    """Run one storm. Raises `RunFailed` if the routing loses or gains over 5% of the water."""
    from swmm.toolkit import solver
    from swmm.toolkit.shared_enum import NodeResult, ObjectType

    with tempfile.TemporaryDirectory(prefix="swmm-") as name:
        (Path(name) / "job.inp").write_text(text, encoding="utf-8")
        try:
            solver.swmm_open(f"{name}/job.inp", f"{name}/job.rpt", f"{name}/job.out")
            solver.swmm_start(False)
            *nodes, brook = (
                solver.project_get_index(ObjectType.NODE, node)
                for node in (*MANHOLES, "basin", "brook")
            )
            depths, release = [], []
            for _ in range(MINUTES // STRIDE):
                solver.swmm_stride(60 * STRIDE)
                depths.append([solver.node_get_result(node, NodeResult.DEPTH) for node in nodes])
                release.append(solver.node_get_result(brook, NodeResult.TOTAL_INFLOW))
            peaks = [solver.node_get_stats(node).maxDepth for node in nodes]
            most = solver.outfall_get_stats(brook).maxFlow
            solver.swmm_end()
            error = solver.swmm_get_mass_balance()[1]
        finally:
            solver.swmm_close()
    if abs(error) > 5:
        raise RunFailed("the routing did not conserve the water")
    return Flood(np.array(depths), np.array(release), np.array(peaks), most)


def cost(design: dict[str, float]) -> float:
    """The price of the sewers, the digging, the land and the spillway, in thousands of euros."""
    sewers = sum(row[3] * (120 + 620 * design[f"{n}_sewer"] ** 1.6) for n, row in MANHOLES.items())
    surface = np.polynomial.Polynomial([np.sqrt(design["basin_floor"]), 2 * BANK_SLOPE]) ** 2
    rim = design["crest"] + 0.6
    basin = 30 * surface.integ()(rim) + 60 * surface(rim) + 6e3 * design["spillway"]
    return 1e-3 * (sewers + basin)


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    floods = [
        route(estate(design, hyetograph(load * depth, minutes)))
        for depth, minutes in STORMS.values()
    ]
    peaks = np.array([flood.peak_depths for flood in floods[1:]])
    releases = [1e3 * flood.peak_release for flood in floods[1:]]
    return {
        "cost": cost(design),
        "manhole_depth": peaks[:, :-1].max(),
        "overflow": peaks[:, -1].max() - design["crest"],
        "frequent_release": 1e3 * floods[0].peak_release,
        "release": max(releases),
        "manhole_depths": peaks[:, :-1].ravel(),
        "releases": releases,
        "hydrograph": (np.arange(STRIDE, MINUTES + 1, STRIDE), 1e3 * floods[-1].release),
    }


PROBLEM = Problem(
    name="storm_drain",
    simulator="swmm-toolkit",
    model=simulate,
    variables={
        **dict.fromkeys(("north1_sewer", "south1_sewer"), (0.4, 0.9)),
        **dict.fromkeys(("north2_sewer", "south2_sewer"), (0.5, 1.2)),
        "junction_sewer": (0.7, 1.5),
        "basin_floor": (400, 3000),
        "low_orifice": (0.1, 0.35),
        "high_orifice": (0.15, 0.7),
        "high_level": (0.4, 1.8),
        "crest": (1.2, 2.8),
        "spillway": (0.5, 5),
    },
    objective="cost",
    second_objective="release",
    limits=("manhole_depth <= 2.1", "overflow <= 0.2", "frequent_release <= 120", "release <= 500"),
    numbers={
        "cost": "k€",
        "manhole_depth": "m",
        "overflow": "m",
        "frequent_release": "l/s",
        "release": "l/s",
    },
    members={"manhole_depth": ("manhole_depths", 2 * len(MANHOLES)), "release": ("releases", 2)},
    curves={"hydrograph": MINUTES // STRIDE},
    traits=("thresholds", "noise", "members"),
)

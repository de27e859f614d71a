"""A square lattice tower of 30 m under wind and the pull of its conductors (CalculiX).

The variables are seven widths, five heights of levels, and the tube diameters of the legs, braces
and struts of six storeys. Each of the 108 bars is checked for yield and buckling under wind on a
face, wind on a corner, and a broken conductor that twists the top. Wider tubes catch more wind.

Traits: 30 variables, and maxima over members and load cases.
"""

import numpy as np

from .problem import Problem
from .truss import analyse

STOREYS = 6
HEIGHT = 30e3
CORNERS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2
WIND_PRESSURE = 0.5e-3  # On every tube, shielded or not.
TOP_WEIGHT = 60e3
TOP_WIND = 30e3
BROKEN_PULL = 20e3
BROKEN_TORQUE = 30e6


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    levels = [0.0, *(design[f"level{i}"] for i in range(1, STOREYS)), HEIGHT]
    joints = np.array(
        [(*(c * design[f"width{i}"]), z) for i, z in enumerate(levels) for c in CORNERS]
    )
    members = []
    for storey in range(1, STOREYS + 1):
        low, high = 4 * storey - 4, 4 * storey
        for i in range(4):
            j = (i + 1) % 4
            members += [(low + i, high + i, f"leg{storey}"), (high + i, high + j, f"strut{storey}")]
            members += [(low + a, high + b, f"brace{storey}") for a, b in ((i, j), (j, i))]
        members += [(high + i, high + i + 2, f"strut{storey}") for i in range(2)]
    bars = np.array([member[:2] for member in members])
    diameters = np.array([design[member[2]] for member in members])
    lengths = np.linalg.norm(joints[bars[:, 1]] - joints[bars[:, 0]], axis=1)
    wind = np.zeros(len(joints))
    np.add.at(wind, bars, (WIND_PRESSURE * diameters * lengths / 2)[:, None])
    wind[-4:] += load * TOP_WIND / 4
    loads = np.zeros((3, len(joints), 3))
    loads[:, -4:, 2] = -TOP_WEIGHT / 4
    loads[0, :, 0] = wind
    loads[1, :, :2] = wind[:, None] / np.sqrt(2)
    loads[2, -4:, :2] = BROKEN_TORQUE / (2 * design["width6"]) * CORNERS[:, ::-1] * (-1, 1)
    loads[2, -4:, 1] += BROKEN_PULL / 4
    held = np.broadcast_to(joints[:, 2:] == 0, joints.shape)
    mass, utilisations, moved = analyse(joints, bars, diameters, held, loads)
    sways = np.linalg.norm(moved[..., :2], axis=2).max(axis=0).reshape(-1, 4).max(axis=1)
    return {
        "mass": mass,
        "utilisation": utilisations.max(),
        "sway": sways[-1],
        "utilisations": utilisations,
        "sway_line": (levels, sways),
    }


PROBLEM = Problem(
    name="tower",
    simulator="ccx",
    model=simulate,
    variables={
        **{f"width{i}": (3200 - 380 * i, 6400 - 620 * i) for i in range(7)},
        **{f"level{i}": (5000 * i - 1500, 5000 * i + 1500) for i in range(1, 6)},
        **{f"leg{i}": (110 - 10 * i, 280 - 22 * i) for i in range(1, 7)},
        **{f"brace{i}": (60, 170) for i in range(1, 7)},
        **{f"strut{i}": (45 - 3 * i, 140 - 6 * i) for i in range(1, 7)},
    },
    objective="mass",
    second_objective="sway",
    limits=("utilisation <= 1", "sway <= 40"),
    numbers={"mass": "kg", "utilisation": "", "sway": "mm"},
    members={"utilisation": ("utilisations", 108)},
    curves={"sway_line": STOREYS + 1},
    traits=("members",),
)

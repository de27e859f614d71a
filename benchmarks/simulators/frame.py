"""A steel portal frame with tapered members, loaded past first yield (CalculiX).

Roof and wind loads rise together in five increments, with large displacements and a steel that
hardens a little. The members are one quadratic plane-stress element deep, so a section yields at
once, as an I-section's flanges do. Hinges form and the moments move elsewhere.

Traits: yielding, a maximum over elements, a load-sway curve, and no convergence at collapse.
"""

import numpy as np

from .calculix import DENSITY, card, element_cards, fixed, node_cards, point_loads, solve, steel
from .problem import Problem

SPAN = 4000.0
HEIGHT = 2500.0
YIELD = 275.0
HARDENING = 4000.0
WIND = 60e3
ROOF = 120e3  # At midspan.
INCREMENTS = 5
COLUMN_STATIONS = (0.0, 0.15, 0.85, 1.0)  # Short elements where the hinges form.
BEAM_STATIONS = (0.0, 0.1, 0.4, 0.5, 0.6, 0.9, 1.0)


def quadrilaterals(design: dict[str, float]) -> np.ndarray:
    """The corners of each element, anticlockwise, (elements, 4, 2)."""
    quads, knees = [], []
    for side, x in (("left", 0.0), ("right", SPAN)):
        half, rise = design[f"{side}_head"] / 2, design[f"beam_{side}"] / 2
        y = (HEIGHT - rise) * np.array(COLUMN_STATIONS)
        w = np.interp(COLUMN_STATIONS, [0, 1], [design[f"{side}_foot"] / 2, half])
        y, w = np.r_[y, HEIGHT + rise], np.r_[w, half]
        for i in range(len(y) - 1):
            j = i + 1
            quads.append([(x - w[i], y[i]), (x + w[i], y[i]), (x + w[j], y[j]), (x - w[j], y[j])])
        knees.append(half)
    x = np.interp(BEAM_STATIONS, [0, 0.5, 1], [knees[0], SPAN / 2, SPAN - knees[1]])
    depths = [design[f"beam_{place}"] for place in ("left", "middle", "right")]
    h = np.interp(BEAM_STATIONS, [0, 0.5, 1], depths) / 2
    low, high = HEIGHT - h, HEIGHT + h
    for i in range(len(x) - 1):
        j = i + 1
        quads.append([(x[i], low[i]), (x[j], low[j]), (x[j], high[j]), (x[i], high[i])])
    return np.array(quads)


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    quads = quadrilaterals(design)
    following = np.roll(quads, -1, axis=1)
    nodes = np.concatenate([quads, (quads + following) / 2], axis=1).reshape(-1, 2)
    points, elements = np.unique(nodes.round(6), axis=0, return_inverse=True)
    area = (quads[..., 0] * following[..., 1] - quads[..., 1] * following[..., 0]).sum() / 2
    knee = np.linalg.norm(points - (-design["left_head"] / 2, HEIGHT), axis=1).argmin()
    middle = np.linalg.norm(points - (SPAN / 2, HEIGHT), axis=1).argmin()
    forces = np.zeros_like(points)
    forces[knee, 0], forces[middle, 1] = load * WIND, -load * ROOF
    output = solve(
        node_cards(points),
        element_cards("CPS8R", elements.reshape(-1, 8)),
        card("NSET,NSET=KNEE", [knee + 1]),
        card("NSET,NSET=MIDDLE", [middle + 1]),
        steel(),
        card("PLASTIC", [YIELD, 0.0], [YIELD + 0.03 * HARDENING, 0.03]),
        card("SOLID SECTION,ELSET=EALL,MATERIAL=STEEL", [design["width"]]),
        fixed(np.flatnonzero(points[:, 1] == 0), 1, 2),
        "*STEP,NLGEOM\n",
        card("STATIC,DIRECT", [1 / INCREMENTS, 1.0]),
        point_loads(forces),
        "*NODE PRINT,NSET=KNEE\nU\n*NODE PRINT,NSET=MIDDLE\nU\n",
        "*EL PRINT,ELSET=EALL\nPEEQ\n*END STEP\n",
    )
    sways = output.printed("displacements.*KNEE")[:, 0, 0]
    plastic = output.printed("equivalent plastic strain")[-1, :, 1]
    strains = 100 * plastic.reshape(len(quads), -1).max(axis=1)
    return {
        "mass": 1e3 * DENSITY * area * design["width"],
        "sway": abs(sways[-1]),
        "sag": -output.printed("displacements.*MIDDLE")[-1, 0, 1],
        "plastic_strain": strains.max(),
        "plastic_strains": strains,
        "pushover": (np.linspace(0, 1, INCREMENTS + 1), np.r_[0, sways]),
    }


PROBLEM = Problem(
    name="frame",
    simulator="ccx",
    model=simulate,
    variables={
        "left_foot": (60, 260),
        "left_head": (60, 260),
        "right_foot": (100, 260),
        "right_head": (100, 260),
        "beam_left": (60, 260),
        "beam_middle": (140, 280),
        "beam_right": (100, 260),
        "width": (20, 40),
    },
    objective="mass",
    second_objective="sway",
    limits=("sway <= 22", "sag <= 24", "plastic_strain <= 0.12"),
    numbers={"mass": "kg", "sway": "mm", "sag": "mm", "plastic_strain": "%"},
    members={"plastic_strain": ("plastic_strains", 14)},
    curves={"pushover": INCREMENTS + 1},
    traits=("yielding", "members", "failures"),
)

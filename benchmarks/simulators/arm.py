"""A tapered steel arm with an elliptical lightening hole, loaded at its tip (CalculiX).

The plate is 8 mm thick and 240 mm long, in plane stress, and is meshed anew for each shape. The
stresses are the peaks in eight sectors of the hole and along the two flanks.

Traits: noise from remeshing, a maximum over places, and failed meshes where the hole meets a flank.
"""

import numpy as np

from .calculix import DENSITY, card, element_cards, fixed, node_cards, point_loads, solve, steel
from .meshing import divide, edge_shares, inside, triangulate
from .problem import Problem, RunFailed

LENGTH = 240.0
THICKNESS = 8.0
LOAD = 6e3
MESH_SIZE = 24.0
HOLE_MESH_SIZE = 11.0
SECTORS = 8


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    root, tip = design["root"], design["tip"]
    a, b = design["hole_length"] / 2, design["hole_height"] / 2
    corners = np.array([(0, -root), (2 * LENGTH, -tip), (2 * LENGTH, tip), (0, root)]) / 2
    outline = np.vstack([divide(corners[[i, (i + 1) % 4]], MESH_SIZE) for i in range(4)])
    turn = np.linspace(0, 2 * np.pi, 721)
    tilt = np.exp(1j * np.radians(design["hole_tilt"]))
    ellipse = design["hole_position"] + tilt * (a * np.cos(turn) + 1j * b * np.sin(turn))
    hole = divide(np.column_stack([ellipse.real, ellipse.imag]), HOLE_MESH_SIZE)
    if not inside(hole, [outline]).all():
        raise RunFailed("the hole cuts the outline")
    mesh = triangulate([outline, hole], MESH_SIZE)
    x, y = mesh.points.T
    end = np.flatnonzero(np.isclose(x, LENGTH))
    forces = np.zeros_like(mesh.points)
    forces[end, 1] = -load * LOAD * edge_shares(y[end])
    output = solve(
        node_cards(mesh.points),
        element_cards("CPS6", mesh.elements),
        card("NSET,NSET=TIP", *end[:, None] + 1),
        steel(),
        card("SOLID SECTION,ELSET=EALL,MATERIAL=STEEL", [THICKNESS]),
        fixed(np.flatnonzero(np.isclose(x, 0)), 1, 2),
        "*STEP\n*STATIC\n",
        point_loads(forces),
        "*NODE PRINT,NSET=TIP\nU\n*EL FILE,OUTPUT=2D\nS,NOE\n*END STEP\n",
    )
    stress = output.von_mises()
    flanks, rim = stress[: len(outline)], stress[len(outline) : len(outline) + len(hole)]
    stresses = [sector.max() for sector in np.array_split(rim, SECTORS)]
    stresses += [flanks[outline[:, 1] < 0].max(), flanks[outline[:, 1] > 0].max()]
    area = LENGTH * (root + tip) / 2 - np.pi * a * b
    return {
        "mass": 1e3 * DENSITY * THICKNESS * area,
        "stress": max(stresses),
        "sag": -output.printed("displacements")[0, :, 1].mean(),
        "stresses": stresses,
    }


PROBLEM = Problem(
    name="arm",
    simulator="ccx",
    model=simulate,
    variables={
        "root": (70, 120),
        "tip": (12, 60),
        "hole_position": (60, 140),
        "hole_length": (50, 150),
        "hole_height": (16, 52),
        "hole_tilt": (-12, 16),
    },
    objective="mass",
    second_objective="sag",
    limits=("stress <= 200", "sag <= 0.6"),
    numbers={"mass": "kg", "stress": "MPa", "sag": "mm"},
    members={"stress": ("stresses", SECTORS + 2)},
    traits=("remeshing", "members", "failures"),
)

"""A steel flywheel with a hub, a contoured web and a heavy rim, at 12,000 rpm (CalculiX).

Half of the section is meshed anew for each shape, with linear axisymmetric triangles. The stresses
are the peaks in six rings from the bore to the rim.

Traits: noise from remeshing, and a maximum over places.
"""

import numpy as np

from .calculix import DENSITY, card, element_cards, fixed, node_cards, solve, steel
from .meshing import divide, triangulate
from .problem import Problem

SPEED = 12000 * np.pi / 30
BORE = 25.0
MESH_SIZE = 12.0
RINGS = 6


def fillet(before: np.ndarray, corner: np.ndarray, after: np.ndarray, share: float) -> np.ndarray:
    """A parabola that rounds a corner, over a share of the shorter of its two edges."""
    lengths = np.linalg.norm([before - corner, after - corner], axis=1)
    a, b = share * lengths.min() * np.array([before - corner, after - corner]) / lengths[:, None]
    t = np.linspace(0, 1, 21)[:, None]
    return corner + (1 - t) ** 2 * a + t**2 * b


def section(design: dict[str, float]) -> np.ndarray:
    """The boundary nodes of the half section, in radius and height, anticlockwise."""
    outer, hub = design["radius"], BORE + design["hub_depth"]
    rim = outer - design["rim_depth"]
    rim_top = np.array([rim, design["rim_width"] / 2])
    hub_top = np.array([hub, design["hub_width"] / 2])
    heights = [design[f"web_{place}"] / 2 for place in ("outer", "middle", "inner")]
    web = np.column_stack([[rim, (rim + hub) / 2, hub], heights])
    upper = fillet(rim_top, web[0], web[1], design["rim_fillet"])
    lower = fillet(web[1], web[2], hub_top, design["hub_fillet"])
    outside = [(BORE, hub_top[1]), (BORE, 0), (outer, 0), (outer, rim_top[1]), rim_top, upper[0]]
    edges = [divide(np.array(outside[i : i + 2]), MESH_SIZE) for i in range(5)]
    edges.append(divide(upper, MESH_SIZE / 2))
    edges += [divide(np.array(e), MESH_SIZE) for e in ([upper[-1], web[1]], [web[1], lower[0]])]
    edges.append(divide(lower, MESH_SIZE / 2))
    edges += [divide(np.array(e), MESH_SIZE) for e in ([lower[-1], hub_top], [hub_top, outside[0]])]
    return np.vstack(edges)


def spin(outline: np.ndarray, speed: float = SPEED) -> dict:
    """The responses of any half section that stands on the plane of symmetry."""
    mesh = triangulate([outline], MESH_SIZE)
    corners, elements = np.unique(mesh.elements[:, :3], return_inverse=True)
    r, z = mesh.points[corners].T
    output = solve(
        node_cards(mesh.points[corners]),
        element_cards("CAX3", elements.reshape(-1, 3)),
        steel(),
        "*SOLID SECTION,ELSET=EALL,MATERIAL=STEEL\n",
        fixed(np.flatnonzero(z == 0), 2, 2),
        "*STEP\n*STATIC\n",
        card("DLOAD", ["EALL", "CENTRIF", speed**2, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0]),
        "*EL FILE,OUTPUT=2D\nS,NOE\n*END STEP\n",
    )
    stress = output.von_mises()
    ring = np.minimum(RINGS * (r - r.min()) // np.ptp(r), RINGS - 1)
    stresses = [stress[ring == i].max() for i in range(RINGS)]
    # Green's theorem turns the section's moments into integrals along its boundary.
    radii, heights = np.vstack([outline, outline[:1]]).T
    mass, inertia = (-4 * np.pi * DENSITY * np.trapezoid(heights * radii**k, radii) for k in (1, 3))
    return {
        "mass": 1e3 * mass,
        "energy": 1e-6 * inertia * speed**2 / 2,
        "stress": max(stresses),
        "stresses": stresses,
    }


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    return spin(section(design), SPEED * load**0.5)


PROBLEM = Problem(
    name="flywheel",
    simulator="ccx",
    model=simulate,
    variables={
        "radius": (150, 250),
        "rim_depth": (8, 50),
        "rim_width": (28, 100),
        "hub_depth": (8, 45),
        "hub_width": (34, 110),
        "web_inner": (5, 28),
        "web_middle": (3, 22),
        "web_outer": (3, 22),
        "hub_fillet": (0.15, 0.9),
        "rim_fillet": (0.15, 0.9),
    },
    objective="mass",
    second_objective="stress",
    limits=("stress <= 340", "energy >= 350"),
    numbers={"mass": "kg", "energy": "kJ", "stress": "MPa"},
    members={"stress": ("stresses", RINGS)},
    traits=("remeshing", "members"),
)

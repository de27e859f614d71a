"""The machined aluminium ring that joins an airliner's fuselage to its wing and gear (FreeFEM).

Half of the ring is modelled in plane stress, in 40 bays from the crown to the keel. The variables
are each bay's three gauges: the width of its inner cap, the thickness of its web and the width of
its outer cap. The skin's shear balances the loads, and the floor beam ties the ring across.
The load cases are a pull-up, a push-over, a landing and a jacked keel, and `load` scales them all.

Each of 20 zones has a limit on the stress in either cap, and one on the yield and buckling of its
web. Ten more limits hold the ring's shape: the heights of the cabin and of the hold in each case,
and two widths. The ring is redundant, so a stiffer bay draws load.

Traits: 120 variables and 70 separate limits, many of which bind.
"""

import numpy as np

from .freefem import solve
from .problem import Problem

BAYS, ZONES = 40, 20
STRIPS = ("inner", "web", "outer")
RADII = np.array([1700.0, 1720, 1930, 1950])  # The strips' edges, in mm.
YOUNG, POISSON, DENSITY = 71e3, 0.33, 2.83e-6
WEB_SHEAR = 170.0
ANGLES = (np.arange(BAYS) + 0.5) * np.pi / BAYS  # From the crown.
BINS, FLOOR, WING, GEAR, KEEL = (8, 9), (22, 23), (26, 27, 28), (31, 32), (38, 39)  # Bays.
FLOOR_STIFFNESS = 30e3
# The pressure that the ring carries in N/mm, and the outward and upward forces on bays in kN.
CASES = {
    "pull_up": (20, {BINS: (0, -15), FLOOR: (0, -60), WING: (-60, 330)}),
    "push_over": (20, {BINS: (0, 6), FLOOR: (0, 25), WING: (70, -150)}),
    "landing": (0, {BINS: (0, -18), FLOOR: (0, -70), GEAR: (50, 250)}),
    "jacking": (0, {BINS: (0, -6), FLOOR: (0, -25), KEEL: (0, 75)}),
}

SCRIPT = """
int bays = springs.n;
mesh Th = square(bays, 3);
func radius = radii[int(3 * y + 0.5)];
fespace Patches(Th, P0);
Patches bay = floor(bays * x), strip = floor(3 * y);
real[int] bayOf = bay[], stripOf = strip[];
Th = movemesh(Th, [radius * sin(pi * x), radius * cos(pi * x)]);
Patches t, spring, fx, fy, stress;
for (int k = 0; k < Th.nt; k++) {
  t[][k] = gauges[3 * bayOf[k] + stripOf[k]];
  spring[][k] = springs[bayOf[k]];
}
real nu = material[1], stiff = material[0] / (1 - nu^2), shear = stiff * (1 - nu) / 2;
fespace Moves(Th, [P2, P2]);
fespace Corners(Th, P1);
Moves [u, v];
Corners moved;
// The loads balance, so the spring under the crown carries nothing and only fixes the height.
varf elastic([a, b], [c, d]) =
  int2d(Th, qforder = 3)(t * (stiff * (dx(a) * dx(c) + dy(b) * dy(d)
    + nu * (dx(a) * dy(d) + dy(b) * dx(c))) + shear * (dy(a) + dx(b)) * (dy(c) + dx(d))))
  + int1d(Th, 3)(spring * a * c) + int1d(Th, 4)(b * d) + on(2, 4, a = 0);
varf loading([a, b], [c, d]) = int1d(Th, 3)(fx * c + fy * d) + on(2, 4, a = 0);
matrix K = elastic(Moves, Moves, solver = sparsesolver);
for (int first = 0; first < tractions.n; first += 2 * bays) {
  for (int k = 0; k < Th.nt; k++) {
    fx[][k] = tractions[first + 2 * bayOf[k]];
    fy[][k] = tractions[first + 2 * bayOf[k] + 1];
  }
  real[int] forces = loading(0, Moves);
  u[] = K^-1 * forces;
  moved = u; report("u", moved[]);
  moved = v; report("v", moved[]);
  stress = stiff * (dx(u) + nu * dy(v)); report("xx", stress[]);
  stress = stiff * (dy(v) + nu * dx(u)); report("yy", stress[]);
  stress = shear * (dy(u) + dx(v)); report("xy", stress[]);
}
"""


def bay_forces(pressure: float, forces: dict[tuple[int, ...], tuple[float, float]]) -> np.ndarray:
    """The force in N on each bay's outer edge, (BAYS, 2), with the skin's balancing shear."""
    total = pressure * RADII[-1] * np.pi / BAYS * np.column_stack([np.sin(ANGLES), np.cos(ANGLES)])
    for bays, force in forces.items():
        total[list(bays)] += 1e3 * np.array(force) / len(bays)
    flow = np.sin(ANGLES)[:, None] * np.column_stack([np.cos(ANGLES), -np.sin(ANGLES)])
    return total - flow * total[:, 1].sum() / flow[:, 1].sum()


def deform(gauges: np.ndarray, forces: np.ndarray, floor: float) -> dict[str, np.ndarray]:
    """The mesh, and in each case the points' moves `u`, `v` and the cells' `xx`, `yy`, `xy`.

    `gauges` is (BAYS, 3), `forces` is (cases, BAYS, 2), and `floor` is the tie's stiffness.
    Points and pairs of cells run from the crown to the keel, in rows from the inside out.
    """
    edge = 2 * RADII[-1] * np.sin(ANGLES[0])
    springs = np.isin(np.arange(BAYS), FLOOR) * floor / (len(FLOOR) * edge)
    return solve(
        SCRIPT,
        radii=RADII,
        gauges=gauges,
        springs=springs,
        tractions=forces / edge,
        material=[YOUNG, POISSON],
    )


def utilisations(field: dict[str, np.ndarray], webs: np.ndarray) -> np.ndarray:
    """The caps' hoop stress and the web's share of its strength, (3, BAYS), at their worst."""
    xx, yy, xy = (field[name].reshape(-1, 3, BAYS, 2).mean(axis=3) for name in ("xx", "yy", "xy"))
    sin, cos = np.sin(ANGLES), np.cos(ANGLES)
    hoop = xx * cos**2 + yy * sin**2 - 2 * xy * sin * cos
    shear = np.abs((xx - yy) * sin * cos + xy * (cos**2 - sin**2))[:, 1]
    radial = (xx + yy - hoop)[:, 1]
    # Each pocket is a simply supported plate between two stiffeners.
    short, long = RADII[1:3].mean() * np.pi / BAYS, RADII[2] - RADII[1]
    euler = np.pi**2 * YOUNG / (12 * (1 - POISSON**2)) * (webs / short) ** 2
    aspect = (short / long) ** 2
    pressed = np.maximum(-hoop[:, 1] - aspect * radial, 0) / ((1 + aspect) ** 2 * euler)
    buckling = pressed / 2 + np.hypot(pressed / 2, shear / ((5.35 + 4 * aspect) * euler))
    mises = np.sqrt(hoop[:, 1] ** 2 - hoop[:, 1] * radial + radial**2 + 3 * shear**2)
    web = np.maximum(buckling, mises / (np.sqrt(3) * WEB_SHEAR))
    return np.array([np.abs(hoop[:, 0]), web, np.abs(hoop[:, 2])]).max(axis=1)


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    gauges = np.array([[design[f"{strip}{bay + 1}"] for strip in STRIPS] for bay in range(BAYS)])
    forces = load * np.array([bay_forces(*case) for case in CASES.values()])
    field = deform(gauges, forces, FLOOR_STIFFNESS)
    zones = utilisations(field, gauges[:, 1]).reshape(3, ZONES, -1).max(axis=2)
    u, v = (field[name][:, -BAYS - 1 :] for name in "uv")  # Along the skin.
    round_skin = np.linspace(0, np.pi, BAYS + 1)
    radial = u * np.sin(round_skin) + (v - v.mean(axis=1, keepdims=True)) * np.cos(round_skin)
    numbers = {"mass": DENSITY * np.sin(np.pi / BAYS) * (gauges @ np.diff(RADII**2)).sum()}
    for name, row in zip(("inner_stress", "web_use", "outer_stress"), zones, strict=True):
        numbers |= {f"{name}{zone + 1}": value for zone, value in enumerate(row)}
    for i, case in enumerate(CASES):
        numbers[f"headroom_{case}"] = abs(v[i, 0] - v[i, FLOOR[1]])
        numbers[f"hold_{case}"] = abs(v[i, -1] - v[i, FLOOR[1]])
    numbers["cabin_width"] = 2 * np.abs(u[:, BAYS // 3]).max()
    numbers["wing_spread"] = 2 * np.abs(u[:, WING[1]]).max()
    numbers["distortion"] = np.sqrt(np.mean(radial**2))
    return numbers | {"landing_shape": (np.degrees(round_skin), radial[2])}


PROBLEM = Problem(
    name="bulkhead",
    simulator="FreeFem++-nw",
    model=simulate,
    variables={
        f"{strip}{bay + 1}": (1.5, 9) if strip == "web" else (8, 120)
        for bay in range(BAYS)
        for strip in STRIPS
    },
    objective="mass",
    second_objective="distortion",
    limits=(
        *(f"{cap}_stress{i + 1} <= 190" for cap in ("inner", "outer") for i in range(ZONES)),
        *(f"web_use{i + 1} <= 1" for i in range(ZONES)),
        "headroom_pull_up <= 12",
        "headroom_push_over <= 7",
        "headroom_landing <= 10",
        "headroom_jacking <= 3",
        "hold_pull_up <= 6",
        "hold_push_over <= 3.5",
        "hold_landing <= 4.5",
        "hold_jacking <= 9.5",
        "cabin_width <= 19",
        "wing_spread <= 14",
    ),
    numbers={
        "mass": "kg",
        "distortion": "mm",
        **{f"{cap}_stress{i + 1}": "MPa" for cap in ("inner", "outer") for i in range(ZONES)},
        **{f"web_use{i + 1}": "" for i in range(ZONES)},
        **{f"{space}_{case}": "mm" for space in ("headroom", "hold") for case in CASES},
        "cabin_width": "mm",
        "wing_spread": "mm",
    },
    curves={"landing_shape": BAYS + 1},
    traits=("sizing",),
)

"""The discharge silencer of a lobe blower: a chamber that two tubes reach into (FreeFEM).

The Helmholtz equation is solved about the axis, on a new mesh for each shape, between pipes that
reflect nothing. The blower's first three tones are checked at three speeds. The back pressure is
from handbook loss factors. `load` scales the flow, and with it the pulsation.

A wide chamber muffles every tone, and is easy to find. A slender one is far smaller, but works only
if each tube is a quarter of a tone's wave long. Tubes that meet leave nothing to mesh.

Traits: a small best basin far from an easy one, resonances, remeshing and failed runs.
"""

import numpy as np

from .freefem import solve
from .problem import Problem, RunFailed

PIPE, WALL, LEAD = 30.0, 2.0, 60.0  # The line's radius, a tube's wall and the line shown, in mm.
LEAST_GAP = 6.0
SOUND_SPEED, AIR_DENSITY, FLOW = 380.0, 1.4, 0.05  # In m/s, kg/m³ and m³/s.
LOSS = 0.005  # The imaginary share of the wave number, for the walls' friction.
TONES = np.outer([200.0, 400.0, 600.0], [0.96, 1.0, 1.04]).ravel()
AMPLITUDES = np.repeat([2000.0, 1400.0, 600.0], 3)  # In Pa.
INLET, OUTLET, RIGID = 1, 2, 3

SCRIPT = """
int[int] counts(sides.n);
for (int i = 0; i < sides.n; i++) counts[i] = sides[i];
border outline(t = 0, 1; i) {
  int j = (i + 1) % sides.n;
  x = (1 - t) * xs[i] + t * xs[j];
  y = (1 - t) * ys[i] + t * ys[j];
  label = labels[i];
}
mesh Th = buildmesh(outline(counts));
fespace Waves(Th, P2);
fespace Corners(Th, P1);
varf stiffness(a, b) = int2d(Th)(y * (dx(a) * dx(b) + dy(a) * dy(b)));
varf inertia(a, b) = int2d(Th)(y * a * b);
varf ends(a, b) = int1d(Th, 1, 2)(y * a * b);
varf source(a, b) = int1d(Th, 1)(y * b);
matrix<complex> K = stiffness(Waves, Waves), M = inertia(Waves, Waves), B = ends(Waves, Waves);
complex[int] inlet = source(0, Waves);
Waves<complex> p;
Corners part;
real[int] passed(waves.n);
for (int i = 0; i < waves.n; i++) {
  complex k = waves[i] * (1 - 1i * loss[0]), ofM = -k * k, ofB = 1i * k;
  matrix<complex> A = K + ofM * M + ofB * B;
  set(A, solver = sparsesolver);
  complex[int] incident = 2 * ofB * inlet;
  p[] = A^-1 * incident;
  passed[i] = abs(int1d(Th, 2)(y * p)) / int1d(Th, 2)(y);
  part = real(p); report("real", part[]);
  part = imag(p); report("imaginary", part[]);
}
report("passed", passed);
"""


def outline(design: dict[str, float]) -> np.ndarray:
    """The corners of the air's half section, anticlockwise from the inlet's centre, (n, 2)."""
    length, radius = design["length"], design["radius"]
    first, second = design["inlet_radius"], design["outlet_radius"]
    mouth, throat = length * design["inlet_reach"], length * (1 - design["outlet_reach"])
    if throat - mouth < LEAST_GAP:
        raise RunFailed("the tubes meet")
    tail = length + design["tail"]
    corners = [(-LEAD, 0), (mouth, 0), (throat, 0), (tail + LEAD, 0), (tail + LEAD, PIPE)]
    corners += [(tail + LEAD / 2, PIPE), (tail, second), (throat, second)]
    corners += [(throat, second + WALL), (length, second + WALL), (length, radius), (0, radius)]
    corners += [(0, first + WALL), (mouth, first + WALL), (mouth, first), (0, first)]
    return np.array([*corners, (-LEAD / 2, PIPE), (-LEAD, PIPE)])


def transmit(design: dict[str, float], frequencies: np.ndarray) -> dict[str, np.ndarray]:
    """The mesh, and for a unit wave at each frequency the pressure and the wave that is `passed`.

    The pressure is given as its `real` and `imaginary` parts at the points.
    """
    corners = outline(design)
    ahead = np.roll(corners, -1, axis=0)
    sizes = 28 + 0.2 * (corners[:, 1] + ahead[:, 1]) / 2
    labels = np.full(len(corners), RIGID)
    labels[[-1, 3]] = INLET, OUTLET
    return solve(
        SCRIPT,
        xs=corners[:, 0],
        ys=corners[:, 1],
        sides=np.ceil(np.linalg.norm(ahead - corners, axis=1) / sizes),
        labels=labels,
        waves=2e-3 * np.pi * frequencies / SOUND_SPEED,
        loss=[LOSS],
    )


def back_pressure(design: dict[str, float], flow: float) -> float:
    """The loss in Pa of the inlet's jet, the outlet's sharp entry and both tubes' friction."""
    radii = np.array([design["inlet_radius"], design["outlet_radius"]])
    reaches = design["length"] * np.array([design["inlet_reach"], design["outlet_reach"]])
    open_share = 1 - (radii / design["radius"]) ** 2
    factors = np.array([open_share[0] ** 2, 0.8 * open_share[1]])
    factors += 0.02 * (reaches + np.array([0, design["tail"]])) / (2 * radii)
    return AIR_DENSITY / 2 * factors @ (flow / (1e-6 * np.pi * radii**2)) ** 2


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    passed = transmit(design, TONES)["passed"][0]
    pulsations = load * AMPLITUDES * passed
    chamber = design["radius"] ** 2 * design["length"]
    return {
        "volume": 1e-6 * np.pi * (chamber + design["outlet_radius"] ** 2 * design["tail"]),
        "pulsation": pulsations.max(),
        "back_pressure": back_pressure(design, load * FLOW),
        "pulsations": pulsations,
        "transmission_loss": (TONES, -20 * np.log10(passed)),
    }


PROBLEM = Problem(
    name="silencer",
    simulator="FreeFem++-nw",
    model=simulate,
    variables={
        "radius": (40, 220),
        "length": (120, 720),
        "inlet_reach": (0.02, 0.75),
        "outlet_reach": (0.02, 0.45),
        "inlet_radius": (19, 30),
        "outlet_radius": (19, 30),
        "tail": (40, 400),
    },
    objective="volume",
    second_objective="back_pressure",
    limits=("pulsation <= 100", "back_pressure <= 900"),
    numbers={"volume": "l", "pulsation": "Pa", "back_pressure": "Pa"},
    members={"pulsation": ("pulsations", len(TONES))},
    curves={"transmission_loss": len(TONES)},
    traits=("two basins", "failures", "members"),
)

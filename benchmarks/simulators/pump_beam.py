"""An overhung steel beam that carries an unbalanced pump of variable speed (CalculiX).

The beam is 3 m long and 60 mm wide, pinned at one end and borne by a spring mount. The variables
are ten depths, the mount's place and stiffness, and ballast at the pump. CalculiX gives the sag
and six modes, which are summed with 2% damping for the pump's velocity from 2 to 120 Hz. The pump
runs between 24 and 50 Hz.

Traits: resonances that move, with their curve; a maximum over speeds; and separate optima, since
the running range may lie below the first mode or between any two.
"""

import numpy as np

from .calculix import DENSITY, card, element_cards, fixed, node_cards, solve, steel
from .problem import Problem

LENGTH = 3000.0
WIDTH = 60.0
STATIONS = 10
ELEMENTS = 18
PUMP = 40.0  # kg
PUMP_LENGTH = 100.0
UNBALANCE = 2e-3  # t mm
DAMPING = 0.02
MODES = 6
FREQUENCIES = np.linspace(2, 120, 237)
RUNNING = np.linspace(24, 50, 8 * 33).reshape(8, -1)  # Eight bands of speed.


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    depths = [design[f"depth{i}"] for i in range(1, STATIONS + 1)]
    places = np.linspace(0, LENGTH, STATIONS)
    x = np.r_[np.linspace(0, LENGTH, 2 * ELEMENTS + 1), LENGTH + PUMP_LENGTH * np.array([0.5, 1])]
    half = np.interp(x, places, depths) / 2
    # Three nodes a section. The nodes at the elements' centres stay unused.
    points = np.array(
        [(at, side * h) for at, h in zip(x, half, strict=True) for side in (-1, 0, 1)]
    )
    elements = 6 * np.arange(ELEMENTS + 1)[:, None] + np.array([0, 6, 8, 2, 3, 7, 5, 1])
    # The mount acts between nodes, through the shape functions of the element that it is under.
    element, s = divmod(design["mount_position"] * ELEMENTS / LENGTH, 1)
    shapes = ((1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1))
    mount, pump = len(points), len(points) - 2
    terms = [(6 * int(element) + 3 * i + 1, 2, shape) for i, shape in enumerate(shapes)]
    carried = load * PUMP + design["ballast"]
    output = solve(
        node_cards(np.vstack([points, (design["mount_position"], -200.0)])),
        element_cards("CPS8", elements[:-1], "BEAM"),
        element_cards("CPS8", elements[-1:], "BLOCK", first=ELEMENTS),
        element_cards("SPRING1", np.array([[mount]]), "MOUNT", first=ELEMENTS + 1),
        card("NSET,NSET=PUMP", [pump + 1]),
        card("NSET,NSET=AXIS", *([node + 1] for node in range(1, len(points), 6))),
        steel(),
        steel("LUMP", density=1e-3 * carried / (PUMP_LENGTH * depths[-1] * WIDTH)),
        card("SOLID SECTION,ELSET=BEAM,MATERIAL=STEEL", [WIDTH]),
        card("SOLID SECTION,ELSET=BLOCK,MATERIAL=LUMP", [WIDTH]),
        card("SPRING,ELSET=MOUNT", [2], [1e3 * design["mount_stiffness"]]),
        card("EQUATION", [4], [mount + 1, 2, -1.0], *terms),
        fixed([1], 1, 2) + fixed([mount], 1, 1) + fixed([mount], 3, 3),
        "*STEP\n*STATIC\n",
        card("DLOAD", *([name, "GRAV", 9810.0, 0.0, -1.0, 0.0] for name in ("BEAM", "BLOCK"))),
        "*NODE PRINT,NSET=AXIS\nU\n*END STEP\n*STEP\n",
        card("FREQUENCY", [MODES]),
        "*NODE PRINT,NSET=PUMP\nU\n*END STEP\n",
    )
    sags = output.printed("displacements.*AXIS")[0, :, 1]
    amplitudes = output.printed("displacements.*PUMP")[:, 0, 1]  # The modes have unit mass.
    natural = output.frequencies()

    def velocity(frequencies: np.ndarray) -> np.ndarray:
        ratio = frequencies[..., None] / natural
        modal = np.square(amplitudes) * ratio**2 / (1 - ratio**2 + 2j * DAMPING * ratio)
        return 2 * np.pi * frequencies * UNBALANCE * np.abs(modal.sum(axis=-1))

    vibrations = velocity(RUNNING).max(axis=1)
    return {
        "mass": 1e3 * DENSITY * WIDTH * np.trapezoid(depths, places) + design["ballast"],
        "vibration": vibrations.max(),
        "sag": np.abs(sags).max(),
        "frequency1": natural[0],
        "frequency2": natural[1],
        "vibrations": vibrations,
        "response": (FREQUENCIES, velocity(FREQUENCIES)),
    }


PROBLEM = Problem(
    name="pump_beam",
    simulator="ccx",
    model=simulate,
    variables={
        **{f"depth{i}": (22, 120) for i in range(1, STATIONS + 1)},
        "mount_position": (1500, 2450),
        "mount_stiffness": (0.3, 6),
        "ballast": (0, 40),
    },
    objective="mass",
    second_objective="vibration",
    limits=("vibration <= 10.5", "sag <= 3.5"),
    numbers={
        "mass": "kg",
        "vibration": "mm/s",
        "sag": "mm",
        "frequency1": "Hz",
        "frequency2": "Hz",
    },
    members={"vibration": ("vibrations", len(RUNNING))},
    curves={"response": len(FREQUENCIES)},
    traits=("resonance", "members", "optima"),
)

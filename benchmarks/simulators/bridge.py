"""A cross-braced truss bridge of 32 m under a lorry that crosses it (CalculiX).

The variables are four heights and 18 tube diameters, mirrored at midspan. The truss is statically
indeterminate, so a stouter bar draws more force. Each of the 35 bars is checked for yield and
buckling with the lorry at each joint of the deck.

Traits: maxima over members and load cases, with kinks where tension gives way to buckling.
"""

import numpy as np

from .problem import Problem
from .truss import analyse

PANELS = 8
PANEL = 4000.0
DECK_LOAD = 20e3  # At each joint.
LORRY = 140e3


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    joints = [(i * PANEL, 0.0, 0.0) for i in range(PANELS + 1)]
    joints += [(i * PANEL, 0.0, design[f"height{min(i, PANELS - i)}"]) for i in range(1, PANELS)]
    top = [0, *range(PANELS + 1, 2 * PANELS), PANELS]  # The chords meet at the bearings.
    bars = []
    for i in range(PANELS):
        panel = min(i + 1, PANELS - i)
        outer, inner = (i, i + 1) if i < PANELS // 2 else (i + 1, i)
        bars += [(i, i + 1, f"bottom{panel}"), (top[i], top[i + 1], f"top{panel}")]
        if i > 0:
            bars.append((i, top[i], f"post{min(i, PANELS - i)}"))
        if panel > 1:
            bars += [(top[outer], inner, f"tie{panel}"), (outer, top[inner], f"counter{panel}")]
    held = np.zeros((len(joints), 3), dtype=bool)
    held[:, 1] = held[0] = held[PANELS, 2] = True
    loads = np.zeros((PANELS - 1, len(joints), 3))
    loads[:, 1:PANELS, 2] = -DECK_LOAD - load * LORRY * np.eye(PANELS - 1)
    mass, utilisations, moved = analyse(
        np.array(joints),
        np.array([bar[:2] for bar in bars]),
        np.array([design[bar[2]] for bar in bars]),
        held,
        loads,
    )
    sags = -moved[:, : PANELS + 1, 2].min(axis=0)
    return {
        "mass": mass,
        "utilisation": utilisations.max(),
        "sag": sags.max(),
        "utilisations": utilisations,
        "sag_line": (np.arange(PANELS + 1) * PANEL, sags),
    }


PROBLEM = Problem(
    name="bridge",
    simulator="ccx",
    model=simulate,
    variables={
        **{f"height{i}": (1800 + 400 * i, 4000 + 600 * i) for i in range(1, 5)},
        **{f"bottom{i}": (70, 240) for i in range(1, 5)},
        **{f"top{i}": (110, 270) for i in range(1, 5)},
        **{f"post{i}": (35, 180) for i in range(1, 5)},
        **{f"tie{i}": (45, 190) for i in range(2, 5)},
        **{f"counter{i}": (55, 200) for i in range(2, 5)},
    },
    objective="mass",
    second_objective="sag",
    limits=("utilisation <= 1", "sag <= 40"),
    numbers={"mass": "kg", "utilisation": "", "sag": "mm"},
    members={"utilisation": ("utilisations", 35)},
    curves={"sag_line": 9},
    traits=("members",),
)

"""A Yagi antenna of six rods for the 70 cm band, on as short a boom as possible (NEC-2).

The variables are the lengths of the reflector, the driven rod and four directors, and the gaps
between them. Gain, match to 50 ohms and rejection of the rear are checked at five frequencies
across 10 MHz. `load` scales the width of that band. The gain is a ratio of powers to an isotropic
antenna's.

Traits: coupled resonances, under 1% of the box feasible, and extremes over frequencies.
"""

import re
from dataclasses import dataclass

import numpy as np

from .problem import Problem
from .programs import run_program

RODS = ("reflector", "driven", "director1", "director2", "director3", "director4")
ROD_RADIUS = 3e-3
SEGMENTS = 11
CENTRE, BAND, FREQUENCIES = 435.0, 10.0, 5  # In MHz.
FEEDER = 50.0
AZIMUTHS = np.arange(0, 181, 5)  # In the plane of the rods, from the front.
FREE_SPACE = 376.73


@dataclass(frozen=True)
class Radiation:
    """What NEC-2 finds at each frequency."""

    impedances: np.ndarray  # At the feed, (frequencies,).
    gains: np.ndarray  # In dBi, (frequencies, azimuths).
    points: np.ndarray  # The segments' centres in wavelengths, (frequencies, segments, 3).
    currents: np.ndarray  # For one volt, (frequencies, segments).


def radiate(
    places: np.ndarray, lengths: np.ndarray, fed: int, band: np.ndarray, radius: float = ROD_RADIUS
) -> Radiation:
    """Solve parallel rods, in metres, at evenly spaced frequencies. Rod `fed` is driven."""
    cards = ["CE"]
    for tag, (x, y) in enumerate(zip(places, lengths / 2, strict=True), start=1):
        cards.append(f"GW {tag} {SEGMENTS} {x:.9f} {-y:.9f} 0 {x:.9f} {y:.9f} 0 {radius:.9f}")
    cards += ["GE 0", "EK 0", f"EX 0 {fed + 1} {SEGMENTS // 2 + 1} 0 1 0"]
    cards.append(f"FR 0 {len(band)} 0 0 {band[0]:.6f} {band[1] - band[0]:.6f}")
    cards += [f"RP 0 1 {len(AZIMUTHS)} 1000 90 0 0 {AZIMUTHS[1]}", "EN", ""]
    text = run_program("nec2c -i job.nec -o job.out", {"job.nec": "\n".join(cards)}, "job.out")

    def table(heading: str, *columns: int) -> np.ndarray:
        blocks = re.findall(rf"{heading}.*\n(?:(?! +\d).*\n)+((?: +\d.*\n)+)", text)
        rows = [[row.split() for row in block.splitlines()] for block in blocks]
        return np.array([[[row[c] for c in columns] for row in block] for block in rows], float)

    resistance, reactance, power = table("ANTENNA INPUT PARAMETERS", 6, 7, 10)[:, 0].T
    segments = table("CURRENTS AND LOCATION", 2, 3, 4, 6, 7)
    # The field is printed with more digits than the gain.
    field = table("RADIATION PATTERNS", -2)[..., 0]
    gains = 2 * np.pi * field**2 / (FREE_SPACE * power[:, None])
    return Radiation(
        resistance + 1j * reactance,
        10 * np.log10(np.maximum(gains, 1e-4)),
        segments[..., :3],
        segments[..., 3] + 1j * segments[..., 4],
    )


def beamwidth(pattern: np.ndarray) -> float:
    """The angle between the directions where the gain first falls 3 dB below the front's."""
    drop = np.maximum.accumulate(pattern[0] - pattern)
    return 2 * np.interp(3, drop, AZIMUTHS)


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    places = np.cumsum([0, *(design[f"gap{i}"] for i in range(1, len(RODS)))])
    lengths = np.array([design[rod] for rod in RODS])
    band = CENTRE + load * BAND * np.linspace(-0.5, 0.5, FREQUENCIES)
    found = radiate(places / 1e3, lengths / 1e3, RODS.index("driven"), band)
    reflected = np.abs((found.impedances - FEEDER) / (found.impedances + FEEDER))
    vswrs = (1 + reflected) / (1 - reflected)
    gains = 10 ** (found.gains[:, 0] / 10)
    rejections = found.gains[:, 0] - found.gains[:, AZIMUTHS >= 120].max(axis=1)
    pattern = found.gains[FREQUENCIES // 2]
    return {
        "boom": places[-1],
        "beamwidth": beamwidth(pattern),
        "gain": gains.min(),
        "vswr": vswrs.max(),
        "front_to_rear": rejections.min(),
        "gains": gains,
        "vswrs": vswrs,
        "front_to_rears": rejections,
        "pattern": (AZIMUTHS, pattern),
    }


PROBLEM = Problem(
    name="yagi",
    simulator="nec2c",
    model=simulate,
    variables={
        "reflector": (320, 365),
        "driven": (300, 345),
        "director1": (280, 320),
        "director2": (270, 315),
        "director3": (265, 315),
        "director4": (260, 310),
        "gap1": (60, 200),
        "gap2": (25, 140),
        "gap3": (60, 240),
        "gap4": (80, 280),
        "gap5": (80, 280),
    },
    objective="boom",
    second_objective="beamwidth",
    limits=("gain >= 11", "vswr <= 1.8", "front_to_rear >= 15"),
    numbers={"boom": "mm", "beamwidth": "°", "gain": "", "vswr": "", "front_to_rear": "dB"},
    members={
        "gain": ("gains", FREQUENCIES),
        "vswr": ("vswrs", FREQUENCIES),
        "front_to_rear": ("front_to_rears", FREQUENCIES),
    },
    curves={"pattern": len(AZIMUTHS)},
    traits=("narrow", "members"),
)

"""The input filter of a 100 kHz converter: two LC stages, damping and a trap (ngspice).

Inductors have winding resistance and capacitance, and capacitors have series resistance and
inductance. The ripple is the current that reaches the supply at each of eight harmonics, with the
switching frequency up to 3% off. The impedance that the converter sees must stay low for its loop
to be stable. The volume grows with the energy that each part stores.

Traits: resonances that move, with their curves; a maximum over harmonics; and separate optima,
since the trap may catch one harmonic or another, and either stage may be the larger.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from .problem import Problem, RunFailed

SWITCHING = 100e3
DUTY = 0.3
CURRENT = 5.0
HARMONICS = np.arange(1, 9)
DRIFTS = np.array([0.97, 1.0, 1.03])
POINTS = 241  # From 1 kHz to 1 MHz.

NETLIST = """input filter
.subckt coil a b l=1
L1 a m {{l*1u}}
R1 m b {{0.004*sqrt(l)}}
R2 a b {{60*l}}
C1 a b 30p
.ends
.subckt cap a b c=1
C1 a m {{c*1u}}
R1 m n {{0.01+0.02/c}}
L1 n b 8n
.ends
Vsupply supply 0 0
Rline supply line 0.05
X1 line mid coil l={l1}
X2 mid 0 cap c={c1}
X3 mid out coil l={l2}
X4 out 0 cap c={c2}
Rdamp out damp {r_damp}
X5 damp 0 cap c={c_damp}
Rshunt line shunt {r_shunt}
X6 shunt mid coil l={l_shunt}
X7 mid trap coil l={l_trap}
X8 trap 0 cap c={c_trap}
Iconverter 0 out dc 0 ac 1
.control
set appendwrite
set wr_singlescale
ac dec 80 1k 1meg
wrdata ac.txt mag(i(Vsupply)) mag(v(out))
{harmonics}
quit
.endc
.end
"""
HARMONIC_SWEEP = "ac lin 8 {first} {last}\nwrdata ac.txt mag(i(Vsupply)) mag(v(out))"


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    sweeps = [HARMONIC_SWEEP.format(first=f, last=8 * f) for f in SWITCHING * DRIFTS]
    with tempfile.TemporaryDirectory(prefix="ngspice-") as name:
        folder = Path(name)
        (folder / "filter.cir").write_text(NETLIST.format(harmonics="\n".join(sweeps), **design))
        command = ["ngspice", "-n", "-b", "filter.cir"]
        ran = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        if not (folder / "ac.txt").exists():
            raise RunFailed(ran.stderr.strip())
        table = np.loadtxt(folder / "ac.txt")
    frequency, gain, impedance = table[:POINTS].T
    drawn = 2 * load * CURRENT / (np.pi * HARMONICS) * np.abs(np.sin(np.pi * HARMONICS * DUTY))
    # Emission limits fall with frequency, so higher harmonics weigh more.
    ripples = 1e3 * HARMONICS**2 * drawn * table[POINTS:, 1].reshape(len(DRIFTS), -1).max(axis=0)
    carrying = design["l1"] ** 0.75 + design["l2"] ** 0.75
    idle = design["l_shunt"] ** 0.75 + design["l_trap"] ** 0.75
    film = design["c1"] + design["c2"] + design["c_trap"]
    return {
        "volume": 0.6 * carrying + 0.1 * idle + 0.5 * film + 0.15 * design["c_damp"],
        "ripple": ripples.max(),
        "impedance": impedance.max(),
        "peaking": gain.max(),
        "ripples": ripples,
        "gain_curve": (frequency, 20 * np.log10(gain)),
        "impedance_curve": (frequency, impedance),
    }


PROBLEM = Problem(
    name="emi_filter",
    simulator="ngspice",
    model=simulate,
    variables={
        "l1": (1, 20),
        "c1": (0.2, 8),
        "l2": (1, 20),
        "c2": (0.5, 8),
        "r_damp": (0.3, 6),
        "c_damp": (1, 25),
        "r_shunt": (0.5, 10),
        "l_shunt": (1, 20),
        "l_trap": (0.3, 5),
        "c_trap": (0.2, 3),
    },
    objective="volume",
    second_objective="ripple",
    limits=("ripple <= 20", "impedance <= 3", "peaking <= 3"),
    numbers={"volume": "cm³", "ripple": "mA", "impedance": "Ω", "peaking": ""},
    members={"ripple": ("ripples", len(HARMONICS))},
    curves={"gain_curve": POINTS, "impedance_curve": POINTS},
    traits=("resonance", "members", "optima"),
)

"""Sets of curves to predict: `TUNING_CURVES` to tune on, and `REPORTED_CURVES` to report on.

A task maps a seed to designs and curves to fit, and to others that are held back. The lattice and
the flyer plate are found through DESIGNKIT_DATA.
"""

import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import eigh
from scipy.special import expit
from scipy.stats import qmc

from .simulators import PROBLEMS

DATA = Path(os.environ.get("DESIGNKIT_DATA", "no-outside-data"))
Split = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
Task = Callable[[int], Split]

T = np.linspace(0, 1, 200)


def resonance(u: np.ndarray) -> np.ndarray:
    """The receptance of one mass on a damped spring."""
    stiffness, mass, damping = 0.1 + 0.4 * u[0], 0.8 + 0.8 * u[1], 0.02 + 0.03 * u[2]
    return 1 / np.abs(stiffness - mass * T**2 + 1j * damping * T)


def chain(u: np.ndarray) -> np.ndarray:
    """The mobility at the end of four masses on springs. Modes leave the range of frequencies."""
    springs, masses = 0.04 + 0.3 * u[:4], 0.5 + u[4:]
    stretch = np.eye(4) - np.eye(4, k=-1)
    squares, modes = eigh(stretch.T @ np.diag(springs) @ stretch, np.diag(masses))
    w = 0.02 + 0.7 * T[:, None]
    return np.abs((w * modes[-1] ** 2 / (squares - w**2 + 0.06j * w * squares**0.5)).sum(axis=1))


def arrival(u: np.ndarray) -> np.ndarray:
    """A precursor, a shock that rings, and its release. Two inputs do nothing."""
    first, second = 0.2 + 0.02 * u[0], 0.28 + 0.06 * u[1] * (1 + u[2])
    low, high = 0.05 + 0.2 * u[2] * (0.5 + u[3]), 0.9 + 0.15 * u[4]
    after = np.maximum(T - second, 0)
    rise = (high - low) * expit((T - second) / (0.004 + 0.008 * u[5]))
    release = (0.3 + 0.3 * u[3]) * expit((T - 0.7 - 0.1 * u[1] + 0.05 * u[2]) / 0.02)
    ringing = 0.04 * np.exp(-15 * after) * np.sin(120 * after)
    return low * expit((T - first) / 0.003) + rise + ringing - release


def buckling(u: np.ndarray) -> np.ndarray:
    """A straight rise to the lower of two buckling loads, and then softening."""
    a, b, c = 0.4 + u
    stiffness, onset = a**2 + 0.5 * b**2 + 0.2 * c, min(0.3 * a**2, 0.35 * b * c**0.5)
    strain = np.maximum(T, 1e-9)
    held = (strain**-12 + onset**-12) ** (-1 / 12)
    return -stiffness * (held * (0.7 + 0.3 * np.exp(-9 * (strain - held))) + 0.1 * c * T**3)


def ringdown(u: np.ndarray) -> np.ndarray:
    """A step response that swings three to six times."""
    stiffness, mass = 1 + u[0], 1 + u[1]
    swing = np.cos(28 * (stiffness / mass) ** 0.5 * T) * np.exp(-(1 + 3 * u[2]) * T)
    return (1 + 0.3 * u[3]) / stiffness * (1 - swing)


def bottoming(u: np.ndarray) -> np.ndarray:
    """A cushion's pulse, with a spike if it runs out of stroke, and noise from the solver."""
    force, speed, stroke = 1 + u[0] * (1 + u[1]), 0.6 + 0.3 * u[2], 0.12 + 0.2 * u[3]
    left = max(speed**2 - 2 * force * stroke, 0) ** 0.5
    end = (speed - left) / force
    plateau = force * np.tanh(T / (0.02 + 0.04 * u[4])) * expit((end - T) / 0.01)
    noise = np.random.default_rng(int(1e9 * u[0])).normal(0, 0.03, len(T))
    return plateau * (1 + noise) + 8 * left * np.exp(-(((T - end) / 0.025) ** 2))


def heating(u: np.ndarray) -> np.ndarray:
    """Three stages of heating, with a lag. Nothing moves."""
    power, loss = np.square(1 + u[:3]) * (1 + u[3]), 2 + 6 * u[4]
    ages = np.maximum(T[:, None] - [0, 1 / 3, 2 / 3], 0)
    return 20 + 10 * (1 - np.exp(-loss * ages / (1 + u[5]))) @ np.diff(power, prepend=0) / loss


def _formula(curve: Callable, inputs: int, runs: int, seed: int) -> Split:
    fitted, held = (
        qmc.LatinHypercube(inputs, rng=[count, seed]).random(count) for count in (runs, 150)
    )
    return 0.5 + fitted, np.array([*map(curve, fitted)]), 0.5 + held, np.array([*map(curve, held)])


def _simulated(problem, name: str, seed: int) -> Split:
    fitted, held = problem.samples(min(10, 130 / problem.size), seed), problem.test_runs()
    return tuple(part[~runs.failed] for runs in (fitted, held) for part in (runs.X, runs[name][1]))


@cache
def _lattice() -> tuple[np.ndarray, np.ndarray]:
    runs = pd.read_csv(DATA / "lattice/parameters.csv")
    files = [DATA / "lattice" / run / "1uniaxial_compression.dat" for run in runs["run"]]
    curves = [pd.read_csv(file, sep="\t")["P11"] for file in files]
    return runs[["t1", "t2", "t3"]].to_numpy(), np.array(curves)


@cache
def _flyer_plate() -> tuple[np.ndarray, np.ndarray]:
    tables = [np.loadtxt(file) for file in sorted((DATA / "flyer_plate/Results").iterdir())]
    times = np.linspace(0.8, min(table[-1, 1] for table in tables), 200)
    curves = [np.interp(times, table[:, 1], table[:, 3]) for table in tables]
    return np.loadtxt(DATA / "flyer_plate/design.txt", skiprows=1), np.array(curves)


def _split(table: Callable, seed: int) -> Split:
    X, Y = table()
    fitted = np.random.default_rng(seed).permutation(len(X)) < 0.7 * len(X)
    return X[fitted], Y[fitted], X[~fitted], Y[~fitted]


def _of(*names: str) -> dict[str, Task]:
    return {
        f"{problem.name} {curve}": partial(_simulated, problem, curve)
        for problem in map(PROBLEMS.get, names)
        for curve in problem.curves
    }


FORMULAS = {resonance: (3, 30), chain: (8, 80), arrival: (8, 60), buckling: (3, 60)}
FORMULAS |= {ringdown: (4, 40), bottoming: (6, 60), heating: (6, 40)}
TUNING_CURVES = _of("combustor", "frame", "emi_filter", "bridge") | {
    f.__name__: partial(_formula, f, *n) for f, n in FORMULAS.items()
}
REPORTED_CURVES = {
    "lattice": partial(_split, _lattice),
    "flyer plate": partial(_split, _flyer_plate),
    **_of("lander", "battery", "pump_beam", "tower"),
}

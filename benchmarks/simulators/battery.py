"""Charging a lithium-ion cell by half its capacity, as fast as is safe (PyBaMM).

The cell is the LG M50 of O'Kane et al. (2022), as a single-particle model with electrolyte, one
temperature, and growth of the solid-electrolyte interphase. The current is linear between four
evenly spaced knots. The other variables are the cooling, the coolant's temperature and the anode's
porosity. A cold cell plates lithium, which starts where the anode's potential falls to 0 V.

Traits: extremes over stages, curves, and runs that stop early at the cut-off voltage.
"""

import os
from functools import cache
from typing import Any

import numpy as np

from .problem import Problem, RunFailed

CHARGE = 2.5  # A h
KNOTS = np.linspace(0, 1, 4)  # As shares of the charging time.
STAGES = 6
PROGRESS = np.linspace(0, 1, 10 * STAGES + 1)
ANODE = "Negative electrode surface potential difference at separator interface [V]"


@cache
def simulation() -> Any:
    """The cell, built once, with the design as its input parameters."""
    os.environ.setdefault("PYBAMM_DISABLE_TELEMETRY", "true")
    import pybamm

    given = pybamm.InputParameter
    values = pybamm.ParameterValues("OKane2022")
    values.set_initial_state(0.15)
    progress = pybamm.t / given("duration")
    hats = [pybamm.maximum(0, 1 - abs(progress - knot) / KNOTS[1]) for knot in KNOTS]
    values.update(
        {
            "Current function [A]": -sum(given(f"current{i}") * hat for i, hat in enumerate(hats)),
            "Total heat transfer coefficient [W.m-2.K-1]": given("cooling"),
            "Ambient temperature [K]": 273.15 + given("coolant"),
            "Initial temperature [K]": 298.15,
            "Negative electrode porosity": given("porosity"),
            "Negative electrode active material volume fraction": 1 - given("porosity"),
        }
    )
    options = {"thermal": "lumped", "SEI": "reaction limited", "heat of mixing": "false"}
    model = pybamm.lithium_ion.SPMe(options)
    points = model.default_var_pts | {"x_n": 6, "x_s": 3, "x_p": 6}
    solver = pybamm.IDAKLUSolver(rtol=1e-6, atol=1e-8)
    return pybamm.Simulation(model, parameter_values=values, var_pts=points, solver=solver)


def charge(design: dict[str, float], load: float = 1.0) -> Any:
    """PyBaMM's solution at each step of PROGRESS."""
    cell = simulation()
    import pybamm

    currents = [design[f"current{i}"] for i in range(len(KNOTS))]
    duration = 3600 * load * CHARGE / np.trapezoid(currents, KNOTS)
    inputs = design | {"duration": duration}
    try:
        solution = cell.solve(duration * KNOTS, t_interp=duration * PROGRESS, inputs=inputs)
    except pybamm.SolverError as error:
        raise RunFailed(str(error)) from error
    if solution.termination != "final time":
        raise RunFailed(f"stopped early by {solution.termination}")
    return solution


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    solution = charge(design, load)
    times = solution.t[-1] * PROGRESS

    def history(name: str) -> np.ndarray:
        return np.interp(times, solution.t, solution[name].entries)

    def stages(values: np.ndarray) -> np.ndarray:
        return np.lib.stride_tricks.sliding_window_view(values, 11)[::10]

    voltage, anode = history("Voltage [V]"), 1e3 * history(ANODE)
    temperature = history("Volume-averaged cell temperature [C]")
    return {
        "time": times[-1] / 60,
        "ageing": 1e3 * history("Loss of capacity to negative SEI [A.h]")[-1],
        "anode_potential": anode.min(),
        "temperature": temperature.max(),
        "voltage": voltage.max(),
        "anode_potentials": stages(anode).min(axis=1),
        "temperatures": stages(temperature).max(axis=1),
        "voltage_curve": (PROGRESS, voltage),
        "temperature_curve": (PROGRESS, temperature),
    }


PROBLEM = Problem(
    name="battery",
    simulator="pybamm",
    model=simulate,
    variables={
        "current0": (3, 14),
        "current1": (3, 14),
        "current2": (3, 11.5),
        "current3": (2, 9),
        "cooling": (8, 70),
        "coolant": (22, 48),
        "porosity": (0.22, 0.42),
    },
    objective="time",
    second_objective="temperature",
    limits=("anode_potential >= 10", "temperature <= 48"),
    numbers={
        "time": "min",
        "ageing": "mA h",
        "anode_potential": "mV",
        "temperature": "°C",
        "voltage": "V",
    },
    members={
        "anode_potential": ("anode_potentials", STAGES),
        "temperature": ("temperatures", STAGES),
    },
    curves={"voltage_curve": len(PROGRESS), "temperature_curve": len(PROGRESS)},
    traits=("members", "failures"),
)

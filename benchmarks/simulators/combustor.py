"""A staged combustor that burns a biomass gas with a trace of ammonia (Cantera).

Two stirred zones and a plug-flow burnout zone share a fixed volume, at 4 bar. The variables split
the air, the fuel and the volume. The kinetics are those of GRI-Mech 3.0 (Smith et al.) among the
species of hydrogen, carbon monoxide and nitrogen. Emissions are by volume, at the exit.

Traits: responses that span decades, separate optima with a lean or a rich first zone, a maximum
over zones, and no burning solution where the flame blows out.
"""

from functools import cache
from typing import Any

import numpy as np

from .problem import Problem, RunFailed

SPECIES = "H2 H O O2 OH H2O HO2 H2O2 CO CO2 HCO N NH NH2 NH3 NNH NO NO2 N2O HNO N2"
FUEL = "H2:0.25, CO:0.3, CO2:0.1, N2:0.349, NH3:0.001"
AIR = "O2:0.21, N2:0.79"
PRESSURE = 4e5
INLET = 500.0
EQUIVALENCE = 0.35
FLOW = 1.0  # kg/s
VOLUME = 0.01  # m³
BURNING = 1000.0  # A zone that is cooler than this has no flame.
POINTS = 25


@cache
def mechanism() -> Any:
    import cantera as ct

    full = ct.Solution("gri30.yaml", transport_model=None)
    kept = set(SPECIES.split())
    reactions = [
        r
        for r in full.reactions()
        if {*r.reactants, *r.products} <= kept and r.third_body_name in {None, "M", *kept}
    ]
    species = [full.species(name) for name in SPECIES.split()]
    return ct.Solution(thermo="ideal-gas", kinetics="gas", species=species, reactions=reactions)


def stream(gas: Any, flow: float) -> np.ndarray:
    """The flows of enthalpy and of each species, so that mixing is a sum."""
    return flow * np.r_[gas.enthalpy_mass, gas.Y]


def set_state(gas: Any, flows: np.ndarray) -> float:
    """Give the gas the state of a stream, and return its mass flow."""
    flow = flows[1:].sum()
    gas.TPY = INLET, PRESSURE, flows[1:]  # The same start each time, so that runs repeat exactly.
    gas.HP = flows[0] / flow, PRESSURE
    return flow


def feeds(gas: Any) -> tuple[np.ndarray, np.ndarray]:
    """The streams of fuel and of air."""
    gas.set_equivalence_ratio(EQUIVALENCE, FUEL, AIR)
    share = gas.mixture_fraction(FUEL, AIR)
    gas.TPX = INLET, PRESSURE, FUEL
    fuel = stream(gas, share * FLOW)
    gas.TPX = INLET, PRESSURE, AIR
    return fuel, stream(gas, (1 - share) * FLOW)


def stirred_zone(gas: Any, inflow: np.ndarray, volume: float) -> tuple[np.ndarray, float]:
    """The outflow and temperature of a stirred reactor, 30 residence times after it is lit."""
    import cantera as ct

    flow = set_state(gas, inflow)
    inlet, exhaust = ct.Reservoir(gas, clone=True), ct.Reservoir(gas, clone=True)
    gas.equilibrate("HP")
    zone = ct.IdealGasReactor(gas, volume=volume, clone=False)
    feed = ct.MassFlowController(inlet, zone, mdot=flow)
    ct.PressureController(zone, exhaust, primary=feed, K=1e-4)
    network = ct.ReactorNet([zone])
    network.rtol, network.atol = 1e-6, 1e-12
    network.advance(30 * zone.mass / flow)
    return stream(zone.phase, flow), zone.T


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    import cantera as ct

    gas = mechanism()
    fuel, air = (load * each for each in feeds(gas))
    air1, fuel1 = design["primary_air"], design["primary_fuel"]
    air2 = design["secondary_air"] * (1 - air1)
    volume1 = design["primary_volume"] * VOLUME
    volume2 = design["secondary_volume"] * (VOLUME - volume1)
    try:
        flows, first = stirred_zone(gas, air1 * air + fuel1 * fuel, volume1)
        if first < BURNING:
            raise RunFailed("the flame blew out")
        flows, second = stirred_zone(gas, flows + air2 * air + (1 - fuel1) * fuel, volume2)
        set_state(gas, flows + (1 - air1 - air2) * air)
        duration = gas.density * (VOLUME - volume1 - volume2) / (load * FLOW)
        burnout = ct.IdealGasConstPressureReactor(gas, clone=False)
        network = ct.ReactorNet([burnout])
        network.rtol, network.atol = 1e-6, 1e-12
        places = np.linspace(0, 1, POINTS) ** 2
        monoxide = [1e6 * gas["CO"].X[0]]
        for place in places[1:]:
            network.advance(place * duration)
            monoxide.append(1e6 * burnout.phase["CO"].X[0])
    except ct.CanteraError as error:
        raise RunFailed(str(error)) from error
    return {
        "nox": 1e6 * burnout.phase["NO", "NO2", "N2O"].X.sum(),
        "co": monoxide[-1],
        "temperature": max(first, second),
        "exit_temperature": burnout.T,
        "temperatures": [first, second],
        "burnout": (places, monoxide),
    }


PROBLEM = Problem(
    name="combustor",
    simulator="cantera",
    model=simulate,
    variables={
        "primary_air": (0.06, 0.7),
        "primary_fuel": (0.3, 1.0),
        "secondary_air": (0.02, 1.0),
        "primary_volume": (0.02, 0.7),
        "secondary_volume": (0.05, 0.9),
    },
    objective="nox",
    second_objective="co",
    limits=("co <= 50", "temperature <= 2000"),
    numbers={"nox": "ppm", "co": "ppm", "temperature": "K", "exit_temperature": "K"},
    members={"temperature": ("temperatures", 2)},
    curves={"burnout": POINTS},
    traits=("optima", "members", "failures"),
)

"""Design problems that real simulators solve, to judge methods on. See docs/benchmark.md.

Tune on `TUNING`. Report on `FROZEN`, and never tune on it.
"""

from . import (
    arm,
    battery,
    bridge,
    bulkhead,
    combustor,
    emi_filter,
    flywheel,
    frame,
    lander,
    loudspeaker,
    pump_beam,
    silencer,
    storm_drain,
    tower,
    waterworks,
    yagi,
)
from .problem import Problem, RunFailed, SimulatedRuns

_TUNING = (combustor, arm, lander, battery, frame, emi_filter, flywheel, pump_beam, bridge, tower)
_FROZEN = (silencer, yagi, loudspeaker, storm_drain, waterworks, bulkhead)

TUNING = {module.PROBLEM.name: module.PROBLEM for module in _TUNING}
FROZEN = {module.PROBLEM.name: module.PROBLEM for module in _FROZEN}
PROBLEMS = TUNING | FROZEN

__all__ = ["FROZEN", "PROBLEMS", "TUNING", "Problem", "RunFailed", "SimulatedRuns"]

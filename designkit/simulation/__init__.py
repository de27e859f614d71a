"""Running a model or an outside solver, and the record of runs."""

from designkit.simulation.once import simulate_once

__all__ = ["simulate_once"]

"""Bayesian optimization for costly simulations: which designs to run next, given the runs so far.

A `Search` ranks the runs (`observations`) and leaves each choice to a `rule`: `improvement` for one
objective and `hypervolume` for several. A rule fits `models`, scores designs (`acquisition`) and
tries its steps in turn. Most steps find the best design in a `trust_region`.
"""

from designkit.solver.bayesian.observations import Judge, best_run
from designkit.solver.bayesian.search import Proposal, Search
from designkit.solver.bayesian.settings import SearchSettings

__all__ = ["Judge", "Proposal", "Search", "SearchSettings", "best_run"]

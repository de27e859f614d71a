"""The tuned constants of the search for fronts. A scaled front spans 0 to 1."""

MOST_OBJECTIVES = 5
"""Beyond this nearly every design is non-dominated, and a front tells little."""
POINTS_PER_OBJECTIVE = 100
"""The default size of the returned front."""

# The archive

LARGEST_ARCHIVE = 4000
"""Past this it is thinned to half, so that time and memory do not grow with the budget."""
LEAST_TRADE = 1e-5
"""A design that gains less than this for each unit that it loses elsewhere counts as dominated."""
WIDE_SPAN = 100.0
"""An objective spans decades if its span is this many times its best value, or its spread there."""
NEGLIGIBLE_RANGE = 1e-6
"""An objective that varies less on the front, as a share of its spread in the box, is tied."""
REFERENCE = 1.1
"""The corner from which hypervolume is measured; beyond 1, so that the ends count."""

# Spreading

ARC_WEIGHT = 0.15
"""How much plain distance counts beside hypervolume, so that flat tails get points too."""
CONVERGED_DEPTH = 0.003
"""A point this near its best rival, as a share of the span between its neighbours, is as good."""
COVERING_SHARE = 0.3
"""Above two objectives, the share of points chosen by distance alone, so that no part is bare."""
SPREADING_RAYS = 2000

# The search

ANCHOR_SHARE = 0.2
"""The share of a budget for the objectives' own optima, all together."""
POPULATION = 60
LOCAL_OFFSPRING = 120
"""Offspring of the archive in each generation. They fill the front; the population explores."""
LEADER_RAYS = 200
REFINEMENT_SHARE = 0.25
EQUALITY_REFINEMENT_SHARE = 0.8
"""SLSQP's share of the evaluations. Offspring seldom meet an equality, so then it does most."""
LONELY_SHARE = 0.5
"""The share of descents aimed beside a gap, where the front has converged least."""
LEAST_DESCENT_COST = 30
"""A shorter descent is charged this many evaluations, for the time that its single steps take."""
REFINEMENT_ITERATIONS = 15
REFINEMENT_STRIDE = 0.1
"""A descent starts close to the front, so its first step is short."""

# Stopping, where there is no budget

PATIENCE = 10
LEAST_GAIN = 2e-4
"""The search ends when `PATIENCE` generations add less than this share of hypervolume."""
GENERATIONS = (30, 300)

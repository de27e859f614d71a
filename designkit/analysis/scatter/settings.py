"""The tuned constants of searching with scatter."""

from designkit.solver.bayesian.settings import RunCount

# On formulas and surfaces

EVALUATIONS_PER_VARIABLE = 400
"""For each search of the whole space. It starts from a good design, and is repeated."""
SPARE_SCORE, WIDEST_MARGIN = 0.08, 4.5
"""In normal scores: what a margin is widened by beyond its estimate, and where that stops."""
MEMBER_INDEX = 2.0
"""A member of a list whose rough index lies so far above the target is left out of the search."""
FEW_MEMBERS, UNCOVERED_SHARE = 8, 0.02
"""The most members that are taken in at a time, and the share of failures that they may miss."""
ERROR_DRAWS = 512
MEMBERS_IN_DOUBT = 48
"""So many of the riskiest members have their surfaces' errors drawn for a confidence."""
FRONT_SIZE = 20
"""Each design of a front at a reliability is sampled on its own, so there are few."""
FRONT_ANCHORS, FRONT_ROUNDS, FRONT_EVALUATIONS = 5, 3, 10_000
FRONT_SHARPNESS = 50.0

# With costly runs.

CONFIDENCE = 0.95
"""In the reliability, unless the study gives its own."""
TOLERANCE = 0.01
"""Of the objective: the gap between the optimistic and the conservative design at which to stop."""
OPENING_RUNS = RunCount(3, 2)
SEARCH_EVALUATIONS = RunCount(200, 40)
QUANTILE_DRAWS = 1024
MOST_RUNS = 200
"""The nearest so many are modelled."""
OPTIMISM = 1.0
"""Normal scores by which the optimistic design's responses beat their predictions."""
INFLATION = 1.5
"""Of the processes' deviations, which leave out the doubt in their own hyperparameters."""
INDEX_DOUBT = 0.1
"""The doubt in a limit's index that weighs as much as `TOLERANCE` in the objective."""
LEAST_DOUBT = 0.3
"""Of what is tolerable. Below it, the gap between the two designs is sampling noise."""
LEAST_SLOPE = 0.02
"""Of a response's spread over the runs."""
RUNS_NEAR, NEAR = 4, 0.05
"""No model is believed until so many runs lie within the scatter, or this share of each range."""
MOST_RUNS_NEAR = RunCount(10, 4)
"""With so many runs there, more are unlikely to narrow the calibrated model's doubt."""
FRONT_RUNS_BETWEEN, FRONT_TOLERANCE = 3, 0.04
"""The designs between the ends of a front, and the share of its extent to which each is known."""
TIE_BREAK = 0.01
"""The weight of the other objectives at the end of a front."""
SAME_PART = 1e-4
MOST_CONFIRMATIONS = 3
"""Runs of nearly one design, each of which moved it a little, after which the search ends."""
SPARE_MARGIN, SPARE_DOUBT = 0.3, 0.6

"""The tuned constants of searching with scatter."""

from designkit.solver.bayesian.settings import RunCount

# On formulas and surfaces

EVALUATIONS_PER_VARIABLE = 400
"""For each search of the whole space. It starts from a good design, and is repeated."""
MARGIN_STEP, WIDEST_MARGIN = (0.08, 0.4), 4.5
"""In normal scores: the least and most by which a margin is widened at a time, and its end."""
SHORT_LIST = 256
"""So many of the riskiest members are screened in each round of a search, and all at its end."""
MEMBER_INDEX = 2.0
"""A member of a list whose rough index lies so far above the target is left out of the search."""
FEW_MEMBERS, UNCOVERED_SHARE = 8, 0.02
"""The most members that are taken in at a time, and the share of failures that they may miss."""
NEXT_WORST = 4
"""Whenever a member is taken in, so many of the worst are too."""
ERROR_DRAWS = 512
MEMBERS_IN_DOUBT = 48
"""So many of the riskiest members have their surfaces' errors drawn for a confidence."""
FAR_ERROR = 2.0
"""The riskiest members are picked with their errors at this multiple of the confidence's score."""
FRONT_SIZE = 20
"""Each design of a front at a reliability is sampled on its own, so there are few."""
FRONT_ANCHORS, FRONT_ROUNDS, FRONT_EVALUATIONS = 5, 3, 10_000
FRONT_SHARPNESS = 50.0
LEAST_EXTENT, LEAST_SPAN = 1e-3, 0.05
"""The least extent of a front: of an objective's size, and with costly runs of its spread."""

# Interpolating between the parts that are built to one design

FEWEST_ANCHORS, ANCHORS_PER_TERM, MOST_TERMS = 128, 3, 84
"""The parts that are predicted, and the most terms of a polynomial above the second degree."""
PARTS_PER_ANCHOR = 4
"""With fewer, predicting every part is as quick."""
MOST_MISFIT = 0.05
"""Of a response's mean deviation: the most by which any of the predicted parts may be missed."""
PARTS_AT_ONCE = 4096
"""Progress is reported after so many."""

# With costly runs.

CONFIDENCE = 0.95
"""In the reliability, unless the study gives its own."""
TOLERANCE = 0.01
"""Of the objective: the gap between the optimistic and the conservative design at which to stop."""
OPENING_RUNS = RunCount(3, 2)
SEARCH_EVALUATIONS = RunCount(200, 40)
RECENT_STARTS, OPTIMISTIC_ROUNDS, CONSERVATIVE_ROUNDS = 8, 2, 4
QUANTILE_DRAWS = 1024
FEW_PARTS, STATISTIC_REACH = 16, 1.5
"""The parts at which a mean or deviation is tested, and the factor on their scatter."""
MOST_RUNS = 200
"""The nearest so many are modelled."""
OPTIMISM = 1.0
"""Normal scores by which the optimistic design's responses beat their predictions."""
INFLATION = 1.5
"""Of the processes' deviations, which leave out the doubt in their own hyperparameters."""
INDEX_DOUBT = 0.1
"""The doubt in a limit's index that weighs as much as `TOLERANCE` in the objective."""
SLACK_WIDTHS, SLACK_FADE, OUTER_FADE = 2.0, 0.5, 4.0
"""A limit's doubt fades with its spare index beyond so many widths of it, and at outer parts."""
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
HOPELESS_FACTOR, HOPELESS_SHARE = 1.5, 0.015
"""A run is not sampled if, of a few parts, so many times the allowed share and this more fail."""
RUNS_PER_CONFIRMATION = 4
"""At most one in so many runs of a budget is kept back for the designs of a front."""
MOST_CONFIRMATIONS = 3
"""Runs of nearly one design, each of which moved it a little, after which the search ends."""
SPARE_DOUBT = 0.6
"""The share of the doubt allowed that the last design takes, so that its run does not undo it."""

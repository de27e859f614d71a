"""The tuned constants of the reliability methods."""

# Importance sampling

PILOT_SCALES = (1.0, 1.7, 2.6, 4.0)
"""The widest puts a few draws beyond an index of 10, and the narrowest keeps weights bounded."""
PILOT_DRAWS = 2048
COMPONENTS = 8
"""The most failure regions of one limit that get a component of their own."""
ADAPTATIONS = 2
INPUTS_PER_ADAPTATION = 4
"""So many inputs take one more adaptation, as the pilot's weights grow uneven with them."""
ADAPTING_DRAWS = 1024
LEAST_EFFECTIVE_DRAWS, DRAWS_FOR_STARTS = 30, 120
"""Weights are flattened until so many count, or else one lucky draw would place a component."""
LEAST_COMPONENT_SHARE = 0.02
"""A region that looks unimportant in a small sample may not be."""
DEFENSIVE_SHARE, DEFENSIVE_SCALE = 0.15, 1.6
"""A wide component about the origin bounds the weight of failures that the others miss."""
ALWAYS_ADAPTED, FAR_INDEX = 32, 3.0
"""Further limit states get components of their own only within `FAR_INDEX` of the worst."""
FIRST_DRAWS, MOST_DRAWS = 8192, 65_536
RELATIVE_ERROR = 0.02
"""Sampling stops here. It is 0.007 in the index at an index of 3."""
NEGLIGIBLE_SHARE, NOTABLE_SHARE = 1e-3, 0.1
"""Of the greatest failure chance: below the first a limit gets few draws, above the second many."""

# Design at a reliability

CUT_ROUNDS = 4
"""Searches of the whole space. Each adds the likeliest failures at the design that it found."""
SAME_DIRECTION = 0.85
"""The cosine above which two components stand for one failure region."""
CUT_TOLERANCE = 0.15
"""In the index. Sampling corrects what is left."""
BOUNDARY_POINTS = 32
QUANTILE_DRAWS = 4096
FINE_DRAWS, FINE_ROUNDS = 16_384, 3
"""For limits that are formulas, which are cheap and have no other error."""
QUANTILE_ERROR, MORE_DRAWS = 0.06, 8
"""A binding limit whose chance has a greater relative error gets so many times the draws."""
INDEX_STEP = 0.3
"""The half-width, in the index, of the band in which a limit's boundary is sampled."""
LOCAL_ROUNDS, ITERATIONS = 8, 30
CONFIRMATIONS = 2
SPARE_INDEX, SAMPLING_RATE = 0.015, 0.75
"""Aimed at above the target to cover the sampling error, which falls as this power of draws."""
SETTLED_GAIN = 3e-4
"""A relative change of the objective that is within the sampling noise."""
MOVE_LIMIT, MOVE_SHRINKAGE = 0.3, 0.6
"""Of each range, for the first local step. Later steps get less, so that they cannot cycle."""
LEAST_RISK_SHARE = 1 / 30
"""Of the failure chance allowed to all limits together: where a slack limit is linearized."""
LEAST_OWN_SHARE, MOST_SUMMED_CHANCE = 0.2, 0.9
"""Of limits together: the least share of a limit's failures that is its own, and their top sum."""
SHARPNESS = 20.0
"""Of the soft minimum of the indices, which the most reliable design maximizes."""

# Moments

MOMENT_DRAWS = 256
"""For each design in a search. Their mean and covariance are exact, so linear responses are too."""
HISTOGRAM_DRAWS = 16_384
BINS = 40

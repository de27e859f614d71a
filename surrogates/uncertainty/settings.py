"""The tuned constants of the predictive distribution.

They were set on the tuning half of benchmarks/surface_calibration.py, by quantile regression of
the errors on unseen runs.
"""

# The width of a 95% interval, from the left-out errors over the model's own spread.
RUNS_FOR_HALF_TRUST = 30
"""With this many runs their 95% point counts as much as the one that their mean size implies."""
UPPER_OVER_MEAN = 2.7
"""The 95% point of absolute errors over their mean: 2.46 if normal, and real ones are heavier."""
FEW_RUNS = 12.0
"""The implied point grows by FEW_RUNS / n, since the mean of a few errors may be small by luck."""
MOST_MEAN_SCORE = 2.0
"""A greater mean comes from a run at which the spread collapsed, and says little of the others."""
LEAST_FACTOR = 1e-3

# Student's t takes the likeliest of these under a normal prior on 1 / freedom.
FREEDOMS = (3.0, 4.0, 6.0, 10.0, 20.0)
INVERSE_FREEDOM = (0.3, 0.1)
"""Mean and deviation. A surface's errors have heavy tails unless many runs show plain noise."""

DISTANCE_POWER = 0.175
"""Makes intervals twice as wide at a corner of the runs' box as among the runs."""
UNEXPLORED = 1e-6
"""The runs leave a direction unexplored if they vary less than this along it, on -1..1."""

RARE_LABEL = (2, 0.5)
"""A label is rare with fewer runs than so many planes need, and than this share of another's."""

# Runs that lie in clusters.
NEIGHBOURHOOD_RADIUS = 0.7
"""As a share of the usual gap between as many runs that are spread at random over their box."""
CLUSTERED = 0.7
"""Runs are clustered if they make no more neighbourhoods than this share of their number."""
MOST_LOCAL_MISS = 2.0
"""A model is passed over if its median leave-one-out error is this many times kriging's."""
NEAR_DOUBT = 1.3
"""New designs leave a cluster in directions that its runs have not taken, and err more."""
FEWEST_NEIGHBOURHOODS = 4
MOST_CLUSTERED_RUNS = 1000
"""A larger table is no search's, and its matrix of covariances would take too long."""
TERM_DEVIATION = 3.0
"""The prior deviation of a term that no run outside a neighbourhood shows, in the response's."""

# Noise.
CLOSE_RUNS, CLOSE_PAIRS = 0.15, 6
"""So many pairs of runs within this share of each range can show how large the noise is."""
NOISE_MARGIN = 1.25
"""The estimate is raised by this share over the root of the number of pairs; twice with a trend."""
MOST_NOISE_RATIO = 4.0
"""No pair counts for more than this many times the difference that four in five stay below."""
NORMAL_NOISE = 0.8
"""The share by which the prior on 1 / freedom falls if noise is all of the error."""
LEAST_RUNS_FOR_NOISE = 20
MOST_RUNS_FOR_NOISE = 2000
"""More rows than this add time and no precision that matters."""
SLOPE_DEVIATION = 2.0
"""The prior on a slope of the log of the error, over half an input's range."""
LEAST_EVIDENCE = 1.0
"""The log Bayes factor that a slope needs, beyond the log of the number of inputs searched."""
MOST_SLOPES = 3
MOST_NARROWING = 1.0
"""In the logarithm. Where noise vanishes, the error of the surface itself remains."""

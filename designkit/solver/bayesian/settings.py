"""The tuned constants of the search for costly simulations.

Distances are shares of the unit cube of `Coordinates`. A pair (a, b) that counts runs stands for
a + b * d, where d is the effective dimension.
"""

from math import log

OFF: frozenset[str] = frozenset()
"""The mechanisms that an ablation has switched off."""

# What counts.
TOLERANCE = 1e-3
"""A gain below this share of the objective is not worth a run."""
SAME_DESIGN = 1e-7
NEAR_FAILURE = 2e-3
"""A design this close to one that failed would fail too."""
DEFAULT_BUDGET = (100, 20)

# Coordinates.
WIDEST_RATIO = 10.0
"""Unless a variable is `log`, steps near its lower bound are at most this many times finer."""
ZERO_PAD = 1e-3
"""The share of its range that is added to a variable which starts at zero, before its logarithm."""
SIGNED_REACH = 0.7
"""A variable of either sign may be warped as much as a size that spans a ratio of four."""
LABEL_DISTANCE = 0.5

# Models.
KERNEL = "matern52"
OPENING_RUNS = (2, 1)
"""A plane, and one run to test it."""
LOCAL_RUNS = (12, 5)
"""The local models' runs. Far ones would spoil their transforms and length scales."""
GLOBAL_RUNS = 120
"""Bounds the time of a fit."""
INPUT_POWERS = (1, 2, -1, -2, -3, 0)
"""The powers of the inputs to start from. The last, 0, is the logarithm."""
ODD_POWER_COST = (2.0, 0.4)
"""Log-likelihood, in all and for each spare run, by which inputs such as 1 / x³ must beat plain
and logged ones. Where they won by less, they predicted the next runs worse."""
POWER_DEVIATION = 0.35
"""Of each input's own power about the common one. Twice as much overfits."""
FREE_SHIFT_COST = 2.5
"""The same for a logarithm of the response whose shift is fitted."""
MOST_WARP = 8.0
STARTS = ((0.5, 1e-8), (1.5, 1e-9), (5.0, 1e-10), (15.0, 1e-12), (3.0, 1e-4), (1.0, 1.0))
"""Length scales, in units of the runs' spread, and nuggets: from wavy through smooth to noisy."""
LOG_NUGGET = (-16.0, 6.0, log(1e-12), 3.0)
"""The prior's mean, deviation and bounds. Most simulations are free of noise."""
LOG_LENGTH = (0.5, 1.2, -3.0, 6.0)
"""The same, relative to the runs' spread."""
NEWTON_STEPS = 6
"""On the likelihood. The grid of starts leaves little to gain from more."""
EXACT_TREND = 1e11
"""A trend with this many times the variance of the rest fits to rounding."""
CLOSE_MODELS = (8, 1)
"""The most responses that get a process of their own. No more than d limits bind at an optimum."""
FAILURE_PRIORS = ((0.3, 1.0), (300.0, 0.2))
"""The latent's size over its noise, and its length scale over the cube's diagonal: for failures
that strike at random, and for a sharp edge. A smoother edge is too sure of itself at corners."""

# The members of a maximum.
MEMBER_RUNS = 5
"""Runs on one plane that confirm it. Any three lie on some plane, and four may by chance."""
MEMBER_TOLERANCE = 2e-4
"""In logarithms. Solvers print five digits or more."""
MOST_UNEXPLAINED = 0.3
"""The share of the runs that may belong to members which are not confirmed yet."""
MOST_EXPONENT = 4.5
MOST_MAXIMA = 8
"""With more responses under limits, the user has evidently listed the members."""

# A maximum whose members stay unseen. A pair is a mean and a deviation, in logarithms.
UNSEEN_MEMBERS = (4, 60)
"""The range of variables. With fewer a process resolves the kinks; more would take seconds."""
SMOOTH_ERROR = 0.01
"""A response that its process predicts to within this share has no kinks that matter."""
MEMBER_HANDICAP = 0.03
"""Log density a run, for each variable: the process's many tuned scales flatter its own."""
MEMBER_LEVEL = (-0.6, 0.5)
"""At the centre, against the largest member."""
MEMBER_SLOPE = (-2.5, 0.7)
"""By its own variable: -2 for a bar that yields, -4 for one that buckles."""
MEMBER_BEND = (0.2, 0.4)
MEMBER_COUPLING = 0.4
"""The deviation of its slopes by the other variables, until the runs show better."""
MEMBER_WEIGHTS = (1.0, 2.0)
"""In settled slopes: that deviation's weight in a variable's, and a variable's in a member's."""
MEMBER_MISFIT = (0.005, 0.5)
"""What a plane misses at the centre, and for each unit of root-mean-square offset."""
STRAY_MEMBER = 0.01
"""The hazard of a member that has no variable, which takes the blame for what no other can."""
MEMBER_SWEEPS = 20
MEMBER_DAMPING = 0.3

# Acquisition.
DRAWS = 128
"""Of the responses, for an expected improvement. They are stratified, so few are enough."""
BACK_OFFS = (0.6, 1.8)
"""Standard deviations by which further candidates keep inside the limits."""
CANDIDATES = 200
SHORTLIST = 12
"""The random candidates, best as predicted, whose expected improvement is worked out."""

# The trust region.
RADIUS_SHARE = 0.8
"""Of the distance within which there are enough runs to fit a plane."""
FREE_MISSES, SHRINK_PER_MISS = 2, 0.8
"""Steps onto a limit miss it half of the time. More misses than that show a cliff or a kink."""
LEAST_RADIUS = 0.01
BATCH_SPACING = 0.05
"""Of the radius: designs that run together keep this far apart."""
SMALL_STEP = 0.15
"""Of the radius: a shorter step only corrects an earlier run."""
POLL_REACH = (0.05, 0.15)
EQUALITY_SLACK = 0.02
"""Of an equality's scale. Few runs meet one, and the first may be far from the optimum."""
LAST_RUNS = 3
"""The budget's last runs only harvest: what they teach would come too late."""

# When local steps no longer pay.
PROGRESS = 10
"""In tolerances: a gain that is worth several runs."""
LEAST_STRIDE = 0.03
"""A step that is to teach keeps this far from every run, so that a mesh's noise cannot drown it."""
LEAST_SURVIVAL = 0.35
"""Nor is it taken where the solver has less chance than this of an answer."""
HOPEFUL_SHARES = (0.6, 0.25)
"""Of these steps, before and after `STALE_RUNS` without a gain. They are what most often sets a
stalled descent going again, but they never leave its basin."""
STALE_RUNS = (4, 1)
HOPEFUL_RADIUS = (0.08, 0.3)
HOPES = (-1.0, -2.5)
"""Standard deviations of optimism, tried in turn."""
GLOBAL_DIMENSION = 1.5
"""Over the dimension: the share of the other steps that are global. The rest are excursions."""
EXCURSION_RUNS = (2, 1)
"""With less of the budget left, nothing found far away could be refined in time."""
EXCURSIONS = 4
EXCURSION_REACH = (0.15, 0.9)
"""The range of how far the one variable is held from the best run."""
EXCURSION_RADIUS = 0.3
EXCURSION_HOPES = (-1.5, 0.0)
EXCURSION_LOSS = (0.02, 1.0)
"""The range of the predicted loss, as a share of the objective, that halves a design's worth."""
SPARSE_VARIABLES = 5
SPARSE_TRIES = 4
SPARSE_RADIUS = 0.2
SPARSE_HOPE = -0.5

# Restarts.
NEAR_MISSES = 3
"""Those that may be repaired. The first has most chances, but a trap must not take them all."""
BASIN = 0.3
"""A run with no better one this near heads a basin of its own."""
RESTART_AFTER = (4, 1)
"""Runs without a gain. Sooner, restarts would starve a descent that is merely slow."""
RESTART_MISSES = 3
"""Runs near a basin's head that fail to beat it, after which it counts as a local optimum."""
RESTART_GAIN = 0.05
"""Of its lag behind the best run: what a step must promise for a restart to go on."""

# Several objectives.
FRONT_TOLERANCE = 2e-5
"""The least gain that is worth a run, as a share of the box that the front spans."""
REFERENCE_MARGIN = 0.1
"""Of the front's extent. Farther out, the ends would count for more than the middle."""
WIDE_TURN = 3
"""One run in so many puts the reference at the worst feasible run: a front may go on past a gap."""
LEAST_EXTENT = 0.05
"""Of an objective's range over the runs. Stands in for the extent of a front of one design."""
TIE_WEIGHT = 1e-3
FRONT_GENERATIONS = 3
FRONT_STARTS = 2

# The subproblem.
INSIDE = 1e-5
"""How far inside its limits a descent aims, so that rounding cannot undo it."""
PRECISION = 3e-6
ROUGH_PRECISION = 5e-4
"""For a descent with a margin, which is a guess anyway."""
PENALTY = 100.0
"""On limits that give way. Functions are scaled to unit slope, so multipliers are far smaller."""
ITERATIONS = 25
MOST_NODES = 24

# Stopping: how many runs the best must stand for.
PATIENCE_EXACT = 3
PATIENCE_ACCURATE = (10, 2)
"""When the models predict far runs from the others to within `ACCURATE` of the runs' spread."""
ACCURATE = 0.1
PATIENCE_ROUGH = (30, 5)
"""Otherwise it is called a local optimum after this many, which allow for many excursions."""


def runs_for(pair: tuple[int, int], dimension: int) -> int:
    return pair[0] + pair[1] * dimension

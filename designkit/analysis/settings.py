"""The tuned constants of the analysis, each with its reason."""

# Chances

ROUND_OFF = 1e-9
"""As a share of a limit's scale: by so little, an exact surface may miss and still hold."""
DRAWS = 512
"""Draws for the distribution of a formula of responses, which a search needs at every step."""
JOINT_DRAWS = 8192
"""Draws for a joint chance: its error is then about 0.002."""
MOST_JOINED = 128
"""The most limits whose responses are drawn for a joint chance."""
PROBES = 200
"""Random designs that show the usual size of a value, or how well the runs fill their box."""
SIGNIFICANT_CORRELATION = 3.0
"""In standard errors. Chance alone passes this in one pair of responses in 370."""
WINNERS_CURSE = 0.7
"""The normal score by which a limited response is expected to be worse than predicted, with many
variables. On the tuning simulators, the limits that bind at an optimum averaged 0.5 worse."""
HARMLESS_VARIABLES = 2
"""With so few, a search has little room in which to find a surface's errors."""
CURSED_ERROR = (1e-3, 3e-2)
"""The share of variance unexplained over which that score sets in. Less is mostly noise, or a form
that is nearly right, and hides no kink."""

# Skill

LITTLE_SKILL = 0.5
"""Below this Q², a surface misses more of the variation than it explains."""
NO_SKILL = 0.1
EXACT_SKILL = 1 - 1e-6
"""Above this Q², a surface has found the formula of its response, and may be extrapolated."""

# Support

MOST_SPACINGS = 2.5
"""How far a supported design may be from the nearest run, in spacings of evenly spread runs.

The corners of a hypercube's box lie within about two.
"""
LEAST_RADIUS = 0.08
"""As a share of a range: no gap smaller than this is a void, however dense the runs."""
SURVIVAL = (0.85, 0.95)
"""The range of the least chance that a design's simulation runs. It follows the confidence."""
MOST_RUNS_FOR_FAILURES = 400
EXPECTED_IN_A_VOID = 8
"""An even spread leaves a region empty once in e^8, or 3,000, if it should hold this many runs."""
FEW_VALUES = 12
"""A column with no more values than this may have been meant as a list."""

# Luck

NOISY_SHARE = 0.7
"""A response is noisy if close runs scatter by this share of its surface's error."""

# Search

STARTS = 5
LEAST_RISK_SHARE = 1e-3
"""Of an even share. Less would save nothing, and would need the far tail of a distribution."""
EVALUATIONS_PER_VARIABLE = 150
"""For a search that starts beside its answer."""
EVALUATIONS_WITH_CHANCES = 400
"""For each variable, and for five more. Chances are dear, and such a search has good starts."""
EVALUATIONS_ON_CURVES = 200
"""The same where a number is taken from a predicted curve, which costs a hundred surfaces."""
SPARE_RISK = 1e-6
"""Keeps a design at the solver's tolerance on the right side of its confidence."""
MOST_WORK = 5e9
"""Kernel terms that one search may compute: some seconds. A clock would not repeat."""

MOST_SHARED_BOUNDS = 12
"""Beyond this many bounds, a variable for each one's risk slows the search more than it helps."""

# Lists

CLOSELY_MODELLED = 12
"""Members that get the full choice of models. Each takes about a second."""
QUICKLY_MODELLED = 150
"""Beyond so many, a member that seldom governs gets only a plane or a power law."""
CONTENDERS_IN_A_RUN = 3
"""A member that is never among this many worst of a run starts outside the search."""
MEMBERS_ADDED = 30
"""So many of the members that a design breaks join the next search, the worst first."""
GOVERNING_RISK = 1e-3
"""A member that fails with this chance counts as governing."""
MEMBERS_SHOWN = 6

# Fronts

FRONT_SIZE = 40
"""Designs on a front, for each objective beyond the first."""
FRONT_EVALUATIONS = 500
"""For each objective and each variable, and for five variables more."""
NO_CONFLICT = 1e-3
"""As a share of an objective's spread over the bounds: a front this short is one design."""
NEAR_BEST = 0.1
"""That one design must also be within this share of each best value, or within its error."""
LEAST_KNEE = 0.02
"""A front that bulges less than this share of its extent is straight or concave."""
STEP_ALONG_FRONT = 0.1
"""As a share of the front's extent: large enough to matter, and small enough to be local."""

# Verdict

LIKELY = 0.9
"""The chance from which a design is called good."""
FAR_OFF = 0.99
"""The chance from which a limit that every run meets needs no skill of its surface."""
BINDS_WITHIN = 1e-4
SHARE_OF_RISK_THAT_BINDS = 0.1
NEGLIGIBLE_GAIN = 1e-3
"""As a share of the objective: designs closer than this are equally good."""
CLAIMED_GAIN = 0.01
"""A gain over the best run from this size on is one that the user will count on."""
LIKELY_GAIN = 0.75
"""Such a gain draws a caution if its chance is below this."""

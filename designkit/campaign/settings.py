"""The tuned constants of a campaign, each with its reason."""

FIRST_FAILURES = 5
"""Stop after so many failures in a row if no run has worked: the model is probably wrong."""

LATER_FAILURES = 10
"""Otherwise stop after so many, which suggest a lost licence server rather than bad designs."""

WAIT_SECONDS = 0.5
"""The longest wait for an outcome before looking whether a cluster has gained workers."""

RECENT_RUNS = 20
"""The runs whose median time stands for the next one's."""

AHEAD_FACTOR = 2.0
"""Designs queued for each worker that comes free while the search chooses; choosing times vary."""

CHOOSING_MEMORY = 0.9
"""Of the slowest recent choice, the share that counts for the next. Quick and slow alternate."""

HARMLESS_ROUNDING = 1e-3
"""A design is still the same once its variables are rounded by this share of their ranges."""

MOST_CURVE_WARNINGS = 5
"""Faults of curves may be worded differently for each run, and a few show the kind."""

HAND_DIGITS = 4
"""Significant digits of its range to which a variable is rounded in a design for the user."""

TYPED_DIGITS = 7
"""A number with more digits came from a program, and may come back from a spreadsheet rounded."""

HAND_OUT_PATIENCE = 600.0
"""The seconds that --append and --decks wait for another command. Choosing can take minutes."""

from pathlib import Path
from typing import Any

import designkit
from designkit.cli.frame import command
from designkit.cli.options import APPEND, CSV_OUT, DECKS, SEED, STUDY, option, switch
from designkit.files import refuse_existing
from designkit.result import Result

_DESIGNS = "hypercube, central-composite, box-behnken, factorial or screening."


@command(
    option("-n", int, "N", "How many designs.  [default: 10 a variable]"),
    CSV_OUT,
    APPEND,
    DECKS,
    option("--design", str, "NAME", _DESIGNS, default="hypercube"),
    option("--levels", int, "N", "Values a variable in a factorial.", default=3),
    switch("--fresh", "Plan anew, instead of filling the gaps of the samples."),
    SEED,
    *STUDY,
)
def sample(out: Path | None = None, **flags: Any) -> Result:
    """Plan designs to simulate, in a table that is ready to fill in."""
    if out:
        refuse_existing(out)
    plan = designkit.sample(**flags)
    if out:
        plan.save(out)
    return plan

from pathlib import Path
from typing import Any

import designkit
from designkit.cli.frame import command
from designkit.cli.options import APPEND, CSV_OUT, DECKS, SEED, STUDY, option
from designkit.files import refuse_existing
from designkit.result import Progress, Result


@command(
    option("-n", int, "N", "How many designs.", default=1), CSV_OUT, APPEND, DECKS, SEED, *STUDY
)
def suggest(progress: Progress, out: Path | None = None, **flags: Any) -> Result:
    """Propose the next designs worth simulating."""
    if out:
        refuse_existing(out)
    progress("Choosing designs", 0, None)
    plan = designkit.suggest(**flags)
    if out:
        plan.save(out)
    return plan

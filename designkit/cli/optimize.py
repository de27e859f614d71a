from pathlib import Path
from typing import Any

import designkit
from designkit.cli import options
from designkit.cli.frame import command
from designkit.cli.options import option
from designkit.cli.saving import saver
from designkit.result import Progress, Result


@command(
    options.CONFIDENCE,
    options.MODEL,
    options.METHOD,
    option("--max-evals", int, "N", "The most designs that a search may try.", min=1),
    options.EXTRAPOLATE,
    option("--out", Path, "FILE", "Save the result as .json or .xlsx, or its designs as .csv."),
    *options.REPORT,
    options.SEED,
    *options.STUDY,
)
def optimize(
    study: "designkit.Study", progress: Progress, out: Path | None = None, **flags: Any
) -> Result:
    """Find the optimum, and say how far to trust it."""
    from designkit.analysis.optimum import RESULT_FORMAT

    save = saver(out, (".json", ".csv", ".xlsx"), study, RESULT_FORMAT) if out else None
    optimum = designkit.optimize(study, progress=progress, **flags)
    if save:
        save(optimum, out)
    return optimum

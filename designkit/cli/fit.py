from pathlib import Path
from typing import Any

import designkit
from designkit.cli.frame import command
from designkit.cli.options import MODEL, REPORT, SEED, STUDY, option, switch
from designkit.cli.saving import saver
from designkit.result import Progress, Result


@command(
    MODEL,
    switch(
        "--screen/--no-screen",
        "Tell which variables are idle.  [default: with many variables and few runs]",
    ),
    option(
        "--out", Path, "FILE", "Save the surfaces: .json for predict, .xlsx, or .py or .c code."
    ),
    *REPORT,
    SEED,
    *STUDY,
)
def fit(
    study: "designkit.Study", progress: Progress, out: Path | None = None, **flags: Any
) -> Result:
    """Fit surfaces and show their cross-validated accuracy."""
    from designkit.analysis.fitting.saved import FORMAT

    save = saver(out, (".json", ".xlsx", ".py", ".c"), study, FORMAT) if out else None
    fitted = designkit.fit(study, progress=progress, **flags)
    if save:
        save(fitted, out)
    return fitted

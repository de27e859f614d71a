from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import designkit
from designkit.cli import options
from designkit.cli.frame import command
from designkit.cli.saving import saver
from designkit.result import Progress, Result

if TYPE_CHECKING:
    from designkit.study import Study

Method = Annotated[str, Option(metavar="NAME", help="auto, or the paper's atmde.")]
Extrapolate = Annotated[
    bool, Option("--extrapolate", help="Search beyond where the runs support the surfaces.")
]


@command
def optimize(
    study: "Study",
    progress: Progress,
    confidence: options.Confidence = None,
    model: options.Model = "auto",
    method: Method = "auto",
    max_evals: Annotated[
        int | None, Option(min=1, metavar="N", help="The most designs that a search may try.")
    ] = None,
    extrapolate: Extrapolate = False,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the result as .json or .xlsx, or its designs as .csv."),
    ] = None,
    report: options.Report = None,
    seed: options.Seed = 0,
) -> Result:
    """Find the optimum, and say how far to trust it."""
    from designkit.analysis.optimum import RESULT_FORMAT

    save = saver(out, (".json", ".csv", ".xlsx"), study, RESULT_FORMAT) if out else None
    optimum = designkit.optimize(
        study,
        confidence=confidence,
        model=model,
        method=method,
        max_evals=max_evals,
        extrapolate=extrapolate,
        seed=seed,
        progress=progress,
    )
    if save:
        save(optimum, out)
    return optimum

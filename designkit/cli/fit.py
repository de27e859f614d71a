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


@command
def fit(
    study: "Study",
    progress: Progress,
    model: options.Model = "auto",
    screen: Annotated[
        bool | None,
        Option(
            "--screen/--no-screen",
            help="Tell which variables are idle.  [default: with many variables and few runs]",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Save the surfaces: .json for predict, .xlsx, or .py or .c code."
        ),
    ] = None,
    report: options.Report = None,
    seed: options.Seed = 0,
) -> Result:
    """Fit surfaces and show their cross-validated accuracy."""
    from designkit.analysis.fitting.saved import FORMAT

    save = saver(out, (".json", ".xlsx", ".py", ".c"), study, FORMAT) if out else None
    fitted = designkit.fit(study, model=model, screen=screen, seed=seed, progress=progress)
    if save:
        save(fitted, out)
    return fitted

from pathlib import Path
from typing import Any

import designkit
from designkit.cli import options
from designkit.cli.frame import command
from designkit.cli.options import option, switch
from designkit.result import Progress, Result


@command(
    option("--against", Path, "TABLE", "New runs to test the surfaces and optimum on."),
    switch("--simulate", "Run the study's simulation at the optimum."),
    option("--points", int, "N", "How many designs of a front to simulate.", default=5, min=1),
    option(
        "--design", str, "A=1,B=2", 'Judge these values, "baseline" or "line N", not the optimum.'
    ),
    options.CONFIDENCE,
    options.MODEL,
    options.METHOD,
    options.EXTRAPOLATE,
    *options.REPORT,
    options.SEED,
    *options.STUDY,
)
def validate(progress: Progress, **flags: Any) -> Result:
    """Test the optimum against the samples, new runs or the model."""
    return designkit.validate(progress=progress, **flags)

from pathlib import Path
from typing import Any

import designkit
from designkit.cli.frame import command
from designkit.cli.options import METHOD, MODEL, SEED, argument, option
from designkit.result import Progress, Result

_CASE = "A bundled case, such as tablet, vehicle or spring."


@command(
    argument("case", str, "[CASE]", _CASE, default="tablet"),
    option("--out", Path, "DIR", "Where the copy goes.  [default: CASE-demo]"),
    MODEL,
    METHOD,
    SEED,
)
def demo(progress: Progress, **flags: Any) -> Result:
    """Copy a case and run it from samples to a validated optimum."""
    result = designkit.demo(progress=progress, **flags)
    progress("Writing the report", 0, None)
    designkit.write_report(result, result.report)
    return result

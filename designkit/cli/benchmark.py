from typing import Any

import designkit
from designkit.benchmarks.published import PAPER_BUDGET
from designkit.cli.frame import command
from designkit.cli.options import SEED, argument, option, switch
from designkit.result import Progress, Result


@command(
    argument(
        "names",
        list[str],
        "[NAME]...",
        "g01 to g24, an engineering case, or a group: cec2006, paper or engineering.",
        default=None,
        show_default="all 28",
    ),
    option("--method", str, "NAME", "auto or atmde.", default="auto"),
    option("--runs", int, "N", "Seeds for each problem.", default=30, min=1),
    option("--max-evals", int, "N", "Budget of a run.", default=PAPER_BUDGET, min=1),
    switch("--until-solved", "End each run at its first success."),
    switch("--no-shrinking", "atmde without its shrinking space."),
    switch("--no-best-mutation", "atmde without DE/best/1: the paper's ATMDE1."),
    option("--workers", int, "N", "Processes.", min=1, show_default="all cores"),
    SEED,
)
def benchmark(
    progress: Progress, no_shrinking: bool, no_best_mutation: bool, **flags: Any
) -> Result:
    """Run the solver on published problems."""
    switched_off = {"shrinking": no_shrinking, "best_mutation": no_best_mutation}
    options = {name: False for name, off in switched_off.items() if off}
    return designkit.benchmark(options=options, progress=progress, **flags)

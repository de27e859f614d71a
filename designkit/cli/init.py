from pathlib import Path
from typing import Any

import designkit
from designkit.cli.frame import command
from designkit.cli.options import AIMS, READING, argument, option
from designkit.result import Result


@command(
    argument("tables", list[Path], "TABLE", "One or more tables of runs."),
    option("--out", Path, "TOML", "The new study file.", default=Path("study.toml")),
    *AIMS,
    *READING,
)
def init(tables: list[Path], **flags: Any) -> Result:
    """Write a study file to edit, from a table. What is not given is guessed."""
    return designkit.init(tables, **flags)

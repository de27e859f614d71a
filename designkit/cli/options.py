"""How a command declares its arguments, and those that several commands take.

Each is a keyword parameter for Typer, named after its flag: `--keep-runs` gives `keep_runs`.
"""

from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def argument(
    name: str, kind: Any, metavar: str, help: str, default: Any = Parameter.empty, **more: Any
) -> Parameter:
    """A positional argument, which is required unless it has a `default`."""
    return _parameter(name, kind, default, Argument(metavar=metavar, help=help, **more))


def option(
    flag: str, kind: Any, metavar: str | None, help: str, default: Any = None, **more: Any
) -> Parameter:
    """A flag with a value. It may repeat if its `kind` is a list.

    `more` goes to Typer, but for a `name`, which the parameter then has in place of the flag's.
    """
    name = more.pop("name", flag.partition("/")[0].lstrip("-").replace("-", "_"))
    return _parameter(name, kind, default, Option(flag, metavar=metavar, help=help, **more))


def switch(flag: str, help: str, **more: Any) -> Parameter:
    """A flag with no value. A pair such as "--links/--no-links" may also be left open."""
    default = None if "/" in flag else False
    return option(flag, bool, None, help, default=default, show_default=False, **more)


def repeated(flag: str, metavar: str, help: str) -> Parameter:
    """A flag whose value is text, and whose help says that it may repeat."""
    return option(flag, list[str], metavar, f"{help} May repeat.")


def _parameter(name: str, kind: Any, default: Any, details: Any) -> Parameter:
    annotation = Annotated[kind | None, details]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


AIMS = (
    repeated("--inputs", "A,B", "The table's design variables."),
    repeated("--responses", "A,B", "Columns or formulas to fit."),
    repeated("--minimize", "NAME", "A name or formula to minimize."),
    repeated("--maximize", "NAME", "A name or formula to maximize."),
    repeated("--subject-to", "LIMIT", 'A limit, such as "stress <= 200".'),
    option("--where", str, "CONDITION", "Rows to use, such as \"status == 'OK'\"."),
    repeated("--discrete", "A,B", "Inputs that take only their sampled values."),
    repeated("--log", "A,B", "Inputs on a logarithmic scale."),
    option("--no-log", list[str], "A,B", "Inputs on a plain scale, however they are spaced."),
    repeated(
        "--when", "NAME: CONDITION", "An input that exists only then, as \"rib: kind == 'ribbed'\"."
    ),
    switch("--links/--no-links", "Keep inputs that move together in the samples to their link."),
    repeated("--step", "NAME=X", "An input that takes only multiples of X."),
    repeated("--fix", "NAME=X", "Hold a variable at a value or label."),
    repeated("--scatter", "NAME=STD", "An input's standard deviation, as wall=0.03 or wall=3%."),
    option(
        "--reliability",
        str,
        "P",
        "The share of built parts that must meet all limits, as 0.999; or each=0.999.",
    ),
    repeated("--weight", "NAME=W", "How much one of several objectives counts."),
    repeated("--target", "NAME=X", "The value hoped for in one of several objectives."),
)
"""The flags that describe a study. They are the fields of `Flags`."""

READING = (
    option("--sheet", str, "NAME", "The workbook's sheet to read."),
    option("--decimal", str, "MARK", 'The decimal mark: "." or ",".'),
    option("--encoding", str, "NAME", "The table's encoding, as cp1252."),
    option("--separator", str, "MARK", "What separates the table's cells."),
    option("--header", int, "LINE", "The header's line; 0 if it has none."),
)
"""The flags of the table reader. They are the fields of `ReadOptions`."""

_SOURCE = "A study file, a bundled case's name, or one or more sample tables."
STUDY = (argument("source", list[str], "SOURCE", _SOURCE), *AIMS, *READING)
REPORT = (
    option("--report", Path, "HTML", "Write a report that works offline."),
    option("--title", str, "TEXT", "The report's title."),
)

JSON = switch("--json", "Print one JSON object instead of tables.", name="as_json")
SEED = option("--seed", int, "N", "The same seed gives the same result.", default=0, min=0)
MODEL = option(
    "--model", str, "NAME", "auto, linear, quadratic, cubic, kriging or rbf.", default="auto"
)
METHOD = option("--method", str, "NAME", "auto, or the paper's atmde.", default="auto")
CONFIDENCE = option(
    "--confidence", float, "P", "Demand that all limits hold together with this chance, as 0.95."
)
EXTRAPOLATE = switch("--extrapolate", "Search beyond where the runs support the surfaces.")
CSV_OUT = option("--out", Path, "CSV", "Write a table to this new file.")
APPEND = switch("--append", "Add the designs to the table, to be filled in.")
DECKS = switch("--decks", "Write each design's input files, for `run --collect` to read.")

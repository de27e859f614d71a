"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Source = Annotated[
    list[str],
    Argument(
        metavar="SOURCE",
        help="A study file, a bundled case's name, or one or more sample tables.",
        show_default=False,
    ),
]
Names = list[str] | None
Inputs = Annotated[Names, Option(metavar="A,B", help="The table's design variables. May repeat.")]
Responses = Annotated[Names, Option(metavar="A,B", help="Columns or formulas to fit. May repeat.")]
Minimize = Annotated[
    Names, Option(metavar="NAME", help="A name or formula to minimize. May repeat.")
]
Maximize = Annotated[
    Names, Option(metavar="NAME", help="A name or formula to maximize. May repeat.")
]
Weight = Annotated[
    Names, Option(metavar="NAME=W", help="How much one of several objectives counts. May repeat.")
]
Target = Annotated[
    Names,
    Option(metavar="NAME=X", help="The value hoped for in one of several objectives. May repeat."),
]
SubjectTo = Annotated[
    Names, Option(metavar="LIMIT", help='A limit, such as "stress <= 200". May repeat.')
]
Where = Annotated[
    str | None, Option(metavar="CONDITION", help="Rows to use, such as \"status == 'OK'\".")
]
Discrete = Annotated[
    Names, Option(metavar="A,B", help="Inputs that take only their sampled values. May repeat.")
]
Log = Annotated[Names, Option(metavar="A,B", help="Inputs on a logarithmic scale. May repeat.")]
NoLog = Annotated[
    Names,
    Option("--no-log", metavar="A,B", help="Inputs on a plain scale, however they are spaced."),
]
When = Annotated[
    Names,
    Option(
        metavar="NAME: CONDITION",
        help="An input that exists only then, as \"rib: kind == 'ribbed'\". May repeat.",
    ),
]
Links = Annotated[
    bool | None,
    Option(
        "--links/--no-links",
        help="Keep inputs that move together in the samples to their link.",
        show_default=False,
    ),
]
StepOf = Annotated[
    Names, Option(metavar="NAME=X", help="An input that takes only multiples of X. May repeat.")
]
Fix = Annotated[
    Names, Option(metavar="NAME=X", help="Hold a variable at a value or label. May repeat.")
]
ScatterOf = Annotated[
    Names,
    Option(
        metavar="NAME=STD",
        help="An input's standard deviation, as wall=0.03 or wall=3%. May repeat.",
    ),
]
ReliabilityOf = Annotated[
    str | None,
    Option(
        metavar="P",
        help="The share of built parts that must meet all limits, as 0.999; or each=0.999.",
    ),
]

Sheet = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet to read.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help='The decimal mark: "." or ",".')]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The table's encoding, as cp1252.")]
Separator = Annotated[str | None, Option(metavar="MARK", help="What separates the table's cells.")]
Header = Annotated[int | None, Option(metavar="LINE", help="The header's line; 0 if it has none.")]

Json = Annotated[bool, Option("--json", help="Print one JSON object instead of tables.")]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]
Model = Annotated[
    str, Option(metavar="NAME", help="auto, linear, quadratic, cubic, kriging or rbf.")
]
Confidence = Annotated[
    float | None,
    Option(metavar="P", help="Demand that all limits hold together with this chance, as 0.95."),
]
Report = Annotated[Path | None, Option(metavar="HTML", help="Write a report that works offline.")]
CsvOut = Annotated[Path | None, Option(metavar="CSV", help="Write a table to this new file.")]

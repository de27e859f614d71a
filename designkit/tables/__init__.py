"""Tables of runs, in and out. Other packages import from here only.

    bytes -> parse/ -> Grid -> forms/ -> Layout -> interpret/ -> Table -> write.py

The names below load on first use, so that the command line can import the options without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from designkit.tables.append import append_rows
    from designkit.tables.interpret.failures import failed_runs, stand_in_warnings, status_columns
    from designkit.tables.interpret.roles import Roles, guess_roles
    from designkit.tables.options import SEPARATOR_NAMES, ReadOptions, with_options_as_keys
    from designkit.tables.parse.cells import read_number
    from designkit.tables.parse.columns import Column, is_unnamed
    from designkit.tables.parse.text import decode, read_text
    from designkit.tables.parse.units import same_unit
    from designkit.tables.parse.values import spell
    from designkit.tables.read import read_samples, read_table, read_table_with
    from designkit.tables.table import Table
    from designkit.tables.write import csv_text, write_csv

__all__ = [
    "SEPARATOR_NAMES",
    "Column",
    "ReadOptions",
    "Roles",
    "Table",
    "append_rows",
    "csv_text",
    "decode",
    "failed_runs",
    "guess_roles",
    "is_unnamed",
    "read_number",
    "read_samples",
    "read_table",
    "read_table_with",
    "read_text",
    "same_unit",
    "spell",
    "stand_in_warnings",
    "status_columns",
    "with_options_as_keys",
    "write_csv",
]
_MODULES = (  # the lightest first
    "options",
    "parse.units",
    "parse.cells",
    "parse.columns",
    "parse.text",
    "write",
    "table",
    "interpret.failures",
    "interpret.roles",
    "read",
    "append",
)


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        if found := getattr(import_module(f"{__name__}.{module}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

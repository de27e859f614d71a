"""Tables of runs, in and out.

    bytes -> text.py -> split.py -+-> Grid -> forms/ -> Layout -> assemble.py -> totals.py -> Table
    bytes -> workbook.py ---------+

The names below load on first use, so that the command line can import the options without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from designkit.tables.columns import Column
    from designkit.tables.failures import failed_runs, stand_in_warnings, status_columns
    from designkit.tables.options import ReadOptions
    from designkit.tables.read import read_samples, read_table
    from designkit.tables.roles import Roles, guess_roles
    from designkit.tables.table import Table
    from designkit.tables.write import csv_text, write_csv

__all__ = [
    "Column",
    "ReadOptions",
    "Roles",
    "Table",
    "csv_text",
    "failed_runs",
    "guess_roles",
    "read_samples",
    "read_table",
    "stand_in_warnings",
    "status_columns",
    "write_csv",
]
_MODULES = ("options", "columns", "write", "table", "failures", "roles", "read")


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        if found := getattr(import_module(f"{__name__}.{module}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

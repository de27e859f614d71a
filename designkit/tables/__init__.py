"""Tables of runs, in and out. Other packages import from here only.

    bytes -> parse/ -> Grid -> forms/ -> Layout -> interpret/ -> Table -> write.py

The names below load on first use, so that the command line can import the options without NumPy.
"""

# ruff: noqa: F401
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

_HOMES = {
    "append": ["append_rows"],
    "interpret.failures": ["failed_runs", "stand_in_warnings", "status_columns"],
    "interpret.roles": ["Roles", "guess_roles"],
    "options": ["SEPARATOR_NAMES", "ReadOptions", "with_options_as_keys"],
    "parse.cells": ["read_number"],
    "parse.columns": ["Column", "is_unnamed"],
    "parse.text": ["decode", "read_text"],
    "parse.units": ["same_unit"],
    "parse.values": ["spell"],
    "read": ["read_samples", "read_table", "read_table_with"],
    "table": ["Table"],
    "write": ["csv_text", "write_csv"],
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""Adding designs to a study's tables, as rows for the user to fill in."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from designkit.errors import InputError
from designkit.problem.variables import Design
from designkit.solver.space import Array
from designkit.study import Study
from designkit.study.rows import Selection
from designkit.tables import append_rows, read_table, write_csv
from designkit.wording import labelled


def tables_to_append_to(study: Study) -> dict[Path, list[str]]:
    """The files that take new rows, each with its load cases. Of several files, the last does."""
    tables: dict[Path, list[str]] = {}
    for case, sources in study.sample_tables.items():
        if sources and isinstance(sources[-1], Path):
            tables.setdefault(sources[-1], []).append(case)
    if not tables or sum(map(len, tables.values())) < len(study.sample_tables):
        raise InputError(
            f'{study.title}: --append needs one table in a file, as in samples = "runs.csv". '
            "Write a new table with --out."
        )
    return tables


def append_designs(study: Study, points: Array) -> dict[Path, tuple[int, ...]]:
    """Add designs (k, d) to each of the study's tables, and return the lines that each gained."""
    tables = tables_to_append_to(study)
    rows = {table: _rows(study, cases, points) for table, cases in tables.items()}
    new = {table: _columns(study, table, tables) for table in tables if not table.exists()}
    # A table that refuses its rows must not leave the others with half of a design.
    for table in tables.keys() - new.keys() if len(tables) > 1 else ():
        append_rows(table, rows[table], study.reading, trial=True)
    lines = {}
    for table, own in rows.items():
        if (names := new.get(table)) is not None:
            cells = [[number, *map(row.get, names)] for number, row in enumerate(own, 1)]
            write_csv(table, ["run", *(labelled(name, study.unit(name)) for name in names)], cells)
            lines[table] = tuple(range(2, len(own) + 2))
        elif own:
            lines[table] = tuple(append_rows(table, own, study.reading))
    return lines


def _variables_of(study: Study, cases: Sequence[str]) -> list[int]:
    return sorted({column for case in cases for column in study.case_columns(case)})


def _rows(study: Study, cases: Sequence[str], points: Array) -> list[Design]:
    """A load case that depends on only some variables needs each setting of them once."""
    columns = _variables_of(study, cases)
    if len(columns) < len(study.variables):
        taken = _settings_in_tables(study, cases, columns)
        settings = np.vstack([taken, points[:, columns]])
        first = np.sort(np.unique(settings, axis=0, return_index=True)[1]) - len(taken)
        points = points[first[first >= 0]]
    names = {study.variables[column].name for column in columns}
    return [{n: v for n, v in study.decode(point).items() if n in names} for point in points]


def _settings_in_tables(study: Study, cases: Sequence[str], columns: list[int]) -> Array:
    """The values (n, c) of these variables that the cases' tables have, solved or not."""
    variables, settings = [study.variables[c] for c in columns], [np.empty((0, len(columns)))]
    for sources in (study.sample_tables[case] for case in cases):
        if not sources[-1].exists():
            continue
        rows = Selection.as_far_as_possible(read_table(sources, study.reading), study.where)
        settings.append(rows.designs(variables)[rows.kept | rows.failed])
    return np.vstack(settings)


def _columns(study: Study, table: Path, tables: Mapping[Path, list[str]]) -> list[str]:
    """The headings of a table that does not exist yet: its variables and its responses."""
    names = [study.variables[column].name for column in _variables_of(study, tables[table])]
    homes = {case: file for file, cases in tables.items() for case in cases}
    for name in (name for name in study.responses if name not in study.curves.derived):
        case = study.case_of(name)
        if case is None and "" not in homes and len(tables) > 1:
            raise InputError(
                f'{study.title}: {table.name} does not exist yet, and no load case names "{name}". '
                f'List the responses of each, as in responses = ["{name}"].'
            )
        if homes.get(case or "", homes.get("", None if case else table)) == table:
            names.append(name)
    return names

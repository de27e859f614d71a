"""Choosing among the tables of one file, by the columns that are wanted."""

from collections.abc import Sequence

from designkit.errors import InputError, did_you_mean
from designkit.tables.options import how_to_set
from designkit.tables.table import Table, quoted
from designkit.wording import listed

Wanted = Sequence[str | int | None]
"""Columns by heading or by number from 1, or None where left open. The last holds the values."""


def choose_table(tables: Sequence[Table], wanted: Wanted) -> Table:
    """Return the table that has the wanted columns. Tables that disagree on them are refused."""
    if len(tables) == 1:
        return tables[0]
    names = [name for name in wanted if isinstance(name, str)]
    having = _having(tables, names)
    first = having[0]
    values = wanted[-1] if wanted else None
    if not isinstance(values, str):
        # A solver's first table is one like the others. A rig's may be a summary of the next.
        if values is None or not first.is_report:
            names = [column.name for column in first.columns]
            if not all(_agree(first, other, names) for other in having):
                raise _several(
                    having, "Give the column's heading, or" if wanted else "Keep one, or"
                )
        numbers = [n for n in wanted if isinstance(n, int) and n <= len(first.columns)]
        names += [first.columns[number - 1].name for number in numbers]
        having = _having(tables, names)
    if not all(_agree(first, other, names) for other in having):
        raise _several(
            having,
            f'They differ in "{names[-1]}". If they were appended, the last is the '
            "newest. Write the file anew with one of them, or",
        )
    return first


def _having(tables: Sequence[Table], names: Sequence[str]) -> list[Table]:
    """Return the tables with all these columns. A column's own name beats a looser spelling."""
    having = list(tables)
    known = [column.name for table in tables for column in table.columns]
    for name in reversed(names):
        if not any(table.find(name) for table in tables):
            raise InputError(f'{tables[0].name} has no column "{name}".{did_you_mean(name, known)}')
        exact = [table for table in having if any(c.name == name for c in table.columns)]
        having = exact or [table for table in having if table.find(name)]
    if not having:
        raise InputError(
            f"{tables[0].name} has {listed(map(quoted, names))} in different tables. "
            "Write them in one, or read a curve from each and join them with against()."
        )
    return having


def _agree(one: Table, other: Table, names: Sequence[str]) -> bool:
    return all(
        (column := other.find(name)) and other.labels(column) == one.labels(one.column(name))
        for name in names
    )


def _several(tables: Sequence[Table], advice: str) -> InputError:
    places = listed(
        f"{table.line_word} {table.header_line} ({listed((c.name for c in table.columns), 3)})"
        for table in tables
    )
    return InputError(
        f"{tables[0].name} has several tables, at {places}. {advice} say which one to read by the "
        f"{tables[0].line_word} of its header: {how_to_set('header', 'NUMBER')}."
    )

"""Which variables each load case depends on, and which responses it gives."""

from collections.abc import Mapping, Sequence

import numpy as np

from designkit.errors import InputError, did_you_mean
from designkit.problem.problem import Problem
from designkit.problem.variables import Variable, existence_of
from designkit.simulation.spec import LoadCaseSpec
from designkit.study.aims.names import Names
from designkit.study.rows import Selection
from designkit.tables import Table
from designkit.wording import listed

_SAME_RESULT = 1e-3


def case_columns(
    case: LoadCaseSpec, variables: Sequence[Variable], names: Names, table: Table | None
) -> tuple[int, ...]:
    """The columns of a load case's variables, with those that decide whether they exist."""
    every = [variable.name for variable in variables]
    own = set(every if case.variables is None else map(names.spelling, case.variables))
    for name in sorted(own - set(every)):
        raise InputError(f'"{name}" is not a variable.{did_you_mean(name, every)}')
    conditions = existence_of(variables).conditions
    own.update(*(conditions[name].names for name in own & set(conditions)))
    for v in variables:
        if table is not None and v.name in own and v.previously is None and not table.find(v.name):
            raise InputError(
                f'"{v.name}" is not a column of {table.name}. If the case does not depend on it, '
                'list those that it does depend on, as in variables = ["wall"].'
            )
    return tuple(column for column, name in enumerate(every) if name in own)


def response_cases(
    problem: Problem,
    cases: Mapping[str, LoadCaseSpec],
    columns: Mapping[str, Sequence[int]],
    names: Names,
    tables: Mapping[str, Selection],
) -> dict[str, str]:
    """The load case that each response comes from, for those where that can be told.

    It is the case that lists it, else the one whose table has it, else the only one with no list.
    """
    stated = {case: set(map(names.spelling, spec.responses)) for case, spec in cases.items()}
    for own in stated.values():
        for name, members in problem.lists.items():
            own.update(members if name.removesuffix("_*") in own else ())
    open_ = [case for case, spec in cases.items() if spec.runnable and not stated[case]]
    found = {}
    for name in problem.responses:
        givers = [case for case in cases if name in stated[case]]
        if len(givers) > 1:
            raise InputError(f'{listed(givers)} each give "{name}". Rename it in one.')
        givers = givers or [c for c in cases if c in tables and tables[c].table.find(name)]
        if len(givers) > 1:
            shared = set.intersection(*(set(columns[case]) for case in givers))
            variables = [problem.variables[column] for column in sorted(shared)]
            _refuse_two_meanings(name, variables, {case: tables[case] for case in givers})
        if givers or len(open_) == 1:
            found[name] = max(givers or open_, key=lambda case: len(columns[case]))
    return found


def _refuse_two_meanings(
    response: str, variables: Sequence[Variable], tables: Mapping[str, Selection]
) -> None:
    """Tables that share a heading must agree, as they may on a mass but not on a stress."""
    seen: dict[bytes, tuple[str, float]] = {}
    agreements = []
    for case, table in tables.items() if variables else ():
        runs = table.runs(variables, [response])
        for design, (value,) in zip(runs.designs, runs.responses, strict=True):
            first, known = seen.setdefault(bytes(design), (case, value))
            if first != case:
                agreements.append(np.isclose(value, known, rtol=_SAME_RESULT, atol=0))
    if not agreements or not all(agreements):
        raise InputError(
            f'the tables of {listed(tables)} each have a column "{response}". Give each its own '
            f'heading, such as "{response}_{next(iter(tables))}".'
        )

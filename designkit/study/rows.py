"""Taking a study's runs from a table: which rows count, and what they say of the variables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from designkit.errors import InputError
from designkit.problem.formula import Formula, HasLabel, Name
from designkit.problem.variables import Variable, refuse_other_unit, space_of
from designkit.runs import Dropped, Row, Runs, Status
from designkit.solver.space import Array, Mask
from designkit.study.curve_files import CurveFiles, RowCurves
from designkit.tables import Column, Table, failed_runs, stand_in_warnings, status_columns
from designkit.wording import listed


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows of a table that neither `where` nor a status column rules out."""

    table: Table
    kept: Mask
    reasons: Mapping[int, str]
    failed: Mask

    @classmethod
    def whole(cls, table: Table) -> "Selection":
        every = np.ones(len(table), dtype=bool)
        return cls(table, every, {}, ~every)

    @classmethod
    def as_far_as_possible(cls, table: Table, where: Formula | None) -> "Selection":
        """Select a table's rows, and apply `where` only if the table has its columns."""
        applies = where is not None and all(map(table.find, where.names))
        return cls.of(table, where if applies else None)

    @classmethod
    def of(cls, table: Table, where: Formula | None) -> "Selection":
        failures = failed_runs(table)
        failed = np.isin(np.arange(len(table)), list(failures))
        kept, reasons = ~failed, dict(failures)
        if where is not None:
            status = set(status_columns(table))
            # Whoever filters on the status column has the last word on it.
            overrules = bool(status & {table.column(name) for name in where.names})
            meets = _meets(table, where, ~failed)
            kept = meets if overrules else meets & kept
            reasons = dict.fromkeys(map(int, np.flatnonzero(~meets)), f"not {where.text}") | reasons
            if len(table) and not kept.any():
                raise InputError(f"{table.name}: no row has {where.text}.{_seen(table, where)}")
        return cls(table, kept, reasons, failed & ~kept)

    def cells(self, name: str, is_text: bool) -> list[Any]:
        """The labels or finite numbers that the kept rows give a column."""
        column = self.table.column(name)
        if is_text:
            return [label for label in compress(self.table.labels(column), self.kept) if label]
        numbers = self.table.numbers(column, self.kept)[self.kept]
        return list(numbers[np.isfinite(numbers)].tolist())

    def raw_designs(self, variables: Sequence[Variable]) -> Array:
        """A row per row of the table, as it is written, with NaN where a value is missing."""
        return np.column_stack([self._encoded(variable) for variable in variables])

    def designs(self, variables: Sequence[Variable]) -> Array:
        """`raw_designs`, in which a variable that does not exist holds the middle of its range."""
        return space_of(variables).canonical(self.raw_designs(variables))

    def runs(
        self,
        variables: Sequence[Variable],
        responses: Sequence[str],
        curves: RowCurves | None = None,
    ) -> Runs:
        """The table's runs. The responses that `curves` has need no column."""
        table, curves = self.table, curves or RowCurves()
        columns = [table.column(name) for name in responses if name not in curves.numbers]
        designs = self.designs(variables)
        self._refuse_no_logarithm(variables, designs)
        values = np.empty((len(table), len(responses)))
        for index, name in enumerate(responses):
            if name in curves.numbers:
                values[:, index] = curves.numbers[name]
            else:
                values[:, index] = table.numbers(table.column(name), self.kept)
        placed = np.all(np.isfinite(designs), axis=1)
        ended_early = np.isin(np.arange(len(table)), list(curves.failures))
        values[ended_early] = np.nan
        answered = (np.isfinite(values).any(axis=1) | (not responses)) & ~ended_early
        used = self.kept & placed & answered
        pending = self.kept & ~answered & ~ended_early & self._at_foot(used, columns)
        status = np.select([used, pending], [Status.OK, Status.PENDING], Status.FAILED)
        held = placed & (self.kept | self.failed)
        return Runs(
            name=table.name,
            all_designs=designs[held],
            all_responses=np.where(used[:, None], values, np.nan)[held],
            status=status[held],
            origins=tuple(self._row(row) for row in np.flatnonzero(held)),
            dropped=self._dropped(variables, designs, responses, values, curves),
            all_curves={name: tuple(compress(each, held)) for name, each in curves.curves.items()},
            summary=table.summary,
            checksum=table.checksum,
            warnings=(
                *table.warnings,
                *curves.warnings,
                *stand_in_warnings(table, columns, used),
                *self._lost_labels(variables, designs, placed),
            ),
        )

    def _encoded(self, variable: Variable) -> Array:
        old = np.nan if variable.previously is None else variable.encode(variable.previously)
        if variable.previously is not None and self.table.find(variable.name) is None:
            return np.full(len(self.table), old)
        column = self.table.column(variable.name)
        if variable.is_text:
            labels = self.table.labels(column)
            codes = {label: variable.encode(label) if label else old for label in set(labels)}
            return np.array([codes[label] for label in labels], dtype=float)
        numbers = self.table.numbers(column, self.kept)
        if variable.previously is not None:
            numbers[[not label for label in self.table.labels(column)]] = old
        return numbers

    def _refuse_no_logarithm(self, variables: Sequence[Variable], designs: Array) -> None:
        for column, variable in enumerate(variables):
            for row in np.flatnonzero(self.kept & (designs[:, column] <= 0) & variable.log)[:1]:
                raise InputError(
                    f"{self.table.place(row)}: {variable.name} is {designs[row, column]:g}, which "
                    "has no logarithm. Leave out such rows with where, or leave out log."
                )

    def _lost_labels(
        self, variables: Sequence[Variable], designs: Array, placed: Mask
    ) -> Iterator[str]:
        """Warn where empty inputs cost a label all its runs, since it may be the best choice."""
        for column, variable in enumerate(variables if not placed[self.kept].all() else ()):
            codes = designs[:, column]
            lost = np.setdiff1d(codes[self.kept & np.isfinite(codes)], codes[self.kept & placed])
            for code in lost[:3] if variable.is_text else ():
                label, row = variable.decode(code), designs[self.kept & (codes == code)][0]
                empty = next(compress(variables, np.isnan(row))).name
                yield (
                    f'Every run with {variable.name} "{label}" is left out, as it has no {empty}. '
                    f"If {empty} does not exist there, give it "
                    f"when = \"{variable.name} != '{label}'\"."
                )

    def _at_foot(self, used: Mask, columns: Sequence[Any]) -> Mask:
        """The rows below the last finished run whose responses are blank, not marked as failed."""
        at_foot = np.arange(len(used)) > np.flatnonzero(used).max(initial=-1)
        for column in columns if at_foot.any() else ():
            at_foot &= np.array([not label for label in self.table.labels(column)])
        return at_foot

    def _row(self, row: Any) -> Row:
        return Row(str(self.table.files[row]), int(self.table.lines[row]))

    def _dropped(
        self,
        variables: Sequence[Variable],
        designs: Array,
        responses: Sequence[str],
        values: Array,
        curves: RowCurves,
    ) -> tuple[Dropped, ...]:
        lacks = ~np.isfinite(np.hstack([designs, values]))
        is_dropped = ~self.kept | lacks.any(axis=1)
        is_dropped[list(curves.failures)] = True
        dropped = [Dropped(*skipped) for skipped in self.table.skipped]
        for row in map(int, np.flatnonzero(is_dropped)):
            if row in curves.failures:
                reason = curves.failures[row]
            elif self.kept[row]:
                inputs, outputs = np.split(lacks[row], [len(variables)])
                reasons = [self._why_no_value(each, row) for each in compress(variables, inputs)]
                for name in compress(responses, outputs):
                    if name not in curves.numbers:
                        reasons.append(self.table.why_missing(self.table.column(name), row))
                    elif (name, row) in curves.reasons:
                        reasons.append(curves.reasons[name, row])
                reason = listed(dict.fromkeys(reasons), 4)
            else:
                reason = self.reasons[row]
            dropped.append(Dropped(**vars(self._row(row)), reason=reason))
        return tuple(dropped)

    def _why_no_value(self, variable: Variable, row: int) -> str:
        column = self.table.column(variable.name)
        if variable.is_text and (label := self.table.labels(column)[row]):
            return f'{variable.name} is "{label}", which is not one of its values'
        return self.table.why_missing(column, row)


@dataclass(frozen=True, eq=False)
class SampleTables:
    """A study's tables by load case, looked at as one. Its own `samples` are the case "".

    A study with no table has one of these too, which is false and has no column.
    """

    parts: Mapping[str, Selection]

    @classmethod
    def of(cls, tables: Mapping[str, Table], where: Formula | None) -> "SampleTables":
        """Apply `where` to the tables that have its columns. If none has, each reports the lack."""
        names = where.names if where else ()
        fits_any = any(all(map(table.find, names)) for table in tables.values())
        select = Selection.as_far_as_possible if fits_any else Selection.of
        return cls({case: select(table, where) for case, table in tables.items()})

    def __bool__(self) -> bool:
        return bool(self.parts)

    @property
    def name(self) -> str:
        return " + ".join(dict.fromkeys(part.table.name for part in self.parts.values()))

    @property
    def columns(self) -> list[Column]:
        return [column for part in self.parts.values() for column in part.table.columns]

    @property
    def count(self) -> int:
        return sum(int(part.kept.sum()) for part in self.parts.values())

    def having(self, name: str) -> list[Selection]:
        return [part for part in self.parts.values() if part.table.find(name)]

    def find(self, name: str) -> Column | None:
        return next((part.table.find(name) for part in self.having(name)), None)

    def unit(self, name: str, stated: str) -> str:
        """A column's unit, which must be the same in the study and in every table."""
        for table in (part.table for part in self.having(name)):
            found = table.column(name).unit
            refuse_other_unit(name, stated, found, table.name)
            stated = stated or found
        return stated

    def is_text(self, name: str) -> bool:
        return any(part.table.is_text(part.table.column(name)) for part in self.having(name))

    def values(self, name: str, is_text: bool) -> list[Any]:
        """The distinct values that the kept rows give a column, in order."""
        cells = [cell for part in self.having(name) for cell in part.cells(name, is_text)]
        if not is_text:
            return sorted(set(cells))
        spellings = {label.casefold(): label for label in reversed(cells)}
        return [spellings[folded] for folded in sorted(spellings)]

    def raw_designs(self, variables: Sequence[Variable]) -> Array:
        """The kept rows of the tables that have every variable, (n, d)."""
        designs = [
            part.raw_designs(variables)[part.kept]
            for part in self.parts.values()
            if all(v.previously is not None or part.table.find(v.name) for v in variables)
        ]
        return np.vstack([np.empty((0, len(variables))), *designs])

    def runs(
        self,
        variables: Sequence[Variable],
        responses: Sequence[str],
        columns: Mapping[str, Sequence[int]],
        curve_files: CurveFiles,
    ) -> Runs:
        """All the tables' runs. `columns` has those of the variables that each case depends on."""
        space, joined = space_of(variables), None
        for case in sorted(self.parts, key=lambda case: -len(columns[case])):
            part, own = self.parts[case], list(columns[case])
            derived = curve_files.derived_in(part.table, case)
            given = [
                i for i, name in enumerate(responses) if name in derived or part.table.find(name)
            ]
            if responses and not given:
                continue
            inputs, curves = [variables[column] for column in own], None
            if curve_files.curves:
                designs = np.tile(space.middle, (len(part.table), 1))
                designs[:, own] = part.designs(inputs)
                placed = part.kept & np.isfinite(designs).all(axis=1)
                curves = curve_files.read(part.table, case, placed, designs)
            runs = part.runs(inputs, [responses[index] for index in given], curves)
            designs = np.tile(space.middle, (len(runs.status), 1))
            values = np.full((len(runs.status), len(responses)), np.nan)
            designs[:, own], values[:, given] = runs.all_designs, runs.all_responses
            runs = replace(runs, all_designs=space.canonical(designs), all_responses=values)
            joined = runs if joined is None else joined.with_load_case(runs, own, given)
        return Runs.none(len(variables), len(responses)) if joined is None else joined


def _meets(table: Table, where: Formula, must_be_numbers: Mask) -> Mask:
    cells: dict[object, Any] = {}
    for step in where.steps:
        if isinstance(step, Name):
            cells[step.name] = table.numbers(table.column(step.name), must_be_numbers)
        elif isinstance(step, HasLabel):
            labels = table.labels(table.column(step.name))
            cells[step] = np.array([label.casefold() == step.label.casefold() for label in labels])
    return np.broadcast_to(np.asarray(where.evaluate(cells), dtype=bool), len(table))


def _seen(table: Table, where: Formula) -> str:
    if not where.names:
        return " Name a column in it."
    labels = dict.fromkeys(table.labels(table.column(where.names[0])))
    return f" {where.names[0]} is {listed(map(repr, labels), 6)}. Change the condition."

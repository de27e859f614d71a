"""The workbook's sheets: the design with its results, the working, and one for each surface."""

import math
import re

from openpyxl import Workbook
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Alignment, Font, PatternFill

import designkit
from designkit.analysis.optimum import Optimum
from designkit.analysis.outcome import rests_on_scatter, scalar
from designkit.analysis.predictive import SurrogateProblem
from designkit.errors import InputError
from designkit.problem.formula import Formula
from designkit.problem.limits import Limit
from designkit.report.code import conditions_of, response_trees
from designkit.report.review import starting_point
from designkit.report.workbook.built_parts import add_built_parts
from designkit.report.workbook.formulas import SheetPrinter, cells_for, literal
from designkit.report.workbook.inputs import add_input, grey_unless
from designkit.report.workbook.sheet import Content, Live, Sheet, cell
from designkit.solver.space import Array
from designkit.wording import counted
from designkit.workflow.fit import Fit
from surrogates.export.tree import Expression

MOST_CELLS = 600_000

_HEADING = PatternFill("solid", start_color="E3EAF0")
_BROKEN = PatternFill("solid", start_color="FCE0CC", end_color="FCE0CC")
_TEXT_COLUMNS = (1, 3, 7)


def workbook_of(fit: Fit, optimum: Optimum | None = None) -> Workbook:
    """With an `optimum`, the design starts there. Its front and built parts get a sheet each."""
    trees = response_trees(fit)
    _refuse_too_large(trees)
    start = starting_point(fit.study) if optimum is None else optimum.point
    book = _Builder(fit, start).build(trees)
    if optimum is not None and optimum.scatter:
        add_built_parts(book, optimum.scatter, fit.study.scatter.names)
    if optimum is not None and optimum.front:
        _add_front(book, optimum)
    return book


def _add_front(book: Workbook, optimum: Optimum) -> None:
    headings, rows = optimum.table()
    sheet = Sheet(book, "Front", 8, *(max(12, len(heading) + 2) for heading in headings))
    sheet.heading("design", *headings)
    for place, row in enumerate(rows, 1):
        sheet.add(place, *(None if content == "" else content for content in row))
    sheet.worksheet.freeze_panes = "B2"
    sheet.worksheet.auto_filter.ref = sheet.worksheet.dimensions
    book.move_sheet(sheet.worksheet, 2 - len(book.worksheets))


def _refuse_too_large(trees: dict[str, Expression]) -> None:
    sizes = {name: cells_for(tree) for name, tree in trees.items()}
    if (total := sum(sizes.values())) > MOST_CELLS:
        largest = max(sizes, key=lambda name: sizes[name])
        raise InputError(
            f"The surfaces are too large for a workbook: {total:,} cells, {sizes[largest]:,} of "
            f'them for "{largest}", where the limit is {MOST_CELLS:,}. Fit fewer --responses or '
            "--model quadratic, or use the sliders of --report FILE.html, or --out FILE.json "
            "with `designkit predict`."
        )


class _Builder:
    def __init__(self, fit: Fit, start: Array) -> None:
        self._fit, self._study = fit, fit.study
        self._book = Workbook()
        self._book.remove(self._book.active)
        self._front = Sheet(self._book, "Design", 40, 16, 9, 16, 13, 13, 44)
        self._working = Sheet(self._book, "Working", 40, 16)
        self._start = start
        self._at_start = SurrogateProblem(self._study, fit.surfaces).values(self._start[None])
        self._cells: dict[str, str] = {}
        self._printer = SheetPrinter(self._working, self._cells, is_elsewhere=True)

    def build(self, trees: dict[str, Expression]) -> Workbook:
        self._introduce()
        self._add_variables()
        self._add_responses(trees)
        self._add_formulas()
        self._add_limits()
        self._add_notes()
        return self._book

    def _introduce(self) -> None:
        front = self._front
        front.at(1, front.add(self._study.title)).font = Font(name="Calibri", size=14, bold=True)
        front.add("Type a design in the yellow cells. If results are blank, choose Enable Editing.")
        front.worksheet.sheet_view.showGridLines = False
        front.worksheet.sheet_properties.pageSetUpPr.fitToPage = True
        front.worksheet.page_setup.orientation = "landscape"
        front.worksheet.page_setup.fitToHeight = 0
        self._working.heading("The drop-down lists, the checked inputs, and parts of long formulas")

    def _heading(self, name: str, *last: str | None) -> None:
        row = self._front.heading(name, "value", "unit", "at the start", *last)
        for column in range(1, 8):
            side = "left" if column in _TEXT_COLUMNS else "right"
            self._front.at(column, row).fill = _HEADING
            self._front.at(column, row).alignment = Alignment(horizontal=side)

    def _result(self, name: str, live: str, unit: str, at_start: float, *more: Content) -> int:
        fixed = at_start if math.isfinite(at_start) else None
        return self._front.add(name, Live(live), unit or None, fixed, *more)

    def _formula(self, name: str, formula: Formula, unit: str, *more: Content) -> int:
        live = self._printer.print(formula)
        if name in self._study.statistics or rests_on_scatter(self._study, formula):
            name += ", with no scatter"
        return self._result(name, live, unit, scalar(formula.evaluate(self._at_start)), *more)

    def _add_variables(self) -> None:
        self._heading("Variable", "lower", "upper")
        first = self._front.next_row
        columns = zip(
            self._study.variables, self._start, self._study.samples.designs.T, strict=True
        )
        for variable, *numbers in columns:
            self._cells[variable.name] = add_input(self._front, self._working, variable, *numbers)
        self._add_conditions(first)

    def _add_conditions(self, first_row: int) -> None:
        """A variable that does not exist is greyed, and whatever is typed for it is not used."""
        study, usable = self._study, {}
        for column, variable in enumerate(study.variables):
            if (when := conditions_of(study).get(variable.name)) is None:
                continue
            exists = self._printer.define(f"{variable.name} exists", self._printer.print(when))
            chosen = (
                f"IF({exists},{self._cells[variable.name]},{literal(study.space.middle[column])})"
            )
            usable[variable.name] = self._printer.define(f"{variable.name}, as used", chosen)
            grey_unless(self._front, first_row + column, exists, variable.when)
        self._cells.update(usable)

    def _add_responses(self, trees: dict[str, Expression]) -> None:
        self._heading("Predicted response", "RMSE", "Q²", "model")
        study = self._study
        for count, (name, surface) in enumerate(self._fit.surfaces.items(), 1):
            # A sheet's name has 31 characters at most, and few signs.
            title = re.sub(r"[^\w -]|[^\x00-\uffff]|_(?=x)", " ", f"{count} {name}")[:31].strip()
            sheet = Sheet(self._book, title, 34, 18, 14, 12)
            sheet.heading(f"{name}: {surface.description_}")
            top = sheet.add("prediction")
            printer = SheetPrinter(sheet, self._cells, is_elsewhere=False)
            sheet.put(2, top, Live(printer.print(trees[name])))
            live = sheet.outside(cell(2, top))
            figures = (float(f"{surface.rmse_:.3g}"), round(surface.q2_, 4), surface.description_)
            row = self._result(name, live, study.unit(name), scalar(self._at_start[name]), *figures)
            self._cells[name] = self._front.outside(cell(2, row))

    def _add_formulas(self) -> None:
        study = self._study
        if study.formulas:
            self._heading("Formula")
        for name, formula in study.formulas.items():
            row = self._formula(name, formula, study.unit(name), None, None, formula.text)
            self._cells[name] = self._front.outside(cell(2, row))
        for goal in study.goals:
            self._heading("Minimize" if goal.sign > 0 else "Maximize")
            self._formula(goal.name, goal.formula, study.unit(goal.name))

    def _add_limits(self) -> None:
        front, study = self._front, self._study
        if not study.limits:
            return
        self._heading("Limit", "margin", "status")
        first = front.next_row
        for limit in study.limits:
            margin = cell(5, front.next_row)
            status = f'IF(ISERROR({margin}),"unknown",IF({margin}>=0,"holds","BROKEN"))'
            room = Live(_margin(limit, cell(2, front.next_row)))
            unit = study.unit(limit.value.bare_name)
            row = self._formula(limit.text, limit.value, unit, room, Live(status))
            front.at(6, row).alignment = Alignment(horizontal="right")
        rule = CellIsRule("notEqual", ['"holds"'], fill=_BROKEN, font=Font(bold=True))
        front.worksheet.conditional_formatting.add(f"F{first}:F{front.next_row - 1}", rule)

    def _add_notes(self) -> None:
        samples = self._study.samples
        self._front.heading("Notes")
        checksum = f" Checksum {samples.checksum}." if samples.checksum else ""
        source = f"Fitted to {counted(len(samples), 'run')} of {samples.name}.{checksum}"
        notes = [
            f"Written by designkit {designkit.__version__}. {source if samples else ''}",
            'RMSE is a typical error, cross-validated. "At the start" does not change: it is '
            "what designkit computes for the first design.",
            *self._fit.warnings,
        ]
        for note in notes:
            row = self._front.add(note)
            self._front.worksheet.merge_cells(f"A{row}:G{row}")
            self._front.at(1, row).alignment = Alignment(wrap_text=True, vertical="top")
            self._front.worksheet.row_dimensions[row].height = 15 * math.ceil(len(note) / 140)


def _margin(limit: Limit, value: str) -> str:
    if limit.is_equality:
        return f"{literal(limit.tolerance)}-ABS({value}-{literal(limit.lower)})"
    rooms = [
        f"{literal(bound)}-{value}" if sign > 0 else f"{value}-{literal(bound)}"
        for sign, bound in limit.sides
    ]
    return f"MIN({','.join(rooms)})" if len(rooms) > 1 else rooms[0]

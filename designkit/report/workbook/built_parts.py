"""The sheet of the optimum's built parts. Its figures come from sampling, so they are not live."""

import math
from collections.abc import Mapping

from openpyxl import Workbook

from designkit.analysis.scatter.findings import summary
from designkit.analysis.scatter.judgement import ScatterJudgement
from designkit.report.workbook.sheet import Sheet


def add_built_parts(book: Workbook, judgement: ScatterJudgement, inputs: tuple[str, ...]) -> None:
    blamed = [f"from {name}" for name in inputs]
    sheet = Sheet(book, "Built parts", 40, 16, 16, 12, *(max(12, len(b) + 2) for b in blamed))
    sheet.heading("These figures are for the design at the start, whatever is typed.")

    def blame(shares: Mapping[str, float]) -> list[float | None]:
        return [round(shares[name], 3) if name in shares else None for name in inputs]

    if judgement.limits:
        sheet.add(summary(judgement))
        sheet.heading("Limit", "share that fails", "sampling error", "index", *blamed)
        for risk in (*judgement.limits, judgement.together):
            index = round(risk.index, 3) if math.isfinite(risk.index) else None
            error = float(f"{risk.sampling_error:.2g}")
            sheet.add(risk.text, risk.failure_chance, error, index, *blame(risk.blame))
    sheet.heading("Value", "mean", "deviation", "unit", *blamed)
    for name, spread in judgement.spreads.items():
        sheet.add(name, spread.mean, spread.std, spread.unit or None, *blame(spread.blame))
    book.move_sheet(sheet.worksheet, 2 - len(book.worksheets))

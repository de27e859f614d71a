"""How well a study's curves are predicted."""

from collections.abc import Mapping

from designkit.analysis.fitting.curves import PredictedCurve
from designkit.report.blocks import Block, TableBlock
from designkit.report.views.samples import q2
from designkit.wording import number, quantity


def curve_accuracy_grid(curves: Mapping[str, PredictedCurve]) -> list[Block]:
    rows = [
        [
            name,
            f"{number(curve.x.min(), 4)} to {quantity(curve.x.max(), curve.x_unit, 4)}",
            str(len(curve.rows)),
            q2(curve.surface.q2_),
            quantity(curve.surface.rmse_, curve.unit, 2),
        ]
        for name, curve in curves.items()
    ]
    headings = ["curve", "over", "runs", "Q²", "RMSE"]
    return [TableBlock("Curves, cross-validated", headings, rows, left=(0, 1))] if rows else []

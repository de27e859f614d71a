from designkit.report.blocks import Block, Sentence, TableBlock, warning_sentences
from designkit.report.views.plan import MOST_ROWS
from designkit.report.views.samples import samples_blocks
from designkit.wording import labelled, number
from designkit.workflow.predict import Predictions

_RESPONSES_ABREAST = 3


def view(predictions: Predictions) -> list[Block]:
    blocks, names = samples_blocks(predictions.rows), list(predictions.values)
    for first in range(0, len(names), _RESPONSES_ABREAST):
        blocks.append(_grid(predictions, names[first : first + _RESPONSES_ABREAST], first == 0))
    blocks += [_curve_grid(predictions, name) for name in predictions.curves]
    if predictions.curves:
        where = "--json has the whole curves, and --out NAME.csv writes each to NAME-CURVE.csv."
        blocks.append(Sentence(where, "quiet"))
    if (more := len(predictions.rows) - MOST_ROWS) > 0:
        blocks.append(Sentence(f"{more:,} more are not shown; --out writes them all.", "quiet"))
    return [*blocks, *warning_sentences(predictions.warnings)]


def _curve_grid(predictions: Predictions, name: str) -> TableBlock:
    curve, (x, values, lower, upper) = predictions.saved.curves[name], predictions.curves[name]

    def cells(index: int, point: int) -> list[str]:
        band = f"{number(lower[index, point], 4)} to {number(upper[index, point], 4)}"
        where = x[index, point] if x.ndim > 1 else x[point]
        return [f"{number(values[index, point], 4)} ({band})", number(where, 4)]

    rows = [
        [
            str(row.line),
            *cells(index, values[index].argmax()),
            *cells(index, values[index].argmin()),
        ]
        for index, row in enumerate(predictions.rows.rows[:MOST_ROWS])
    ]
    at = labelled(f"at {curve.x_name}", curve.x_unit)
    title = f"The predicted curve {labelled(name, curve.unit)}, with its 95% band"
    return TableBlock(title, ["line", "highest", at, "lowest", at], rows)


def _grid(predictions: Predictions, names: list[str], titled: bool) -> TableBlock:
    def cell(name: str, index: int) -> str:
        lower, upper = predictions.lower[name][index], predictions.upper[name][index]
        return (
            f"{number(predictions.values[name][index])} ({number(lower, 4)} to {number(upper, 4)})"
        )

    rows = [
        [str(row.line), *(cell(name, index) for name in names)]
        for index, row in enumerate(predictions.rows.rows[:MOST_ROWS])
    ]
    headings = ["line", *(labelled(name, predictions.saved.units[name]) for name in names)]
    return TableBlock("Predictions, with 95% intervals" * titled, headings, rows)

"""A front of trade-offs as a short table, and the sentences that go with it."""

from collections.abc import Sequence

import numpy as np

from designkit.analysis.optima import choice
from designkit.analysis.optimum import Estimate, FrontPoint, minimized
from designkit.report.blocks import Block, TableBlock
from designkit.study import Study
from designkit.wording import chance, labelled, number

_MOST_ROWS = 9
_MOST_COLUMNS = 7


def front_table(
    study: Study, front: Sequence[FrontPoint], recommended: int | None, all_in: str
) -> list[Block]:
    """A selection of the front's designs. `all_in` says where the user finds the others."""
    if len(front) < 2 or recommended is None:
        return []
    rows = choice.spread(minimized(study, front), _MOST_ROWS, recommended)
    points = np.array([point.point for point in front])
    changing = np.ptp(study.space.to_unit(points), axis=0) > 1e-4
    shown = [
        variable for variable, changes in zip(study.variables, changing, strict=True) if changes
    ]
    if len(shown) + 2 * len(study.goals) > _MOST_COLUMNS:
        shown = []
    are_runs = all(point.run for point in front)
    has_chances = bool(study.limits_on) and not are_runs
    headings = [labelled(each.name, each.unit) for each in front[0].objectives]
    headings += [labelled(variable.name, variable.unit) for variable in shown]
    lines = []
    for row in rows:
        point = front[row]
        cells = [*map(_with_interval, point.objectives)]
        cells += [number(point.design.get(variable.name), 4) for variable in shown]
        if has_chances:
            cells.append("holds" if point.run else chance(point.probability))
        marks = ["recommended" if row == recommended else "", point.run]
        lines.append([str(row + 1), *cells, ", ".join(filter(None, marks))])
    headings = ["", *headings, *(["chance"] if has_chances else []), ""]
    count = f"{len(front)} simulated designs" if are_runs else f"{len(front)} designs"
    if len(rows) < len(front):
        count = f"{len(rows)} of its {count} ({all_in})"
    return [TableBlock(f"The front: {count}", headings, lines, left=(len(headings) - 1,))]


def _with_interval(estimate: Estimate) -> str:
    reach = max(estimate.upper - estimate.value, estimate.value - estimate.lower)
    if reach > 1e-4 * abs(estimate.value):
        return f"{number(estimate.value, 4)} ± {number(float(f'{reach:.2g}'))}"
    return number(estimate.value, 4)

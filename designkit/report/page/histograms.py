"""The built parts on the page: which fail, and a histogram of each value beside its limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designkit.analysis.scatter.findings import percent
from designkit.analysis.scatter.judgement import ScatterJudgement, Spread, shown_name
from designkit.problem.limits import Limit
from designkit.report.blocks import Block
from designkit.report.review import Review
from designkit.report.views.failure_chances import failure_table, notable_blame, shown_spreads
from designkit.wording import chance, labelled, number

_REACH = 1.0
"""A bound is drawn if it lies within so many widths of the histogram."""
_PADDING = 0.04


@dataclass(frozen=True)
class Histogram:
    """Places run from 0 to 100 across the picture, and heights up to 100."""

    label: str
    caption: str
    bars: Sequence[tuple[float, float, float]]
    """Each one's left edge, width and height."""
    barred: Sequence[tuple[float, float, float]]
    """For each bound, its place, and the left edge and width of what it does not allow."""
    ends: tuple[str, str]
    blame: Sequence[tuple[str, float]]


@dataclass(frozen=True)
class ScatterPanel:
    figures: Sequence[tuple[str, str]]
    failures: Sequence[Block]
    histograms: Sequence[Histogram]


def scatter_panel(judgement: ScatterJudgement, review: Review) -> ScatterPanel:
    limits, spreads = review.study.limits, shown_spreads(judgement)
    histograms = [
        _histogram(name, spread, [each for each in limits if shown_name(each.value) == name])
        for name, spread in spreads.items()
    ]
    return ScatterPanel(_figures(judgement), failure_table(judgement), histograms)


def _figures(judgement: ScatterJudgement) -> list[tuple[str, str]]:
    if not judgement.limits:
        return []
    figures = [("Parts that meet all limits", percent(judgement.reliability))]
    each = ", for each limit" if judgement.each else ""
    if judgement.target is not None:
        figures.append((f"Asked for{each}", f"{100 * judgement.target:.10g}%"))
    if judgement.confidence is not None:
        figures.append(("Confidence that this is reached", chance(judgement.confidence)))
    if judgement.assured is not None:
        assured = f"Reached with {100 * judgement.assured_at:g}% confidence{each}"
        figures.append((assured, percent(judgement.assured)))
    return figures


def _histogram(name: str, spread: Spread, limits: Sequence[Limit]) -> Histogram:
    edges, reach = np.array(spread.edges), _REACH * (spread.edges[-1] - spread.edges[0])
    sides = [side for limit in limits if not limit.is_equality for side in limit.sides]
    near = [bound for _, bound in sides if edges[0] - reach < bound < edges[-1] + reach]
    low, high = min([edges[0], *near]), max([edges[-1], *near])
    low, high = low - _PADDING * (high - low), high + _PADDING * (high - low)

    def place(value: float) -> float:
        return round(float(np.clip(100 * (value - low) / (high - low), 0, 100)), 2)

    caption = f"mean {number(spread.mean, 4)}, deviation {number(spread.std, 3)}"
    caption += "".join(f", limit {number(bound)}" for _, bound in sides)
    tallest = max(spread.shares)
    return Histogram(
        labelled(name, spread.unit),
        caption,
        bars=[
            (place(left), round(place(right) - place(left), 2), round(100 * share / tallest, 1))
            for left, right, share in zip(edges[:-1], edges[1:], spread.shares, strict=True)
            if share
        ],
        barred=[
            (at, at, 100 - at) if sign > 0 else (at, 0.0, at)
            for sign, at in ((sign, place(bound)) for sign, bound in sides)
            if at != (100 if sign > 0 else 0)
        ],
        ends=(number(low, 4), number(high, 4)),
        blame=notable_blame(spread.blame),
    )

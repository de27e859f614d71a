"""Each limit as a bar: where it allows the value to be, and where the value is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designkit.analysis.optimum import Check
from designkit.analysis.outcome import margin, scalar
from designkit.problem.limits import Limit
from designkit.report.review import Review
from designkit.report.views.optimize import interval
from designkit.wording import chance, number, quantity

_HAIR = 1e-12
"""How far a bound of zero is moved so that listed values can land on it."""
_PADDING = 0.2
_LEAST_PADDING = 0.01
"""As a share of the bound, so that round-off is not blown up to the width of the bar."""


@dataclass(frozen=True)
class Bar:
    """Places run from 0 to 1 along the bar."""

    text: str
    status: str
    tone: str
    caption: str
    allowed: tuple[float, float]
    bounds: Sequence[tuple[float, str]]
    interval: tuple[float, float] | None
    marks: Sequence[tuple[str, float]]


def limit_bars(review: Review) -> list[Bar]:
    study, optimum, run = review.study, review.optimum, review.run
    if optimum is None and run is None:
        return []
    checks = optimum.constraints if optimum else [None] * len(study.limits)
    simulated = [math.nan] * len(study.limits)
    if run is not None:
        responses = np.array([list(run.responses.values())])
        values = study.values(study.encode(run.design)[None], responses)
        simulated = [scalar(limit.value.evaluate(values)) for limit in study.limits]
    units = [study.unit(limit.value.bare_name) for limit in study.limits]
    rows = zip(study.limits, checks, simulated, units, strict=True)
    return [_bar(*each) for each in rows if each[0] in review.governing_limits]


def _bar(limit: Limit, check: Check | None, simulated: float, unit: str) -> Bar:
    fitted = check is not None and not check.exact
    marks = {"predicted": check.estimate.value} if check else {}
    if not math.isnan(simulated) and (fitted or check is None):
        marks["simulated"] = simulated
    ends = (check.estimate.lower, check.estimate.upper) if check and fitted else ()
    bounds = list(dict.fromkeys(bound for _, bound in limit.sides))
    shown = [0.0 if abs(bound) == _HAIR and not fitted else bound for bound in bounds]
    low, high = _extent([*bounds, *marks.values(), *ends], max(map(abs, shown)))

    def place(value: float) -> float:
        return float(np.clip(np.nan_to_num((value - low) / (high - low)), 0, 1))

    return Bar(
        limit.text,
        *_status(limit, check, marks.get("simulated")),
        caption=_caption(check, marks.get("simulated"), unit),
        allowed=(place(limit.lower), place(limit.upper)),
        bounds=list(zip(map(place, bounds), map(number, shown), strict=True)),
        interval=(place(ends[0]), place(ends[1])) if ends else None,
        marks=[(kind, place(value)) for kind, value in marks.items() if math.isfinite(value)],
    )


def _extent(values: Sequence[float], size: float) -> tuple[float, float]:
    finite = [value for value in values if math.isfinite(value)]
    low, high = min(finite), max(finite)
    padding = max(_PADDING * (high - low), _LEAST_PADDING * size, 0 if size else 1e-3)
    return low - padding, high + padding


def _status(limit: Limit, check: Check | None, simulated: float | None) -> tuple[str, str]:
    """A few words and their tone. A simulation outranks a prediction."""
    if simulated is not None:
        return ("holds", "good") if margin(limit, simulated) >= 0 else ("broken", "poor")
    if check is None:
        return "unknown", "caution"
    if check.exact:
        return ("holds exactly", "good") if check.margin >= 0 else ("broken", "poor")
    if check.probability is None:
        return ("met as predicted", "caution") if check.margin >= 0 else ("broken", "poor")
    tone = "good" if check.probability >= 0.9 else "caution" if check.margin >= 0 else "poor"
    return f"{chance(check.probability)} chance", tone


def _caption(check: Check | None, simulated: float | None, unit: str) -> str:
    parts = [] if simulated is None else [f"simulated {quantity(simulated, unit)}"]
    if check is not None:
        value = quantity(check.estimate.value, unit)
        parts.append(value if check.exact else f"predicted {value} ({interval(check.estimate)})")
        if check.binding and check.margin >= 0:
            parts.append("binds")
    return " · ".join(parts)

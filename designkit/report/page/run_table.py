"""Every run as the page's table, parallel coordinates and scatter plot are given it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from designkit.analysis.outcome import margin
from designkit.problem.formula import Formula, Name
from designkit.report.page.curves import curves_data
from designkit.report.page.plotted import spread_out
from designkit.report.page.script import packed
from designkit.report.review import Review
from designkit.report.views.samples import nominal_label
from designkit.runs import Row, Runs, Status
from designkit.solver.space import Array, Indices
from designkit.study import Study
from designkit.wording import listed

MOST_RUNS = 20_000
MOST_NUMBERS = 600_000
"""Each takes 11 bytes of the page."""

_LOG_RATIO = 200
"""A positive response that spans this factor, mostly near its low end, gets a log axis."""


def outputs_of(study: Study) -> dict[str, Formula]:
    """What the page shows of a design: the objectives, then the responses and the formulas."""
    outputs = {goal.name: goal.formula for goal in study.goals}
    names = [name for name in (*study.responses, *study.formulas) if name not in study.statistics]
    return outputs | {name: Formula(name, (Name(name),)) for name in names}


def runs_data(review: Review) -> dict[str, Any] | None:
    study, runs = review.study, review.study.runs_so_far
    if not len(runs.status):
        return None
    values = study.values(runs.all_designs, runs.all_responses)
    exists = study.space.exists(runs.all_designs)
    columns = {
        variable.name: np.where(exists[:, column], runs.all_designs[:, column], np.nan)
        for column, variable in enumerate(study.variables)
    }
    for name, formula in outputs_of(study).items():
        columns.setdefault(name, np.broadcast_to(formula.evaluate(values), len(runs.status)))
    suspects = _suspects(review)
    shown = spread_out(len(runs.status), min(MOST_RUNS, MOST_NUMBERS // len(columns)))
    shown = np.union1d(shown, list(suspects)).astype(np.intp)
    states = _states(review, values, shown)
    return {
        "count": len(runs.status),
        "variables": len(study.variables),
        "columns": [_column(study, name, numbers[shown]) for name, numbers in columns.items()],
        "places": _places(runs, shown, review.record),
        "states": [state for state, _ in states],
        "notes": [note for _, note in states],
        "outliers": [listed(suspects.get(run, ())) for run in shown.tolist()],
        "curves": curves_data(study, shown),
        "hasLimits": bool(study.limits),
    }


def _column(study: Study, name: str, numbers: Array) -> dict[str, Any]:
    variable = next((each for each in study.variables if each.name == name), None)
    finite = numbers[np.isfinite(numbers)]
    is_positive = bool(len(finite) and finite.min() > 0)
    if variable is not None:
        log = variable.log and is_positive
    else:
        log = is_positive and finite.max() > max(_LOG_RATIO * finite.min(), 10 * np.median(finite))
    limits = [limit for limit in study.limits if limit.value.bare_name == name]
    return {
        "label": nominal_label(study, name),
        "values": packed(np.where(np.isfinite(numbers), numbers, np.nan)),
        "texts": variable.values if variable and variable.is_text else None,
        "integer": bool(len(finite) and (finite % 1 == 0).all()),
        "log": bool(log),
        "bounds": [bound for limit in limits for _, bound in limit.sides],
        "isObjective": any(name == goal.name for goal in study.goals),
    }


def _suspects(review: Review) -> dict[int, list[str]]:
    """For each outlying run, counted among all runs, the responses in which it is."""
    fitted = np.flatnonzero(review.study.runs_so_far.status == Status.OK)
    found: dict[int, list[str]] = {}
    for name, surface in review.fit.surfaces.items() if review.fit else ():
        for run in fitted[review.study.runs_for(name)[surface.outliers_]].tolist():
            found.setdefault(run, []).append(name)
    return found


def _states(review: Review, values: Mapping[str, Any], shown: Indices) -> list[tuple[str, str]]:
    """Each run's key in STATES of static/runs.js, and what more there is to say of it."""
    study, runs = review.study, review.study.runs_so_far
    reasons = {Row(row.file, row.line): row.reason for row in runs.dropped} | dict(review.failures)
    limited = [
        np.broadcast_to(each.value.evaluate(values), len(runs.status)) for each in study.limits
    ]

    def state(run: int) -> tuple[str, str]:
        reason = reasons.get(runs.origins[run], "")
        if runs.status[run] != Status.OK:
            return ("failed", reason) if runs.status[run] == Status.FAILED else ("pending", "")
        margins = [
            (each.text, margin(each, v[run])) for each, v in zip(study.limits, limited, strict=True)
        ]
        if broken := [text for text, room in margins if room < 0]:
            return "broken", listed(broken, 3)
        return "ok" if all(room >= 0 for _, room in margins) else "unknown", reason

    return [state(run) for run in shown.tolist()]


def _places(runs: Runs, shown: Indices, record: str) -> list[str]:
    tables = {row.file for row in runs.origins} - {record}

    def place(row: Row) -> str:
        if row.file == record:
            return f"run {row.line}"
        return f"{row.file}, line {row.line}" if len(tables) > 1 else f"line {row.line}"

    return [place(runs.origins[run]) for run in shown.tolist()]

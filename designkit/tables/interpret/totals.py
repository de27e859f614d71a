"""Rows of totals, means and the like, which look like runs and would ruin a fit."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from designkit.tables.parse.cells import patterns
from designkit.tables.parse.values import Kind
from designkit.tables.table import Table, quoted

_TOTAL = (
    r"(?:grand |sub ?)?totals?|sum|summe|gesamt\w*|suma|somme|somma|totale|totaal|σ|合計|合计|总计"
    r"|итого|всего|합계"
)
_STATISTIC = (
    r"mean|average|avg|median|min(?:imum)?|max(?:imum)?|st(?:an)?d(?:ard)?[ ._]*(?:dev\w*)?|sd"
    r"|variance|count|range|mittel(?:wert)?|durchschnitt|promedio|media|média|moyenne|平均値?|平均值"
    r"|среднее|평균|\d\d%"
)
_SUMMARY = re.compile(
    rf"(?:column |overall )?(?:(?P<total>{_TOTAL})|{_STATISTIC})"
    r"(?: values?| of (?:all )?\w+| ?\([^()]*\))?[ .:]*",
    re.I,
)
_STATISTICS: tuple[Callable[[Any], Any], ...] = (np.sum, np.mean, np.min, np.max, np.median, np.std)
_FEWEST_RUNS = 3


def without_totals(table: Table, *, is_series: bool = False) -> Table:
    """Return the table with its rows of totals and statistics moved to `skipped`.

    A series, such as a loop, may well end at the mean of its points, so that raises no doubt.
    """
    if table.run_names:
        return table
    labels, certain = _labelled_rows(table)
    foot = len(table)
    while foot - 1 in labels:
        foot -= 1
    rows = {
        row
        for row in labels
        if row in certain or (row >= foot and _agrees(table, row, foot, _STATISTICS, share=0.6))
    }
    if any(row >= foot for row in rows):
        rows |= set(range(foot, len(table)))
    doubts = [
        f"{table.place(row)} is labelled {quoted(labels[row])} and was kept as a run. If it sums "
        "up the others, delete it."
        for row in range(foot, len(table))
        if row not in rows
    ]
    table = table.skipping({row: f"a summary, not a run: {quoted(labels[row])}" for row in rows})
    return _without_bare_total(replace(table, warnings=(*table.warnings, *doubts)), is_series)


def _labelled_rows(table: Table) -> tuple[dict[int, str], set[int]]:
    """Return the rows with a label such as "Mean", and those of them that cannot be runs."""
    labels, certain = {}, set()
    for column in table.columns:
        values = table.values[column.name]
        if (
            values.texts is None
            or not values.kinds.any()
            or not any(map(_SUMMARY.fullmatch, patterns(values.texts)))
        ):
            continue
        words = np.flatnonzero((values.kinds == Kind.TEXT) | (values.kinds == Kind.OTHER_UNIT))
        texts = {row: values.texts[row] for row in words.tolist()}
        matches = {text: _SUMMARY.fullmatch(text) for text in set(texts.values())}
        rows = [row for row, text in texts.items() if matches[text]]
        if all(texts[row].endswith("%") for row in rows):  # quartiles come beside a mean
            continue
        is_category = len({texts[row] for row in rows}) < len(rows)  # load = "min", "max", ...
        among_numbers = len(rows) == len(texts) and (
            not table.is_text(column) or 2 * len(rows) < len(table)
        )
        is_names = len(matches) == len(texts) > 2 * len(rows)
        for row in rows:
            match = matches[texts[row]]
            if among_numbers and (not is_category or not table.is_text(column)):
                certain.add(row)
            elif is_category:
                continue
            elif match and (match["total"] or (is_names and _has_gaps(table, row))):
                certain.add(row)
            labels[row] = texts[row]
    return labels, certain


def _has_gaps(table: Table, row: int) -> bool:
    """Tell whether a row is set apart by an empty line, or by a blank in a full column."""
    if row > 1 and table.lines[row] - table.lines[row - 1] > table.lines[1] - table.lines[0]:
        return True
    return any(
        not values.text(row) and row and not (values.kinds[:row] == Kind.MISSING).any()
        for values in table.values.values()
    )


def _agrees(
    table: Table, row: int, runs: int, statistics: tuple[Callable[[Any], Any], ...], share: float
) -> bool:
    """Tell whether `share` of a row's numbers are one statistic of the first `runs` rows."""
    hits, count = np.zeros(len(statistics)), 0
    for values in table.values.values():
        number, above = values.numbers[row], values.numbers[:runs]
        above = above[~np.isnan(above)]
        if np.isnan(number) or len(above) < 2 or above.min() == above.max():
            continue
        count += 1
        decimals = len(re.split(r"[.,]", values.text(row) + ".")[1])
        with np.errstate(all="ignore"):
            # To its last printed digit, but never so loosely that an ordinary run would pass.
            rounding = min(0.51 * 10.0 ** -min(decimals, 300), 0.02 * np.ptp(above))
            tolerance = rounding + 1e-6 * abs(number)
            hits += [abs(statistic(above) - number) <= tolerance for statistic in statistics]
        if share == 1 and hits.max() < count:
            return False
    return count > 0 and bool(hits.max() >= share * count)


def _without_bare_total(table: Table, is_series: bool) -> Table:
    """A last row that holds the sum or the mean of every column needs no label."""
    last = len(table) - 1
    if last < _FEWEST_RUNS:
        return table
    numbers = np.array([values.numbers[last] for values in table.values.values()])
    is_sum = _agrees(table, last, last, (np.sum,), share=1)
    is_mean = _agrees(table, last, last, (np.mean,), share=1)
    if not (is_sum or is_mean) or not np.nansum(np.abs(numbers)):
        return table
    what = "sums" if is_sum else "means"
    # The centre point of a designed experiment is the mean of its inputs, but is a run.
    has_results = any(
        len(np.unique(values.numbers)) > 5 and not np.isnan(values.numbers[last])
        for values in table.values.values()
    )
    is_apart = _has_gaps(table, last)
    if not has_results and not (is_sum and is_apart):
        return table
    if is_apart or (is_sum and np.count_nonzero(np.nan_to_num(numbers)) > 2):
        return table.skipping({last: f"a summary, not a run: the {what} of the rows above"})
    if is_series:
        return table
    doubt = (
        f"{table.place(last)} holds the {what} of the rows above it and was kept as a run. "
        "If it is not one, delete it."
    )
    return replace(table, warnings=(*table.warnings, doubt))

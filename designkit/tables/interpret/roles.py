"""Guessing what each column of a table is for."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from designkit.tables.interpret.failures import failed_runs, status_columns
from designkit.tables.parse.columns import ANSYS_HEADING, Column, is_unnamed
from designkit.tables.parse.values import Kind
from designkit.tables.table import Table
from surrogates.arrays import Array, Mask

_COUNTER = (
    r"#|№|no|nr|num|number|id|idx|index|name|run|case|caso|job|trial|sample|design|point|dp|exp"
    r"|experiment|iter|iteration|eval|scenario|sim|simulation|model|row|lauf|versuch|std|order"
    r"|variation|variant|evaluation|nummer"
)
_COUNTER_NAME = re.compile(rf"(?:(?:{_COUNTER}) ?)+")
_BOOKKEEPING = re.compile(
    r".* id|id|seed|batch|date(?:time)?(?: .*)?|timestamp|notes?|comments?|remarks?|(?:run|wall|cpu"
    r"|solve|solver|elapsed) ?time(?: .*)?|elapsed(?: .*)?|time req.*|retained|feasible|host"
)
_RESPONSE_WORDS = re.compile(
    r"stress|strain|displ?\b|displacement|deform|deflect|\bmass[ae]?\b|weight|safety|\bfos\b|freq"
    r"|energy|accel|intrusion|\bmax|\bmin\b|minimum|peak|\bmean|average|cost|drag|\blift|efficien"
    r"|\bloss|\bdrop$|\byield$|response|\bobj|output|result|stiffness|buckl|mises|reaction|life"
    r"|volume|^[yfg] ?\d*$"
)
_INPUT_WORDS = re.compile(
    r"thick|width|height|length|radi(?:us|o)|diam|angle|angulo|depth|pitch|offset|spacing|\bnum"
    r"|count|input|param|material|modulus|\bwall|^(?:x|dv) ?\d*$|^[trwhdlb](?: \w+|\d*)$"
)
# Solvers head a result with its expression: HFSS's dB(S(1,1)), COMSOL's solid.mises or a probe.
_EXPRESSION = re.compile(
    r"(?i:\b(?:db\w*|mag|abs|re|im|real|imag|c?ang_\w+|arg|vswr|max\w*|min\w*|avg|rms|sqrt|log10"
    r"|(?:int|ave)op\d*)\()|\b[SYZ]t?\(\w+[, ]\w+\)|, Point: |\bProbe\b"
    r"|\b(?:comp\d+|solid|shell|beam|truss|mbd|ht|spf|emw|ewfd|mf|mef|rmm|ec|es|acpr|tds)\d?\.[A-Za-z]"
)
# Optuna's table of trials says in each heading what the column is.
_STATED_INPUT = re.compile(r"params[_ ].+")
_STATED_RESPONSE = re.compile(r"values?|values[_ ].+|user_attrs[_ ].+")
_TRIAL_BOOKKEEPING = re.compile(r"number|duration|system_attrs.*")
_MOST_LABELS = 20
_MOST_ROWS_JUDGED = 500
_MOST_PREDICTORS = 60
_HANDICAP_OF_RESPONSES_FIRST = 5.0
_SPLIT_FAMILY = 15.0
"""The handicap of a cut between two columns that differ only in a number."""
_FEWEST_SHUFFLED = 12
"""Fewer whole numbers in no order may well be a variable's levels."""


@dataclass(frozen=True)
class Roles:
    """Column names by their likely use. Each column is in one group; an input may hold labels."""

    inputs: tuple[str, ...]
    responses: tuple[str, ...]
    identifiers: tuple[str, ...]
    status: tuple[str, ...]
    constant: tuple[str, ...]
    text: tuple[str, ...]


def guess_roles(table: Table, *, results_apart: bool = False) -> Roles:
    """Sort the columns by what the file says of them, or else by their names, order and values.

    With `results_apart`, in files of their own, the table is taken to have no response unless a
    heading says so.
    """
    good = np.ones(len(table), dtype=bool)
    good[list(failed_runs(table))] = False
    status = status_columns(table)
    stated = _roles_in_headings(table)
    roles = {
        column.name: "status"
        if column in status
        else _evident_role(table, column, good, column.role or stated.get(column.name))
        for column in table.columns
    }
    open_ = [
        column for column in table.columns if roles[column.name] in (None, "input", "response")
    ]
    if "input" in stated.values():
        inputs = {column for column in open_ if roles[column.name] == "input"}
    elif results_apart and not any(map(_is_headed_as_result, open_)):
        inputs = set(open_)
    else:
        inputs = _likely_inputs(table, open_, good)
    empty = {c for c in open_ if (table.values[c.name].kinds == Kind.MISSING).all()}
    # Empty columns are the responses of a plan that is still to be run, and otherwise of no use.
    is_plan = set(open_) <= inputs | empty
    for column in open_:
        if column in empty:
            guess = "response" if is_plan and column not in inputs else "text"
        else:
            guess = "input" if column in inputs else "text" if table.is_text(column) else "response"
        roles[column.name] = roles[column.name] or guess
    groups = ("input", "response", "identifier", "status", "constant", "text")
    return Roles(*(tuple(name for name in roles if roles[name] == group) for group in groups))


def counter_columns(table: Table) -> list[Column]:
    """Return the columns whose name or values say that they number the runs."""
    return [
        column
        for column in table.columns
        if column.role in (None, "identifier")
        and (_COUNTER_NAME.fullmatch(_spaced(column.name)) or _counts_the_runs(table, column))
    ]


def _is_headed_as_result(column: Column) -> bool:
    """A bare y or f1 is too little to go by: it is as often a coordinate or a coefficient."""
    name = _spaced(column.name)
    is_worded = len(name.rstrip(" 0123456789")) > 1 and _RESPONSE_WORDS.search(name)
    return bool(column.role == "response" or is_worded or _EXPRESSION.search(column.name))


def _spaced(name: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.-]", " ", name).casefold().split())


def _roles_in_headings(table: Table) -> dict[str, str]:
    """Return the roles in Optuna's table of trials, and none for any other table."""
    names = [column.name for column in table.columns]
    inputs = list(filter(_STATED_INPUT.fullmatch, names))
    responses = list(filter(_STATED_RESPONSE.fullmatch, names))
    if not inputs or not (responses or "datetime_start" in names):
        return {}
    return (
        dict.fromkeys(filter(_TRIAL_BOOKKEEPING.fullmatch, names), "identifier")
        | {name: "response" for name in responses if not table.is_text(table.column(name))}
        | dict.fromkeys(inputs, "input")
    )


def _evident_role(table: Table, column: Column, good: Mask, stated: str | None) -> str | None:
    values, name = table.values[column.name], _spaced(column.name)
    is_text = table.is_text(column)
    cells = np.array(table.labels(column), dtype=object) if is_text else values.numbers
    filled = cells[good & ((cells != "") if is_text else (values.kinds == Kind.NUMBER))].tolist()
    distinct = len(set(filled))
    if distinct == 1 and len(filled) > 1 and (not is_text or 2 * len(filled) > good.sum()):
        return "constant"
    if stated:
        return stated
    if (values.kinds == Kind.COMPLEX).any():
        return "text"
    if _BOOKKEEPING.fullmatch(name):
        return "text" if is_text and distinct < len(table) else "identifier"
    if not is_text:
        return "identifier" if _counts_the_runs(table, column) else None
    if distinct == len(filled) == good.sum() and (distinct > 5 or _COUNTER_NAME.fullmatch(name)):
        return "identifier"
    if _COUNTER_NAME.fullmatch(name) and distinct > _MOST_LABELS:
        return "identifier"
    is_sparse = len(filled) < 0.9 * good.sum() and not _is_conditional(table, column, good)
    return "text" if distinct > _MOST_LABELS or is_sparse else None


def _is_conditional(table: Table, column: Column, good: Mask) -> bool:
    """Tell whether a column is blank exactly where another has some of its few values."""
    blank = (table.values[column.name].kinds == Kind.MISSING)[good]
    if not 1 < blank.sum() < len(blank) - 1:
        return False
    for other in table.columns[:_MOST_PREDICTORS]:
        if other == column:
            continue
        is_text = table.is_text(other)
        cells = np.array(table.labels(other)) if is_text else table.values[other.name].numbers
        if (table.values[other.name].kinds[good] == Kind.MISSING).any():
            continue
        levels, codes = np.unique(cells[good], return_inverse=True)
        is_few = len(levels) <= min(_MOST_LABELS, len(blank) / 3)
        if is_few and not np.isin(codes[blank], codes[~blank]).any():
            return True
    return False


def _counts_the_runs(table: Table, column: Column) -> bool:
    numbers = table.values[column.name].numbers
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) < 2 or (numbers % 1).any():
        return False
    if _COUNTER_NAME.fullmatch(_spaced(column.name)):
        return 2 * len(np.unique(numbers)) > len(numbers) or len(np.unique(numbers)) > _MOST_LABELS
    if column != table.columns[0] or len(table.columns) < 3:
        return False
    if is_unnamed(column) and not is_unnamed(table.columns[1]):
        return True
    # A table sorted by a result has its run numbers shuffled; a coded hypercube has all shuffled.
    second = np.sort(table.values[table.columns[1].name].numbers)
    if len(numbers) >= _FEWEST_SHUFFLED and len(table.columns) > 3 and not _counts(second):
        numbers = np.sort(numbers)
    return _counts(numbers) and not _INPUT_WORDS.search(_spaced(column.name))


def _counts(numbers: Array) -> bool:
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def _response_scores(table: Table, columns: list[Column], good: Mask) -> Array:
    """Return, for each column, evidence that it is a response (above 0) or an input (below)."""
    rows = np.flatnonzero(good)
    rows = rows[:: len(rows) // _MOST_ROWS_JUDGED + 1]
    scores, before = [], list[Array]()
    parts: list[Array] = []
    distinct = (np.unique(table.values[column.name].numbers[rows]) for column in columns)
    first = next((x for x in distinct if len(x) >= 8 and not np.isnan(x).any()), None)
    is_planned = first is not None and _is_uniform(first)
    for column in columns:
        name, numbers = _spaced(column.name), table.values[column.name].numbers[rows]
        if column.role:
            score = 20.0 if column.role == "response" else -20.0
        elif table.is_text(column):
            score = -0.5
        elif _EXPRESSION.search(column.heading):
            score = 5.0
        elif column.name.startswith("$") or _completes_a_sum(numbers, parts):
            score = -3.0  # a project variable of Ansys Electronics, or a mixture's last part
        else:
            score = 1.5 * bool(_RESPONSE_WORDS.search(name)) - 1.5 * bool(_INPUT_WORDS.search(name))
            is_conditional = _is_conditional(table, column, good)
            exists = ~np.isnan(numbers) if is_conditional else slice(None)
            predictors = [ranks[exists] for ranks in before[:_MOST_PREDICTORS]]
            score += _evidence_of_values(numbers[exists], predictors, is_planned)
        scores.append(score)
        parts = [numbers, *parts[:_MOST_PREDICTORS]]
        if np.count_nonzero(~np.isnan(numbers)) > 1:
            before.append(_ranks(numbers))
    return np.array(scores)


def _completes_a_sum(numbers: Array, parts: list[Array]) -> bool:
    """Tell whether a column and two or more of those just before it have a fixed sum."""
    if len(parts) < 2 or len(numbers) < 5:
        return False
    with np.errstate(all="ignore"):
        sums = numbers + np.cumsum(parts, axis=0)[1:]
        return bool((np.ptp(sums, axis=1) < 0.01 * np.ptp(numbers)).any())


def _unevenness(levels: Array) -> float:
    """The largest gap between ascending values and even ones, plain or over decades in logs."""
    with np.errstate(all="ignore"):
        scales = [levels, np.log(levels)] if levels[-1] > 30 * levels[0] > 0 else [levels]
        even = np.linspace(0, 1, len(levels))
        return min(float(np.abs((x - x[0]) / np.ptp(x) - even).max()) for x in scales)


def _is_uniform(levels: Array) -> bool:
    # Kolmogorov's statistic, which a uniform random sample seldom takes above 1.4.
    return bool(_unevenness(levels) * np.sqrt(len(levels)) < 1.4)


def _evidence_of_values(numbers: Array, before: list[Array], is_planned: bool) -> float:
    """Inputs are full, unrelated, and even or on a few levels. Responses follow from them."""
    known = np.sort(numbers[~np.isnan(numbers)])
    if len(known) < 2:
        return 5.0 if len(numbers) > len(known) else 0.0
    score = 1.5 * (len(known) < len(numbers))
    levels = np.unique(known)
    if len(levels) <= max(2, min(len(known) / 2.5, 12)) < len(known):
        score -= 1.5
    elif len(levels) >= 8:
        score += -1.5 if _unevenness(levels) < 1.2 / len(levels) + 0.01 else 0.0
        score += -1.0 * (len(levels) >= 40) if _is_uniform(levels) else 0.5
    explained = _explained_share(_ranks(numbers), before)
    if explained is None:
        return score
    # A plan's inputs are unrelated, so a column that follows them even in part is a response.
    chance = np.sqrt(4 * len(before) + 2) / max(len(numbers) - 2 * len(before), 1)
    is_dependent = is_planned and explained > max(0.25, 4 * chance)
    return score + max(4 * explained - 1.5, 2.0 if is_dependent else -1.5)


def _ranks(numbers: Array) -> Array:
    """Return ranks from -0.5 to 0.5, which no outlier or scale can upset. NaN is in the middle."""
    known = np.sort(numbers[~np.isnan(numbers)])
    places = np.searchsorted(known, numbers, "left") + np.searchsorted(known, numbers, "right")
    return np.where(np.isnan(numbers), 0.0, places / (2 * len(known)) - 0.5)


def _explained_share(ranks: Array, before: list[Array]) -> float | None:
    """Return the adjusted R² of a column on those before it, or None where rows are too few."""
    squares = [other**2 for other in before] if len(ranks) > 4 * len(before) + 4 else []
    terms = np.column_stack([np.ones(len(ranks)), *before, *squares])
    spare = len(ranks) - terms.shape[1]
    if spare < 3 or not ranks.any():
        return None
    residuals = ranks - terms @ np.linalg.lstsq(terms, ranks)[0]
    return max(0.0, 1 - float(residuals @ residuals / spare / ranks.var(ddof=1)))


def _are_kin(one: Column, other: Column) -> bool:
    """Tell whether two columns are one quantity at two places, as cell_4_t and cell_5_t are."""
    stem, other_stem = (re.sub(r"\d+", "0", column.name) for column in (one, other))
    return stem == other_stem and one.unit == other.unit and not is_unnamed(one)


def _likely_inputs(table: Table, columns: list[Column], good: Mask) -> set[Column]:
    """Return the columns before the cut that fits the evidence best, or seldom those after it."""
    if len(columns) < 2:
        return set(columns)
    choices, orders = [], [(columns, 0.0), (columns[::-1], _HANDICAP_OF_RESPONSES_FIRST)]
    if all(ANSYS_HEADING.fullmatch(column.heading) for column in columns):
        del orders[1]  # Workbench always writes the inputs first
    for order, handicap in orders:
        scores = _response_scores(table, order, good)
        merits = scores.sum() - 2 * np.cumsum(scores)[:-1]  # the responses' less the inputs'
        merits -= _SPLIT_FAMILY * np.array([_are_kin(*pair) for pair in pairwise(order)])
        count = len(merits) - int(np.argmax(merits[::-1]))
        choices.append((merits.max() - handicap, set(order[:count])))
    return max(choices, key=lambda choice: choice[0])[1]

"""Runs that failed: by a status column, or with a stand-in where a result should be."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from designkit.tables.parse.cells import FAILURE_WORDS
from designkit.tables.parse.columns import Column
from designkit.tables.parse.values import spell
from designkit.tables.table import Table, quoted
from designkit.wording import listed
from surrogates.arrays import Array, Mask

_PREFIX = r"(?:(?:run|job|sim|simulation|solver|solve|solution|analysis|update|is|has) ?)?"
_STATUS = re.compile(
    r"(?:.* )?(?:status|state|estado|stato|état|etat|statut|zustand|статус|状态|状態)"
)
_SUCCESS_FLAG = re.compile(
    _PREFIX + r"(?:ok|success(?:ful)?|succeeded|converged|convergence|completed?|solved|valid)"
)
_FAILURE_FLAG = re.compile(_PREFIX + r"(?:failed|crashed|diverged|aborted)|(?:error|fail) ?flag")
_EXIT_CODE = re.compile(r"(?:exit|return|error) ?code|exit ?status")
_MESSAGE = re.compile(r"errors?(?: ?(?:message|msg|text))?|fehler")
# "Stress check: FAIL" judges the design. Such a run is a good sample of a bad design.
_VERDICT = re.compile(r"check|feasib|criteri|constraint|limit|requirement|safe|yield|mode|test")
_JUDGEMENTS = {"nok", "ng", "bad", "fail"}
_GOOD = re.compile(
    r"ok(?:ay)?|success\w*|succeeded|done|completed?|finished|converged|solved|valid|good|normal"
    r"(?: termination)?|calculated|up to date|pass(?:ed)?|no errors?|none|éxito|correcto"
    r"|erfolgreich|成功|完了|完成|正常"
)
_BAD = re.compile(r"nok|ko|ng|bad|exit(?:ed)?|terminated|stopped|pruned|waiting|out of date")
_YES = {"1", "true", "yes", "y", "wahr", "ja", "sí", "si", "oui", "verdadero", "vrai"}
_NO = {"0", "false", "no", "n", "falsch", "nein", "non", "falso", "faux"}
_NINES = re.compile(r"-?9{3,}(?:\.9+)?")


def status_columns(table: Table) -> list[Column]:
    """Return the columns that say whether a run succeeded."""
    return [column for column in table.columns if _failure_test(table, column)]


def failed_runs(table: Table) -> dict[int, str]:
    """Return the rows that a status column marks as failed, each with the reason."""
    failed: dict[int, str] = {}
    for column in table.columns:
        if has_failed := _failure_test(table, column):
            labels = table.labels(column)
            bad = {label for label in set(labels) if label and has_failed(_word(label))}
            for row, label in enumerate(labels if bad else ()):
                if label in bad:
                    failed.setdefault(row, f"{column.name} is {quoted(label)}")
    return dict(sorted(failed.items()))


def stand_in_warnings(
    table: Table, responses: Sequence[Column], rows: Mask | None = None
) -> list[str]:
    """Warn of those `rows` that look like failed runs, with the `where` that removes them."""
    used = np.ones(len(table), dtype=bool) if rows is None else rows
    numbers = {
        column.name: np.where(used, table.values[column.name].numbers, np.nan)
        for column in responses
    }
    suspects: dict[tuple[float, tuple[int, ...]], list[str]] = defaultdict(list)
    for name, values in numbers.items():
        for value in _stand_ins(values, table):
            suspects[value, tuple(np.flatnonzero(values == value).tolist())].append(name)
    warnings = [
        f"{table.places(found)}: {listed(names)} {'are' if names[1:] else 'is'} "
        f"{spell(value)}, which looks like a stand-in for a failed run, but was used. To leave "
        f"such runs out, add {_where(names[0], '!=', spell(value))}."
        for (value, found), names in suspects.items()
    ]
    return warnings + _unknown_statuses(table, used) + _blank_statuses(table, used)


def _word(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\s]+", " ", unicodedata.normalize("NFKC", text))
    return re.sub(r"\.0+$", "", spaced.casefold()).strip(" .!?")


def _words(table: Table, column: Column) -> set[str]:
    return {_word(label) for label in set(table.values[column.name].all_texts())} - {""}


def _says_failure(word: str) -> bool:
    is_bad = FAILURE_WORDS.search(word) or _BAD.fullmatch(word) or word in _NO - {"0"}
    return (
        bool(is_bad)
        and not _GOOD.fullmatch(word)
        and not re.search(r"\b(?:0|no|without) err", word)
    )


def _failure_test(table: Table, column: Column) -> Callable[[str], bool] | None:
    """Return the test for a failed run's word, if `column` is a status column."""
    name = _word(column.name)
    if column.role in ("input", "response"):
        return None
    if _EXIT_CODE.fullmatch(name):
        return lambda word: word != "0"
    for flag, failure in ((_SUCCESS_FLAG, _NO), (_FAILURE_FLAG, _YES)):
        if flag.fullmatch(name) and _words(table, column) <= _YES | _NO:
            return failure.__contains__
    values = table.values[column.name]
    if (
        values.texts is None
        or 2 * np.count_nonzero(values.kinds) <= len(table)
        or _VERDICT.search(name)
    ):
        return None
    if not (_STATUS.fullmatch(name) or _MESSAGE.fullmatch(name)) and len(set(values.texts)) > 20:
        return None
    words = _words(table, column)
    good, bad = set(filter(_GOOD.fullmatch, words)), set(filter(_says_failure, words))
    if _MESSAGE.fullmatch(name) and np.isnan(values.numbers).all() and "" in values.texts:
        return lambda word: not _GOOD.fullmatch(word) and word not in _NO | {"-", "nan", "n/a"}
    if _STATUS.fullmatch(name):
        return _says_failure if good or bad else None
    is_plain = good - {"pass", "passed", "none", "normal", "good"} and good | bad == words
    return _says_failure if is_plain and (bad - _NO - _JUDGEMENTS or not bad) else None


def _unknown_statuses(table: Table, used: Mask) -> list[str]:
    warnings = []
    for column in table.columns:
        if not _STATUS.fullmatch(_word(column.name)) or column.role in ("input", "response"):
            continue
        labels = table.labels(column)
        rows = [row for row in np.flatnonzero(used).tolist() if labels[row]]
        seen = [labels[row] for row in rows]
        usual = max(sorted(set(seen)), key=seen.count, default="") if len(set(seen)) < 9 else ""
        words = {row: _word(labels[row]) for row in rows}
        odd = [r for r, word in words.items() if word != _word(usual) and not _GOOD.fullmatch(word)]
        if usual and odd:
            warnings.append(_status_warning(table, column, odd, usual))
    return warnings


def _blank_statuses(table: Table, used: Mask) -> list[str]:
    """Warn of runs with no status, in a file that states the success of its other runs."""
    warnings = []
    for column in table.columns:
        name = _word(column.name)
        is_named = _STATUS.fullmatch(name) and column.role not in ("input", "response")
        if _MESSAGE.fullmatch(name) or not (is_named or _failure_test(table, column)):
            continue
        labels = np.array(table.labels(column), dtype=object)
        stated = used & (labels != "")
        blank = used & ~stated & np.isin(table.files, list(set(table.files[stated])))
        if blank.any():
            usual = Counter(labels[stated]).most_common(1)[0][0]
            if _GOOD.fullmatch(_word(usual)) or stated.sum() > blank.sum():
                rows = np.flatnonzero(blank).tolist()
                warnings.append(_status_warning(table, column, rows, usual))
    return warnings


def _status_warning(table: Table, column: Column, rows: list[int], usual: str) -> str:
    value = f"'{usual}'" if table.is_text(column) else usual
    return (
        f"{table.places(rows)}: {table.why_missing(column, rows[0])} and not {quoted(usual)}, "
        f"but the run was used. If it failed, add {_where(column.name, '==', value)}."
    )


def _stand_ins(values: Array, table: Table) -> list[float]:
    """Return the values in a response that a script would write for "no result"."""
    distinct = np.unique(values[~np.isnan(values)])
    size = np.abs(distinct)
    with np.errstate(all="ignore"):
        is_power = (size >= 1e3) & (np.log10(size) % 1 == 0)
    is_nines = np.array([bool(_NINES.fullmatch(spell(v))) for v in distinct.tolist()], dtype=bool)
    is_typical = np.isin(distinct, (0, -1)) | is_power | is_nines | (size >= 1e20)
    others = distinct[~is_typical]
    if len(others) < 2:
        return []
    step, span = np.median(np.diff(others)), np.ptp(others)
    found = []
    for value in distinct[is_typical].tolist():
        gap = max(others[0] - value, value - others[-1])
        is_apart = gap > (2 * step if value in (0, -1) else span)
        if is_apart or _fills_the_row(value, values == value, table):
            found.append(value)
    return found


def _fills_the_row(value: float, rows: Mask, table: Table) -> bool:
    """Tell whether these rows hold `value` in several columns that otherwise never repeat."""
    count = 0
    for values in table.values.values():
        if (values.numbers[rows] == value).all():
            rest = values.numbers[~rows]
            count += len(np.unique(rest)) > 0.8 * len(rest)
    return count > 1


def _where(name: str, comparison: str, value: str) -> str:
    written = name if name.isidentifier() else f"`{name}`"
    return f'where = "{written} {comparison} {value}"'

"""Recognising from the samples which inputs are log-spaced, and which exist only sometimes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from designkit.errors import InputError
from designkit.problem.tokens import quoted_label, quoted_name
from designkit.problem.variables import Variable, existence_of
from designkit.solver.space import Array, Mask
from designkit.study.inputs import settings
from designkit.study.spec import VariableSpec
from designkit.tables import Table, guess_roles
from designkit.wording import listed


def guessed_inputs(
    table: Table, outputs: Sequence[str], results_apart: bool = False
) -> tuple[list[str], str]:
    """The columns that look like inputs, but for `outputs`, and the note that says so."""
    taken = {table.find(name) for name in outputs}
    roles = guess_roles(table, results_apart=results_apart)
    inputs = [name for name in roles.inputs if table.find(name) not in taken]
    if not inputs:
        raise InputError("cannot tell which columns are inputs. Name them with --inputs.")
    note = f"The inputs are a guess: {listed(inputs, 40)}. To be sure, name them with --inputs."
    return inputs, note


def with_log_scales(
    variables: Sequence[Variable], specs: Sequence[VariableSpec], designs: Array, notes: list[str]
) -> list[Variable]:
    """The variables, with `log` where their spec leaves it open and the runs are spaced so."""
    spaced = [
        v.name
        for v, spec, cells in zip(variables, specs, designs.T, strict=True)
        if spec.log is None and not v.is_text and v.lower > 0 and is_log_spaced(cells)
    ]
    if spaced:
        notes.append(
            f"The runs of {listed(spaced)} are spaced by ratios, so a logarithmic scale is used. "
            "To change that, give --no-log (in a study file, log = false)."
        )
    return [replace(v, log=True) if v.name in spaced else v for v in variables]


def with_conditions(
    variables: list[Variable], specs: Sequence[VariableSpec], designs: Array, notes: list[str]
) -> list[Variable]:
    """The variables, with `when` where their spec leaves it open and the empty cells show one."""
    for column, spec in enumerate(specs):
        name, zeros = variables[column].name, (spec.lower, spec.values) == (None, None)
        if spec.when is not None or not (when := _condition(column, variables, designs, zeros)):
            continue
        tried = [replace(v, when=when) if v.name == name else v for v in variables]
        with suppress(InputError):  # Two columns may each seem to depend on the other.
            existence_of(tried)
            variables = tried
            notes.append(
                f"{name} has a value only when {when}, so it is taken to exist only then. To "
                f'change that, give --when "{name}: always" (in a study file, when = "always").'
            )
    return variables


def is_log_spaced(values: Array) -> bool:
    """Whether positive values span a wide range, and far more evenly in their logarithm."""
    levels = np.unique(values[np.isfinite(values)])
    if len(levels) < 3 or levels[0] <= 0 or levels[-1] / settings.LOG_LEAST_RATIO < levels[0]:
        return False
    plain = _unevenness(levels)
    return plain > settings.LOG_LEAST_UNEVENNESS and (
        _unevenness(np.log(levels)) < settings.LOG_GAIN * plain
    )


def _unevenness(levels: Array) -> float:
    """The mean distance of the inner levels from equal spacing, as a share of their range."""
    shares = (levels - levels[0]) / (levels[-1] - levels[0])
    return float(np.abs(shares - np.linspace(0, 1, len(levels)))[1:-1].mean())


def _condition(column: int, variables: Sequence[Variable], designs: Array, zeros: bool) -> str:
    """The condition under which a column has a value, if one other input decides that; else "".

    `designs` (n, d) has NaN for empty cells. With `zeros`, a 0 may stand for an empty cell too.
    """
    cells = designs[:, column]
    absent = np.isnan(cells)
    if zeros and not absent.any() and not variables[column].is_text:
        absent = cells == 0
        if len(np.unique(cells)) < 3:
            return ""
    if min(absent.sum(), (~absent).sum()) < 2:
        return ""
    for other in sorted(range(len(variables)), key=lambda other: not variables[other].is_text):
        if other != column and (text := _split(variables[other], designs[:, other], absent, cells)):
            return text
    return ""


def _split(parent: Variable, choices: Array, absent: Mask, cells: Array) -> str:
    """The test of `parent` that is true just where a cell is not `absent`, if there is one."""
    known = np.isfinite(choices)
    present, lacking = np.unique(choices[known & ~absent]), np.unique(choices[known & absent])
    levels = len(present) + len(lacking)
    if not len(present) or not len(lacking) or np.intersect1d(present, lacking).size:
        return ""
    # A stray empty cell is a gap in the table, and must not pass for a rule.
    share = max(absent[known].mean(), 1 - absent[known].mean())
    chance = share ** (known.sum() - levels)
    is_switch = parent.is_text or (
        levels <= settings.MOST_SWITCH_LEVELS and not (present % 1).any()
    )
    repeats = (known & absent).sum() >= 2 * len(lacking) and (~known & ~absent).sum() <= 1
    if not (is_switch and repeats) or chance > settings.WHEN_CHANCE:
        return ""
    if not np.isnan(cells[absent]).all() and not parent.is_text and len(lacking) > 1:
        return ""
    name = quoted_name(parent.name)
    if not parent.is_text and len(present) > 1 and lacking.max() < present.min():
        return f"{name} > {lacking.max():g}"
    negated = len(lacking) < len(present)
    words = [
        quoted_label(str(parent.decode(value))) if parent.is_text else f"{value:.15g}"
        for value in (lacking if negated else present)
    ]
    if len(words) == 1:
        return f"{name} {'!=' if negated else '=='} {words[0]}"
    return f"{name} {'not in' if negated else 'in'} [{', '.join(words)}]"

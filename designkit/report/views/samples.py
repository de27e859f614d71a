"""The parts that several views share: the samples, and the accuracy of surfaces."""

from statistics import median

from designkit.analysis.fitting.surfaces import Surfaces
from designkit.analysis.outcome import rests_on_scatter
from designkit.problem.variables import Variable
from designkit.report.blocks import Block, Sentence, TableBlock
from designkit.runs import Runs
from designkit.study import Study
from designkit.wording import counted, labelled, listed, number, quantity

_MOST_REASONS = 6
_MOST_VALUES = 60


def samples_blocks(samples: Runs) -> list[Block]:
    """What was read, and the rows left out, gathered by their reason."""
    if not samples.name:
        return []
    several_files = (
        len({row.file for row in samples.dropped} | {row.file for row in samples.rows}) > 1
    )
    by_reason: dict[tuple[str, str], list[int]] = {}
    for row in samples.dropped:
        by_reason.setdefault((row.file if several_files else "", row.reason), []).append(row.line)
    lines = [f"{samples.summary or samples.name}".rstrip(".") + f". {_used(samples)}"]
    for (file, reason), numbers in list(by_reason.items())[:_MOST_REASONS]:
        where = f"{file} line{'s' if len(numbers) > 1 else ''} {listed(numbers)}".strip()
        lines.append(f"  {where}: {reason}")
    if len(by_reason) > _MOST_REASONS:
        lines.append("  and more: --json lists every row.")
    return [Sentence(line, "quiet") for line in lines]


def _used(samples: Runs) -> str:
    used = f"{counted(len(samples), 'run')} used"
    rows = {(row.file, row.line) for row in samples.rows}
    partly = sum((row.file, row.line) in rows for row in samples.dropped)
    if partly:
        used += f" ({partly:,} of them only for the responses that they have)"
    if wholly := len(samples.dropped) - partly:
        used += f", {wholly:,} left out"
    return used + (":" if samples.dropped else ".")


def allowed_values(variable: Variable, unit: str = "") -> str:
    """A variable's range or list in words, with what else there is to say of it."""
    if variable.values is not None and variable.step is None:
        values = f"one of {listed((number(v, 8) for v in variable.values), _MOST_VALUES)}"
    else:
        values = f"{number(variable.lower, 8)} to {number(variable.upper, 8)}"
    parts = [f"{values} {unit}".rstrip()]
    if variable.step is not None:
        parts.append(f"in steps of {number(variable.step, 8)}")
    elif variable.integer:
        parts.append("whole numbers")
    if variable.log:
        parts.append("on a log scale")
    if variable.fixed is not None and not variable.is_condition:
        parts.append(f"fixed at {number(variable.decode(variable.fixed), 8)}")
    if variable.is_condition:
        parts.append(f"a condition with mean {number(variable.fixed, 8)}")
    if (scatter := variable.scatter) is not None:
        size = f"{100 * scatter.std:.3g}%" if scatter.relative else number(scatter.std, 3)
        parts.append(f"{scatter.distribution} scatter of deviation {size}")
    if variable.when:
        parts.append(f"only when {variable.when}")
    return ", ".join(parts)


def nominal_label(study: Study, name: str) -> str:
    """The label of a value at one design, where a mean is the value itself and a deviation 0."""
    label = labelled(name, study.unit(name))
    goals = {goal.name: goal.formula for goal in study.goals}
    formula = study.formulas.get(name) or goals.get(name)
    if formula and (name in study.statistics or rests_on_scatter(study, formula)):
        return f"{label}, with no scatter"
    return label


def accuracy_grid(study: Study, surfaces: Surfaces) -> list[Block]:
    """A row for each surface. A list has one row, that of its member with the least Q²."""
    lists = {member: name for name, members in study.lists.items() for member in members}
    groups: dict[str, list[str]] = {}
    for name in surfaces:
        groups.setdefault(lists.get(name, name), []).append(name)
    rows = []
    for label, members in groups.items():
        worst = min(members, key=lambda name: surfaces[name].q2_)
        surface = surfaces[worst]
        if len(members) > 1:
            usual = q2(median(surfaces[name].q2_ for name in members))
            label = f"{worst}, the worst of {len(members):,} (median Q² {usual})"
        rows.append(
            [label, surface.model_, q2(surface.q2_), quantity(surface.rmse_, study.unit(worst), 2)]
        )
    title = "Surfaces, cross-validated"
    return (
        [TableBlock(title, ["response", "model", "Q²", "RMSE"], rows, left=(0, 1))] if rows else []
    )


def q2(value: float) -> str:
    return f"{value:.4f}" if value > -10 else number(value, 2)

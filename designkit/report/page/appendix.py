"""The foot of the page: the price of each limit, the rows left out, and how to repeat the work."""

import math
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import groupby

import designkit
from designkit.campaign.account import RunResult
from designkit.report.blocks import Block, TableBlock
from designkit.report.review import Review
from designkit.report.views.run import failures
from designkit.report.views.samples import allowed_values
from designkit.result import Result
from designkit.runs import Runs
from designkit.study import Study
from designkit.wording import counted, labelled, listed, number, quantity

_MOST_REASONS = 40
_MOST_RANGES = 60


@dataclass(frozen=True)
class Appendix:
    relaxations: TableBlock | None
    left_out: Sequence[Block]
    problem: Sequence[tuple[str, str]]
    repeat: Sequence[tuple[str, str]]


def appendix_of(result: Result, review: Review) -> Appendix:
    failed = failures(result) if isinstance(result, RunResult) else []
    left_out = [*_left_out(review.study.runs_so_far), *failed]
    return Appendix(_relaxations(review), left_out, _problem(review.study), _repeat(review))


def _relaxations(review: Review) -> TableBlock | None:
    if not review.relaxations:
        return None
    study, name = review.study, review.study.objective.name
    rows = [
        [
            each.limit.text,
            quantity(each.bound, study.unit(each.limit.value.bare_name)),
            number(each.objective),
            quantity(each.gain, study.unit(name), 2) if each.gain else "none",
            f"{number(100 * each.share, 2)}%" if each.gain and math.isfinite(each.share) else "",
        ]
        for each in review.relaxations
    ]
    return TableBlock(
        "", ["limit", "relaxed to", labelled(name, study.unit(name)), "gain", ""], rows
    )


def _left_out(samples: Runs) -> list[Block]:
    lines: dict[tuple[str, str], list[int]] = {}
    for row in samples.dropped:
        lines.setdefault((row.file, row.reason), []).append(row.line)
    ordered = sorted(lines.items(), key=lambda item: -len(item[1]))
    rows = [
        [reason, f"{len(numbers):,}", f"{file}: {listed(_ranges(numbers), _MOST_RANGES)}"]
        for (file, reason), numbers in ordered[:_MOST_REASONS]
    ]
    if rest := [numbers for _, numbers in ordered[_MOST_REASONS:]]:
        count = f"{sum(map(len, rest)):,}"
        rows.append([counted(len(rest), "other reason"), count, "--json lists every row"])
    return [TableBlock("", ["why", "rows", "lines"], rows, left=(0, 2))] if rows else []


def _ranges(numbers: Sequence[int]) -> list[str]:
    """2, 3, 4, 9 as "2–4" and "9"."""
    groups = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    runs = ([value for _, value in group] for _, group in groups)
    return [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs]


def _problem(study: Study) -> list[tuple[str, str]]:
    rows = [("minimize" if goal.sign > 0 else "maximize", goal.name) for goal in study.goals]
    texts = dict.fromkeys(limit.group or limit.text for limit in study.limits)
    rows += [("" if i else "subject to", text) for i, text in enumerate(texts)]
    if study.reliability is not None:
        which = "each limit" if study.reliability.each else "all limits together"
        rows.append(("reliability", f"{study.reliability.target} for {which}"))
    rows += [(labelled(v.name, v.unit), allowed_values(v)) for v in study.variables]
    rows += [
        (name, f"= {formula.text}")
        for name, formula in study.formulas.items()
        if name not in study.statistics
    ]
    return [*rows, *([("rows where", study.where.text)] if study.where else [])]


def _repeat(review: Review) -> list[tuple[str, str]]:
    study, samples, optimum = review.study, review.study.runs_so_far, review.optimum
    confidence = optimum and optimum.confidence
    libraries = (f"{name} {version(name)}" for name in ("numpy", "scipy", "scikit-learn"))
    rows = {
        "study": study.path and f"{study.folder.name}/{study.path.name}",
        "samples": samples.name and f"{samples.name}: {counted(len(samples), 'run')} used",
        "left out": "no row" if samples.name and not samples.dropped else "",
        "read as": samples.summary,
        "checksum": samples.checksum,
        "confidence": confidence and f"{confidence.requested:g}",
        "seed": str(review.seed),
        "designkit": designkit.__version__,
        "built on": ", ".join([f"Python {platform.python_version()}", *libraries]),
    }
    return [(key, value) for key, value in rows.items() if value]

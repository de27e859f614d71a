"""The best simulated design, and what became of the runs."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from designkit.analysis.optima import choice
from designkit.analysis.optimum import minimized
from designkit.analysis.outcome import Outcome
from designkit.campaign.account import RunResult, outcome_of
from designkit.campaign.answer import BestRuns
from designkit.campaign.recorded import Run, is_design_of
from designkit.report.blocks import Block, Sentence, TableBlock, warning_sentences
from designkit.report.sentences import verdict_on_runs
from designkit.report.views.determinations import calibration_blocks
from designkit.report.views.failure_chances import scatter_tables
from designkit.report.views.front import front_table
from designkit.report.views.optimize import TONES
from designkit.study import Study
from designkit.wording import counted, labelled, listed, number, quantity

_MOST_FAILURES = 5
_MOST_MEMBERS = 3
"""Of a list, only the members that are nearest to their limits are shown."""


def view(result: RunResult) -> list[Block]:
    blocks: list[Block] = []
    if result.history:
        blocks.append(_history(result, result.history))
    if result.best is not None:
        blocks += [_answer(result, result.best), *_baseline(result, result.best)]
        if result.history is None:
            blocks += front_blocks(result)
            blocks += _tables(result, result.best)
            blocks += scatter_tables(result.scatter)
            blocks += calibration_blocks(result.study, result.calibration)
    elif result.is_search and result.runs:
        blocks.append(Sentence(verdict_on_runs(result).text, "bad"))
    warnings = [each for each in result.warnings if each != result.caution]
    return [*blocks, *failures(result), *account(result), *warning_sentences(warnings)]


def _answer(result: RunResult, best: Outcome) -> Sentence:
    verdict = verdict_on_runs(result)
    lead = "Recommended" if result.front[1:] else "Best simulated design"
    text = f"{lead if result.feasible else 'Nearest'}: {objectives_text(result.study, best)}."
    return Sentence(f"{text} {verdict.text}".rstrip(), TONES[verdict.level])


def objectives_text(study: Study, run: Outcome) -> str:
    values = zip(study.goals, run.objectives, strict=True)
    texts = [f"{goal.name} = {quantity(value, study.unit(goal.name), 6)}" for goal, value in values]
    return f"{listed(texts)} ({run.source})"


def front_blocks(answer: BestRuns) -> list[Block]:
    """The runs that no other beats, and why the best is the one that is recommended."""
    study, front, chosen = answer.study, answer.front_points, answer.recommended
    if chosen is None:
        return []
    if len(front) == 1:
        return [Sentence("So far the objectives do not conflict: this run is the best in each.")]
    objectives = minimized(study, front)
    why = f"The recommended design is {choice.reason(study.goals, objectives[chosen])}."
    return [
        *front_table(study, front, chosen, "--json has all"),
        Sentence(f"{why} {choice.trade_off(study, objectives, chosen)}".rstrip()),
    ]


def _baseline(result: RunResult, best: Outcome) -> list[Block]:
    study, baseline = result.study, result.baseline
    if baseline is None or baseline.source == best.source:
        return []
    text = f"The baseline has {objectives_text(study, baseline)}"
    if broken := baseline.broken(study):
        text += f", and breaks {listed(broken)}"
    return [Sentence(f"{text}.")]


def _history(result: RunResult, runs: Sequence[Run]) -> Block:
    study = result.study
    members = {name for each in study.lists.values() for name in each}
    names = [variable.name for variable in study.variables]
    names += [name for name in study.responses if name not in members]

    def status(run: Run) -> str:
        if run.ok and study.goal and study.limits and is_design_of(study, run.design):
            outcome = outcome_of(study, run)
            if outcome.feasible or outcome.broken(study):
                return "feasible" if outcome.feasible else "infeasible"
        return run.status

    def row(run: Run) -> list[str]:
        values = {**run.responses, **run.design}
        return [str(run.number), status(run), *(number(values.get(name)) for name in names)]

    headings = ["Run", "Status", *(labelled(name, study.unit(name)) for name in names)]
    return TableBlock("", headings, [row(run) for run in runs], left=(1,))


def _tables(result: RunResult, best: Outcome) -> list[Block]:
    def named(values: Mapping[str, float | str]) -> list[list[str]]:
        return [[labelled(n, result.study.unit(n)), number(v, 7)] for n, v in values.items()]

    study, hidden = result.study, _lesser_members(result.study, best)
    responses = {name: value for name, value in best.responses.items() if name not in hidden}
    limits = [
        [limit.text, number(margin, 3), "yes" if margin >= 0 else "NO"]
        for limit, margin in zip(result.study.limits, best.margins, strict=True)
        if margin < 0 or hidden.isdisjoint(study.sources(limit.value))
    ]
    grids = [
        TableBlock("", ["Variable", "Value"], named(best.design)),
        TableBlock("", ["Response", "Simulated"], named(responses)),
        TableBlock("", ["Limit", "Margin", "Holds"], limits),
    ]
    blocks: list[Block] = [grid for grid in grids if grid.rows]
    if hidden:
        more = f"{counted(len(hidden), 'member')} with more margin are not shown; --json has all."
        blocks.append(Sentence(more, "quiet"))
    return blocks


def _lesser_members(study: Study, best: Outcome) -> set[str]:
    least: dict[str, float] = {}
    for limit, margin in zip(study.limits, best.margins, strict=True):
        for name in study.sources(limit.value):
            least[name] = min(margin, least.get(name, math.inf))
    ranked = (sorted(each, key=lambda n: least.get(n, math.inf)) for each in study.lists.values())
    return {
        name
        for members in ranked
        if members[_MOST_MEMBERS + 1 :]
        for name in members[_MOST_MEMBERS:]
    }


def failures(result: RunResult) -> list[Block]:
    shown = result.failures if result.history else result.failures[-_MOST_FAILURES:]
    rows = [[str(failure.run), failure.reason] for failure in shown]
    title = "Failed runs" if len(rows) == len(result.failures) else "The latest failed runs"
    return [TableBlock(title, ["Run", "Reason"], rows, left=(1,))] if rows else []


def account(result: RunResult) -> list[Block]:
    details = []
    if result.new_runs != result.runs and result.ending != "exported":
        details.append(f"{result.new_runs:,} new")
    if result.failures:
        details.append(f"{len(result.failures):,} failed")
    if result.set_aside:
        details.append(f"{len(result.set_aside):,} set aside")
    count = counted(result.runs, "run") + (f" ({', '.join(details)})" if details else "")
    ending = {
        "swept": "Every design of the table has been simulated.",
        "budget": f"The budget is spent; a larger --budget goes on from here. {result.reason}",
        "interrupted": "Interrupted; the same command resumes.",
    }.get(result.ending, result.reason)
    summary = Sentence(f"{count}. {ending}".rstrip())
    if result.record is None:
        return [summary]
    places = f"The record is {short_path(result.record)}, with each run's folder and log in "
    places += f"{short_path(result.record.with_suffix(''))}."
    exported = [Sentence(f"The runs are in {result.export}.")] if result.export else []
    return [summary, *_load_cases(result), Sentence(places, "quiet"), *exported]


def _load_cases(result: RunResult) -> list[Block]:
    counts = [f"{count.simulations:,} of {name}" for name, count in result.load_cases.items()]
    if not counts:
        return []
    new = sum(count.new for count in result.load_cases.values())
    return [Sentence(f"Simulations: {listed(counts, 20)}; {new or 'none'} of them just now.")]


def short_path(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path

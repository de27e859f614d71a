from collections.abc import Sequence

from designkit.analysis.optimum import Optimum
from designkit.analysis.outcome import Outcome
from designkit.analysis.trust.comparison import Comparison
from designkit.report.blocks import Block, Sentence, TableBlock, warning_sentences
from designkit.report.views.optimize import conclusion, details, interval
from designkit.report.views.samples import q2, samples_blocks
from designkit.wording import labelled, listed, number, quantity
from designkit.workflow.validate import Validation

_MOST_RUNS = 30


def view(validation: Validation) -> list[Block]:
    return [*details(validation.optimum), *evidence(validation)]


def evidence(validation: Validation) -> list[Block]:
    optimum, run = validation.optimum, validation.confirmation
    return [
        *(new_runs(optimum, validation.against) if validation.against else []),
        *(_confirmation(optimum, run) if run else []),
        *_along_front(validation),
        *warning_sentences(validation.warnings),
        *conclusion(optimum, validation.verdict, run, is_refuted=bool(validation.refuted)),
    ]


def new_runs(optimum: Optimum, comparison: Comparison) -> list[Block]:
    unit = optimum.study.unit
    rows = [
        [
            name,
            q2(each.q2),
            quantity(each.rmse, unit(name), 2),
            f"{each.inside} of {each.runs}",
            f"line {each.worst_line}",
            "agrees" if each.agrees else "contradicted",
        ]
        for name, each in comparison.accuracy.items()
    ]
    headings = ["response", "Q²", "RMSE", "in 95% interval", "worst", ""]
    grid = TableBlock("Surfaces on the new runs", headings, rows, left=(0, 5))
    blocks = samples_blocks(comparison.runs)
    if rows:
        blocks.append(grid)
    if optimum.constraints:
        blocks += _against_the_limits(optimum, comparison.outcomes)
    if comparison.at_optimum is None:
        text = "No new run is at this design, so it is still to be simulated."
        blocks.append(Sentence(f'{text} --design "line N" judges a new run in its place.'))
    if (better := comparison.better) is not None:
        value = quantity(better.objective, optimum.objective.unit)
        text = f"A new run meets the limits and beats the optimum: {value} at {better.source}."
        blocks.append(Sentence(text, "warning"))
    return blocks


def _against_the_limits(optimum: Optimum, runs: Sequence[Outcome]) -> list[Block]:
    study, rows = optimum.study, []
    for run in runs[:_MOST_RUNS]:
        pairs = zip(study.limits, run.margins, strict=True)
        broken = [f"{limit.text} by {number(-room, 3)}" for limit, room in pairs if room < 0]
        finding = "meets them" if run.feasible else "lacks a response"
        rows.append(
            [
                run.source,
                number(run.objective),
                f"breaks {listed(broken, 3)}" if broken else finding,
            ]
        )
    if rest := runs[_MOST_RUNS:]:
        meeting = sum(run.feasible for run in rest)
        rows.append([f"{len(rest):,} more", "", f"{meeting:,} meet them (--json lists each)"])
    headings = ["run", labelled(optimum.objective.name, optimum.objective.unit), ""]
    return [TableBlock("The new runs against the limits", headings, rows, left=(0, 2))]


def _along_front(validation: Validation) -> list[Block]:
    optimum, rows = validation.optimum, []
    for place, run in validation.along_front.items():
        cells = [str(place + 1)]
        for index, predicted in enumerate(optimum.front[place].objectives):
            cells += [number(predicted.value, 4), number(run.objectives[index] if run else None, 4)]
        broken = f"breaks {listed(run.broken(optimum.study), 2)}" if run else "the run failed"
        rows.append([*cells, "holds" if run and run.feasible else broken])
    headings = [h for e in optimum.objectives for h in (labelled(e.name, e.unit), "simulated")]
    table = TableBlock("The front, simulated", ["", *headings, ""], rows, left=(len(headings) + 1,))
    return [table] if rows[1:] else []


def _confirmation(optimum: Optimum, run: Outcome) -> list[Block]:
    responses = [
        [labelled(name, each.unit), number(each.value), interval(each), number(run.responses[name])]
        for name, each in optimum.responses.items()
        if name in optimum.shown_responses
    ]
    limits = [
        [check.text, number(margin, 3), "holds" if margin >= 0 else "broken" if margin < 0 else ""]
        for place, (check, margin) in enumerate(zip(optimum.constraints, run.margins, strict=True))
        if place in optimum.shown_limits or margin < 0
    ]
    title = "The design, simulated" if optimum.is_named else "The optimum, simulated"
    if run.source != "simulated":
        title += f" ({run.source})"
    blocks: list[Block] = [
        TableBlock(title, ["response", "predicted", "95% interval", "simulated"], responses)
    ]
    if limits:
        blocks.append(TableBlock("", ["limit", "simulated margin", ""], limits, left=(0, 2)))
    return blocks

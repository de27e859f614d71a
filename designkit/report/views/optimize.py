from designkit.analysis.fitting.members import groups
from designkit.analysis.optimum import Check, Estimate, Optimum, Verdict
from designkit.analysis.outcome import Outcome
from designkit.problem.variables import Variable
from designkit.report.blocks import Block, Sentence, TableBlock, Tone, warning_sentences
from designkit.report.sentences import findings
from designkit.report.views.determinations import calibration_blocks
from designkit.report.views.failure_chances import scatter_tables
from designkit.report.views.front import front_table
from designkit.report.views.samples import accuracy_grid, samples_blocks
from designkit.wording import chance, labelled, number, quantity

TONES: dict[str, Tone] = {"good": "good", "caution": "warning", "poor": "bad"}


def view(optimum: Optimum) -> list[Block]:
    return [
        *details(optimum),
        *warning_sentences(optimum.warnings),
        *conclusion(optimum, optimum.verdict),
    ]


def details(optimum: Optimum) -> list[Block]:
    study = optimum.study
    return [
        *samples_blocks(study.samples),
        *accuracy_grid(study, optimum.surrogate.surfaces),
        *front_table(study, optimum.front, optimum.recommended, "--out front.csv writes all"),
        *calibration_blocks(optimum.study, optimum.calibration),
        _design(optimum),
        *_responses(optimum),
        *_limits(optimum),
        *scatter_tables(optimum.scatter),
    ]


def conclusion(
    optimum: Optimum, verdict: Verdict, run: Outcome | None = None, *, is_refuted: bool = False
) -> list[Block]:
    """The answer comes last, where a terminal leaves it in sight."""
    blocks: list[Block] = [Sentence(line) for line in findings(optimum, run, is_refuted)]
    blocks.append(Sentence(verdict.text, TONES[verdict.level]))
    return [*blocks, Sentence(verdict.next_step)] if verdict.next_step else blocks


def _design(optimum: Optimum) -> TableBlock:
    study = optimum.study
    others = {"baseline": optimum.baseline, "best sample": optimum.best_sample}
    shown = {heading: other for heading, other in others.items() if other is not None}
    rows = [
        [
            labelled(v.name, v.unit),
            number(optimum.design.get(v.name), 6),
            at_bound(v, optimum.design.get(v.name)),
            *(number(other.design.get(v.name)) for other in shown.values()),
        ]
        for v in study.variables
    ]
    for index, objective in enumerate(optimum.objectives):
        if objective.name in optimum.design:
            continue
        values = [number(other.objectives[index]) for other in shown.values()]
        rows.append(
            [labelled(objective.name, objective.unit), number(objective.value, 6), "", *values]
        )
    first = "design" if optimum.is_named else "optimum" if optimum.feasible else "closest"
    if optimum.front[1:]:
        first = "recommended"
    return TableBlock("Design", ["", first, "", *shown], rows, left=(0, 2))


def at_bound(variable: Variable, value: float | str | None) -> str:
    if value is None or isinstance(value, str) or variable.lower == variable.upper:
        return ""
    hair = 1e-6 * (value if variable.log else variable.upper - variable.lower)
    if value <= variable.lower + hair:
        return "lower bound"
    return "upper bound" if value >= variable.upper - hair else ""


def _responses(optimum: Optimum) -> list[Block]:
    """Each response, beside what the nearest samples really gave."""
    if not optimum.responses:
        return []
    rows = [
        [
            labelled(name, estimate.unit),
            number(estimate.value),
            interval(estimate),
            *(number(run.responses[name], 4) for run in optimum.nearest),
        ]
        for name, estimate in optimum.responses.items()
        if name in optimum.shown_responses
    ]
    headings = ["response", "predicted", "95% interval", *(run.source for run in optimum.nearest)]
    return [TableBlock("Responses, beside those of the nearest samples", headings, rows)]


def interval(estimate: Estimate) -> str:
    return f"{number(estimate.lower)} to {number(estimate.upper)}"


def _limits(optimum: Optimum) -> list[Block]:
    checks, limits = optimum.constraints, optimum.study.limits
    rows = [
        [
            check.text,
            "" if limit.is_difference else quantity(check.estimate.value, check.estimate.unit),
            "0"
            if limit.is_equality and check.margin >= 0
            else margin_text(check, optimum.surrogate.scales[limit]),
            "broken" if check.margin < 0 else "binds" if check.binding else "",
            "exact" if check.exact else chance(check.probability),
        ]
        for check, limit in ((checks[place], limits[place]) for place in optimum.shown_limits)
    ]
    for text, places in groups(limits).items():
        if rest := [checks[place] for place in places if place not in optimum.shown_limits]:
            least = number(min(check.margin for check in rest), 3)
            likely = chance(min(check.probability or 0.0 for check in rest))
            rows.append([f"{text}: the other {len(rest)}, at worst", "", least, "", likely])
    headings = ["limit", "value", "margin", "", "chance it holds"]
    return [TableBlock("Limits", headings, rows, left=(0, 3))] if rows else []


def margin_text(check: Check, scale: float) -> str:
    return "0" if 0 <= check.margin < 1e-6 * scale else number(check.margin, 3)

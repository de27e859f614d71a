from typing import Any

from designkit.analysis.fitting.screening import Screening
from designkit.report.blocks import Block, Sentence, TableBlock, shell_word, warning_sentences
from designkit.report.views.samples import accuracy_grid, q2, samples_blocks
from designkit.wording import listed, number, quantity
from designkit.workflow.fit import Fit

_LONGEST_FORMULA = 600
_MOST_TERMS = 30
_MOST_VARIABLES = 12
_RESPONSES_ABREAST = 4


def view(fit: Fit) -> list[Block]:
    blocks = [*samples_blocks(fit.study.samples), *accuracy_grid(fit.study, fit.surfaces)]
    blocks += _curve_accuracy(fit)
    names = list(fit.surfaces)
    shown = [name for name in names if fit.effects[name]]
    for first in range(0, len(shown), _RESPONSES_ABREAST):
        blocks.append(_effects(fit, shown[first : first + _RESPONSES_ABREAST], first == 0))
    for reason in filter(None, dict.fromkeys(map(fit.why_no_effects, names))):
        lacking = listed(name for name in names if fit.why_no_effects(name) == reason)
        blocks.append(Sentence(f"No shares of the variance are shown for {lacking}: {reason}."))
    for name in names:
        if regression := fit.regression(name):
            blocks += regression_grids(name, regression)
        if formula := fit.formula(name):
            fits = len(formula) <= _LONGEST_FORMULA
            blocks.append(Sentence(f"{name} = {formula if fits else '(long: see --json)'}"))
        else:
            blocks.append(Sentence(f"{name}: {fit.surfaces[name].description_}"))
    return [*blocks, *screening_blocks(fit), *warning_sentences(fit.warnings)]


def _curve_accuracy(fit: Fit) -> list[Block]:
    rows = [
        [
            name,
            f"{number(curve.x.min(), 4)} to {quantity(curve.x.max(), curve.x_unit, 4)}",
            str(len(curve.rows)),
            q2(curve.surface.q2_),
            quantity(curve.surface.rmse_, curve.unit, 2),
        ]
        for name, curve in fit.curves.items()
    ]
    headings = ["curve", "over", "runs", "Q²", "RMSE"]
    return [TableBlock("Curves, cross-validated", headings, rows, left=(0, 1))] if rows else []


def screening_blocks(fit: Fit) -> list[Block]:
    if (screening := fit.screening) is None:
        return []
    rows = [[name, _reason(screening, name)] for name in screening.matters]
    title = f"Screening: what matters among {len(fit.study.variables)} variables"
    blocks: list[Block] = [TableBlock(title, ["variable", "matters to"], rows, left=(0, 1))]
    if not rows:
        blocks = [Sentence("Screening: no variable can be shown to matter.")]
    if screening.idle:
        idle = listed(screening.idle, len(screening.idle))
        blocks.append(Sentence(f"Idle, with under 1% of each response's variance: {idle}."))
    if screening.fix:
        flags = " ".join(map(shell_word, screening.flags))
        blocks.append(Sentence(f"To hold them still in any command, add: {flags}"))
    if screening.unknown:
        unknown = listed(screening.unknown, len(screening.unknown))
        advice = "More runs would tell; `designkit sample` plans them in the gaps."
        blocks.append(Sentence(f"Cannot be told yet: {unknown}. {advice}"))
    return blocks


def _reason(screening: Screening, name: str) -> str:
    if name in screening.in_formulas:
        return "the study's formulas"
    responses = screening.responses.items()
    return listed((each for each, found in responses if found[name].influence == "matters"), 4)


def _effects(fit: Fit, responses: list[str], titled: bool) -> TableBlock:
    names = [variable.name for variable in fit.study.variables]
    title = (
        "What matters: share of the variance, alone / with interactions (Sobol)" if titled else ""
    )
    if len(names) > _MOST_VARIABLES:
        names.sort(key=lambda name: -max(fit.effects[each][name][1] for each in responses))
    rows = [
        [name, *("{:4.0%} / {:4.0%}".format(*fit.effects[each][name]) for each in responses)]
        for name in names[:_MOST_VARIABLES]
    ]
    if more := names[_MOST_VARIABLES:]:
        rows.append([f"{len(more)} lesser ones", *[""] * len(responses)])
    return TableBlock(title, ["variable", *responses], rows)


def regression_grids(name: str, regression: dict[str, Any]) -> list[Block]:
    terms = [
        [term["term"], number(term["coefficient"], 7), number(term["standard_error"], 5)]
        for term in regression["terms"]
    ]
    anova = regression["anova"]
    sources = [
        [
            key.replace("_", " "),
            number(line["sum_of_squares"]),
            str(line["degrees_of_freedom"]),
            number(line["f"], 4),
            number(line["p"], 4),
        ]
        for key, line in anova.items()
        if isinstance(line, dict)
    ]
    title = (
        f"{name}: analysis of variance (R² {anova['r2']:.4f}, adjusted {anova['adjusted_r2']:.4f})"
    )
    blocks: list[Block] = [TableBlock(title, ["source", "sum of squares", "df", "F", "p"], sources)]
    if len(terms) <= _MOST_TERMS:
        blocks.append(
            TableBlock(f"{name}: terms", ["term", "coefficient", "standard error"], terms)
        )
    return blocks

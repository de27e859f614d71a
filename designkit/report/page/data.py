"""What the page's scripts are given. A name appears only as a value, never as a key or as code."""

from dataclasses import asdict
from typing import Any

import numpy as np

from designkit.analysis.fitting.derived import own_surfaces
from designkit.analysis.outcome import meets_limits, rests_on_scatter
from designkit.analysis.predictive import SurrogateProblem
from designkit.analysis.trust.support import reach
from designkit.problem.limits import Limit
from designkit.report.code import conditions_of, response_trees
from designkit.report.lists import joined_limits
from designkit.report.page.answer import design_columns
from designkit.report.page.curves import curve_models
from designkit.report.page.front import front_data
from designkit.report.page.plotted import spread_out
from designkit.report.page.run_table import outputs_of, runs_data
from designkit.report.page.script import ScriptPrinter
from designkit.report.review import Review, starting_point
from designkit.report.views.samples import nominal_label
from designkit.result import plain
from designkit.study import Study
from designkit.wording import labelled
from designkit.workflow.fit import Fit

_WORST_POINTS = 25
_ROUND_OFF = 1e-7
"""As a share of a limit's scale: JavaScript's last digits must not break a limit that binds."""


def page_data(review: Review) -> tuple[dict[str, Any], str]:
    """The data, and the script of the functions that it refers to by their numbers."""
    study, fit, surrogate = review.study, review.fit, review.surrogate
    goal = study.goal and labelled(study.goal.name, study.unit(study.goal.name))
    names = [variable.name for variable in study.variables]
    printer = ScriptPrinter([*names, *study.responses, *study.formulas])
    data = {
        "whatIf": fit and surrogate and _what_if(review, fit, surrogate, printer),
        "front": front_data(review),
        "runs": runs_data(review),
        "accuracy": [_accuracy(fit, name) for name in review.shown_surfaces] if fit else [],
        "convergence": review.convergence and asdict(review.convergence) | {"label": goal},
    }
    return dict(plain(data)), printer.script()


def _what_if(
    review: Review, fit: Fit, surrogate: SurrogateProblem, printer: ScriptPrinter
) -> dict[str, Any]:
    study, samples = review.study, review.study.samples
    slots = [printer.add(tree) for tree in (response_trees(fit) | dict(study.formulas)).values()]
    errors = {name: each.rmse_ for name, each in own_surfaces(fit.surfaces).items()}
    shown = spread_out(len(samples))
    sampled = study.values(samples.designs[shown], samples.responses[shown])
    presets = [(c.key, c.heading, study.encode(c.values)) for c in design_columns(review)]
    return {
        "variables": [_variable(study, column, printer) for column in range(study.space.size)],
        "influence": _by_influence(fit),
        "slots": slots,
        "kernels": printer.kernels,
        "curves": curve_models(study, fit.surfaces, printer),
        "outputs": [
            {
                "label": nominal_label(study, name),
                "function": printer.add(formula),
                "sampled": np.broadcast_to(formula.evaluate(sampled), len(shown)),
                "error": errors.get(name),
                "isObjective": any(name == goal.name for goal in study.goals),
            }
            for name, formula in outputs_of(study).items()
            if name not in review.hidden_members
        ],
        "limits": [_limit(surrogate, limit, printer) for limit in joined_limits(study)],
        "presets": [
            {"key": key, "label": label, "design": design}
            for key, label, design in presets or [("start", "Start", starting_point(study))]
        ],
        "samples": {
            "count": len(samples),
            "designs": samples.designs[shown],
            "places": [samples.place(run) for run in shown],
            "feasible": meets_limits(study)[shown],
        },
    }


def _by_influence(fit: Fit) -> list[int]:
    """The variables' columns, from the one that moves the responses most to the least."""
    totals = [
        sum(effects[variable.name][1] for effects in fit.effects.values() if effects)
        for variable in fit.study.variables
    ]
    return sorted(range(len(totals)), key=lambda column: -totals[column])


def _variable(study: Study, column: int, printer: ScriptPrinter) -> dict[str, Any]:
    variable, sampled = study.variables[column], study.samples.designs[:, column]
    when = conditions_of(study).get(variable.name)
    return {
        "label": labelled(variable.name, variable.unit),
        "lower": variable.lower,
        "upper": variable.upper,
        "integer": variable.integer,
        "log": variable.log,
        "middle": study.space.middle[column],
        "when": when and {"text": variable.when, "function": printer.add(when)},
        "levels": None if variable.values is None else list(map(variable.encode, variable.values)),
        "texts": variable.values if variable.is_text else None,
        "sampled": reach(sampled.min(), sampled.max(), len(sampled)) if study.responses else None,
    }


def _limit(surrogate: SurrogateProblem, limit: Limit, printer: ScriptPrinter) -> dict[str, Any]:
    study = surrogate.study
    member = next(each for each in study.limits if each is limit or each.group == limit.text)
    scale = surrogate.scales[member]
    # A value that moves in steps can land on its bound, and the bound already allows for that.
    stepped = study.sources(limit.value) <= {v.name for v in study.variables if v.is_discrete}
    round_off = 0 if stepped else _ROUND_OFF * scale
    return {
        "text": limit.text + (", with no scatter" if rests_on_scatter(study, limit.value) else ""),
        "function": printer.add(limit.value),
        "unit": study.unit(member.value.bare_name),
        "lower": limit.lower,
        "upper": limit.upper,
        "scale": scale,
        "tolerance": (limit.tolerance if limit.is_equality else 0) + round_off,
        "isLink": any(link.text == limit.text for link in study.links),
    }


def _accuracy(fit: Fit, name: str) -> dict[str, Any]:
    """A surface's runs, each as predicted without it. A selection keeps the largest errors."""
    study, surface = fit.study, fit.surfaces[name]
    runs = study.runs_for(name)
    actual = study.samples.responses[runs, study.responses.index(name)]
    worst = np.abs(actual - surface.cv_predictions_).argsort()[-_WORST_POINTS:]
    shown = np.union1d(spread_out(len(runs)), worst)
    return {
        "unit": study.unit(name),
        "count": len(runs),
        "actual": actual[shown],
        "predicted": surface.cv_predictions_[shown],
        "isOutlier": np.isin(shown, surface.outliers_),
        "places": [study.samples.place(run) for run in runs[shown]],
    }

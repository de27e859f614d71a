"""The top of the page: the answer, and the design beside those that it should beat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from designkit.analysis.outcome import Outcome
from designkit.campaign.account import RunResult
from designkit.problem.variables import Variable
from designkit.report.blocks import Block
from designkit.report.page.histograms import ScatterPanel, scatter_panel
from designkit.report.review import Review
from designkit.report.sentences import findings
from designkit.report.views.demo import attempts
from designkit.report.views.fit import screening_blocks
from designkit.report.views.optimize import at_bound
from designkit.report.views.run import objectives_text
from designkit.report.views.samples import accuracy_grid
from designkit.report.views.validate import new_runs
from designkit.result import Result
from designkit.study import Study
from designkit.wording import counted, labelled, number
from designkit.workflow.demo import Demo
from designkit.workflow.validate import Validation

_LABELS = {"good": "Sound", "caution": "Use with care", "poor": "Do not rely on it"}


@dataclass(frozen=True)
class DesignColumn:
    """`key` names its marker. `values` has the variables, the objective and the responses."""

    key: str
    heading: str
    source: str
    values: Mapping[str, float | int | str]


@dataclass(frozen=True)
class DesignRow:
    label: str
    cells: Sequence[str]
    note: str = ""
    marks: Sequence[tuple[str, float]] = ()
    """Each column's key, and the place of its value between the bounds, from 0 to 1."""


@dataclass(frozen=True)
class Answer:
    headline: str
    sentences: Sequence[str]
    label: str
    columns: Sequence[DesignColumn]
    variables: Sequence[DesignRow]
    results: Sequence[DesignRow]
    evidence: Sequence[Block]
    built: ScatterPanel | None


def answer_of(result: Result, review: Review) -> Answer:
    study, columns = review.study, design_columns(review)
    confirmed = review.verdict.level == "good" and review.run is not None and review.run.feasible
    # One run is one part, and confirms no share of them.
    confirmed &= study.reliability is None
    responses = [name for name in study.responses if name not in review.hidden_members]
    names = dict.fromkeys([*(goal.name for goal in study.goals), *responses] if columns else [])
    inputs = {variable.name for variable in study.variables}
    judged = result if isinstance(result, RunResult) and result.scatter else review.optimum
    found = findings(review.optimum, review.run, review.is_refuted) if review.optimum else []
    return Answer(
        headline=_headline(result, review, found),
        sentences=found[1:],
        label="Confirmed by simulation" if confirmed else _LABELS[review.verdict.level],
        columns=columns,
        variables=[_variable_row(variable, columns) for variable in study.variables if columns],
        results=[_row(study, name, columns) for name in names if name not in inputs],
        evidence=_evidence(result, review),
        built=scatter_panel(judged.scatter, review) if judged and judged.scatter else None,
    )


def design_columns(review: Review) -> list[DesignColumn]:
    """The design that the page is about, then the baseline and the best sample."""
    study, optimum, run = review.study, review.optimum, review.run
    heading, columns = _design_heading(review), []
    if run is not None:
        columns.append(_column(study, "design", heading, run))
    elif optimum is not None:
        values = {name: each.value for name, each in optimum.responses.items()}
        values |= {each.name: each.value for each in optimum.objectives}
        is_known = optimum.is_run and all(each.is_exact for each in optimum.responses.values())
        source = "simulated" if is_known else "predicted" if optimum.responses else "computed"
        columns.append(DesignColumn("design", heading, source, values | optimum.design))
    if optimum is not None and optimum.baseline is not None:
        columns.append(_column(study, "baseline", "Baseline", optimum.baseline))
    if optimum is not None and optimum.best_sample is not None and not study.is_multiobjective:
        columns.append(_column(study, "sample", "Best sample", optimum.best_sample))
    return columns


def _design_heading(review: Review) -> str:
    if review.is_refuted or (review.optimum is not None and review.optimum.is_named):
        return "Design"
    judged = review.optimum or review.run
    if judged is None or not judged.feasible:
        return "Closest"
    return "Recommended" if review.study.is_multiobjective else "Optimum"


def _column(study: Study, key: str, heading: str, outcome: Outcome) -> DesignColumn:
    objectives = zip((goal.name for goal in study.goals), outcome.objectives, strict=True)
    values = {**outcome.responses, **dict(objectives), **outcome.design}
    return DesignColumn(key, heading, outcome.source, values)


def _headline(result: Result, review: Review, found: Sequence[str]) -> str:
    study, run = review.study, review.run
    if isinstance(result, RunResult):
        runs = counted(result.runs, "run")
        if run is None:
            return f"The record holds {runs}."
        values = objectives_text(study, run)
        best = "recommended" if study.is_multiobjective else "best"
        return f"After {runs}, the {best if run.feasible else 'closest'} design has {values}."
    if found:
        return found[0]
    surfaces, runs = counted(len(study.responses), "surface"), counted(len(study.samples), "run")
    return f"{surfaces} in {counted(len(study.variables), 'variable')}, fitted to {runs}."


def _row(study: Study, name: str, columns: Sequence[DesignColumn]) -> DesignRow:
    return DesignRow(
        labelled(name, study.unit(name)), [number(each.values[name]) for each in columns]
    )


def _variable_row(variable: Variable, columns: Sequence[DesignColumn]) -> DesignRow:
    values = [column.values.get(variable.name) for column in columns]
    label, cells = labelled(variable.name, variable.unit), [number(each, 6) for each in values]
    if variable.is_text or variable.lower == variable.upper:
        return DesignRow(label, cells)
    pairs = zip(columns, values, strict=True)
    marks = [(column.key, _place(variable, float(v))) for column, v in pairs if v is not None]
    return DesignRow(label, cells, at_bound(variable, values[0]), marks[::-1])


def _place(variable: Variable, value: float) -> float:
    """From 0 at the lower bound to 1 at the upper, on the variable's own scale."""
    points = np.clip([variable.lower, value, variable.upper], variable.lower, variable.upper)
    lower, here, upper = np.log(points) if variable.log else points
    return float((here - lower) / (upper - lower))


def _evidence(result: Result, review: Review) -> list[Block]:
    """The tables that the verdict rests on, beyond the limits."""
    if isinstance(result, Demo):
        return attempts(result)
    if isinstance(result, Validation) and result.against is not None:
        return new_runs(result.optimum, result.against)
    if review.optimum is None and review.fit is not None:
        return [*accuracy_grid(review.study, review.fit.surfaces), *screening_blocks(review.fit)]
    return []

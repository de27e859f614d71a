"""A front of trade-offs as the page draws it: over the runs, with one design recommended."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from designkit.analysis.optimum import FrontPoint
from designkit.analysis.outcome import Outcome, best_samples, meets_limits, rests_on_scatter
from designkit.report.page.plotted import spread_out
from designkit.report.review import Review
from designkit.wording import chance, labelled

_MOST_RUNS = 2_000


def front_data(review: Review) -> dict[str, Any] | None:
    """The front on the surfaces if there is one, and else that of the runs themselves."""
    study, samples = review.study, review.study.runs_so_far
    if not study.is_multiobjective:
        return None
    front, recommended = _front_of(review)
    points = [_point(review, place, each, place == recommended) for place, each in enumerate(front)]
    if not points:
        return None
    # One run says nothing of a mean or a deviation.
    is_robust = any(rests_on_scatter(study, goal.formula) for goal in study.goals)
    shown = spread_out(0 if is_robust else len(samples), _MOST_RUNS)
    values = study.values(samples.designs[shown], samples.responses[shown])
    return {
        "objectives": [
            {"label": labelled(goal.name, study.unit(goal.name)), "sign": goal.sign}
            for goal in study.goals
        ],
        "points": points,
        "runs": {
            "values": np.column_stack([goal.formula.evaluate(values) for goal in study.goals]),
            "places": [samples.place(run) for run in shown],
            "feasible": meets_limits(study)[shown] if samples else [],
        },
    }


def _front_of(review: Review) -> tuple[Sequence[FrontPoint], int | None]:
    """The designs of the front, and the place of the one that is recommended."""
    study, optimum = review.study, review.optimum
    if optimum is not None and optimum.front:
        return optimum.front, optimum.recommended
    rows = best_samples(study).tolist() if study.runs_so_far else []
    front = [FrontPoint.of_run(study, Outcome.of_sample(study, row)) for row in rows]
    designs, best = [point.design for point in front], review.run and review.run.design
    return front, designs.index(best) if best in designs else None


def _point(review: Review, place: int, point: FrontPoint, is_recommended: bool) -> dict[str, Any]:
    kind, note = "predicted" if review.study.responses else "computed", ""
    values = [each.value for each in point.objectives]
    intervals = [[each.lower, each.upper] for each in point.objectives]
    if review.is_refuted and (run := review.along_front.get(place)):
        values, intervals = list(run.objectives), [[value, value] for value in run.objectives]
    if point.run:
        kind, note = "run", f"simulated ({point.run})"
    elif place in review.along_front:
        kind, note = _confirmation(review.along_front[place])
    elif review.study.limits_on:
        note = f"{chance(point.probability)} chance that the limits hold"
    return {
        "name": f"design {place + 1}",
        "kind": kind,
        "note": note,
        "design": point.point,
        "values": values,
        "intervals": intervals,
        "isRecommended": is_recommended,
    }


def _confirmation(run: Outcome | None) -> tuple[str, str]:
    if run is None:
        return "broken", "its simulation failed"
    if run.feasible:
        return "confirmed", "simulated, it meets every limit"
    return "broken", "simulated, it breaks a limit"

"""Noticing that the objectives or limits cannot be computed, before the budget is spent on it."""

import math
from collections.abc import Sequence

from designkit.campaign import settings
from designkit.campaign.account import outcome_of
from designkit.campaign.recorded import Run, is_design_of, with_lists
from designkit.errors import InputError
from designkit.study import Study


def lasting_mistake(runs: Sequence[Run]) -> InputError | None:
    """The error for a fault that no design could avoid, such as a unit that does not fit.

    A fault that some run was spared is that run's own, and is none.
    """
    for run in (run for run in reversed(runs) if run.ok):
        for name, fault in run.from_curves.mistakes.items():
            if not any(name in other.responses or name in other.curves for other in runs):
                cause = f"{name}: {fault}." if name else str(fault)
                return InputError(
                    f"Run {run.number} shows a mistake that no design can avoid, so no more were "
                    f"started. {cause} Correct the study, or correct the model and add --rerun all."
                )
        break
    return None


def undefined_aim(study: Study, runs: Sequence[Run], earlier: int) -> InputError | None:
    """The error for an objective or limit that has had no value in any run.

    That may be the design's doing, as with a crush that ends before `at(force, 50)`. So it is
    treated as failed runs are: it takes several since the `earlier` runs that the record held.
    """
    if len(study.runs_so_far):
        return None
    never, count = None, 0
    for place, run in enumerate(runs):
        if run.ok and not run.from_curves.mistakes and is_design_of(study, run.design):
            undefined = set(_undefined_aims(study, run))
            never = undefined if never is None else never & undefined
            if not never:
                return None
            count += place >= earlier
    if not never or count < settings.FIRST_FAILURES:
        return None
    last = runs[-1]
    causes = "".join(f" In run {last.number}, {fault}" for fault in last.curve_faults[-1:])
    return InputError(
        f'"{min(never)}" has had no value in any run, so no more were started.{causes} '
        "Check the formula with --dry-run. If these designs just have no value for it, run "
        "again to try others."
    )


def _undefined_aims(study: Study, run: Run) -> list[str]:
    study = with_lists(study, [run])
    outcome = outcome_of(study, run)
    texts = [*(goal.name for goal in study.goals), *(limit.text for limit in study.limits)]
    values = (*outcome.objectives, *outcome.margins)
    return [text for text, value in zip(texts, values, strict=True) if math.isnan(value)]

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


class UndefinedAims:
    """Watches for an objective or limit that has had no value in any run.

    That may be the design's doing, as with a crush that ends before `at(force, 50)`. So it is
    treated as failed runs are: it takes several in a row, and starting again allows as many more.
    """

    def __init__(self, study: Study, earlier: Sequence[Run]) -> None:
        self._study, self._count = study, 0
        self._never: set[str] | None = set() if len(study.runs_so_far) else None
        for run in earlier:
            self._note(run)

    def error_after(self, run: Run) -> InputError | None:
        self._count += self._note(run)
        if not self._never or self._count < settings.FIRST_FAILURES:
            return None
        causes = "".join(f" In run {run.number}, {note}." for note in run.curve_faults[-1:])
        return InputError(
            f'"{min(self._never)}" has had no value in any run, so no more were started.{causes} '
            "Check the formula with --dry-run. If these designs just have no value for it, run "
            "again to try others."
        )

    def _note(self, run: Run) -> bool:
        if self._never == set() or not run.ok or run.from_curves.mistakes:
            return False
        if not is_design_of(self._study, run.design):
            return False
        undefined = set(_undefined_aims(self._study, run))
        self._never = undefined if self._never is None else self._never & undefined
        return True


def _undefined_aims(study: Study, run: Run) -> list[str]:
    study = with_lists(study, [run])
    outcome = outcome_of(study, run)
    texts = [*(goal.name for goal in study.goals), *(limit.text for limit in study.limits)]
    values = (*outcome.objectives, *outcome.margins)
    return [text for text, value in zip(texts, values, strict=True) if math.isnan(value)]

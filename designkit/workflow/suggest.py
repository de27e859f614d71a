"""The next designs worth simulating, for those who run their solver by hand."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from designkit.campaign.answer import BestRuns, best_runs
from designkit.campaign.by_hand import (
    HandedOut,
    designs_by_hand,
    hand_out,
    rounded,
    turn_to_hand_out,
)
from designkit.campaign.history import with_recorded_runs
from designkit.campaign.optimizer import MOST_DESIGNS_AT_ONCE, Optimizer
from designkit.checks import checked_count
from designkit.files import PathLike
from designkit.result import plain
from designkit.study import Study, as_study
from designkit.study.plan import Plan
from designkit.wording import counted


@dataclass(frozen=True, eq=False, kw_only=True)
class Suggestion(BestRuns, Plan):
    """The designs to simulate next, with the `best` run so far once one meets the limits.

    `converged` means that further runs are unlikely to beat it.
    """

    kind: ClassVar[str] = "suggest"

    converged: bool
    reason: str
    chosen_by: tuple[str, ...]
    """The step of the search that chose each design."""
    handed_out: HandedOut

    def to_dict(self) -> dict[str, Any]:
        more: dict[str, Any] = {
            "converged": self.converged,
            "reason": self.reason,
            "chosen_by": self.chosen_by,
            "best_sample": self.best and self.best.to_dict(),
            "samples": self.study.runs_so_far.to_dict(),
        }
        more |= self.answer_keys() | self.handed_out.to_dict()
        return super().to_dict() | dict(plain(more))


def suggest(
    study: Study | PathLike, n: int = 1, *, seed: int = 0, append: bool = False, decks: bool = False
) -> Suggestion:
    """Propose `n` designs that differ from each other and from every run made or planned.

    append: add them to the study's tables as rows to fill in.
    decks: write each one's input files from the templates, for `run(collect=True)` to read later.
    With either, the designs are rounded to sensible digits.
    """
    with turn_to_hand_out(as_study(study), append=append, decks=decks) as current:
        return _suggestion(current, n, seed, append=append, decks=decks)


def _suggestion(given: Study, n: int, seed: int, *, append: bool, decks: bool) -> Suggestion:
    study = with_recorded_runs(given)
    optimizer = Optimizer(study, seed=seed)
    if not study.load_cases:
        _ = study.samples  # Only a simulation makes up for a table that is not there.
    n = checked_count("n", n, MOST_DESIGNS_AT_ONCE)
    proposal = optimizer._propose(n, pending=designs_by_hand(study))
    warnings = [*study.warnings, *study.runs_so_far.warnings]
    # With scatter, a search that has converged or is closing has no more to propose.
    if len(proposal.designs) < n and not study.is_about_parts:
        warnings.append(f"Only {counted(len(proposal.designs), 'new design')} could be found.")
    answer = best_runs(study, seed=seed)
    warnings += filter(None, [answer.caution])
    if not answer.feasible:
        answer = replace(answer, best=None, scatter=None)
    points = rounded(study, proposal.designs) if append or decks else proposal.designs
    return Suggestion(
        **vars(answer),
        points=points,
        warnings=tuple(warnings),
        converged=proposal.converged,
        reason=proposal.reason,
        chosen_by=proposal.steps,
        handed_out=hand_out(given, points, proposal.steps, append=append, decks=decks),
    )

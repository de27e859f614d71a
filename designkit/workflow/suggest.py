"""The next designs worth simulating, for those who run their solver by hand."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from designkit.analysis.outcome import Outcome
from designkit.analysis.scatter.judgement import ScatterJudgement
from designkit.analysis.scatter.runs import needs_scatter_search
from designkit.campaign.answer import BestRuns, best_runs
from designkit.campaign.by_hand import (
    HandedOut,
    designs_by_hand,
    hand_out,
    rounded,
    turn_to_hand_out,
)
from designkit.campaign.history import with_recorded_runs
from designkit.campaign.plans import propose_next
from designkit.checks import checked_count, checked_seed
from designkit.errors import InputError
from designkit.files import PathLike
from designkit.result import plain
from designkit.solver.bayesian import Proposal
from designkit.study import Study, as_study
from designkit.study.plan import Plan
from designkit.wording import counted

MOST_SUGGESTIONS = 200


@dataclass(frozen=True, eq=False)
class Suggestion(Plan):
    """`converged` means that further runs are unlikely to beat `best`, the best run so far."""

    kind: ClassVar[str] = "suggest"

    converged: bool
    reason: str
    best: Outcome | None
    front: tuple[Outcome, ...] = ()
    """With several objectives, the feasible runs that no other beats. `best` is one of them."""
    handed_out: HandedOut = field(default_factory=HandedOut)
    scatter: ScatterJudgement | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        more: dict[str, Any] = {
            "converged": self.converged,
            "reason": self.reason,
            "best_sample": self.best and self.best.to_dict(),
            "samples": self.study.runs_so_far.to_dict(),
        }
        more |= (
            BestRuns(self.best, self.front, self.scatter).to_dict(self.study)
            | self.handed_out.to_dict()
        )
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
    _ = study.objective
    if not study.responses:
        raise InputError(
            f"{study.title} has formulas alone, so nothing needs simulating. Use `optimize`."
        )
    if not study.load_cases:
        _ = study.samples  # Only a simulation makes up for a table that is not there.
    proposal = next_designs(study, checked_count("n", n, MOST_SUGGESTIONS), checked_seed(seed))
    warnings = [*study.warnings, *study.runs_so_far.warnings]
    # With scatter, a search that has converged or is closing has no more to propose.
    if len(proposal.designs) < n and not needs_scatter_search(study):
        warnings.append(f"Only {counted(len(proposal.designs), 'new design')} could be found.")
    answer = best_runs(study, seed=seed)
    warnings += filter(None, [answer.caution])
    best = answer.best if answer.holds(study) else None
    points = rounded(study, proposal.designs) if append or decks else proposal.designs
    return Suggestion(
        study,
        points,
        tuple(warnings),
        proposal.converged,
        proposal.reason,
        best,
        answer.front,
        hand_out(given, points, append=append, decks=decks),
        answer.scatter if best else None,
    )


def next_designs(study: Study, count: int, seed: int) -> Proposal:
    pending = np.vstack([study.runs_so_far.pending_designs, designs_by_hand(study)])
    return propose_next(study, (), pending, count, seed)

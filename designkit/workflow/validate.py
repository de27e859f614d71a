"""Checking the optimum: against the samples, against new runs, or by simulating it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from designkit.analysis.optima import choice
from designkit.analysis.optima.best import best_design
from designkit.analysis.optima.named import named_point
from designkit.analysis.optimum import Optimum, Verdict
from designkit.analysis.outcome import Outcome
from designkit.analysis.scatter.findings import with_no_target
from designkit.analysis.trust.assess import assess_named
from designkit.analysis.trust.comparison import Comparison, compare, read_new_runs, refutation
from designkit.analysis.trust.verdict import cautioned
from designkit.campaign.account import outcome_of
from designkit.campaign.single_runs import SingleRuns, recorded
from designkit.checks import checked_count
from designkit.errors import InputError, SimulationError
from designkit.files import PathLike
from designkit.result import Progress, Result, no_progress, plain
from designkit.solver.space import Array
from designkit.study import Study, as_study
from designkit.study.short_runs import caution_on_new_run
from designkit.wording import listed
from designkit.workflow.optimize import surface_search


@dataclass(frozen=True, eq=False)
class Validation(Result):
    kind: ClassVar[str] = "validate"

    optimum: Optimum
    simulated: Outcome | None = None
    against: Comparison | None = None
    along_front: Mapping[int, Outcome | None] = field(default_factory=dict)
    """Designs of the front as simulated, by their place in it. None is a run that failed."""
    record: Path | None = None
    """The record of runs in which the simulations were kept."""
    notes: tuple[str, ...] = ()
    """Why they were not kept, if the record could not take them."""

    @property
    def passed(self) -> bool:
        return self.verdict.level != "poor"

    @property
    def succeeded(self) -> bool:
        return self.passed

    @property
    def warnings(self) -> tuple[str, ...]:
        of_runs = self.against.warnings if self.against else ()
        return (*self.optimum.warnings, *of_runs, *self.notes)

    @cached_property
    def refuted(self) -> Verdict | None:
        """What the simulations of predicted designs say against the surfaces, if anything."""
        optimum = self.optimum
        runs = [] if optimum.is_run else [self.confirmation]
        runs += [run for place, run in self.along_front.items() if not optimum.front[place].run]
        return refutation(optimum, made) if (made := list(filter(None, runs))) else None

    @property
    def _try_again(self) -> str:
        lead = "Add the run to the samples and optimize again"
        if self.record is not None:
            lead = f"What was simulated is kept in {self.record.name}, so optimize again"
        margin = "" if self.optimum.confidence else ", with --confidence 0.95 for a margin"
        return f"{lead}{margin}."

    @property
    def confirmation(self) -> Outcome | None:
        """The run of the optimum itself: simulated just now, or found among the new runs."""
        return self.simulated or (self.against.at_optimum if self.against else None)

    @property
    def verdict(self) -> Verdict:
        optimum, run = self.optimum, self.confirmation
        if not optimum.feasible and not (optimum.is_named and run is not None):
            return optimum.verdict
        if run is not None and (broken := run.broken(optimum.study)):
            text = f"The design does not hold: simulated, it breaks {listed(broken)}."
            more = f" {self.refuted.text}" if self.refuted else ""
            return Verdict("poor", text + more, self._try_again)
        if objection := self._objection():
            return Verdict("poor", objection, "Add the new runs to the samples and optimize again.")
        if self.against is not None and not self.against.unseen and self.simulated is None:
            text = f"Nothing was tested: every run of {self.against.runs.name} is a sample already."
            return Verdict("poor", text, "Give new runs, or take these out of the study's samples.")
        if run is not None and run.feasible:
            runs = filter(None, [run, *self.along_front.values()])
            caution = next((each.caution for each in runs if each.caution), "")
            return cautioned(self._with_scatter(self._confirmed()), caution)
        if self.against is not None and optimum.verdict.level != "poor":
            text = f"The new runs agree with the surfaces{self._breaking()}. {optimum.verdict.text}"
            return Verdict(optimum.verdict.level, text, optimum.verdict.next_step)
        return optimum.verdict

    def _confirmed(self) -> Verdict:
        text, tried = "The design holds: simulated, it meets every limit.", len(self.along_front)
        held = sum(run is not None and run.feasible for run in self.along_front.values())
        if tried > 1:
            text += f" Of {tried} designs along the front, {held if held < tried else 'all'} hold."
        if self.refuted is not None:
            # A design that the user named was not chosen by the surfaces.
            level = "caution" if self.optimum.is_named else self.refuted.level
            return Verdict(level, f"{text} {self.refuted.text}", self._try_again)
        if held < tried:
            return Verdict("caution", text, self._try_again)
        return Verdict("good", text, "")

    def _with_scatter(self, confirmed: Verdict) -> Verdict:
        """A run is one part, with no scatter. It cannot better the verdict on all of them."""
        judgement, own = self.optimum.scatter, self.optimum.verdict
        if judgement is None or not judgement.limits:
            return confirmed
        text = confirmed.text.replace("The design holds: simulated,", "Simulated with no scatter,")
        if judgement.target is not None:
            level = max(own.level, confirmed.level, key=["good", "caution", "poor"].index)
            return Verdict(level, f"{text} {own.text}", confirmed.next_step or own.next_step)
        return with_no_target(replace(confirmed, text=text), judgement)

    def _breaking(self) -> str:
        assert self.against is not None
        runs = self.against.outcomes
        broken = [run for run in runs if run.broken(self.optimum.study)]
        if len(broken) == 1:
            return f", but {broken[0].source} breaks {listed(broken[0].broken(self.optimum.study))}"
        return f", but {len(broken)} of the {len(runs)} break a limit" if broken else ""

    def _objection(self) -> str:
        if self.against is None:
            return ""
        wrong = [name for name, each in self.against.accuracy.items() if not each.agrees]
        # A run of the optimum that holds is better evidence than its interval.
        only_confirms = len(self.against.runs) == 1 and self.against.at_optimum is not None
        if wrong and not only_confirms:
            return f"The new runs contradict the surfaces of {listed(wrong)}."
        return ""

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "passed": self.passed,
            "verdict": asdict(self.verdict),
            "simulated": self.simulated and self.simulated.to_dict(),
            "against": self.against and self.against.to_dict(),
            "refuted": self.refuted and self.refuted.text,
            "record": self.record and str(self.record),
            "warnings": self.warnings,
        }
        whole = self.optimum.to_dict() | dict(plain(fields))
        for place, run in self.along_front.items():
            whole["front"][place]["simulated"] = run and plain(run.to_dict())
        return whole


def validate(
    study: Study | PathLike,
    *,
    against: Any = None,
    simulate: bool = False,
    points: int = 5,
    design: str | Mapping[str, Any] | None = None,
    confidence: float | None = None,
    model: str = "auto",
    method: str = "auto",
    extrapolate: bool = False,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Validation:
    """Optimize, then test the answer. The result's `passed` is the verdict.

    Parameters
    ----------
    against : a path or a DataFrame, optional
        New runs, to set beside the surfaces and the limits.
    simulate : bool, default False
        Run the study's simulation at the design, and keep the run in the study's record.
    points : int, default 5
        How many designs of a front to simulate, with the recommended one among them.
    design : dict or str, optional
        A design to judge in place of the optimum: values by name, "wall=2.3,rib=12", "baseline",
        or "line 3" of `against` (or else of the samples). Variables that the values leave out are
        as in the optimum.

    The other arguments are those of `optimize`.

    Examples
    --------
    >>> validate("spring", design={"wire_diameter": 0.05}).passed
    False
    """
    study, points = as_study(study), checked_count("points", points)
    if simulate and not study.load_cases:
        raise InputError(
            f"{study.title} has no [simulation] to run. Add one to the study, or simulate the "
            "design yourself and give its row with --against."
        )
    runs = None if against is None else read_new_runs(study, against)
    search, confidence = surface_search(study, confidence, model, method, None, seed, progress)
    if design is None:
        optimum = best_design(search, confidence, extrapolate)
    else:
        fitted = search.problem.study
        point = named_point(
            fitted,
            design,
            fitted.runs_so_far if runs is None else runs,
            lambda: best_design(search, confidence, extrapolate).design,
        )
        optimum = assess_named(search.problem, point, confidence, seed)
    comparison = None if runs is None else compare(optimum, runs)
    if not simulate:
        return Validation(optimum, None, comparison)
    progress("Simulating the optimum", 0, None)
    with recorded(study, "validate") as single:
        simulated = simulated_outcome(single, optimum.study, optimum.point)
        along_front = _along_front(single, optimum, simulated, points, progress)
    if single.warning:
        return Validation(optimum, simulated, comparison, along_front, notes=(single.warning,))
    return Validation(optimum, simulated, comparison, along_front, single.history.record.path)


def _along_front(
    single: SingleRuns, optimum: Optimum, simulated: Outcome, count: int, progress: Progress
) -> dict[int, Outcome | None]:
    if optimum.recommended is None:
        return {}
    runs: dict[int, Outcome | None] = {optimum.recommended: simulated}
    places = choice.spread(optimum.minimized, count, optimum.recommended)
    for place in (place for place in places if place != optimum.recommended):
        progress("Simulating the front", len(runs), len(places))
        try:
            runs[place] = simulated_outcome(single, optimum.study, optimum.front[place].point)
        except SimulationError:
            runs[place] = None
    return dict(sorted(runs.items()))


def simulated_outcome(single: SingleRuns, study: Study, point: Array) -> Outcome:
    """Simulate a design (d,), and set it against the study's limits and its other runs."""
    run = single.simulate(study.decode(point))
    caution = caution_on_new_run(study.curves, study.runs_so_far, point, run.curves)
    return replace(outcome_of(study, run), source="simulated", caution=caution)

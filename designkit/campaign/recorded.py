"""A record's runs as a study sees them: each design with the simulation of each load case."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from designkit.campaign import settings
from designkit.campaign.model import CaseOutline, Model, gives, outlines
from designkit.curves import Curve
from designkit.curves.faults import SetupError
from designkit.curves.raw import Headings
from designkit.errors import InputError, SimulationError
from designkit.problem.variables import Design
from designkit.simulation.job import Job, JobResult, list_of
from designkit.simulation.record import (
    CaseRun,
    Record,
    RecordContents,
    recorded_headings,
    unpacked_curve,
)
from designkit.solver.space import Array
from designkit.study import Study
from designkit.study.aims.curves import RunCurves
from designkit.study.study import with_headings
from designkit.wording import listed

NamedHeadings = tuple[tuple[str, Headings], ...]

_USEFULNESS = ("ok", "unfinished", "failed")


@dataclass(frozen=True)
class Run:
    """A design of the record. `cases` holds None for a load case that was never entered for it."""

    number: int
    design: Design
    cases: Mapping[str, CaseRun | None]
    responses: Mapping[str, Any]
    """What the load cases that worked have given so far; nothing once it is set aside."""
    is_set_aside: bool = False
    is_outdated: bool = False
    """Whether it was simulated before a response was added that its folder cannot give."""
    from_curves: RunCurves = field(default_factory=RunCurves, repr=False)
    headings: NamedHeadings = field(default=(), repr=False)
    """The record's usual headings of each curve. The run's curves are in their units."""
    chosen_by: str = ""
    """The step of the search, or the command, that chose the design; "" if that is not known."""

    @property
    def curves(self) -> Mapping[str, Curve]:
        return self.from_curves.curves

    @property
    def curve_faults(self) -> list[str]:
        """Sentences on what is wrong with its curves, although the run is used."""
        return [f"{note}." for note in self.from_curves.notes]

    @property
    def awaits_user(self) -> bool:
        waiting = (each and each.is_by_hand and not each.has_ended for each in self.cases.values())
        return not self.is_set_aside and any(waiting)

    @property
    def is_finished(self) -> bool:
        return self.is_set_aside or all(each and each.has_ended for each in self.cases.values())

    @property
    def failures(self) -> list[CaseRun]:
        return [each for each in self.cases.values() if each and each.state == "failed"]

    @property
    def status(self) -> str:
        """One of "ok", "failed", "unfinished" and "set aside"."""
        if self.is_set_aside:
            return "set aside"
        if not self.is_finished:
            return "unfinished"
        return "failed" if self.failures else "ok"

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def failed(self) -> bool:
        return self.status == "failed"

    @property
    def reason(self) -> str:
        return "; ".join(
            f"{each.load_case}: {each.reason}" if each.load_case else each.reason
            for each in self.failures
        )

    @property
    def own(self) -> list[CaseRun]:
        """The simulations that were made for it, and not shared from another run."""
        return [each for each in self.cases.values() if each and each.run == self.number]

    @property
    def seconds(self) -> float:
        return sum(each.seconds for each in self.own)


class History:
    """Runs in memory, indexed by each load case's setting so that they can share a simulation.

    An `earlier` history of the same study lends what it has worked out from curves. `cases`
    stands in for the study's load cases.
    """

    def __init__(
        self,
        study: Study,
        contents: RecordContents,
        cases: dict[str, CaseOutline] | None = None,
        earlier: "History | None" = None,
    ) -> None:
        self._cache: dict[object, tuple[RunCurves, object]] = earlier._cache if earlier else {}
        self._headings: NamedHeadings | None = None
        self.study, self.contents = study, contents
        self.cases = cases or outlines(study)
        self._owners: dict[tuple[object, ...], list[int]] = {}
        for case_run in contents.case_runs.values():
            self._index(case_run)

    @property
    def headings(self) -> NamedHeadings:
        """The headings of each curve in the first run that has any."""
        if self._headings is None:
            found: dict[str, Headings] = {}
            for case_run in self.contents.case_runs.values():
                if case_run.load_case in self.cases and case_run.run not in self.contents.set_aside:
                    for name, value in self._results([case_run]).items():
                        if isinstance(value, dict) and any(own := recorded_headings(value) or ()):
                            found.setdefault(name, Headings(*own))
            self._headings = tuple(found.items())
        return self._headings

    def runs(self) -> list[Run]:
        return [self.run(number) for number in self.contents.designs]

    def run(self, number: int) -> Run:
        return self._as_run(number, self.contents.designs[number])

    def run_of(self, design: Design) -> Run:
        """The latest run of a design that has not been set aside.

        If there is none, its number is 0, and it has the simulations that a new run would share.
        """
        contents = self.contents
        same = {number for number, each in contents.designs.items() if each == design}
        return self._as_run(max(same - contents.set_aside, default=0), design)

    def _as_run(self, number: int, design: Design) -> Run:
        cases = {name: self._serving(number, design, case) for name, case in self.cases.items()}
        is_set_aside = number in self.contents.set_aside
        results = {} if is_set_aside else self._results(cases.values())
        found = self._from_curves(design, results)
        if found.failures:
            cases = {name: self._failed_by(each, found) for name, each in cases.items()}
            results = self._results(cases.values())
            found = self._from_curves(design, results)
        numbers = {name: value for name, value in results.items() if not isinstance(value, dict)}
        is_outdated = any(
            each and each.state == "ok" and self.cases[name].lacking(each)
            for name, each in cases.items()
        )
        responses, chosen_by = numbers | found.derived, self.contents.chosen_by.get(number, "")
        return Run(
            number,
            design,
            cases,
            responses,
            is_set_aside,
            is_outdated,
            found,
            self.headings,
            chosen_by,
        )

    def _failed_by(self, case_run: CaseRun | None, found: RunCurves) -> CaseRun | None:
        """Show a simulation as failed if its curve ends early. `until` may yet be changed."""
        own = self.cases[case_run.load_case].curves if case_run else ()
        reasons = [reason for name, reason in found.failures.items() if name in own]
        if case_run is None or not reasons:
            return case_run
        return case_run.as_failed(reasons[0])

    def warnings(self) -> list[str]:
        """The doubts that the simulations in use have raised about their values, each once."""
        runs, faults = self.runs(), dict[str, list[int]]()
        used = [each for run in runs if run.responses for each in run.cases.values() if each]
        for run in runs:
            for fault in run.curve_faults:
                faults.setdefault(fault, []).append(run.number)
        of_curves = [
            f"{'Runs' if numbers[1:] else 'Run'} {listed(numbers)}: {fault}"
            for fault, numbers in list(faults.items())[: settings.MOST_CURVE_WARNINGS]
        ]
        return [*dict.fromkeys(text for each in used for text in each.warnings), *of_curves]

    def begin(
        self,
        source: Design | int,
        chosen_by: str = "",
        *,
        by_hand: bool = False,
        afresh: bool = False,
    ) -> Run:
        """Enter a new design, or take up a numbered run, with the simulations that it lacks.

        With `afresh` it gets new ones of its own, and shares none.
        """
        designs = self.contents.designs
        if isinstance(source, int):
            number = source
        else:
            number = next(reversed(designs), 0) + 1
            designs[number], self.contents.chosen_by[number] = source, chosen_by
        entered = []
        for case in self.cases.values():
            found = None if afresh else self._serving(number, designs[number], case)
            if found is None:
                setting = case.setting(designs[number])
                new = CaseRun.new(number, case.name, setting, case.readings)
                entered.append(new.by_hand() if by_hand else new)
                self._index(entered[-1])
            elif not found.has_ended and found.readings != case.readings:
                entered.append(replace(found, readings=case.readings))
        for case_run in entered:
            self.contents.put(case_run)
        self._keep(number, entered)
        return self.run(number)

    def finish(self, ended: CaseRun) -> None:
        self._keep(ended.run, [ended])
        self.contents.put(ended)
        if len(self.headings) < len(self.study.curves.varying):
            self._headings = None

    def _keep(self, number: int, case_runs: Sequence[CaseRun]) -> None:
        """Called with each change to a run, for a subclass to write down."""

    def _index(self, case_run: CaseRun) -> None:
        if case := self.cases.get(case_run.load_case):
            self._owners.setdefault(case.key(case_run.setting), []).append(case_run.run)

    def _serving(self, number: int, design: Design, case: CaseOutline) -> CaseRun | None:
        """A run's own simulation, or else another run's most useful one at the same setting."""
        contents, key = self.contents, case.key(design)
        own = contents.case_runs.get((number, case.name))
        if own is not None and case.key(own.setting) == key:
            return own
        others = [
            each
            for owner in self._owners.get(key, ())
            if owner not in contents.set_aside
            and case.key((each := contents.case_runs[owner, case.name]).setting) == key
            and not (each.state == "ok" and case.lacking(each))
        ]
        return min(others, key=lambda each: _USEFULNESS.index(each.state), default=None)

    def _results(self, case_runs: Iterable[CaseRun | None]) -> dict[str, Any]:
        results: dict[str, Any] = {}
        for case_run in filter(None, case_runs):
            case = self.cases[case_run.load_case]
            for name, value in case.current(case_run).items():
                if gives(self.study, case, name):
                    results.setdefault(name, value)
        return results

    def _from_curves(self, design: Design, results: Mapping[str, Any]) -> RunCurves:
        """The run's curves and what follows from them, worked out once."""
        packed = {
            n: results[n] for n in self.study.curves.varying if isinstance(results.get(n), dict)
        }
        if not packed or not is_design_of(self.study, design):
            return RunCurves()
        headings = self.headings
        key = (*design.items(), *map(id, packed.values()), *headings)
        if key not in self._cache:
            raw = {name: unpacked_curve(each) for name, each in packed.items()}
            try:
                curves = _with_headings(self.study, headings).curves
            except InputError as error:
                found = RunCurves(faults={"": SetupError(str(error))})
            else:
                found = curves.of_run(self.study.encode(design), raw)
            self._cache[key] = found, packed  # Kept, so that no other curve gets their ids.
        return self._cache[key][0]


class RecordedHistory(History):
    """A history whose simulations are those of `model`, and are written to `record`."""

    def __init__(
        self, model: Model, record: Record, contents: RecordContents, earlier: History | None = None
    ) -> None:
        super().__init__(model.study, contents, model.cases, earlier)
        self.model, self.record = model, record

    def job(self, case_run: CaseRun) -> Job:
        design, folder = self.contents.designs[case_run.run], self.record.folder_of(case_run)
        return self.model.job(case_run.load_case, design, case_run.token, folder)

    def take(self, case_run: CaseRun, outcome: JobResult) -> None:
        """Finish a simulation with its outcome, and with the curves that its solver left."""
        if outcome.state == "blocked":
            raise InputError(outcome.reason)
        ended, case = case_run.ended_with(outcome), self.cases[case_run.load_case]
        names = [name for name in case.curves if ended.state == "ok" and name not in outcome.curves]
        try:
            folder = self.record.folder_of(case_run)
            curves = {name: self.model.read_curve(case.name, folder, name) for name in names}
        except SimulationError as error:
            self.finish(ended.as_failed(str(error)))
        else:
            self.finish(replace(ended, responses=ended.responses | curves))

    def _keep(self, number: int, case_runs: Sequence[CaseRun]) -> None:
        self.record.enter(self.contents, number, case_runs)


def with_runs(study: Study, runs: Sequence[Run], name: str) -> Study:
    """Return the study with those of `runs` among its samples that failed or gave something."""
    ended = (run for run in runs if run.ok or run.failed or run.responses)
    study, kept = with_lists(study, runs), of_study(study, ended)
    if not kept:
        return study
    numbers, curves = [run.number for run in kept], [run.curves for run in kept]
    return study.with_runs(*arrays(study, kept), name, numbers, curves)


def with_lists(study: Study, runs: Sequence[Run]) -> Study:
    """Return the study with what only runs show: its lists' members, and its curves' units."""
    study = _with_headings(study, max((run.headings for run in runs), key=len, default=()))
    lists = set(study.responses)
    members = {name for run in runs for name in run.responses if list_of(name) in lists}
    if members := {name for name in members if all(list_of(name) not in r.responses for r in runs)}:
        return _with_members(study, frozenset(members))
    return study


@lru_cache(maxsize=2)
def _with_headings(study: Study, headings: NamedHeadings) -> Study:
    return with_headings(study, dict(headings))


@lru_cache(maxsize=2)
def _with_members(study: Study, members: frozenset[str]) -> Study:
    return study.with_members(members)


def of_study(study: Study, runs: Iterable[Run]) -> list[Run]:
    """The runs whose variables and labels the study still has."""
    return [run for run in runs if is_design_of(study, run.design)]


def is_design_of(study: Study, design: Design) -> bool:
    is_text = {variable.name: variable.is_text for variable in study.variables}
    if any(is_text.get(name) != isinstance(value, str) for name, value in design.items()):
        return False
    try:
        return bool(np.isfinite(study.encode(design)).all())
    except (KeyError, InputError):
        return False


def arrays(study: Study, runs: Sequence[Run]) -> tuple[Array, Array]:
    """Designs (n, d) and responses (n, m), with NaN for each response that a run did not give."""
    designs = np.empty((len(runs), len(study.variables)))
    responses = np.empty((len(runs), len(study.responses)))
    for row, run in enumerate(runs):
        designs[row] = study.encode(run.design)
        responses[row] = [run.responses.get(name, np.nan) for name in study.responses]
    return designs, responses

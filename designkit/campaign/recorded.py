"""A record's runs as a study sees them: each design with the simulation of each load case."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from designkit.campaign import settings
from designkit.campaign.model import CaseOutline, gives, outlines
from designkit.curves import Curve
from designkit.curves.faults import SetupError
from designkit.curves.raw import Headings
from designkit.errors import InputError
from designkit.problem.variables import Design
from designkit.simulation.job import list_of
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
    def curve_faults(self) -> Sequence[str]:
        return self.from_curves.notes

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
    """The contents of a record, indexed by each load case's setting so that runs can share one.

    An `earlier` history of the same study lends what it has worked out from curves. `cases`
    stands in for the study's load cases.
    """

    def __init__(
        self,
        study: Study,
        record: Record,
        contents: RecordContents,
        earlier: "History | None" = None,
        *,
        cases: dict[str, CaseOutline] | None = None,
    ) -> None:
        self._cache: dict[object, tuple[RunCurves, object]] = earlier._cache if earlier else {}
        self._headings: NamedHeadings | None = None
        self.study, self.record, self.contents = study, record, contents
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
        cases = {name: self._serving(number, case) for name, case in self.cases.items()}
        is_set_aside = number in self.contents.set_aside
        design = self.contents.designs[number]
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
        return replace(case_run, state="failed", reason=reasons[0], responses={})

    def warnings(self) -> list[str]:
        """The doubts that the simulations in use have raised about their values, each once."""
        runs, faults = self.runs(), dict[str, list[int]]()
        used = [each for run in runs if run.responses for each in run.cases.values() if each]
        for run in runs:
            for fault in run.curve_faults:
                faults.setdefault(fault, []).append(run.number)
        of_curves = [
            f"{'Runs' if numbers[1:] else 'Run'} {listed(numbers)}: {fault}."
            for fault, numbers in list(faults.items())[: settings.MOST_CURVE_WARNINGS]
        ]
        return [*dict.fromkeys(text for each in used for text in each.warnings), *of_curves]

    def number_of(self, design: Design) -> int | None:
        """The number of a run of this design that has not been set aside, if there is one."""
        contents = self.contents
        same = (number for number, each in contents.designs.items() if each == design)
        return next((number for number in same if number not in contents.set_aside), None)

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
            found = None if afresh else self._serving(number, case)
            if found is None:
                setting = case.setting(designs[number])
                new = CaseRun.new(number, case.name, setting, case.readings)
                entered.append(new.by_hand() if by_hand else new)
                self._index(entered[-1])
            elif not found.has_ended and found.readings != case.readings:
                entered.append(replace(found, readings=case.readings))
        for case_run in entered:
            self.contents.put(case_run)
        self.record.enter(self.contents, number, entered)
        return self.run(number)

    def finish(self, ended: CaseRun) -> None:
        self.record.enter(self.contents, ended.run, [ended])
        self.contents.put(ended)
        if len(self.headings) < len(self.study.curves.varying):
            self._headings = None

    def _index(self, case_run: CaseRun) -> None:
        if case := self.cases.get(case_run.load_case):
            self._owners.setdefault(case.key(case_run.setting), []).append(case_run.run)

    def _serving(self, number: int, case: CaseOutline) -> CaseRun | None:
        """A run's own simulation, or else another run's most useful one at the same setting."""
        contents = self.contents
        key = case.key(contents.designs[number])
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


_USEFULNESS = ("ok", "unfinished", "failed")


def with_runs(study: Study, runs: Sequence[Run], record: Record) -> Study:
    """Return the study with `runs` among its samples."""
    study, kept = with_lists(study, runs), usable(study, runs)
    if not kept:
        return study
    numbers, curves = [run.number for run in kept], [run.curves for run in kept]
    return study.with_runs(*arrays(study, kept), record.path.name, numbers, curves)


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


def usable(study: Study, runs: Sequence[Run]) -> list[Run]:
    """The runs that failed or gave something, if the study still has their labels."""
    return [
        run
        for run in runs
        if (run.ok or run.failed or run.responses) and is_design_of(study, run.design)
    ]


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

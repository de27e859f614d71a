"""Bringing a record into line with a study that has changed, and with what the user asks of it.

All of it happens in memory. `run` then saves the result in one transaction; `fit` and `optimize`
only read it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from designkit.campaign.headings import read_headings
from designkit.campaign.model import CaseOutline, Model
from designkit.campaign.recorded import RecordedHistory, is_design_of
from designkit.errors import InputError, SimulationError, did_you_mean
from designkit.problem.variables import Variable
from designkit.simulation.job import LOG_FILE, Value, list_of
from designkit.simulation.outputs import missing_success, reported_failure
from designkit.simulation.record import CaseRun, Record, RecordContents
from designkit.wording import counted, listed

_RESTART = "--restart sets the record aside, and starts a new one"
_TEXT_CHECKS = {"[simulation] fail_on", "[simulation] succeed_on"}


@dataclass(frozen=True)
class Amendments:
    """What the user asks of the recorded runs. Each is the argument of `run` of the same name."""

    keep_runs: bool = False
    retry_failed: bool = False
    rerun: Sequence[int | str] = ()
    set_aside: Sequence[int] = ()
    restore: Sequence[int] = ()
    collect: bool = False
    previously: Mapping[str, Value] = field(default_factory=dict)


class RecordUpdate:
    """Amends the record's `contents` so that they describe the study as it is now.

    They are read from the record unless they are given.

    refusal: why the recorded runs cannot be used, and what the user can do; else "".
    warnings: what has changed. notes: what was done. unread: the responses that some runs lack.
    reopened: the runs that are to be simulated again because the user asked for it.
    """

    def __init__(
        self,
        model: Model,
        record: Record,
        contents: RecordContents | None = None,
        asked: Amendments | None = None,
    ) -> None:
        contents, asked = contents or record.read(), asked or Amendments()
        self._model, self._record, self._contents, self._asked = model, record, contents, asked
        self._latest: RecordedHistory | None = None
        self.refusal = ""
        self.warnings: list[str] = []
        self.unread: list[str] = []
        self.notes: list[str] = []
        self.reopened: list[int] = []
        self._new = model.setup()
        self._old = contents.setup or self._new
        self._old_models = dict(self._old["load_cases"])
        self._follow_renamed_cases()
        added = self._add_variables()
        self._amend()
        self._check_variables(added)
        model.headings = dict(self.history.headings) | model.headings
        for case in model.cases.values():
            self._check_model(case, is_explained=bool(added & set(case.variables)))
            self.unread += read_headings(model, case, record, contents)
            self._read_again(case)
            if asked.collect:
                self._collect(case)
        self._note_waiting()
        # A load case that has left the study keeps its runs, in case it comes back.
        contents.setup = self._new | {"load_cases": self._old_models | self._new["load_cases"]}

    @property
    def history(self) -> RecordedHistory:
        self._latest = RecordedHistory(self._model, self._record, self._contents, self._latest)
        return self._latest

    def _of_case(self, name: str, state: str | None = None) -> list[CaseRun]:
        case_runs = self._contents.case_runs.values()
        return [c for c in case_runs if c.load_case == name and state in (None, c.state)]

    def _refuse(self, reason: str) -> None:
        self.refusal = self.refusal or reason

    def _reopen(self, case_runs: Sequence[CaseRun]) -> None:
        for case_run in case_runs:
            self._contents.put(case_run.reopened())

    def _follow_renamed_cases(self) -> None:
        """Give the runs of a load case that has gone to a new one with its model or its responses.

        So `[simulation]` may become `[load_cases.static]` when a second case arrives.
        """
        models = self._new["load_cases"]
        matches = []
        for old in self._old_models.keys() - models.keys():
            given = {name for each in self._of_case(old) for name in each.responses}
            for new in models.keys() - self._old_models.keys():
                shared = len(given & set(self._model.cases[new].results))
                if (is_same := self._old_models[old] == models[new]) or shared:
                    matches.append((is_same, shared, old, new))
        for *_, old, new in sorted(matches, reverse=True):
            if old in self._old_models and new not in self._old_models:
                self._old_models[new] = self._old_models.pop(old)
                for case_run in self._of_case(old):
                    del self._contents.case_runs[case_run.run, old]
                    self._contents.put(replace(case_run, load_case=new))

    def _add_variables(self) -> set[str]:
        """Give the earlier runs the value that each new variable had; return those variables."""
        study, contents = self._model.study, self._contents
        variables = {variable.name: variable for variable in study.variables}
        for name in self._asked.previously.keys() - variables.keys():
            raise InputError(
                f'--previously: "{name}" is not a variable.{did_you_mean(name, variables)}'
            )
        values = {}
        for name, variable in variables.items():
            value = self._asked.previously.get(name, variable.previously)
            if value is not None and name not in self._old["variables"]:
                values[name] = _earlier_value(variable, value)
        if not values or not contents.designs:
            return set()
        for number, design in contents.designs.items():
            contents.designs[number] = self._existing(design | values)
        for case_run in list(contents.case_runs.values()):
            design = contents.designs[case_run.run]
            more = {name: design[name] for name in values if name in design}
            contents.put(replace(case_run, setting=case_run.setting | more))
        had = listed(f"{name} = {value}" for name, value in values.items())
        self.notes.append(f"The earlier runs are kept, with {had}.")
        return set(values)

    def _existing(self, design: dict[str, Value]) -> dict[str, Value]:
        """Leave out each variable whose `when` does not hold."""
        study = self._model.study
        exists = study.decode(study.encode(design)) if is_design_of(study, design) else design
        return {name: value for name, value in design.items() if name in exists}

    def _amend(self) -> None:
        asked, contents = self._asked, self._contents
        numbers = [each for each in asked.rerun if isinstance(each, int)]
        for number in (*numbers, *asked.set_aside, *asked.restore):
            if number not in contents.designs:
                held = counted(len(contents.designs), "run")
                raise InputError(
                    f"There is no run {number}: {self._record.path.name} holds {held}. "
                    "--list shows them."
                )
        contents.set_aside |= set(asked.set_aside)
        contents.set_aside -= {*asked.restore, *numbers}
        if not (asked.rerun or asked.retry_failed):
            return
        names = self._cases_to_rerun()
        runs = [run for run in self.history.runs() if not run.is_set_aside]
        chosen = {
            case_run.token: case_run
            for run in runs
            for name, case_run in run.cases.items()
            if case_run and (run.number in numbers or name in names or self._is_retried(case_run))
        }
        # Those that no run uses just now are out of date too.
        chosen |= {each.token: each for name in names for each in self._of_case(name)}
        self._reopen(list(chosen.values()))
        self.reopened = [
            run.number
            for run in runs
            if any(each and each.token in chosen for each in run.cases.values())
        ]

    def _is_retried(self, case_run: CaseRun) -> bool:
        return self._asked.retry_failed and case_run.state == "failed"

    def _cases_to_rerun(self) -> set[str]:
        cases = self._model.cases
        names = {each for each in self._asked.rerun if isinstance(each, str)}
        for name in names - {"all", *cases}:
            raise InputError(
                f'--rerun: "{name}" is not a run\'s number, a load case or "all".'
                + did_you_mean(name, cases)
            )
        return set(cases) if "all" in names else names

    def _check_variables(self, added: set[str]) -> None:
        if not any(c.state == "ok" or c.is_by_hand for c in self._contents.case_runs.values()):
            return
        old, new = self._old["variables"], self._new["variables"]
        if old.keys() - new.keys():
            self._refuse(
                f"The variables were {listed(old)}, and have changed to {listed(new)}. Undo that "
                f"(--fix holds a variable at one value), or {_RESTART}."
            )
        unknown = [name for name in new if name not in old and name not in added]
        if unknown := [name for name in unknown if self._existed(name)]:
            self._refuse(
                f"They were made before {listed(unknown)} could vary. To keep them, say which "
                f"value they had, as in --previously {unknown[0]}=VALUE. Otherwise {_RESTART}."
            )
        both = [name for name in new if name in old]
        if kinds := [name for name in both if old[name]["text"] != new[name]["text"]]:
            self._refuse(
                f"{listed(kinds)} has changed between numbers and labels. Undo that, or {_RESTART}."
            )

        def differences(key: str) -> list[str]:
            pairs = [(name, old[name][key], new[name][key]) for name in both]
            return [f"{name} (was {a}; now {b})" for name, a, b in pairs if a and b and a != b]

        self._judge(differences("unit"), self._asked.keep_runs, "")
        self._judge(differences("range"), True, "")

    def _existed(self, variable: str) -> bool:
        """False if its `when` holds for no earlier run, so that there is no value to ask for."""
        study = self._model.study
        return any(
            not is_design_of(study, design) or variable in study.decode(study.encode(design))
            for design in self._contents.designs.values()
        )

    def _check_model(self, case: CaseOutline, *, is_explained: bool) -> None:
        """A new variable's placeholder changes the model, so `previously` accepts that too."""
        new = self._new["load_cases"][case.name]
        old = self._old_models.get(case.name, new)
        changed = [part for part in old | new if old.get(part) != new.get(part)]
        parts = [case.placed(part) for part in changed]
        if any(each.state == "ok" or each.is_by_hand for each in self._of_case(case.name)):
            if _TEXT_CHECKS.intersection(changed) and self._check_texts_again(case):
                parts = [case.placed(part) for part in changed if part not in _TEXT_CHECKS]
            rerun = f"--rerun {case.name or 'all'} simulates the same designs again, and "
            self._judge(parts, self._asked.keep_runs or is_explained, rerun)
        elif parts:  # The usual case: the model is being made to work.
            self._reopen(self._of_case(case.name, "failed"))

    def _check_texts_again(self, case: CaseOutline) -> bool:
        """Apply a new `fail_on` or `succeed_on` to the folders; False if any is gone."""
        spec, all_kept = self._model.specs[case.name], True
        for case_run in self._of_case(case.name, "ok"):
            folder = self._record.folder_of(case_run)
            if not (folder / LOG_FILE).is_file():
                all_kept = False
            elif reason := reported_failure(spec, folder) or missing_success(spec, folder):
                self._contents.put(replace(case_run.as_failed(reason), solved=False))
                self.warnings.append(f"Run {case_run.run} now counts as failed: {reason}")
        return all_kept

    def _judge(self, parts: Sequence[str], is_accepted: bool, rerun: str) -> None:
        if not parts:
            return
        changed = f"Changed since they were made: {listed(parts)}."
        if is_accepted:
            self.warnings.append(f"The runs in {self._record.path.name} are kept. {changed}")
            return
        refusal = f"{changed} If that cannot alter a result, add --keep-runs. "
        refusal += f"Otherwise {rerun}{_RESTART}."
        if self._model.study.has_samples:
            refusal += " If the samples are out of date too, add --no-samples."
        self._refuse(refusal)

    def _read_again(self, case: CaseOutline) -> None:
        """Read each new or corrected response from the kept folders, with no solver run."""
        for case_run in self._of_case(case.name, "failed"):
            if case_run.solved and case_run.readings != case.readings:
                self._contents.put(self._salvaged(case, case_run))
        worked = self._of_case(case.name, "ok")
        lacking = set().union(*map(case.lacking, worked))
        for name in filter(lacking.__contains__, case.results):
            worked = self._of_case(case.name, "ok")
            wanting = [each for each in worked if name in case.lacking(each)]
            errors = []
            for case_run in wanting:
                try:
                    self._contents.put(self._with_read(case, case_run, name))
                except SimulationError as error:
                    errors.append((case_run, f"Run {case_run.run}: {error}."))
            if count := len(wanting) - len(errors):
                self.notes.append(f"Read {name} from the folders of {counted(count, 'run')}.")
            if errors:
                self._report_unread(case, name, errors, is_total=len(errors) == len(worked))

    def _with_read(self, case: CaseOutline, case_run: CaseRun, name: str) -> CaseRun:
        if name not in case.lacking(case_run):  # It came with an earlier member of its list.
            return case_run
        folder = self._record.folder_of(case_run)
        if name in case.curves:
            curve = {name: self._model.read_curve(case.name, folder, name)}
            readings = case_run.readings | {name: case.readings[name]}
            return replace(case_run, responses=case_run.responses | curve, readings=readings)
        if case.readings.get(list_of(name)) and not case.readings[name]:
            name = list_of(name)
        reading = self._model.read(case.name, folder, name)
        others = {
            other: value
            for other, value in case_run.responses.items()
            if other != name and (list_of(other) != name or case.readings.get(other))
        }
        warnings = [text for text in case_run.warnings if not text.startswith(f'"{name}"')]
        return replace(
            case_run,
            responses=others | reading.as_responses(name),
            readings=case_run.readings | {name: case.readings[name]},
            warnings=[*warnings, reading.warning] if reading.warning else warnings,
        )

    def _salvaged(self, case: CaseOutline, case_run: CaseRun) -> CaseRun:
        """A simulation that failed only in the reading, read as the study now says."""
        try:
            read = case_run
            for name in case.results:
                read = self._with_read(case, read, name)
        except SimulationError as error:
            if not self._record.folder_of(case_run).is_dir():
                return case_run
            return replace(case_run, reason=str(error), readings=case.readings)
        self.notes.append(f"Run {case_run.run} had failed, and can now be read from its folder.")
        return replace(read, state="ok", reason="")

    def _collect(self, case: CaseOutline) -> None:
        """Read the simulations that the user has solved by hand. The others go on waiting."""
        spec = self._model.specs[case.name]
        for case_run in self._of_case(case.name, "unfinished"):
            if not case_run.is_by_hand or case_run.run in self._contents.set_aside:
                continue
            if self._is_answered_in_table(case_run.run):
                continue
            folder = self._record.folder_of(case_run)
            read = replace(case_run, readings=case.readings)
            try:
                if reason := reported_failure(spec, folder):
                    self._contents.put(replace(read, state="failed", reason=reason))
                    self.notes.append(f"Collected {folder.name}, which failed: {reason}")
                    continue
                if reason := missing_success(spec, folder):
                    raise SimulationError(reason)
                for name in case.results:
                    read = self._with_read(case, read, name)
            except SimulationError as error:
                self.notes.append(f"{folder.name} is not ready: {error}.")
            else:
                self._contents.put(replace(read, state="ok", solved=True, attempts=1))
                self.notes.append(f"Collected {folder.name}.")

    def _is_answered_in_table(self, number: int) -> bool:
        """A design that was handed out as a row too may have had its results typed in there."""
        study, design = self._model.study, self._contents.designs[number]
        if not is_design_of(study, design):
            return False
        runs = study.runs_so_far
        same = (runs.designs == study.encode(design)).all(axis=1)
        return bool(np.isfinite(runs.responses[same]).all(axis=1).any())

    def _note_waiting(self) -> None:
        if not any(c.is_by_hand and not c.has_ended for c in self._contents.case_runs.values()):
            return
        waiting = (run.number for run in self.history.runs() if run.awaits_user)
        if numbers := [number for number in waiting if not self._is_answered_in_table(number)]:
            self.unread.append(
                f"Waiting for you to solve {counted(len(numbers), 'run')} in "
                f"{self._record.folder.name} ({listed(numbers)}). Then `designkit run --collect` "
                f"reads the results; `--set-aside {numbers[0]}` gives one up."
            )

    def _report_unread(
        self, case: CaseOutline, name: str, errors: list[tuple[CaseRun, str]], *, is_total: bool
    ) -> None:
        cause = errors[0][1]
        unchecked = [
            case_run
            for case_run, _ in errors
            if name in case_run.responses and not self._record.folder_of(case_run).is_dir()
        ]
        if is_total and not self._asked.keep_runs:
            keep = "keeps the values as they were read before" if unchecked else "goes on without"
            self._refuse(
                f"The study has changed to need {name}, which cannot be read from them. {cause} "
                f"Correct that, or choose: --rerun {case.name or 'all'} simulates the same designs "
                f"again, --keep-runs {keep}, and {_RESTART}."
            )
        elif is_total and unchecked:
            for case_run in unchecked:
                readings = case_run.readings | {name: case.readings[name]}
                self._contents.put(replace(case_run, readings=readings))
            self._judge([f"the reading of {name}"], True, "")
        else:
            numbers = [case_run.run for case_run, _ in errors]
            self.unread.append(
                f"{name} is unknown for {counted(len(numbers), 'run')} ({listed(numbers)}). "
                f"{cause} `designkit run --rerun {numbers[0]}` simulates that run again."
            )

    @property
    def gaps(self) -> list[str]:
        """All that the runs lack, for the commands that simulate nothing."""
        gaps = list(self.unread)
        runs = [run for run in self.history.runs() if run.responses]
        for name in self._model.cases:
            if count := sum(run.cases[name] is None for run in runs):
                gaps.append(
                    f"The load case {name} has not been simulated for "
                    f"{counted(count, 'earlier run')}. `designkit run` makes up for that."
                )
        return gaps


def _earlier_value(variable: Variable, value: Value) -> Value:
    """The value as a design holds it. A number may lie outside the variable's new range."""
    try:
        code = variable.encode(value)
    except (TypeError, ValueError):
        code = float("nan")
    if not abs(code) < float("inf"):
        wanted = f"one of {listed(variable.values or ())}" if variable.is_text else "a number"
        raise InputError(f'--previously {variable.name}: give {wanted}, not "{value}".')
    return variable.decode(code)

"""The whole loop: choose a design, simulate it, record it, and choose again."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, overload

from designkit.analysis.outcome import baseline_design
from designkit.campaign.account import RunResult, account_of
from designkit.campaign.changes import Amendments, RecordUpdate
from designkit.campaign.commentary import Commentary
from designkit.campaign.dry_run import DryRun, try_design
from designkit.campaign.export import Export
from designkit.campaign.history import record_of
from designkit.campaign.loop import Loop
from designkit.campaign.mistakes import lasting_mistake
from designkit.campaign.model import Model
from designkit.campaign.optimizer import MOST_RUNS
from designkit.campaign.plans import DesignSource, SearchSource, Sweep, read_designs
from designkit.campaign.recorded import History
from designkit.checks import checked_count, checked_seed
from designkit.errors import DesignkitError, InputError
from designkit.files import PathLike, refuse_existing
from designkit.problem.variables import Design
from designkit.result import Interrupted, Progress, no_progress
from designkit.simulation.execution.commands import check_programs
from designkit.simulation.execution.executors import Executor, LocalExecutor
from designkit.simulation.execution.python_host import end_script_if_loading
from designkit.simulation.record import Record, RecordContents
from designkit.study import Study, as_study
from designkit.wording import counted, listed

_MOST_LOCAL_WORKERS = 256


@overload
def run(
    study: Study | PathLike, *, dry_run: Literal[False] = False, **options: Any
) -> RunResult: ...
@overload
def run(study: Study | PathLike, *, dry_run: bool, **options: Any) -> RunResult | DryRun: ...
def run(  # type: ignore[misc]
    study: Study | PathLike,
    *,
    budget: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int = 0,
    sweep: Any = None,
    use_samples: bool = True,
    record: PathLike | None = None,
    export: PathLike | None = None,
    restart: bool = False,
    keep_runs: bool = False,
    retry_failed: bool = False,
    dry_run: bool = False,
    baseline: bool = False,
    list_runs: bool = False,
    rerun: Sequence[int | str] | int | str = (),
    set_aside: Sequence[int] | int = (),
    restore: Sequence[int] | int = (),
    collect: bool = False,
    previously: Mapping[str, float | str] | None = None,
    progress: Progress | None = None,
    log: Callable[[str], None] | None = None,
) -> RunResult | DryRun:
    """Simulate designs until the search converges or the record holds `budget` runs.

    A run is one design in all its load cases. Every simulation is recorded as it ends, and the
    same call resumes. The search starts from the study's samples, which cost no budget.

    workers: simulations at once. By default one for each load case, or as many as a Dask
        `scheduler` has threads.
    sweep: a table of designs (a path or a DataFrame) to simulate in order, with no search.
    record: the SQLite file, by default beside the study.
    restart: set the record aside first. keep_runs: use it although the model has changed.
    dry_run: try one design outside the record, and return where each response was read.
    log: is given a line of text for each run, as `print` could be.

    These need no budget and no sweep:

    export: a CSV file for the record's runs. list_runs: give them as the result's `history`.
    baseline: simulate the variables' baselines first.
    retry_failed: simulate the load cases that failed again.
    rerun: simulate these again: runs by number, load cases by name, or "all".
    set_aside, restore: the numbers of runs to stop using, and to use again.
    collect: read the results of the decks that were solved by hand.
    previously: the value that each new variable had in the earlier runs.

        result = designkit.run("study.toml", budget=40, workers=4)
        designkit.run("study.toml", set_aside=[7], export="runs.csv")
    """
    end_script_if_loading()
    whole = as_study(study)
    study = whole if use_samples else whole.without_samples()
    budget, workers = _checked_options(budget, workers, scheduler, seed)
    asked = Amendments(
        keep_runs,
        retry_failed,
        _run_numbers("rerun", rerun, or_names=True),
        _run_numbers("set_aside", set_aside),
        _run_numbers("restore", restore),
        collect,
        dict(previously or {}),
    )
    commentary = Commentary(study, progress or no_progress, log or (lambda line: None))
    inputs = [*whole.files, *([sweep] if isinstance(sweep, str | os.PathLike) else [])]
    kept = record_of(study, record)
    table = None if export is None else Export(Path(export), kept, inputs)
    campaign = _Campaign(study, kept, commentary, workers, scheduler, table, list_runs, seed)
    if dry_run:
        if export or list_runs or replace(asked, keep_runs=False) != Amendments():
            raise InputError("A dry run leaves the record alone. Give --dry-run by itself.")
        return campaign.dry_run(sweep, afresh=restart)
    is_open_ended = budget is not None or sweep is not None
    if not (is_open_ended or baseline):
        if restart or not (export or list_runs or asked != Amendments()):
            raise InputError(
                "Give --budget, the most runs to make in all, or --sweep with a table."
            )
        if not kept.path.exists():
            raise InputError(
                f"{kept.path} does not exist yet. Make some runs first, with --budget."
            )
        if asked == Amendments():
            return campaign.look()
    model = Model(study)
    source: DesignSource | None = None
    if sweep is not None:
        designs, warnings = read_designs(study, sweep)
        source = Sweep(study, designs, budget)
        commentary.warn(*warnings)
    elif budget is not None:
        source = SearchSource(study, budget, seed)
    first = _whole_baseline(study) if baseline else None
    return campaign.advance(model, source, asked, first, restart=restart)


@dataclass(frozen=True)
class _Campaign:
    """A study with its record, its workers and what is to be reported."""

    study: Study
    record: Record
    commentary: Commentary
    workers: int | None
    scheduler: str | None
    export: Export | None
    list_runs: bool
    seed: int

    def dry_run(self, sweep: Any, *, afresh: bool) -> DryRun:
        study, model = self.study, Model(self.study)
        design = baseline_design(study)[0]
        if sweep is not None:
            design = study.decode(read_designs(study, sweep)[0][0])
        self._check_programs(model)
        name = self.record.folder.name.removesuffix(".runs")
        folder = self.record.folder.with_name(f"{name}.dry-run")
        with closing(self._executor()) as executor:
            return try_design(model, design, folder, executor, afresh=afresh)

    def look(self) -> RunResult:
        """Takes no lock, so it works while a run goes on. An outdated record is shown too."""
        contents = self.record.read()
        try:
            update = RecordUpdate(Model(self.study), self.record, contents)
            self.commentary.warnings += filter(None, [update.refusal, *update.gaps])
        except InputError as error:
            self.commentary.warnings.append(str(error))
        history = History(self.study, contents)
        self.commentary.warnings += history.warnings()
        return self._account(history, {}, self.export.write(history) if self.export else None)

    def advance(
        self,
        model: Model,
        source: DesignSource | None,
        asked: Amendments,
        first: Design | None,
        *,
        restart: bool,
    ) -> RunResult:
        """Amend the record, and simulate what is owed and what `source` gives."""
        if source or first or asked.rerun or asked.retry_failed:
            self._check_programs(model)
        self.commentary.warn(*self.study.runs_so_far.warnings, *model.warnings)
        with self.record.locked():
            update = self._bring_up_to_date(model, asked, restart, will_simulate=bool(source))
            history = update.history
            owed = []
            if first is not None:
                owed.append(history.run_of(first).number or history.begin(first, "baseline").number)
            if source is None or asked.rerun:
                owed += update.reopened
            # With no --workers, a design's load cases run side by side, and designs in turn.
            most = None if self.workers or self.scheduler else 1
            nothing = Sweep(self.study, (), None)
            loop = Loop(history, source or nothing, owed, most, self.commentary.on_change)
            if loop.earlier and source:
                name = self.record.path.name
                self.commentary.say(f"Resuming after {counted(loop.earlier, 'run')} in {name}.")
            if loop.wants_more and (mistake := lasting_mistake(loop.finished)):
                raise mistake
            is_complete = self._drive(loop)
            # Simulations may have ended while the workers were stopping.
            if loop.running:
                history = RecordUpdate(model, self.record).history
                self.record.save(history.contents)
            self.commentary.warn(*history.warnings())
            account = self._account(history, loop.simulated, self._exported(history))
        ending = source.ending([*loop.finished, *loop.by_hand]) if source else "done"
        result = replace(
            account,
            new_runs=account.runs - loop.earlier,
            ending=ending if is_complete else "interrupted",
            reason=loop.reason or loop.remark,
            is_search=isinstance(source, SearchSource),
        )
        if not is_complete:
            raise Interrupted(result)
        if source or owed:
            loop.refuse_failures()
        return result

    def _bring_up_to_date(
        self, model: Model, asked: Amendments, restart: bool, *, will_simulate: bool
    ) -> RecordUpdate:
        record, commentary = self.record, self.commentary
        if restart and self.export is not None:
            refuse_existing(self.export.path)
        contents = RecordContents() if restart else record.read()
        update = RecordUpdate(model, record, contents, asked)
        if update.refusal:
            count = counted(len(contents.designs), "run")
            raise InputError(f"{record.path.name} holds {count}. {update.refusal}")
        if self.export is not None:
            self.export.check(update.history)
        if moved := record.prepare_folder(restart=restart):
            commentary.warn(f"The earlier runs were moved to {moved.name}.")
        record.save(contents)
        for note in update.notes:
            commentary.say(note)
        gaps = update.unread if will_simulate else update.gaps
        commentary.warn(*update.warnings, *gaps, *update.history.warnings())
        return update

    def _check_programs(self, model: Model) -> None:
        for name, spec in model.specs.items() if self.scheduler is None else ():
            try:
                check_programs(spec, self.study.folder)
            except InputError as error:
                raise InputError(model.cases[name].placed(str(error))) from None

    def _executor(self) -> Executor:
        if self.scheduler is None:
            return LocalExecutor(self.workers or len(self.study.load_cases))
        from designkit.simulation.execution.cluster import DaskExecutor

        return DaskExecutor(self.scheduler, self.workers, self.commentary.warn)

    def _drive(self, loop: Loop) -> bool:
        """Return False after Ctrl-C."""
        try:
            if loop.wants_more:
                with closing(self._executor()) as executor:
                    loop.drive(executor)
        except KeyboardInterrupt:
            return False
        except DesignkitError as error:
            if not loop.finished:
                raise
            message = f"{error}\nNo finished run is lost: the same command resumes."
            raise type(error)(message) from error
        return True

    def _exported(self, history: History) -> Path | None:
        """The export may have been edited, or opened in Excel, while the runs went on."""
        try:
            return self.export.write(history) if self.export else None
        except InputError as error:
            self.commentary.warn(f"The runs were not exported. {error}")
            return None

    def _account(
        self, history: History, simulated: Mapping[str, int], export: Path | None
    ) -> RunResult:
        warnings = self.commentary.warnings
        account = account_of(history, self.record, self.seed, simulated, warnings, self.list_runs)
        return replace(account, export=export)


def _whole_baseline(study: Study) -> Design:
    design, lacking = baseline_design(study)
    if lacking:
        raise InputError(
            f"{study.title}: --baseline needs the present value of {listed(lacking)}. Add it to "
            f"the variable, as in {lacking[0]} = {{ ..., baseline = VALUE }}."
        )
    return design


def _checked_options(
    budget: Any, workers: Any, scheduler: Any, seed: Any
) -> tuple[int | None, int | None]:
    checked_seed(seed)
    if budget is not None:
        budget = checked_count("budget", budget, MOST_RUNS)
    if workers is not None:
        workers = checked_count("workers", workers, MOST_RUNS if scheduler else _MOST_LOCAL_WORKERS)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"Give the scheduler's address, as tcp://host:8786, not {scheduler!r}.")
    return budget, workers


def _run_numbers(argument: str, given: Any, *, or_names: bool = False) -> tuple[Any, ...]:
    """One item or several. A run's number may be text, as the name of its folder is."""

    def checked(item: Any) -> Any:
        if isinstance(item, str):
            with suppress(ValueError):
                item = int(item)
        if or_names and isinstance(item, str):
            return item
        return checked_count(argument, item, MOST_RUNS)

    is_single = isinstance(given, str | Integral | float)
    return tuple(map(checked, [given] if is_single else () if given is None else given))

"""Keeping the workers fed, and entering each simulation in the record as it ends."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from statistics import median

from designkit.campaign import settings
from designkit.campaign.mistakes import lasting_mistake, undefined_aim
from designkit.campaign.plans import DesignSource
from designkit.campaign.recorded import RecordedHistory, Run
from designkit.errors import InputError, SimulationError
from designkit.problem.variables import Design
from designkit.simulation.execution.executors import Executor
from designkit.simulation.job import JobResult, describe_design, with_log
from designkit.simulation.record import CaseRun


class Loop:
    """Takes designs from `source` and simulates the load cases of each, side by side.

    `owed` are runs of the record to finish first, whatever the source and its budget say.
    `most_designs` caps the designs under way, which the executor's capacity does otherwise.
    `on_change` is called as runs start, with None, and with each run that has ended.
    """

    def __init__(
        self,
        history: RecordedHistory,
        source: DesignSource,
        owed: Sequence[int],
        most_designs: int | None,
        on_change: Callable[["Loop", Run | None], None],
    ) -> None:
        self._history, self._source = history, source
        self._most_designs, self._on_change = most_designs, on_change
        runs = history.runs()
        self.finished = [run for run in runs if run.is_finished]
        self.earlier = len(self.finished)
        """How many runs were finished before the loop began."""
        unfinished = {run.number: run for run in runs if not run.is_finished}
        self.by_hand = [unfinished.pop(run.number) for run in runs if run.awaits_user]
        """Runs whose input the user was given to solve. They are left alone."""
        first = [unfinished.pop(number) for number in owed if number in unfinished]
        most = source.budget([*self.finished, *first, *self.by_hand]) - len(self.by_hand)
        self.budget = max(most, len(self.finished) + len(first))
        self.running: dict[int, Run] = {}
        self.simulated: Counter[str] = Counter()
        """How many simulations of each load case have ended."""
        self.reason = ""
        """Why the source has no more designs, as far as it can tell from the finished runs."""
        self.remark = ""
        """What the latest choice showed of the search's state, should the budget end it."""
        self.problem: Exception | None = None
        """What forbids new runs. Those under way are still worth waiting for."""
        self._resumed = [*first, *filter(source.wants, unfinished.values())]
        self._waiting: dict[str, CaseRun] = {}
        """Simulations that their load case's limit on workers holds back."""
        self._submitted: dict[str, CaseRun] = {}
        self._failures_in_a_row = 0
        self._choosing_seconds = 0.0

    @property
    def wants_more(self) -> bool:
        has_budget = len(self.finished) + len(self.running) < self.budget
        return has_budget and not (self.reason or self.problem or self._keeps_failing)

    def drive(self, executor: Executor) -> None:
        while self._submitted or self.wants_more:
            capacity = executor.capacity()
            try:
                self._top_up(executor, capacity)
            except Exception as error:
                self.problem = error
            # Designs that share simulations may have left workers free.
            has_room = self.wants_more and self._room(capacity) > 0
            timeout = 0 if has_room else settings.WAIT_SECONDS
            while self._submitted and (outcome := executor.next_outcome(timeout)):
                self._take(outcome)
                self._submit(executor)
                timeout = 0
        if self.problem is not None:
            raise self.problem

    def refuse_failures(self) -> None:
        """Show the log if the runs ended because they all fail."""
        failed = [run for run in self.finished if run.failed]
        none_worked = not any(run.ok for run in self.finished)
        cut_short = self._keeps_failing and len(self.finished) < self.budget
        if not failed or not (none_worked or cut_short):
            return
        last = failed[-1]
        count = len(failed) if none_worked else self._failures_in_a_row
        lead = f"The {'first' if none_worked else 'last'} {count} runs all failed"
        cause = with_log(last.reason, self._history.record.folder_of(last.failures[0]))
        raise SimulationError(
            f"{lead if count > 1 else 'The only run failed'}, so no more were started. "
            f"Run {last.number} ({describe_design(last.design)}): {cause}\n"
            "Remove the cause and run again with --retry-failed. If these designs just cannot be "
            "simulated, run again without it to try others."
        )

    @property
    def _keeps_failing(self) -> bool:
        if self._failures_in_a_row < settings.FIRST_FAILURES:
            return False
        if self._failures_in_a_row >= settings.LATER_FAILURES:
            return True
        return not any(run.ok for run in self.finished)

    def _top_up(self, executor: Executor, capacity: int) -> None:
        while self.wants_more and (count := self._room(capacity)) > 0:
            if not self._resumed:
                self._choose(executor, count)
                return
            self._begin(executor, self._resumed.pop(0).number)

    def _choose(self, executor: Executor, count: int) -> None:
        started = time.monotonic()
        proposal = self._source.next(self.finished, [*self.running.values(), *self.by_hand], count)
        earlier = settings.CHOOSING_MEMORY * self._choosing_seconds
        self._choosing_seconds = max(time.monotonic() - started, earlier)
        self.remark = proposal.reason if proposal.at_local_optimum else ""
        if proposal.converged or not proposal.steps:
            self.reason = proposal.reason or "No design is left to try."
            return
        for point, step in zip(proposal.designs, proposal.steps, strict=True):
            self._begin(executor, self._history.study.decode(point), step)

    def _room(self, capacity: int) -> int:
        """How many more designs to begin: enough to fill the free workers, within the budget."""
        limits = [case.workers or capacity for case in self._history.cases.values()]
        capacity = min(capacity, sum(limits))
        places = capacity + self._ahead(capacity)
        for_workers = math.ceil((places - len(self._submitted)) / len(limits))
        most = min(self._most_designs or places, self.budget - len(self.finished))
        return min(for_workers, most - len(self.running))

    def _ahead(self, capacity: int) -> int:
        """How many simulations to queue, so that workers that come free while we choose go on.

        A design chosen early knows fewer results, so slow simulations get none, nor does a lone
        worker, whose runs are then the same every time.
        """
        recent = self.finished[-settings.RECENT_RUNS :]
        seconds = [each.seconds for run in recent if run.ok for each in run.own]
        if capacity == 1 or not seconds:
            return 0
        freed_meanwhile = capacity * self._choosing_seconds / max(median(seconds), 1e-3)
        return min(capacity, math.floor(settings.AHEAD_FACTOR * freed_meanwhile + 0.5))

    def _begin(self, executor: Executor, source: Design | int, step: str = "") -> None:
        run = self._history.begin(source, step)
        self.running[run.number] = run
        for case_run in filter(None, run.cases.values()):
            if not case_run.has_ended and case_run.token not in self._submitted:
                self._waiting[case_run.token] = case_run
        self._submit(executor)
        self._on_change(self, None)
        if run.is_finished:  # Other runs have simulated each of its settings.
            self._end(run)

    def _submit(self, executor: Executor) -> None:
        busy = Counter(each.load_case for each in self._submitted.values())
        for case_run in [] if self.problem else list(self._waiting.values()):
            limit = self._history.cases[case_run.load_case].workers
            if limit is None or busy[case_run.load_case] < limit:
                executor.submit(self._history.job(case_run))
                self._submitted[case_run.token] = self._waiting.pop(case_run.token)
                busy[case_run.load_case] += 1

    def _take(self, outcome: JobResult) -> None:
        case_run = self._submitted.pop(outcome.token)
        try:
            self._history.take(case_run, outcome)
        except InputError as error:
            self.problem = self.problem or error
            self._on_change(self, None)
            return
        self.simulated[case_run.load_case] += 1
        for run in [self._history.run(number) for number in self.running]:
            if run.is_finished:
                self._end(run)

    def _end(self, run: Run) -> None:
        del self.running[run.number]
        self.finished.append(run)
        self.reason = ""
        if run.ok:
            self._failures_in_a_row = 0
            self.problem = self.problem or lasting_mistake(self.finished)
            if self.wants_more:
                self.problem = undefined_aim(self._history.study, self.finished, self.earlier)
        elif any(each.run == run.number for each in run.failures):  # A shared one counts once.
            self._failures_in_a_row += 1
        self._on_change(self, run)

"""A study's search as ask and tell, for those who run the simulations themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from designkit.analysis.fitting.mismatches import Mismatch, mismatches
from designkit.analysis.scatter import settings as scatter_settings
from designkit.analysis.scatter.rule import ReliabilityRule
from designkit.campaign import settings
from designkit.campaign.account import Ending, RunResult, account_of
from designkit.campaign.model import CaseOutline
from designkit.campaign.recorded import History, Run, arrays, is_design_of, of_study, with_lists
from designkit.checks import checked_count, checked_seed
from designkit.errors import InputError, SimulationError, did_you_mean
from designkit.files import PathLike
from designkit.problem.variables import Design
from designkit.runs import Number, Output, Runs, Status
from designkit.simulation.execution.python_host import as_reply
from designkit.simulation.job import JobResult, list_of, plain_design
from designkit.simulation.outputs import returned_curve, returned_responses
from designkit.simulation.record import RecordContents
from designkit.solver.bayesian import Proposal, Search, SearchSettings
from designkit.solver.space import Array
from designkit.study import Study, as_study

MOST_DESIGNS_AT_ONCE = 200
MOST_RUNS = 1_000_000


class Optimizer:
    """The search of `run`, one step at a time: ask it for designs, and tell it what they gave.

    The study needs no samples and no simulation. The search starts from the samples that it has,
    which cost no budget. Nothing is written to disk.

    Parameters
    ----------
    study : Study, or a study file's path, or a bundled case's name
    budget : int, optional
        The most runs to ask for. Without it the search ends when it has converged or has long
        stood at a local optimum, and after 100 runs and 20 more for each variable at the latest.
    seed : int, default 0

    Examples
    --------
    >>> study = Study(variables={"t": (1, 5)}, minimize="t", subject_to=["stress <= 200"])
    >>> optimizer = Optimizer(study, budget=20)
    >>> while designs := optimizer.ask():
    ...     for design in designs:
    ...         optimizer.tell(design, {"stress": 800 / design["t"] ** 2})
    >>> round(optimizer.result().design["t"], 2)
    2.0
    """

    def __init__(self, study: Study | PathLike, budget: int | None = None, seed: int = 0) -> None:
        self._study = study = as_study(study)
        self._budget = None if budget is None else checked_count("budget", budget, MOST_RUNS)
        self._seed, objective = checked_seed(seed), study.objective
        if not study.responses:
            raise InputError(
                f"{study.title}: {objective.name} and the limits are formulas, so there is "
                "nothing to simulate. Use `designkit optimize`."
            )
        given = tuple(name for name in study.responses if name not in study.curves.derived)
        names = tuple(variable.name for variable in study.variables)
        self._case = CaseOutline("", names, given, {}, curves=tuple(study.curves.varying))
        self._history = History(study, RecordContents(), {"": self._case})
        self._told: list[Run] = []
        self._pending = np.empty((0, len(names)))
        self._latest: Proposal | None = None

    def ask(self, n: int = 1) -> list[Design]:
        """Up to `n` designs to simulate, the most promising first. They are pending until told.

        The list is empty once the search has ended, or while only pending runs can move it on.
        """
        left = self._most_runs - len(self._told) - len(self._pending)
        if (count := min(checked_count("n", n, MOST_DESIGNS_AT_ONCE), left)) <= 0:
            return []
        self._latest = proposal = self._propose(count, self._told, self._pending)
        if self._stop:
            return []
        self._pending = np.vstack([self._pending, proposal.designs])
        return [self._study.decode(row) for row in proposal.designs]

    def tell(self, design: Mapping[str, Any], responses: Mapping[str, Any] | None) -> None:
        """Enter the result of a design, whether it was asked for or not.

        `responses` is what a Python model returns: numbers, lists and (x, y) curves by name. It is
        None for a run that failed, and a response that is NaN or infinite also fails its run.
        """
        design, outcome = self._checked(design), self._outcome(responses)
        run = self._history.begin(design, afresh=True)
        self._history.finish(run.own[0].ended_with(outcome))
        self._told.append(self._history.run(run.number))
        self._pending = self._pending_but(design)
        self._latest = None

    def result(self) -> RunResult:
        """The best of the runs so far, as `run` gives it. Its `study` has them as samples."""
        runs, stop = len(self._told), self._stop
        ending = "budget" if runs >= self._most_runs else stop or "done"
        reason = self._latest.reason if self._latest and stop else ""
        account = account_of(self._history, None, self._seed, {})
        return replace(account, new_runs=runs, ending=ending, reason=reason, is_search=True)

    def _propose(
        self, count: int, finished: Sequence[Run] = (), pending: Array | None = None
    ) -> Proposal:
        """The next designs, from the study's samples, these runs and the `pending` designs (k, d).

        Every command asks here.
        """
        study = with_lists(self._study, finished)
        runs = _all_runs(study, of_study(study, finished))
        runs = runs if pending is None else runs.with_pending(pending)
        search = _search_of(study.with_samples(runs), self._seed)
        if self._budget is not None:
            search = replace(search, budget=self._budget + len(study.runs_so_far.status))
        return search.propose(runs, count)

    @property
    def _most_runs(self) -> int:
        return self._budget or SearchSettings().default_budget(len(self._study.variables))

    @property
    def _stop(self) -> Ending | None:
        """Why the latest choice ends the search, if it does."""
        if self._latest is None:
            return None
        if self._latest.converged:
            return "converged"
        return "stalled" if self._latest.at_local_optimum and not self._budget else None

    def _checked(self, design: Mapping[str, Any]) -> Design:
        study, names = self._study, self._case.variables
        if not hasattr(design, "items"):
            raise InputError(f"Tell one design as a dict, not a {type(design).__name__}.")
        design = plain_design(design)
        for name in design.keys() - set(names):
            raise InputError(f'The design: "{name}" is not a variable.{did_you_mean(name, names)}')
        for variable in study.variables:
            if variable.name not in design and not variable.when:
                raise InputError(f"The design has no {variable.name}. Give it every variable.")
        if not is_design_of(study, design):
            raise InputError(
                f"The design {design} is none of this study's. Give each variable a finite number, "
                "or one of its labels."
            )
        return design

    def _outcome(self, responses: Mapping[str, Any] | None) -> JobResult:
        if responses is None:
            return JobResult(token="", state="failed", reason="it was told as failed")
        case = self._case
        reply = as_reply(responses, [*case.results, *map(list_of, case.responses)])
        if "error" in reply:
            raise InputError("Tell the responses as a dict by their names, or None for a failure.")
        returned = reply["responses"]
        given = {*returned, *map(list_of, returned)} - {""}
        for name in (name for name in case.results if given.isdisjoint({name, list_of(name)})):
            raise InputError(f'The responses lack "{name}".{did_you_mean(name, returned)}')
        try:
            curves = {name: returned_curve(returned, name) for name in case.curves}
            numbers = returned_responses(returned, case.responses)
        except SimulationError as error:
            return JobResult(token="", state="failed", reason=str(error))
        return JobResult(token="", state="ok", responses=numbers, curves=curves)

    def _pending_but(self, design: Design) -> Array:
        """The pending designs without the one that this is, although it may have been rounded."""
        study = self._study
        units = study.input_space.to_unit(np.vstack([study.encode(design), self._pending]))
        gaps = np.abs(units[1:] - units[0]).max(axis=1)
        if gaps.min(initial=np.inf) > settings.HARMLESS_ROUNDING:
            return self._pending
        return np.delete(self._pending, gaps.argmin(), axis=0)


def _all_runs(study: Study, finished: Sequence[Run]) -> Runs:
    """The samples and these runs, with those that the search is to avoid marked as failed.

    A run that lacks a response has failed, unless it was simulated before that response was added,
    or is a sample from only some of the load cases.
    """
    samples, (designs, responses) = study.runs_so_far, arrays(study, finished)
    is_whole = np.isfinite(samples.all_responses).all(axis=1) | (len(study.load_cases) > 1)
    status = np.where(is_whole | (samples.status != Status.OK), samples.status, Status.FAILED)
    is_sound = np.isfinite(responses).all(axis=1)
    is_sound |= np.array([run.ok and run.is_outdated for run in finished], dtype=bool)
    names = dict.fromkeys(name for run in finished for name in run.curves)
    own = replace(
        Runs.of(designs, responses),
        status=np.where(is_sound, Status.OK, Status.FAILED),
        all_curves={name: tuple(run.curves.get(name) for run in finished) for name in names},
    )
    return replace(samples, status=status).followed_by(own)


def _search_of(study: Study, seed: int) -> Search:
    """The search that a study calls for. The study has the runs so far as its samples."""
    outputs: list[Output] = []
    of_curves = mismatches(study)
    for name in study.responses:
        columns = study.columns_of(name)
        inputs = columns if len(columns) < len(study.variables) else None
        outputs.append(Mismatch(study, name, inputs) if name in of_curves else Number(inputs))
    search = Search(study.space, study.evaluate, outputs, seed=seed)
    if not study.is_about_parts:
        return search
    return replace(
        search,
        space=study.input_space,
        opening_space=study.plan_space,
        settings=SearchSettings(opening_runs=scatter_settings.OPENING_RUNS),
        rule=partial(ReliabilityRule, study, seed),
    )

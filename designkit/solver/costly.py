"""`minimize(method="surrogate")`: the search for costly simulations, on a function of arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from designkit.runs import Runs
from designkit.solver.bayesian import Search, SearchSettings
from designkit.solver.evaluation import Evaluate, Evaluation
from designkit.solver.evaluator import Callback, Evaluator, SearchEnded
from designkit.solver.space import Array, Space


class _Recorder:
    """An `Evaluate` that keeps every value as a response, and judges responses as it would."""

    def __init__(self, evaluate: Evaluate, size: int) -> None:
        self._evaluate = evaluate
        self.designs, self.responses = np.empty((0, size)), np.empty((0, 1))
        self._objectives, self._offsets = 1, np.empty(0)

    def __call__(self, designs: Array) -> Evaluation:
        found = Evaluation.of(self._evaluate(designs))
        f, g, h = found.objectives, found.inequalities, found.equalities
        self._objectives = f.shape[1]
        # With its limit added back, a constraint is the user's own stress or deflection.
        self._offsets = getattr(self._evaluate, "offsets", np.zeros(g.shape[1]))
        rows = np.column_stack([f, g + self._offsets, h])
        self.responses = np.vstack([self.responses.reshape(-1, rows.shape[1]), rows])
        self.designs = np.vstack([self.designs, designs])
        return found

    def judge(self, designs: Array, responses: Array) -> Evaluation:
        start, end = self._objectives, self._objectives + len(self._offsets)
        g = responses[:, start:end] - self._offsets
        return Evaluation(responses[:, :start], g, responses[:, end:])


def minimize_costly(
    evaluate: Evaluate,
    space: Space,
    *,
    max_evals: int | None = None,
    seed: int | np.random.Generator | None = None,
    callback: Callback | None = None,
    evaluator: Callable[..., Any] = Evaluator,
    settings: SearchSettings | None = None,
) -> OptimizeResult:
    """Run each proposal until convergence or `max_evals`: by default 100, and 20 a variable.

    Without `max_evals` it also stops at a local optimum that has stood for long.
    `evaluator` is the class that counts the runs and makes the result.
    """
    settings = settings or SearchSettings()
    budget = max_evals or settings.default_budget(space.size)
    fixed_seed = int(np.random.default_rng(seed).integers(2**32))
    record = _Recorder(evaluate, space.size)
    counter = evaluator(record, space, budget, callback)
    search = Search(space, record.judge, budget=budget, seed=fixed_seed, settings=settings)
    while True:
        proposal = search.propose(Runs.of(record.designs, record.responses))
        if proposal.converged:
            return counter.result(proposal.reason)
        if proposal.at_local_optimum and max_evals is None:
            return counter.result(f"{proposal.reason} Give max_evals to look elsewhere.")
        try:
            counter(counter.units(proposal.designs))
        except SearchEnded as ended:
            remark = f" {proposal.reason}" if proposal.at_local_optimum else ""
            return counter.result(f"{ended}{remark}")

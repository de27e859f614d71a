"""The default method: ATMDE with local refinement."""

from dataclasses import dataclass

import numpy as np

from designkit.solver.atmde import Atmde, AtmdeOptions
from designkit.solver.ledger import Ledger, Points
from designkit.solver.local import CENTRAL, FORWARD, Descent
from designkit.solver.space import Array


@dataclass(frozen=True)
class AutoOptions:
    refinement: bool = True


def run_auto(ledger: Ledger, rng: np.random.Generator, start: Array, options: AutoOptions) -> str:
    columns = np.flatnonzero(~ledger.space.discrete[ledger.free])

    def refine(point: Points) -> None:
        if options.refinement and columns.size and point.violation[0] < np.inf:
            point = Descent(ledger, point, columns, FORWARD).run(100)
            Descent(ledger, point, columns, CENTRAL).run(30)

    while True:
        parents = ledger(np.concatenate([start, rng.random((50, ledger.size))]))
        for row in parents.order()[:5]:
            refine(parents.take([row]))
        search = Atmde(ledger, rng, parents, AtmdeOptions(shrinking=False))
        for _ in range(100):
            search.step()
        refine(search.parents.best())
        if ledger.max_evals is None:
            return "The search is done."

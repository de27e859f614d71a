"""A rule decides what a search is after, and its steps propose the designs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from designkit.solver.bayesian.filling import gap_designs
from designkit.solver.bayesian.observations import Observations
from designkit.solver.space import Array


@dataclass(frozen=True)
class Step:
    """One way to choose a design. Both functions are given the rule, which holds the state.

    `propose` may still find no design, and the next step is then tried.
    """

    name: str
    propose: Callable[[Any], Array | None]
    applies: Callable[[Any], bool] = lambda rule: True


class Standing(NamedTuple):
    """How far a search has come, with a sentence that says so."""

    reason: str
    converged: bool = False
    at_local_optimum: bool = False


class Rule(ABC):
    """The state of one choice: the finished runs, and the designs that are `taken`."""

    steps: ClassVar[Sequence[Step]]

    def __init__(self, runs: Observations, budget: float, rng: np.random.Generator) -> None:
        self.runs, self.budget, self.rng, self.settings = runs, budget, rng, runs.settings
        self.taken = runs.designs
        """The designs of the finished runs, and then those that are pending."""

    @property
    def runs_left(self) -> float:
        return self.budget - len(self.taken)

    @property
    def pending(self) -> Array:
        return self.taken[len(self.runs.designs) :]

    def choose(self) -> tuple[Array, str] | None:
        """The design of the first step that applies and finds one, with that step's name."""
        for step in self.steps:
            is_due = step.name not in self.settings.off and step.applies(self)
            if is_due and (design := step.propose(self)) is not None:
                return design, step.name
        return None

    def add_pending(self, designs: Array) -> None:
        """Count designs (k, d) as under way, and as if they will end as predicted."""
        self.taken = np.vstack([self.taken, designs])

    @abstractmethod
    def standing(self) -> Standing:
        """Whether more runs are likely to pay. It is asked before any design is pending."""


GAP = Step("gap", lambda rule: next(iter(gap_designs(rule.runs, rule.taken, 1, rule.rng)), None))
"""The design that is farthest from all that are taken. It is a rule's usual last resort."""

"""The rule by which a search finds the best design or front at a reliability.

A quick model places the runs. The calibrated model then chooses the design to run last, and it
alone judges whether parts built to a run's design will hold.
"""

from functools import cached_property, partial

import numpy as np

from designkit.analysis.fitting.calibrated import CalibratedModel
from designkit.analysis.fitting.members import contenders
from designkit.analysis.fitting.surfaces import fit_surfaces
from designkit.analysis.scatter import settings
from designkit.analysis.scatter.at_reliability import soft_shortfall
from designkit.analysis.scatter.bounds import ReliabilityBounds
from designkit.errors import InputError
from designkit.reliability.design import Linearization
from designkit.solver.bayesian.models.local import LocalModel
from designkit.solver.bayesian.observations import Observations
from designkit.solver.bayesian.rule import Rule, Standing, Step
from designkit.solver.space import Array
from designkit.study import Study
from surrogates.arrays import rescaled

_CONVERGED = (
    "The search has converged: the reliability is known well enough that no design is expected to "
    f"gain {settings.TOLERANCE:.0%}."
)
_FRONT_CONVERGED = (
    "The search has converged: the ends of the front, and some designs between them, are known "
    "well enough."
)
_UNREACHABLE = "The search has converged: no design is expected to reach the reliability."


class ReliabilityRule(Rule):
    """Runs built parts where the limits are least known, and at the end each design itself.

    `study` has the finished runs as its samples. Built parts may lie beyond the variables' bounds.
    """

    def __init__(
        self, study: Study, seed: int, runs: Observations, budget: float, rng: np.random.Generator
    ) -> None:
        super().__init__(runs, budget, rng)
        self._study, active = study, contenders(study)
        fewer = study.with_aims(limits=[e for e in study.limits if not e.group or e in active])
        model = LocalModel(runs, settings.MOST_RUNS, inflation=settings.INFLATION)
        bounds = ReliabilityBounds(fewer, runs, model, seed)
        self._aims = _along_front(bounds) if study.is_multiobjective else [bounds]

    def standing(self) -> Standing:
        if self._is_learning():
            return Standing("The runs lie where the limits are least known for built parts.")
        if self._final_designs:
            return Standing("The run is the design itself, to confirm it.")
        if not any(holds for _, holds in filter(None, self._answers)):
            return Standing(_UNREACHABLE, converged=True)
        return Standing(_FRONT_CONVERGED if self._aims[1:] else _CONVERGED, converged=True)

    def _is_learning(self) -> bool:
        # Each design needs one run of its own at the end.
        reserved = max(1, min(len(self._aims), self.budget // settings.RUNS_PER_CONFIRMATION))
        return self.runs_left > reserved and self._most_doubtful() is not None

    def _most_doubtful(self) -> Array | None:
        if not self._doubts:
            return None
        inputs, doubts = self._doubts[len(self.taken) % len(self._doubts)]
        gaps = self.runs.coordinates.gaps
        if len(self.pending):  # Runs that are under way will remove the doubt around them.
            doubts = doubts * np.minimum(gaps(inputs, self.pending), settings.NEAR)
        is_new = gaps(inputs, self.taken) > settings.SAME_PART
        return inputs[np.where(is_new, doubts, -1.0).argmax()] if is_new.any() else None

    def _is_confirming(self) -> bool:
        """Runs that are under way may still move the design, unless the budget ends with them."""
        if self._is_learning():
            return False
        is_waiting = any(not _is_among(each, self._final_designs) for each in self.pending)
        return not is_waiting or self.runs_left <= len(self._aims)

    def _next_final_design(self) -> Array | None:
        return next((d for d in self._final_designs if not _is_among(d, list(self.taken))), None)

    steps = (
        Step("failure point", _most_doubtful, _is_learning),
        Step("confirmation", _next_final_design, _is_confirming),
    )

    @cached_property
    def _doubts(self) -> list[tuple[Array, Array]]:
        """Inputs and their doubts, for each design of the next aim at which runs may gain much.

        The quick model has the first word. Once it is satisfied, the calibrated one must be too.
        """
        turns = np.roll(np.arange(len(self._aims)), -len(self.taken)).tolist()
        for quick in (self._aims[turn] for turn in turns):
            if not quick.is_settled():
                return [quick.doubts(quick.optimistic), quick.doubts(quick.conservative)]
        for turn in turns:
            quick, bounds, final = self._aims[turn], self._calibrated[turn], self._finals[turn]
            hoped = quick.conservative
            cost = final.objective - hoped.objective if final.holds else np.inf
            is_spent = quick.runs_near(hoped.design) >= settings.MOST_RUNS_NEAR(self.runs.dimension)
            if hoped.holds and cost > quick.tolerance and not is_spent:
                return [bounds.doubts(Linearization(bounds.problem(bounds.n_std), hoped.design))]
        return []

    @cached_property
    def _finals(self) -> list[Linearization]:
        pairs = zip(self._aims, self._calibrated, strict=True)
        return [bounds.final_design(quick.conservative.design) for quick, bounds in pairs]

    @cached_property
    def _calibrated(self) -> list[ReliabilityBounds]:
        try:
            model = CalibratedModel(self._study, fit_surfaces(self._study))
        except InputError:  # The budget is too short to fit surfaces.
            return self._aims
        return [each.by(self._study, model) for each in self._aims]

    @cached_property
    def _answers(self) -> list[tuple[int, bool] | None]:
        return [each.answer() for each in self._calibrated]

    @cached_property
    def _final_designs(self) -> list[Array]:
        """The designs that are still to be run themselves, since no run is as good."""
        runs, designs = self.runs, []
        for bounds, final, answer in zip(
            self._calibrated, self._finals, self._answers, strict=True
        ):
            if answer and answer[1]:
                both = np.array([runs.designs[answer[0]], final.design])
                best, wanted = bounds.nominal(both, 0.0).objectives[:, 0]
                if not final.holds or best <= wanted + bounds.tolerance:
                    continue
            gaps = runs.coordinates.distances(final.design[None], runs.designs)[0]
            tries = (gaps < runs.settings.same_design).sum()
            if tries < (settings.MOST_CONFIRMATIONS if final.holds else 1) and gaps.all():
                designs.append(final.design)
        return designs


def _is_among(design: Array, others: list[Array]) -> bool:
    return any((design == other).all() for other in others)


def _along_front(bounds: ReliabilityBounds) -> list[ReliabilityBounds]:
    """An aim for each end of the front, and then some that lie evenly between the ends."""
    seen = bounds.objectives(bounds.runs.designs[bounds.runs.worked])
    least, spread = np.nanmin(seen, axis=0), rescaled(np.nanstd, seen) + 1e-300

    def end(column: int, objectives: Array) -> Array:
        others = ((objectives - least) / spread).sum(axis=1)
        return objectives[:, column] + settings.TIE_BREAK * spread[column] * others

    ends = [bounds.aimed(partial(end, column)) for column in range(len(least))]
    corners = bounds.objectives(np.array([each.optimistic.design for each in ends]))
    spans = np.maximum(np.ptp(corners, axis=0), settings.LEAST_SPAN * spread)
    count = settings.FRONT_RUNS_BETWEEN
    if len(ends) == 2:
        shares = np.linspace([1, 0], [0, 1], count + 2)[1:-1]
    else:
        shares = np.vstack([1 - np.eye(len(ends)), np.ones(len(ends))])
    nears = shares @ corners / shares.sum(axis=1, keepdims=True)
    between = [partial(soft_shortfall, near=near, scales=spans) for near in nears]
    return [*ends, *(bounds.aimed(aim, settings.FRONT_TOLERANCE) for aim in between)]

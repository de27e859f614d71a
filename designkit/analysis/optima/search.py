"""Running a solver on the surfaces, with its starts, its budget and its progress."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from designkit.analysis import settings
from designkit.analysis.fitting.derived import DerivedSurface
from designkit.analysis.outcome import best_samples
from designkit.analysis.predictive import PredictiveDistribution, SurrogateProblem
from designkit.problem.limits import Limit
from designkit.result import Progress, no_progress
from designkit.solver.evaluation import Evaluation
from designkit.solver.solve import solve, solve_front
from designkit.solver.space import Array, Space

_ENOUGH = "The search with a margin ran its usual length. --max-evals sets another."
_CUT_SHORT = "The surfaces are large, so the search was kept short. --max-evals sets its length."


@dataclass(frozen=True, eq=False)
class Found:
    """Where a search ended. `point` is a design (d,), or for a front several, (k, d)."""

    point: Array
    feasible: bool
    evaluations: int
    message: str
    history: tuple[tuple[int, float, float], ...] = ()
    """Evaluations, the objective as minimized, and the violation, at each improvement."""
    interrupted: bool = False
    nominal: "Found | None" = None
    """For a design at a confidence or a reliability, the best design with no margin."""

    @property
    def points(self) -> Array:
        return np.atleast_2d(self.point)

    @property
    def plain_point(self) -> Array | None:
        """The design of `nominal`, if that meets the limits."""
        return self.nominal.point if self.nominal and self.nominal.feasible else None

    def after(self, earlier: "Found") -> "Found":
        """This search as the continuation of an earlier one."""
        spent = earlier.evaluations
        history = (*earlier.history, *((spent + n, f, v) for n, f, v in self.history))
        return replace(
            self, evaluations=spent + self.evaluations, message=earlier.message, history=history
        )


@dataclass(frozen=True, eq=False)
class SurfaceSearch:
    """A problem on surfaces, with the solver's options."""

    problem: SurrogateProblem
    method: str = "auto"
    max_evals: int | None = None
    seed: int = 0
    progress: Progress = no_progress

    def best(self, start: Array | None = None) -> Found:
        """The best design whose predictions meet the limits, or with several objectives a front."""
        if self.problem.study.is_multiobjective:
            return self.front(self._predicted())
        return self.solve("Searching", self._predicted(), self.starts() if start is None else start)

    def front(self, evaluate: Callable[[Array], Evaluation]) -> Found:
        """The best trade-offs among the designs that `evaluate` finds feasible."""
        study = self.problem.study
        runs = study.samples.designs[best_samples(study)][: settings.FRONT_SIZE]
        usual = settings.FRONT_EVALUATIONS * len(study.goals) * (study.space.size + 5)
        budget = self.max_evals or int(min(usual, self._most_evaluations()))
        return replace(self, max_evals=budget).solve(
            "Searching for the front",
            evaluate,
            np.vstack([self.starts(), runs]),
            solver=partial(solve_front, size=settings.FRONT_SIZE * (len(study.goals) - 1)),
        )

    def joint_chance(self, point: Array) -> float:
        return float(PredictiveDistribution(self.problem.deciding, point[None]).joint_chance()[0])

    @cached_property
    def certain_limits(self) -> list[Limit]:
        """The limits without a chance. Equalities are narrowed, since an optimum seeks the edge of
        their band, unless only discrete variables or plain evolution would have to hit them.
        """
        study = self.problem.study
        discrete = {v.name for v, d in zip(study.variables, study.space.discrete, strict=True) if d}
        narrow = self.method == "auto" and not study.space.discrete.all()
        return [
            replace(limit, tolerance=limit.tolerance / 100)
            if narrow and limit.is_equality and not study.sources(limit.value) <= discrete
            else limit
            for limit in self.problem.certain_limits
        ]

    def _predicted(self) -> Callable[[Array], Evaluation]:
        problem = self.problem.deciding
        # A surface that is exact but for round-off must not leave the design a hair outside. With
        # no continuous variable, a design may sit right on a bound, and must not be lost to it.
        inwards = settings.ROUND_OFF * (-0.5 if problem.study.space.discrete.all() else 1.0)
        limits = self.certain_limits.copy()
        for limit in problem.uncertain_limits:
            hair = inwards * problem.scales[limit]
            limits.append(replace(limit, lower=limit.lower + hair, upper=limit.upper - hair))
        return lambda designs: problem.evaluate(designs, problem.values(designs), limits)

    def briefly(self, variables: int | None = None) -> "SurfaceSearch":
        """This search with the budget for one that starts beside its answer."""
        variables = variables or self.problem.study.space.size + len(self.problem.uncertain_limits)
        return replace(
            self, max_evals=self.max_evals or settings.EVALUATIONS_PER_VARIABLE * variables
        )

    def starts(self) -> Array:
        """Starts for a search: the runs that break fewest limits, where the surfaces are surest."""
        study = self.problem.study
        designs, space = study.samples.designs, study.space
        runs = study.evaluate(designs, study.samples.responses)
        order = np.lexsort((runs.objectives[:, 0], (~(runs.inequalities <= 0)).sum(axis=1)))
        return np.clip(designs[order[: settings.STARTS]], space.lower, space.upper)

    def solve(
        self,
        stage: str,
        evaluate: Callable[[Array], Evaluation],
        start: Array,
        space: Space | None = None,
        solver: Callable[..., Any] | None = None,
        most: float = np.inf,
    ) -> Found:
        latest: list[Any] = []
        longest = self._most_evaluations()

        def watch(state: Any) -> bool:
            latest[:] = [state]
            self.progress(stage, state.nfev, self.max_evals)
            return bool(state.nfev >= min(most, longest))

        try:
            result = (solver or partial(solve, method=self.method))(
                evaluate,
                space or self.problem.study.space,
                max_evals=self.max_evals,
                seed=self.seed,
                callback=watch,
                start=start if len(start) else None,
            )
        except KeyboardInterrupt:
            if not latest:
                raise
            best = latest[0]
            return Found(best.x, best.maxcv <= 0, best.nfev, "Interrupted.", interrupted=True)
        message = result.message
        if result.nfev >= min(most, longest):
            message = _CUT_SHORT if result.nfev >= longest else _ENOUGH
        return Found(
            result.x, bool(result.success), result.nfev, message, tuple(result.get("history", ()))
        )

    @property
    def most_with_chances(self) -> float:
        """The most evaluations for a search in which each needs the limits' chances."""
        if self.max_evals is not None or self.method != "auto":
            return np.inf
        return settings.EVALUATIONS_WITH_CHANCES * (self.problem.study.space.size + 5)

    def _most_evaluations(self) -> float:
        """Keep an open-ended search on large surfaces to seconds."""
        study, surfaces = self.problem.study, self.problem.deciding.surfaces
        if self.max_evals is not None or self.method != "auto" or not surfaces:
            return np.inf
        if any(isinstance(surface, DerivedSurface) for surface in surfaces.values()):
            return settings.EVALUATIONS_ON_CURVES * (study.space.size + 5)
        work = min(len(study.samples), 1000) * len(surfaces) * (study.space.size + 20)
        # Many surfaces cost by their number, however small each is.
        least = 500 * study.space.size * min(1.0, settings.CLOSELY_MODELLED / len(surfaces))
        return max(settings.MOST_WORK / work, least, 100 * study.space.size)

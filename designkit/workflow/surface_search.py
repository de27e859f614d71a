"""Searching the surfaces: for the best design, for one that is likely to hold, or the likeliest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri_exp

from designkit.solver.solve import solve
from designkit.solver.space import Array, Evaluate
from designkit.study.limits import Limit
from designkit.workflow.forecast import ROUND_OFF, Forecast, Outlook
from designkit.workflow.result import Progress, no_progress

_STARTS = 5
_LEAST_CHANCE = 1e-300
_LEAST_RISK = 1e-12


@dataclass(frozen=True, eq=False)
class Found:
    point: Array
    feasible: bool
    evaluations: int
    message: str
    history: tuple[tuple[int, float, float], ...] = ()
    """Evaluations, the objective as minimized, and the violation, at each improvement."""
    interrupted: bool = False


@dataclass(frozen=True, eq=False)
class SurfaceSearch:
    forecast: Forecast
    method: str = "auto"
    max_evals: int | None = None
    seed: int = 0
    progress: Progress = no_progress

    def best(self, limits: Sequence[Limit] | None = None, start: Array | None = None) -> Found:
        """The best design whose predictions meet the study's limits, or the `limits` given."""
        study = self.forecast.study
        # A surface that is exact but for round-off must not leave the design a hair outside. With
        # no continuous variable, a design may sit right on a bound, and must not be lost to it.
        inwards = -0.5 * ROUND_OFF if study.space.discrete.all() else ROUND_OFF
        hairs = {own: inwards * self.forecast.scales[own] for own in self.forecast.uncertain_limits}
        moved = [
            replace(limit, lower=limit.lower + hair, upper=limit.upper - hair)
            for limit in limits or study.limits
            for hair in [hairs.get(limit, 0.0)]
        ]

        def evaluate(designs: Array) -> tuple[Array, Array, Array]:
            return study.judge_values(self.forecast.values(designs), len(designs), moved)

        return self._solve("Searching", evaluate, self._best_samples() if start is None else start)

    def confident(self, confidence: float, start: Array) -> Found:
        """The best design whose limits all hold together with chance `confidence`."""
        forecast, each = self.forecast, max(confidence, 0.5)

        def evaluate(designs: Array) -> tuple[Array, Array, Array]:
            outlook = Outlook(forecast, designs)
            objective, inequalities, equalities = self._judge_certain(outlook, len(designs))
            # Each limit must reach the confidence alone too. In the response's units that is a
            # smooth guide to the narrow band where the joint chance is neither 0 nor 1.
            margins, log_chance = [], np.zeros(len(designs))
            for limit in forecast.uncertain_limits:
                spread, hair = outlook.spread(limit.value), ROUND_OFF * forecast.scales[limit]
                for sign, bound in limit.sides:
                    margins.append(sign * (spread.ppf(0.5 + sign * (each - 0.5)) - bound) + hair)
                log_chance += _log(outlook.chance(limit, spread))
            joint = _reliability(np.log(confidence) + _LEAST_RISK) - _reliability(log_chance)
            return objective, np.column_stack([inequalities, *margins, joint]), equalities

        return self._solve("Searching with a margin", evaluate, start)

    def likeliest(self, start: Array) -> Found:
        """The design whose limits have the best chance of holding together."""

        def evaluate(designs: Array) -> tuple[Array, Array, Array]:
            outlook = Outlook(self.forecast, designs)
            _, inequalities, equalities = self._judge_certain(outlook, len(designs))
            limits = self.forecast.uncertain_limits
            chances = [outlook.chance(limit, outlook.spread(limit.value)) for limit in limits]
            return -_reliability(_log(np.array(chances)).sum(axis=0)), inequalities, equalities

        found = self._solve("Searching for the likeliest design", evaluate, start)
        return replace(found, history=())

    def with_samples(self, point: Array) -> Array:
        """Starts for a further search: `point`, and the best samples, where surfaces are surest."""
        return np.vstack([point, self._best_samples()])

    def _judge_certain(self, outlook: Outlook, count: int) -> tuple[Array, Array, Array]:
        study, uncertain = self.forecast.study, self.forecast.uncertain_limits
        certain = [limit for limit in study.limits if limit not in uncertain]
        return study.judge_values(outlook.values, count, certain)

    def _best_samples(self) -> Array:
        study = self.forecast.study
        designs, space = study.samples.designs, study.space
        objective, inequalities, _ = study.judge(designs, study.samples.responses)
        order = np.lexsort((objective, (~(inequalities <= 0)).sum(axis=1)))
        return np.clip(designs[order[:_STARTS]], space.lower, space.upper)

    def _solve(self, stage: str, evaluate: Evaluate, start: Array) -> Found:
        latest: list[Any] = []

        def watch(state: Any) -> None:
            latest[:] = [state]
            self.progress(stage, state.nfev, self.max_evals)

        try:
            result = solve(
                evaluate,
                self.forecast.study.space,
                method=self.method,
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
        history = tuple(result.history)
        return Found(result.x, bool(result.success), result.nfev, result.message, history)


def _log(chance: Array) -> Array:
    return np.log(np.maximum(chance, _LEAST_CHANCE))


def _reliability(log_chance: Any) -> Array:
    """The chance in normal deviates, in which it is nearly linear in the design."""
    return ndtri_exp(np.minimum(log_chance, -_LEAST_RISK))

"""What a model of the runs says of the best design at a reliability, and where that is in doubt.

The next run goes where the limits are least known: at the likely failure points, which lie beside
the design and not at it. This follows the enrichment of Moustapha and others (2016,
doi:10.1007/s00158-016-1504-4), with the doubt in the objective as the measure.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from designkit.analysis.scatter import settings
from designkit.analysis.scatter.built import BuiltParts, among_all
from designkit.analysis.scatter.judgement import possible_chances
from designkit.analysis.scatter.margins import Margins
from designkit.reliability.design import (
    ChanceProblem,
    Linearization,
    first_order_design,
    sampled_design,
)
from designkit.reliability.sampling import normal_scores
from designkit.solver.bayesian.models.failures import FailureModel
from designkit.solver.bayesian.observations import Observations
from designkit.solver.evaluation import Evaluation
from designkit.solver.solve import solve
from designkit.solver.space import Array, Indices
from designkit.study import Study
from surrogates.arrays import rescaled
from surrogates.model import ResponseModel

Aim = Callable[[Array], Array]
"""Several objectives (k, m) as one (k,), which picks one design of their front."""


class ReliabilityBounds:
    """Optimistic and conservative solutions of the reliability problem, by one `model`.

    The gap between their objectives measures what more runs could gain. With several objectives,
    an `aim` picks the design of their front that is meant, and `tolerance` may be its own.
    """

    def __init__(
        self,
        study: Study,
        runs: Observations,
        model: ResponseModel,
        seed: int,
        aim: Aim | None = None,
        tolerance: float | None = None,
    ) -> None:
        self.study, self.runs, self.seed, self.aim = study, runs, seed, aim
        self.parts = BuiltParts(study, model)
        self.confidence = study.confidence or settings.CONFIDENCE
        self.n_std = float(ndtri(self.confidence))
        self.failures = None if runs.worked.all() else FailureModel.near_centre(runs)
        holds_for_parts = self.parts.scatters if study.reliability else lambda limit: False
        self._limits = [limit for limit in study.limits if not holds_for_parts(limit)]
        formulas = [*(g.formula for g in study.goals), *(limit.value for limit in self._limits)]
        self._columns = [study.column_of[name] for name in study.responses_in_any(formulas)]
        if tolerance is not None:
            self.tolerance = tolerance

    def aimed(self, aim: Aim, tolerance: float | None = None) -> "ReliabilityBounds":
        return ReliabilityBounds(self.study, self.runs, self.parts.model, self.seed, aim, tolerance)

    def by(self, study: Study, model: ResponseModel) -> "ReliabilityBounds":
        """The bounds for the same aim by another model."""
        return ReliabilityBounds(study, self.runs, model, self.seed, self.aim, self.tolerance)

    def objectives(self, designs: Array) -> Array:
        """As predicted and as minimized, (k, m), whatever the aim."""
        modelled = self.parts.model.posterior(designs, self._columns).median
        responses = among_all(self.study, self._columns, modelled)
        values = self.study.values(designs, responses, self.parts.statistics(designs))
        return self.study.evaluate_values(values, len(designs), ()).objectives

    def _evaluate(self, designs: Array, responses: Array, stats: Mapping[str, Array]) -> Evaluation:
        values = self.study.values(designs, responses, stats)
        own = self.study.evaluate_values(values, len(designs), self._limits)
        if self.aim is None:
            return own
        return Evaluation(self.aim(own.objectives), own.inequalities, own.equalities)

    def nominal(self, designs: Array, n_std: float, objective: float = 0.0) -> Evaluation:
        """With the limits worse by `n_std` normal scores, and the objective by `objective`."""
        study, score = self.study, max(abs(n_std), abs(objective))
        posterior = self.parts.model.posterior(designs, self._columns)
        responses = among_all(study, self._columns, posterior.median)
        evaluate, statistics = partial(self._evaluate, designs), self.parts.statistics(designs)
        own, moved = evaluate(responses, statistics), []
        if score:
            ends = posterior.quantile(np.array([-score, score])[:, None, None])
            for column, width in zip(self._columns, np.ptp(ends, axis=0).T, strict=True):
                shifted = responses.copy()
                shifted[:, column] += width / 2
                moved.append(evaluate(shifted, statistics))
            for name, statistic in study.statistics.items():
                inputs = self.parts.inputs(designs, self._few_scores)
                change = self.parts.doubt(statistic.formula, inputs, score).mean(axis=1) / 2
                moved.append(evaluate(responses, statistics | {name: statistics[name] + change}))
        f = rescaled(np.linalg.norm, [each.objectives - own.objectives for each in moved])
        g = rescaled(np.linalg.norm, [each.inequalities - own.inequalities for each in moved])
        limits = [own.inequalities + g * n_std / (score or 1.0)]
        if self.failures:
            limits.append(self.failures.excess(designs))
        objectives = own.objectives + f * objective / (score or 1.0)
        return Evaluation(objectives, np.column_stack(limits), own.equalities)

    def problem(self, n_std: float, objective: float = 0.0) -> ChanceProblem:
        nominal = partial(self.nominal, n_std=n_std, objective=objective)
        problem = self.parts.chance_problem(nominal, n_std, self.seed)
        return replace(problem, draws=settings.QUANTILE_DRAWS)

    def search(self, evaluate: Callable[[Array], Evaluation], starts: Array) -> Array:
        space = self.study.space
        budget = settings.SEARCH_EVALUATIONS(space.size)
        recent = np.clip(self.runs.designs[-settings.RECENT_STARTS :], space.lower, space.upper)
        seed = self.seed + len(self.runs.designs)
        starts = np.vstack([starts, recent])
        return np.asarray(solve(evaluate, space, max_evals=budget, seed=seed, start=starts).x)

    @cached_property
    def optimistic(self) -> Linearization:
        problem, space = self.problem(-settings.OPTIMISM, -settings.OPTIMISM), self.study.space
        start = space.from_unit(space.to_unit(self.runs.designs[-1:]).clip(0, 1))[0]
        start = first_order_design(problem, start, self.search)
        return sampled_design(problem, start, self.search, settings.OPTIMISTIC_ROUNDS)

    @cached_property
    def conservative(self) -> Linearization:
        problem, start = self.problem(self.n_std), self.optimistic.design
        return sampled_design(problem, start, self.search, settings.CONSERVATIVE_ROUNDS)

    @cached_property
    def tolerance(self) -> float:
        values = self.runs.evaluation.objectives[self.runs.worked]
        if self.aim is not None:
            values = self.aim(self.objectives(self.runs.designs[self.runs.worked]))
        spread = np.ptp(values)
        size = max(abs(self.optimistic.objective), settings.TOLERANCE * spread)
        return settings.TOLERANCE * float(min(size, spread) or size or 1.0)

    def is_settled(self) -> bool:
        """Whether more runs would neither gain much nor change the verdict."""
        optimistic, conservative = self.optimistic, self.conservative
        if self.runs_near(conservative.design) < settings.RUNS_NEAR:
            return False
        gap = conservative.objective - optimistic.objective
        if optimistic.holds and conservative.holds and gap <= self.tolerance:
            return True
        most = max(self.doubts(each)[1].max() for each in (optimistic, conservative))
        return bool(most < settings.LEAST_DOUBT)

    def doubts(self, at: Linearization) -> tuple[Array, Array]:
        """Inputs (k, d) worth running for a design, and their doubts (k,): 1 is just tolerable."""
        parts, design = self.parts, at.design[None]
        optimistic, pessimistic = (self.nominal(design, score, score) for score in (-1.0, 1.0))
        doubt = (pessimistic.objectives - optimistic.objectives).item() / self.tolerance
        widths = (pessimistic.inequalities - optimistic.inequalities)[0] / self._limit_scales
        at_stake = widths[pessimistic.inequalities[0] > 0]
        doubt = max(doubt, at_stake.max(initial=0.0) / settings.TOLERANCE)
        inputs, doubts = [design[None]], [np.array([doubt])]
        for statistic in self.study.statistics.values():
            inputs.append(parts.inputs(design, settings.STATISTIC_REACH * self._few_scores))
            widths = parts.doubt(statistic.formula, inputs[-1])[0]
            doubts.append(doubt * widths / (widths.mean() or 1.0))
        least = min(at.problem.index, at.index)
        for column, boundary in at.boundaries.items():
            inputs.append(parts.inputs(design, boundary.scores))
            # In the index, a limit that does not scatter would have infinite doubt.
            unit = parts.sides[column].unit
            slope = max(unit * boundary.slope, settings.LEAST_SLOPE * self._side_scales[column])
            widths = parts.doubt(parts.formulas[column], inputs[-1])[0] / slope
            spare = boundary.index - unit * boundary.level / slope - least
            slack = max(spare - settings.SLACK_WIDTHS * widths.mean(), 0.0) / settings.SLACK_FADE
            outer = np.square(boundary.scores).sum(axis=1) / (settings.OUTER_FADE * design.size)
            doubts.append(widths * np.exp(outer.min() - outer - slack) / settings.INDEX_DOUBT)
        space = self.runs.coordinates.space
        allowed = np.hstack(inputs)[0].clip(space.lower, space.upper)
        worth = np.nan_to_num(np.concatenate(doubts))
        return allowed, worth * (self.failures.survival(allowed) > 0.5 if self.failures else 1)

    def final_design(self, start: Array) -> Linearization:
        """With a little more margin than is asked for, so that its own run does not undo it."""
        confidence = 1 - (1 - self.confidence) * settings.SPARE_DOUBT
        nominal = partial(self.nominal, n_std=float(ndtri(confidence)))
        return Margins(self.parts, start[None], confidence, self.seed).best(
            nominal, start, self.search
        )

    def holding(self) -> Iterator[int]:
        """The runs that hold as nominal designs and that no other such run beats, best first."""
        rows, nominal = self._candidates()
        objectives, found = nominal.objectives, np.zeros(len(rows), dtype=bool)
        for place in np.lexsort(objectives.T[::-1]):
            is_beaten = (objectives[found] <= objectives[place]).all(axis=1).any()
            if nominal.feasible[place] and not is_beaten and self._holds(int(rows[place])):
                found[place] = True
                yield int(rows[place])

    def answer(self) -> tuple[int, bool] | None:
        """The best run that, as a nominal design, holds; or else, with False, the nearest."""
        if (row := next(self.holding(), None)) is not None:
            return row, True
        rows, nominal = self._candidates()
        if not rows.size:
            return None
        margins = nominal.objectives[:, 0]
        if self.study.reliability and self.parts.sides:
            margins = -np.array(
                [self.parts.rough_indices(d)[0].min() for d in self.runs.designs[rows]]
            )
        return int(rows[np.lexsort((margins, nominal.violation))[0]]), False

    def _candidates(self) -> tuple[Indices, Evaluation]:
        """The runs that are allowed as nominal designs, with their own responses."""
        runs = self.runs
        rows = np.flatnonzero(runs.worked & self.study.space.allows(runs.designs))
        if not rows.size:
            return rows, Evaluation(np.empty((0, 1)))
        designs = runs.designs[rows]
        return rows, self._evaluate(designs, runs.responses[rows], self.parts.statistics(designs))

    def _holds(self, row: int) -> bool:
        """Whether the parts built to this run's design reach the reliability, with confidence."""
        if not (self.study.reliability and self.parts.sides):
            return True
        design, allowed = self.runs.designs[row], 1 - self.study.reliability.target
        fails = self.parts.rough_states(design) > 0
        rough = max(fails[:, group].any(axis=1).mean() for group in self.parts.groups)
        if rough > settings.HOPELESS_FACTOR * allowed + settings.HOPELESS_SHARE:
            return False
        if not self.parts.rests_on_responses:
            return Linearization(self.problem(0.0), design).holds
        possible = possible_chances(self.parts, design, self.confidence, self.seed)
        return bool(np.quantile(possible, self.confidence) <= allowed)

    def runs_near(self, design: Array) -> int:
        """How many runs could be parts built to this design, far out as failures are."""
        scatter, points = self.study.scatter, self.runs.coordinates.points
        inputs = self.runs.designs[self.runs.worked]
        radius = (self.parts.target.index if self.study.reliability else 1) + len(scatter) ** 0.5
        gaps = np.abs(points(inputs) - points(design[None]))
        for column, own in zip(scatter.columns, scatter.scatters, strict=True):
            low, high = own.values(design[column], np.array([-radius, radius]))
            gaps[(low <= inputs[:, column]) & (inputs[:, column] <= high), column] = 0.0
        return int((gaps.max(axis=1) <= settings.NEAR).sum())

    @cached_property
    def _few_scores(self) -> Array:
        return normal_scores(settings.FEW_PARTS, len(self.study.scatter))

    @cached_property
    def _limit_scales(self) -> Array:
        sizes = np.abs(self.nominal(self.runs.designs[self.runs.worked], 0.0).inequalities)
        return np.asarray(np.median(sizes, axis=0) + 1e-300)

    @cached_property
    def _side_scales(self) -> Array:
        runs = self.runs.designs[self.runs.worked]
        return rescaled(np.std, self.parts.medians(self.parts.formulas, runs[:, None])[..., 0], 1)

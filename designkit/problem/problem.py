"""The mathematics of a study: from designs and their responses to an objective and limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from designkit.problem.formula import Formula
from designkit.problem.limits import Limit, Objective, equality_tolerance
from designkit.problem.scatter import Reliability, Scattering, Statistic
from designkit.problem.variables import Design, Variable, decoded, encoded, likely_range, space_of
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import EQUALITY_TOLERANCE, Array, Mask, Space

_PROBES = 200

Values = Mapping[str, Any]


@dataclass(eq=False)
class Problem:
    """`formulas` is ordered so that each follows those that it uses."""

    variables: tuple[Variable, ...]
    responses: tuple[str, ...]
    formulas: Mapping[str, Formula]
    goals: tuple[Objective, ...]
    limits: tuple[Limit, ...]
    scatter: Scattering = field(default_factory=Scattering)
    reliability: Reliability | None = None
    statistics: Mapping[str, Statistic] = field(default_factory=dict)
    """By their names, such as "std(sag)". Each is in `formulas` too, as with no scatter."""
    lists: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The names of each list's members, which are responses or formulas of their own."""
    warnings: tuple[str, ...] = ()
    """Sentences about formulas that may not mean what the user expects."""

    @property
    def goal(self) -> Objective | None:
        """The first objective, if there is one."""
        return self.goals[0] if self.goals else None

    @property
    def is_multiobjective(self) -> bool:
        return len(self.goals) > 1

    @property
    def is_about_parts(self) -> bool:
        """Whether it has a reliability, a mean or a deviation, which no single run can show."""
        return bool(self.reliability or self.statistics)

    @property
    def deciding_formulas(self) -> list[Formula]:
        """The objectives and the values that are limited."""
        return [*(goal.formula for goal in self.goals), *(limit.value for limit in self.limits)]

    @cached_property
    def space(self) -> Space:
        """The designs to search. Conditions are at their mean, and `w == 60` leaves w no other."""
        return space_of(self._held_variables)

    @cached_property
    def plan_space(self) -> Space:
        """The designs to plan runs at: `space`, with the conditions free in their likely range."""
        return space_of(
            [replace(v, fixed=None) if v.is_condition else v for v in self._held_variables]
        )

    @cached_property
    def input_space(self) -> Space:
        """The inputs of built parts: `plan_space`, with each variable widened by its scatter."""
        space = self.plan_space
        lower, upper, integer = space.lower.copy(), space.upper.copy(), space.integer.copy()
        levels = dict(space.levels)
        for column, variable in enumerate(self.variables):
            if variable.scatter and not variable.is_condition:
                ends = likely_range(
                    variable.scatter, lower[column], upper[column], self.reliability
                )
                # A positive size stays positive, however far a normal distribution reaches.
                least = lower[column] / 10 if lower[column] > 0 else -np.inf
                lower[column], upper[column], integer[column] = max(ends[0], least), ends[1], False
                levels.pop(column, None)
        return replace(space, lower=lower, upper=upper, integer=integer, levels=levels)

    @property
    def _held_variables(self) -> list[Variable]:
        held = {
            limit.value.bare_name: limit.lower
            for limit in self.limits
            if limit.is_equality and limit.value.bare_name
        }
        return [v.held_at(held[v.name]) if v.name in held else v for v in self.variables]

    def decode(self, row: Array) -> Design:
        """A design by name, from its row (d,). Variables that do not exist in it are left out."""
        return decoded(self.variables, row)

    def encode(self, design: Mapping[str, Any]) -> Array:
        """Invert `decode`. A variable that is left out takes its value `previously`."""
        return encoded(self.variables, design)

    def within_bounds(self, designs: Array) -> Mask:
        return np.all((designs >= self.space.lower) & (designs <= self.space.upper), axis=1)

    def sources(self, formula: Formula) -> set[str]:
        """The variables and responses that a formula rests on, through other formulas too."""
        return set().union(*(self._sources.get(name, {name}) for name in formula.names))

    def uses(self, formula: Formula, name: str) -> bool:
        """Whether a formula names another, directly or through further formulas."""
        users = {name}
        for other, own in self.formulas.items():
            if users.intersection(own.names):
                users.add(other)
        return bool(users.intersection(formula.names))

    def responses_in(self, formula: Formula) -> list[str]:
        return self.responses_in_any([formula])

    def responses_in_any(self, formulas: Sequence[Formula]) -> list[str]:
        """The responses that these formulas rest on, in the study's order."""
        sources = set().union(*map(self.sources, formulas))
        return sorted(filter(self.column_of.__contains__, sources), key=self.column_of.__getitem__)

    @cached_property
    def column_of(self) -> dict[str, int]:
        """Each response's place in `responses`."""
        return {name: column for column, name in enumerate(self.responses)}

    @cached_property
    def limits_on(self) -> dict[str, list[Limit]]:
        """The inequalities that rest on each response, for the responses that have any."""
        found: dict[str, list[Limit]] = {}
        for limit in self.limits:
            for name in () if limit.is_equality else self.responses_in(limit.value):
                found.setdefault(name, []).append(limit)
        return found

    @cached_property
    def _sources(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for name, formula in self.formulas.items():
            found[name] = set().union(*(found.get(used, {used}) for used in formula.names))
        return found

    def values(
        self, designs: Array, responses: Array, statistics: Values | None = None
    ) -> dict[str, Array]:
        """Every name's values (k,), for designs (k, d) and their responses (k, m).

        Responses may have further leading axes, which the results then share. `statistics` has
        the values of means and deviations over the built parts, by their names.
        """
        values = {v.name: designs[:, column] for column, v in enumerate(self.variables)}
        values |= {name: responses[..., column] for column, name in enumerate(self.responses)}
        for name, formula in self.formulas.items():
            values[name] = (
                statistics[name] if statistics and name in statistics else formula.evaluate(values)
            )
        return values

    def values_of(self, formulas: Sequence[Formula], designs: Array, known: Values) -> list[Array]:
        """The values (..., k) of just these formulas, from the responses that they rest on."""
        values = {v.name: designs[:, column] for column, v in enumerate(self.variables)}
        values |= known

        def computed(formula: Formula) -> Array:
            for name in formula.names:
                if name not in values:
                    values[name] = computed(self.formulas[name])
            return np.asarray(formula.evaluate(values))

        with np.errstate(all="ignore"):
            return [computed(formula) + np.zeros(len(designs)) for formula in formulas]

    def evaluate(self, designs: Array, responses: Array) -> Evaluation:
        """The objectives and limits of designs (k, d) with their responses (k, m).

        Each equality is scaled so that the solvers' band of 1e-4 is its `Limit.tolerance`.
        """
        return self.evaluate_values(self.values(designs, responses), len(designs))

    def evaluate_values(
        self, values: Values, count: int, limits: Sequence[Limit] | None = None
    ) -> Evaluation:
        """`evaluate` from the result of `values`, for all the limits or for those given."""
        limits = self.limits if limits is None else limits
        found = self._unscaled(values, count, limits)
        scales = [limit.tolerance / EQUALITY_TOLERANCE for limit in limits if limit.is_equality]
        return Evaluation(found.objectives, found.inequalities, found.equalities / np.array(scales))

    def judge(self, designs: Array, responses: Array) -> tuple[Array, Array, Array]:
        """The objective to minimize (k,), g <= 0 (k, p) and h = 0 (k, q), in their own units.

        Several objectives have a column each.
        """
        return self.judge_values(self.values(designs, responses), len(designs), self.limits)

    def judge_values(
        self, values: Values, count: int, limits: Sequence[Limit]
    ) -> tuple[Array, Array, Array]:
        objectives, inequalities, equalities = self._unscaled(values, count, limits)
        return objectives, inequalities, equalities

    def _unscaled(self, values: Values, count: int, limits: Sequence[Limit]) -> Evaluation:
        objectives = [goal.sign * goal.formula.evaluate(values) for goal in self.goals] or [0.0]
        inequalities, equalities = [], []
        for limit in limits:
            value = limit.value.evaluate(values)
            if limit.is_equality:
                equalities.append(value - limit.lower)
            else:
                inequalities += [sign * (value - bound) for sign, bound in limit.sides]
        drawn = {np.shape(values[name]) for name in self.responses[:1] if name in values}
        shapes = {np.shape(each) for each in (*objectives, *inequalities, *equalities)}
        shape = np.broadcast_shapes((count,), *drawn, *shapes)
        parts = (objectives, inequalities, equalities)
        return Evaluation(*(_columns(part, shape) for part in parts))

    def typical_values(self, formula: Formula, designs: Array, responses: Array) -> Array:
        """A formula's values at these runs, or all over the box if it needs no response."""
        if not self.responses_in(formula):
            unit = np.random.default_rng(0).random((_PROBES, len(self.variables)))
            designs = space_of(self.variables).from_unit(unit)
            responses = np.full((_PROBES, len(self.responses)), np.nan)
        return np.ravel(formula.evaluate(self.values(designs, responses)))

    def with_tolerance(self, limit: Limit, designs: Array, responses: Array) -> Limit:
        """The limit, with a tolerance to suit its typical values."""
        if not limit.is_equality:
            return limit
        values = self.typical_values(limit.value, designs, responses)
        is_exact = not self.responses_in(limit.value)
        return replace(limit, tolerance=equality_tolerance(limit.lower, values, is_exact))


def _columns(columns: Sequence[Any], shape: tuple[int, ...]) -> Array:
    stacked = np.empty((*shape, len(columns)))
    for index, column in enumerate(columns):
        stacked[..., index] = column
    return stacked

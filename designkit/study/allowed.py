"""Designs that meet the limits which involve the variables alone."""

from itertools import compress

import numpy as np
from scipy.linalg import qr

from designkit.errors import InputError
from designkit.solver.evaluation import Evaluation
from designkit.solver.solve import solve
from designkit.solver.space import Array, Indices, Mask
from designkit.study import Study
from designkit.wording import listed
from surrogates.sampling.maximin import greedy_maximin

_DIGITS = 6
_CANDIDATES_PER_DESIGN = 8
_BATCH = 20_000
_BATCHES = 25
_EVALUATIONS_PER_VARIABLE = 150
_PATIENCE = 10
_NEWTON_STEPS = 25
_SLOPE_STEP = 1e-6
_ALL_DIGITS = 12


class Allowed:
    def __init__(self, study: Study, seed: int) -> None:
        self.study = study
        # Runs must also show what happens where a condition breaks a limit.
        chosen = {variable.name for variable in study.variables if not variable.is_condition}
        self._limits = [
            limit
            for limit in study.limits
            if study.sources(limit.value) <= chosen
            and not any(study.uses(limit.value, name) for name in study.statistics)
        ]
        space = study.plan_space
        self._free = ~space.discrete & (space.upper > space.lower)
        free = {variable.name for variable in compress(study.variables, self._free)}
        self._projects = any(x.is_equality and study.sources(x.value) & free for x in self._limits)
        self._rng = np.random.default_rng(seed)

    def designs(self, unit: Array) -> Array:
        """Map points of the unit cube to designs, with no more digits than a person would type."""
        space, free = self.study.plan_space, self._free
        designs = space.from_unit(unit)
        sizes = np.where(space.log, designs, space.upper - space.lower)[:, free]
        designs[:, free] = _rounded(designs[:, free], sizes, _DIGITS)
        return space.canonical(np.clip(designs, space.lower, space.upper))

    def meets(self, designs: Array) -> Mask:
        return Evaluation(np.zeros(len(designs)), *self._constraints(designs)).feasible

    def filled(self, designs: Array, existing: Array, count: int) -> Array:
        """Drop the designs that break a limit or repeat, and make up `count` in the widest gaps."""
        # A design that is merely near an equality makes way for one that is on it.
        kept = _new(designs[self.meets(designs) & (not self._projects)], existing)
        if len(kept) == count:
            return kept
        taken = np.vstack([existing, kept])
        candidates = _new(self._candidates(count - len(kept)), taken)
        if not len(kept) and not len(candidates):
            limits = listed(limit.text for limit in self._limits)
            raise InputError(
                f"{self.study.title}: no new design within the bounds was found"
                + (f" that meets {limits}. Relax a limit, or" if limits else ";")
                + " widen the bounds."
            )
        to_unit = self.study.plan_space.to_unit
        picks = greedy_maximin(to_unit(candidates), to_unit(taken), count - len(kept))
        return np.vstack([kept, candidates[picks]])

    def _constraints(self, designs: Array) -> tuple[Array, Array]:
        unknown = np.full((len(designs), len(self.study.responses)), np.nan)
        values = self.study.values(designs, unknown)
        evaluation = self.study.evaluate_values(values, len(designs), self._limits)
        return evaluation.inequalities, evaluation.equalities

    def _candidates(self, missing: int) -> Array:
        wanted, size = _CANDIDATES_PER_DESIGN * missing + 200, self.study.plan_space.size
        found = np.empty((0, size))
        for _ in range(_BATCHES):
            unit = self._rng.random((wanted if self._projects else _BATCH, size))
            batch = self._on_equalities(unit) if self._projects else self.designs(unit)
            found = _new(np.vstack([found, batch[self.meets(batch)]]), found[:0])
            if len(found) >= wanted:
                return found[:wanted]
        if len(found) >= 2 * missing or not self._limits:
            return found
        # Chance does not find a sliver: move random designs onto it.
        moved: list[Array] = []
        for tried in range(2 * missing):
            if tried == _PATIENCE and not moved:
                break
            moved += self._nearest_allowed(self._rng.random((1, size)))
        return np.vstack([found, *moved])

    def _on_equalities(self, unit: Array) -> Array:
        """Designs near these points that meet the equalities, in as few digits as that allows."""
        space = self.study.plan_space
        free = np.flatnonzero(self._free)
        unit, slopes = self._projected(unit, free)
        # Rounding leaves the equalities, and one variable for each is enough to return to them.
        pivots = free[qr(np.abs(slopes).mean(axis=0), pivoting=True)[2][: slopes.shape[1]]]
        short = space.from_unit(self._projected(space.to_unit(self.designs(unit)), pivots)[0])
        short[:, free] = _rounded(short[:, free], short[:, free], _ALL_DIGITS)
        short = space.canonical(np.clip(short, space.lower, space.upper))
        return np.where(self.meets(short)[:, None], short, space.from_unit(unit))

    def _projected(self, unit: Array, columns: Indices) -> tuple[Array, Array]:
        """Gauss-Newton steps in these columns onto the equalities, and the slopes (n, q, c)."""
        space, unit = self.study.plan_space, unit.copy()

        def misses(points: Array) -> Array:
            equalities = self._constraints(space.from_unit(points))[1]
            return np.nan_to_num(equalities, posinf=0, neginf=0)

        for _ in range(_NEWTON_STEPS):
            here = misses(unit)
            slopes = np.empty((*here.shape, len(columns)))
            for index, column in enumerate(columns):
                step = np.where(unit[:, column] < 0.5, _SLOPE_STEP, -_SLOPE_STEP)
                moved = unit.copy()
                moved[:, column] += step
                slopes[..., index] = (misses(moved) - here) / step[:, None]
            steps = (np.linalg.pinv(slopes, rcond=1e-8) @ here[..., None])[..., 0]
            # Reflecting at a bound keeps designs from piling up on it.
            unit[:, columns] = np.clip(1 - np.abs(1 - np.abs(unit[:, columns] - steps)), 0, 1)
            if np.abs(steps).max() < 1e-14:
                break
        return unit, slopes

    def _nearest_allowed(self, target: Array) -> list[Array]:
        space = self.study.plan_space

        def evaluate(designs: Array) -> Evaluation:
            distances = np.square(space.to_unit(designs) - target).sum(axis=1)
            return Evaluation(distances, *self._constraints(designs))

        budget = _EVALUATIONS_PER_VARIABLE * space.size
        start = space.from_unit(target)
        result = solve(evaluate, space, max_evals=budget, seed=self._rng, start=start)
        return [result.x] if result.success else []


def _rounded(values: Array, sizes: Array, digits: int) -> Array:
    """Round each value to so many significant digits of its size."""
    places = digits - 1 - np.floor(np.log10(np.maximum(np.abs(sizes), 1e-290)))
    rounded = values.copy()
    for place in np.unique(places):
        with np.errstate(all="ignore"):
            rounded[places == place] = np.round(values[places == place], int(place))
    return np.where(np.isfinite(rounded), rounded, values)


def _new(designs: Array, known: Array) -> Array:
    """The designs that are not among `known`, each once, in their order."""
    first = np.unique(np.vstack([known, designs]), axis=0, return_index=True)[1] - len(known)
    return designs[np.sort(first[first >= 0])]

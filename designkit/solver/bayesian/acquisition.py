"""What the models expect of designs that have not been run."""

import numpy as np
from scipy.special import ndtri

from designkit.solver.bayesian.models.failures import FailureModel
from designkit.solver.bayesian.models.local import LocalModel
from designkit.solver.bayesian.observations import Observations
from designkit.solver.evaluation import Evaluation, best_first
from designkit.solver.space import Array, Mask
from surrogates.arrays import rescaled

_MOST_VALUES = 500_000  # in one array, which bounds the memory


class NondominatedRegion:
    """The points below `reference` (k,) that no row of `front` (n, k) dominates, as boxes.

    The boxes are disjoint, so an improvement is a sum over them (Yang and others, 2019). With one
    objective there is one box, and the improvement is max(best - f, 0).
    """

    def __init__(self, front: Array, reference: Array) -> None:
        self._lower, self._upper = np.full((1, len(reference)), -np.inf), reference[None]
        # In this order no box is cut twice in the first objective, which keeps them few.
        for point in front[np.argsort(front[:, 0])]:
            self.remove(point)

    def remove(self, point: Array) -> None:
        """Take away what `point` dominates."""
        hit = (point < self._upper).all(axis=1)
        lower, upper = self._lower[hit], self._upper[hit]
        lowers, uppers = [self._lower[~hit]], [self._upper[~hit]]
        for column, value in enumerate(point):
            is_cut = lower[:, column] < value
            lowers.append(lower[is_cut])
            uppers.append(upper[is_cut])
            uppers[-1][:, column] = lower[is_cut, column] = value
        self._lower, self._upper = np.concatenate(lowers), np.concatenate(uppers)

    def improvement(self, points: Array) -> Array:
        """The volume that each of the points (..., k) would add; 0 for one that is undefined."""
        rows = points.reshape(-1, points.shape[-1])
        volumes = np.zeros(len(rows))
        near = (np.fmin.reduce(rows, initial=np.inf) < self._upper).all(axis=1)
        lower, upper = self._lower[near].T, self._upper[near].T
        size = max(_MOST_VALUES // max(near.sum(), 1), 1)
        for start in range(0, len(rows), size):
            block = rows[start : start + size]
            volume = np.ones((len(block), near.sum()))
            for low, high, value in zip(lower, upper, block.T, strict=True):
                volume *= np.fmax(high - np.maximum(low, value[:, None]), 0)
            volumes[start : start + size] = volume.sum(axis=1)
        return volumes.reshape(points.shape[:-1])

    def shortfall(self, points: Array, scales: Array) -> Array:
        """By how many `scales` each point (n, k) must fall in every objective to add volume."""
        behind = np.full((len(points), len(self._upper)), -np.inf)
        for high, value in zip((self._upper / scales).T, (points / scales).T, strict=True):
            np.maximum(behind, value[:, None] - high, out=behind)
        return np.maximum(behind.min(axis=1), 0)


class Acquisition:
    """Predictions and expected improvements, from models of the responses.

    The responses are modelled, and the objective and limits follow from them through the study's
    formulas (Astudillo and Frazier, 2019), so what is known is never modelled. Where runs have
    failed, predictions have a first inequality that keeps the search on the side where they work.
    """

    def __init__(self, runs: Observations, model: LocalModel, rng: np.random.Generator) -> None:
        self.runs, self.model, self.settings = runs, model, runs.settings
        self.best = runs.incumbent
        """With one objective, the value to improve on."""
        self._columns = np.flatnonzero(runs.uses.any(axis=1)).tolist()
        size = model.posterior(runs.designs[:1], self._columns).base_size
        strata = ndtri((np.arange(self.settings.draws) + 0.5) / self.settings.draws)
        self._draws = rng.permuted(np.tile(strata, (size, 1)), axis=1).T
        groups = _independent_groups(runs.uses[self._columns])
        self._nudges = np.vstack([np.zeros(len(self._columns)), groups, -groups])[:, None]
        self._failures = None if runs.worked.all() else FailureModel.near_centre(runs)
        added = (0 if self._failures is None else 1, 0)
        self.scales = np.pad(runs.scales, added, constant_values=1.0)
        """Of a prediction's `limits`."""
        self.known = np.pad(runs.known.columns, added)
        """Which of them are on the variables alone."""

    @classmethod
    def of(cls, runs: Observations, count: int, rng: np.random.Generator) -> "Acquisition":
        """With a model of the `count` runs nearest to the centre."""
        urgency = np.where(runs.uses.any(axis=1), runs.urgency, -np.inf)
        return cls(runs, LocalModel(runs, count, urgency), rng)

    def add_pending(self, designs: Array) -> None:
        """Count designs that are still running as if they had ended as predicted."""
        expected = self.predict(designs)
        self.best = expected.objectives[expected.feasible, 0].min(initial=self.best)
        self.model = self.model.condition_on(designs)

    def predict(self, designs: Array, n_std: float = 0.0, linear: bool = False) -> Evaluation:
        """The designs' values, with `n_std` standard deviations added to each inequality.

        A negative `n_std` is optimism, and lowers the objectives too. `linear` is for designs
        that are finite differences about the first.
        """
        posterior = self.model.posterior(designs, self._columns, linear=linear)
        if n_std == 0:
            found = self.runs.evaluate(designs, self._whole(posterior.median))
            f, g, h = found.objectives, found.inequalities, found.equalities
        else:
            found = self._judged(designs, posterior.quantile(n_std * self._nudges))
            f = _shifted(found.objectives, -1.0) if n_std < 0 else found.objectives[0]
            g, h = _shifted(found.inequalities, np.sign(n_std)), found.equalities[0]
        if self._failures is not None:
            g = np.column_stack([self._failures.excess(designs, n_std), g])
        return Evaluation(f, g, h)

    def ranked(self, designs: Array, n_std: float = 0.0) -> Array:
        """Designs from best to worst as predicted. A violation of rounding's size is none."""
        if not len(designs):
            return designs
        found = self.predict(designs, n_std)
        violation = np.maximum(found.scaled_violation(self.scales), 1e-6)
        return designs[best_first(found.objective, violation)]

    def expected_improvement(
        self, designs: Array, region: NondominatedRegion | None = None
    ) -> Array:
        """E[max(best - objective, 0) if feasible], (k,), by sampling (Schonlau and others, 1998).

        With several objectives the improvement is the volume that is taken from `region`.
        An equality counts as met if it is at the mean, since no draw would meet it.
        """
        posterior = self.model.posterior(designs, self._columns)
        drawn = self._judged(designs, posterior.draws(self._draws))
        expected = self._judged(designs, posterior.median[None])
        holds = (drawn.inequalities <= 0).all(axis=2)
        holds &= (expected.limits[0][:, expected.is_band] <= 0).all(axis=1)
        if region is not None:
            # A design's draws lie close together, so each design meets few of the boxes.
            gains = np.array([region.improvement(f) for f in drawn.objectives.swapaxes(0, 1)]).T
        elif self.best < np.inf:
            gains = np.fmax(self.best - drawn.objective, 0)
        else:
            # Any feasible design would be a gain, so the chance of one counts for most.
            f = expected.objective[0]
            worst = np.fmax.reduce(f) + self.runs.size
            gains = np.fmax(worst - drawn.objective, 0)
        # Squared, since a run that fails also teaches the other models nothing.
        return (gains * holds).mean(axis=0) * self.survival(designs) ** 2

    def survival(self, designs: Array) -> Array:
        """The chance that each design will run."""
        return np.ones(len(designs)) if self._failures is None else self._failures.survival(designs)

    def _judged(self, designs: Array, scenarios: Array) -> Evaluation:
        """The values (s, k, ...) of k designs, in s scenarios (s, k, c) of their responses."""
        shape = scenarios.shape[:2]
        responses = self._whole(scenarios.reshape(shape[0] * shape[1], -1))
        found = self.runs.evaluate(np.tile(designs, (shape[0], 1)), responses)
        parts = (found.objectives, found.inequalities, found.equalities)
        return Evaluation(*(part.reshape(*shape, part.shape[1]) for part in parts))

    def _whole(self, modelled: Array) -> Array:
        """All the responses (k, m), with NaN for those that no objective or limit uses."""
        responses = np.full((len(modelled), len(self.runs.outputs)), np.nan)
        responses[:, self._columns] = modelled
        return responses


def _independent_groups(uses: Mask) -> Array:
    """Rows (g, c) that mark responses of which no two meet in an objective or a limit.

    This is greedy colouring, as for a sparse Jacobian (Curtis, Powell and Reid, 1974).
    """
    colours, taken = np.zeros(len(uses), dtype=int), np.zeros_like(uses)
    for response, users in enumerate(uses):
        colours[response] = taken[:, users].any(axis=1).argmin()
        taken[colours[response]] |= users
    return 1.0 * (colours == np.arange(colours.max(initial=0) + 1)[:, None])


def _shifted(scenarios: Array, side: float) -> Array:
    """The first scenario, moved to one side by the root sum of squares of the others' moves."""
    moves = np.fmax(side * (scenarios[1:] - scenarios[0]), 0)
    return scenarios[0] + side * rescaled(np.linalg.norm, moves)

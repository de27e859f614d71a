"""Differential evolution for fronts: a population that explores, and offspring of the archive."""

import numpy as np
from scipy.spatial.distance import cdist

from designkit.solver.evaluation import Evaluation, best_first
from designkit.solver.evolution import operators
from designkit.solver.fronts import settings
from designkit.solver.fronts.spread import normalized, random_rays, ray_lengths
from designkit.solver.space import Array, Indices


class Population:
    """DE/rand/1/bin, with survival by non-dominated sorting and crowding distance.

    This is GDE3 (Kukkonen and Lampinen 2005), with F and CR drawn afresh for each offspring.
    """

    def __init__(self, rng: np.random.Generator, unit: Array, evaluation: Evaluation) -> None:
        self._rng, self._unit, self._evaluation = rng, unit, evaluation
        self._partners = operators.partner_draws(rng, settings.POPULATION, sets=1, count=3)
        self._survive()

    def offspring(self) -> Array:
        rng, parents = self._rng, self._unit
        base, head, tail = parents[next(self._partners)[0]]
        mutants = base + rng.uniform(0.3, 1.0, (len(parents), 1)) * (head - tail)
        # A low rate suits variables that act separately, and a high one those that act together.
        rate = rng.choice([0.1, 0.9], (len(parents), 1))
        return _mutated(rng, operators.binomial_crossover(rng, parents, mutants, rate), 0.3)

    def admit(self, unit: Array, evaluation: Evaluation) -> None:
        self._unit = np.concatenate([unit, self._unit])
        self._evaluation = evaluation.join(self._evaluation)
        self._survive()

    def _survive(self) -> None:
        everyone = self._evaluation
        ranks, violation = everyone.merit, everyone.violation
        last = best_first(ranks, violation)[settings.POPULATION - 1]
        tied = np.flatnonzero((ranks == ranks[last]) & (violation == 0))
        crowding = np.zeros(len(ranks))
        if tied.size:
            crowding[tied] = _crowding_distances(everyone.objectives[tied])
        rows = np.lexsort((-crowding, ranks, violation))[: settings.POPULATION]
        self._unit, self._evaluation = self._unit[rows], everyone.take(rows)


def local_offspring(rng: np.random.Generator, unit: Array, objectives: Array) -> Array:
    """Offspring of the archive's designs (k, d), from differences between neighbours on the front.

    Such differences point along the Pareto set, and so keep to its active limits.
    """
    points, count = normalized(objectives), settings.LOCAL_OFFSPRING
    rays = random_rays(rng, settings.LEADER_RAYS, points.shape[1])
    leaders = np.union1d(
        ray_lengths(points, rays).argmax(axis=0), loneliest(rng, points, settings.LEADER_RAYS // 5)
    )
    own = rng.integers(len(leaders), size=count)
    nearest = cdist(points[leaders[own]], points[leaders]).argsort(axis=1)
    # Even in the logarithm of their rank, so that every scale of step is tried.
    reach = len(leaders) ** rng.random(count)
    ranks = np.minimum(1 + (rng.random((3, count)) * reach).astype(np.intp), len(leaders) - 1)
    parents = unit[leaders[own]]
    toward, head, tail = unit[leaders[nearest[np.arange(count), ranks]]]
    along = rng.uniform(-0.5, 1.0, (count, 1)) * (toward - parents)
    across = rng.random((count, 1)) * (rng.random((count, 1)) < 0.5) * (head - tail)
    rate = rng.choice([0.2, 1.0, 1.0], (count, 1))
    trials = operators.binomial_crossover(rng, parents, parents + along + across, rate)
    return _mutated(rng, trials, 0.2)


def loneliest(rng: np.random.Generator, points: Array, count: int) -> Indices:
    """Some points beside the widest gaps, which rays seldom hit where the front is flat."""
    crowding = np.minimum(_crowding_distances(points), 1.0)
    return (-crowding * rng.random(len(points))).argsort()[:count]


def wide_gap(rng: np.random.Generator, points: Array) -> Indices:
    """Two points that are far apart, though they are neighbours in one of the objectives."""
    order = points[:, rng.integers(points.shape[1])].argsort()
    widths = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
    first = int((widths * rng.random(len(widths))).argmax())
    return rng.permutation(order[first : first + 2])


def _mutated(rng: np.random.Generator, trials: Array, share: float) -> Array:
    """Move one variable of a share of the trials by a Cauchy step, and clip them to the cube.

    Clipped and not reflected, since much of a front usually lies on bounds.
    """
    rows = np.flatnonzero(rng.random(len(trials)) < share)
    steps = 0.05 * rng.standard_cauchy(len(rows))
    trials[rows, rng.integers(trials.shape[1], size=len(rows))] += steps
    return np.clip(trials, 0.0, 1.0)


def _crowding_distances(objectives: Array) -> Array:
    """The sum over objectives of the gap between a point's neighbours (Deb et al. 2002)."""
    distances = np.zeros(len(objectives))
    for values in normalized(objectives).T:
        order = values.argsort()
        distances[order[1:-1]] += values[order[2:]] - values[order[:-2]]
        distances[order[[0, -1]]] = np.inf
    return distances

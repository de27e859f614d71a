"""Designs that need no model: the first runs, and those in the widest gaps."""

from functools import lru_cache

import numpy as np

from designkit.solver.bayesian.observations import Observations
from designkit.solver.space import Array
from surrogates import latin_hypercube
from surrogates.sampling.maximin import greedy_maximin

_ROUNDING = 1e-7


def opening_designs(
    runs: Observations, taken: Array, count: int, size: int, seed: int, rng: np.random.Generator
) -> Array:
    """Up to `count` new designs: from a hypercube of `size`, the same on every call, then gaps."""
    coordinates, first = runs.coordinates, len(taken)
    if first < size:
        cube = coordinates.spread(_hypercube(size, coordinates.space.size, seed))
        for design in runs.known.kept(cube):
            is_new = coordinates.gaps(design[None], taken)[0] > _ROUNDING
            if is_new and len(taken) < first + count:
                taken = np.vstack([taken, design])
    if missing := first + count - len(taken):
        taken = np.vstack([taken, gap_designs(runs, taken, missing, rng)])
    return taken[first:]


@lru_cache(maxsize=64)
def _hypercube(size: int, variables: int, seed: int) -> Array:
    return latin_hypercube(size, [(0, 1)] * variables, seed=seed)


def gap_designs(runs: Observations, taken: Array, count: int, rng: np.random.Generator) -> Array:
    """Up to `count` new designs, each as far as can be from those taken and from one another."""
    coordinates, known = runs.coordinates, runs.known
    many, few = runs.settings.candidates
    pool = coordinates.every_design(many**2)
    if pool is None:
        pool = coordinates.spread(rng.uniform(size=(few * (many + count), coordinates.space.size)))
        allowed = known.kept(pool)
        if len(allowed) < few * count:
            allowed = np.vstack([allowed, *map(known.repaired, pool[: few + 2 * count])])
    else:
        allowed = pool[~known.broken(pool)]
    if len(allowed):
        pool = allowed
    # The widest gaps are in the corners, where a solver that has failed is likeliest to fail again.
    weights = np.ones(len(pool))
    if runs.worked.any() and not runs.worked.all():
        to_failure = coordinates.gaps(pool, runs.designs[~runs.worked])
        to_success = coordinates.gaps(pool, runs.designs[runs.worked])
        survival = to_failure**2 / (to_failure**2 + to_success**2)  # Shepard's interpolation
        weights = survival**2

    def metric(first: Array, second: Array) -> Array:
        return np.minimum(coordinates.distances(first, second), 1.0)

    return pool[greedy_maximin(pool, taken, count, metric=metric, weights=weights, apart=_ROUNDING)]

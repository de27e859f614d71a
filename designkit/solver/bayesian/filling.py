"""Designs that need no model: the first runs, the widest gaps, and untried directions."""

from functools import lru_cache

import numpy as np

from designkit.solver.bayesian import settings
from designkit.solver.bayesian.observations import Observations
from designkit.solver.space import Array
from surrogates import latin_hypercube
from surrogates.sampling.maximin import greedy_maximin

_POOL = 1000


def opening_designs(
    runs: Observations, taken: Array, count: int, size: int, seed: int, rng: np.random.Generator
) -> Array:
    """Up to `count` new designs: from a hypercube of `size`, the same on every call, then gaps."""
    coordinates, first = runs.coordinates, len(taken)
    if first < size:
        cube = coordinates.spread(_hypercube(size, coordinates.space.size, seed))
        for design in runs.known.kept(cube):
            is_new = coordinates.gaps(design[None], taken)[0] > settings.SAME_DESIGN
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
    pool = coordinates.every_design(20 * _POOL)
    if pool is None:
        pool = coordinates.spread(rng.uniform(size=(_POOL + 4 * count, coordinates.space.size)))
        allowed = known.kept(pool)
        if len(allowed) < 10 * count:
            allowed = np.vstack([allowed, *map(known.repaired, pool[: 8 + 2 * count])])
    else:
        allowed = pool[~known.broken(pool)]
    if len(allowed):
        pool = allowed
    # The widest gaps are in the corners, where a solver that has failed is likeliest to fail again.
    weights = np.ones(len(pool))
    if runs.worked.any() and not runs.worked.all():
        to_failure = coordinates.gaps(pool, runs.designs[~runs.worked])
        to_success = coordinates.gaps(pool, runs.designs[runs.worked])
        weights = (to_failure / (to_failure + to_success)) ** 4

    def metric(first: Array, second: Array) -> Array:
        return np.minimum(coordinates.distances(first, second), 1.0)

    apart = settings.SAME_DESIGN
    return pool[greedy_maximin(pool, taken, count, metric=metric, weights=weights, apart=apart)]


def poll(runs: Observations, taken: Array) -> Array | None:
    """A short step in a direction that no run near the centre has taken, if there is one.

    Without it a search that has slid along a bound trusts a slope that it measured far away. It is
    the geometry step of derivative-free methods (Conn, Scheinberg and Vicente, 2009).
    """
    if "poll" in settings.OFF:
        return None
    coordinates = runs.coordinates
    moving = coordinates.movable(runs.designs[runs.centre])
    reach = float(np.clip(runs.radius, *settings.POLL_REACH))
    gaps = coordinates.distances(runs.designs[[runs.centre]], taken)[0]
    offsets = (coordinates.points(taken[gaps < 2 * reach]) - runs.middle) / reach
    # No step can leave an equality, so its normal counts as tried.
    tried = np.vstack([offsets, runs.known.normals(runs.middle)])[:, moving]
    spreads, directions = np.linalg.eigh(tried.T @ tried)
    for direction in directions.T[spreads < 0.05]:
        points = np.tile(runs.middle, (2, 1))
        points[:, moving] += np.outer([reach, -reach], direction)
        designs = runs.known.kept(coordinates.designs(np.clip(points, 0, 1)))
        moved = np.abs((coordinates.points(designs) - runs.middle)[:, moving] @ direction)
        moved *= coordinates.gaps(designs, taken) > 0.05 * reach
        if moved.max(initial=0.0) > 0.3 * reach:
            return designs[moved.argmax()]
    return None

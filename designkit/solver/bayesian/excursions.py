"""Steps away from a best run that has stalled: the best designs that differ from it in a variable.

With many variables, a far design drawn at random is nearly always bad, and teaches little. So one
variable is held well away from the best run, and the models set all the others. Such steps follow
the valleys that join separate optima, and cannot slide back to the one that is known.
"""

from collections.abc import Iterator

import numpy as np

from designkit.solver.bayesian.acquisition import Acquisition
from designkit.solver.bayesian.trust_region import TrustRegion
from designkit.solver.space import Array

_ROUNDING = 1e-6


def excursion(acquisition: Acquisition, taken: Array, rng: np.random.Generator) -> Array | None:
    """Of a few such designs, the farthest from any run for what it is expected to lose."""
    runs, settings = acquisition.runs, acquisition.settings
    region = TrustRegion(acquisition, settings.excursion_radius, taken, rng)
    n_std = rng.uniform(settings.optimism[1], 0.0)
    found = [region.descend(start, n_std, box=box) for start, box in _starts(acquisition, rng)]
    pool = runs.known.kept(np.vstack([taken[:0], *found]))
    gaps = runs.coordinates.gaps(pool, taken)
    pool, gaps = pool[gaps > settings.least_stride], gaps[gaps > settings.least_stride]
    if not len(pool):
        return None
    optimistic = acquisition.predict(pool, n_std)
    loss = (optimistic.objective - acquisition.best) / runs.size
    loss = np.maximum(loss, 0) + optimistic.scaled_violation(acquisition.scales)
    tolerated = np.exp(rng.uniform(*np.log(settings.excursion_loss)))
    worth = gaps * acquisition.survival(pool) ** 2 / (loss + tolerated)
    return pool[np.nan_to_num(worth).argmax()]


def _starts(acquisition: Acquisition, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """Designs to descend from, each with a box (2, d) that keeps away from the best run."""
    runs, settings = acquisition.runs, acquisition.settings
    radius, least = settings.excursion_radius, settings.excursion_radius / 2
    coordinates, middle = runs.coordinates, runs.middle
    rows = np.flatnonzero(runs.usable)
    rows = rows[runs.evaluation.take(rows).order(runs.scales)]
    offsets = (coordinates.points(runs.designs) - middle) * ~coordinates.text
    columns = np.flatnonzero(coordinates.movable(runs.designs[runs.centre]))

    def boxed(point: Array, column: int, offset: float) -> tuple[Array, Array]:
        box = np.clip([point - radius, point + radius], 0, 1)
        edge = int(offset < 0)
        if (box[edge, column] - middle[column] - offset) * offset < 0:
            box[edge, column] = middle[column] + offset
        return coordinates.designs(point[None])[0], box

    # The latest far run is followed up, so that each excursion may start a descent of its own.
    reach = np.abs(offsets).max(axis=1)
    if (far := rows[reach[rows] > least - _ROUNDING]).size:
        column = np.abs(offsets[far.max()]).argmax()
        offset = np.sign(offsets[far.max(), column]) * least
        yield boxed(coordinates.points(runs.designs[[far.max()]])[0], column, offset)
    ways = [(column, side) for column in columns for side in (-1, 1)]
    rooms = {way: middle[way[0]] if way[1] < 0 else 1 - middle[way[0]] for way in ways}
    ways = [way for way in ways if rooms[way] > least]
    for index in rng.permutation(len(ways))[: settings.tries]:
        column, side = ways[index]
        offset = side * min(rng.uniform(least, 1), rooms[column, side])
        beyond = rows[offsets[rows, column] / offset > 1 - _ROUNDING]
        point = middle + offset * (np.arange(len(middle)) == column)
        if beyond.size and rng.random() < 0.5:
            point = coordinates.points(runs.designs[beyond[:1]])[0]
        yield boxed(point, column, offset)

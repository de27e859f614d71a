"""The members behind a response that is their maximum, where the runs reveal them.

The stress in a section, or its slenderness, is often a power law in one or two variables. In
logarithms each member is then a plane that lies under every run and touches those it governs: a
facet of the runs' lower convex hull in those variables. With a response for each member the search
meets no kinks. Any other maximum is left to `maxima`.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from designkit.solver.bayesian import settings
from designkit.solver.bayesian.models.selection import ShiftedLog
from designkit.solver.bayesian.observations import Observations
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Array, Mask


def with_members(runs: Observations, rng: np.random.Generator) -> Observations:
    """The same runs, with further responses and limits for the members that can be told apart."""
    coordinates, rows = runs.coordinates, np.sort(runs.distinct)[: 2 * settings.GLOBAL_RUNS]
    sizes = coordinates.free & (coordinates.space.lower > 0) & ~coordinates.text
    if "hull" in settings.OFF or sizes.sum() < 3 or (runs.designs[:, sizes] <= 0).any():
        return runs
    logs, split = np.log(runs.designs[:, sizes]), runs
    for column in possible_maxima(runs):
        y = runs.responses[:, column]
        # A margin such as stress / limit - 1 is a power law but for its constant.
        shift = 0.0 if y[rows].min() > 0 else -1.0
        side = limited_side(split, column)
        z = side * np.log(y - shift)
        planes = member_planes(logs[rows], z[rows], rng)
        if len(planes) > 1:
            heights = np.minimum(planes[:, 0] + logs @ planes[:, 1:].T, z[:, None])
            heights[np.arange(len(z)), heights.argmax(axis=1)] = z
            members = np.exp(side * heights) + shift
            split = _split(split, column, members, side, side * _rises(split, column) > 0)
    return split


def member_planes(logs: Array, z: Array, rng: np.random.Generator) -> Array:
    """Planes (k, 1 + d) whose maximum is `z` (n,) at `logs` (n, d), or none if they are in doubt.

    A member that has governed too few runs to be known is drawn at random from those that fit.
    """
    n, d = logs.shape
    none = np.empty((0, d + 1))
    # The first runs are the same at every step, so most responses are ruled out only once.
    first = n - n % 10 if n > 20 else n
    if n < d + settings.MEMBER_RUNS or not np.isfinite(z).all():
        return none
    if not _has_a_member(np.column_stack([logs, z])[:first].tobytes(), d):
        return none
    planes, touches = _facets(logs, z)
    left, chosen = np.ones(n, dtype=bool), []
    while (counts := touches[:, left].sum(axis=1)).max(initial=0):
        if counts.max() < settings.MEMBER_RUNS - 1 and left.mean() > settings.MOST_UNEXPLAINED:
            return none
        chosen.append((counts + 0.9 * rng.random(len(counts))).argmax())
        left &= ~touches[chosen[-1]]
    return none if left.any() or len(chosen) > 2 * d else planes[chosen]


@lru_cache(maxsize=32)
def _has_a_member(table: bytes, d: int) -> bool:
    """Whether a facet touches more runs than it must, some of them among the spread-out first."""
    rows = np.frombuffer(table).reshape(-1, d + 1)
    touches = _facets(rows[:, :-1], rows[:, -1])[1]
    is_wide = touches[:, : d + 2].sum(axis=1) >= 2
    return bool((touches[is_wide].sum(axis=1) >= settings.MEMBER_RUNS).any())


def _facets(logs: Array, z: Array) -> tuple[Array, Mask]:
    """The lower hull's planes (k, 1 + d) in each pair of variables, and the runs they touch."""
    d = logs.shape[1]
    found = [np.empty((0, d + 1))]
    for pair in map(list, combinations(range(d), 2)):
        try:
            facets = ConvexHull(np.column_stack([logs[:, pair], z]), qhull_options="QJ").equations
        except QhullError:
            continue
        facets = facets[np.abs(facets[:, :2]).max(axis=1) < -settings.MOST_EXPONENT * facets[:, 2]]
        found.append(np.zeros((len(facets), d + 1)))
        found[-1][:, [0, pair[0] + 1, pair[1] + 1]] = -facets[:, [3, 0, 1]] / facets[:, 2:3]
    planes = np.vstack(found)
    return planes, np.abs(z - planes[:, :1] - planes[:, 1:] @ logs.T) < settings.MEMBER_TOLERANCE


def possible_maxima(runs: Observations) -> list[int]:
    """The responses that only limits use; none if they are so many that they are the members."""
    limited = np.flatnonzero(np.isfinite(runs.urgency)).tolist()
    return limited if len(limited) <= settings.MOST_MAXIMA else []


def limited_side(runs: Observations, column: int) -> float:
    """1 if a limit holds the response down, and else -1."""
    return 1.0 if (_rises(runs, column) > 0).any() else -1.0


def power_law_log(runs: Observations, column: int) -> ShiftedLog | None:
    """The logarithm of what a response stands for, as of the stress in `stress / limit - 1`."""
    y, responses = runs.responses[runs.worked, column], runs.responses[[runs.centre]]
    responses[0, column] = 0.0
    limits = runs.evaluate(runs.designs[[runs.centre]], responses).inequalities[0]
    is_margin = (limits[_rises(runs, column) != 0] == 0).any()
    side = limited_side(runs, column)
    options = [(side, -side), (-side, side)] if is_margin else [(1.0, 0.0), (-1.0, 0.0)]
    fitting = (ShiftedLog(*np.array(pair)) for pair in options)
    return next((log for log in fitting if (log.sign * (y - log.shift) > 0).all()), None)


def _rises(runs: Observations, column: int) -> Array:
    """How each inequality at the centre changes as one response rises."""
    responses = runs.responses[[runs.centre] * 2]
    responses[1, column] += 0.01 * np.ptp(runs.responses[runs.worked, column])
    return np.diff(runs.evaluate(runs.designs[[runs.centre] * 2], responses).inequalities, axis=0)[
        0
    ]


def _split(
    runs: Observations, column: int, members: Array, side: float, each: Mask
) -> Observations:
    """Put `members` (n, k) for a response. The inequalities `each` then hold for every member."""
    width, count = runs.responses.shape[1], members.shape[1]

    def judge(designs: Array, responses: Array) -> Evaluation:
        values = responses[:, width:]
        cases = np.tile(responses[:, :width], (count + 1, 1))
        cases[:, column] = np.append(side * (side * values).max(axis=1), values.T)
        found = runs.evaluate(np.tile(designs, (count + 1, 1)), cases)
        whole = found.take(slice(len(designs)))
        by_member = np.split(found.inequalities[len(designs) :, each], count)
        g = np.hstack([whole.inequalities[:, ~each], *by_member])
        return Evaluation(whole.objectives, g, whole.equalities)

    responses = np.hstack([runs.responses, members])
    return Observations(runs.coordinates.space, runs.designs, responses, judge)

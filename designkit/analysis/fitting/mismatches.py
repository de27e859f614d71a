"""Fitting a model to a test: a search on the curve itself, and what the test fixes.

A mismatch is the norm of a vector of residuals. The norm has a narrow, curved valley that takes
many runs to learn, while each residual is a smooth function of the variables. So the residuals are
reduced to a few principal scores, those are modelled, and the norm is rebuilt from them: a
composite objective in the sense of Astudillo and Frazier (2019, arXiv:1906.01537).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from designkit.curves import Curve
from designkit.curves.mismatch import residuals
from designkit.errors import InputError
from designkit.runs import Runs
from designkit.solver.space import Array, Indices
from designkit.study import Study

SPARE_SCORES = 3
"""Scores beyond one for each variable: for the test's offset, and for curvature."""
MOST_SCORES = 14
"""Each costs the search a Gaussian process."""
LEAST_NOISE = 0.01
"""Curves that differ by less than this share of the test's spread count as equally good."""
FIXED_WITHIN = 0.15
"""A variable is fixed if it can move no more than this share of its range either way."""
MOST_RUNS = 150
"""The runs nearest to the design, from which the slopes are taken."""
_STEP = 0.03


@dataclass(frozen=True)
class Determination:
    """How well a test fixes a variable.

    `lower` to `upper` are the values that fit about as well once the other variables are adjusted.
    `partners` are the variables that make up for a change in it.
    """

    name: str
    value: float
    lower: float
    upper: float
    status: Literal["fixed", "traded", "idle"]
    partners: tuple[str, ...] = ()


def mismatches(study: Study) -> list[str]:
    return list(filter(study.curves.is_mismatch, study.curves.derived))


@dataclass(frozen=True, eq=False)
class Mismatch:
    """The `Output` of a mismatch: the residuals' principal scores, and the norm of what they leave.

    The mismatch is the norm of these components, so every run keeps its value.
    """

    study: Study
    name: str
    inputs: Sequence[int] | None = None

    def components(self, runs: Runs, column: int) -> Array:
        values = runs.all_responses[:, column]
        rows = np.flatnonzero(np.isfinite(values))
        curves = _curves_at(runs.all_curves, rows)
        if (found := _residuals(self.study, self.name, runs.all_designs[rows], curves)) is None:
            return values[:, None]
        scores = np.full((len(values), _score_count(self.study, found)), np.nan)
        scores[rows] = _scores(found, scores.shape[1])
        left = values**2 - (scores**2).sum(axis=1)
        return np.column_stack([np.sqrt(np.where(left < 1e-12 * values**2, 0.0, left)), scores])

    def reduced(self, components: Array) -> Array:
        return np.asarray(np.linalg.norm(components, axis=-1))


def _curves_at(
    curves: Mapping[str, Sequence[Curve | None]], rows: Indices
) -> list[dict[str, Curve]]:
    return [
        {name: curve for name, own in curves.items() if (curve := own[row]) is not None}
        for row in rows.tolist()
    ]


def determinations(study: Study, point: Array) -> tuple[Determination, ...]:
    """What the tests in the objective say of each continuous variable, around `point` (d,).

    With J the residuals' slopes, a step s in the variables changes the curve by the RMS |J s|.
    Steps whose change is under the mismatch that remains cannot be told from none. Over these the
    variable i ranges by sqrt(inv(J'J)[i, i]) times that mismatch, its linearised profile.
    The result is empty if no objective has a mismatch, or the runs are too few to give slopes.
    """
    space, samples = study.space, study.runs_so_far
    free = np.flatnonzero(
        ~space.discrete & (space.upper > space.lower) & space.exists(point[None])[0]
    )
    used = set().union(*(study.sources(goal.formula) for goal in study.goals))
    slopes = [_slopes(study, name, point, free) for name in mismatches(study) if name in used]
    known = [each for each in slopes if each is not None]
    if not known or len(samples) < len(free) + 2:
        return ()
    information = np.vstack(known).T @ np.vstack(known)
    # The unit matrix stands for the bounds: no variable can move by more than its range.
    covariance = np.linalg.inv(information + np.eye(len(free)))
    reach = np.sqrt(np.diag(covariance))
    ties = np.abs(covariance) / np.outer(reach, reach) - np.eye(len(free))
    found = []
    for i, column in enumerate(free.tolist()):
        ends = np.repeat(space.to_unit(point[None]), 2, axis=0)
        ends[:, column] = np.clip(ends[:, column] + [-reach[i], reach[i]], 0, 1)
        lower, upper = space.from_unit(ends)[:, column].tolist()
        status: Literal["fixed", "traded", "idle"] = "fixed"
        partners: list[int] = []
        if reach[i] > FIXED_WITHIN:
            matters_alone = (information[i, i] + 1) ** -0.5 <= FIXED_WITHIN
            status = "traded" if matters_alone else "idle"
            order = np.argsort(-ties[i])[:3]
            partners = [
                free[j] for j in order if matters_alone and ties[i, j] >= 0.7 * ties[i].max()
            ]
        names = tuple(study.variables[other].name for other in partners)
        name = study.variables[column].name
        found.append(Determination(name, float(point[column]), lower, upper, status, names))
    return tuple(found)


def _slopes(study: Study, name: str, point: Array, free: Indices) -> Array | None:
    """The scores' slopes (s, f) over each free variable's range, in units of the mismatch left."""
    from surrogates import Kriging

    space, samples = study.space, study.runs_so_far
    rows = np.flatnonzero(np.isfinite(samples.responses[:, study.responses.index(name)]))
    if len(rows) < len(free) + 2 or not len(free):
        return None
    units, here = space.to_unit(samples.designs[rows]), space.to_unit(point[None])
    nearest = np.argsort(np.linalg.norm(units - here, axis=1))[:MOST_RUNS]
    own = _curves_at(samples.curves, rows[nearest])
    if (found := _residuals(study, name, samples.designs[rows[nearest]], own)) is None:
        return None
    steps = _STEP * np.eye(space.size)[free]
    probes = np.vstack([here, here + steps, here - steps])
    scores = _scores(found, _score_count(study, found)).T
    predicted = np.array([Kriging().fit(units[nearest], y).predict(probes) for y in scores])
    ahead, behind = np.split(predicted[:, 1:], 2, axis=1)
    test = _arguments(study, name, samples.designs[rows[nearest[0]]], own[0])[1]
    left = min(np.linalg.norm(found, axis=1).min(), np.linalg.norm(predicted[:, 0]))
    return (ahead - behind) / (2 * _STEP * max(float(left), LEAST_NOISE * test.y.std(), 1e-300))


def _arguments(study: Study, name: str, design: Array, curves: Mapping[str, Curve]) -> list[Curve]:
    values = study.curves.values(design, curves)
    return [argument.evaluate(values) for argument in study.curves.calls[name].arguments]


def _residuals(
    study: Study, name: str, designs: Array, curves: Sequence[Mapping[str, Curve]]
) -> Array | None:
    """Each run's residuals (n, p). None if a run lacks its curve, or their points differ."""
    try:
        found = [
            residuals(*_arguments(study, name, *run)) for run in zip(designs, curves, strict=True)
        ]
    except (InputError, KeyError):
        return None
    return np.array(found) if len({len(each) for each in found}) == 1 else None


def _score_count(study: Study, found: Array) -> int:
    return min(*found.shape, len(study.variables) + SPARE_SCORES, MOST_SCORES)


def _scores(found: Array, count: int) -> Array:
    """The residuals' coordinates (n, count) along their main directions.

    Each run has the same weight, so that the small residuals near the optimum are resolved too.
    """
    norms = np.linalg.norm(found, axis=1, keepdims=True)
    directions = np.linalg.svd(found / np.maximum(norms, 1e-300), full_matrices=False)[2]
    scores: Array = found @ directions[:count].T
    return np.where(np.abs(scores) < 1e-12 * norms, 0.0, scores)

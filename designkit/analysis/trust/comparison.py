"""Setting the surfaces and the optimum against runs that they were not fitted to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.special import bdtrc

from designkit.analysis.optimum import Estimate, Optimum, Verdict
from designkit.analysis.outcome import Outcome, rests_on_scatter
from designkit.analysis.predictive import PredictiveDistribution
from designkit.analysis.trust.assess import estimates
from designkit.analysis.trust.coverage import offsets
from designkit.errors import InputError
from designkit.problem.formula import Formula, Name
from designkit.runs import Runs
from designkit.solver.space import Array
from designkit.study import Study
from designkit.study.short_runs import caution_on_new_run
from designkit.tables import read_table
from designkit.wording import counted, listed, number, quantity

AT_THE_OPTIMUM = 0.005
"""As a share of each variable's range: a run this close is the optimum, as typed with rounding."""

_UNLIKELY = 0.01
_NEGLIGIBLE = 0.01
_FAR_MISS = 2
_NOTABLE_MISS = 0.05
"""As a share of the runs' deviation: a smaller miss refutes nothing, however sure the surface."""


@dataclass(frozen=True)
class Accuracy:
    """One surface on the new runs. `q2` is measured against the variance of the samples."""

    runs: int
    rmse: float
    q2: float
    inside: int
    """How many of the runs fall inside their 95% intervals."""
    worst_line: int
    agrees: bool


@dataclass(frozen=True, eq=False)
class Comparison:
    runs: Runs
    accuracy: Mapping[str, Accuracy]
    outcomes: tuple[Outcome, ...]
    """Each run against the limits."""
    unseen: int
    """How many of the runs are not among the samples. The others test nothing."""
    at_optimum: Outcome | None
    better: Outcome | None
    """The best new run that meets the limits, if it beats the optimum."""
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "samples": self.runs.to_dict(),
            "surfaces": {name: asdict(each) for name, each in self.accuracy.items()},
            "runs": [outcome.to_dict() for outcome in self.outcomes],
            "at_optimum": self.at_optimum and self.at_optimum.to_dict(),
            "better": self.better and self.better.to_dict(),
        }


def read_new_runs(study: Study, source: Any) -> Runs:
    """Read a table as the study reads its own. Its `where` applies if its columns are there."""
    table = read_table(source, study.reading)
    runs = study.runs_in(table)
    if not len(runs):
        raise InputError(f"{table.name}: no row has a design and a response. Fill in the runs.")
    return runs


def compare(optimum: Optimum, runs: Runs) -> Comparison:
    study, warnings = optimum.study, list(runs.warnings)
    unseen = ~study.samples.holds(runs.designs, runs.responses)
    if not unseen.all():
        known = counted(int((~unseen).sum()), "run")
        warnings.append(f"The surfaces were fitted to {known} of {runs.name}; those test nothing.")
    accuracy = {}
    for column, name in enumerate(study.responses):
        testing = np.isfinite(runs.responses[:, column]) & unseen
        if testing.any():
            accuracy[name] = _accuracy(optimum, column, runs, np.flatnonzero(testing))
    untested = [name for name in study.responses if name not in accuracy]
    if untested and unseen.any():
        warnings.append(f"{runs.name} has no new value of {listed(untested)}.")
    outcomes = [
        Outcome.of(study, f"{row.file}, line {row.line}", *run)
        for row, *run in zip(runs.rows, runs.designs, runs.responses, strict=True)
    ]
    apart = offsets(study, runs.designs, optimum.point).max(axis=1)
    at_optimum, nearest = None, int(apart.argmin())
    if apart[nearest] <= AT_THE_OPTIMUM:
        own = {name: each[nearest] for name, each in runs.curves.items()}
        caution = caution_on_new_run(study.curves, study.samples, runs.designs[nearest], own)
        at_optimum = outcomes[nearest] = replace(outcomes[nearest], caution=caution)
    rivals = [
        outcome
        for outcome, inside in zip(outcomes, study.space.allows(runs.designs), strict=True)
        if inside and outcome.feasible and outcome is not at_optimum
        if optimum.gain_over(outcome) < -_NEGLIGIBLE and not study.is_multiobjective
    ]
    better = min(rivals, key=optimum.gain_over, default=None)
    return Comparison(
        runs, accuracy, tuple(outcomes), int(unseen.sum()), at_optimum, better, tuple(warnings)
    )


def refutation(optimum: Optimum, runs: Sequence[Outcome]) -> Verdict | None:
    """What to say if simulations of the answer lie far outside the intervals that it rests on.

    One run in twenty misses a 95% interval, so only a miss by `_FAR_MISS` times its reach counts.
    It is a failure if an objective comes out worse, since the design may then be far from the best.
    """
    study, found, is_worse = optimum.study, dict[str, str](), False
    designs = np.array([study.encode(run.design) for run in runs])
    distribution = PredictiveDistribution(optimum.surrogate, designs)
    responses = np.array([[run.responses[name] for name in study.responses] for run in runs])
    for formula, sign in _watched(optimum):
        actual, sampled = (
            formula.evaluate(study.values(*each))
            for each in ((designs, responses), (study.samples.designs, study.samples.responses))
        )
        if not optimum.surrogate.is_fitted(formula) or not np.isfinite(sampled).any():
            continue
        pairs = zip(estimates(study, distribution, formula), actual.tolist(), strict=True)
        for expected, value in pairs:
            error = value - expected.value
            reach = (expected.upper if error > 0 else expected.lower) - expected.value
            if abs(error) > max(_FAR_MISS * abs(reach), _NOTABLE_MISS * np.nanstd(sampled)):
                is_worse |= sign * error > 0
                found.setdefault(expected.name, _miss(expected, value))
    if not found:
        return None
    text = f"The simulation refutes the surfaces: {'; '.join(list(found.values())[:3])}."
    if is_worse:
        return Verdict("poor", f"{text} So this design may be far from the best.", "")
    return Verdict("caution", text, "")


def _watched(optimum: Optimum) -> Iterator[tuple[Formula, int]]:
    """The values that the answer rests on, each with its sign if it is an objective, or else 0."""
    study = optimum.study
    goals = [(goal.formula, goal.sign) for goal in study.goals]
    for formula, sign in [*goals, *((study.limits[p].value, 0) for p in optimum.shown_limits)]:
        if rests_on_scatter(study, formula):  # One run can test only the responses behind it.
            yield from ((Formula(n, (Name(n),)), 0) for n in study.responses_in(formula))
        else:
            yield formula, sign


def _miss(expected: Estimate, value: float) -> str:
    return (
        f"{expected.name} came to {quantity(value, expected.unit, 4)}, where "
        f"{number(expected.lower, 4)} to {number(expected.upper, 4)} was predicted"
    )


def _accuracy(optimum: Optimum, column: int, runs: Runs, rows: Any) -> Accuracy:
    study = optimum.study
    surface = optimum.surrogate.surfaces[study.responses[column]]
    designs, actual = runs.designs[rows], runs.responses[rows, column]
    predicted = surface.predict(designs)
    lower, upper = surface.predict_interval(designs)
    errors = actual - predicted
    reach = np.maximum(np.where(errors > 0, upper - predicted, predicted - lower), 1e-300)
    rmse = float(np.sqrt(np.mean(errors**2)))
    deviation = float(np.nanstd(study.samples.responses[:, column]))
    return Accuracy(
        runs=len(rows),
        rmse=rmse,
        q2=1 - (rmse / deviation) ** 2 if deviation else float("nan"),
        inside=int((np.abs(errors) <= reach).sum()),
        worst_line=runs.rows[rows[np.abs(errors).argmax()]].line,
        agrees=rmse <= _NEGLIGIBLE * deviation or _as_promised(np.abs(errors), reach),
    )


def _as_promised(errors: Array, reach: Array) -> bool:
    """False if more runs miss their intervals than chance explains, or most miss them by far.

    Intervals from a few dozen runs may hold only 90% of new ones, so that is the rate tested.
    """
    misses = int((errors > reach).sum())
    too_many = misses > 0 and bdtrc(misses - 1, len(errors), 0.1) < _UNLIKELY
    return not too_many and bool(np.mean(errors > _FAR_MISS * reach) <= 0.5)

"""What the objective would gain if a limit that binds were relaxed."""

from dataclasses import dataclass, replace

from designkit.analysis.optima.confidence import AtConfidence
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.optimum import Optimum
from designkit.analysis.outcome import gain, scalar
from designkit.analysis.settings import EVALUATIONS_PER_VARIABLE
from designkit.problem.limits import Limit

_STEP = 0.01
"""As a share of a limit's scale, before it is rounded to one digit."""
_NO_GAIN = 1e-8


@dataclass(frozen=True)
class Relaxation:
    """With the `limit`'s bound moved out to `bound`, the best design has this `objective`."""

    limit: Limit
    bound: float
    step: float
    objective: float
    gain: float
    """In the objective's units, and never negative."""
    share: float


def relaxations(optimum: Optimum) -> tuple[Relaxation, ...]:
    """Search again from the optimum with one bound moved at a time, the largest gain first.

    A multiplier would be cheaper, but it has no meaning with listed or integer variables.
    """
    study, surrogate = optimum.study, optimum.surrogate
    if study.is_multiobjective or optimum.is_named or not optimum.feasible:
        return ()
    if all(limit.is_equality for limit in study.limits):
        return ()
    # A simulated design is not quite the optimum of the surfaces, and that gap is no limit's doing.
    base = optimum.search if optimum.search.history else _search(optimum, study.limits)
    if optimum.is_run and (own := _search(optimum, study.limits)).feasible:
        base = min(base, own, key=lambda each: study.objective.sign * _objective(optimum, each))
    if not base.feasible:
        return ()
    values = surrogate.values(base.point[None])
    found = []
    for limit, check in zip(study.limits, optimum.constraints, strict=True):
        value, step = scalar(limit.value.evaluate(values)), _step(surrogate.scales[limit])
        sign, bound = min(limit.sides, key=lambda side: abs(side[1] - value))
        if not limit.is_equality and (check.binding or abs(bound - value) < step):
            relaxed = _relaxed(optimum, base, limit, sign, step)
            if check.binding or relaxed.gain > 0:
                found.append(relaxed)
    return tuple(sorted(found, key=lambda each: -each.gain))


def _step(scale: float) -> float:
    return float(f"{_STEP * scale:.0e}")


def _relaxed(optimum: Optimum, base: Found, limit: Limit, sign: int, step: float) -> Relaxation:
    study = optimum.study
    bound = limit.upper + step if sign > 0 else limit.lower - step
    wider = replace(limit, upper=bound) if sign > 0 else replace(limit, lower=bound)
    limits = tuple(wider if each is limit else each for each in study.limits)
    found = _search(optimum, limits, base)
    before, after = _objective(optimum, base), _objective(optimum, found)
    gained = study.objective.sign * (before - after)
    if not found.feasible or gained <= _NO_GAIN * abs(before):
        return Relaxation(limit, bound, step, before, 0.0, 0.0)
    return Relaxation(limit, bound, step, after, gained, gain(study, after, before))


def _objective(optimum: Optimum, found: Found) -> float:
    return scalar(optimum.study.objective.formula.evaluate(optimum.surrogate.values(found.points)))


def _search(optimum: Optimum, limits: tuple[Limit, ...], base: Found | None = None) -> Found:
    study = optimum.study.with_aims(limits=limits)
    budget = EVALUATIONS_PER_VARIABLE * (study.space.size + 2)
    search = SurfaceSearch(
        replace(optimum.surrogate, study=study), max_evals=budget, seed=optimum.seed
    )
    start = (base or optimum.search).point[None]
    if optimum.confidence is not None and search.problem.uncertain_limits:
        return AtConfidence(optimum.confidence.requested).from_starts(search, start)
    return search.best(start=start)

"""An optimum in sentences, for the terminal and the page alike."""

import math

from designkit.analysis.optima import choice
from designkit.analysis.optimum import Optimum
from designkit.analysis.outcome import Outcome, best_sample, gain
from designkit.analysis.trust.verdict import better_run
from designkit.wording import listed, quantity


def answer(optimum: Optimum, run: Outcome | None = None, *, is_refuted: bool = False) -> str:
    """The objective reached: as simulated if there is a `run` of the optimum, else as predicted."""
    if optimum.objectives[1:]:
        return _several(optimum, run, is_refuted)
    objective = optimum.objective
    fitted = optimum.surrogate.is_fitted(optimum.study.objective.formula)
    simulated = run is not None and fitted and not math.isnan(run.objective)
    value = quantity(
        _objective(optimum, run), objective.unit, 5 if optimum.surrogate.surfaces else 8
    )
    how = (
        " (simulated)"
        if simulated or (optimum.is_run and fitted)
        else " (predicted)"
        if fitted
        else ""
    )
    breaks = run is not None and run.broken(optimum.study)
    if optimum.is_named or not optimum.feasible or breaks or is_refuted:
        return f"This design has {objective.name} {value}{how}."
    extreme = "least" if optimum.study.objective.sign > 0 else "greatest"
    within = " within the limits" if optimum.constraints else ""
    if optimum.held_back is not None or optimum.is_run:
        within = " that the runs support"
    if better_run(optimum) is not None:
        return f"The surfaces' best design has {objective.name} {value}{how}."
    return f"The {extreme} {objective.name}{within} is {value}{how}."


def comparisons(optimum: Optimum, run: Outcome | None = None) -> list[str]:
    if not optimum.feasible:
        return []
    if optimum.objectives[1:]:
        if optimum.recommended is None or not optimum.front[1:]:
            return []
        return [choice.trade_off(optimum.study, optimum.minimized, optimum.recommended)]
    parts = []
    if (best := optimum.best_sample) is not None and best.source != optimum.run:
        meeting = " that meets the limits" if optimum.constraints else ""
        parts.append(f"{_gain(optimum, run, best)} the best sample{meeting} ({best.source})")
    if (baseline := optimum.baseline) is not None:
        breaks = ", which breaks a limit" if baseline.broken(optimum.study) else ""
        parts.append(f"{_gain(optimum, run, baseline)} the baseline{breaks}")
    sentences = [f"That is {', and '.join(parts)}."] if parts else []
    confirmed = (run is not None and run.feasible) or best_sample(optimum.study) is not None
    if (
        best is None
        and len(optimum.study.samples)
        and not (confirmed or optimum.study.is_about_parts)
    ):
        sentences.append("No sample within the bounds meets all the limits.")
    return sentences


def confidence_cost(optimum: Optimum) -> str:
    demand = optimum.confidence
    if demand is None or not demand.reached:
        return ""
    asked = f"A confidence of {demand.requested * 100:g}%"
    if demand.cost <= 0:
        return f"{asked} costs nothing here."
    unit, plain = optimum.objective.unit, demand.plain_objective
    share = f" ({_percent(demand.cost / abs(plain))})" if plain else ""
    alike = " and the other objectives as they are" if optimum.objectives[1:] else ""
    return (
        f"{asked} costs {quantity(demand.cost, unit, 3)}{share}: with no margin{alike}, "
        f"{optimum.objective.name} would be {quantity(plain, unit)}."
    )


def _several(optimum: Optimum, run: Outcome | None, is_refuted: bool) -> str:
    values = [each.value for each in optimum.objectives]
    simulated = run is not None and not any(map(math.isnan, run.objectives))
    pairs = zip(optimum.objectives, run.objectives if run and simulated else values, strict=True)
    has = listed(f"{each.name} {quantity(value, each.unit)}" for each, value in pairs)
    if any(optimum.surrogate.is_fitted(goal.formula) for goal in optimum.study.goals):
        has += " (simulated)" if simulated or optimum.is_run else " (predicted)"
    if optimum.recommended is None or is_refuted:
        return f"This design has {has}."
    if not optimum.front[1:]:
        return f"The objectives do not conflict: one design is the best in all, with {has}."
    why = choice.reason(optimum.study.goals, optimum.minimized[optimum.recommended])
    return f"Design {optimum.recommended + 1} is {why}, with {has}."


def _objective(optimum: Optimum, run: Outcome | None) -> float:
    return optimum.objective.value if run is None or math.isnan(run.objective) else run.objective


def _gain(optimum: Optimum, run: Outcome | None, other: Outcome) -> str:
    value = _objective(optimum, run)
    share = gain(optimum.study, value, other.objective)
    if math.isnan(share):
        return f"{quantity(abs(value), optimum.objective.unit, 3)} from"
    if abs(share) < 1e-6:
        return "the same as"
    return f"{_percent(abs(share))} {'better' if share > 0 else 'worse'} than"


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else f"{share * 100:.2g}%"

"""An answer in sentences, for the terminal and the page alike."""

import math

from designkit.analysis.optima import choice
from designkit.analysis.optimum import Optimum, Verdict
from designkit.analysis.outcome import Outcome, best_sample, gain, rests_on_scatter
from designkit.analysis.scatter.findings import summary
from designkit.analysis.trust.verdict import better_run, cautioned
from designkit.campaign.answer import BestRuns
from designkit.wording import listed, quantity

MORE_RUNS = "Run again with a larger --budget: it goes on from here."


def verdict_on_runs(answer: BestRuns) -> Verdict:
    """How far the best of the runs can be relied on."""
    if answer.study.goal is None:
        return Verdict("caution", "The study has no objective, so no design is the best.", "")
    if answer.best is None:
        return Verdict("poor", "No run has given a usable design yet.", MORE_RUNS)
    built = summary(answer.scatter) if answer.scatter and answer.scatter.limits else ""
    if not answer.best.feasible:
        step = "Relax a limit, widen the bounds, or run with more --budget."
        verdict = Verdict("poor", "No simulated design meets every limit.", step)
    elif not answer.feasible:
        why = built or "The runs are too few to tell."
        text = f"No simulated design is shown to hold when built. {why}"
        verdict = Verdict("poor", text, MORE_RUNS)
    else:
        holds = "It meets every limit." if answer.study.limits else ""
        verdict = Verdict("good", f"{holds} {built}".strip(), "")
    return cautioned(verdict, answer.caution)


def findings(optimum: Optimum, run: Outcome | None, is_refuted: bool) -> list[str]:
    """The answer, and after it what the design gains over others and what its confidence costs.

    If a run has refuted the surfaces, what they say of trade-offs and costs is left out.
    """
    lines = [_answer(optimum, run, is_refuted)]
    if not (is_refuted and optimum.front):
        lines += _comparisons(optimum, run)
    if not is_refuted:
        lines.append(_confidence_cost(optimum))
    return [line for line in lines if line]


def _answer(optimum: Optimum, run: Outcome | None, is_refuted: bool) -> str:
    """The objective reached: as simulated if there is a `run` of the optimum, else as predicted."""
    if optimum.objectives[1:]:
        return _several(optimum, run, is_refuted)
    objective, digits = optimum.objective, 5 if optimum.surrogate.surfaces else 8
    value = quantity(_objective(optimum, run), objective.unit, digits) + _source(optimum, run)
    breaks = run is not None and run.broken(optimum.study)
    if optimum.is_named or not optimum.feasible or breaks or is_refuted:
        return f"This design has {objective.name} {value}."
    extreme = "least" if optimum.study.objective.sign > 0 else "greatest"
    within = " within the limits" if optimum.constraints else ""
    if optimum.held_back is not None or optimum.is_run:
        within = " that the runs support"
    if better_run(optimum) is not None:
        return f"The surfaces' best design has {objective.name} {value}."
    return f"The {extreme} {objective.name}{within} is {value}."


def _comparisons(optimum: Optimum, run: Outcome | None) -> list[str]:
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
    study = optimum.study
    confirmed = (run is not None and run.feasible) or best_sample(study) is not None
    if best is None and len(study.samples) and not (confirmed or study.is_about_parts):
        sentences.append("No sample within the bounds meets all the limits.")
    return sentences


def _confidence_cost(optimum: Optimum) -> str:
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
    values = _simulated(optimum, run) or [each.value for each in optimum.objectives]
    pairs = zip(optimum.objectives, values, strict=True)
    has = listed(f"{each.name} {quantity(value, each.unit)}" for each, value in pairs)
    has += _source(optimum, run)
    if optimum.recommended is None or is_refuted:
        return f"This design has {has}."
    if not optimum.front[1:]:
        return f"The objectives do not conflict: one design is the best in all, with {has}."
    why = choice.reason(optimum.study.goals, optimum.minimized[optimum.recommended])
    return f"Design {optimum.recommended + 1} is {why}, with {has}."


def _simulated(optimum: Optimum, run: Outcome | None) -> tuple[float, ...]:
    """The objectives as a run of the design shows them, if it shows them all."""
    study = optimum.study
    if run is None or any(map(math.isnan, run.objectives)):
        return ()
    return () if any(rests_on_scatter(study, g.formula) for g in study.goals) else run.objectives


def _source(optimum: Optimum, run: Outcome | None) -> str:
    """A remark on where the objectives come from, unless they are formulas of the variables."""
    if not any(optimum.surrogate.is_fitted(goal.formula) for goal in optimum.study.goals):
        return ""
    is_known = optimum.is_run and all(each.is_exact for each in optimum.objectives)
    return " (simulated)" if is_known or _simulated(optimum, run) else " (predicted)"


def _objective(optimum: Optimum, run: Outcome | None) -> float:
    return next(iter(_simulated(optimum, run)), optimum.objective.value)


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

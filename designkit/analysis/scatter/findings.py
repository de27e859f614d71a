"""Adding the judgement of its built parts to an optimum, and saying it in plain words."""

import math
from dataclasses import replace

from designkit.analysis.optimum import Check, Optimum, Verdict
from designkit.analysis.scatter.judgement import ScatterJudgement, judge
from designkit.result import Progress, no_progress
from designkit.wording import chance, quantity

_NOTABLE_FAILURES = 0.05
"""With no target, a design of which more parts fail is not called good."""
_LIKELY = 0.9
_BINDS_ALONE, _BINDS_TOGETHER = 0.7, 0.1
_NO_COST = 1e-6
_WORTH_STATING = 0.1


def with_scatter(
    optimum: Optimum, confidence: float | None, progress: Progress = no_progress
) -> Optimum:
    """The optimum with its `scatter` and a verdict that heeds it, if anything scatters."""
    study, problem, plain = optimum.study, optimum.surrogate, optimum.search.nominal
    if not study.scatter:
        return optimum
    asked = confidence if study.reliability else None
    parts = problem.built_parts.reporting("Judging the built parts", progress)
    judgement = judge(parts, optimum.point, asked, optimum.seed)
    if study.reliability and plain and plain.feasible and not study.is_multiobjective:
        nominal = study.objective.formula.evaluate(problem.values(plain.points))
        judgement = replace(judgement, nominal_objective=nominal.item())
    judged = replace(
        optimum,
        scatter=judgement,
        constraints=_binding(optimum, judgement),
        feasible=optimum.feasible and judgement.reached,
        warnings=(*optimum.warnings, *judgement.warnings),
    )
    return replace(judged, verdict=_verdict(judged, judgement)) if judgement.limits else judged


def percent(share: float) -> str:
    """A share near 1, with two digits of what is missing: 99.87%."""
    missing = 1 - share
    if missing < 1e-9:
        return "over 99.9999999%"
    if share < 0.1:
        return f"{100 * share:.2g}%" if share >= 1e-4 else "under 0.01%"
    decimals = max(0, -1 - math.floor(math.log10(missing)))
    return f"{100 * share:.{decimals}f}%"


def summary(judgement: ScatterJudgement) -> str:
    """The share of parts that hold, and then how sure that is."""
    text = f"Of the parts built to this design, {percent(judgement.reliability)} meet all limits"
    if judgement.each and judgement.limits[1:]:
        worst = judgement.deciding
        text += f", and {percent(1 - worst.failure_chance)} the likeliest to fail, {worst.text}"
    if judgement.target is not None:
        text += (
            f" ({100 * judgement.target:.10g}%{' each' if judgement.each else ''} was asked for)"
        )
    if judgement.assured is None:
        return f"{text}."
    is_worth_stating = judgement.assured >= _WORTH_STATING
    if judgement.confidence is None and not is_worth_stating:
        return f"{text}. Given the surfaces' error, no share can be promised."
    sure = f"{100 * judgement.assured_at:g}% sure of {percent(judgement.assured)}"
    if judgement.confidence is not None:
        more = f", and {sure}" if is_worth_stating else ""
        sure = f"{chance(judgement.confidence)} sure of the target{more}"
    return f"{text}. Given the surfaces' error, you can be {sure}."


def with_no_target(nominal: Verdict, judgement: ScatterJudgement) -> Verdict:
    """The verdict on a nominal design, with what becomes of its parts."""
    text = f"{nominal.text} {summary(judgement)}"
    if judgement.together.failure_chance < _NOTABLE_FAILURES or nominal.level == "poor":
        return replace(nominal, text=text)
    return Verdict("caution", text, "Add --reliability 0.99 for a design that holds when built.")


def _binding(optimum: Optimum, judgement: ScatterJudgement) -> tuple[Check, ...]:
    """At a reliability, a limit binds if it takes up a notable share of the failures allowed."""
    if judgement.target is None:
        return optimum.constraints
    least = (_BINDS_ALONE if judgement.each else _BINDS_TOGETHER) * (1 - judgement.target)
    risks = {risk.text: risk.failure_chance for risk in judgement.limits}
    return tuple(
        replace(check, binding=risks[check.text] >= least) if check.text in risks else check
        for check in optimum.constraints
    )


def _verdict(optimum: Optimum, judgement: ScatterJudgement) -> Verdict:
    earlier, text = optimum.verdict, summary(judgement)
    if judgement.target is None:
        return with_no_target(earlier, judgement)
    if not judgement.reached:
        return _not_reached(optimum, judgement, text)
    if judgement.nominal_objective is not None:
        text += f" {_cost(optimum, judgement.nominal_objective)}"
    if earlier.level == "poor":
        return replace(earlier, text=f"{earlier.text} {text}")
    if judgement.confidence is None:
        return replace(earlier, text=text)
    step = "`designkit suggest` gives the runs that test it where its parts would fail."
    if judgement.confidence < min(_LIKELY, judgement.assured_at - 0.03):
        return Verdict("caution", text, f"Add --confidence 0.95 for a margin against that. {step}")
    is_good = not judgement.warnings and optimum.held_back is None
    return Verdict("good" if is_good else "caution", text, step)


def _cost(optimum: Optimum, without: float) -> str:
    objective = optimum.objective
    cost = optimum.study.objective.sign * (objective.value - without)
    if cost <= _NO_COST * abs(without):
        return "The reliability costs nothing here."
    share = f" ({100 * cost / abs(without):.3g}%)" if without else ""
    return (
        f"The reliability costs {quantity(cost, objective.unit, 3)}{share}: with limits on the "
        f"nominal design alone, {objective.name} would be {quantity(without, objective.unit, 4)}."
    )


def _not_reached(optimum: Optimum, judgement: ScatterJudgement, text: str) -> Verdict:
    if optimum.is_named:
        step = "`designkit optimize` finds a design that reaches it."
        return Verdict("poor", f"This design does not reach the reliability. {text}", step)
    risk = judgement.deciding
    if risk.failure_chance <= 1 - (judgement.target or 0):
        lead = "No design reaches the reliability with the confidence asked for."
        step = "Add runs, which `designkit suggest` places, or ask for less."
    else:
        lead = "No design reaches the reliability; this is the most reliable one."
        blamed = f", above all that of {next(iter(risk.blame))}" if risk.blame else ""
        step = f"Widen the bounds, ease a limit, or reduce the scatter{blamed}."
    return Verdict("poor", f"{lead} {text}", step)

"""How far to trust an optimum and what to do next, in plain words."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from designkit.analysis import settings
from designkit.analysis.fitting.members import excess_over
from designkit.analysis.optimum import Estimate, Optimum, Verdict
from designkit.analysis.outcome import Outcome, negligible_gain, objective_ranges
from designkit.study import Study
from designkit.study.short_runs import caution_on_runs
from designkit.wording import chance, listed, number, quantity

_CONFIRM = "Simulate this design to confirm it."
_LOOK_FURTHER = (
    "The surfaces promise no surer gain. `designkit suggest` gives runs that may find one."
)
_ADD_RUNS = "`designkit suggest` gives the runs that are most worth adding."


def verdict(optimum: Optimum, uncovered: bool) -> Verdict:
    """The worst finding decides the level. `uncovered` means that few runs are near the design."""
    problem, surfaces = optimum.surrogate, optimum.surrogate.deciding.surfaces
    if not optimum.feasible:
        return _not_feasible(optimum)
    if not surfaces:
        return Verdict("good", "The objective and limits are formulas, so this is exact.", "")
    if optimum.is_run and optimum.probability >= settings.LIKELY:  # Noise may make it less.
        holds = " and meets every limit" if optimum.constraints else ""
        step = "" if optimum.study.is_multiobjective else _LOOK_FURTHER
        return Verdict("good", f"This design has been simulated ({optimum.run}){holds}.", step)
    deciding = _at_stake(optimum)
    if weak := [name for name in deciding if surfaces[name].q2_ < settings.LITTLE_SKILL]:
        text = f"Do not rely on this design: the samples cannot predict {listed(weak)}."
        step = _use_the_run(optimum) or "Check that no input is missing, and add runs."
        return Verdict("poor", text, f"{step} {_ADD_RUNS}")
    if uncovered and (unknown := [n for n in _unknown_there(optimum) if n in deciding]):
        text = f"Do not rely on this design: the samples say nothing of {listed(unknown)} there."
        return Verdict("poor", text, f"Narrow the bounds to where the runs are. {_ADD_RUNS}")
    holds = "No limit rests on a surface."
    if equalities := _fitted_equalities(optimum):
        holds = f"A simulation may miss {listed(equalities)} by as much as the interval shown."
    if problem.uncertain_limits:
        likely = chance(optimum.probability)
        holds = f"The chance that all limits hold when it is simulated is {likely}."
    doubts = [_doubtful_gain(optimum) or _rough_objectives(optimum)]
    if uncovered:
        doubts.append("The samples cover this design poorly.")
    if problem.support is not None and problem.support.excess(optimum.point[None]).max() > -1e-3:
        doubts.append("It lies at the edge of what the runs support.")
    text = " ".join(filter(None, [holds, *doubts]))
    if step := _use_the_run(optimum):
        return Verdict("caution", text, step)
    if optimum.probability < settings.LIKELY and optimum.confidence is None:
        step = "Add --confidence 0.95 for a design with a margin, or simulate this one."
        return Verdict("caution", text, step)
    is_good = optimum.probability >= settings.LIKELY and not any(doubts)
    return Verdict("good" if is_good else "caution", text, _CONFIRM)


def _at_stake(optimum: Optimum) -> list[str]:
    """The responses of the objectives, and of the limits that are not far off.

    A limit is far off if every run meets it, and the design is all but sure to.
    """
    study = optimum.study
    values = study.values(study.samples.designs, study.samples.responses)
    formulas = [goal.formula for goal in study.goals]
    for place in optimum.shown_limits:
        limit, chance_to_hold = study.limits[place], optimum.constraints[place].probability or 0.0
        if chance_to_hold < settings.FAR_OFF or (excess_over(limit, values) > 0).any():
            formulas.append(limit.value)
    return study.responses_in_any(formulas)


def short_run_caution(study: Study, rows: Iterable[int] | None = None) -> str:
    """The doubt that short curves among the samples `rows`, or among all, cast on an answer."""
    deciding = set().union(*map(study.sources, study.deciding_formulas))
    return caution_on_runs(study.curves, study.runs_so_far, deciding, rows)


def cautioned(earlier: Verdict, caution: str) -> Verdict:
    """A verdict that is no better than a caution, if there is one about a short curve."""
    if not caution:
        return earlier
    text = f"{earlier.text} {caution}".lstrip()
    if earlier.level == "poor":
        return replace(earlier, text=text)
    step = "Check how the solver ended there. A curve's `until` makes such runs count as failed."
    return Verdict("caution", text, step)


def with_short_runs(optimum: Optimum) -> Optimum:
    """The optimum with a caution, if its surfaces were fitted to runs that may have stopped."""
    return replace(optimum, verdict=cautioned(optimum.verdict, short_run_caution(optimum.study)))


def named_verdict(named: Optimum, confidence: float | None) -> Verdict:
    """Why a design that the user named is not expected to hold."""
    likely = f"The chance that all its limits hold is {chance(named.probability)}"
    if broken := [check.text for check in named.constraints if not check.margin >= 0]:
        text = f"This design breaks {listed(broken)}."
        if named.surrogate.uncertain_limits:
            text = f"This design is expected to break {listed(broken)}. {likely}."
    else:
        text = f"{likely}, and {100 * (confidence or 0):g}% was asked for."
    return Verdict("poor", text, "`designkit optimize` finds one that meets them.")


def notes(optimum: Optimum) -> list[str]:
    """Warnings about the search and its answer."""
    warnings, objective = [], optimum.objective
    if (beyond := optimum.held_back) is not None:
        warnings.append(
            "The search was kept to where the runs support the surfaces. Further out they promise "
            f"{beyond.name} {quantity(beyond.objective, optimum.study.unit(beyond.name), 4)}, "
            "which no run bears out. "
            "Add runs there, or see that design with --extrapolate."
        )
    if (run := better_run(optimum)) is not None:
        luck = "" if optimum.is_named else " The other runs suggest that it was luck."
        meeting = "meets the limits and " if optimum.constraints else ""
        warnings.append(
            f"A run {meeting}is better than this design: {run.source} has {objective.name} "
            f"{quantity(run.objective, objective.unit)}.{luck}"
        )
    if equalities := _fitted_equalities(optimum):
        warnings.append(
            f"A simulation will not meet {listed(equalities)} exactly, so that is left out of the "
            "chances. Give a range instead, as in 9.9 <= x <= 10.1."
        )
    if optimum.search.interrupted:
        warnings.append("The search was interrupted. This is the best design so far.")
    return warnings


def better_run(optimum: Optimum) -> Outcome | None:
    """The best run, if it beats the design by more than is negligible, or the design fails."""
    best = optimum.best_sample
    if best is None or best.design == optimum.design:
        return None
    lead = optimum.study.objective.sign * (optimum.objective.value - best.objective)
    return best if lead > negligible_gain(optimum.study, best.objective) else None


def _fitted_equalities(optimum: Optimum) -> list[str]:
    return [check.text for check in optimum.constraints if check.probability is None]


def _use_the_run(optimum: Optimum) -> str:
    if (run := better_run(optimum)) is None:
        return ""
    return f"Check the better run ({run.source}), and use it if it is no fluke or error."


def _doubtful_gain(optimum: Optimum) -> str:
    objective, best, likely = optimum.objective, optimum.best_sample, optimum.chance_of_gain
    claims_gain = best is not None and optimum.gain_over(best) >= settings.CLAIMED_GAIN
    if not claims_gain or likely is None or likely >= settings.LIKELY_GAIN:
        return ""
    return (
        f"{objective.name} may be {_interval(objective)}, so the chance that it beats the best run "
        f"is only {chance(likely)}."
    )


def _rough_objectives(optimum: Optimum) -> str:
    """Name the objectives whose intervals are too wide to rank designs by."""
    rough = [
        f"{each.name} ({_interval(each)})"
        for each, span in zip(optimum.objectives, objective_ranges(optimum.study), strict=True)
        if each.upper - each.lower > max(0.5 * span, 0.1 * abs(each.value))
    ]
    return f"Only roughly known here: {listed(rough)}." if rough else ""


def _interval(estimate: Estimate) -> str:
    return f"{number(estimate.lower, 3)} to {quantity(estimate.upper, estimate.unit, 3)}"


def _unknown_there(optimum: Optimum) -> list[str]:
    """The responses whose interval is wider than the range of all the runs."""
    runs = optimum.study.samples.responses
    spans = np.nanmax(runs, axis=0) - np.nanmin(runs, axis=0)
    return [
        name
        for (name, estimate), span in zip(optimum.responses.items(), spans, strict=True)
        if estimate.upper - estimate.lower > span > 0
    ]


def _not_feasible(optimum: Optimum) -> Verdict:
    steps = []
    if (run := optimum.best_sample) is not None:
        steps.append(f"A run does meet the limits ({run.source}), but that may be luck: check it.")
    if broken := [check.text for check in optimum.constraints if not check.margin >= 0]:
        near = " near the runs" if optimum.held_back else ""
        text = (
            f"No feasible design was found{near}. The least-violating one breaks {listed(broken)}."
        )
        steps.append("Relax a limit or widen the bounds.")
    elif optimum.confidence is not None:
        text = (
            f"The samples cannot support a confidence of {optimum.confidence.requested * 100:g}%. "
            "This is the likeliest design: the chance that all its limits hold is "
            f"{chance(optimum.probability)}."
        )
        steps.append("Add runs, or ask for less.")
    else:
        text = "No design that meets the limits was found near the runs."
    if optimum.surrogate.surfaces:
        steps.append(_ADD_RUNS)
    return Verdict("poor", text, " ".join(steps))

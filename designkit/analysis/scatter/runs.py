"""Where to run next for a design or a front at a reliability, and which runs are the answer."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from designkit.analysis.fitting.members import excess_over, groups
from designkit.analysis.optima import choice
from designkit.analysis.scatter import settings
from designkit.analysis.scatter.judgement import ScatterJudgement, judge
from designkit.analysis.scatter.knowledge import Knowledge
from designkit.analysis.scatter.search import soft_shortfall
from designkit.solver.bayesian import settings as search_settings
from designkit.solver.bayesian.filling import gap_designs, opening_designs
from designkit.solver.bayesian.observations import Observations
from designkit.solver.bayesian.proposal import Proposal
from designkit.solver.space import Array
from designkit.study import Study
from surrogates.arrays import one_thread, rescaled

_CONVERGED = (
    "The search has converged: the reliability is known well enough that no design is expected to "
    f"gain {settings.TOLERANCE:.0%}."
)
_FRONT_CONVERGED = (
    "The search has converged: the ends of the front, and some designs between them, are known "
    "well enough."
)
_UNREACHABLE = "The search has converged: no design is expected to reach the reliability."


def needs_scatter_search(study: Study) -> bool:
    """Whether the nominal design alone cannot tell how good it is."""
    return bool(study.reliability or study.statistics)


def next_designs(
    study: Study,
    designs: Array,
    responses: Array,
    *,
    count: int = 1,
    pending: Array | None = None,
    seed: int = 0,
    budget: int | None = None,
) -> Proposal:
    """`solver.bayesian.propose` for a study with a reliability, or with means and deviations.

    The proposed inputs are those of built parts, so they may lie beyond the variables' bounds.
    The last is the design itself.
    """
    pending = (
        np.empty((0, designs.shape[1]))
        if pending is None
        else pending.reshape(-1, designs.shape[1])
    )
    rng, taken = (
        np.random.default_rng([seed, len(designs), len(pending)]),
        np.vstack([designs, pending]),
    )
    with np.errstate(all="ignore"), one_thread():
        planned = Observations(study.plan_space, designs, responses, study.evaluate)
        opening = search_settings.runs_for(settings.OPENING_RUNS, planned.dimension)
        if budget is not None:
            opening = min(opening, max(3, budget // 2))
        if len(planned.distinct) < opening:
            chosen = opening_designs(planned, taken, count, opening, seed, rng)
            reason = f"The designs fill the space until {opening} runs have worked."
            return Proposal(chosen, not len(chosen) and not len(pending), reason)
        modelled = _with_contenders(study, designs, responses)
        known = Knowledge(modelled, _observed(study, designs, responses), seed)
        aims = _along_front(known) if study.goals[1:] else [known]
        left = np.inf if budget is None else budget - len(taken)
        # Each design needs one run of its own at the end.
        spare = left - (1 if budget is None else max(1, min(len(aims), budget // 4)))
        turn = len(taken) % len(aims)
        doubted = (each for each in (*aims[turn:], *aims[:turn]) if not each.is_settled())
        if spare <= 0 or (aimed := next(doubted, None)) is None:
            if len(pending) and spare > 0:
                return Proposal(taken[:0], False, "The runs under way may settle the reliability.")
            return _closing(aims, taken, int(min(count, max(left, 1))))
        chosen = _learning(aimed, pending, int(min(count, spare)), rng)
    return Proposal(chosen, False, "The runs lie where the limits are least known for built parts.")


class ScatterAnswer(NamedTuple):
    """Rows of the runs: the one to recommend, and with several objectives their front."""

    row: int
    judgement: ScatterJudgement | None
    """None while the runs are too few."""
    statistics: Mapping[int, Mapping[str, float]]
    """The study's means and deviations at each of these rows."""
    front: tuple[int, ...] = ()


def scatter_answer(
    study: Study, designs: Array, responses: Array, seed: int = 0
) -> ScatterAnswer | None:
    """The best of the runs, taken as nominal designs. None if no run is an allowed one."""
    with np.errstate(all="ignore"), one_thread():
        runs = _observed(study, designs, responses)
        if len(runs.distinct) < runs.dimension + 2:
            return None if runs.best is None else ScatterAnswer(runs.best, None, {runs.best: {}})
        known = Knowledge(study, runs, seed)
        if front := list(known.holding()) if study.goals[1:] else []:
            row, holds = (
                front[choice.recommend(study.goals, known.objectives(designs[front]))],
                True,
            )
        elif (answer := known.answer()) is not None:
            row, holds = answer
        else:
            return None
        judgement = judge(known.parts, designs[row], known.confidence, seed, designs[runs.worked])
        statistics = {
            each: {name: v.item() for name, v in known.parts.statistics(designs[[each]]).items()}
            for each in (row, *front)
        }
    return ScatterAnswer(row, replace(judgement, reached=holds), statistics, tuple(front))


def _with_contenders(study: Study, designs: Array, responses: Array) -> Study:
    """The study without those members of long lists that were never among the worst in a run."""
    values, idle = study.values(designs, responses), set()
    for places in groups(study.limits).values():
        if len(places) > settings.FEW_MEMBERS:
            excess = [excess_over(study.limits[place], values) for place in places]
            worst = np.argsort(-np.array(excess), axis=0, kind="stable")[: settings.WORST_MEMBERS]
            idle |= set(np.delete(places, worst.ravel()).tolist())
    limits = [limit for place, limit in enumerate(study.limits) if place not in idle]
    return study.with_aims(limits=limits) if idle else study


def _along_front(known: Knowledge) -> list[Knowledge]:
    """An aim for each end of the front, and then some that lie evenly between the ends."""
    seen = known.objectives(known.runs.designs[known.runs.worked])
    least, spread = np.nanmin(seen, axis=0), rescaled(np.nanstd, seen) + 1e-300

    def end(column: int, objectives: Array) -> Array:
        others = ((objectives - least) / spread).sum(axis=1)
        return objectives[:, column] + settings.TIE_BREAK * spread[column] * others

    ends = [known.aimed(partial(end, column)) for column in range(len(least))]
    corners = known.objectives(np.array([each.hopeful.design for each in ends]))
    spans = np.maximum(np.ptp(corners, axis=0), 0.05 * spread)
    count = settings.FRONT_RUNS_BETWEEN
    if len(ends) == 2:
        shares = np.linspace([1, 0], [0, 1], count + 2)[1:-1]
    else:
        shares = np.vstack([1 - np.eye(len(ends)), np.ones(len(ends))])
    nears = shares @ corners / shares.sum(axis=1, keepdims=True)
    between = [partial(soft_shortfall, near=near, scales=spans) for near in nears]
    return [*ends, *(known.aimed(aim, settings.FRONT_TOLERANCE) for aim in between)]


def _observed(study: Study, designs: Array, responses: Array) -> Observations:
    return Observations(study.input_space, designs, responses, study.evaluate)


def _closing(aims: list[Knowledge], taken: Array, count: int) -> Proposal:
    """Run the designs themselves, unless runs are as good."""
    chosen, holds = taken[:0], False
    for known in aims:
        design, answer = known.final_design(), known.answer()
        wanted = known.nominal(design[None], 0.0).objectives[0, 0] + known.tolerance / 2
        holds |= bool(answer and answer[1])
        if answer and answer[1] and known.objective_of(answer[0]) <= wanted:
            continue
        made = np.vstack([taken, chosen])
        near = known.runs.coordinates.distances(design[None], made)[0] < settings.SAME_DESIGN
        if near.sum() < (3 if known.safe.holds else 1) and not (made == design).all(axis=1).any():
            chosen = np.vstack([chosen, design])
        if len(chosen) == count:
            break
    if len(chosen):
        return Proposal(chosen, False, "The run is the design itself, to confirm it.")
    if not holds:
        return Proposal(chosen, True, _UNREACHABLE)
    return Proposal(chosen, True, _FRONT_CONVERGED if aims[1:] else _CONVERGED)


def _learning(known: Knowledge, pending: Array, count: int, rng: np.random.Generator) -> Array:
    """The most doubtful inputs, each chosen as if those before it had ended as predicted."""
    runs, both = known.runs, (known.hopeful, known.safe)
    taken = np.vstack([runs.designs, pending])
    if len(pending):
        known.predictions.condition_on_pending(pending)
    for _ in range(count):
        inputs, doubts = known.doubts(both[len(taken) % 2])
        doubts = np.where(runs.coordinates.gaps(inputs, taken) > 1e-4, doubts + 1e-12, 0.0)
        chosen = inputs[[doubts.argmax()]] if doubts.max() > 0 else gap_designs(runs, taken, 1, rng)
        taken = np.vstack([taken, chosen])
        if len(chosen) and count > 1:
            known.predictions.condition_on_pending(chosen)
    return taken[len(runs.designs) + len(pending) :]

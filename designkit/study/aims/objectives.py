"""Checking a study's objectives, and giving them their weights and targets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from designkit.errors import InputError, did_you_mean
from designkit.problem.limits import Objective
from designkit.problem.problem import Problem
from designkit.runs import Runs

MOST_OBJECTIVES = 5


def refuse_repeats(goals: Sequence[Objective]) -> None:
    if len(goals) > MOST_OBJECTIVES:
        raise InputError(
            f"there are {len(goals)} objectives, and a study takes at most {MOST_OBJECTIVES}. "
            "Make the others limits, or add some up in a formula."
        )
    for index, goal in enumerate(goals):
        if any(goal.formula.steps == other.formula.steps for other in goals[:index]):
            raise InputError(f'"{goal.name}" is an objective twice. Give it once.')


def refuse_constants(problem: Problem, runs: Runs) -> None:
    """Among several objectives, one that never changes can be traded against nothing."""
    for goal in problem.goals if len(problem.goals) > 1 else ():
        sources = problem.sources(goal.formula)
        if any(problem.uses(goal.formula, name) for name in problem.statistics):
            continue
        values = problem.typical_values(goal.formula, runs.designs, runs.responses)
        values = values[np.isfinite(values)]
        is_fitted = bool(sources & set(problem.responses))
        # A few runs may agree by chance, and a formula may be flat over most of the box.
        if len(values) > (4 if is_fitted else 0) and np.ptp(values) <= 1e-14 * abs(values[0]):
            where = "in every run" if is_fitted else "for every design tried"
            raise InputError(
                f'"{goal.name}" is {values[0]:g} {where}, so there is nothing to trade. '
                "Leave it out of the objectives."
            )


def with_preferences(
    goals: Sequence[Objective],
    key: str,
    numbers: Mapping[str, float],
    spelling: Callable[[str], str],
) -> tuple[Objective, ...]:
    """The objectives, each with its "weight" or "target" from `numbers`, if it is named there."""
    if numbers and len(goals) < 2:
        raise InputError("they choose between several objectives. Add one, or leave them out.")
    by_name = {goal.name.replace(" ", ""): goal for goal in goals}
    chosen = {}
    for name, number in numbers.items():
        if (goal := by_name.get(spelling(name).replace(" ", ""))) is None:
            offer = did_you_mean(name, (goal.name for goal in goals))
            raise InputError(f'"{name}" is not an objective.{offer}')
        if key == "weight" and number < 0:
            raise InputError(f"{name} has {number:g}. Give 0 or more, even if it is maximized.")
        chosen[goal] = (
            replace(goal, weight=number) if key == "weight" else replace(goal, target=number)
        )
    if key == "weight" and len(chosen) == len(goals) > 0 and not any(numbers.values()):
        raise InputError("all are 0. Give at least one objective some weight.")
    return tuple(chosen.get(goal, goal) for goal in goals)

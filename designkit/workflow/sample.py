"""Planning runs: a space-filling hypercube or a classical design, within the study's limits."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

import surrogates
from designkit.campaign.by_hand import HandedOut, hand_out, rounded, taken_designs, turn_to_hand_out
from designkit.campaign.history import with_recorded_runs
from designkit.checks import checked_count, checked_seed
from designkit.errors import InputError, did_you_mean
from designkit.files import PathLike
from designkit.result import plain
from designkit.study import Study, as_study
from designkit.study.allowed import Allowed
from designkit.study.plan import Plan
from designkit.wording import counted, listed
from surrogates.sampling.screening import definitive_screening

DESIGNS = ("hypercube", "central-composite", "box-behnken", "factorial", "screening")
MOST_DESIGNS = 100_000
_RUNS_PER_VARIABLE = 10


@dataclass(frozen=True, eq=False)
class Sample(Plan):
    kind: ClassVar[str] = "sample"

    design: str
    extends: int
    """The number of earlier designs into whose gaps these go."""
    handed_out: HandedOut = field(default_factory=HandedOut)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | dict(plain(self.handed_out.to_dict()))


def sample(
    study: Study | PathLike,
    n: int | None = None,
    *,
    design: str = "hypercube",
    levels: int = 3,
    fresh: bool = False,
    seed: int = 0,
    append: bool = False,
    decks: bool = False,
) -> Sample:
    """Plan `n` designs (default: 10 a variable) that meet the limits on the variables alone.

    A hypercube goes into the gaps of the study's samples, unless `fresh`. The other designs set
    their own number of runs; a factorial has `levels` values of each continuous variable.
    `append` and `decks` hand the designs out as `suggest` does.
    """
    study, seed = as_study(study), checked_seed(seed)
    if design not in DESIGNS:
        raise InputError(f'"{design}" is not a design.{did_you_mean(design, DESIGNS)}')
    with turn_to_hand_out(study, append=append, decks=decks) as current:
        plan = _planned(current, design, n, levels, fresh, seed)
        if not (append or decks):
            return plan
        if design == "hypercube":
            plan = replace(plan, points=rounded(current, plan.points))
        elif not fresh:
            plan = _without_repeats(plan)
        return replace(plan, handed_out=hand_out(current, plan.points, append=append, decks=decks))


def _planned(
    study: Study, design: str, n: int | None, levels: int, fresh: bool, seed: int
) -> Sample:
    allowed = Allowed(study, seed)
    if design == "hypercube":
        n = _RUNS_PER_VARIABLE * study.plan_space.size if n is None else n
        plan = _hypercube(allowed, checked_count("n", n, MOST_DESIGNS), fresh, seed)
    elif n is None:
        plan = _classical(allowed, design, checked_count("levels", levels, MOST_DESIGNS))
    else:
        raise InputError(f"A {design} design sets its own number of runs. Leave out -n.")
    return replace(plan, warnings=(*study.warnings, *plan.warnings))


def _without_repeats(plan: Sample) -> Sample:
    taken = {*map(tuple, taken_designs(with_recorded_runs(plan.study)))}
    is_new = np.array([tuple(point) not in taken for point in plan.points])
    if is_new.all():
        return plan
    note = f"Left out: {counted(int((~is_new).sum()), 'design')} that the study has already."
    return replace(plan, points=plan.points[is_new], warnings=(*plan.warnings, note))


def _hypercube(allowed: Allowed, n: int, fresh: bool, seed: int) -> Sample:
    study = allowed.study
    existing = np.empty((0, study.plan_space.size))
    if not fresh:
        existing = taken_designs(with_recorded_runs(study))
    space, box = study.plan_space, [(0.0, 1.0)] * study.plan_space.size
    taken = space.to_unit(existing) if len(existing) else None
    points = allowed.designs(surrogates.latin_hypercube(n, box, seed=seed, existing=taken))
    points = allowed.filled(points, existing, n)
    warnings = _link_notes(study)
    if len(points) < n:
        warnings.append(f"Only {counted(len(points), 'new design')} could be found.")
    return Sample(study, points, tuple(warnings), "hypercube", len(existing))


def _link_notes(study: Study) -> list[str]:
    stated = {limit.text for limit in study.limits}
    if kept := [link.text for link in study.links if link.text in stated]:
        return [
            f"As in the samples, every design has {listed(kept, 4)}. To vary these inputs "
            "separately, give --no-links."
        ]
    return []


def _classical(allowed: Allowed, design: str, levels: int) -> Sample:
    space = allowed.study.plan_space
    free = space.upper > space.lower
    box = [(0.0, 1.0)] * int(free.sum())
    if design != "factorial" and any(len(space.levels[column]) > 3 for column in space.unordered):
        raise InputError(
            f"A {design} design has room for 3 labels. Use a factorial or a hypercube."
        )
    try:
        if design == "factorial":
            corners = surrogates.full_factorial(box, _level_counts(allowed.study, levels))
        elif design == "screening":
            corners = definitive_screening(len(box))
        elif design == "box-behnken":
            corners = surrogates.box_behnken(box)
        else:
            corners = surrogates.central_composite(box)
    except ValueError as error:
        raise InputError(f"{allowed.study.title}: {error}") from None
    unit = np.zeros((len(corners), space.size))
    unit[:, free] = corners
    # The middle of 0.1 and 0.7 is to be 0.4, not 0.39999999999999997.
    points = allowed.designs(unit)
    short = np.vectorize(lambda x: float(f"{x:.14g}"), otypes=[float])(points)
    points = np.where(space.discrete, points, np.clip(short, space.lower, space.upper))
    if space.conditional is not None:  # Runs that differ only in what does not exist are one.
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    kept = points[allowed.meets(points)]
    if not len(kept):
        raise InputError(f"Every run of the {design} design breaks a limit. Use a hypercube.")
    warnings = _link_notes(allowed.study)
    if lost := len(points) - len(kept):
        warnings.append(f"{counted(lost, 'design')} broke a limit and are left out.")
    return Sample(allowed.study, kept, tuple(warnings), design, 0)


def _level_counts(study: Study, levels: int) -> list[int]:
    space = study.plan_space
    counts = [
        int(count if column in space.levels else min(levels, count))
        for column, count in enumerate(space.level_counts)
        if space.upper[column] > space.lower[column]
    ]
    if math.prod(counts) > MOST_DESIGNS:
        raise InputError(
            f"That factorial has more than {MOST_DESIGNS:,} runs. Use fewer levels, or a hypercube."
        )
    return counts

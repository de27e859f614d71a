"""Which members of a list govern: in the runs, and at a design."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from designkit.analysis import settings
from designkit.problem.limits import Limit
from designkit.solver.space import Array
from designkit.study import Study


def groups(limits: Sequence[Limit]) -> dict[str, list[int]]:
    """The places of the members' limits, by the limit on their list as it was written."""
    places: dict[str, list[int]] = {}
    for place, limit in enumerate(limits):
        if limit.group:
            places.setdefault(limit.group, []).append(place)
    return places


def contenders(study: Study) -> Counter[Limit]:
    """How often each member's limit is among the few of its list that are worst in a run."""
    values = study.values(study.samples.designs, study.samples.responses)
    counts: Counter[Limit] = Counter()
    for places in groups(study.limits).values():
        limits = [study.limits[place] for place in places]
        excess = np.nan_to_num([excess_over(limit, values) for limit in limits], nan=-np.inf)
        worst = np.argsort(-excess, axis=0, kind="stable")[: settings.CONTENDERS_IN_A_RUN]
        counts.update(limits[row] for row in worst.ravel())
    return counts


def excess_over(limit: Limit, values: dict[str, Array]) -> Array:
    """How far beyond its limit each design's value lies; negative inside."""
    value = limit.value.evaluate(values)
    return np.max([sign * (value - bound) for sign, bound in limit.sides], axis=0)


def lesser_members(study: Study, kept: int = settings.CLOSELY_MODELLED) -> set[str]:
    """The members of lists beyond the `kept` that most often govern in the runs."""
    members = list(dict.fromkeys(name for names in study.lists.values() for name in names))
    if len(members) <= kept:
        return set()
    often = (
        n for limit, _ in contenders(study).most_common() for n in study.responses_in(limit.value)
    )
    close = list(dict.fromkeys([*often, *members]))[:kept]
    return set(members).difference(close)


def governing(
    limits: Sequence[Limit], risks: Sequence[float], margins: Sequence[float]
) -> Iterator[int]:
    """The places of the limits worth showing: all but members, and each list's worst few."""
    shown = set()
    for places in groups(limits).values():
        worst = sorted(places, key=lambda place: (-round(risks[place], 3), margins[place]))
        near = [p for p in worst if risks[p] >= settings.GOVERNING_RISK or margins[p] <= 0]
        shown.update(near[: settings.MEMBERS_SHOWN] or worst[:1])
    return (place for place, limit in enumerate(limits) if not limit.group or place in shown)

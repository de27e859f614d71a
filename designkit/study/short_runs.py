"""Telling runs that stopped early from those whose curves are shorter by nature.

Lengths that depend on the design, such as the depth of a crush, are spread out. A solver that is
told where to stop gives one length, and a run that it gave up on falls clearly short of that.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from designkit.curves import Curve, CurveSpec
from designkit.curves.curve import END_SLACK
from designkit.problem.parser import Aggregate
from designkit.runs import Row, Runs
from designkit.solver.space import Array, Mask
from designkit.study.aims.curves import StudyCurves, names_in
from designkit.wording import listed

ENDS_EARLY = 0.9
"""A curve is short only if it spans less than this share of the full ones."""
_BY_CHANCE = 0.003
"""How rarely lengths that are spread out may crowd together as closely as the full ones do."""
_LONE_GAP = 2.5
"""A single longest curve is taken for the only full one if it is so many times the next."""
_NEAR = 0.05
"""Designs within this share of the range count once, since a search crowds them together."""
_FEW = 0.2
"""Up to this share of the runs may lack passes without that being the nature of the curve."""
_WINDOWED = ("at", "between", "crossing", "mismatch")
"""These have no value for a curve that ends too soon, so a short curve cannot flatter them."""

_FIX = (
    "If the solver stopped early, give the curve `until`, the x that it must reach, and such runs "
    "count as failed. If the lengths differ by nature, an `until` that all reach says so."
)


def are_short(curves: Sequence[Curve | None], designs: Array) -> Mask:
    """Which of the curves, with their designs (n, d), are much shorter than the full ones."""
    lengths = np.array([np.nan if curve is None else curve.travel for curve in curves])
    longest_first = [row for row in np.argsort(-lengths).tolist() if lengths[row] > 0]
    if len(longest_first) < 2 or lengths[longest_first[-1]] >= ENDS_EARLY * np.nanmax(lengths):
        return np.zeros(len(curves), dtype=bool)
    scaled, counted = designs / np.maximum(np.ptp(designs, axis=0), 1e-300), list[int]()
    for row in longest_first:
        alike = [other for other in counted[-200:] if lengths[row] > ENDS_EARLY * lengths[other]]
        is_near = (np.abs(scaled[alike] - scaled[row]).max(axis=1) < _NEAR).any()
        if not (is_near or (alike and _is_same(curves[row], curves[alike[-1]]))):
            counted.append(row)
    return lengths < ENDS_EARLY * _full_length(lengths[counted])


def _is_same(one: Curve | None, other: Curve | None) -> bool:
    """Whether two curves have the same y, as when designs share the run of a load case."""
    return one is not None and other is not None and np.array_equal(one.y, other.y)


def _full_length(lengths: Array) -> float:
    """The least length of a run that reached its end, from falling `lengths`; 0 if all did."""
    logs = np.log(lengths)
    at_the_end = np.count_nonzero(logs > logs[0] - 2 * END_SLACK)
    if at_the_end >= max(3, len(logs) / 4):
        return float(lengths[0])
    # The gap under each length, against the spread of the lengths from it upwards.
    gaps, spreads = -np.diff(logs), logs[0] - logs[:-1]
    crowding = (spreads / np.maximum(spreads + gaps, 1e-300)) ** np.arange(len(gaps))
    stands_out = (gaps > -np.log(ENDS_EARLY)) & (gaps > spreads) & (crowding < _BY_CHANCE)
    rest_are_equal = len(logs) > 2 and logs[1] - logs[-1] < 2 * END_SLACK
    stands_out[:1] = gaps[:1] > (-np.log(ENDS_EARLY) if rest_are_equal else np.log(_LONE_GAP))
    return float(lengths[stands_out.argmax()]) if stands_out.any() else 0.0


def _lack_passes(curves: Sequence[Curve | None]) -> Mask:
    """Which of the curves have fewer passes than nearly all others, as without its unloading."""
    counts = np.array([len(curve.passes) if curve else 0 for curve in curves], dtype=int)
    tally = np.bincount(counts[counts > 0], minlength=1)
    usual = tally.argmax() if tally.max() >= (1 - _FEW) * tally.sum() else 0
    return (counts > 0) & (counts < usual)


def _stopped(spec: CurveSpec, curves: Sequence[Curve | None], designs: Array) -> Mask:
    """Tell which runs may have stopped early.

    `until` settles how far a curve must reach, but not whether it must come back.
    """
    lacking = _lack_passes(curves)
    return lacking | are_short(curves, designs) if spec.until is None else lacking


def short_samples(curves: StudyCurves, runs: Runs) -> dict[str, list[int]]:
    """For each curve, the samples in which it is short, if there are any."""
    found = {
        name: np.flatnonzero(_stopped(curves.specs[name], each, runs.designs)).tolist()
        for name, each in runs.curves.items()
    }
    return {name: rows for name, rows in found.items() if rows}


def length_warnings(curves: StudyCurves, runs: Runs) -> list[str]:
    """Warn of curves that are short, or that run the other way than most."""
    warnings = []
    for name, rows in short_samples(curves, runs).items():
        own, places = runs.curves[name], _places(runs.rows[row] for row in rows)
        full = max(curve.travel for curve in own if curve)
        fault = f"spans less than the full {full:g} in x. It is used as far as it goes. {_FIX}"
        if _lack_passes(own)[rows].all():
            fault = (
                "has fewer passes than in other runs, and is used as far as it goes. If the solver "
                "stopped early, leave that run out."
            )
        warnings.append(f"At {places}, the curve {name} {fault}")
    for name, each in runs.curves.items():
        ways = np.array([curve.way if curve else 0 for curve in each])
        odd = np.flatnonzero(ways == (-1 if ways.sum() >= 0 else 1)).tolist()
        if odd:
            warnings.append(
                f"At {_places(runs.rows[row] for row in odd)}, the curve {name} runs the other way "
                "in x than in other runs, which turns the sign of its integral. sort = true puts "
                "every run's points in rising order."
            )
    return warnings


def caution_on_runs(
    curves: StudyCurves, runs: Runs, responses: Collection[str], rows: Iterable[int] | None = None
) -> str:
    """Why an answer is in doubt if it rests on these `responses` of the samples `rows`, or of all.

    The result is "" if none of them comes from a short curve.
    """
    wanted, used = None if rows is None else set(rows), _open_ended(curves, runs, responses)
    for name, short in short_samples(curves, runs).items() if used else ():
        if name in used and (short := [r for r in short if wanted is None or r in wanted]):
            return (
                f"This answer rests on the curve {name} of {_places(runs.rows[r] for r in short)}, "
                "which is much shorter than in other runs. The solver may have stopped early."
            )
    return ""


def caution_on_new_run(
    curves: StudyCurves, runs: Runs, design: Array, own: Mapping[str, Curve | None]
) -> str:
    """Why a new run at `design` (d,) is in doubt, if one of its `own` curves is short."""
    designs = np.vstack([runs.designs, design])
    for name in sorted(_open_ended(curves, runs, curves.derived) & own.keys() & runs.curves.keys()):
        if _stopped(curves.specs[name], [*runs.curves[name], own[name]], designs)[-1]:
            return (
                f"Its curve {name} is much shorter than in other runs, so the solver may have "
                "stopped early."
            )
    return ""


def _open_ended(curves: StudyCurves, runs: Runs, responses: Collection[str]) -> set[str]:
    """The curves of which these responses take whatever length there is."""
    turns = any(curve and curve.passes[1:] for each in runs.curves.values() for curve in each)
    used = set(responses)
    for name, definition in reversed(list(curves.definitions.items())):
        # A path may have reached every x, and still lack its later passes.
        if name in used and isinstance(definition, Aggregate) and definition.function in _WINDOWED:
            rest = definition.arguments[0 if turns else 1 :]
            used.update(each for argument in rest for each in argument.names)
        elif name in used:
            used.update(names_in(definition))
    return used.intersection(curves.varying)


def _places(rows: Iterable[Row]) -> str:
    parts = []
    for file, own in groupby(rows, lambda row: row.file):
        lines = [row.line for row in own]
        kind = "run" if file.endswith(".sqlite") else "line"
        parts.append(f"{file}, {kind}{'s' if lines[1:] else ''} {listed(lines, 5)}")
    return "; ".join(parts)

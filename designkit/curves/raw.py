"""A curve as a solver or a rig wrote it, and making a `Curve` of that."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from designkit.curves.curve import Curve
from designkit.curves.faults import CurveError, EndsEarly, SetupError
from designkit.curves.paths import MOST_POINTS, Floats, Polyline, corners, without_repeats
from designkit.curves.spec import CurveSpec
from designkit.curves.units import Conversion, conversion

_SHUFFLED_TURNS = 0.25
"""Points in no order turn back at two thirds of their number, and a path at far fewer."""
_SHUFFLED_STEP = 0.15
"""They step by a third of the range of x, and a sensor's jitter by far less."""
_LEAP = 10
"""A step back that is this many times the steps on either side joins two parts of a file."""
_ONE_WAY_UNIT = re.compile(r"(milli|micro|[mμµun])?s(ec(onds?)?)?|[kMG]?Hz", re.IGNORECASE)
_ONE_WAY_NAME = re.compile(r"(.*[\s_-])?time|zeit|freq(uency)?", re.IGNORECASE)


class Headings(NamedTuple):
    """What a file says of a curve's two columns; "" for what it does not say."""

    x_unit: str = ""
    y_unit: str = ""
    x_name: str = ""
    y_name: str = ""

    @classmethod
    def usual(cls, each: Iterable["Headings"]) -> "Headings":
        """The names that most files have, and the units that most of those state."""
        each = list(each)
        names = Counter(own[2:] for own in each if any(own[2:])).most_common(1)
        x_name, y_name = names[0][0] if names else ("", "")
        units = (Counter(filter(None, (own[axis] for own in each))) for axis in (0, 1))
        x_unit, y_unit = (max(count, key=count.__getitem__, default="") for count in units)
        return cls(x_unit, y_unit, x_name, y_name)


class RawCurve(NamedTuple):
    """A curve as it is written, with the units of its headings."""

    x: Floats
    y: Floats
    x_unit: str = ""
    y_unit: str = ""
    x_name: str = ""
    """The heading of the column, without its unit; "" where the file has none."""
    y_name: str = ""
    notes: tuple[str, ...] = ()
    """Doubts about how the file was read, as whole sentences that do not name the file."""

    @property
    def headings(self) -> Headings:
        return Headings(self.x_unit, self.y_unit, self.x_name, self.y_name)

    def curve(self, spec: CurveSpec, usual: Headings | None = None) -> tuple[Curve, list[str]]:
        """The curve in the study's units, and what had to be done to it.

        Those are the units that `spec` states, or else the `usual` ones of the curve's files.
        Each note reads on from "the curve", and is the same for every run that has that fault.
        """
        if len(self.x) > MOST_POINTS:
            raise CurveError(
                f"it has {len(self.x):,} points, and the most is {MOST_POINTS:,}. Write fewer"
            )
        usual = usual or self.headings
        notes = [f"was read with a doubt. {note.rstrip('.')}" for note in self.notes]
        x, x_unit = _restated(
            self.x, self.x_unit, usual.x_unit, spec.x_unit, spec.x_scale, "x_unit", notes
        )
        y, y_unit = _restated(
            self.y, self.y_unit, usual.y_unit, spec.unit, spec.scale, "unit", notes
        )
        curve = Curve(*_cleaned(Polyline(x, y), spec.sort, notes), x_unit, y_unit)
        is_one_way = (_ONE_WAY_UNIT if x_unit else _ONE_WAY_NAME).fullmatch(x_unit or self.x_name)
        if spec.sort is None and not curve.way and (is_one_way or _leaps_back(curve.x)):
            notes.append(
                "goes back in x and then on, as after a restart or where parts are out of order. "
                "It is followed as written. Give it sort = true, or sort = false if that is right"
            )
        if spec.until is not None and not curve.covers(spec.until):
            raise EndsEarly(
                f"it runs from {curve.extent}, and must reach {spec.until:g} {x_unit}".rstrip()
            )
        return curve, notes


def from_points(x: Any, y: Any, spec: CurveSpec | None = None) -> tuple[Curve, list[str]]:
    """Make a curve of points that have no headings, and say what had to be done to them."""
    return RawCurve(x, y).curve(spec or CurveSpec())


def _restated(
    values: Any, written: str, usual: str, stated: str, scale: float, key: str, notes: list[str]
) -> tuple[Floats, str]:
    """One axis, with its unit. A scale may be a conversion, so `stated` is the unit after it."""
    is_scaled, written = abs(scale) != 1, written or usual
    is_settled = bool(stated) and not is_scaled
    wanted = stated if is_settled else usual or written
    change = conversion(written, wanted) if written else Conversion()
    if change is None:
        whose = f"its {key} is" if is_settled else "other runs have"
        raise SetupError(f"it is in {written}, and {whose} {wanted}, which is no unit of that kind")
    if change != Conversion() and not is_settled:
        notes.append(
            f"is in {written}, and is converted to the {wanted} of other runs. The study's numbers "
            f"are taken to be in {wanted}; {key} states that"
        )
    values = np.asarray(values, dtype=float)
    if change != Conversion() or scale != 1:
        values = (values * change.factor + change.offset) * scale
    return values, stated if is_scaled else wanted


def _cleaned(path: Polyline, sort: bool | None, notes: list[str]) -> Polyline:
    finite = np.isfinite(path.x) & np.isfinite(path.y)
    if not finite.all():
        path = path.part(finite)
        notes.append("has points that are empty or not finite, which are left out")
    if len(path.x) < 2:
        raise CurveError("it has fewer than two points with numbers")
    if not np.ptp(path.x):
        raise CurveError(f"all its points have the same x, {path.x[0]:g}")
    if sort is None and (sort := _is_shuffled(path)):
        notes.append("has its points out of order, so they are sorted by x. sort = false keeps it")
    return without_repeats(path.part(np.argsort(path.x, kind="stable")) if sort else path)


def _leaps_back(x: Floats) -> bool:
    """Whether x goes far back in one step, between steps that are small and go on."""
    steps = np.diff(x)[np.diff(x) != 0]
    before, step, after = steps[:-2], steps[1:-1], steps[2:]
    is_far = np.abs(step) > np.maximum(_LEAP * np.abs([before, after]).max(axis=0), np.ptp(x) / 10)
    return bool((is_far & (step * before < 0) & (step * after < 0)).any())


def _is_shuffled(path: Polyline) -> bool:
    """Whether the points leap about, but once sorted make a curve with one y for each x."""
    x, y = path
    if len(corners(x)) - 2 <= max(2, _SHUFFLED_TURNS * len(x)):
        return False
    if np.abs(np.diff(x)).mean() < _SHUFFLED_STEP * np.ptp(x):
        return False
    ordered = without_repeats(path.part(np.argsort(x, kind="stable")))
    has_few_jumps = np.mean(np.diff(ordered.x) == 0) < 0.1
    # A handful of points can be smoother by chance, so those must have a single hump.
    is_plain = len(x) >= 12 or len(corners(ordered.y)) <= 3
    is_smoother = np.abs(np.diff(ordered.y)).sum() <= 0.5 * np.abs(np.diff(y)).sum()
    return bool(has_few_jumps and is_plain and is_smoother)

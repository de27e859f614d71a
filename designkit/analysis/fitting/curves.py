"""A study's curves at any design: the runs' curves on one grid, and a `CurveSurface` of them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

import surrogates
from designkit.analysis.fitting.legs import by_station
from designkit.analysis.settings import LITTLE_SKILL
from designkit.curves import Curve
from designkit.curves.curve import END_SLACK
from designkit.runs import Runs
from designkit.solver.space import Array, Indices
from designkit.study import Study
from designkit.study.short_runs import ENDS_EARLY
from designkit.wording import listed

if TYPE_CHECKING:
    from surrogates import CurveSurface

GRID_POINTS = 500
"""About one a pixel of the page. They are closer where the curves bend."""
FEWEST_STATIONS = 200
"""Paths with fewer points, which lie at other stations in each run, get so many."""
CANDIDATE_POINTS = 20_000
"""Of the finest run's points, from which those of the grid are chosen."""
MOST_CUT_SHORT = 0.2
"""Up to this share of the runs is left out for ending early, so as not to shorten every curve."""

_FITTED: WeakKeyDictionary[Runs, dict[str, "PredictedCurve | None"]] = WeakKeyDictionary()
"""The numbers taken from a curve, the report and the saved file all use one fit of it."""


class Route(NamedTuple):
    """How the x of a predicted path follows from the design.

    `surface` predicts x at the `corners`, and x is linear between them. Both those and the path's
    points are placed by their stations, as `legs.py` defines them.
    """

    stations: Array
    corners: Array
    surface: "CurveSurface"

    def x(self, at_corners: Array) -> Array:
        """The x (k, p) of the paths' points, given that of their corners (k, c)."""
        return Curve(self.corners, at_corners).on(self.stations)

    def to_dict(self) -> dict[str, Any]:
        places = {"stations": self.stations.tolist(), "corners": self.corners.tolist()}
        return places | {"surface": self.surface.to_dict()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Route":
        stations, corners = (np.array(data[key], dtype=float) for key in ("stations", "corners"))
        return cls(stations, corners, surrogates.from_dict(data["surface"]))


@dataclass(frozen=True, eq=False)
class PredictedCurve:
    """A curve at the points `x` (p,). `rows` are the samples that `surface` was fitted to.

    If the x of a path depends on the design, `route` predicts it, and `x` is the runs' mean.
    If the runs' x `falls`, the points are kept in rising order, and `curve` turns them round.
    """

    x: Array
    x_name: str
    x_unit: str
    unit: str
    surface: "CurveSurface"
    rows: Indices = field(repr=False)
    notes: tuple[str, ...] = ()
    falls: bool = False
    route: Route | None = field(default=None, repr=False)

    def x_at(self, designs: Array) -> Array:
        """The points' x at designs (k, d): (k, p) if it depends on them, and otherwise (p,)."""
        return self.x if self.route is None else self.route.x(self.route.surface.predict(designs))

    def curve(self, x: Array, y: Array) -> Curve:
        order = slice(None, None, -1 if self.falls else 1)
        return Curve(x[..., order], y[..., order], self.x_unit, self.unit)

    def summary(self) -> dict[str, Any]:
        return {
            "description": self.surface.description_,
            "q2": self.surface.q2_,
            "rmse": self.surface.rmse_,
            "unit": self.unit,
            "x_unit": self.x_unit,
            "x_range": [float(self.x.min()), float(self.x.max())],
            "x_rmse": self.route.surface.rmse_ if self.route else 0.0,
            "points": len(self.x),
            "samples": len(self.rows),
            "notes": [*self.notes, *self.surface.notes_],
        }

    def to_dict(self) -> dict[str, Any]:
        arrays = {"x": self.x.tolist(), "rows": self.rows.tolist(), "notes": list(self.notes)}
        words = {"x_name": self.x_name, "x_unit": self.x_unit, "unit": self.unit}
        course = {"falls": self.falls, "route": self.route and self.route.to_dict()}
        return arrays | words | course | {"surface": self.surface.to_dict()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "PredictedCurve":
        x, surface = np.array(data["x"], dtype=float), surrogates.from_dict(data["surface"])
        x_name, x_unit, unit = (str(data[key]) for key in ("x_name", "x_unit", "unit"))
        rows, notes = np.array(data["rows"], dtype=np.intp), tuple(map(str, data["notes"]))
        route = Route.from_dict(data["route"]) if data.get("route") else None
        curve = cls(x, x_name, x_unit, unit, surface, rows, notes, bool(data.get("falls")), route)
        design = np.ones((1, surface.n_features_in_))
        sizes = {surface.predict(design).size, curve.x_at(design).size, len(x)}
        if len(sizes) > 1 or not (np.isfinite(x).all() and np.ptp(x)):
            raise ValueError("a curve and its x do not match")
        return curve


def predicted_curves(
    study: Study, names: Collection[str] | None = None
) -> dict[str, PredictedCurve]:
    """The study's curves, or those named. One with too few runs, or no x in common, is left out."""
    fitted, found = _FITTED.setdefault(study.runs_so_far, {}), {}
    for name in study.curves.varying if names is None else names:
        case = next((case for case in study.load_cases if name in study.curves_of(case)), "")
        options = surface_options(study, study.case_columns(case))
        if (key := f"{name} {options}") not in fitted:
            fitted[key] = _fitted(study, name, options)
        if (curve := fitted[key]) is not None:
            found[name] = curve
    return found


def surface_options(study: Study, used: Collection[int]) -> dict[str, Any]:
    """The columns that a surface takes as labels, in the logarithm, or not at all."""
    options = {
        "categorical": study.space.unordered,
        "log": np.flatnonzero(study.space.log).tolist(),
        "ignore": [column for column in range(study.space.size) if column not in used],
    }
    return {key: columns for key, columns in options.items() if columns}


def curve_warnings(curves: Mapping[str, PredictedCurve]) -> list[str]:
    warnings = [
        f"The predicted curve {name} has little or no skill (cross-validated Q² "
        f"{curve.surface.q2_:.2f}), so go by its band. It may need more runs."
        for name, curve in curves.items()
        if curve.surface.q2_ < LITTLE_SKILL
    ]
    return warnings + [f"{n}: {note}" for n, c in curves.items() for note in c.summary()["notes"]]


def _fitted(study: Study, name: str, options: Mapping[str, Any]) -> PredictedCurve | None:
    samples = study.runs_so_far
    own = {row: curve for row, curve in enumerate(samples.curves.get(name, ())) if curve}
    if len(own) < 3:
        return None
    short = _cut_short(own)
    rows = np.array([row for row in own if row not in short])
    curves, designs = [own[row] for row in rows.tolist()], samples.designs[rows]
    varying = np.count_nonzero(np.ptp(np.delete(designs, options.get("ignore", []), 1), axis=0))
    if not 0 < varying <= len(rows) - 2:
        return None

    def surface_of(values: Array) -> "CurveSurface":
        return surrogates.CurveSurface(**options).fit(designs, values)

    notes, route, falls = [], None, False
    if short:
        places = listed(map(samples.place, short), 4)
        notes.append(f"The predicted curve leaves out {places}, whose curves are cut short.")
    try:
        if (paths := by_station(curves)) is None:
            rising = [Curve(*curve.passes[0].rising()) for curve in curves]
            x = _shared_grid(rising)
            y = np.array([curve.on(x) for curve in rising])
            falls = 2 * sum(curve.x[-1] < curve.x[0] for curve in curves) > len(curves)
            if np.ptp(x) < ENDS_EARLY * np.median([curve.travel for curve in curves]):
                reach = f"from {x[0]:g} to {x[-1]:g}"
                notes.append(f"It is predicted only {reach}, which every run covers.")
        else:
            x, y, route = _along_stations(*paths, surface_of)
        surface = surface_of(y)
    except ValueError:
        return None
    heading = study.curves.specs[name].x
    units = max(curve.x_unit for curve in curves), max(curve.y_unit for curve in curves)
    x_name = heading if isinstance(heading, str) else "x"
    return PredictedCurve(x, x_name, *units, surface, rows, tuple(notes), bool(falls), route)


def _shared_grid(curves: Sequence[Curve], most: int = GRID_POINTS, fewest: int = 0) -> Array:
    """Choose a grid (p,) over the x that all these rising curves cover."""
    from surrogates.curves.surface import knots

    start, end = max(curve.x[0] for curve in curves), min(curve.x[-1] for curve in curves)
    if start >= end:
        raise ValueError("the curves have no x in common")
    x = max((curve.x for curve in curves), key=len)
    if len(x) < fewest and not all(len(c.x) == len(x) and np.allclose(c.x, x) for c in curves):
        x = np.linspace(start, end, fewest)
    x = np.unique(x[(x > start) & (x < end)])
    x = np.r_[start, x[:: 1 + len(x) // CANDIDATE_POINTS], end]
    return x[knots(np.array([c.on(x) for c in curves[:: 1 + len(curves) // 100]]), most)]


def _along_stations(
    corners: Array | None,
    paths: Sequence[tuple[Curve, Curve]],
    surface_of: Callable[[Array], "CurveSurface"],
) -> tuple[Array, Array, Route | None]:
    """The paths' mean x (p,), their y (n, p), and their route unless they all have that x."""
    most = GRID_POINTS - (0 if corners is None else len(corners))
    stations = _shared_grid([y for _, y in paths], most, FEWEST_STATIONS)
    if corners is not None:
        apart = np.abs(stations[:, None] - corners).min(axis=1) > 1e-9
        stations = np.union1d(stations[apart], corners)
    corners = stations if corners is None else corners
    at_corners = np.array([x.on(corners) for x, _ in paths])
    x = Curve(corners, at_corners.mean(axis=0)).on(stations)
    moves = np.ptp(at_corners, axis=0).max() > END_SLACK * np.ptp(x)
    route = Route(stations, corners, surface_of(at_corners)) if moves else None
    return x, np.array([y.on(stations) for _, y in paths]), route


def _cut_short(curves: Mapping[int, Curve]) -> list[int]:
    """The few curves that are shorter than most. Paths that turn back are short by their passes."""
    if any(curve.passes[1:] for curve in curves.values()):
        sizes: dict[int, float] = {row: len(curve.passes) for row, curve in curves.items()}
    else:
        sizes = {row: curve.travel for row, curve in curves.items()}
    usual = np.median(list(sizes.values()))
    short = [row for row, size in sizes.items() if size < ENDS_EARLY * usual]
    return short if len(short) <= MOST_CUT_SHORT * len(curves) else []

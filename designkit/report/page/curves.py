"""The page's curves: those of the runs and tests, thinned, and the models that predict them."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from designkit.analysis.fitting.curves import Route, predicted_curves
from designkit.analysis.fitting.derived import DerivedSurface
from designkit.analysis.fitting.surfaces import Surfaces
from designkit.curves import Curve
from designkit.curves.paths import distances_gone, pass_ends
from designkit.curves.units import Conversion, conversion
from designkit.report.page.plotted import spread_out
from designkit.report.page.script import ScriptPrinter, packed
from designkit.runs import Status
from designkit.solver.space import Array, Indices
from designkit.study import Study
from designkit.wording import labelled, listed
from surrogates.export.surface import surface_tree

if TYPE_CHECKING:
    from surrogates import CurveSurface

_BINS = 200
"""A thinned curve keeps the highest and the lowest point of each: about one a pixel."""
_MOST_CURVES = 800
"""In the whole page. Each takes 4 kB."""
_MOST_PREDICTED = 6
"""Each takes some seconds to fit, and up to a megabyte."""


def curves_data(study: Study, shown: Indices) -> list[dict[str, Any]]:
    """For each of the study's curves, those of the runs `shown`, which count among all runs."""
    runs, names = study.runs_so_far, study.curves.varying
    samples = np.flatnonzero(runs.status == Status.OK).tolist()
    places = {run: place for place, run in enumerate(shown.tolist())}
    plots = []
    for name in names:
        pairs = zip(samples, runs.curves.get(name, ()), strict=False)
        having = [(places[run], curve) for run, curve in pairs if curve and run in places]
        if not having:
            continue
        kept = [having[index] for index in spread_out(len(having), _MOST_CURVES // len(names))]
        first, spec = having[0][1], study.curves.specs[name]
        plots.append(
            {
                "name": name,
                "across": labelled(spec.x if isinstance(spec.x, str) else "x", first.x_unit),
                "up": labelled(name, first.y_unit),
                "count": len(having),
                "runs": [[place, _packed(curve)] for place, curve in kept],
                "tests": [
                    [test, _packed(alike)]
                    for test in _tests(study, name)
                    if (alike := _in_units_of(first, study.curves.fixed[test]))
                ],
            }
        )
    return plots


def curve_models(study: Study, surfaces: Surfaces, printer: ScriptPrinter) -> list[dict[str, Any]]:
    """What `curveModel` in static/curves.js needs to predict each curve at the sliders."""
    names = [variable.name for variable in study.variables]
    derived = {n: s for n, s in surfaces.items() if isinstance(s, DerivedSurface)}

    def route(own: Route) -> dict[str, Any]:
        return _model(own.surface, own.corners, names, printer) | {"stations": packed(own.stations)}

    return [
        _model(curve.surface, curve.x, names, printer)
        | {"name": name, "numbers": listed(n for n, s in derived.items() if name in s.curves)}
        | {"notes": curve.notes, "route": curve.route and route(curve.route)}
        for name, curve in predicted_curves(study, study.curves.varying[:_MOST_PREDICTED]).items()
    ]


def _model(
    surface: "CurveSurface", x: Array, names: list[str], printer: ScriptPrinter
) -> dict[str, Any]:
    """The surface's own data, with arrays packed, and features and blends printed as functions."""
    saved = surface.to_dict()
    model = saved["model"]
    assert len(saved["knots"]) == len(x)

    def blend(components: list[dict[str, Any]], weights: list[float]) -> int:
        weighted = [each | {"weight": w} for each, w in zip(components, weights, strict=True)]
        return printer.add(surface_tree({"components": weighted}, names))

    def feature(own: dict[str, Any]) -> int:
        alone = {"features": [own], "terms": [[0]], "coefficients": [1.0]}
        alone |= {"response": {"kind": "linear", "shift": 0.0, "scale": 1.0}}
        return blend([alone | dict.fromkeys(("power_sum", "kernel", "held"))], [1.0])

    def expansion(own: dict[str, Any]) -> dict[str, Any]:
        arrays = {key: packed(np.array(each)) for key, each in own.items() if key != "blends"}
        return arrays | {"blends": [blend(**each) for each in own["blends"]]}

    def representation(own: dict[str, Any]) -> dict[str, Any]:
        return own | {key: own[key] and expansion(own[key]) for key in ("shape", "size", "warp")}

    return {
        **{key: saved[key] for key in ("origin", "unit", "factor", "q2")},
        **{key: model[key] for key in ("disagreement", "sparsity", "held")},
        **{key: packed(np.array(model[key])) for key in ("weights", "profiles")},
        "x": packed(x),
        "floor": packed(np.array(saved["floor"])),
        "features": list(map(feature, model["sites"]["features"])),
        "centres": packed(np.array(model["sites"]["centres"])),
        "representations": list(map(representation, model["representations"])),
    }


def thinned(curve: Curve) -> Array:
    """Points (k, 2) of the curve: its ends, and the extremes of each stretch of its way."""
    x, y = curve.x, curve.y
    if len(x) <= 2 * _BINS:
        return np.column_stack([x, y])
    gone = distances_gone(x)
    edges = np.unique([*np.searchsorted(gone, np.linspace(0, gone[-1], _BINS + 1)[:-1]), len(x)])
    kept = set(pass_ends(curve.points)[:_BINS]) | {len(x) - 1}
    for start, end in pairwise(edges.tolist()):
        kept |= {start + int(y[start:end].argmin()), start + int(y[start:end].argmax())}
    return np.column_stack([x[sorted(kept)], y[sorted(kept)]])


def _tests(study: Study, name: str) -> list[str]:
    """The fixed curves that some formula sets against this one; all, if it is the only one."""
    curves = study.curves
    together = {n for each in curves.derived if name in (used := curves.uses(each)) for n in used}
    return [test for test in curves.fixed if test in together or len(curves.varying) == 1]


def _in_units_of(curve: Curve, test: Curve) -> Curve | None:
    """The test as it is drawn beside the curve; None if it is of another quantity."""
    x, y = (
        conversion(own, wanted) if own and wanted else Conversion()
        for own, wanted in ((test.x_unit, curve.x_unit), (test.y_unit, curve.y_unit))
    )
    if x is None or y is None:
        return None
    return Curve(x.factor * test.x + x.offset, y.factor * test.y + y.offset)


def _packed(curve: Curve) -> dict[str, Any]:
    """As singles, counted from the first point so that an offset costs no digits."""
    points = thinned(curve)
    return {"origin": points[0], "points": packed(points - points[0], "<f4")}

"""Restoring a surface from the versioned JSON data of its `to_dict`."""

from typing import Any

import numpy as np

from surrogates.arrays import Array
from surrogates.auto.surface import AutoSurface
from surrogates.base import FORMAT, VERSION, Surface
from surrogates.component import Blend, Component, Kernel, Uncertainty
from surrogates.curves import surface as curve_surface
from surrogates.curves.expansion import Expansion, Sites
from surrogates.curves.model import CurveModel, Sparsity
from surrogates.curves.representation import Representation
from surrogates.curves.surface import CurveSurface
from surrogates.features import Feature, Features
from surrogates.gp.kernels import KERNELS
from surrogates.gp.kriging import Kriging
from surrogates.linear.anova import Anova, Source
from surrogates.linear.polynomial import Polynomial
from surrogates.power_laws.sums import PowerSum
from surrogates.radial import RadialBasis
from surrogates.transforms import OutputTransform
from surrogates.uncertainty.calibration import Calibration
from surrogates.uncertainty.distance import DistanceInflation
from surrogates.uncertainty.neighbourhoods import Closeness
from surrogates.uncertainty.noise import NoiseTrend

_CLASSES = {each.__name__: each for each in (AutoSurface, Kriging, Polynomial, RadialBasis)}


def from_dict(data: Any) -> Any:
    """Restore a surface, of a number or a curve, from its `to_dict()`. It predicts as it did."""
    if not isinstance(data, dict) or data.get("format") not in (FORMAT, curve_surface.FORMAT):
        raise ValueError("This is not a saved surface. Save one with its to_dict().")
    newest = VERSION if data["format"] == FORMAT else curve_surface.VERSION
    if (version := data.get("version")) not in range(1, newest + 1):
        raise ValueError(
            f"The surface was saved in version {version!r} of the format, and this release reads "
            f"up to version {newest}. If that is newer, upgrade designkit; otherwise fit it again."
        )
    try:
        surface = _surface(data) if data["format"] == FORMAT else _curve_surface(data)
        # Arrays that do not belong together show now, and not in the middle of later work.
        with np.errstate(all="ignore"):
            trial = surface.predict(np.ones((1, surface.n_features_in_)), return_std=True)
        if np.isnan(trial).any():
            raise ValueError("it predicts NaN")
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"The saved surface is damaged ({cause}). Fit it again.") from error
    return surface


def _surface(data: dict[str, Any]) -> Surface:
    surface = _CLASSES[_known(data["class"], tuple(_CLASSES))](**data["parameters"])
    _restore_summary(surface, data)
    surface.model_ = str(data["model"])
    surface.cv_predictions_ = _array(data["cv_predictions"])
    # Version 1 kept too little to tell the scores.
    scores = data["cv_scores"] if data["version"] > 1 else np.zeros_like(surface.cv_predictions_)
    surface.cv_scores_ = _array(scores)
    surface.outliers_ = np.array(data["outliers"], dtype=np.intp)
    surface._seen = {int(column): _array(seen) for column, seen in data["seen"].items()}
    surface._deviation = float(data["deviation"])
    surface._calibration = _calibration(data["calibration"])
    surface._blend = _blend(data["components"], [each["weight"] for each in data["components"]])
    if isinstance(surface, Polynomial):
        surface.coefficients_ = _array(data["coefficients"])
        surface.standard_errors_ = _array(data["standard_errors"])
        lines = {k: Source(**v) if isinstance(v, dict) else v for k, v in data["anova"].items()}
        surface._anova = Anova(**lines)  # type: ignore[arg-type]
    return surface


def _restore_summary(surface: Surface | CurveSurface, data: dict[str, Any]) -> None:
    surface.n_features_in_ = int(data["inputs"])
    if data["names"] is not None:
        surface.feature_names_in_ = np.array(data["names"], dtype=object)
    surface.description_, surface.notes_ = str(data["description"]), list(map(str, data["notes"]))
    surface.q2_, surface.rmse_ = float(data["q2"]), float(data["rmse"])
    surface._labels = {int(column): list(known) for column, known in data["labels"].items()}


def _blend(components: list[dict[str, Any]], weights: list[float]) -> Blend:
    if abs(_array(weights).sum() - 1) > 1e-9:
        raise ValueError("its weights do not add up to one")
    return Blend(tuple(map(_component, components)), _array(weights))


def _curve_surface(data: dict[str, Any]) -> CurveSurface:
    surface, model = CurveSurface(**data["parameters"]), data["model"]
    _restore_summary(surface, data)
    surface._is_flat, surface._knots = bool(data["flat"]), _array(data["knots"]).astype(np.intp)
    surface._floor, weights = _array(data["floor"]), _array(model["weights"])
    if (np.diff(surface._knots, prepend=-1) < 1).any() or surface._knots[-1] >= len(surface._floor):
        raise ValueError("its points do not match")
    if np.abs(weights.sum(axis=0) - 1).max() > 1e-9:
        raise ValueError("its weights do not add up to one")
    numbers = _array([data[key] for key in ("origin", "unit", "factor")]).tolist()
    surface._origin, surface._unit, surface._factor = numbers
    sparsity = {key: _array(value)[()] for key, value in model["sparsity"].items()}
    surface._model = CurveModel(
        Sites(_features(model["sites"]["features"]), _array(model["sites"]["centres"])),
        tuple(map(_representation, model["representations"])),
        weights,
        _array(model["profiles"]),
        float(model["disagreement"]),
        Sparsity(**sparsity),  # type: ignore[arg-type]
        tuple(_array(model["held"]).tolist()),
    )
    return surface


def _representation(data: dict[str, Any]) -> Representation:
    size, warp = (data[key] and _expansion(data[key]) for key in ("size", "warp"))
    knee, least_size, *held = _array([data["knee"], data["least_size"], *data["held"]]).tolist()
    return Representation(_expansion(data["shape"]), size, warp, knee, tuple(held), least_size)


def _expansion(data: dict[str, Any]) -> Expansion:
    offset = _array(data["offset"])
    return Expansion(
        offset,
        _array(data["basis"]).reshape(-1, len(offset)),
        tuple(_blend(each["components"], each["weights"]) for each in data["blends"]),
        *(_array(data[key]) for key in ("sharpness", "weights", "trend")),
    )


def _calibration(data: dict[str, Any]) -> Calibration:
    if remote := data.get("remoteness"):
        features = _features(remote["features"])
        unexplored = remote.get("unexplored", np.empty((len(features), 0)))
        arrays = map(_array, (remote["centre"], remote["whitener"], unexplored))
        data = data | {"remoteness": DistanceInflation(features, *arrays)}
    if noise := data.get("noise"):
        arrays = map(_array, (noise["centre"], noise["slopes"]))
        data = data | {"noise": NoiseTrend(_features(noise["features"]), *arrays)}
    if close := data.get("closeness"):
        numbers = _array([close[key] for key in ("near", "far", "share")]).tolist()
        closeness = Closeness(_features(close["features"]), _array(close["points"]), *numbers)
        data = data | {"closeness": closeness}
    rare = [(int(c), float(code), float(least)) for c, code, least in data.get("rare_labels", ())]
    data = data | {"rare_labels": tuple(rare)}
    return Calibration(**data)


def _features(data: list[dict[str, Any]]) -> Features:
    for feature in data:
        _known(feature["kind"], ("linear", "label", "log", "power"))
    return Features(tuple(Feature(**feature) for feature in data))


def _component(data: dict[str, Any]) -> Component:
    _known(data["response"]["kind"], ("linear", "log", "power", "asinh"))
    uncertainty, kernel, power_sum = data["uncertainty"], data["kernel"], data["power_sum"]
    if kernel is not None:
        arrays = (_array(kernel[key]) for key in ("lengths", "centres", "weights"))
        kernel = Kernel(_known(kernel["name"], (*KERNELS, "cubic")), *arrays)
    if power_sum is not None:
        power_sum = PowerSum(_array(power_sum["planes"]), float(power_sum["sharpness"]))
    held = data["held"] and (float(data["held"][0]), float(data["held"][1]))
    return Component(
        _features(data["features"]),
        OutputTransform(**data["response"]),
        tuple(map(tuple, data["terms"])),
        _array(data["coefficients"]),
        Uncertainty(uncertainty["variance"], uncertainty["nugget"], _array(uncertainty["root"])),
        kernel,
        power_sum,
        held,
    )


def _known(name: str, choices: tuple[str, ...]) -> str:
    if name not in choices:
        raise ValueError(f"{name!r} is not one of {', '.join(choices)}")
    return name


def _array(values: Any) -> Array:
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing or infinite")
    return array

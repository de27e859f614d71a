import json
import math

import numpy as np
import pytest

from surrogates import AutoSurface, Kriging, Polynomial, RadialBasis, from_dict

CASES = {
    "polynomial": (Polynomial(3), lambda a, b, c: np.sin(a) + b / c),
    "rough kriging": (Kriging("matern32", trend="constant"), lambda a, b, c: abs(a - 2) + b),
    "radial": (RadialBasis(), lambda a, b, c: np.sin(a) + b / c),
    "maximum": (AutoSurface(), lambda a, b, c: np.maximum(a / b, c**0.5)),
    "sign change": (AutoSurface(), lambda a, b, c: np.sinh(3 * np.sin(a - b) * np.log(1 + c))),
    "root": (AutoSurface(), lambda a, b, c: (2 + np.sin(2 * a) + b / c) ** 2),
}


@pytest.fixture(scope="module", params=CASES)
def surface(request):
    model, response = CASES[request.param]
    x = np.random.default_rng(0).uniform(1, 3, (30, 3))
    return model.fit(x, response(*x.T))


def test_a_reloaded_surface_is_the_same(surface, rng):
    data, new = surface.to_dict(), rng.uniform(0, 4, (20, 3))
    restored = from_dict(json.loads(json.dumps(data, allow_nan=False)))
    assert type(restored) is type(surface)
    assert restored.to_dict() == data
    assert np.array_equal(restored.predict(new), surface.predict(new))
    assert np.allclose(restored.predict_interval(new), surface.predict_interval(new), rtol=1e-7)


def by_the_recipe(part, x):
    """The docstring of `closed_form`, followed without any of the package's code."""
    u = []
    for each in part["features"]:
        v = x[each["column"]]
        ratio = max(v, each["floor"], 1e-300) / each["unit"]
        t = {
            "linear": v,
            "label": v == each["level"],
            "log": math.log(ratio),
            "power": ratio ** each["power"],
        }
        u.append((t[each["kind"]] - each["centre"]) / each["scale"])
    z = sum(
        c * math.prod(u[j] for j in term)
        for c, term in zip(part["coefficients"], part["terms"], strict=True)
    )
    if laws := part["power_sum"]:
        heights = [laws["sharpness"] * (p[0] + np.dot(p[1:], u)) for p in laws["planes"]]
        z += np.logaddexp.reduce(heights) / laws["sharpness"]
    if kernel := part["kernel"]:
        r = np.linalg.norm(np.divide(u, kernel["lengths"]) - kernel["centres"], axis=1)
        a, b = 3**0.5 * r, 5**0.5 * r
        shapes = {"gaussian": np.exp(-(r**2) / 2), "cubic": r**3, "matern32": (1 + a) * np.exp(-a)}
        shapes["matern52"] = (1 + b + b**2 / 3) * np.exp(-b)
        z += shapes[kernel["name"]] @ kernel["weights"]
    response = part["response"]
    w = 1 + response["power"] * z
    root = lambda _: math.copysign(abs(w) ** (1 / response["power"]), w)  # noqa: E731
    undo = {"linear": float, "log": math.exp, "asinh": math.sinh, "power": root}
    y = response["shift"] + response["scale"] * undo[response["kind"]](z)
    return np.clip(y, *part["held"]) if part["held"] else y


def test_the_closed_form_rebuilds_the_prediction(surface, rng):
    new, parts = rng.uniform(1, 3, (10, 3)), surface.closed_form()["components"]
    rebuilt = [sum(part["weight"] * by_the_recipe(part, x) for part in parts) for x in new]
    values = surface.predict(new)
    assert rebuilt == pytest.approx(values, abs=1e-9 * np.abs(values).max())


@pytest.fixture
def kept(project_root):
    return json.loads((project_root / "tests/stored/surface-1.json").read_text())


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_version_still_opens(project_root, version):
    kept = json.loads((project_root / f"tests/stored/surface-{version}.json").read_text())
    for data, expected in zip(kept["surfaces"], kept["intervals"], strict=True):
        intervals = from_dict(data).predict_interval(kept["designs"])
        assert np.array(intervals) == pytest.approx(np.array(expected), rel=1e-6)


def test_a_stored_polynomial_keeps_its_analysis_of_variance(kept):
    assert from_dict(kept["surfaces"][0]).anova().residual.degrees_of_freedom == 12 - 6


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data.update(version=4), "upgrade"),
        (lambda data: data.pop("format"), "not a saved surface"),
        (lambda data: data.pop("calibration"), "'calibration' is missing"),
        (lambda data: data.update({"class": "from_dict"}), "damaged"),
        (lambda data: data.update(components=[]), "damaged"),
        (lambda data: data["components"][0]["coefficients"].pop(), "damaged"),
        (lambda data: data["components"][0]["response"].update(kind="cube"), "'cube'"),
        (lambda data: data["components"][0].update(weight=None), "missing or infinite"),
    ],
)
def test_a_newer_or_damaged_surface_is_refused(kept, damage, message):
    damage(data := kept["surfaces"][0])
    with pytest.raises(ValueError, match=message):
        from_dict(data)

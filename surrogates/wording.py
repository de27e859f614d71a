"""Fitted models in words and as formulas in the user's units."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from surrogates.blend import Blend
from surrogates.component import Component
from surrogates.features import Feature, Features
from surrogates.response import Response
from surrogates.terms import Term, unscaled

_DEGREES = ("constant", "linear", "quadratic", "cubic")
_KERNELS = {"matern32": "Matérn 3/2", "matern52": "Matérn 5/2", "gaussian": "Gaussian"}


def model_name(component: Component) -> str:
    if component.kernel:
        return "rbf" if component.kernel.name == "cubic" else "kriging"
    if component.power_sum:
        return "power sum"
    degree = max(map(len, component.terms))
    if degree == 1 and component.response.kind == "log" and component.features.of_kind("log").size:
        return "power law"
    return _DEGREES[degree] if degree < len(_DEGREES) else f"degree {degree}"


def describe(blend: Blend) -> str:
    parts = [_describe(component) for component in blend.components]
    if len(parts) == 1:
        return parts[0]
    shares = (f"{weight:.0%} {part}" for weight, part in zip(blend.weights, parts, strict=True))
    return "blend of " + "; ".join(shares)


def _describe(component: Component) -> str:
    name = model_name(component)
    if name in ("constant", "power law"):
        return name
    if component.power_sum:
        laws = f"{len(component.power_sum.planes)} combined power laws"
        return f"kriging about {laws}" if component.kernel else laws
    if component.kernel:
        kernel = _KERNELS.get(component.kernel.name)
        name = f"kriging ({kernel})" if kernel else "cubic radial basis"
    elif name.startswith("degree"):
        name = f"polynomial of {name}"
    if component.features.of_kind("power").size:
        name += " in powers of the inputs"
    elif component.features.of_kind("log").size:
        name += " in logs of the inputs"
    return name + _describe_response(component.response)


def _describe_response(response: Response) -> str:
    if response.kind == "power":
        return f", of the response to the power {response.power:.2g}"
    if response.kind == "linear":
        return ""
    return f", of the {'shifted ' if response.shift else ''}{response.kind} of the response"


class Names:
    """What to call the columns and their labels."""

    def __init__(self, columns: Sequence[str], labels: Mapping[int, Sequence[str]]) -> None:
        self.columns = [name if name.isidentifier() else f"`{name}`" for name in columns]
        self.labels = labels

    def feature(self, feature: Feature) -> str:
        name = self.columns[feature.column]
        if feature.kind != "label":
            return name
        known = self.labels.get(feature.column)
        level = repr(known[int(feature.level)]) if known else f"{feature.level:g}"
        return f"[{name} == {level}]"

    def term(self, term: Term, features: Features) -> str:
        factors = (
            self.feature(features.each[index]) + (f"^{power}" if power > 1 else "")
            for index, power in Counter(term).items()
        )
        return "*".join(factors) or "1"


def formula(blend: Blend, names: Names) -> str | None:
    """The surface as one expression, if it is a polynomial, a power law or a sum of those laws."""
    component, *others = blend.components
    if others or component.kernel:
        return None
    features, response = component.features, component.response
    if component.power_sum:
        sharpness = component.power_sum.sharpness
        laws = [
            _power_law(sharpness * plane, features, names) for plane in component.power_sum.planes
        ]
        size = abs(response.scale) ** sharpness
        if abs(sharpness - 1) < 1e-9:
            return _sum([(response.scale * factor, law) for factor, law in laws])
        if component.power_sum.switches:
            return None
        inner = _sum([(size * factor, law) for factor, law in laws])
        return f"{'-' if response.scale < 0 else ''}({inner})^{_exponent(1 / sharpness)}"
    if model_name(component) == "power law":
        plane = np.zeros(len(features) + 1)
        plane[[term[0] + 1 if term else 0 for term in component.terms]] = component.coefficients
        factor, law = _power_law(plane, features, names)
        return _sum([(response.shift, "1"), (response.scale * factor, law)])
    if response.kind != "linear" or features.of_kind("log", "power").size:
        return None
    terms, matrix = unscaled(component.terms, features)
    coefficients = response.scale * (matrix @ component.coefficients).astype(float)
    coefficients[0] += response.shift
    # What is left of terms that cancel is rounding.
    sizes = abs(response.scale) * np.abs(matrix).sum(axis=1) * np.abs(component.coefficients).max()
    coefficients[np.abs(coefficients) < 1e-14 * sizes] = 0
    return _sum([(c, names.term(t, features)) for c, t in zip(coefficients, terms, strict=True)])


def _power_law(plane: np.ndarray, features: Features, names: Names) -> tuple[float, str]:
    """exp(plane) as a number and a product."""
    log_factor, factors = plane[0], []
    for slope, feature in zip(plane[1:], features.each, strict=True):
        if abs(slope) < 1e-10:
            continue
        rate, name = slope / feature.scale, names.feature(feature)
        if feature.kind == "log":
            log_factor -= rate * np.log(feature.unit)
            factors.append(f"{name}^{_exponent(rate)}".removesuffix("^1"))
        else:
            log_factor -= rate * feature.centre
            factors.append(f"exp({rate:.10g}*{name})")
    return float(np.exp(np.clip(log_factor, -700, 700))), "*".join(factors) or "1"


def _exponent(power: float) -> str:
    return f"{power:.9g}" if power >= 0 else f"({power:.9g})"


def _sum(parts: Sequence[tuple[float, str]]) -> str:
    text = "".join(
        f" {'-' if size < 0 else '+'} "
        + f"{abs(size):.12g}*{product}".removesuffix("*1").removeprefix("1*")
        for size, product in parts
        if size
    )
    return text[3:] if text.startswith(" +") else f"-{text[3:]}" if text else "0"

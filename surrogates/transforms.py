"""Transforms of a response, under which it may be simpler than in its own units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import exp

import numpy as np

from surrogates.arrays import Array, rescaled

LARGEST_EXPONENT = 100.0
"""Far outside the samples an exponential is held here, so that predictions stay finite."""


@dataclass(frozen=True)
class OutputTransform:
    """y = shift + scale * f(z), where z is the value that is modelled and f depends on `kind`.

    "linear": z. "log": exp(z). "asinh": sinh(z). "power" (Box and Cox, 1964): with
    w = 1 + power * z, sign(w) |w| ** (1 / power).
    """

    kind: str = "linear"
    shift: float = 0.0
    scale: float = 1.0
    power: float = 0.0

    @classmethod
    def standard(cls, y: Array) -> "OutputTransform":
        return cls("linear", float(y.mean()), float(rescaled(np.std, y)) or 1.0)

    @classmethod
    def box_cox(cls, y: Array, power: float = 0.0) -> "OutputTransform":
        """A log or a power of a response that keeps one sign."""
        scale = float(np.sign(y[0]) * np.exp(np.log(np.abs(y)).mean()))
        return cls("log", 0.0, scale) if abs(power) < 1e-6 else cls("power", 0.0, scale, power)

    @property
    def acts_by_factors(self) -> bool:
        """Whether it is nearer to a logarithm than to the response as it stands."""
        return self.kind == "log" or (self.kind == "power" and self.power < 0.5)

    @property
    def is_fitted(self) -> bool:
        """Whether it has a parameter that the runs chose."""
        return self.kind in ("power", "asinh") or (self.kind == "log" and bool(self.shift))

    def forward(self, y: Array) -> Array:
        ratio = (y - self.shift) / self.scale
        if self.kind == "linear":
            return ratio
        if self.kind == "asinh":
            return np.arcsinh(ratio)
        if self.kind == "log":
            return np.log(ratio)
        return np.expm1(self.power * np.log(ratio)) / self.power

    def inverse(self, z: Array) -> Array:
        if self.kind == "linear":
            return self.shift + self.scale * z
        z = np.clip(z, -LARGEST_EXPONENT, LARGEST_EXPONENT)
        if self.kind == "power":
            base = 1 + self.power * z
            return self.shift + self.scale * np.sign(base) * np.abs(base) ** (1 / self.power)
        return self.shift + self.scale * (np.exp(z) if self.kind == "log" else np.sinh(z))

    def spread(self, z: Array, deviation: Array) -> Array:
        """A standard deviation of z, in the units of the response."""
        if self.kind == "linear":
            return abs(self.scale) * deviation
        step = np.clip(deviation, 1e-6, 1.0)
        return np.abs(self.inverse(z + step) - self.inverse(z - step)) / (2 * step) * deviation

    def log_slope(self, y: Array) -> Array:
        """log |dz/dy|, which makes likelihoods under different transforms comparable."""
        ratio = (y - self.shift) / self.scale
        if self.kind == "linear":
            bend = np.zeros_like(y)
        elif self.kind == "asinh":
            bend = -0.5 * np.log1p(ratio**2)
        else:
            bend = (self.power - 1) * np.log(ratio)
        return bend - np.log(abs(self.scale))


def keeps_sign(y: Array) -> bool:
    return bool(y.min() > 0 or y.max() < 0)


@dataclass(frozen=True)
class Family:
    """The transform at each value of a parameter, with that parameter's range and prior."""

    transform: Callable[[float], OutputTransform]
    lower: float = 0.0
    upper: float = 0.0
    usual: float = 0.0
    deviation: float = 1.0

    @classmethod
    def only(cls, response: OutputTransform) -> "Family":
        return cls(lambda _: response)


def response_families(y: Array) -> list[Family]:
    return [powers(y) if keeps_sign(y) else signed_logs(y), shifted_logs(y)]


def powers(y: Array) -> Family:
    """From the log to the response as it stands. A negative power would put a pole in the box."""
    log = OutputTransform.box_cox(y)

    def transform(power: float) -> OutputTransform:
        return log if power < 1e-6 else replace(log, kind="power", power=power)

    return Family(transform, 0.0, 1.0, 0.3, 0.7)


def shifted_logs(y: Array) -> Family:
    """For a margin such as 1 - stress / limit: the log of the distance from just past its end."""
    side = 1.0 if np.sum(((y - y.mean()) / y.std()) ** 3) >= 0 else -1.0
    end, width = float(y.min() if side > 0 else y.max()), float(np.ptp(y))

    def transform(gap: float) -> OutputTransform:
        distance = side * max(width * exp(2 * gap), 1e-12 * abs(end))
        return OutputTransform("log", end - distance, distance)

    return Family(transform, -4.5, 1.5, 0.0, 1.5)


def signed_logs(y: Array) -> Family:
    """For a response that spans decades on both sides of zero."""
    width = float(np.ptp(y))
    return Family(lambda knee: OutputTransform("asinh", 0.0, width * exp(2 * knee)), -3.0, 1.0)

"""Transforms of a response along one parameter, which a fit then chooses."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import exp

import numpy as np

from surrogates.arrays import Array
from surrogates.response import Response, keeps_sign


@dataclass(frozen=True)
class Family:
    """The transform at each value of a parameter, with that parameter's range and prior."""

    transform: Callable[[float], Response]
    lower: float = 0.0
    upper: float = 0.0
    usual: float = 0.0
    deviation: float = 1.0

    @classmethod
    def only(cls, response: Response) -> "Family":
        return cls(lambda _: response)


def response_families(y: Array) -> list[Family]:
    return [powers(y) if keeps_sign(y) else signed_logs(y), shifted_logs(y)]


def powers(y: Array) -> Family:
    """From the log to the response as it stands. A negative power would put a pole in the box."""
    log = Response.box_cox(y)

    def transform(power: float) -> Response:
        return log if power < 1e-6 else replace(log, kind="power", power=power)

    return Family(transform, 0.0, 1.0, 0.3, 0.7)


def shifted_logs(y: Array) -> Family:
    """For a margin such as 1 - stress / limit: the log of the distance from just past its end."""
    side = 1.0 if np.sum(((y - y.mean()) / y.std()) ** 3) >= 0 else -1.0
    end, width = float(y.min() if side > 0 else y.max()), float(np.ptp(y))

    def transform(gap: float) -> Response:
        distance = side * max(width * exp(2 * gap), 1e-12 * abs(end))
        return Response("log", end - distance, distance)

    return Family(transform, -4.5, 1.5, 0.0, 1.5)


def signed_logs(y: Array) -> Family:
    """For a response that spans decades on both sides of zero."""
    width = float(np.ptp(y))
    return Family(lambda knee: Response("asinh", 0.0, width * exp(2 * knee)), -3.0, 1.0)

"""The keys that say how inputs scatter, and what they come to."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from designkit.errors import InputError, did_you_mean
from designkit.problem.scatter import (
    DISTRIBUTIONS,
    POSITIVE,
    Reliability,
    Scatter,
    Scattering,
    score_correlation,
)
from designkit.problem.variables import Variable, likely_range, space_of
from designkit.wording import listed

_DEVIATIONS_IN_A_TOLERANCE = 3
_OTHER_NAMES = {"gaussian": "normal", "truncatednormal": "truncated", "truncnorm": "truncated"}

Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]


def _amount(given: Any) -> tuple[float, bool]:
    """A positive number or percentage, and whether it is a share of the nominal value."""
    given = given.tolist() if hasattr(given, "tolist") else given
    percent = re.fullmatch(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*%\s*", str(given))
    if percent is None and (isinstance(given, bool) or not isinstance(given, int | float)):
        raise ValueError(f'give a number, or a percentage such as "3%", not {given!r}')
    size = float(percent[1]) / 100 if percent else float(given)
    if not 0 <= size < math.inf:
        raise ValueError(f"{given} must be finite and not negative. Give its size, without a sign")
    return size, percent is not None


Amount = Annotated[tuple[float, bool], BeforeValidator(_amount)]


class ScatterSpec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    distribution: str = "normal"
    std: Amount | None = None
    tolerance: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_deviation_alone(cls, given: Any) -> Any:
        if isinstance(given, dict | ScatterSpec):
            return given
        _amount(given)
        return {"std": given}

    @field_validator("distribution")
    @classmethod
    def _known(cls, name: str) -> str:
        plain = re.sub(r"[\s_-]", "", name.lower())
        if _OTHER_NAMES.get(plain, plain) not in DISTRIBUTIONS:
            raise ValueError(f'"{name}" is not a distribution.{did_you_mean(name, DISTRIBUTIONS)}')
        return _OTHER_NAMES.get(plain, plain)

    def scatter(self) -> Scatter | None:
        """None if it has no width."""
        is_cut = self.distribution == "truncated"
        if self.std is None and self.tolerance is None:
            raise InputError('give std or tolerance, as in std = 0.03 or std = "3%".')
        if self.std and self.tolerance and not is_cut:
            raise InputError('give either std or tolerance, or else distribution = "truncated".')
        if self.tolerance is None:
            assert self.std is not None
            return Scatter(self.distribution, *self.std) if self.std[0] else None
        reach, relative = self.tolerance
        if self.std and self.std[1] != relative:
            raise InputError("give std and tolerance both as numbers, or both as percentages.")
        deviations = math.sqrt(3) if self.distribution == "uniform" else _DEVIATIONS_IN_A_TOLERANCE
        std, cut = self.std[0] if self.std else reach / deviations, reach if is_cut else None
        return Scatter(self.distribution, std, relative, cut, cut) if reach and std else None


class ConditionSpec(ScatterSpec):
    """An input that scatters and that nobody chooses. `lower` and `upper` cut it off."""

    mean: Finite | None = None
    lower: Finite | None = None
    upper: Finite | None = None
    unit: str = ""
    previously: Finite | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_deviation_alone(cls, given: Any) -> Any:
        if not isinstance(given, dict | cls):
            raise ValueError("write it as { mean = 100, std = 15 }")
        return given


class ReliabilitySpec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    together: Finite | None = None
    each: Finite | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_share_alone(cls, given: Any) -> Any:
        if isinstance(given, str):
            raise ValueError(f"give a share such as 0.999, without quotes, not {given!r}")
        return given if isinstance(given, dict | cls) else {"together": given}

    @model_validator(mode="after")
    def _a_share(self) -> Self:
        shares = [share for share in (self.together, self.each) if share is not None]
        if len(shares) != 1:
            raise ValueError("give 0.999 for all the limits together, or { each = 0.999 }")
        if not 0 < shares[0] < 1:
            meant = f"{shares[0] / 100:.12g}" if 1 < shares[0] < 100 else "0.999"
            raise ValueError(f"{shares[0]:g} is not a share between 0 and 1. Write it as {meant}")
        return self

    def reliability(self) -> Reliability:
        return Reliability(self.each or self.together or 0.0, self.each is not None)


def with_scatter(variable: Variable, spec: ScatterSpec) -> Variable:
    if variable.is_text:
        raise InputError("labels cannot scatter. Leave out scatter.")
    if spec.distribution == "truncated" and spec.tolerance is None:
        raise InputError("give the tolerance at which it is cut off, as in tolerance = 0.1.")
    _refuse_not_positive(spec, variable.lower)
    return replace(variable, scatter=spec.scatter())


def condition_from(
    name: str, spec: ConditionSpec, unit: str, reliability: Reliability | None
) -> Variable:
    """A variable that searches hold at its mean, and whose bounds are its likely range."""
    mean, lower, upper = spec.mean, spec.lower, spec.upper
    if lower is not None and upper is not None and lower >= upper:
        raise InputError(f"lower ({lower:g}) is not below upper ({upper:g}). Swap them.")
    scatter: Scatter | None
    is_plain_range = spec.std is None and spec.tolerance is None and spec.distribution == "uniform"
    if is_plain_range and lower is not None and upper is not None:
        if mean is not None and not math.isclose(mean, (lower + upper) / 2):
            raise InputError(
                "a uniform condition's mean is half-way between its ends. Leave it out."
            )
        mean, scatter = (lower + upper) / 2, Scatter("uniform", (upper - lower) / math.sqrt(12))
    elif mean is None:
        raise InputError('give its mean, or distribution = "uniform" with lower and upper.')
    else:
        _refuse_not_positive(spec, mean)
        scatter = _cut_off(spec, mean)
        if not (lower is None or lower <= mean) or not (upper is None or mean <= upper):
            mean, scatter = _centred_on_what_is_left(scatter, mean)
    ends = (mean, mean) if scatter is None else likely_range(scatter, mean, mean, reliability)
    return Variable(
        name,
        *ends,
        unit=unit,
        baseline=mean,
        previously=spec.previously,
        fixed=mean,
        scatter=scatter,
        is_condition=True,
    )


def _cut_off(spec: ConditionSpec, mean: float) -> Scatter | None:
    scatter = spec.scatter()
    if scatter is None:
        return None
    if scatter.relative and not mean:
        raise InputError("a percentage of a mean of 0 is nothing. Give a number instead.")
    if (spec.lower, spec.upper) == (None, None):
        if spec.distribution == "truncated" and spec.tolerance is None:
            raise InputError("give where it is cut off: lower, upper or tolerance.")
        return scatter
    below = None if spec.lower is None else mean - spec.lower
    above = None if spec.upper is None else spec.upper - mean
    return Scatter(scatter.distribution, float(scatter.deviation(mean)), False, below, above)


def _centred_on_what_is_left(scatter: Scatter | None, mean: float) -> tuple[float, Scatter | None]:
    """A nominal value, and the scatter about it, for a condition whose mean is cut off."""
    if scatter is None:  # It has no width, so there is nothing to cut.
        return mean, None
    if not math.isfinite(nominal := scatter.mean_after_cut(mean)):
        raise InputError(
            f"a {scatter.distribution} distribution with mean {mean:g} and std {scatter.std:g} has "
            "no values between lower and upper. Move them nearer to the mean, or raise std."
        )
    return nominal, replace(scatter, offset=mean - nominal)


def _refuse_not_positive(spec: ScatterSpec, least: float) -> None:
    if spec.distribution in POSITIVE and least <= 0:
        raise InputError(
            f"a {spec.distribution} distribution needs nominal values above 0, not {least:g}. "
            "Raise them, or choose another distribution."
        )


def scattering_of(
    variables: Sequence[Variable],
    correlations: Sequence[tuple[str, str, float]],
    spelling: Callable[[str], str],
) -> Scattering:
    """The inputs that scatter. Correlations are matched at the middle of the variables' ranges."""
    scatters = {column: v.scatter for column, v in enumerate(variables) if v.scatter}
    columns, names = tuple(scatters), tuple(variables[column].name for column in scatters)
    pairs: dict[tuple[int, ...], float] = {}
    for *both, value in correlations:
        for name in (str(name) for name in both if spelling(str(name)) not in names):
            raise InputError(f'"{name}" is not an input that scatters.{did_you_mean(name, names)}')
        pair = tuple(sorted(names.index(spelling(str(name))) for name in both))
        if pair in pairs or pair[0] == pair[1]:
            raise InputError(f"{listed(both)}: give each pair of different inputs once.")
        if not -1 < value < 1:
            raise InputError(f"{listed(both)}: give a correlation between -1 and 1, not {value:g}.")
        own = [columns[position] for position in pair]
        middles = space_of(variables).middle[own].tolist()
        pairs[pair] = score_correlation([scatters[column] for column in own], middles, value)
    triples = tuple((one, other, value) for (one, other), value in pairs.items())
    scattering = Scattering(columns, names, tuple(scatters.values()), triples)
    if pairs and np.linalg.eigvalsh(scattering.correlation)[0] < 1e-10:
        raise InputError(
            "these cannot all hold at once: their matrix is not positive definite. A pair that is "
            "not listed has a correlation of 0. List the missing pairs, or weaken the others."
        )
    return scattering

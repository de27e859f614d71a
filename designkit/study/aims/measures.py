"""What is known of a quantity's unit, and of the plain factors that it has been multiplied by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from designkit.curves import units

_BY_HAND = 2e-3
"""A factor this close to a conversion is that conversion, as 9.8 and 9.81 are for gravity."""


@dataclass(frozen=True)
class Measure:
    """What is known of the unit of a number or a curve. A unit is "" where it is not known."""

    unit: str = ""
    x_unit: str = ""
    is_curve: bool = False
    is_of_curves: bool = False
    """Whether any curve goes into it. The units of other numbers count only beside such a one."""
    varies: bool = False
    """Whether a curve of the runs goes into it. Its units then win over those of a test."""
    factors: tuple[float, ...] = ()
    """The constants by which it has been multiplied since it was in `unit`."""
    is_scaled: bool = False
    """Whether it has been multiplied by anything that is not taken from a curve."""
    is_quotient: bool = False
    is_shifted: bool = False
    """Whether a plain number has been added, after which a temperature may be a rise in one."""
    converted_by: float = 1.0
    """For a clip, the factor that brought it to g. A study may apply that by hand as well."""
    value: float | None = None
    """Its value, if it is made of plain numbers alone."""

    @property
    def label(self) -> str:
        return "" if self.is_scaled else self.unit


def is_exactly(factors: Sequence[float], conversion: float) -> bool:
    """Whether one of these factors, or their product, is the conversion."""
    return any(abs(each / conversion - 1) < _BY_HAND for each in (math.prod(factors), *factors))


def is_nearer(factor: float, conversion: float) -> bool:
    """Whether a factor is nearer to a conversion than to 1, in ratio."""
    return factor > 0 and abs(math.log(factor / conversion)) < abs(math.log(factor))


def may_be_conversion(factors: Sequence[float], conversion: float) -> bool:
    """Whether these factors come too near to a conversion to be taken for a margin or a mean."""
    if is_exactly(factors, conversion):
        return True
    wanted, total = math.log(conversion), sum(map(math.log, factors))
    is_near = abs(wanted) > math.log(6) and abs(total - wanted) < math.log(1.2)
    return is_near or total * math.copysign(1, wanted) > math.log(200)


def raised(measure: Measure, power: float) -> Measure:
    """The measure of a power."""
    if power == 1:
        return measure
    with np.errstate(all="ignore"):
        value = None if measure.value is None else float(np.power(measure.value, float(power)))
        factors = np.power(measure.factors, float(power))
    kept = tuple(float(each) for each in factors if 0 < each < math.inf)
    return replace(measure, unit=units.product((measure.unit, power)), factors=kept, value=value)


def multiplied(one: Measure, other: Measure) -> Measure:
    """The measure of a product."""
    if one.unit and other.unit:
        return Measure(
            units.product((one.unit, 1), (other.unit, 1)),
            factors=one.factors + other.factors,
            is_scaled=any(each.is_scaled or not each.is_of_curves for each in (one, other)),
            is_quotient=True,
        )
    stated, plain = (one, other) if one.unit else (other, one)
    size = math.nan if plain.value is None else abs(plain.value)
    if not stated.unit or size == 1:
        return replace(stated, value=None)
    factors = (*stated.factors, size) if 0 < size < math.inf else stated.factors
    return replace(stated, factors=factors, is_scaled=True)

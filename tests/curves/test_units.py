"""The sizes of units, from SciPy's constants."""

import pytest
from scipy import constants

from designkit.curves.units import conversion, product


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("g", "m/s^2", constants.g),
        ("G's", "m/(s*s)", constants.g),
        ("mm/ms²", "g", 1000 / constants.g),
        ("m s^-2", "mm/s2", 1000),
        ("ms-2", "g", 1 / constants.g),
        ("g", "kg", 1e-3),
        ("t/mm^3", "g/cm³", 1e9),
        ("KN", "lbf", 1000 / constants.lbf),
        ("lbs", "N", constants.lbf),
        ("N/mm2", "ksi", 1e3 / constants.psi),
        ("Mpa", "bar", 10),
        ("Nm", "kN·mm", 1),
        ("Nmm", "J", 1e-3),
        ("cm/µs", "m/s", 1e4),
        ("km/h", "mph", constants.kmh / constants.mph),
        ("microseconds", "msec", 1e-3),
        ("MS", "s", 1e-3),
        ("GHz", "Hz", 1e9),
        ("Hz", "rad/s", 2 * constants.pi),
        ("rpm", "Hz", 1 / 60),
        ("1/min", "rpm", 1),
        ("°", "rad", constants.degree),
        ("%", "mm/mm", 0.01),
        ("µm/m", "%", 1e-4),
        ("W/m K", "mW/(mm·K)", 1),
        ("Δ°F", "K", 5 / 9),
        ("dB", "dB", 1),
        ("counts/ms", "counts/s", 1000),
    ],
)
def test_sizes(unit, wanted, factor):
    assert conversion(unit, wanted) == pytest.approx((factor, 0), rel=1e-9)


@pytest.mark.parametrize(("unit", "scale"), [("°C", "C"), ("deg F", "F"), ("C", "C")])
def test_temperatures_have_an_offset(unit, scale):
    factor, offset = conversion(unit, "K")
    assert 50 * factor + offset == pytest.approx(constants.convert_temperature(50, scale, "K"))


@pytest.mark.parametrize(
    ("unit", "wanted"),
    [("kN", "mm"), ("g", "N"), ("dB", "%"), ("rad", "%"), ("ton", "kg"), ("m^9^9^9", "m")],
)
def test_other_dimensions_and_doubtful_units_are_not_converted(unit, wanted):
    assert conversion(unit, wanted) is None


def test_products():
    assert product(("kN", 1), ("mm", 1)) == "kN·mm"
    assert product((product(("mm/ms²", 2)), 0.5)) == "mm/ms^2"
    assert product(("m/s", 1), ("s", 1)) == "m"
    assert product(("kN", 1), ("", 1)) == ""

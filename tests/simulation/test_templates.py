import pytest
from hypothesis import given
from hypothesis import strategies as st

from designkit.errors import InputError, SimulationError
from designkit.simulation.templates import field, fill, placeholders


@pytest.mark.parametrize(
    ("value", "form", "text"),
    [
        (1.8, "", "1.8"),
        (2.0, "", "2.0"),
        (4, "", "4"),
        (1e-7, "", "1.0E-7"),
        (2.0, "8", "     2.0"),
        (2.0, "<8", "2.0     "),
        (4, "8", "       4"),
        (4, "8.1f", "     4.0"),
        (4.0, "5d", "    4"),
        (1 / 3, "8", "0.333333"),
        (-2 / 3, "10", "-0.6666667"),
        (7.85123456e-9, "8", "7.851E-9"),
        (210_000_000_000.0, "8", "  2.1E11"),
        (99_999_999.9, "8", "   1.0E8"),
        (1234.5678, "12.4E", "  1.2346E+03"),
        ("steel", "8", "steel   "),
        ("steel", ">8", "   steel"),
    ],
)
def test_a_field_is_written_as_a_deck_needs_it(value, form, text):
    assert field(value, form) == text


@given(st.floats(1e-9, 1e9), st.sampled_from([-1, 1]), st.sampled_from([8, 10, 16, 20]))
def test_a_real_fills_its_width_has_a_point_and_reads_back(size, sign, width):
    text = field(sign * size, str(width))
    assert len(text) == width
    assert "." in text
    assert float(text) == pytest.approx(sign * size, rel=max(5 * 10.0 ** (5 - width), 1e-15))


def test_a_free_number_fits_the_20_characters_that_calculix_reads():
    text = field(-1.2345678901234567e-05, "")
    assert len(text) <= 20
    assert float(text) == pytest.approx(-1.2345678901234567e-05, rel=1e-14)


@pytest.mark.parametrize(
    ("value", "form"),
    [(12345.678, "6.2f"), (123456789, "8"), ("aluminium", "8"), (2.5, "4d"), (1.234e-9, "6")],
)
def test_a_value_that_does_not_fit_fails_with_its_line(value, form):
    with pytest.raises(SimulationError, match=r"deck.k, line 2, \{\{t:"):
        fill("*PART\n{{t:" + form + "}}\n", {"t": value}, "deck.k")


def test_other_braces_and_odd_names_are_left_alone():
    text = '{"a": {"b": {{ wall t }}}} ${HOME} {{"{{"}}1 2}} {{`wall t`:5}} {{a:b}}'
    values = {"wall t": 1.5, "a:b": 2}
    assert len(list(placeholders(text, values, "t"))) == 3
    assert fill(text, values, "t") == '{"a": {"b": 1.5}} ${HOME} {{1 2}}   1.5 2'


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("{{t_rial}}", 'Did you mean "t_rail"'),
        ("{{t_rail / 2}}", r"under \[formulas\]"),
        ("{{t_rail:F8.3}}", "is not a format"),
        ("{{t_rail:10,.2f}}", "is not a format"),
        ("{{t_rail:10}, 2", "lacks its closing"),
        ("{{t_rail", "lacks its closing"),
    ],
)
def test_a_faulty_placeholder_is_refused_with_its_line(line, message):
    with pytest.raises(InputError, match=f"deck.k, line 3: .*{message}"):
        list(placeholders(f"a\r\nb\r\n{line}\r\n", ["t_rail"], "deck.k"))

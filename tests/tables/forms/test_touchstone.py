import pytest

from designkit import InputError

TWO_PORT = "1.5 0.1 11 0.01 21 0.3 12 0.4 22\n2.5 0.5 13 10 23 0.7 14 0.8 24 ! last\n"
NOISE = "! noise\n1.5 0.7 0.6 70 0.4\n2.5 0.9 0.5 80 0.3\n"


def version_2(ports, data, *keywords):
    lines = ["[Version] 2.0", "# Hz S RI R 50", f"[Number of Ports] {ports}", *keywords]
    return "\n".join([*lines, "[Network Data]", data, "[End]", ""])


@pytest.mark.parametrize(
    ("options", "unit", "first", "magnitude"),
    [
        ("# MHZ S DB R 50", "MHz", "S11_dB", 10**0.15),
        ("# r 75 ri khz z", "kHz", "Z11_re", 5),
        ("#", "GHz", "S11_mag", 3),
    ],
)
def test_the_option_line_gives_names_and_units(
    table_with, numbers, options, unit, first, magnitude
):
    table = table_with(f'! a "chip\n{options}\n1 3 4 ! one\n! Gamma 0 1\n2 3 4\n', name="a.S1P")
    assert (table.column("Frequency").unit, table.columns[1].name) == (unit, first)
    assert numbers(table, f"{first[:3]}_mag") == pytest.approx([magnitude] * 2)


def test_two_ports_are_written_by_column_and_noise_is_a_table_of_its_own(table_with, numbers):
    text = f"# GHz S MA R 50\n{TWO_PORT}{NOISE}"
    table = table_with(text, 1, 4, name="amp.s2p")
    assert (numbers(table, "S21_angle"), numbers(table, "S12_angle")) == ([21, 23], [12, 14])
    assert numbers(table, "S21_dB") == pytest.approx([-40, 20])
    assert (table.column("S21_dB").unit, table.column("S21_angle").unit) == ("dB", "deg")
    assert numbers(table_with(text, 1, "NFmin", name="amp.s2p"), "NFmin") == [0.7, 0.9]


@pytest.mark.parametrize("name", ["tee.s3p", "tee.txt"])
def test_more_ports_are_written_by_row_over_several_lines(table_with, numbers, name):
    matrix = "11 0 12 0 13 0\n 21 0 22 0 23 0\n! between\n 31 0 32 0 33 0\n"
    table = table_with(f"# Hz S RI R 50\n5 {matrix}6 {matrix}", name=name)
    assert (numbers(table, "freq"), numbers(table, "S23_re")) == ([5, 6], [23, 23])


def test_the_names_in_a_comment_find_their_columns(table_with, numbers):
    table = table_with("# Hz S RI R 50\n!Freq real imag\n1 3 4\n", name="a.s1p")
    assert numbers(table, "imag") == [4]


def test_the_keywords_of_version_2(table_with, numbers):
    order = version_2(
        2, "5 11 0 12\n0 21 0 22 0", "[Two-Port Data Order] 12_21", "[Reference]\n5 7"
    )
    assert numbers(table_with(order), "S12_re") == [12]
    lower = version_2(3, "5 11 0\n21 0 22 0\n31 0 32 0 33 0", "[Matrix Format] Lower")
    assert numbers(table_with(lower), "S32_re") == [32]
    mixed = version_2(2, "5 1 0 2 0 3 0 4 0", "[Mixed-Mode Order] D1,2 C1,2")
    assert numbers(table_with(mixed), "S_C1,2_C1,2_re") == [4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"#\n{TWO_PORT}3.5 0.1 11\n", "line 4: this frequency has 3 numbers"),
        ("#\n1 2 3\n4 5 6\n7 8 9\n", "line 2: this frequency has 3 numbers, but a 2-port"),
        (f"#\n{TWO_PORT}".replace("0.7", "O.7"), 'line 3: "O.7" is not a number'),
        (version_2(1, "5 1 0", "[Number of Frequencies] 2"), "states 2 frequencies, but has 1"),
        ("! empty\n#\n", "line 2: no frequencies follow"),
    ],
)
def test_a_damaged_file_is_refused(table_with, text, message):
    with pytest.raises(InputError, match=message):
        table_with(text, name="amp.s2p")


def test_a_header_of_like_letters_is_no_option_line(read, numbers):
    assert numbers(read("# s y z\n1.5 2 3\n2.5 4 5\n"), "y") == [2, 4]

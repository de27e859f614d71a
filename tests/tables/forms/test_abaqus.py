import pytest

from designkit import InputError


def report(names, *rows, align=">"):
    """A table with columns 19 wide, whose names wrap after 17 characters."""
    parts = [[name[i : i + 17] for i in range(0, len(name), 17)] for name in ["X", *names]]
    height = max(map(len, parts))
    head = zip(*([""] * (height - len(each)) + each for each in parts), strict=True)
    lines = ["".join(f"  {cell:{align}17}" for cell in line) for line in head]
    body = ["".join(f"  {cell:{align}17}" for cell in row.split()) for row in rows]
    return "\n".join(["", *lines, "", *body, "", "", ""])


FORCE = report(["RF2"], "0. 0.", "250.E-03 1.5E+03", "1. -12.5E+03")
ENERGY = report(["ALLIE", "ALLKE", "ALLAE"], "0. 0. 0. 0.", "500.E-03 4. 2. 1.", "1. 9. 3. 2.")
NAMES = [
    "U:U2 PI: PUNCH-1 N: 7",
    "RF",
    "Reaction force: RF2 PI: rootAssembly Node 1 in NSET RP",
    "S:Mises PI: BEAM 1 E: 12 IP: 1",
    "RF:RF1 PI: ASSEMB 12",
]


def test_a_heading_finds_its_table_and_a_number_means_the_first(table_with, numbers):
    assert numbers(table_with(FORCE + ENERGY, 1, 2), "RF2") == [0, 1500, -12500]
    assert numbers(table_with(FORCE + ENERGY, "X", "ALLKE"), "X") == [0, 0.5, 1]
    assert numbers(table_with(ENERGY + FORCE, 1, "rf2"), "X") == [0, 0.25, 1]
    with pytest.raises(InputError, match=r'no column "ALLKF"\. Did you mean "ALLKE"'):
        table_with(FORCE + ENERGY, 1, "ALLKF")


def test_samples_are_never_one_of_several_tables(read):
    with pytest.raises(InputError, match=r"several tables, at line 2 .* and line 10 .*--header"):
        read(FORCE + ENERGY)


@pytest.mark.parametrize("y", ["RF2", 2])
def test_a_stale_table_is_not_taken(table_with, numbers, y):
    again = FORCE.replace("1.5E+03", "1.7E+03")
    assert len(table_with(FORCE + ENERGY + FORCE, 1, y)) == 3
    with pytest.raises(InputError, match=r"line 2 .* and line 18 .* the last is the newest"):
        table_with(FORCE + ENERGY + again, 1, y)
    assert numbers(table_with(FORCE + ENERGY + again, 1, y, header=18), "RF2")[1] == 1700


@pytest.mark.parametrize("align", ">^")
def test_wrapped_names_are_joined(table_with, numbers, align):
    text = FORCE + report(NAMES, "0. 1. 2. 3. 4. 5.", "1. 10. 20. 30. 40. 50.", align=align)
    if align == "^":
        text = text[len(FORCE) :]
    for number, name in enumerate(NAMES, 1):
        table = table_with(text, "X", name)
        assert numbers(table, name) == [number, 10 * number]
    assert table.columns[1].name == NAMES[0]


def test_no_value_marks_a_point_that_a_curve_does_not_have(read):
    table = read(report(["A", "B"], "0. NoValue NoValue", "1. 5. NoValue", "2. NoValue 6."))
    assert table.present(table.column("A")).tolist() == [False, True, False]


def test_statistics_and_field_reports_are_no_rows(table_with, numbers):
    foot = "   TOTAL  -11.E+03\n\n   MAXIMUM  1.5E+03\n   AT X =  250.E-03\n   MINIMUM  -12.5E+03\n"
    field = "****\nField Output Report, written today\n\n Node Label  U.U1\n----\n  7  0.5\n"
    text = field + FORCE + foot + field + ENERGY + foot
    table = table_with(text, 1, 2)
    assert (numbers(table, "RF2"), table.skipped) == ([0, 1500, -12500], ())
    assert len(table_with(text, 1, "ALLIE")) == 3


def test_a_damaged_row_does_not_end_the_table_in_silence(table_with, numbers):
    table = table_with(FORCE.rstrip() + "\n        *****     7.\n", 1, 2)
    assert numbers(table, "X") == [0, 0.25, 1, None]

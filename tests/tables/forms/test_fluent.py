import pytest

from designkit import InputError


def report(names, *rows):
    quoted = " ".join(f'"{name}"' for name in names)
    return f'"r-file"\n"{names[0]}" "{names[1]} etc.."\n({quoted})\n' + "\n".join([*rows, ""])


TRANSIENT = ["Time Step", "outlet temp", "flow(in)", "flow-time"]
FIRST = report(TRANSIENT, "1 290.5 7 0.25", "2 295.5 8 0.5", "3 297.5 9 0.75")


def test_each_name_stays_over_its_column(read):
    table = read(FIRST)
    assert [(column.name, column.unit) for column in table.columns] == [
        ("Time Step", ""),
        ("outlet temp", ""),
        ("flow(in)", ""),  # A surface, not inches.
        ("flow-time", "s"),
    ]
    assert [values.numbers[-1] for values in table.values.values()] == [3, 297.5, 9, 0.75]
    assert (table.warnings, table.skipped) == ((), ())


@pytest.mark.parametrize("header", [None, 3])
def test_a_steady_report(read, numbers, header):
    table = read(report(["Iteration", "cd"], "1 0.5", "2 0.25"), header=header)
    assert (numbers(table, "Iteration"), numbers(table, "cd")) == ([1, 2], [0.5, 0.25])


def test_a_restart_is_joined_by_heading(read, numbers):
    table = read(FIRST + report(["Time Step", "lift", "outlet temp"], "4 60 299.5"))
    assert numbers(table, "outlet temp") == [290.5, 295.5, 297.5, 299.5]
    assert numbers(table, "lift") == [None, None, None, 60]
    assert table.present(table.column("lift")).tolist() == [False, False, False, True]
    assert not table.restart_warnings(table.columns[0])


def test_a_restart_from_an_earlier_step_is_doubted(read):
    table = read(FIRST + report(TRANSIENT, "2 296.5 8 0.5"))
    assert "line 9: the headings come again" in table.restart_warnings(table.columns[0])[0]


def test_time_steps_do_not_continue_iterations(table_with, numbers):
    text = report(["Iteration", "outlet temp"], "1 280.5", "2 285.5") + FIRST
    assert numbers(table_with(text, "flow-time", "outlet temp"), "outlet temp")[0] == 290.5
    with pytest.raises(InputError, match="several tables"):
        table_with(text, 1, "outlet temp")


def test_a_cut_row_is_refused(read):
    with pytest.raises(InputError, match="line 7: the file ends after 2 of 4 cells"):
        read(FIRST + "4 29")


AXES = '(title "Static Pressure")\n(labels "Position" "Static Pressure")\n\n'
UPPER = '((xy/key/label "upper wall")\n0\t12.5\n0.5\t-3\n)\n\n'
LOWER = '((xy/key/label "lower")\n0\t7.5\n0.25\t6\n1\t2\n)\n'


def test_an_xy_plot_of_one_curve(read, numbers):
    table = read(AXES + UPPER)
    assert numbers(table, "Position") == [0, 0.5]
    assert numbers(table, "Static Pressure") == numbers(table, "upper wall") == [12.5, -3]


def test_the_curves_of_an_xy_plot_go_by_their_labels(table_with, numbers):
    text = AXES + UPPER + LOWER
    assert numbers(table_with(text, "Position", "lower"), "lower") == [7.5, 6, 2]
    with pytest.raises(InputError, match=r"line 4 \(Position and upper wall\) and line 9"):
        table_with(text, "Position", "Static Pressure")
    with pytest.raises(InputError, match=r"line 9: .* cut off"):
        table_with(text.removesuffix(")\n"), 1, 2)

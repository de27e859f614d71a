"""Curves from files, as solvers and rigs write them."""

import math
import os
from pathlib import Path

import numpy as np
import pytest

from designkit.curves.reading import read_long_table, read_points
from designkit.curves.spec import CurveSpec
from designkit.errors import InputError


@pytest.fixture
def read(tmp_path):
    def read(content, name="curve.txt", **keys):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(CurveSpec(file=name, **keys), tmp_path / name)

    return read


def pairs(points):
    return list(zip(points.x.tolist(), points.y.tolist(), strict=True))


@pytest.mark.parametrize(
    ("head", "units"),
    [
        ("Time [ms],Force [kN]", ("ms", "kN")),
        ("Time (s),Force (kN)", ("s", "kN")),
        ("t(s),ax(g)", ("s", "g")),
        ("time (msec),a (g)", ("msec", "g")),
        ("time (s),a (m/s^2)", ("s", "m/s^2")),
        ("time (s),a (m/(s*s))", ("s", "m/(s*s)")),
        ("time [ms],a (mm/ms²)", ("ms", "mm/ms²")),
        ("Zeit in s,Kraft in N", ("s", "N")),
        ("time,a\ns,g", ("s", "g")),
        ("time,a\nms,m/(s*s)", ("ms", "m/(s*s)")),
        ("time,a\n(ms),[mm/ms²]", ("ms", "mm/ms²")),
        ("t,f(t)", ("", "")),
        ("t,max(K)", ("", "")),
    ],
)
def test_units_arrive_as_written_and_names_find_their_columns(read, head, units):
    text = f"{head}\n0.5,3.5\n1.5,7.5\n2.5,4.5\n"
    points = read(text)
    assert (points.x_unit, points.y_unit, points.notes) == (*units, ())
    assert pairs(read(text, x=points.y_name, y=points.x_name))[0] == (3.5, 0.5)


def test_columns_without_headings_have_no_names(read):
    points = read("0.5 3\n1.5 7\n2.5 4\n")
    assert (points.x_name, points.y_name, points.notes) == ("", "", ())


def test_columns_with_one_heading_get_names_that_tell_them_apart(read):
    text = "t,F,F\n0.5,1,5\n1.5,2,6\n"
    assert read(text, x=1, y=read(text, x=1, y=3).y_name).y.tolist() == [5, 6]


def test_rows_keep_their_order(read):
    path = [(0, 0), (2, 8), (2, 3), (4, 9), (1, 2), (-1, -4), (0, 0)]
    assert pairs(read("u,F\n" + "".join(f"{u},{force}\n" for u, force in path))) == path


def test_a_loop_that_ends_at_its_centre_is_not_taken_for_a_row_of_means(read):
    path = [(1, 10), (2, 30), (4, 60), (7, 70), (6, 50), (5, 20), (3, 40), (4, 40)]
    points = read("u,F\n" + "".join(f"{u},{force}\n" for u, force in path))
    assert (pairs(points), points.notes) == (path, ())


def test_a_point_that_a_curve_does_not_have_is_dropped_but_an_empty_cell_stays(read):
    points = read("t,F\n0.5,1\n1.5,NoValue\n2.5,\n3.5,4\n")
    assert points.x.tolist() == [0.5, 2.5, 3.5]
    assert math.isnan(points.y[1])


def test_a_long_table_keeps_each_run_in_order(tmp_path):
    path = tmp_path / "all.csv"
    head = "run,u [mm],F [N]\n"
    path.write_text(f"{head}1,0,0\n1,2,5\n1,3,NoValue\n{head}2,0,1\n2,3,4\n1,1,2\n")
    curves = read_long_table(CurveSpec(file="all.csv", run="run"), path)
    assert pairs(curves["1"]) == [(0, 0), (2, 5), (1, 2)]
    assert curves["2"][2:] == ("mm", "N", "u", "F", ())


def test_a_guessed_code_page_is_a_note_that_names_no_file(read):
    (note,) = read("Čas;Napětí\n0,5;3\n1,5;7\n".encode("cp1250"), y="Napětí").notes
    assert note.startswith("The file does not state its encoding and was read as cp1250")
    assert note.endswith('give encoding = "NAME" in the curve\'s entry.')


@pytest.mark.parametrize(("heading", "page"), [("Pręt", "cp1250"), ("Jõud", "cp1252")])
def test_a_heading_that_is_asked_for_settles_the_code_page(read, heading, page):
    points = read(f"t;{heading}\n0,5;3\n1,5;7\n".encode(page), y=heading)
    assert (points.y_name, points.notes) == (heading, ())


def test_a_doubt_about_another_column_is_no_note(read):
    text = "t;F;count\n0,5;3,5;1.234\n1,5;7,5;2.345\n"
    assert read(text, x="t", y="F").notes == ()
    assert read(text, x="t", y="count").notes[0].startswith('Column "count": "1.234" was read')


def test_a_row_that_cannot_be_read_is_a_note(read):
    (note,) = read("t u F\n0.5 1 2\n1.5 7\n2.5 3 4\n3.5 5 6\n", x="t", y="F").notes
    assert note.startswith("Line 3: fewer cells than headings")


def test_a_header_that_comes_again_is_a_note_only_where_x_falls_back(read):
    first = "t,F\n0.5,1\n1.5,2\n"
    assert read(first + "t,F\n2.5,3\n3.5,4\n").notes == ()
    assert "t goes back from 1.5 to 0.5" in read(first + first).notes[0]


def test_an_error_names_the_key_of_the_curve(read):
    with pytest.raises(InputError, match='decimal = "comma" or "point" in the curve\'s entry'):
        read("t;F\n1;1,234\n2;2,345\n")


NARROW = "time,force\n0.5,10\n1.5,30\n2.5,20\n"
WIDE = "time,a,b,c,d\n0.5,1,2,3,4\n1.5,5,6,7,8\n2.5,9,10,11,12\n3.5,13,14,15,16\n"
STACKED = {
    "narrow first": f"{NARROW}\n{WIDE}",
    "wide first": f"{WIDE}\n{NARROW}",
    "titles": f"Step 1\n{NARROW}\nStep 2\n{WIDE}",
    "spaces": f"{NARROW}\n{WIDE}".replace(",", "  "),
    "comments": f"# {NARROW}# {WIDE}".replace(",", " "),
    "a gap in the first row": f"{NARROW}\n{WIDE}".replace("0.5,1,2,3,4", "0.5,,,3,"),
    "units": f"{NARROW}\n{WIDE}".replace("force\n", "force\ns,kN\n"),
}


@pytest.mark.parametrize("text", STACKED.values(), ids=STACKED)
def test_a_heading_finds_its_table_among_several(read, text):
    assert read(text, x="time", y="force").y.tolist() == [10, 30, 20]
    assert read(text, x=1, y="c").y.tolist() == [3, 7, 11, 15]
    with pytest.raises(InputError, match=r"several tables, at line \d .* and line \d"):
        read(text, x=1, y=2)
    with pytest.raises(InputError, match='"a" and "force" in different tables'):
        read(text, x="a", y="force")


def test_a_summary_above_a_rig_s_readings_is_not_the_curve(read):
    text = f"Results\n,Peak,Modulus\n,(N),(MPa)\n1,55.5,210\n2,56.5,211\n\n{NARROW}"
    assert read(text, y="force").y.tolist() == [10, 30, 20]
    assert read(f"width,depth\n10,2\n\n{WIDE}", x=1, y=2).y_name == "a"


def test_a_first_table_with_another_separator_is_no_title(read):
    with pytest.raises(InputError, match="line 6: a second table"):
        read(f"{NARROW}\n{WIDE.replace(',', ';')}", x=1, y=2)


def test_a_header_picks_one_of_several_tables(read):
    assert read(STACKED["spaces"], header=1).y.tolist() == [10, 30, 20]
    assert read(STACKED["spaces"], header=6, x=1, y=2).y.tolist() == [1, 5, 9, 13]


def test_a_large_report_is_read_as_a_small_one_is(read):
    rows = "".join(f"{step} {step * 2.5} {step / 8}\n" for step in range(2000))
    points = read(f'"r"\n"Time Step" "a etc.."\n("Time Step" "a" "flow-time")\n{rows}', x=3, y="a")
    assert np.array_equal(points.y, 20 * points.x)


@pytest.mark.parametrize(
    ("files", "x", "y"),
    [
        ("lattice/2020113*/*.dat", "lambda", "P11"),
        ("flyer_plate/Results/*_000?_*", "Time", "velocity"),
        ("flyer_plate/ofhc*", 1, 2),
    ],
)
def test_ordinary_files_get_no_note(files, x, y):
    folder = os.environ.get("DESIGNKIT_DATA") or pytest.skip("DESIGNKIT_DATA is not set")
    paths = sorted(Path(folder).glob(files))
    assert paths
    assert not any(read_points(CurveSpec(file="f", x=x, y=y), path).notes for path in paths)

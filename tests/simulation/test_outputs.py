import pytest

from designkit.errors import SimulationError
from designkit.simulation.outputs import read_responses, trace_responses
from designkit.simulation.spec import SimulationSpec

STRESS = r"stress = (\S+)"
CALCULIX = """
 forces (fx,fy,fz) for set FIXED and time  0.1000000E+01

         1  9.000000E+02  0.000000E+00  5.000000E+02

 displacements (vx,vy,vz) for set TIP and time  0.1000000E+01

        41  1.200000E-03  0.000000E+00 -4.250000E-01
        42  1.300000E-03  0.000000E+00  1.000000E-01
"""


@pytest.fixture
def read(tmp_path):
    def read(content, file="out.txt", **how):
        (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        spec = SimulationSpec(command=["solver"], responses={"s": {"file": file, **how}})
        return read_responses(spec, tmp_path, ["s"])["s"]

    return read


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12.5", 12.5),
        ("-.5", -0.5),
        ("+3.", 3),
        ("1.25D+02", 125),
        ("0.125-101", 0.125e-101),
        ("1.5+3", 1500),
        ("−2.5", -2.5),
    ],
)
def test_numbers_as_fortran_and_nastran_write_them(read, text, value):
    assert read(f"stress = {text}\n", pattern=STRESS) == value


@pytest.mark.parametrize(
    "text", ["NaN", "-Infinity", "1.#QNAN", "********", "12,5", "1_0", "1e999", "12-3", "1.5E+"]
)
def test_rubbish_is_never_a_number(read, text):
    with pytest.raises(SimulationError, match=r'"s" in out\.txt'):
        read(f"stress = {text}\n", pattern=STRESS)


@pytest.mark.parametrize("text", ["1.5E+03", "-1.5", "12,5", "1,234.5", "1 234,5", "1.234,5"])
def test_a_pattern_that_takes_part_of_a_number_is_refused(read, text):
    with pytest.raises(SimulationError, match="takes only"):
        read(f"stress = {text} MPa\n", pattern=r"stress.*?([\d.]+)")


@pytest.mark.parametrize(
    ("text", "pattern", "value"),
    [
        ("1.0000E+00-2.5000E+01", r"^.{10}(.{11})", -25),
        ("1.00000E+002.50000E+01", r"^.{11}(.{11})", 25),
        ("41,12,7", r"^41,(\d+),", 12),
        ("41,125.5,7", r"^41,([\d.]+)", 125.5),
        ("mode-3 is 12.5.", r"is (\d+\.\d+)", 12.5),
        ("node 7 125.5", r"node 7 (\S+)", 125.5),
    ],
)
def test_a_whole_number_may_touch_its_neighbours(read, text, pattern, value):
    assert read(text, pattern=pattern) == value


@pytest.mark.parametrize(
    ("take", "value"),
    [("first", 2), ("last", 1), ("min", -6), ("max", 2), ("absmax", 6), ("sum", -3), ("mean", -1)],
)
def test_take_says_which_value_counts(read, take, value):
    assert read("stress = 2\nstress = -6\nstress = 1\n", pattern=STRESS, take=take) == value


@pytest.mark.parametrize("wanted", ["s", "s_2"])
def test_take_each_gives_a_list_as_its_members(tmp_path, wanted):
    (tmp_path / "out").write_text("stress = 2\nstress = -6\n")
    how = {"file": "out", "pattern": STRESS, "take": "each", "scale": 2}
    spec = SimulationSpec(command=["solver"], responses={"s": how})
    assert read_responses(spec, tmp_path, [wanted]) == {"s_1": 4, "s_2": -12}
    with pytest.raises(SimulationError, match="has 2 members"):
        read_responses(spec, tmp_path, ["s_3"])


def test_a_padded_line_is_not_passed_over(read):
    assert read("1 2.0\n2 9.0   \n", pattern=r"^\d (\S+)$", take="max") == 9


def test_json_in_a_japanese_code_page(read):
    assert read('{"name": "ソルバーの結果を表示します", "s": 2}'.encode("cp932"), "r.json") == 2


def test_a_csv_row_that_may_be_a_total_is_not_dropped_unseen(read):
    with pytest.raises(SimulationError, match="line 5 is a summary"):
        read("part,s\n1,1.5\n2,2.5\n3,1.0\nTotal,5.0\n", "r.csv", take="last")


def test_several_values_are_not_chosen_from_unasked(read):
    with pytest.raises(SimulationError, match="2 values, from 1 to 2"):
        read("stress = 2\nstress = 1\n", pattern=STRESS)


def test_a_maximum_does_not_skip_a_diverged_value(read):
    with pytest.raises(SimulationError, match="NaN"):
        read("stress = 2\nstress = NaN\n", pattern=STRESS, take="max")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_section_of_a_calculix_listing_in_any_encoding(read, encoding, line_end):
    content = ("20 °C" + CALCULIX).replace("\n", line_end).encode(encoding)
    how = {"section": "displacements", "pattern": r"^ +\d+ .* (\S+)$", "take": "absmax"}
    assert read(content, **how, scale=1000) == 425


@pytest.mark.parametrize(
    ("key", "take", "value"),
    [("a.b", None, 1.5), ("x.y", None, 7), ("modes.0.f", None, 90), ("modes.f", "max", 240)],
)
def test_json_keys(read, key, take, value):
    text = '{"a": {"b": 1.5}, "x.y": "7", "modes": [{"f": 90}, {"f": 240}]}'
    assert read(text, "r.json", key=key, take=take) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"s": NaN}', "not a finite number"),
        ('{"s": null}', "not a finite number"),
        ('{"s": true}', "not a finite number"),
        ('{"s": []}', "no value"),
        ('{"s": 1, "s": 2}', "2 values"),
        ('{"S": 1}', 'Did you mean "S"'),
        ('{"s": 1', "not JSON"),
        ("", "not JSON"),
        pytest.param("[" * 100_000, "not JSON", id="deep"),
        (b"\x00\xff\x81rubbish", "not JSON"),
    ],
)
def test_faulty_json_says_what_is_wrong(read, text, message):
    with pytest.raises(SimulationError, match=message):
        read(text, "r.json")


def test_json_among_printed_lines(read):
    assert read('Solving\n{"s": 1}\n{\n "s": 2\n}\nDone\n', "designkit.log") == 2


@pytest.mark.parametrize(
    "text", ["time,s\n0.0,1.5\n0.1,-3.25\n", "time;s [MPa]\r\n0,0;1,5\r\n0,1;-3,25\r\n"]
)
def test_a_csv_column(read, text):
    assert read(text, "r.csv", column="s", take="absmax") == 3.25


def test_a_csv_of_one_row(read):
    assert read("mass,s\n1.5,2.5\n", "r.csv") == 2.5


@pytest.mark.parametrize("last", ["0.2,", "0.2,NaN", "0.2,***", "0.2"])
def test_a_gap_in_a_csv_column_fails_the_run(read, last):
    with pytest.raises(SimulationError, match=r"r\.csv"):
        read(f"time,s\n0.0,1.5\n0.1,2.5\n{last}\n", "r.csv", column="s", take="max")


def test_other_numbers_are_kept_for_a_later_study(tmp_path):
    (tmp_path / "results.json").write_text('{"mass": 2, "energy": 5.5, "note": "fine"}')
    spec = SimulationSpec(command=["solver"])
    assert read_responses(spec, tmp_path, ["mass"]) == {"mass": 2, "energy": 5.5}


def test_each_response_is_traced_to_its_line_though_another_fails(tmp_path):
    (tmp_path / "out.txt").write_bytes(b"run\r\nstress = 2\r\nstress = -6  \r\nstress = 1\r\n")
    (tmp_path / "r.csv").write_text("time,force\n0,1.5\n1,7.5\n2,3\n")
    (tmp_path / "results.json").write_text('{\n "note": "",\n "mass": 4\n}')
    responses = {
        "s": {"file": "out.txt", "pattern": STRESS, "take": "absmax", "scale": 10},
        "force": {"file": "r.csv", "take": "max"},
        "lost": {"file": "gone.txt", "pattern": STRESS},
    }
    spec = SimulationSpec(command=["solver"], responses=responses)
    found = trace_responses(spec, tmp_path, ["lost", "s", "force", "mass"])
    assert "wrote no gone.txt" in str(found.pop("lost"))
    assert [(r.value, r.file, r.line_number, r.line, r.count) for r in found.values()] == [
        (60, "out.txt", 3, "stress = -6", 3),
        (7.5, "r.csv", 3, "1,7.5", 3),
        (4, "results.json", 3, ' "mass": 4', 1),
    ]


FLUENT = '"r"\n"Time Step" "drag etc.."\n("Time Step" "drag" "flow-time")\n1 8.5 0.1\n2 6.5 0.2\n'
ABAQUS = "\n    X      RF\n\n    0.     1.\n\n    X      U     V\n\n    0.    3.    4.\n"


@pytest.mark.parametrize(
    ("text", "column", "value"),
    [
        (FLUENT, "drag", 6.5),
        (ABAQUS + "    1.    NoValue   5.\n\n    TOTAL   3.   9.\n", "U", 3),
        ("# Force\n# Time\t(total_x total_y total_z)\n1\t(1 2 3)\n2\t(4 5 6)\n", "total_y", 5),
    ],
)
def test_a_column_of_a_solver_s_report(read, text, column, value):
    assert read(text, "report.out", column=column, take="last") == value


def test_a_column_that_two_tables_give_differently_fails_the_run(read):
    with pytest.raises(SimulationError, match=r"several tables.* with one of them\.$"):
        read(ABAQUS + ABAQUS.replace("3.", "7."), "job.rpt", column="U")


def test_rows_that_a_restart_repeats_get_a_warning_unless_the_last_is_taken(tmp_path):
    (tmp_path / "r.out").write_text(FLUENT + FLUENT)
    responses = {
        take: {"file": "r.out", "column": "drag", "take": take} for take in ("last", "max")
    }
    spec = SimulationSpec(command=["solver"], responses=responses)
    last, highest = trace_responses(spec, tmp_path, responses).values()
    assert not last.warning
    assert "line 8: the headings come again" in highest.warning

import pytest

from designkit import InputError

FILES = {
    "forces": (
        "# Forces\n# CofR : (0 0 0)\n"
        "# Time  forces(pressure viscous porous) moment(pressure viscous porous)\n"
        "{t}\t((1 2 3) (4 5 6) (7 8 9)) ((10 11 12) (13 14 15) (16 17 18))",
        {"force_pressure_x": 1, "force_viscous_z": 6, "moment_porous_y": 17},
    ),
    "forces of the oldest releases": (
        "# Time\tforces(pressure, viscous)\tmoment(pressure, viscous)\n"
        "{t}\t(((1 2 3) (4 5 6)) ((7 8 9) (10 11 12)))",
        {"force_viscous_x": 4, "moment_pressure_z": 9},
    ),
    "forces with commas": (
        "# Forces\n# Time\tforces[pressure,viscous] moment[pressure,viscous]\n"
        "{t}\t((1,2,3),(4,5,6)) ((7,8,9),(10,11,12))",
        {"force_viscous_x": 4, "moment_pressure_z": 9},
    ),
    "force in brackets": (
        "# Force\n#\n# Time  \t(total_x total_y total_z)\t(pressure_x pressure_y pressure_z)\n"
        "{t}  \t(1 2 3)\t(4 5 6)",
        {"total_y": 2, "pressure_z": 6},
    ),
    "moment": (
        "# Moment\n# CofR : (0 0 0)\n#\n# Time \ttotal_x total_y total_z\tviscous_x\n{t} 1 2 3 4",
        {"total_z": 3, "viscous_x": 4},
    ),
    "coefficients": (
        "# Force coefficients\n# dragDir : (1 0 0)\n# Time \tCd \tCd(f) \tCl\n{t} \t1\t2\t3",
        {"Cd": 1, "Cd(f)": 2, "Cl": 3},
    ),
    "vector probes": (
        "# Probe 0 (0 0 1)\n# Probe 1 (0 0 2)\n#  Probe  0  1\n#  Time\n  {t}  (1 2 3)  (4 5 6)",
        {"probe_0_z": 3, "probe_1_x": 4, "Probe": 0.5},
    ),
    "scalar probes": (
        "# Probe 0 (0 0 1)\n# Probe 1 (9 9 9)  # Not Found\n# Time  0  1\n{t}  7  -1e+300",
        {"probe_0": 7, "0": 7, "probe_1": None},
    ),
    "probes of which one is left out": (
        "# Probe 0 (0 0 1)\n# Probe 1 (9 9 9)  # Not Found\n# Probe 2 (0 0 2)\n# Time 0 2\n{t} 7 8",
        {"probe_0": 7, "probe_2": 8},
    ),
    "probes of the oldest releases": (
        "#  x  0.1  0.2\n#  y  0  0\n#  z  0  0\n#  Time\n  {t}  (1 2 3)  (4 5 6)",
        {"probe_1_y": 5},
    ),
    "averages": (
        "# Region type : patch outlet\n# Faces : 30\n# Time \tareaAverage(T)\tareaAverage(U)\n"
        "{t}\t1\t(2 3 4)",
        {"areaAverage(T)": 1, "areaAverage(U)_y": 3},
    ),
    "extremes": (
        "# Field minima and maxima\n# Time\tfield\tmin\tlocation(min)\tmax\n{t}\tp\t1\t(2 3 4)\t5",
        {"min": 1, "location(min)_z": 4, "max": 5},
    ),
    "solver information": (
        "# Solver information\n# Time\tU_solver\tUx_initial\tU_converged\n{t}\tGAMG\t1\tfalse",
        {"Ux_initial": 1},
    ),
}


@pytest.mark.parametrize(("text", "expected"), FILES.values(), ids=FILES)
def test_each_number_has_a_name(read, numbers, text, expected):
    head, row = text.rsplit("\n", 1)
    table = read("\n".join([head, row.format(t=0.25), row.format(t=0.5), ""]))
    assert numbers(table, "Time") == [0.25, 0.5]
    assert {name: numbers(table, name)[1] for name in expected} == expected
    assert not any([*table.warnings, *table.skipped, *(c.unit for c in table.columns)])


MIXED = "# Values\n# Time\tsum(U)\tp\n1\tN/A\t7\n2\t(1 2 3)\t8\n3\t(4 5 6)\tN/A\n"


def test_one_mark_for_a_missing_vector_moves_no_column(read, numbers):
    table = read(MIXED)
    assert (numbers(table, "sum(U)_z"), numbers(table, "p")) == ([None, 3, 6], [7, 8, None])
    assert table.present(table.column("p")).tolist() == [True, True, False]


def test_the_name_of_a_vector_asks_for_a_component(read):
    with pytest.raises(InputError, match=r'Use "sum\(U\)_x" or'):
        read(MIXED).column("sum(U)")


def test_a_line_that_ends_inside_a_vector_is_refused(read):
    with pytest.raises(InputError, match="line 6: a bracket is never closed"):
        read(MIXED + "4\t(7 8")


def test_without_a_header_the_brackets_still_go(read, numbers):
    assert numbers(read(MIXED, header=0), "column_3") == [None, 2, 5]


@pytest.mark.parametrize(
    "head", ["Time (s) Force (kN)", "Time [s] Force[kN]", "Time Force\n# s kN"]
)
def test_the_units_in_a_comment_of_a_script_are_kept(read, head):
    assert read(f"# Rig 2\n# {head}\n0.5 1\n1.5 2\n").column("Force").unit == "kN"

import shutil
from pathlib import Path

import pytest

from designkit.errors import InputError
from designkit.tables import append_rows, read_table

SAMPLES = Path(__file__).parent / "samples"
ROW = {"wall": 1.125, "kind": "Öl; 2"}


@pytest.mark.parametrize(
    ("encoding", "old", "added"),
    [
        ("utf-8", "Run,wall,kind,y\nrun_009,1.5,a,7\n", "run_010,1.125,Öl; 2,\n"),
        ("utf-8", "id,kind,Wall [mm],y\r\n4,a,1.5,7\r\n2,b,2.5,8", "\r\n5,Öl; 2,1.125,\r\n"),
        ("cp1252", "Größe\nwall;kind;y\n1,5;a;7\n2,5;b;8,25\n", '1,125;"Öl; 2";\n'),
        ("utf-16-be", "\ufeffwall\tkind\ty\r\n1.5\ta\t7\r\n", "1.125\tÖl; 2\t\r\n"),
        ("utf-8", "\ufeffwall,,kind,y\n1.5mm,,a,7\n2mm,,b,8\n", "1.125mm,,Öl; 2,\n"),
        ("utf-8", "Run,wall,kind,y\n", "1,1.125,Öl; 2,\n"),
    ],
)
def test_a_row_takes_the_form_of_its_table(tmp_path, encoding, old, added):
    file = tmp_path / "runs.csv"
    file.write_bytes(old.encode(encoding))
    assert append_rows(file, [ROW]) == [len((old + added).splitlines())]
    assert file.read_bytes() == (old + added).encode(encoding)


@pytest.mark.parametrize(
    "name",
    [
        "ansys.csv",
        "ansys_semicolons.csv",
        "comsol.csv",
        "femtet.csv",
        "indexed.csv",
        "optislang.csv",
    ],
)
def test_the_exports_of_tools_take_rows(tmp_path, numbers, name):
    file = Path(shutil.copy(SAMPLES / name, tmp_path))
    append_rows(file, [{"wall": 1.75, "rib": 9}, {"wall": 2.25, "rib": 11}])
    assert numbers(read_table(file), "wall") == [
        *numbers(read_table(SAMPLES / name), "wall"),
        1.75,
        2.25,
    ]
    assert file.read_bytes().startswith((SAMPLES / name).read_bytes())


@pytest.mark.parametrize(
    ("old", "row", "reason"),
    [
        ((SAMPLES / "workbook.xlsx").read_bytes(), {"wall": 2}, "workbook"),
        ((SAMPLES / "solidworks.csv").read_bytes(), {"wall": 2}, "a column for each run"),
        ((SAMPLES / "dakota.dat").read_bytes(), {"wall": 2}, "spaces"),
        ("wall,kind\n1.5,Öl\n".encode("cp1252"), {"kind": "钢"}, "has no"),
        (b"wall,y\n1.5,2\n", {"wal": 2}, 'Did you mean "wall"'),
        (b"wall,y,state\n1.5,20,ok\n2.5,30,ok\n3.5,4", {"wall": 2}, "would not read back"),
    ],
    ids=["workbook", "sideways", "spaces", "encoding", "name", "cut"],
)
def test_a_table_that_cannot_take_the_row_is_left_as_it_is(tmp_path, old, row, reason):
    file = tmp_path / "runs.csv"
    file.write_bytes(old)
    with pytest.raises(InputError, match=reason):
        append_rows(file, [row])
    assert file.read_bytes() == old


@pytest.mark.parametrize(
    ("separator", "names"),
    [(",", ["11.0", "12.0"]), (";", ["11,00", "12,00"]), (",", ["1.2e+01", "7"])],
)
def test_run_numbers_that_were_written_as_floats_go_on_counting(tmp_path, separator, names):
    file = tmp_path / "runs.csv"
    rows = [["run", "wall", "y"], [names[0], "3", "7"], [names[1], "5", "9"]]
    file.write_text("".join(separator.join(row) + "\n" for row in rows))
    append_rows(file, [{"wall": 4}])
    assert file.read_text().splitlines()[-1].split(separator) == ["13", "4", ""]

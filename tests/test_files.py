import shutil
from pathlib import Path

import pytest

from designkit.errors import InputError
from designkit.files import refuse_users_file, write_atomically, write_json


@pytest.fixture
def kept(tmp_path):
    (tmp_path / "deck").mkdir()
    file = tmp_path / "deck" / "loads.json"
    file.write_text("mine")
    yield file
    assert file.read_text() == "mine"
    assert [each.name for each in file.parent.iterdir()] == ["loads.json"]


def test_an_input_is_never_replaced_by_whatever_path_it_is_named(kept):
    for given in (kept, kept.parent, kept.parent / ".." / "deck" / "loads.json"):
        with pytest.raises(InputError, match="is an input"):
            write_atomically(kept, "result", inputs=[given])
        with pytest.raises(InputError, match="is an input"):
            refuse_users_file(kept, [".json"], [given])


def test_a_write_protected_file_is_never_replaced(kept):
    kept.chmod(0o444)
    with pytest.raises(InputError, match="write-protected"):
        write_atomically(kept, "result")


def test_a_locked_file_names_excel(kept, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in Excel"):
        write_atomically(kept, "result")


@pytest.mark.parametrize(
    ("stored", "own", "other"),
    [
        ("surfaces-1.json", "designkit.surfaces", "designkit.optimum"),
        ("optimum-1.json", "designkit.optimum", "designkit.surfaces"),
    ],
)
def test_a_released_result_is_replaced_only_by_its_own_kind(tmp_path, stored, own, other):
    file = shutil.copy(Path(__file__).parent / "stored" / stored, tmp_path)
    with pytest.raises(InputError, match="not an earlier result of this kind"):
        write_json(file, {"format": other}, ())
    write_json(file, {"format": own}, ())


@pytest.mark.parametrize("folder", ["beam.runs/0012-crash", "beam.runs-1/0003", "mine/0001/out"])
def test_a_file_in_the_folder_of_a_run_is_never_replaced(tmp_path, folder):
    shutil.copy(Path(__file__).parent / "stored/record-1.sqlite", tmp_path / "mine.sqlite")
    (tmp_path / folder).mkdir(parents=True)
    write_json(file := tmp_path / folder / "best.json", {"format": "a"}, ())
    with pytest.raises(InputError, match="belongs to a run"):
        write_json(file, {"format": "a"}, ())

"""Writing files so that a crash or a full disk never leaves half of one."""

import glob
import json
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from designkit.errors import InputError

PathLike = str | os.PathLike[str]

RUN_FOLDER = re.compile(r"(\d{4,})(-[\w-]+)?")
"""The name of a run's folder: its number, and its load case if it has one."""


def write_atomically(
    path: PathLike, content: str | bytes, *, replace: bool = True, inputs: Iterable[PathLike] = ()
) -> None:
    """Write `content` (text as UTF-8) whole or not at all.

    With `replace=False` an existing file is an error: use it for what a user may have filled in.
    One of `inputs`, or a write-protected file, is never replaced.
    """
    target = Path(path)
    if not replace:
        refuse_existing(target)
    refuse_protected(target, inputs)
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}.tmp"
    try:
        with draft.open("xb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        advice = "Check that its folder exists, is writable and has room."
        if isinstance(error, PermissionError) and target.exists():
            advice = f"If it is open in Excel or another program, close it there. {advice}"
        raise InputError(f"{target}: cannot be written ({error.strerror}). {advice}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(path: Path) -> None:
    """Remove what killed writes of `path` have left. Call it only while no other can be writing."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.tmp"):
        with suppress(OSError):
            draft.unlink()


def write_json(
    path: PathLike, data: Mapping[str, object], inputs: Iterable[PathLike], indent: int | None = 2
) -> None:
    """Write `data`. It replaces only a file whose "format" is the same as its own."""
    refuse_users_file(path, (".json",), inputs)
    refuse_other_json(path, str(data["format"]))
    write_atomically(path, json.dumps(data, indent=indent, allow_nan=False) + "\n")


def refuse_other_json(path: PathLike, own_format: str) -> None:
    """Raise unless `path` is free, or holds a JSON object whose "format" is `own_format`."""

    def has_format(file: Path) -> bool:
        data = json.loads(file.read_bytes())
        return isinstance(data, dict) and data.get("format") == own_format

    refuse_other_kind(path, has_format, f'is not an earlier result of this kind ("{own_format}")')


def refuse_other_kind(path: PathLike, is_own: Callable[[Path], bool], what: str) -> None:
    """Raise unless `path` is free, is empty, or holds an earlier result that `is_own` knows.

    `what` says what is wrong with any other file, as in "is not a report of designkit".
    """
    target = Path(path)
    with suppress(OSError, ValueError, RecursionError):
        if not os.path.lexists(target) or not target.stat().st_size or is_own(target):
            return
    raise InputError(f"{path} {what}, so it is left as it is. Choose another name.")


def refuse_existing(path: PathLike) -> None:
    """Raise unless `path` is free. Call it before long work that ends by writing there."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists already and is left as it is. Choose another name.")


def refuse_users_file(
    path: PathLike, suffixes: Sequence[str], inputs: Iterable[PathLike] = ()
) -> None:
    """Raise unless `path` may take a result: it has one of `suffixes` and is not protected.

    A file in a run's folder is protected too, whichever study the run belongs to.
    """
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: give a file name that ends in {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist. Create it first.")
    refuse_protected(target, inputs)
    if target.exists() and any(map(_is_run_folder, target.resolve().parents)):
        raise InputError(f"{target} belongs to a run and is left as it is. Choose another name.")


def _is_run_folder(folder: Path) -> bool:
    """The runs of the record NAME.sqlite lie in NAME. They may outlast it, as in study.runs."""
    runs = folder.parent
    if not RUN_FOLDER.fullmatch(folder.name):
        return False
    with suppress(OSError), Path(f"{runs}.sqlite").open("rb") as record:
        if record.read(72).endswith(b"DKIT"):  # A record's application id, in SQLite's header.
            return True
    return runs.suffix.startswith(".runs")


def refuse_protected(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raise if `path` is one of `inputs` or a file in one, a folder, or write-protected."""
    target = Path(path)
    if not target.exists():
        return
    places = [target, *target.resolve().parents]
    for given in filter(os.path.exists, inputs):
        if any(place.samefile(given) for place in places):
            raise InputError(f"{target} is an input and is left as it is. Choose another name.")
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file.")
    # Renaming over a file ignores its permissions, and so does an administrator's `os.access`.
    if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError(
            f"{target} is write-protected and is left as it is. Choose another name, "
            "or make it writable."
        )

"""Telling an earlier report from any other page, without loading what it takes to write one."""

from collections.abc import Iterable
from pathlib import Path

from designkit.files import PathLike, refuse_other_kind, refuse_users_file

_MARK = b'<p class="eyebrow">designkit '
"""Every release has written this at the top of the page, after the styles."""
_HEAD_BYTES = 200_000


def refuse_other_page(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise unless `path` is free for a report, or holds an earlier one."""
    refuse_users_file(path, (".html", ".htm"), inputs)
    refuse_other_kind(path, _is_report, "is not a report of designkit")


def _is_report(path: Path) -> bool:
    with path.open("rb") as stream:
        return _MARK in stream.read(_HEAD_BYTES)

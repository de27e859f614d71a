"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from designkit.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes, *, replace: bool = True) -> None:
    """Write `content` (text as UTF-8) whole or not at all.

    With `replace=False` an existing file is an error: use it for anything a user may have filled in.
    """
    target = Path(path)
    if not replace:
        refuse_existing(target)
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}.tmp"
    try:
        with draft.open("xb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}). "
            "Check that its folder exists, is writable and has room."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def refuse_existing(path: PathLike) -> None:
    """Raise unless `path` is free. Call it before long work that ends by writing there."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists already and is left as it is. Choose another name.")

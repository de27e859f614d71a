"""The process in which a Python model runs, so that it can hang or crash without harm.

Run as a script, with the standard library alone. Each request and reply is a line of JSON.
"""

import ctypes
import importlib.util
import io
import json
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any, NoReturn

_LOADING = "DESIGNKIT_LOADING_MODEL"
_IMPORT_MACHINERY = SourceFileLoader.exec_module.__code__.co_filename


def end_script_if_loading() -> None:
    """A model's file may go on to start its own study, with no main guard. Loading ends there."""
    if _LOADING in os.environ:
        raise SystemExit("the file starts a simulation before it has defined the model")


class _UncachedLoader(SourceFileLoader):
    """Python's bytecode cache misses an edit that keeps the file's size and second."""

    def path_stats(self, path: str) -> NoReturn:
        raise OSError


def _load(file: Path, name: str) -> Callable[[dict[str, Any]], Any]:
    sys.path.insert(0, str(file.parent))
    module_name = f"{file.stem}_model" if file.stem in sys.modules else file.stem
    loader = _UncachedLoader(module_name, str(file))
    spec = importlib.util.spec_from_file_location(module_name, file, loader=loader)
    if spec is None:
        raise ImportError(file)
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    os.environ[_LOADING] = "1"
    try:
        loader.exec_module(module)
    except SystemExit:
        if not hasattr(module, name):
            raise
    finally:
        del os.environ[_LOADING]
    if not callable(function := getattr(module, name, None)):
        raise ImportError(f'it has no function "{name}"')
    return function


def _plain(value: Any, depth: int = 0) -> Any:
    """A float for a real number of any library, lists of them to `depth`, else a description."""
    with suppress(Exception):
        if isinstance(value, str | bytes) or (
            hasattr(value, "keys") and not hasattr(value, "iloc")
        ):
            raise TypeError
        is_array = getattr(value, "size", 1) != 1 or isinstance(value, list | tuple | range)
        if depth and is_array:
            return [_plain(item, depth - 1) for item in value]
        return float(value.item() if hasattr(value, "item") else value)
    return repr(value)[:200]


def as_reply(returned: Any, wanted: list[str]) -> dict[str, Any]:
    """What a model returned, as JSON. Lists and curves can be long, so only those `wanted` go."""
    if not hasattr(returned, "items"):
        return {"error": f"returned {repr(returned)[:60]}, not a dict of responses"}
    plain = {str(k): _plain(value, 2 if k in wanted else 0) for k, value in returned.items()}
    return {"responses": plain}


def _failure(error: BaseException) -> dict[str, Any]:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename in (__file__, _IMPORT_MACHINERY):
        frames = frames.tb_next
    with suppress(OSError, ValueError):
        traceback.print_exception(type(error), error, frames)
    return {"error": f"raised {type(error).__name__}: {error}".removesuffix(": ")}


def _print_to(log: str) -> None:
    """Redirect the descriptors, so that compiled code and subprocesses are logged too."""
    with Path(log).open("ab") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)


def _reopen_streams() -> None:
    """As UTF-8 files. Those of a Windows console ignore dup2, and redirected ones are cp1252."""
    _print_to(os.devnull)
    for name, descriptor in (("stdout", 1), ("stderr", 2)):
        file = io.FileIO(descriptor, "w", closefd=False)
        stream = io.TextIOWrapper(file, "utf-8", "backslashreplace", write_through=True)
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)


def _leave_run(root: str) -> None:
    """Windows cannot rename a folder that a process is in, or in which it has a file open."""
    with suppress(OSError, TypeError):  # What C code printed belongs in this run's log.
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
    with suppress(OSError):
        _print_to(os.devnull)
        os.chdir(root)


def _die_with(parent: int) -> None:
    """For when the supervisor is killed. On Windows its job object does this."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os.killpg(0, signal.SIGKILL)


def main() -> None:
    if os.name != "nt":
        threading.Thread(target=_die_with, args=[os.getppid()], daemon=True).start()
    file, name, search_path = sys.argv[1:]
    sys.argv, sys.path[:] = [file], json.loads(search_path)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _reopen_streams()
    function = None
    for line in requests:
        request = json.loads(line)
        try:
            _print_to(request["log"])
            os.chdir(request["folder"])
            if function is None:
                function, reply = _load(Path(file), name), {}
            else:
                reply = as_reply(function(request["design"]), request["wanted"])
        except BaseException as error:  # sys.exit() in a model is a failed run too.
            reply = _failure(error)
        _leave_run(Path(file).anchor)
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()

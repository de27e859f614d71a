"""What every command does around its one workflow call: flags, progress, output, exit code."""

import inspect
import json
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import typer

import designkit
from designkit.cli import options
from designkit.errors import DesignkitError, InputError
from designkit.report.blocks import Sentence
from designkit.report.earlier_page import refuse_other_page
from designkit.result import Interrupted, Progress, Result, plain

_INTERRUPTED = 130

_Body = Callable[..., Result]


def command(*parameters: inspect.Parameter) -> Callable[[_Body], Callable[..., None]]:
    """Turn a function that returns a `Result` into a command with these arguments and `--json`.

    The function gets each of them that has a value by its name, but for two groups. Those of
    `STUDY` become its `study`. With those of `REPORT` the result's page is written. It also gets
    `report`, `title` and the `progress` bar, if it has parameters of those names.
    """
    signature = inspect.Signature([*parameters, options.JSON])

    def as_command(body: _Body) -> Callable[..., None]:
        def run(as_json: bool, **flags: Any) -> None:
            _run(body, {name: v for name, v in flags.items() if v is not None}, as_json)

        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
        run.__doc__ = body.__doc__
        return run

    return as_command


def _run(body: _Body, flags: dict[str, Any], as_json: bool) -> None:
    from designkit.report.terminal import printable, progress_bar, show
    from designkit.report.views import blocks_of

    report, title = flags.pop("report", None), flags.pop("title", None)
    try:
        # Whatever a user's model prints must not mix with the JSON.
        with redirect_stdout(sys.stderr), progress_bar() as progress:
            result, code = _execute(body, flags, report, title, progress)
    except DesignkitError as error:
        print(printable(str(error)), file=sys.stderr)
        if as_json:
            print(json.dumps({"error": str(error)}))
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    if as_json:
        print(json.dumps(plain(result.to_dict()), indent=2, allow_nan=False))
    else:
        show(blocks_of(result) + ([Sentence(f"The report is in {report}.")] if report else []))
    raise typer.Exit(code)


def _execute(
    body: _Body, flags: dict[str, Any], report: Path | None, title: str | None, progress: Progress
) -> tuple[Result, int]:
    if "source" in flags:
        flags["study"] = _taken_study(flags)
    if report:
        # Before the long work. A table of --against or --sweep is an input too.
        others = [value for value in flags.values() if isinstance(value, Path)]
        refuse_other_page(report, [*flags["study"].files, *others])
    elif title:
        raise InputError("--title names the page of --report. Add --report FILE.html.")
    offered = {"progress": progress, "report": report, "title": title}
    flags |= {name: offered[name] for name in inspect.signature(body).parameters if name in offered}
    try:
        result = body(**flags)
        code = 0 if result.succeeded else 1
    except Interrupted as interruption:
        result, code = interruption.result, _INTERRUPTED
    if report:
        progress("Writing the report", 0, None)
        designkit.write_report(result, report, title=title)
    return result, code


def _taken_study(flags: dict[str, Any]) -> "designkit.Study":
    """The study that SOURCE and its flags describe. They are taken out of `flags`."""
    from designkit.study.flags import Flags, study_from_flags
    from designkit.tables.options import ReadOptions

    def taken(group: Sequence[inspect.Parameter]) -> dict[str, Any]:
        return {each.name: flags.pop(each.name) for each in group if each.name in flags}

    aims, reading = Flags(**taken(options.AIMS)), ReadOptions(**taken(options.READING))
    return study_from_flags(flags.pop("source"), aims, reading)

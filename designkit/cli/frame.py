"""What every command does around its one workflow call: flags, progress, output, exit code."""

import inspect
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import designkit
from designkit.cli import options, source
from designkit.errors import DesignkitError, InputError
from designkit.report.blocks import Sentence
from designkit.report.earlier_page import refuse_other_page
from designkit.result import Interrupted, Progress, Result, plain

_INTERRUPTED = 130
_Parameter = inspect.Parameter
_Title = Annotated[str | None, typer.Option(metavar="TEXT", help="The report's title.")]

# A command's parameter of one of these names stands for the flags of the function that builds it.
_BUILT: dict[str, Callable[..., Any]] = {
    "study": source.study,
    "reading": source.reading,
    "flags": source.flags,
}


def command(body: Callable[..., Result]) -> Callable[..., None]:
    """Turn a function that returns a `Result` into a command that takes `--json`.

    Four parameter names are special. `study` becomes SOURCE with its flags, and `reading` the
    table reader's flags. `progress` gets the progress bar. With `report`, the result's page is
    written to that path, and the command takes `--title`.
    """

    def run(as_json: bool, **flags: Any) -> None:
        from designkit.report.terminal import printable, progress_bar

        try:
            # Whatever a user's model prints must not mix with the JSON.
            with redirect_stdout(sys.stderr), progress_bar() as progress:
                result, code = _execute(body, flags, progress)
        except DesignkitError as error:
            print(printable(str(error)), file=sys.stderr)
            if as_json:
                print(json.dumps({"error": str(error)}))
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None
        _print(result, as_json, flags.get("report"))
        raise typer.Exit(code)

    as_json = _Parameter("as_json", _Parameter.KEYWORD_ONLY, default=False, annotation=options.Json)
    parameters = [*_flags_of(body), as_json]
    if "report" in (names := [parameter.name for parameter in parameters]):
        title = _Parameter("title", _Parameter.KEYWORD_ONLY, default=None, annotation=_Title)
        parameters.insert(names.index("report") + 1, title)
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__doc__ = body.__doc__
    return run


def _flags_of(function: Callable[..., Any]) -> list[_Parameter]:
    own, shared = [], []
    for name, parameter in inspect.signature(function).parameters.items():
        if name in _BUILT:
            shared += _flags_of(_BUILT[name])
        elif name != "progress":
            own.append(parameter.replace(kind=_Parameter.KEYWORD_ONLY))
    return own + shared


def _arguments(function: Callable[..., Any], flags: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _BUILT[name](**_arguments(_BUILT[name], flags)) if name in _BUILT else flags[name]
        for name in inspect.signature(function).parameters
    }


def _execute(
    body: Callable[..., Result], flags: dict[str, Any], progress: Progress
) -> tuple[Result, int]:
    arguments = _arguments(body, flags | {"progress": progress})
    if report := flags.get("report"):
        # Before the long work. A table of --against or --sweep is an input too.
        others = [v for key, v in arguments.items() if isinstance(v, Path) and key != "report"]
        refuse_other_page(report, [*arguments["study"].files, *others])
    elif flags.get("title"):
        raise InputError("--title names the page of --report. Add --report FILE.html.")
    try:
        with _watched(body, arguments, flags) as watching:
            result = body(**watching)
        code = 0 if result.succeeded else 1
    except Interrupted as interruption:
        result, code = interruption.result, _INTERRUPTED
    if report:
        progress("Writing the report", 0, None)
        designkit.write_report(result, report, title=flags["title"])
    return result, code


@contextmanager
def _watched(
    body: Callable[..., Result], arguments: dict[str, Any], flags: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """The arguments; for `run --report`, with a progress that also keeps the page up to date."""
    if body.__name__ != "run" or not flags["report"]:
        yield arguments
        return
    from designkit.report.page.live import live_page

    def so_far() -> Any:
        options = {"record": flags["record"], "use_samples": not flags["no_samples"]}
        return designkit.run(arguments["study"], list_runs=True, seed=flags["seed"], **options)

    with live_page(flags["report"], flags["title"], so_far, arguments["progress"]) as progress:
        yield arguments | {"progress": progress}


def _print(result: Result, as_json: bool, report: Path | None) -> None:
    from designkit.report.terminal import show
    from designkit.report.views import blocks_of

    if as_json:
        print(json.dumps(plain(result.to_dict()), indent=2, allow_nan=False))
    else:
        show(blocks_of(result) + ([Sentence(f"The report is in {report}.")] if report else []))

"""The `[simulation]` table of a study file."""

import re
from pathlib import PureWindowsPath
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Take = Literal["first", "last", "min", "max", "absmax", "sum", "mean"]

_COMMAND_KEYS = ("before", "after", "templates", "responses", "fail_on")
_SHELL_OPERATORS = ("<", ">", ">>", "|", "&&", "2>&1")


def _regular_expression(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"'{pattern}' is not a regular expression ({error})") from None
    return pattern


def _forward_slashes(path: str) -> str:
    return path.replace("\\", "/")


def _inside_run_folder(path: str) -> str:
    parsed = PureWindowsPath(path)  # Knows both kinds of slash, and drive letters.
    if parsed.anchor or ".." in parsed.parts or not parsed.parts:
        raise ValueError(f'"{path}" must name a file inside the run\'s folder, such as "job.inp"')
    return parsed.as_posix()


def _file_and_function(text: str) -> str:
    file, _, function = text.rpartition(":")
    if not file.endswith(".py") or not function.isidentifier():
        raise ValueError(f'"{text}" must name a file and a function, such as "model.py:simulate"')
    return _forward_slashes(text)


def _not_a_function(model: object) -> object:
    if callable(model):
        raise ValueError(
            'a model runs in a process of its own: save it in a file and give "model.py:simulate"'
        )
    return model


def _no_shell(command: object) -> object:
    if isinstance(command, str):
        raise ValueError('give a command as a list of arguments, such as ["ccx", "-i", "job"]')
    for word in command if isinstance(command, list) else ():
        if word in _SHELL_OPERATORS:
            raise ValueError(
                f'commands run with no shell, so "{word}" does nothing. What they print is logged; '
                'for more, write ["sh", "-c", "solver < job.inp > job.out"]'
            )
    return command


Pattern = Annotated[str, Field(min_length=1), AfterValidator(_regular_expression)]
StudyFile = Annotated[str, Field(min_length=1), AfterValidator(_forward_slashes)]
RunFile = Annotated[str, AfterValidator(_inside_run_folder)]
Command = Annotated[list[str], Field(min_length=1), BeforeValidator(_no_shell)]
Function = Annotated[str, BeforeValidator(_not_a_function), AfterValidator(_file_and_function)]


class ResponseSpec(BaseModel):
    """Where a solver leaves one response: a JSON `key`, a CSV `column` or a text `pattern`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: RunFile | None = None
    """In the run's folder. Without it, what the commands printed is read."""
    key: str | None = None
    column: str | None = None
    pattern: Pattern | None = None
    section: Pattern | None = None
    """Look for `pattern` only after the first match of this."""
    take: Take | None = None
    """Which value counts. Without it, several that differ are an error."""
    scale: float = Field(default=1.0, allow_inf_nan=False)

    @model_validator(mode="after")
    def _one_way_to_read(self) -> Self:
        if [self.key, self.column, self.pattern].count(None) < 2:
            raise ValueError("give only one of key (JSON), column (CSV) and pattern (text)")
        if self.pattern is not None and re.compile(self.pattern).groups != 1:
            raise ValueError(
                "pattern needs exactly one group in parentheses, around the number, such as "
                r"'mass = (\S+)'; write other groups as (?:...)"
            )
        if self.section is not None and self.pattern is None:
            raise ValueError("section needs a pattern to look for")
        return self


class SimulationSpec(BaseModel):
    """How to get the responses of a design: a Python function, or commands run in a folder."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    python: Function | None = None
    command: Command | None = None
    before: list[Command] = []
    after: list[Command] = []
    templates: dict[RunFile, StudyFile] = {}
    """The file to write in the run's folder -> its template beside the study."""
    files: list[StudyFile] = []
    """Files and folders that the model needs, copied into each run's folder."""
    responses: dict[str, ResponseSpec] = {}
    """A response not listed is read from results.json under its own name."""
    fail_on: Pattern | None = None
    """Fails a run whose log matches, for solvers that exit with 0 after an error."""
    environment: dict[str, str] = {}
    timeout: float | None = Field(default=None, gt=0, allow_inf_nan=False, strict=True)
    """Seconds for one attempt, all its commands together."""
    retries: int = Field(default=0, ge=0, le=100, strict=True)
    install: str | None = None
    """Shown when a command's program is missing."""

    @model_validator(mode="after")
    def _one_kind_of_model(self) -> Self:
        if (self.python is None) == (self.command is None):
            raise ValueError(
                'give either python = "model.py:simulate" or command = ["solver", "job.inp"]'
            )
        for key in _COMMAND_KEYS:
            if self.python is not None and getattr(self, key):
                raise ValueError(f"{key} goes with command, not with python")
        return self

    @property
    def steps(self) -> list[list[str]]:
        """Every command of one run, in order."""
        return [*self.before, self.command, *self.after] if self.command else []

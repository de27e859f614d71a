"""The `[simulation]` and `[load_cases.NAME]` tables of a study file."""

import os
import re
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StrictInt,
    model_validator,
)

Take = Literal["first", "last", "min", "max", "absmax", "sum", "mean", "each"]

RESULTS_FILE = "results.json"

_COMMAND_KEYS = (
    "before",
    "after",
    "templates",
    "fail_on",
    "succeed_on",
    "exit_codes",
    "idle_timeout",
)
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
            shell = '"cmd", "/c"' if os.name == "nt" else '"sh", "-c"'
            raise ValueError(
                f'commands run with no shell, so "{word}" does nothing. What they print is logged; '
                f'for more, write [{shell}, "solver < job.inp > job.out"]'
            )
    return command


def _names_alone(responses: object) -> object:
    """A list names responses that need no reading: returned by Python, or in results.json."""
    if isinstance(responses, list | tuple) and all(isinstance(name, str) for name in responses):
        return {name: {"file": RESULTS_FILE} for name in responses}
    return responses


def _as_checks(given: object) -> object:
    """One check may stand for a list, and a bare pattern for a check of the log."""
    checks = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return [{"pattern": check} if isinstance(check, str) else check for check in checks]


def _shortest_form(checks: "list[TextCheck]") -> object:
    """Records hold a digest of this, and a lone pattern for the log was always a string."""
    if len(checks) == 1 and checks[0].file is None:
        return checks[0].pattern
    return [check.model_dump(exclude_defaults=True) for check in checks]


Pattern = Annotated[str, Field(min_length=1), AfterValidator(_regular_expression)]
StudyFile = Annotated[str, Field(min_length=1), AfterValidator(_forward_slashes)]
RunFile = Annotated[str, AfterValidator(_inside_run_folder)]
Command = Annotated[list[str], Field(min_length=1), BeforeValidator(_no_shell)]
Function = Annotated[str, BeforeValidator(_not_a_function), AfterValidator(_file_and_function)]


class TextCheck(BaseModel):
    """Text by which a solver says that it has failed, or that it has finished."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    pattern: Pattern
    file: RunFile | None = None
    """In the run's folder, with * as a wildcard. Without it, what the commands printed."""


Checks = Annotated[list[TextCheck], BeforeValidator(_as_checks), PlainSerializer(_shortest_form)]


class ResponseSpec(BaseModel):
    """Where a solver leaves one response: a JSON `key`, a table's `column` or a text `pattern`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: RunFile | None = None
    """In the run's folder. Without it, what the commands printed is read."""
    key: str | None = None
    column: str | None = None
    pattern: Pattern | None = None
    section: Pattern | None = None
    """The heading under which to look for `pattern`."""
    section_end: Pattern | None = None
    """Where each such section ends. Without it, a table of numbers ends at the next heading."""
    take: Take | None = None
    """Which value counts. Without it, several that differ are an error. "each" gives a list."""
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
        if self.section_end is not None and self.section is None:
            raise ValueError("section_end needs a section, the heading at which to start")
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
    responses: Annotated[dict[str, ResponseSpec], BeforeValidator(_names_alone)] = {}
    """A response not listed is read from results.json under its own name."""
    fail_on: Checks = []
    """A run fails if any of these is found, for solvers that exit with 0 after an error."""
    succeed_on: Checks = []
    """A run fails unless all of these are found."""
    exit_codes: list[StrictInt] = Field(default=[0], min_length=1)
    """Those with which `command` succeeds. The steps before and after it must give 0."""
    idle_timeout: float = Field(default=10.0, ge=0, allow_inf_nan=False, strict=True)
    """Seconds for which processes that a command leaves must be idle to count as daemons."""
    environment: dict[str, str] = {}
    timeout: float | None = Field(default=None, gt=0, allow_inf_nan=False, strict=True)
    """Seconds for one attempt, all its commands together."""
    retries: int = Field(default=0, ge=0, le=100, strict=True)
    install: str | None = None
    """Shown when a command's program is missing."""

    @model_validator(mode="after")
    def _one_kind_of_model(self) -> Self:
        if (self.python and self.command) or not (self.runnable or self._may_lack_a_model()):
            raise ValueError(
                'give either python = "model.py:simulate" or command = ["solver", "job.inp"]'
            )
        if self.python is None:
            return self
        for key in _COMMAND_KEYS:
            if getattr(self, key) != SimulationSpec.model_fields[key].default:
                raise ValueError(f"{key} goes with command, not with python")
        if any(how != ResponseSpec(file=RESULTS_FILE) for how in self.responses.values()):
            raise ValueError(
                "a table of responses goes with command, not with python. List the names that "
                'the function returns: responses = ["mass", "stress"]'
            )
        return self

    def _may_lack_a_model(self) -> bool:
        return False

    @property
    def runnable(self) -> bool:
        """False only for a load case that has nothing but samples."""
        return self.python is not None or self.command is not None

    @property
    def steps(self) -> list[list[str]]:
        """Every command of one run, in order."""
        return [*self.before, self.command, *self.after] if self.command else []


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str) else given


class LoadCaseSpec(SimulationSpec):
    """One of a study's simulations. It may have `samples` in place of a model."""

    variables: Annotated[list[str], Field(min_length=1), BeforeValidator(_as_list)] | None = None
    """Those that its responses depend on. By default, all."""
    workers: int | None = Field(default=None, ge=1, strict=True)
    """The most runs of this case at once, such as the number of its licences."""
    samples: Any = None
    """A table of this case's earlier runs, given as the study's own `samples` is."""

    def _may_lack_a_model(self) -> bool:
        return self.samples is not None

"""Running an outside solver once: write its inputs, run its commands, read its outputs."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from designkit.errors import InputError, SimulationError
from designkit.simulation.execution.launcher import wait_for_children
from designkit.simulation.execution.processes import ProcessTree, mark
from designkit.simulation.execution.watch import POLL_SECONDS, Watch
from designkit.simulation.inputs import (
    built_in_values,
    copied_name,
    program_file,
    read_template,
    script_beside_study,
)
from designkit.simulation.job import DESIGN_FILE, LOG_FILE, Job, Value, log_tail, printable
from designkit.simulation.outputs import (
    find_text,
    missing_success,
    read_responses,
    reported_failure,
    source_of,
)
from designkit.simulation.shells import fill_command, fill_file, for_windows, typed_script
from designkit.simulation.spec import SimulationSpec
from designkit.simulation.templates import fill


def run_commands(job: Job, watch: Watch, warn: Callable[[str], None]) -> dict[str, float]:
    spec = job.spec
    check_programs(spec, job.study_folder)
    values = _values(job)
    _remove_copied_results(job)
    _write_templates(job, values)
    environment = _environment(job)
    # One step may start a server for the next, so nothing is ended before the last.
    with (job.folder / LOG_FILE).open("ab") as log, ExitStack() as trees:
        for index, step in enumerate(spec.steps):
            tree = _start(
                job, _arguments(job, fill_command(step, values)), environment, log.fileno()
            )
            trees.callback(tree.end)
            _wait(tree, job, index, watch)
            wait_for_children(tree, job, index, watch, warn)
        if reason := reported_failure(spec, job.folder) or missing_success(spec, job.folder):
            raise SimulationError(reason)
        # Before any idle process is ended, which may then write half of something.
        return read_responses(spec, job.folder, job.responses, warn)


def write_inputs(job: Job) -> str:
    """Fill an existing folder for a run that is made by hand, and return the commands to type."""
    copy_files(job)
    _remove_copied_results(job)
    _write_templates(job, _values(job))
    steps = [_as_typed(job, fill_command(step, _values(job))) for step in job.spec.steps]
    return typed_script(steps, _environment(job), LOG_FILE, windows=os.name == "nt")


def _as_typed(job: Job, words: list[str]) -> list[str]:
    """An installed program keeps its bare name, since the user may solve on another computer."""
    program = _find(words[0], job.spec, [job.folder, job.study_folder])
    if program is None or (program == shutil.which(words[0]) and not program.endswith(".py")):
        program = words[0]
    return _with_scripts(job, program, words[1:])


def _environment(job: Job) -> dict[str, str]:
    given = {key: fill(text, _values(job), key) for key, text in job.spec.environment.items()}
    if os.name == "nt":  # A script's redirected output would be cp1252, which has no Greek letters.
        return {"PYTHONIOENCODING": os.environ.get("PYTHONIOENCODING", "utf-8"), **given}
    return given


def _values(job: Job) -> dict[str, Value]:
    return {**built_in_values(job.study_folder), **job.formulas, **job.design}


def _remove_copied_results(job: Job) -> None:
    """A result or a verdict among the copied files must not pass for this run's."""
    for name in job.responses:
        (job.folder / source_of(job.spec, name)[0]).unlink(missing_ok=True)
    for check in [*job.spec.succeed_on, *job.spec.fail_on]:
        while check.file and (found := find_text(check, job.folder)):
            (job.folder / found[0]).unlink()


def check_programs(spec: SimulationSpec, folder: Path) -> None:
    """Refuse a missing program before any step has taken time."""
    for program, *_ in spec.steps:
        decided_later = (
            "{{" in program or program.startswith(("./", ".\\")) or program in spec.templates
        )
        if not decided_later and _find(program, spec, [folder]) is None:
            raise _missing(program, spec)


def _find(program: str, spec: SimulationSpec, folders: list[Path]) -> str | None:
    search_path = spec.environment.get("PATH")
    if search_path is not None:
        search_path = search_path.replace("{{study_folder}}", str(folders[-1]))
    if Path(program).name == program and (found := shutil.which(program, path=search_path)):
        return str(Path(found).absolute())
    return next((str(file) for folder in folders if (file := program_file(folder / program))), None)


def _missing(program: str, spec: SimulationSpec) -> InputError:
    if spec.install:
        fix = f"To install it: {spec.install}"
    elif program.startswith("python"):
        fix = 'Write "{{python}}" for the Python that runs designkit.'
    elif os.name == "nt" and program in ("sh", "bash"):
        fix = 'Windows has no such shell. Write ["cmd", "/c", "solver < job.inp"].'
    elif " " in program:
        fix = 'Give each argument as an item of its own, such as ["ccx", "-i", "job"].'
    else:
        fix = "Install it, add its folder to PATH, or give its full path under [simulation]."
    return InputError(f'The program "{program}" was not found. {fix}')


def _write_templates(job: Job, values: Mapping[str, Value]) -> None:
    for target, source in job.spec.templates.items():
        text, encoding = read_template(job.study_folder, source)
        try:
            content = fill_file(target, text, values, source).encode(encoding)
        except UnicodeEncodeError as error:
            raise InputError(
                f'{source} is in {encoding}, which has no "{error.object[error.start]}". '
                "Save it as UTF-8."
            ) from None
        path = job.folder / target
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        if os.access(job.study_folder / source, os.X_OK):
            path.chmod(0o755)


def copy_files(job: Job) -> None:
    """The study's `files`, and design.json. Not links: a solver may rewrite its input."""
    for name in job.spec.files:
        source, target = job.study_folder / name, job.folder / copied_name(name)
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, dirs_exist_ok=True)
        else:
            shutil.copy(source, target)
    (job.folder / DESIGN_FILE).write_text(json.dumps(job.design, indent=2) + "\n")


def _arguments(job: Job, words: list[str]) -> list[str]:
    program = _find(words[0], job.spec, [job.folder, job.study_folder])
    if program is None:
        raise _missing(words[0], job.spec)
    return _with_scripts(job, program, words[1:])


def _with_scripts(job: Job, program: str, arguments: list[str]) -> list[str]:
    """The command, with the path of each script beside the study, and Python if that needs it."""
    rest = [str(script_beside_study(job.spec, job.study_folder, w) or w) for w in arguments]
    needs_python = program.endswith(".py") and (os.name == "nt" or not os.access(program, os.X_OK))
    return [sys.executable, program, *rest] if needs_python else [program, *rest]


def _start(job: Job, arguments: list[str], environment: Mapping[str, str], log: int) -> ProcessTree:
    defaults = {"PWD": str(job.folder), **mark(job.token)}
    command: list[str] | str = arguments
    advice = (
        "A script needs a first line such as #!/bin/sh and chmod +x, or its interpreter before it: "
        '["sh", "solve.sh"].'
    )
    if os.name == "nt":
        command = for_windows(arguments, os.environ.get("COMSPEC", "cmd.exe"))
        advice = 'A script other than .bat or .py needs its interpreter: ["perl", "solve.pl"].'
    try:
        return ProcessTree(
            command,
            {**defaults, **environment},
            cwd=job.folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    except OSError as error:
        raise InputError(f"{arguments[0]} cannot be started: {error.strerror}. {advice}") from None


def _wait(tree: ProcessTree, job: Job, index: int, watch: Watch) -> None:
    while True:
        try:
            code = tree.process.wait(POLL_SECONDS)
            break
        except subprocess.TimeoutExpired:
            watch.check()
    if code not in (job.spec.exit_codes if index == len(job.spec.before) else [0]):
        step = job.spec.steps[index]
        name = step[1] if step[0] == "{{python}}" and step[1:] else step[0]
        failure = watch.crash(printable(name, 60), code)
        last_line = ": ".join([str(failure), *map(str.strip, log_tail(job.folder, 1))])
        raise SimulationError(reported_failure(job.spec, job.folder) or last_line)

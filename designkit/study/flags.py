"""A study from command-line flags: in place of a study file, or on top of one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from designkit.errors import InputError, did_you_mean
from designkit.study.inputs.recognition import guessed_inputs
from designkit.study.spec import checked, variable_keys
from designkit.study.study import Study, study_file
from designkit.study.studyfile import read_keys
from designkit.tables.options import ReadOptions

_PIECE = re.compile(r"`[^`]*`|\[[^\]]*\]|.", re.DOTALL)
_NAME_AND_CONDITION = re.compile(r"(`[^`]+`|[^:]+):\s*(\S.*)")

_Change = tuple[str, str, str, Any]
"""A flag, the variable that it names, and the key and value that it gives it."""


@dataclass(frozen=True)
class Flags:
    inputs: Sequence[str] = ()
    responses: Sequence[str] = ()
    minimize: Sequence[str] = ()
    maximize: Sequence[str] = ()
    subject_to: Sequence[str] = ()
    where: str | None = None
    discrete: Sequence[str] = ()
    log: Sequence[str] = ()
    no_log: Sequence[str] = ()
    when: Sequence[str] = ()
    """Each is "NAME: CONDITION"."""
    links: bool | None = None
    step: Sequence[str] = ()
    """Each is "NAME=VALUE", or several of them with commas between; so are the next four."""
    fix: Sequence[str] = ()
    scatter: Sequence[str] = ()
    weight: Sequence[str] = ()
    target: Sequence[str] = ()
    reliability: str | None = None


def study_from_flags(sources: Sequence[str], flags: Flags, reading: ReadOptions) -> Study:
    """`sources` is one study file or case, or one or more tables."""
    files = [study_file(source) for source in sources]
    studies = [file for file in files if _is_study(file)]
    if not studies:
        return _from_tables(files, flags, reading)
    if len(files) > 1:
        raise InputError(f"{studies[0]} is a study, so give it alone; it names its own samples.")
    if flags.inputs or flags.discrete:
        raise InputError(
            f"{sources[0]}: --inputs and --discrete are for tables. Edit its [variables] instead."
        )
    keys = read_keys(files[0])
    given = {key: value for key, value in asdict(reading).items() if value is not None}
    if isinstance(keys.setdefault("table", {}), dict):
        keys["table"] |= given
    if changes := _variable_keys(flags, lambda _: False):
        checked(keys, sources[0])
        stated = keys.get("variables", {})
        stated = dict.fromkeys(stated) if isinstance(stated, list) else stated
        keys["variables"] = {name: dict(variable_keys(each)) for name, each in stated.items()}
        _change_variables(keys["variables"], changes, str)
    return Study._from_keys(_with_flags(keys, flags, lambda _: False), files[0])


def _is_study(file: Path) -> bool:
    # Notepad adds .txt to a name that it does not know.
    return file.name.lower().endswith((".toml", ".toml.txt"))


def _from_tables(files: list[Path], flags: Flags, reading: ReadOptions) -> Study:
    from designkit.tables import read_table

    table = read_table(files, reading)

    def is_column(name: str) -> bool:
        return table.find(name) is not None

    variables: dict[str, dict[str, Any]] = {n: {} for n in split_names(flags.inputs, is_column)}
    changes = _variable_keys(flags, is_column)
    keys = _with_flags({"samples": files, "table": reading}, flags, is_column)
    notes = []
    if changes and not variables:
        outputs = [
            name for key in ("responses", "minimize", "maximize") for name in keys.get(key, ())
        ]
        inputs, note = guessed_inputs(table, outputs)
        variables, notes = {name: {} for name in inputs}, [note]
    _change_variables(variables, changes, table.column)
    return Study._from_keys(keys | {"variables": variables}, None, table).with_warnings(*notes)


def _variable_keys(flags: Flags, is_name: Callable[[str], bool]) -> list[_Change]:
    switches = [
        ("--discrete", flags.discrete, "discrete", True),
        ("--log", flags.log, "log", True),
        ("--no-log", flags.no_log, "log", False),
    ]
    changes: list[_Change] = [
        (flag, name, key, value)
        for flag, names, key, value in switches
        for name in split_names(names, is_name)
    ]
    for text in flags.when:
        if (match := _NAME_AND_CONDITION.fullmatch(text.strip())) is None:
            raise InputError(f'--when: write "{text}" as in "rib: kind == \'ribbed\'".')
        changes.append(("--when", match[1].strip("` "), "when", match[2]))
    for key, texts in (("step", flags.step), ("scatter", flags.scatter)):
        pairs = assignments(f"--{key}", texts)
        changes += [(f"--{key}", name, key, _number(value)) for name, value in pairs.items()]
    return changes


def assignments(flag: str, given: Sequence[str]) -> dict[str, str]:
    """Read `a=1,b=2`. A comma that no further `=` follows belongs to the value."""
    found = {}
    for text in given:
        parts = _between_commas(text)
        for part in parts if all("=" in part for part in parts) and parts else [text]:
            name, _, value = (word.strip() for word in part.rpartition("="))
            if not name or not value:
                raise InputError(f'{flag}: write "{part}" as NAME=VALUE, as in {flag} wall=1.5.')
            found[name.strip("`")] = value.strip("'\"")
    return found


def _number(text: str) -> float | str:
    """Text that is no number is left for the study's keys to refuse, with their message."""
    try:
        return float(text)
    except ValueError:
        return text


def _change_variables(
    variables: dict[str, dict[str, Any]], changes: list[_Change], identity: Callable[[str], object]
) -> None:
    """`identity` gives the same for every spelling of a name."""
    known = {identity(name): name for name in variables}
    for flag, name, key, value in changes:
        if identity(name) not in known:
            offer = did_you_mean(name, variables)
            raise InputError(f'{flag}: "{name}" is not one of the inputs.{offer}')
        variables[known[identity(name)]][key] = value


def _with_flags(
    keys: dict[str, Any], flags: Flags, is_name: Callable[[str], bool]
) -> dict[str, Any]:
    """Objectives replace the study's. Limits, responses and a condition add to its own."""
    if flags.minimize or flags.maximize:
        for key, texts in (("minimize", flags.minimize), ("maximize", flags.maximize)):
            keys[key] = [part for text in texts for part in _objectives(text, is_name)]
        keys |= {"weights": {}, "targets": {}}
    for key, flag in (("weights", "weight"), ("targets", "target"), ("fix", "fix")):
        pairs = assignments(f"--{flag}", getattr(flags, flag))
        if pairs and isinstance(keys.setdefault(key, {}), dict):
            keys[key] |= {
                n: value if key == "fix" else _number(value) for n, value in pairs.items()
            }
    if flags.reliability is not None:
        scope, _, share = flags.reliability.rpartition("=")
        if isinstance(value := _number(share), str):
            raise InputError(f'--reliability: give a share such as 0.999, not "{share}".')
        keys["reliability"] = {scope.strip(): value} if scope else value
    if flags.links is not None:
        keys["links"] = flags.links
    if flags.where:
        keys["where"] = f"({keys['where']}) and ({flags.where})" if "where" in keys else flags.where
    added = {"subject_to": flags.subject_to, "responses": split_names(flags.responses, is_name)}
    for key, more in added.items():
        own = keys.get(key, [])
        keys[key] = [*(own if isinstance(own, list) else [own]), *more]
    return keys


def _objectives(text: str, is_name: Callable[[str], bool]) -> list[str]:
    """`mass,cost` is two objectives. The commas of a formula or of a column's name part nothing."""
    parts = [part.strip() for part in text.split(",")]
    return parts if all(map(str.isidentifier, parts)) and not is_name(text) else [text]


def split_names(given: Sequence[str], is_name: Callable[[str], bool]) -> list[str]:
    """Split `a,b` at its commas, unless the whole of it is a name."""
    names = []
    for text in given:
        parts = [text] if "," in text and is_name(text) else _between_commas(text)
        names += [re.sub(r"^`([^`]*)`$", r"\1", part.strip()) for part in parts if part.strip()]
    return list(dict.fromkeys(names))


def _between_commas(text: str) -> list[str]:
    """Split at commas. One inside backticks or brackets is part of a name or a formula."""
    parts, depth = [""], 0
    for piece in _PIECE.finditer(text):
        opens = piece[0] == "(" and ")" in text[piece.end() :]
        depth = max(depth + opens - (piece[0] == ")"), 0)
        if piece[0] == "," and not depth:
            parts.append("")
        else:
            parts[-1] += piece[0]
    return list(filter(None, parts))

"""Filling placeholders in text that a shell will read, so that a label or a path stays text."""

import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath

from designkit.errors import InputError
from designkit.simulation.job import Value
from designkit.simulation.templates import fill

_BOURNE = {"sh", "bash", "dash", "ash", "ksh", "zsh"}
_OTHER_POSIX = {"csh", "tcsh", "fish"}
_POWERSHELL = {"powershell", "pwsh"}
_SHELLS = {*_BOURNE, *_OTHER_POSIX, *_POWERSHELL, "cmd"}
_SHELL_OF_SUFFIX = {".sh": "sh", ".bash": "sh", ".csh": "csh", ".ps1": "pwsh"}
_BATCH_SUFFIXES = (".bat", ".cmd")

_HARMLESS = re.compile(r"[\w+./-]+")
_CMD_SPECIAL = re.compile(r"[&|<>()^]")
_LEADING_COMMENTS = re.compile(r"\ufeff?(?:[ \t]*(?:#.*)?\r?\n)*")
_HERE_DOCUMENT = re.compile(r"(?<!<)<<-?[ \t]*(?P<quote>['\"\\]?)(?P<word>[A-Za-z_]\w*)['\"]?")
_POWERSHELL_TOKEN = re.compile(r"""`.|#.*\n|'[^']*'|"(?:`.|[^"`])*"|(?P<open>['"#])""")


def fill_command(step: Sequence[str], values: Mapping[str, Value]) -> list[str]:
    """Fill a command's words. Those that are a shell's script get that shell's quoting."""
    shell, scripts = _scripts_in(step)
    words = []
    for index, word in enumerate(step):
        if index in scripts:
            words.append(_fill_script(word, values, "command", shell))
        else:
            words.append(
                fill(word, values, "command", _checked_for_cmd if shell == "cmd" else None)
            )
    return words


def fill_file(name: str, text: str, values: Mapping[str, Value], place: str) -> str:
    """Fill a template. Its first line or its `name` tells whether it is a shell script."""
    suffix = PureWindowsPath(name).suffix.lower()
    shell = "bat" if suffix in _BATCH_SUFFIXES else _SHELL_OF_SUFFIX.get(suffix)
    if text.startswith("#!"):
        programs = map(_program_name, text[2:200].partition("\n")[0].split())
        shell = next((program for program in programs if program in _SHELLS), None)
    return _fill_script(text, values, place, shell) if shell else fill(text, values, place)


def is_batch_file(program: str) -> bool:
    return program.lower().endswith(_BATCH_SUFFIXES)


def for_windows(arguments: list[str], cmd: str) -> list[str] | str:
    """What to give Popen. cmd has rules of its own: it splits at &, and knows no \\" escape."""
    if is_batch_file(arguments[0]):
        return f'"{cmd}" /d /s /c "{" ".join(map(_cmd_argument, arguments))}"'
    switches = [word.lower() for word in arguments]
    if _program_name(arguments[0]) != "cmd" or "/c" not in switches:
        return arguments
    at = switches.index("/c")
    rest = arguments[at + 1 :]
    script = rest[0] if len(rest) == 1 else " ".join(map(_cmd_argument, rest))
    return " ".join([f'"{arguments[0]}"', *arguments[1:at], "/s", "/c", f'"{script}"'])


def typed_script(
    steps: Sequence[list[str]], environment: Mapping[str, str], log: str, *, windows: bool
) -> str:
    """Commands as lines for sh or for cmd, which save all that they print in the file `log`."""
    lines = [f"{'rem' if windows else '#'} The study's commands for this folder:"]
    for index, words in enumerate(steps):
        if windows:
            start = for_windows(words, "cmd")
            start = start if isinstance(start, str) else subprocess.list2cmdline(start)
            settings = [f'set "{name}={value}"' for name, value in environment.items()]
            command = " && ".join(map(_typed_into_cmd, [*settings, start])) + " < NUL"
        else:
            settings = [shlex.quote(f"{name}={value}") for name, value in environment.items()]
            command = " ".join([*["env"] * bool(settings), *settings, shlex.join(words)])
            command += " < /dev/null"  # Or a solver would read the lines that were pasted after it.
        lines.append(f"{command} {'>>' if index else '>'} {log} 2>&1")
    return "\n".join(lines) + "\n"


def _typed_into_cmd(line: str) -> str:
    """Escape what cmd would act on. To cmd, every quotation mark opens or closes a quotation."""
    parts = line.split('"')
    parts[::2] = [_CMD_SPECIAL.sub(r"^\g<0>", part) for part in parts[::2]]
    return '"'.join(parts)


def _program_name(word: str) -> str:
    return PureWindowsPath(word).name.lower().removesuffix(".exe")


def _scripts_in(step: Sequence[str]) -> tuple[str, range]:
    """The shell that a command starts, perhaps through env or srun, and the words it parses."""
    if is_batch_file(step[0]):
        return "cmd", range(0)
    for position, shell in enumerate(map(_program_name, step)):
        for at in range(position + 1, len(step)) if shell in _SHELLS else ():
            option = step[at].lower()
            if shell == "cmd" and option == "/c":
                return shell, range(at + 1, at + 2) if len(step) == at + 2 else range(0)
            if shell in _POWERSHELL and len(option) > 1 and "-command".startswith(option):
                return shell, range(at + 1, len(step))
            if shell in _BOURNE | _OTHER_POSIX and re.fullmatch(r"-[a-z]*c[a-z]*", step[at]):
                script = next((i for i in range(at, len(step)) if step[i][:1] != "-"), len(step))
                return shell, range(script, script + 1)
    return "", range(0)


def _fill_script(text: str, values: Mapping[str, Value], place: str, shell: str) -> str:
    assignments: list[str] = []

    def quote(before: str, label: str) -> str:
        if _HARMLESS.fullmatch(label):
            return label
        if shell in ("cmd", "bat"):
            return _for_cmd(before, label, in_file=shell == "bat")
        if shell in _POWERSHELL:
            return _for_powershell(before, label)
        context = _posix_context(before)
        if context == "verbatim":
            return " ".join(label.splitlines())
        if shell in _OTHER_POSIX:
            return label if context == "document" else context + shlex.quote(label) + context
        # A variable's value is never parsed, so even a misjudged context cannot run a label.
        name = f"designkit_{len(assignments) + 1}"
        assignments.append(f"{name}={shlex.quote(label)}; ")
        reference = "${" + name + "}"
        return reference if context in ('"', "document") else f'{context}"{reference}"{context}'

    filled = fill(text, values, place, quote)
    head = _LEADING_COMMENTS.match(filled)  # #! and #SBATCH lines must stay first.
    at = head.end() if head else 0
    return filled[:at] + "".join(assignments) + filled[at:]


def _posix_context(script: str) -> str:
    """What is open at the end of `script`: a quote, a here-"document", "verbatim" text, or ""."""
    stack, at = [""], 0
    while at < len(script):
        char, inside = script[at], stack[-1]
        if inside not in ("'", '"') and (span := _unparsed(script, at)):
            at, context = span
            if at > len(script):
                return context
        elif inside == "'":
            at += 1
            if char == "'":
                stack.pop()
        else:
            at += _follow_quoting(stack, script[at : at + 2])
    return stack[-1] if stack[-1] in ("'", '"') else ""


def _follow_quoting(stack: list[str], ahead: str) -> int:
    """Open or close what the next characters say, and return how many of them were read."""
    char, inside = ahead[0], stack[-1]
    if char == "\\":
        return 2
    if ahead == "$(":
        stack.append(")")
        return 2
    if char == inside:
        stack.pop()
    elif char == "`" or (inside != '"' and char in "'\"("):
        stack.append(")" if char == "(" else char)
    return 1


def _unparsed(script: str, at: int) -> tuple[int, str] | None:
    """The end and kind of a comment or here-document at `at`. An open one ends past the script."""
    beyond = len(script) + 1
    if script[at] == "#" and (at == 0 or script[at - 1] in " \t\n;"):
        return script.find("\n", at) + 1 or beyond, "verbatim"
    if (opening := _HERE_DOCUMENT.match(script, at)) and "\n" in script[opening.end() :]:
        closing = re.compile(rf"\n\t*{opening['word']}\r?\n").search(script, opening.end())
        return closing.end() if closing else beyond, "verbatim" if opening["quote"] else "document"
    return None


def _for_powershell(before: str, label: str) -> str:
    opened = (token["open"] for token in _POWERSHELL_TOKEN.finditer(before) if token["open"])
    context = next(opened, "")
    if context == '"':
        return re.sub(r'[`$"“”„]', r"`\g<0>", label)
    doubled = re.sub(r"['‘’‚‛]", r"\g<0>\g<0>", label)
    return doubled if context else f"'{doubled}'"


def _for_cmd(before: str, label: str, *, in_file: bool) -> str:
    _checked_for_cmd(before, label.replace("%", "") if in_file else label)
    if in_file:
        label = label.replace("%", "%%")
    if re.sub(r"\^.", "", before.rpartition("\n")[2]).count('"') % 2:
        return label
    return _CMD_SPECIAL.sub(r"^\g<0>", label)


def _checked_for_cmd(before: str, label: str) -> str:
    if re.search(r'["\r\n]|%\w+%', label):
        raise InputError(
            f"cmd cannot be given the label {label!r} as text: it acts on quotes, line ends and "
            "%NAME%. Change the label, or put it in a template."
        )
    return label


def _cmd_argument(word: str) -> str:
    if word and not re.search(r'[\s&|<>()^,;"]', word):
        return word
    return '"' + re.sub(r"\\+$", r"\g<0>\g<0>", word.replace('"', '""')) + '"'

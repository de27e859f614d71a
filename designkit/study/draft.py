"""The text of the study file that `init` writes."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from designkit.problem.tokens import quoted_name
from designkit.problem.variables import Variable, existence_of
from designkit.study import Study
from designkit.study.flags import Flags
from designkit.study.inputs.recognition import is_log_spaced
from designkit.study.spec import STUDY_VERSION
from designkit.tables import ReadOptions, Roles, Table, spell
from designkit.tables.options import SEPARATOR_NAMES
from designkit.wording import listed, number

_WIDTH = 100
_MOST_LEVELS = 12
_USUALLY_MINIMIZED = re.compile(r"mass|masa|weight|gewicht|cost|volume", re.I)
_USUALLY_LIMITED = re.compile(r"stress|displ|deform|deflect|accel|force|temp|max", re.I)


@dataclass(frozen=True)
class Draft:
    samples: Sequence[str]
    options: ReadOptions
    flags: Flags
    table: Table
    study: Study
    roles: Roles
    guessed: Sequence[str]


def study_text(draft: Draft) -> str:
    parts = (_opening, _aims, _responses, _unused, _variables, _formulas, _reading)
    return "\n\n".join(filter(None, ("\n".join(part(draft)) for part in parts))) + "\n"


def _opening(draft: Draft) -> Iterator[str]:
    yield from _comment(draft.table.summary)
    if draft.guessed:
        yield "# Check what is marked GUESS, then run `designkit optimize` on this file."
    yield f"version = {STUDY_VERSION}"
    yield _one_or_list("samples", draft.samples)


def _aims(draft: Draft) -> Iterator[str]:
    flags, responses = draft.flags, draft.roles.responses
    objective = next(filter(_USUALLY_MINIMIZED.search, responses), None)
    goals = draft.study.goals
    if goals:
        for key, sign in (("minimize", 1), ("maximize", -1)):
            if texts := [goal.formula.text for goal in goals if goal.sign == sign]:
                yield _one_or_list(key, texts)
        yield from _inline("weights", {goal.formula.text.strip("`"): goal.weight for goal in goals})
        yield from _inline("targets", {goal.formula.text.strip("`"): goal.target for goal in goals})
    elif objective or responses:
        objective = objective or responses[-1]
        yield "# GUESS: what to optimize. Name a response or a formula, with minimize or maximize."
        yield f"minimize = {_text(quoted_name(objective))}"
    if flags.subject_to:
        yield _list("subject_to", flags.subject_to)
    else:
        yield "# Limits that the design must meet. To use this example, take away its #."
        limit = _example_limit(draft, goals[0].name if goals else objective)
        yield f"# subject_to = [{_text(limit)}]"
    yield "# confidence = 0.95  # the chance with which all limits must hold"
    if reliability := draft.study.reliability:
        share = f"{{ each = {reliability.target} }}" if reliability.each else reliability.target
        yield f"reliability = {share}"
    yield from _inline(
        "fix", {v.name: v.decode(v.fixed) for v in draft.study.variables if v.fixed is not None}
    )
    if flags.where:
        yield f"where = {_text(flags.where)}"
    if flags.links is not None:
        yield f"links = {str(flags.links).lower()}"
    elif draft.study.links:
        links = listed(link.text for link in draft.study.links)
        yield from _comment(f"In every run, {links}. Designs are kept to that, unless you add:")
        yield "# links = false"


def _example_limit(draft: Draft, objective: str | None) -> str:
    others = [name for name in draft.roles.responses if name != objective]
    if not others:
        return "NAME <= 100"
    name = next(filter(_USUALLY_LIMITED.search, others), others[0])
    numbers = draft.table.values[name].numbers
    typical = np.nanmedian(numbers) if np.isfinite(numbers).any() else 100
    return f"{quoted_name(name)} <= {number(float(typical), 3)}"


def _responses(draft: Draft) -> Iterator[str]:
    mark = "GUESS: the" if "responses" in draft.guessed else "The"
    yield f"# {mark} columns that are results. Each gets a surface."
    yield _list("responses", draft.roles.responses)


def _unused(draft: Draft) -> Iterator[str]:
    roles = draft.roles
    placed = {name for names in asdict(roles).values() for name in names}
    constants = [f"{name} = {_constant(draft.table, name)}" for name in roles.constant]
    groups = {
        "Status (failed runs are left out)": roles.status,
        "Identifiers and bookkeeping, not used": roles.identifiers,
        "Constant, not used": constants,
        "Text, not used": roles.text,
        "Others, not used": [c.name for c in draft.table.columns if c.name not in placed],
    }
    for title, names in groups.items():
        if names:
            yield from _comment(f"{title}: {listed(names, 40)}.")


def _constant(table: Table, name: str) -> str:
    return next(filter(None, table.labels(table.column(name))), "")[:30]


def _variables(draft: Draft) -> Iterator[str]:
    mark = "GUESS: the" if "inputs" in draft.guessed else "The"
    yield "[variables]"
    yield f"# {mark} columns that you choose, with the range of their samples."
    yield "# Add baseline = VALUE to each to see the gain over today's design."
    designs = draft.study.samples.designs
    exists = draft.study.space.exists(designs)
    # A condition spells the variables as the flags did.
    conditions = existence_of(draft.study.variables).conditions.values()
    parents = {name for condition in conditions for name in condition.names}
    for position, (name, variable) in enumerate(
        zip(draft.roles.inputs, draft.study.variables, strict=True)
    ):
        sampled = designs[exists[:, position], position]
        keys, remark = _range(variable, sampled)
        if variable.log or (not variable.is_text and is_log_spaced(sampled)):
            keys += f", log = {str(variable.log).lower()}"
        if variable.when or any(
            re.match(rf"`?{re.escape(variable.name)}`?\s*:", w) for w in draft.flags.when
        ):
            keys += f", when = {_text(variable.when or 'always')}"
        if scatter := variable.scatter:
            size = _text(f"{100 * scatter.std:.12g}%") if scatter.relative else spell(scatter.std)
            keys += f", scatter = {size}"
        if variable.unit:
            keys += f", unit = {_text(variable.unit)}"
        name = variable.name if variable.name in parents else name
        key = _key(name)
        yield f"{key} = {{ {keys} }}  # {remark}" if remark else f"{key} = {{ {keys} }}"


def _range(variable: Variable, sampled: np.ndarray) -> tuple[str, str]:
    """Return a variable's keys, and a remark where they are a guess or have an alternative."""
    if variable.step:
        ends = f"lower = {spell(variable.lower)}, upper = {spell(variable.upper)}"
        return f"{ends}, step = {spell(variable.step)}", ""
    if variable.values is not None:
        values = (_text(v) if isinstance(v, str) else spell(v) for v in variable.values)
        return f"values = [{', '.join(values)}]", ""
    bounds = f"lower = {spell(variable.lower)}, upper = {spell(variable.upper)}"
    levels = np.unique(sampled)
    if len(levels) > min(_MOST_LEVELS, len(sampled) / 2):
        return bounds, ""
    listing = f"values = [{', '.join(map(spell, levels.tolist()))}]"
    is_count = not (levels % 1).any() and not variable.unit and np.abs(levels).max(initial=0) <= 20
    if is_count and len(levels) > 1:
        return listing, "GUESS: a count. If it is continuous, give lower and upper"
    return bounds, f"or only those sampled: {listing}" if len(listing) < _WIDTH // 2 else ""


def _formulas(draft: Draft) -> Iterator[str]:
    numeric = [v.name for v in draft.study.variables if not v.is_text][:2]
    if numeric:
        yield "# [formulas]  # what is known exactly, and so needs no surface"
        yield f"# combined = {_text(' + '.join(map(quoted_name, numeric)))}"


def _reading(draft: Draft) -> Iterator[str]:
    given = {key: value for key, value in asdict(draft.options).items() if value is not None}
    if given:
        yield "[table]"
    for key, value in given.items():
        word = SEPARATOR_NAMES.get(value, value) if key == "separator" else value
        yield f"{key} = {_text(word) if isinstance(word, str) else word}"


def _text(value: str) -> str:
    """Return a TOML string. Its escapes are JSON's, but for the delete character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _text(name)


def _inline(key: str, values: Mapping[str, float | str | None]) -> Iterator[str]:
    pairs = [
        f"{_key(name)} = {_text(value) if isinstance(value, str) else spell(float(value))}"
        for name, value in values.items()
        if value is not None
    ]
    if pairs:
        yield f"{key} = {{ {', '.join(pairs)} }}"


def _list(key: str, items: Iterable[str]) -> str:
    texts = list(map(_text, items))
    line = f"{key} = [{', '.join(texts)}]"
    if len(line) <= _WIDTH:
        return line
    return f"{key} = [\n" + "".join(f"    {text},\n" for text in texts) + "]"


def _one_or_list(key: str, items: Sequence[str]) -> str:
    return _list(key, items) if items[1:] else f"{key} = {_text(items[0])}"


def _comment(text: str) -> list[str]:
    printable = "".join(sign if sign.isprintable() else " " for sign in text)
    return textwrap.wrap(printable, _WIDTH, initial_indent="# ", subsequent_indent="#   ")

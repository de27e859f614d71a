"""The keys of a study, checked with pydantic."""

import math
import os
import re
from collections.abc import Callable, Sized
from contextlib import AbstractContextManager
from dataclasses import fields
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from designkit.curves import CurveSpec
from designkit.errors import InputError, did_you_mean
from designkit.simulation.spec import LoadCaseSpec, ResponseSpec, SimulationSpec, TextCheck
from designkit.study.inputs.distributions import ConditionSpec, ReliabilitySpec, ScatterSpec
from designkit.tables.options import ReadOptions

STUDY_VERSION = 1
_MOST_VARIABLES = 1_000

At = Callable[[str], AbstractContextManager[None]]
"""Given a key, puts its place in front of the messages that are raised within."""


def _native(value: Any) -> Any:
    """Let NumPy's scalars and arrays pass as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308


def _formula_text(value: Any) -> Any:
    return repr(float(value)) if _is_number(value) else value


def _condition(value: Any) -> Any:
    return "" if value is True or str(value).strip().lower() == "always" else value


def _triples(given: Any) -> Any:
    is_list = isinstance(given, list | tuple)
    if not (is_list and all(isinstance(each, list | tuple) and len(each) == 3 for each in given)):
        raise ValueError('write them as [["load", "moment", 0.5], ...]')
    return given


def _tables(given: Any) -> list[Any] | None:
    if given is None:
        return None
    tables = list(given) if isinstance(given, list | tuple) else [given]
    if tables and all(isinstance(t, str | os.PathLike) or hasattr(t, "iloc") for t in tables):
        return tables
    raise ValueError('give a table\'s path, as in "runs.csv", a DataFrame, or a list of them')


Tables = Annotated[Any, BeforeValidator(_tables)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(_native)]
Texts = Annotated[list[str], BeforeValidator(_listed)]


def variable_keys(given: Any) -> dict[str, Any]:
    """A variable's keys, from any of its short forms."""
    given = _native(given)
    if given is None or isinstance(given, dict):
        return given or {}
    if isinstance(given, list | tuple) and given and isinstance(given[0], str):
        return {"values": given}
    if isinstance(given, list | tuple) and len(given) == 2:
        return {"lower": given[0], "upper": given[1]}
    raise ValueError("write it as { lower = 1, upper = 2 } or as { values = [1, 1.5, 2] }")


class VariableSpec(BaseModel):
    """A bound that is left out comes from the samples."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    lower: Number | None = None
    upper: Number | None = None
    integer: bool = Field(default=False, strict=True)
    discrete: bool = Field(default=False, strict=True)
    """Only the values found in the samples."""
    values: list[Any] | None = None
    unit: str = ""
    baseline: Annotated[Any, BeforeValidator(_native)] = None
    log: bool | None = Field(default=None, strict=True)
    """Left out, it is recognised from the samples. So is `when`."""
    when: Annotated[str | None, BeforeValidator(_condition)] = None
    previously: Annotated[Any, BeforeValidator(_native)] = None
    step: Number | None = None
    scatter: ScatterSpec | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        return given if isinstance(given, cls) else variable_keys(given)

    @field_validator("values")
    @classmethod
    def _one_kind_of_value(cls, values: list[Any] | None) -> list[Any] | None:
        if values is None:
            return None
        values = [_native(value) for value in values]
        if values and all(map(_is_number, values)):
            return sorted(set(map(float, values)))
        if values and all(isinstance(value, str) and value.strip() for value in values):
            return list(dict.fromkeys(value.strip() for value in values))
        raise ValueError("list one or more values: all finite numbers, or all labels in quotes")

    @model_validator(mode="after")
    def _a_range_or_a_list(self) -> Self:
        if self.values is not None and (self.lower, self.upper) != (None, None):
            raise ValueError("give either values, or lower and upper")
        if self.step is not None and (self.values is not None or self.discrete):
            raise ValueError("give either step, or a list of values")
        if self.step is not None and self.step <= 0:
            raise ValueError(f"step is {self.step:g}. Give one above 0, such as 0.05")
        for key, value in (("baseline", self.baseline), ("previously", self.previously)):
            if value is not None and not (_is_number(value) or isinstance(value, str)):
                raise ValueError(f"{key} must be a finite number, or a label")
        if self.lower is None or self.upper is None:
            return self
        if self.lower > self.upper:
            raise ValueError(f"lower ({self.lower:g}) is above upper ({self.upper:g}). Swap them")
        if math.isinf(self.upper - self.lower):
            raise ValueError("the range is too wide to compute with. Narrow it")
        return self


class _CheckedLoadCase(LoadCaseSpec):
    samples: Tables = None


class StudySpec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True)

    version: int = Field(default=STUDY_VERSION, ge=1, strict=True)
    title: str = ""
    samples: Tables = None
    minimize: Texts = []
    maximize: Texts = []
    weights: dict[str, Number] = {}
    targets: dict[str, Number] = {}
    subject_to: Texts = []
    where: str | None = None
    confidence: Number | None = None
    reliability: ReliabilitySpec | None = None
    correlations: Annotated[list[tuple[str, str, Number]], BeforeValidator(_triples)] = []
    fix: dict[str, Annotated[Any, BeforeValidator(_native)]] = {}
    responses: Texts = []
    links: bool | None = Field(default=None, strict=True)
    variables: dict[str, VariableSpec] = {}
    conditions: dict[str, ConditionSpec] = {}
    curves: dict[str, CurveSpec] = {}
    formulas: dict[str, Annotated[str, BeforeValidator(_formula_text)]] = {}
    units: dict[str, str] = {}
    table: ReadOptions = ReadOptions()
    simulation: SimulationSpec | None = None
    load_cases: dict[str, _CheckedLoadCase] = {}

    @property
    def is_simulated(self) -> bool:
        return bool(self.simulation) or any(case.runnable for case in self.load_cases.values())

    @property
    def goals_key(self) -> str:
        """The keys that hold objectives, for a message."""
        return " and ".join(key for key in ("minimize", "maximize") if getattr(self, key))

    @field_validator("variables", mode="before")
    @classmethod
    def _names_alone(cls, given: Any) -> Any:
        if isinstance(given, Sized) and len(given) > _MOST_VARIABLES:
            raise ValueError(
                f"there are {len(given):,}, and a study takes at most {_MOST_VARIABLES:,}. "
                "Leave out those that matter least"
            )
        if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
            return dict.fromkeys(given)
        return given

    @field_validator("confidence")
    @classmethod
    def _a_probability(cls, confidence: float | None) -> float | None:
        if confidence is not None and not 0 < confidence < 1:
            raise ValueError(f"{confidence:g} is not a chance between 0 and 1, such as 0.95")
        return confidence

    @model_validator(mode="after")
    def _named_load_cases(self) -> Self:
        if self.simulation is not None and self.load_cases:
            raise ValueError(
                "give either [simulation] or load cases. Rename it to [load_cases.NAME]"
            )
        for name in self.load_cases:
            if not re.fullmatch(r"[^\W\d_][\w-]{0,59}", name) or name.lower() == "all":
                raise ValueError(
                    f'the load case "{name}" gives its name to a folder. '
                    'Use up to 60 letters, digits, _ and -, starting with a letter, and not "all"'
                )
        if len({name.casefold() for name in self.load_cases}) < len(self.load_cases):
            raise ValueError("two load cases differ only in letter case. Rename one")
        return self


def checked(keys: dict[str, Any], origin: str) -> StudySpec:
    """Return the keys as a spec, or raise with the first fault and its place in `origin`."""
    version = keys.get("version")
    if isinstance(version, int) and version > STUDY_VERSION:
        raise InputError(
            f"{origin}: version {version} is newer than this designkit reads "
            f"({STUDY_VERSION}). Upgrade designkit."
        )
    try:
        return StudySpec.model_validate(keys)
    except ValidationError as error:
        # An unknown key goes first: it is usually the cause of the other faults.
        fault = min(error.errors(), key=lambda fault: fault["type"] not in _UNKNOWN_KEY)
        raise InputError(_explained(fault, origin)) from None


_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
_TOP_KEYS: tuple[str, ...] = (
    "samples",
    "minimize",
    "maximize",
    "subject_to",
    "where",
    "confidence",
    "links",
)
_TOP_KEYS += ("reliability", "correlations", "weights", "targets", "fix")
_PLAINER = {
    "finite_number": "give a finite number",
    "float_type": "give a number, without quotes or a unit",
    "string_type": "give text in quotes",
    "list_type": "give a list in [brackets]",
    "dict_type": "give a table of keys",
    "model_type": "give a table of keys, under a heading of its own",
    "bool_type": "give true or false, without quotes",
}


def _explained(fault: Any, origin: str) -> str:
    path = [str(part + 1) if isinstance(part, int) else part for part in fault["loc"]]
    if len(path) > 1 and path[1] in _TOP_KEYS:
        return f'{origin}: "{path[1]}" belongs at the top of the file, above [{path[0]}].'
    if fault["type"] in _UNKNOWN_KEY:
        *parents, key = path
        if parents[:1] == ["load_cases"] and key in _TOP_KEYS:
            return f'{origin}: "{key}" belongs at the top of the file, above every [heading].'
        inside = f" of {'.'.join(parents)}" if parents else ""
        return f'{origin}: "{key}" is not a key{inside}.{_nearest_key(key, parents)}'
    problem = _PLAINER.get(fault["type"], fault["msg"].removeprefix("Value error, "))
    if fault["type"] in _PLAINER:
        problem += f", not {str(fault['input'])[:40]!r}"
    place = f"{origin}, {'.'.join(path)}" if path else origin
    return f"{place}: {problem.rstrip('.')}."


_OTHER_WORDS = {"min": "lower", "max": "upper", "constraints": "subject_to", "limits": "subject_to"}
_OTHER_WORDS |= {"objective": "minimize", "inputs": "variables", "data": "samples"}
_OTHER_WORDS |= dict.fromkeys(("sigma", "sd", "deviation", "stdev"), "std")
_OTHER_WORDS |= {"if": "when", "condition": "when", "was": "previously", "default": "previously"}


def _nearest_key(key: str, parents: list[str]) -> str:
    known: list[str] = list(StudySpec.model_fields)
    if parents[:1] == ["curves"]:
        known = list(CurveSpec.model_fields)
    elif parents[:1] == ["conditions"]:
        known = list(ConditionSpec.model_fields)
    elif parents[:1] == ["variables"] and parents[2:] == ["scatter"]:
        known = list(ScatterSpec.model_fields)
    elif parents == ["reliability"]:
        known = list(ReliabilitySpec.model_fields)
    elif parents[:1] == ["variables"]:
        known = list(VariableSpec.model_fields)
    elif parents == ["table"]:
        known = [field.name for field in fields(ReadOptions)]
    elif parents[:1] == ["load_cases"] and len(parents) == 2:
        known = list(LoadCaseSpec.model_fields)
    elif {"fail_on", "succeed_on"} & set(parents):
        known = list(TextCheck.model_fields)
    elif parents:
        known = list((SimulationSpec if len(parents) == 1 else ResponseSpec).model_fields)
    return did_you_mean(_OTHER_WORDS[key] if _OTHER_WORDS.get(key) in known else key, known)

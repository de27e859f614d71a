"""The surfaces of a fit as source code that runs without designkit."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

import designkit
from designkit.errors import InputError
from designkit.files import PathLike, refuse_other_kind, refuse_users_file, write_atomically
from designkit.problem.variables import existence_of
from designkit.report.views.samples import allowed_values
from designkit.study import Study
from designkit.wording import counted, quantity
from designkit.workflow.fit import Fit
from surrogates.export.c import c_source
from surrogates.export.code import ExportedFunction, ExportedInput, ExportedModule
from surrogates.export.python import python_source
from surrogates.export.surface import surface_tree
from surrogates.export.tree import Expression

LANGUAGES = {".py": (python_source, "# {}\n"), ".c": (c_source, "/* {} */\n")}
"""For each suffix, the printer and the form of a comment."""

_SEAL = "Unless this file is edited, designkit may replace it. Checksum {}"


def write_code(fit: Fit, path: PathLike) -> None:
    """Write a function for each response of `fit`: Python if `path` ends in .py, C99 if in .c.

    The Python takes the variables as keyword arguments, numbers or arrays, and needs NumPy alone.
    The C has `double RESPONSE(const double x[])`, with the variables in the study's order. An
    existing file is replaced only if it was written by this function and not edited since.

    >>> write_code(designkit.fit("tablet", model="linear"), "tablet_surfaces.py")
    """
    if not isinstance(fit, Fit):
        raise InputError(f"Exported code holds the result of fit, not a {type(fit).__name__}.")
    refuse_other_code(path, fit.study)
    source, comment = LANGUAGES[Path(path).suffix.lower()]
    text = source(_module(fit))
    write_atomically(path, comment.format(_SEAL.format(_checksum(text))) + text)


def refuse_other_code(path: PathLike, study: Study) -> None:
    """Raise unless `path` is free, or is exported code that nobody has changed."""
    refuse_users_file(path, tuple(LANGUAGES), study.files)
    refuse_other_kind(path, _is_sealed, "was not written by designkit, or has been edited since")


def response_trees(fit: Fit) -> dict[str, Expression]:
    """Each response in terms of the variables' names."""
    names = [variable.name for variable in fit.study.variables]
    return {name: surface_tree(each.closed_form(), names) for name, each in fit.surfaces.items()}


def conditions_of(study: Study) -> Mapping[str, Expression]:
    """For each variable that does not always exist, the test of whether it does."""
    return existence_of(study.variables).conditions


def _is_sealed(path: Path) -> bool:
    first, _, rest = path.read_text(encoding="utf-8").partition("\n")
    return _SEAL.format(_checksum(rest)) in first


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _module(fit: Fit) -> ExportedModule:
    study, samples = fit.study, fit.study.samples
    notes = [
        "",  # In a file's second line, Python would read "coding: x" in a title as an order.
        f"The surfaces of {study.title}",
        f"Fitted by designkit {designkit.__version__} to {counted(len(samples), 'run')} of "
        f"{samples.name}.",
        "Outside the ranges below the functions extrapolate, with no warning.",
        *(sentence for warning in fit.warnings for sentence in re.split(r"(?<=\.) ", warning)),
    ]
    inputs = [
        ExportedInput(
            variable.name,
            allowed_values(variable, variable.unit),
            [str(label) for label in variable.values or () if variable.is_text],
            conditions_of(study).get(variable.name),
            float(middle),
        )
        for variable, middle in zip(study.variables, study.space.middle, strict=True)
    ]
    functions = [
        ExportedFunction(name, _accuracy(fit, name), tree)
        for name, tree in response_trees(fit).items()
    ]
    return ExportedModule(notes, inputs, functions)


def _accuracy(fit: Fit, name: str) -> str:
    surface, unit = fit.surfaces[name], fit.study.unit(name)
    words = f"{surface.model_}, cross-validated Q2 {surface.q2_:.4f}"
    words += f" and RMSE {quantity(surface.rmse_, unit, 2)}"
    return f"in {unit}; {words}" if unit else words

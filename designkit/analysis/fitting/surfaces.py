"""Fitting a surface to each response of a study, and judging their skill."""

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import surrogates
from designkit.analysis.fitting.curves import surface_options
from designkit.analysis.fitting.derived import better_surface
from designkit.analysis.fitting.members import lesser_members
from designkit.analysis.settings import (
    LITTLE_SKILL,
    NO_SKILL,
    QUICKLY_MODELLED,
    SIGNIFICANT_CORRELATION,
)
from designkit.errors import InputError, did_you_mean
from designkit.result import Progress, no_progress
from designkit.runs import Row
from designkit.solver.space import Array
from designkit.study import Study
from designkit.wording import counted, listed, number

if TYPE_CHECKING:
    from surrogates.base import Surface

Surfaces = Mapping[str, "Surface"]

MODELS: dict[str, Callable[..., "Surface"]] = {
    "auto": lambda **options: surrogates.AutoSurface(**options),
    "linear": lambda **options: surrogates.Polynomial(1, **options),
    "quadratic": lambda **options: surrogates.Polynomial(2, **options),
    "cubic": lambda **options: surrogates.Polynomial(3, **options),
    "kriging": lambda **options: surrogates.Kriging(**options),
    "rbf": lambda **options: surrogates.RadialBasis(**options),
}


def fit_surfaces(study: Study, model: str = "auto", progress: Progress = no_progress) -> Surfaces:
    """Fit `model` to each response, on the runs that have it."""
    if model not in MODELS:
        raise InputError(f'"{model}" is not a model.{did_you_mean(model, MODELS)}')
    for name in study.responses:
        _refuse_too_few(study, name)
    surfaces: dict[str, Surface] = {}
    kinds = _kinds_of_members(study) if model == "auto" else {}
    for column, name in enumerate(study.responses):
        progress(f"Fitting {name}", column, len(study.responses))
        runs = study.runs_for(name)
        options = surface_options(study, study.columns_of(name))
        surface = kinds.get(name, MODELS[model])(**options)
        try:
            surface.fit(study.samples.designs[runs], study.samples.responses[runs, column])
        except ValueError as error:
            raise InputError(f'{study.samples.name}, column "{name}": {error}') from None
        if model == "auto" and name in study.curves.derived:
            surface = better_surface(study, name, surface)
        surfaces[name] = surface
    return surfaces


def _kinds_of_members(study: Study) -> dict[str, Callable[..., "Surface"]]:
    """The cheaper surfaces that stand in for `auto` on the members of lists that seldom govern."""
    from surrogates.auto.surface import PlainSurface, QuickSurface

    kinds: dict[str, Callable[..., Surface]] = dict.fromkeys(lesser_members(study), QuickSurface)
    return kinds | dict.fromkeys(lesser_members(study, QUICKLY_MODELLED), PlainSurface)


def _refuse_too_few(study: Study, response: str) -> None:
    samples = study.samples
    designs = samples.designs[study.runs_for(response)][:, list(study.columns_of(response))]
    varying = int((np.ptp(designs, axis=0) > 0).sum()) if len(designs) > 1 else designs.shape[1]
    # A plane takes a run more than there are inputs, and checking it takes another.
    if len(designs) < varying + 2:
        first = samples.dropped[:1]
        left_out = "".join(f" Line {row.line} is left out because {row.reason}." for row in first)
        raise InputError(
            f'{samples.name}: too few rows. "{response}" has {counted(len(designs), "usable row")},'
            f" and a surface in {counted(varying, 'input')} needs at least {varying + 2}, better "
            f"{10 * max(varying, 1)}.{left_out} Add runs; `designkit sample` plans them."
        )
    if not varying:
        raise InputError(f"{samples.name}: every row has the same inputs. Add runs that differ.")


def surface_summaries(study: Study, surfaces: Surfaces) -> dict[str, dict[str, Any]]:
    return {
        name: {
            "model": surface.model_,
            "description": surface.description_,
            "q2": surface.q2_,
            "rmse": surface.rmse_,
            "unit": study.unit(name),
            "samples": len(surface.cv_predictions_),
            "notes": surface.notes_,
            "outliers": outliers(study, name, surface),
        }
        for name, surface in surfaces.items()
    }


def outliers(study: Study, response: str, surface: "Surface") -> list[dict[str, Any]]:
    """The runs that the others contradict, worst first, each with what the others predict."""
    runs, samples = study.runs_for(response), study.samples
    actual = samples.responses[runs, study.column_of[response]]
    return [
        vars(samples.rows[runs[row]])
        | {"value": float(actual[row]), "predicted": float(surface.cv_predictions_[row])}
        for row in surface.outliers_
    ]


def error_correlation(study: Study, surfaces: Surfaces) -> Array:
    """The correlation (m, m) of the surfaces' left-out errors, as normal scores.

    One that chance could explain is taken as none, and the others are shrunk by the same measure,
    as the non-negative garrote does (Breiman 1995), on Fisher's scale.
    """
    scores = np.full((len(study.samples), len(surfaces)), np.nan)
    for column, (name, surface) in enumerate(surfaces.items()):
        if surface.q2_ < 1 - 1e-12:
            scores[study.runs_for(name), column] = surface.cv_scores_
    known = np.isfinite(scores).astype(float)
    # One wild run must not decide it.
    scores = np.nan_to_num(scores).clip(-3, 3)
    squares = np.square(scores).T @ known
    raw = scores.T @ scores / np.maximum(np.sqrt(squares * squares.T), 1e-300)
    fisher = np.arctanh(raw.clip(-0.9999, 0.9999))
    standard = np.abs(fisher) * np.sqrt(np.maximum(known.T @ known - 3, 0))
    kept = 1 - np.square(SIGNIFICANT_CORRELATION / np.maximum(standard, SIGNIFICANT_CORRELATION))
    correlation, identity = np.tanh(fisher * kept), np.eye(len(surfaces))
    np.fill_diagonal(correlation, 1.0)
    # Shrinking pair by pair can leave a matrix that no distribution has.
    lack = max(1e-6 - np.linalg.eigvalsh(correlation).min(initial=1.0), 0.0)
    return (correlation + lack * identity) / (1 + lack)


def surface_warnings(study: Study, surfaces: Surfaces, shown: Collection[str] = ()) -> list[str]:
    """Doubts about the study and its table, then weak surfaces, dropped terms and suspect runs.

    Of the members of lists, only those `shown` are spoken of, or by default the close models.
    """
    warnings = [*study.warnings, *(study.samples.warnings if surfaces else ())]
    passed_over = surfaces.keys() - shown if shown else lesser_members(study) if surfaces else set()
    surfaces = {name: surface for name, surface in surfaces.items() if name not in passed_over}
    noted: dict[str, list[str]] = {}
    for name, surface in surfaces.items():
        if surface.q2_ < LITTLE_SKILL:
            warnings.append(
                f"The surface for {name} has {'no' if surface.q2_ < NO_SKILL else 'little'} skill "
                f"(cross-validated Q² {surface.q2_:.2f}), so do not rely on its predictions. "
                "The response may be noisy, depend on something that is not an input, or need "
                "more runs."
            )
        for note in surface.notes_:
            noted.setdefault(note, []).append(name)
    warnings += [f"{listed(names)}: {note}" for note, names in noted.items()]
    return warnings + _outlier_warnings(study, surfaces)


def _outlier_warnings(study: Study, surfaces: Surfaces) -> list[str]:
    found = {n: runs for n, surface in surfaces.items() if (runs := outliers(study, n, surface))}
    if not found:
        return []
    samples = study.samples

    def described(run: dict[str, Any]) -> str:
        place = samples.place(samples.rows.index(Row(run["file"], run["line"])))
        return f"{place} ({number(run['value'], 4)}, predicted {number(run['predicted'], 4)})"

    suspects = [f"{name} at {listed(map(described, runs), 3)}" for name, runs in found.items()]
    name, (worst, *_) = next(iter(found.items()))
    if worst["file"].endswith(".sqlite"):
        how = f"`designkit run --set-aside {worst['line']}`"
    elif name in study.curves.derived:
        how = "remove its row"
    else:
        how = f'blank its cell, or add --where "{name} != {worst["value"]!r}"'
    return [
        f"Suspected outliers, kept in the fit: {'; '.join(suspects)}. Check those runs. "
        f"To leave one out: {how}."
    ]

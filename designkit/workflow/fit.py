"""Surfaces for a study's responses, their accuracy, and which variables matter."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar

import surrogates
from designkit.analysis.fitting.curves import PredictedCurve, curve_warnings, predicted_curves
from designkit.analysis.fitting.saved import SavedSurfaces
from designkit.analysis.fitting.screening import Screening, is_worth_screening, screen_variables
from designkit.analysis.fitting.surfaces import (
    Surfaces,
    fit_surfaces,
    surface_summaries,
    surface_warnings,
)
from designkit.analysis.settings import LITTLE_SKILL
from designkit.campaign.history import with_recorded_runs
from designkit.checks import checked_seed
from designkit.errors import InputError
from designkit.files import PathLike
from designkit.result import Progress, Result, no_progress, plain
from designkit.study import Study, as_study
from designkit.wording import listed

Effects = Mapping[str, Mapping[str, tuple[float, float]]]
"""Response -> variable -> its main and its total share of the response's variance.

A response has none where they would mislead: see `Fit.why_no_effects`.
"""


@dataclass(frozen=True, eq=False)
class Fit(Result):
    kind: ClassVar[str] = "fit"

    study: Study
    surfaces: Surfaces
    warnings: tuple[str, ...]
    seed: int = field(repr=False)
    effects: Effects = field(default_factory=dict, repr=False)
    screening: Screening | None = field(default=None, repr=False)

    @property
    def curves(self) -> Mapping[str, PredictedCurve]:
        """The study's curves that can be predicted."""
        return predicted_curves(self.study)

    def save(self, path: PathLike) -> None:
        """Write the surfaces as JSON, for `predict`."""
        SavedSurfaces.of(self.study, self.surfaces).write(path, self.study.files)

    def formula(self, response: str) -> str | None:
        """The surface in the user's units, if it has a short formula."""
        return self.surfaces[response].formula(*self._names_and_labels())

    def why_no_effects(self, response: str) -> str:
        """Why a response has no Sobol effects; empty if it has them."""
        if self.surfaces[response].q2_ < LITTLE_SKILL:
            return "its surface has too little skill to tell what matters"
        if linked := dict.fromkeys(name for link in self.study.links for name in link.names):
            return f"{listed(linked)} move together, so their effects cannot be told apart"
        return ""

    def regression(self, response: str) -> dict[str, Any] | None:
        """A polynomial's terms and analysis of variance; None for other models."""
        surface = self.surfaces[response]
        if not isinstance(surface, surrogates.Polynomial):
            return None
        names = surface.term_names(*self._names_and_labels())
        terms = zip(names, surface.coefficients_, surface.standard_errors_, strict=True)
        return {
            "terms": [{"term": t, "coefficient": c, "standard_error": e} for t, c, e in terms],
            "anova": asdict(surface.anova()),
        }

    def to_dict(self) -> dict[str, Any]:
        summaries = surface_summaries(self.study, self.surfaces)
        for name, summary in summaries.items():
            effects = self.effects[name].items()
            summary["formula"] = self.formula(name)
            summary["sobol"] = {v: {"main": main, "total": total} for v, (main, total) in effects}
            summary |= self.regression(name) or {}
        content = {"surfaces": summaries, "samples": self.study.samples.to_dict()}
        if self.curves:
            content["curves"] = {name: curve.summary() for name, curve in self.curves.items()}
        if self.screening is not None:
            content["screening"] = self.screening.to_dict()
        return dict(plain(content | {"warnings": self.warnings}))

    def _names_and_labels(self) -> tuple[list[str], dict[int, list[str]]]:
        variables = self.study.variables
        labels = {i: list(map(str, v.values or ())) for i, v in enumerate(variables) if v.is_text}
        return [variable.name for variable in variables], labels


def fit(
    study: Study | PathLike,
    *,
    model: str = "auto",
    screen: bool | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Fit:
    """Fit a surface to each response, with its cross-validated accuracy and Sobol effects.

    `model` is "auto" (the default), "linear", "quadratic", "cubic", "kriging" or "rbf".
    `screen` also tells which variables matter and which are idle. By default that is done for 10
    or more variables with at most 5 runs each.

    >>> fit("side-impact", model="quadratic").surfaces["weight"].q2_ > 0.999
    True
    """
    study, seed = with_recorded_runs(as_study(study)), checked_seed(seed)
    if not study.responses and not predicted_curves(study):
        raise InputError(
            f"{study.title}: there is no response to fit. Name columns of the samples with "
            '--responses, or with responses = ["NAME"] in the study.'
        )
    fitted = fit_of(study, fit_surfaces(study, model, progress), seed, progress)
    screen = is_worth_screening(study) if screen is None else screen
    screening = screen_variables(study, seed, progress) if screen else None
    warnings = (*fitted.warnings, *curve_warnings(fitted.curves))
    return replace(fitted, warnings=warnings, screening=screening)


def fit_of(study: Study, surfaces: Surfaces, seed: int, progress: Progress = no_progress) -> Fit:
    """The fit of these surfaces. Its effects take the variables as independent and even."""
    fitted = Fit(study, surfaces, tuple(surface_warnings(study, surfaces)), seed)
    space = study.plan_space
    effects: dict[str, dict[str, tuple[float, float]]] = {name: {} for name in surfaces}
    for done, (name, surface) in enumerate(surfaces.items()):
        progress(f"Finding what {name} depends on", done, len(surfaces))
        if fitted.why_no_effects(name):
            continue
        main, total = surrogates.sobol_effects(
            lambda unit, predict=surface.predict: predict(space.from_unit(unit)),  # type: ignore[misc]
            space.size,
            seed=seed,
        )
        shares = zip(study.variables, main, total, strict=True)
        effects[name] = {variable.name: (float(m), float(t)) for variable, m, t in shares}
    return replace(fitted, effects=effects)

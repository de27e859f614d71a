"""From a study's samples to its best design."""

from designkit.analysis.fitting.surfaces import fit_surfaces
from designkit.analysis.optima.best import best_design
from designkit.analysis.optima.search import SurfaceSearch
from designkit.analysis.optimum import Optimum
from designkit.analysis.predictive import SurrogateProblem
from designkit.campaign.history import with_recorded_runs
from designkit.checks import checked_seed
from designkit.errors import InputError
from designkit.files import PathLike
from designkit.result import Progress, no_progress
from designkit.study import Study, as_study


def optimize(
    study: Study | PathLike,
    *,
    confidence: float | None = None,
    model: str = "auto",
    method: str = "auto",
    max_evals: int | None = None,
    extrapolate: bool = False,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Optimum:
    """Fit a surface to each response, find the best design on them, and say how far to trust it.

    With several objectives, the result's `front` holds the best trade-offs, and its other
    attributes describe the one that is recommended.

    Parameters
    ----------
    study : Study, or a study file's path, or a bundled case's name
    confidence : float, default: the study's
        The chance with which all limits must hold together. If no design reaches it, the result's
        `feasible` is False and its design is the likeliest one.
    model : "auto", "linear", "quadratic", "cubic", "kriging" or "rbf", default "auto"
    method : "auto" or "atmde", default "auto"
    max_evals : int, default: until the search has converged
    extrapolate : bool, default False
        Search all of the bounds, and not only where the runs support the surfaces.

    Examples
    --------
    >>> optimum = optimize("spring")
    >>> round(optimum.objective.value, 6), optimum.feasible
    (0.012665, True)
    """
    search, confidence = surface_search(study, confidence, model, method, max_evals, seed, progress)
    return best_design(search, confidence, extrapolate)


def surface_search(
    study: Study | PathLike,
    confidence: float | None,
    model: str,
    method: str,
    max_evals: int | None,
    seed: int,
    progress: Progress,
) -> tuple[SurfaceSearch, float | None]:
    """Check the arguments, then fit. Return the search and the confidence that is to be met."""
    study, seed = with_recorded_runs(as_study(study)), checked_seed(seed)
    confidence = study.confidence if confidence is None else confidence
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(f"confidence: {confidence:g} is not a chance between 0 and 1, as 0.95 is.")
    _ = study.objective  # A study without one is refused before the fitting, not after it.
    if study.is_multiobjective and method != "auto":
        raise InputError(f'method "{method}" takes one objective. Leave it out to find a front.')
    problem = SurrogateProblem(study, fit_surfaces(study, model, progress))
    return SurfaceSearch(problem, method, max_evals, seed, progress), confidence

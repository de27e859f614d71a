"""A bundled case, copied to a folder and taken from its samples to a design that holds."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

from designkit.analysis.fitting.surfaces import MODELS, fit_surfaces
from designkit.analysis.optima.best import best_design
from designkit.analysis.optima.search import SurfaceSearch
from designkit.analysis.optimum import Optimum
from designkit.analysis.outcome import Outcome, best_sample, gain
from designkit.analysis.predictive import SurrogateProblem
from designkit.analysis.trust.assess import assess
from designkit.campaign import successive
from designkit.campaign.optimizer import Optimizer
from designkit.campaign.single_runs import unrecorded
from designkit.campaign.successive import CLOSE_ENOUGH, with_outcomes
from designkit.checks import checked_seed
from designkit.errors import InputError, did_you_mean
from designkit.files import PathLike, refuse_existing, write_atomically
from designkit.result import Progress, Result, no_progress, plain
from designkit.solver.solve import METHODS, check_method
from designkit.solver.space import Array
from designkit.study import Study
from designkit.study.cases import bundled_cases
from designkit.tables import write_csv
from designkit.wording import labelled
from designkit.workflow.optimize import optimize
from designkit.workflow.validate import Validation, simulated_outcome

SAMPLES, CHECKS, REPORT = "samples.csv", "checks.csv", "report.html"
_MOST_ATTEMPTS = 20
_SAMPLES_LINE = re.compile(r"^samples *=.*$", re.MULTILINE)

_Simulate = Callable[[Array], Outcome]


@dataclass(frozen=True, eq=False)
class Demo(Result):
    kind: ClassVar[str] = "demo"

    folder: Path
    validation: Validation
    attempts: tuple[Outcome, ...]
    """Each design that was simulated, beginning with the optimum of the first surfaces."""
    planned: tuple[Outcome, ...] = ()
    """The runs of the hypercubes in narrower regions, which only a polynomial needs."""

    @property
    def succeeded(self) -> bool:
        return self.validation.passed

    @property
    def report(self) -> Path:
        """Where the command writes the page."""
        return self.folder / REPORT

    def to_dict(self) -> dict[str, Any]:
        attempts = plain([attempt.to_dict() for attempt in self.attempts])
        planned = plain([run.to_dict() for run in self.planned])
        own = {"folder": str(self.folder), "attempts": attempts, "planned": planned}
        return self.validation.to_dict() | own


def demo(
    case: str = "tablet",
    *,
    out: PathLike | None = None,
    model: str = "auto",
    method: str = "auto",
    seed: int = 0,
    progress: Progress = no_progress,
) -> Demo:
    """Copy `case` to the folder `out`, optimize it, and simulate designs until one holds.

    `model` and `method` are those of `optimize`. After a design that does not hold, the search for
    costly runs picks the next. A polynomial is instead fitted again, in a narrower region, so
    `model="quadratic", method="atmde"` is the recipe of Fu et al. (2017).

    Examples
    --------
    >>> demo("three-bar-truss", method="atmde").succeeded
    True
    """
    cases, seed = bundled_cases(), checked_seed(seed)
    if case not in cases:
        raise InputError(f'"{case}" is not a bundled case.{did_you_mean(case, cases)}')
    if model not in MODELS:  # Before anything is copied.
        raise InputError(f'"{model}" is not a model.{did_you_mean(model, MODELS)}')
    check_method(method, METHODS)
    folder = Path(out) if out is not None else _free_folder(case)
    study = _copied(Study.load(cases[case]), folder)
    optimum = optimize(study, model=model, method=method, seed=seed, progress=progress)
    if not study.load_cases or not study.responses:
        return Demo(folder, Validation(optimum), ())
    with unrecorded(study) as single:
        made = count()

        def simulate(point: Array) -> Outcome:
            progress("Simulating", next(made), None)
            return simulated_outcome(single, optimum.study, point)

        if model in successive.DEGREES:
            return _fit_successively(simulate, optimum, model, method, progress)
        attempts = _simulate_until_it_holds(simulate, optimum)
    study = with_outcomes(optimum.study, attempts, CHECKS)
    _keep(study, attempts)
    best = best_sample(study)
    if len(attempts) == 1 or best is None:
        return Demo(folder, Validation(optimum, attempts[0]), tuple(attempts))
    problem = SurrogateProblem(study, fit_surfaces(study, model, progress))
    simulated = replace(Outcome.of_sample(study, best), source="simulated")
    final = _assessed(optimum, problem, study.samples.designs[best])
    return Demo(folder, Validation(final, simulated), tuple(attempts))


def _fit_successively(
    simulate: _Simulate, first: Optimum, model: str, method: str, progress: Progress
) -> Demo:
    def optimize_region(region: Study, confidence: float) -> Optimum:
        problem = SurrogateProblem(region, fit_surfaces(region, model, progress))
        budget = successive.EVALUATIONS_PER_VARIABLE * region.space.size
        search = SurfaceSearch(problem, method, budget, first.seed, progress)
        # The region's own bounds keep the search near its runs.
        return best_design(search, confidence, extrapolate=True)

    study, degree = first.study, successive.DEGREES[model]
    fits, runs = successive.refine(first, degree, optimize_region, simulate, CHECKS, first.seed)
    _keep(study, runs)
    holding = [fit for fit in fits if fit.run.feasible]
    best = min(holding, key=lambda fit: study.objective.sign * fit.run.objective, default=fits[-1])
    final = _assessed(first, best.optimum.surrogate, best.optimum.point) if fits[1:] else first
    attempts = tuple(fit.run for fit in fits)
    planned = tuple(run for run in runs if not any(run is attempt for attempt in attempts))
    return Demo(study.folder, Validation(final, best.run), attempts, planned)


def _assessed(first: Optimum, problem: SurrogateProblem, point: Array) -> Optimum:
    """A later design on later surfaces, beside the best of the samples that the demo began with."""
    final = assess(problem, replace(first.search, point=point, feasible=True), seed=first.seed)
    return replace(final, best_sample=first.best_sample, baseline=first.baseline)


def _simulate_until_it_holds(simulate: _Simulate, optimum: Optimum) -> list[Outcome]:
    attempts = [simulate(optimum.point)]
    while len(attempts) < _MOST_ATTEMPTS:
        study = with_outcomes(optimum.study, attempts, CHECKS)
        gains = [gain(study, a.objective, optimum.objective.value) for a in attempts if a.feasible]
        if any(each > -CLOSE_ENOUGH for each in gains):
            break
        proposal = Optimizer(study, seed=optimum.seed)._propose(1)
        if (gains and proposal.converged) or not len(proposal.designs):
            break
        attempts.append(simulate(proposal.designs[0]))
    return attempts


def _free_folder(case: str) -> Path:
    names = (f"{case}-demo-{number}" if number > 1 else f"{case}-demo" for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


def _copied(case: Study, folder: Path) -> Study:
    files = {file.name: file.read_bytes() for file in case.folder.iterdir() if file.is_file()}
    if case.has_samples:
        files[SAMPLES] = case.files[1].read_bytes()
        for name in [name for name in files if name.endswith(".toml")]:
            files[name] = _naming(files[name].decode(), SAMPLES).encode()
    for name in (*files, CHECKS, REPORT):
        refuse_existing(folder / name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another.") from None
    for name, content in files.items():
        write_atomically(folder / name, content, replace=False)
    return Study.load(folder / "study.toml")


def _keep(study: Study, attempts: list[Outcome]) -> None:
    """Add the simulated designs to the copied study, so that later commands build on them."""
    names = [*(variable.name for variable in study.variables), *study.responses]
    rows = [list(map({**attempt.design, **attempt.responses}.get, names)) for attempt in attempts]
    write_csv(study.folder / CHECKS, [labelled(name, study.unit(name)) for name in names], rows)
    file = study.folder / "study.toml"
    write_atomically(file, _naming(file.read_text(encoding="utf-8"), [SAMPLES, CHECKS]))


def _naming(study_text: str, samples: str | list[str]) -> str:
    return _SAMPLES_LINE.sub(f"samples = {json.dumps(samples)}", study_text)

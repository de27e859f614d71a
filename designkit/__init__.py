"""Surrogate-based engineering design: from a table of runs to an optimum that holds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from designkit.errors import DesignkitError, InputError, SimulationError

if TYPE_CHECKING:
    from designkit.campaign.optimizer import Optimizer
    from designkit.report.code import write_code
    from designkit.report.page import write_report
    from designkit.report.workbook import write_workbook
    from designkit.solver.minimize import minimize, pareto
    from designkit.study import Study
    from designkit.tables import read_samples
    from designkit.workflow.benchmark import benchmark
    from designkit.workflow.demo import demo
    from designkit.workflow.fit import fit
    from designkit.workflow.init import init
    from designkit.workflow.optimize import optimize
    from designkit.workflow.predict import predict
    from designkit.workflow.run import run
    from designkit.workflow.sample import sample
    from designkit.workflow.suggest import suggest
    from designkit.workflow.validate import validate

__version__ = "0.1.0"

__all__ = [
    "DesignkitError",
    "InputError",
    "Optimizer",
    "SimulationError",
    "Study",
    "benchmark",
    "demo",
    "fit",
    "init",
    "minimize",
    "optimize",
    "pareto",
    "predict",
    "read_samples",
    "run",
    "sample",
    "suggest",
    "validate",
    "write_code",
    "write_report",
    "write_workbook",
]

# Names load on first use, so that `designkit --help` waits for no numerical library.
_HOMES = {
    "Optimizer": "campaign.optimizer",
    "Study": "study",
    "minimize": "solver.minimize",
    "pareto": "solver.minimize",
    "read_samples": "tables",
    "write_code": "report.code",
    "write_report": "report.page",
    "write_workbook": "report.workbook",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'designkit' has no attribute '{name}'")
    return getattr(import_module("designkit." + _HOMES.get(name, f"workflow.{name}")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _notebook_html(result: Any) -> str:
    from designkit.report.notebook import notebook_html

    return notebook_html(result)

"""The surfaces of a fit as live spreadsheet formulas, for a colleague without Python."""

from designkit.analysis.optimum import Optimum
from designkit.errors import InputError
from designkit.files import PathLike, refuse_users_file, write_atomically
from designkit.report.workbook.book import workbook_of
from designkit.report.workbook.seal import refuse_other_workbook, sealed
from designkit.workflow.fit import Fit

__all__ = ["refuse_other_workbook", "write_workbook"]


def write_workbook(fit: Fit | Optimum, path: PathLike) -> None:
    """Write an .xlsx file in which typing a design gives its responses, objectives and limits.

    Given the result of `optimize`, it starts at the optimum, and has the front on a sheet. An
    existing file is replaced only if it was written by this function and not saved since.

    >>> import designkit
    >>> write_workbook(designkit.fit("tablet", model="linear"), "tablet.xlsx")
    """
    if not isinstance(fit, Fit | Optimum):
        kind = type(fit).__name__
        raise InputError(f"A workbook holds the result of fit or optimize, not a {kind}.")
    refuse_users_file(path, (".xlsx",), fit.study.files)
    refuse_other_workbook(path)
    if isinstance(fit, Fit):
        book = workbook_of(fit)
    else:
        book = workbook_of(Fit(fit.study, fit.surrogate.surfaces, fit.warnings, fit.seed), fit)
    write_atomically(path, sealed(book))

"""The surfaces of a fit as live spreadsheet formulas, for a colleague without Python."""

from designkit.errors import InputError
from designkit.files import PathLike, refuse_users_file, write_atomically
from designkit.report.workbook.book import workbook_of
from designkit.report.workbook.seal import refuse_other_workbook, sealed
from designkit.workflow.fit import Fit

__all__ = ["refuse_other_workbook", "write_workbook"]


def write_workbook(fit: Fit, path: PathLike) -> None:
    """Write an .xlsx file in which typing a design gives its responses, objective and limits.

    An existing file is replaced only if it was written by this function and not saved since.
    """
    if not isinstance(fit, Fit):
        raise InputError(f"A workbook holds the result of fit, not a {type(fit).__name__}.")
    refuse_users_file(path, (".xlsx",), fit.study.files)
    refuse_other_workbook(path)
    write_atomically(path, sealed(workbook_of(fit)))

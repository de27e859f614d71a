"""The report: one HTML file that works offline."""

from designkit.files import PathLike, write_atomically
from designkit.report.earlier_page import refuse_other_page
from designkit.report.page.document import document
from designkit.report.review import review, study_of
from designkit.result import Result

__all__ = ["write_report"]


def write_report(result: Result, path: PathLike, *, title: str | None = None) -> None:
    """Write the page for a result of `fit`, `optimize`, `validate`, `run` or `demo`.

    `path` ends in .html or .htm. An existing file is replaced only if it is an earlier report.
    `title` heads the page, by default the study's.

    >>> import designkit
    >>> write_report(designkit.fit("tablet", model="linear"), "tablet.html")
    """
    refuse_other_page(path, study_of(result).files)
    write_atomically(path, document(result, review(result), title))

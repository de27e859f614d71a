"""The file that --out names."""

from collections.abc import Callable
from pathlib import Path

import designkit
from designkit.files import refuse_existing, refuse_other_json, refuse_users_file


def saver(
    out: Path, suffixes: tuple[str, ...], study: "designkit.Study", json_format: str
) -> Callable[..., None]:
    """What writes this kind of file. One that may not be replaced is refused before the work."""
    refuse_users_file(out, suffixes, study.files)
    suffix = out.suffix.lower()
    if suffix == ".xlsx":
        from designkit.report.workbook import refuse_other_workbook

        refuse_other_workbook(out)
        return designkit.write_workbook
    if suffix in (".py", ".c"):
        from designkit.report.code import refuse_other_code

        refuse_other_code(out, study)
        return designkit.write_code
    if suffix == ".csv":
        refuse_existing(out)
    else:
        refuse_other_json(out, json_format)
    return lambda result, path: result.save(path)

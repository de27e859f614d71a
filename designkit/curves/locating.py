"""Finding the file that holds a run's curve."""

import glob
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from designkit.curves.faults import CurveError
from designkit.curves.raw import Headings, RawCurve, from_points
from designkit.curves.reading import read_points, run_key
from designkit.curves.spec import CurveSpec
from designkit.errors import InputError

PLACEHOLDER = re.compile(r"\{\{\s*([^{}:]+?)\s*(?::0(\d)d)?\s*\}\}")
"""`{{run}}`, or `{{run:04d}}` for a number with zeros in front."""


def placeholders(spec: CurveSpec) -> list[str]:
    """The columns of the samples that tell a run's curve from the others."""
    named = [match[1] for match in PLACEHOLDER.finditer(spec.file or "")]
    return list(dict.fromkeys([*named, *filter(None, [spec.run])]))


def file_of(spec: CurveSpec, cell: Callable[[str], str]) -> str:
    """The file of the run whose cells `cell` gives by column."""

    def filled(match: re.Match[str]) -> str:
        text = cell(match[1])
        if not text:
            raise CurveError(f"{match[1]} is empty")
        return run_key(text).zfill(int(match[2])) if match[2] else text

    return PLACEHOLDER.sub(filled, spec.file or "").replace("\\", "/")


def _by_headings(spec: CurveSpec, found: Headings, usual: Headings) -> CurveSpec | None:
    """The spec that names the `usual` headings, if reading by place has `found` others."""
    if not (usual.x_name and usual.y_name and found.x_name) or found[2:] == usual[2:]:
        return None
    x = spec.x if isinstance(spec.x, str) else usual.x_name
    y = spec.y if isinstance(spec.y, str) else usual.y_name
    return None if (x, y) == (spec.x, spec.y) else spec.model_copy(update={"x": x, "y": y})


def read_like(spec: CurveSpec, path: Path, usual: Headings, found: RawCurve) -> RawCurve:
    """A file's curve, read again if it has the `usual` headings in other places than `found`."""
    if (named := _by_headings(spec, found.headings, usual)) is None:
        return found
    with suppress(InputError):  # Headings may hold a run's own name or node number.
        return read_points(named, path)
    is_swapped = found.x_name == usual.y_name or found.y_name == usual.x_name
    return read_points(named, path) if is_swapped else found


def read_in_folder(spec: CurveSpec, folder: Path, usual: Headings | None = None) -> RawCurve:
    """The curve that a solver left in a run's folder, before any scaling.

    That folder stands for the part of `file` that leads to a run: `runs/{{run}}/f.csv` is `f.csv`.
    """
    parts = (spec.file or "").split("/")
    first = max((i + 1 for i, part in enumerate(parts[:-1]) if PLACEHOLDER.search(part)), default=0)
    name = "/".join(parts[first:])
    found = sorted(folder.glob("*".join(map(glob.escape, PLACEHOLDER.sub("\0", name).split("\0")))))
    if len(found) != 1:
        raise CurveError(f"{len(found) or 'no'} files in the run's folder are called {name}.")
    raw = read_like(spec, found[0], usual or Headings(), read_points(spec, found[0]))
    try:
        from_points(raw.x, raw.y)
    except CurveError as error:
        raise CurveError(f"{name}: {error}.") from None
    finite = np.isfinite(raw.x) & np.isfinite(raw.y)
    return raw._replace(x=raw.x[finite], y=raw.y[finite])


def read_points_in_folder(spec: CurveSpec, folder: Path) -> tuple[list[float], list[float]]:
    """Read the curve in a run's folder, and return its x and y as lists, before any scaling."""
    raw = read_in_folder(spec, folder)
    return raw.x.tolist(), raw.y.tolist()

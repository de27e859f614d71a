"""Finding the file that holds a run's curve."""

import glob
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from designkit.curves.curve import CurveError
from designkit.curves.reading import read_points, run_key
from designkit.curves.spec import CurveSpec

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


def read_points_in_folder(spec: CurveSpec, folder: Path) -> tuple[list[float], list[float]]:
    """The finite points that a solver left in a run's folder, before any scaling.

    That folder stands for the part of `file` that leads to a run: `runs/{{run}}/f.csv` is `f.csv`.
    """
    parts = (spec.file or "").split("/")
    first = max((i + 1 for i, part in enumerate(parts[:-1]) if PLACEHOLDER.search(part)), default=0)
    name = "/".join(parts[first:])
    found = sorted(folder.glob("*".join(map(glob.escape, PLACEHOLDER.sub("\0", name).split("\0")))))
    if len(found) != 1:
        raise CurveError(f"{len(found) or 'no'} files in the run's folder are called {name}.")
    points = read_points(spec, found[0])
    try:
        points.curve(spec)
    except CurveError as error:
        raise CurveError(f"{name}: {error}.") from None
    finite = np.isfinite(points.x) & np.isfinite(points.y)
    return points.x[finite].tolist(), points.y[finite].tolist()

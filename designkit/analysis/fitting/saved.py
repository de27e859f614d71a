"""The JSON file of fitted surfaces that `fit --out` writes and `predict` reads."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

import surrogates
from designkit.analysis.fitting.curves import PredictedCurve, predicted_curves
from designkit.analysis.fitting.derived import DerivedSurface, own_surfaces
from designkit.analysis.fitting.surfaces import Surfaces
from designkit.errors import InputError
from designkit.files import PathLike, write_json
from designkit.problem.variables import Variable
from designkit.study import Study
from designkit.study.short_runs import length_warnings
from designkit.tables import read_text

FORMAT = "designkit.surfaces"
VERSION = 2
"""Version 2 added curves that are paths, conversions of units in formulas, and `warnings`."""
MOST_BYTES = 1_000_000_000


@dataclass(frozen=True, eq=False)
class SavedSurfaces:
    variables: tuple[Variable, ...]
    sampled: tuple[tuple[float, float], ...]
    """Each variable's least and greatest value in the samples."""
    runs: int
    units: Mapping[str, str]
    surfaces: Surfaces
    curves: Mapping[str, PredictedCurve] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    """Doubts about the runs that every prediction inherits."""

    @classmethod
    def of(cls, study: Study, surfaces: Surfaces) -> "SavedSurfaces":
        designs = study.samples.designs
        sampled = tuple((float(column.min()), float(column.max())) for column in designs.T)
        units = {name: study.unit(name) for name in surfaces}
        curves, doubts = predicted_curves(study), length_warnings(study.curves, study.samples)
        return cls(study.variables, sampled, len(designs), units, surfaces, curves, tuple(doubts))

    def write(self, path: PathLike, inputs: Sequence[Path]) -> None:
        derived = {n: s for n, s in self.surfaces.items() if isinstance(s, DerivedSurface)}
        own = own_surfaces(self.surfaces)
        data: dict[str, Any] = {
            "format": FORMAT,
            "version": VERSION,
            "variables": [asdict(variable) for variable in self.variables],
            "sampled": self.sampled,
            "runs": self.runs,
            "units": self.units,
            "warnings": self.warnings,
            "surfaces": {name: surface.to_dict() for name, surface in own.items()},
        }
        if self.curves:
            data["curves"] = {name: curve.to_dict() for name, curve in self.curves.items()}
            data["derived"] = {name: surface.to_dict() for name, surface in derived.items()}
        write_json(path, data, inputs, indent=None)

    @classmethod
    def read(cls, path: PathLike) -> "SavedSurfaces":
        data = _read_json(path)
        try:
            return cls._from_dict(data)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"{path} cannot be used ({cause.splitlines()[0].rstrip('.')}). "
                "Write it again with `designkit fit --out`."
            ) from None

    @classmethod
    def _from_dict(cls, data: dict[str, Any]) -> "SavedSurfaces":
        variables = TypeAdapter(tuple[Variable, ...]).validate_python(data["variables"])
        sampled = tuple((float(lowest), float(highest)) for lowest, highest in data["sampled"])
        surfaces = {name: surrogates.from_dict(each) for name, each in data["surfaces"].items()}
        curves = {name: PredictedCurve.from_dict(c) for name, c in data.get("curves", {}).items()}
        fitted = [*surfaces.values(), *(curve.surface for curve in curves.values())]
        widths = {len(variables), len(sampled), *(each.n_features_in_ for each in fitted)}
        are_of_numbers = all(hasattr(surface, "model_") for surface in surfaces.values())
        if len(widths) > 1 or not fitted or not are_of_numbers:
            raise ValueError("its variables and surfaces do not match")
        for name, each in data.get("derived", {}).items():
            surfaces[name] = DerivedSurface.from_dict(each, curves, surfaces[name])
        units = {name: str(data["units"][name]) for name in surfaces}
        runs, warnings = max(int(data["runs"]), 1), tuple(map(str, data.get("warnings", ())))
        return cls(variables, sampled, runs, units, surfaces, curves, warnings)


def _read_json(path: PathLike) -> dict[str, Any]:
    how = "`designkit fit SOURCE --out FILE.json` writes one."
    try:
        data = json.loads(read_text(path, MOST_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}{place}: not a whole JSON file of surfaces. {how}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{path} is not a file of saved surfaces. {how}")
    if data.get("version") not in range(1, VERSION + 1):
        raise InputError(
            f"{path} has format version {data.get('version')!r}, and this designkit reads "
            f"up to version {VERSION}. Upgrade designkit, or fit again."
        )
    return data

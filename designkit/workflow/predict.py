"""Predictions with intervals for the designs of a table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from designkit.analysis.fitting.curves import curve_warnings
from designkit.analysis.fitting.saved import SavedSurfaces
from designkit.analysis.settings import LITTLE_SKILL
from designkit.analysis.trust.coverage import beyond
from designkit.errors import InputError
from designkit.files import PathLike, refuse_existing
from designkit.problem.variables import Design, decoded, refuse_other_unit
from designkit.result import Result, plain
from designkit.runs import Runs
from designkit.solver.space import Array
from designkit.study.rows import Selection
from designkit.tables import ReadOptions, read_table, write_csv
from designkit.wording import labelled, listed, number
from designkit.workflow.fit import Fit

MOST_CURVE_POINTS = 2_000_000
"""Designs times points. More would make files that no spreadsheet opens."""


class CurveBand(NamedTuple):
    """A curve at the points `x` (p,) for each design, and its 95% band: (designs, p) each.

    A path whose turns or jumps move with the design has an `x` (designs, p) too.
    """

    x: Array
    values: Array
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False)
class Predictions(Result):
    """`values`, `lower` and `upper` hold an array for each response, a number per design.

    `curves` holds a `CurveBand` for each of the study's curves.
    """

    kind: ClassVar[str] = "predict"

    values: Mapping[str, Array]
    lower: Mapping[str, Array]
    upper: Mapping[str, Array]
    warnings: tuple[str, ...]
    saved: SavedSurfaces = field(repr=False)
    rows: Runs = field(repr=False)
    curves: Mapping[str, CurveBand] = field(default_factory=dict, repr=False)

    @property
    def designs(self) -> list[Design]:
        return [decoded(self.saved.variables, point) for point in self.rows.designs]

    def save(self, path: PathLike) -> None:
        """Write a new CSV file, and beside NAME.csv a long table NAME-CURVE.csv for each curve."""
        beside = _curve_files(Path(path), list(self.curves))
        for each in (path, *beside.values()):
            refuse_existing(each)
        for name, each in beside.items():
            self._save_curve(name, each)
        headings = [labelled(variable.name, variable.unit) for variable in self.saved.variables]
        names, columns = [variable.name for variable in self.saved.variables], []
        for name, unit in self.saved.units.items():
            headings += [labelled(f"{name}{end}", unit) for end in ("", " lower", " upper")]
            columns += [self.values[name], self.lower[name], self.upper[name]]
        table = np.reshape(columns, (len(columns), len(self.rows))).T
        rows = zip(self.designs, table.tolist(), strict=True)
        write_csv(path, headings, [[*map(design.get, names), *numbers] for design, numbers in rows])

    def _save_curve(self, name: str, path: Path) -> None:
        curve, (x, *ends) = self.saved.curves[name], self.curves[name]
        headings = [labelled(f"{name}{end}", curve.unit) for end in ("", " lower", " upper")]
        rows = (
            [row, *point]
            for row, own in enumerate(np.stack(np.broadcast_arrays(x, *ends), axis=-1), 1)
            for point in own.tolist()
        )
        write_csv(path, ["row", labelled(curve.x_name, curve.x_unit), *headings], rows)

    def to_dict(self) -> dict[str, Any]:
        ends = {"value": self.values, "lower": self.lower, "upper": self.upper}
        predictions: list[dict[str, Any]] = [
            {
                "line": self.rows.rows[index].line,
                "design": design,
                "responses": {
                    name: {end: arrays[name][index] for end, arrays in ends.items()}
                    for name in self.values
                },
            }
            for index, design in enumerate(self.designs)
        ]
        extra: dict[str, Any] = {"units": self.saved.units, "samples": self.rows.to_dict()}
        for name, (x, *own) in self.curves.items():
            curve = self.saved.curves[name]
            extra.setdefault("curves", {})[name] = curve.summary() | {"x": curve.x}
            arrays = dict(zip(ends, own, strict=True)) | ({"x": x} if x.ndim > 1 else {})
            for index, prediction in enumerate(predictions):
                band = {key: each[index] for key, each in arrays.items()}
                prediction.setdefault("curves", {})[name] = band
        return dict(plain({"predictions": predictions, **extra, "warnings": self.warnings}))


def predict(surfaces: Fit | PathLike, table: Any, **reading: Any) -> Predictions:
    """Predict each response and curve, with its 95% interval, at each row of `table`.

    `surfaces` is the result of `fit` or the JSON file that it saved. `table` is a path or a
    DataFrame, and `reading` holds the options of `read_samples`.
    """
    if isinstance(surfaces, Fit):
        saved = SavedSurfaces.of(surfaces.study, surfaces.surfaces)
    else:
        saved = SavedSurfaces.read(surfaces)
    rows = _designs(saved, table, ReadOptions(**reading))
    values, lower, upper = {}, {}, {}
    for name, surface in saved.surfaces.items():
        values[name] = surface.predict(rows.designs)
        lower[name], upper[name] = surface.predict_interval(rows.designs)
    warnings, curves = [*rows.warnings, *saved.warnings, *_warnings(saved, rows)], {}
    points = sum(len(curve.x) for curve in saved.curves.values())
    if points * len(rows) > MOST_CURVE_POINTS:
        too_many = f"Curves are predicted for at most {MOST_CURVE_POINTS // points:,} designs"
        if not values:
            raise InputError(f"{rows.name}: {too_many}. Split the table.")
        warnings.append(f"{too_many}, so there are none here. Split the table to get them.")
    else:
        warnings += curve_warnings(saved.curves)
        for name, curve in saved.curves.items():
            band = curve.surface.predict_interval(rows.designs)
            middle = curve.surface.predict(rows.designs)
            curves[name] = CurveBand(curve.x_at(rows.designs), middle, *band)
    return Predictions(values, lower, upper, tuple(warnings), saved, rows, curves)


def _curve_files(path: Path, names: list[str]) -> dict[str, Path]:
    """A curve goes by its number where its name would not do on every file system."""
    are_plain = all(re.fullmatch(r"\w{1,60}", name) for name in names)
    are_plain &= len({name.casefold() for name in names}) == len(names)
    return {
        name: path.with_stem(f"{path.stem}-{name if are_plain else f'curve{count}'}")
        for count, name in enumerate(names, 1)
    }


def _designs(saved: SavedSurfaces, source: Any, reading: ReadOptions) -> Runs:
    table = read_table(source, reading)
    for variable in saved.variables:
        refuse_other_unit(
            variable.name, variable.unit, table.column(variable.name).unit, table.name
        )
    rows = Selection.whole(table).runs(saved.variables, ())
    if not len(rows):
        why = "".join(f" At line {row.line}, {row.reason}." for row in rows.dropped[:1])
        raise InputError(f"{table.name}: no row gives every input.{why} Fill in a design.")
    return rows


def _warnings(saved: SavedSurfaces, rows: Runs) -> list[str]:
    warnings = [
        f"The surface for {name} has little or no skill (cross-validated Q² {surface.q2_:.2f})."
        for name, surface in saved.surfaces.items()
        if surface.q2_ < LITTLE_SKILL
    ]
    for variable, sampled, column in zip(
        saved.variables, saved.sampled, rows.designs.T, strict=True
    ):
        outside = np.flatnonzero(beyond(*sampled, saved.runs, column))
        if outside.size and not variable.is_text:
            places = listed(map(rows.place, outside.tolist()), 4)
            warnings.append(
                f"{variable.name} lies outside the samples ({' to '.join(map(number, sampled))}) "
                f"at {places}, so the surfaces extrapolate there."
            )
    return warnings

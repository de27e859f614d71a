"""A number that is derived from a curve, predicted by way of the whole curve where that is better.

The number's formula is applied to the predicted curve. That wins where the number has a kink or a
narrow valley and the curve does not, as a mismatch always has.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtr, stdtrit

from designkit.analysis.fitting.curves import PredictedCurve, predicted_curves
from designkit.study import Study
from designkit.study.aims.curves import StudyCurves
from surrogates.arrays import Array, Indices, blocks

if TYPE_CHECKING:
    from surrogates.base import Surface

CLEAR_GAIN = 0.9
"""The curve must cut the left-out error to this share, as the number's own surface is quicker."""
MISMATCH_ALLOWANCE = 2.0
"""A mismatch comes from the curve up to this many times the error. Its own surface is judged by
runs that mostly fit badly, and misses the valley in which the optimum lies."""
CLOSE_ENOUGH = 1e-4
"""With less than this share of its variance unexplained, a number's own surface needs no rival."""
TAIL_FREEDOM = 5
"""Student's degrees of freedom. A function of a predicted curve has heavy-tailed errors."""
_BATCH = 512

Bands = Mapping[str, tuple[Array, Array, Array]]
"""For each curve: its x, (p,) or (k, p), then its values and their standard errors, (k, p)."""


@dataclass(frozen=True, eq=False)
class _StudentErrors:
    """Student's t about `median`, with no value below `least`."""

    median: Array
    scale: Array
    least: float

    def cdf(self, y: ArrayLike) -> Array:
        below = stdtr(TAIL_FREEDOM, (np.asarray(y) - self.median) / self.scale)
        return np.where(np.asarray(y) < self.least, 0.0, below)

    def sf(self, y: ArrayLike) -> Array:
        above = stdtr(TAIL_FREEDOM, (self.median - np.asarray(y)) / self.scale)
        return np.where(np.asarray(y) < self.least, 1.0, above)

    def ppf(self, q: ArrayLike) -> Array:
        return np.maximum(
            self.median + self.scale * stdtrit(TAIL_FREEDOM, np.asarray(q)), self.least
        )


@dataclass(frozen=True, eq=False)
class DerivedSurface:
    """The one derived response of `formulas`, from `curves`, with the methods of a fitted surface.

    `stand_in` is the number's own surface. It is what is exported, since this one has no closed
    form, and it answers where the formula is undefined on the predicted curve. The errors' scale
    is `factor` times the width of the curves' bands.
    """

    formulas: StudyCurves
    curves: Mapping[str, PredictedCurve]
    stand_in: "Surface"
    factor: float = 1.0
    q2_: float = 0.0
    rmse_: float = 0.0
    cv_predictions_: Array = field(default_factory=lambda: np.empty(0))
    cv_scores_: Array = field(default_factory=lambda: np.empty(0))
    outliers_: Indices = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    notes_: list[str] = field(default_factory=list)
    model_: str = "predicted curve"

    @classmethod
    def fitted(
        cls, study: Study, name: str, curves: Mapping[str, PredictedCurve], stand_in: "Surface"
    ) -> "DerivedSurface":
        """Judged and calibrated by the number of each run's curve as predicted without it."""
        surface, rows = cls(study.curves.only(name), curves, stand_in), study.runs_for(name)
        designs = study.samples.designs[rows]
        y = study.samples.responses[rows, study.responses.index(name)]
        bands = {source: _left_out(curve, rows, designs) for source, curve in curves.items()}
        found, widths = surface._number(designs, bands), surface._widths(bands)
        left_out = np.where(np.isfinite(found), found, stand_in.cv_predictions_)
        scores, rmse = (y - left_out) / widths, float(np.sqrt(np.mean((y - left_out) ** 2)))
        # The scale that holds 95% of the left-out errors, and is no less than their variance gives.
        covering = np.quantile(np.abs(scores), 0.95, method="higher") / stdtrit(TAIL_FREEDOM, 0.975)
        factor = max(covering, np.sqrt(np.mean(scores**2) * (1 - 2 / TAIL_FREEDOM)), 1e-100)
        return replace(
            surface,
            factor=float(factor),
            q2_=1 - rmse**2 / float(y.var()),
            rmse_=rmse,
            cv_predictions_=left_out,
            cv_scores_=ndtri(stdtr(TAIL_FREEDOM, scores / factor).clip(1e-12, 1 - 1e-12)),
        )

    @property
    def is_mismatch(self) -> bool:
        return self.formulas.is_mismatch(self.formulas.derived[0])

    @property
    def n_features_in_(self) -> int:
        return int(self.stand_in.n_features_in_)

    @property
    def description_(self) -> str:
        return (
            "from the predicted curve. Exported code, the workbook and the page's sliders use the "
            f"number's own surface (Q² {self.stand_in.q2_:.3f}): {self.stand_in.description_}"
        )

    def predict(self, designs: Array, return_std: bool = False) -> Any:
        median, scale = self._predicted(designs, with_std=return_std or self.is_mismatch)
        return (median, scale / np.sqrt(1 - 2 / TAIL_FREEDOM)) if return_std else median

    def predict_distribution(self, designs: Array) -> _StudentErrors:
        median, scale = self._predicted(designs, with_std=True)
        return _StudentErrors(median, scale, 0.0 if self.is_mismatch else -np.inf)

    def predict_interval(self, designs: Array, level: float = 0.95) -> tuple[Array, Array]:
        chances = [[(1 - level) / 2], [(1 + level) / 2]]
        lower, upper = self.predict_distribution(designs).ppf(chances)
        return lower, upper

    def formula(self, *names_and_labels: Any) -> None:
        return None

    def closed_form(self) -> dict[str, Any]:
        return self.stand_in.closed_form()

    def to_dict(self) -> dict[str, Any]:
        """All but the curves and the stand-in, which are saved beside it."""
        numbers = {"factor": self.factor, "q2": self.q2_, "rmse": self.rmse_}
        return {"formulas": self.formulas.to_dict(), "curves": list(self.curves), **numbers}

    @classmethod
    def from_dict(
        cls, data: Mapping[str, Any], curves: Mapping[str, PredictedCurve], stand_in: "Surface"
    ) -> "DerivedSurface":
        formulas = StudyCurves.from_dict(data["formulas"])
        own = {name: curves[name] for name in data["curves"]}
        factor, q2, rmse = (float(data[key]) for key in ("factor", "q2", "rmse"))
        surface = cls(formulas, own, stand_in, factor, q2, rmse)
        # Parts that do not belong together show now, and not in the middle of later work.
        if np.isnan(surface.predict_interval(np.ones((1, surface.n_features_in_)))).any():
            raise ValueError("it predicts NaN")
        return surface

    def _predicted(self, designs: Array, *, with_std: bool) -> tuple[Array, Array]:
        designs = np.asarray(designs, dtype=float)
        found, scales = np.zeros((2, len(designs)))
        for rows in blocks(len(designs), _BATCH):
            bands = {n: _band(c, designs[rows], with_std) for n, c in self.curves.items()}
            found[rows] = self._number(designs[rows], bands)
            scales[rows] = self.factor * self._widths(bands)
        if (undefined := ~np.isfinite(found)).any():
            found[undefined] = self.stand_in.predict(designs[undefined])
        return found, scales

    def _number(self, designs: Array, bands: Bands) -> Array:
        """The number (k,) of these curves.

        A curve's error adds to a mismatch whatever its sign. The mean square of the mismatches of
        the curve plus and minus its standard error is the expected square.
        """
        both_ways = self.is_mismatch
        curves = {
            name: self.curves[name].curve(x, np.array([y - std, y + std]) if both_ways else y)
            for name, (x, y, std) in bands.items()
        }
        found: Array = self.formulas.values(designs, curves)[self.formulas.derived[0]]
        return np.sqrt(np.mean(found**2, axis=0)) if self.is_mismatch else found

    def _widths(self, bands: Bands) -> Array:
        """How wide the widest of the bands is, against that curve's usual error, (k,)."""
        ratios = [
            np.sqrt(np.mean(std**2, axis=1)) / max(self.curves[name].surface.rmse_, 1e-100)
            for name, (*_, std) in bands.items()
        ]
        # The grid and the formula add an error of their own, even at a run.
        widths: Array = np.hypot(np.max(ratios, axis=0), 0.3)
        return widths


def _band(curve: PredictedCurve, designs: Array, with_std: bool) -> tuple[Array, Array, Array]:
    if with_std:
        values, std = curve.surface.predict(designs, return_std=True)
        return curve.x_at(designs), values, std
    return curve.x_at(designs), curve.surface.predict(designs), np.zeros((len(designs), 1))


def _left_out(curve: PredictedCurve, rows: Indices, designs: Array) -> tuple[Array, Array, Array]:
    """The band of each of these samples, by a surface that was not shown it."""
    x, values, std = _band(curve, designs, with_std=True)
    _, here, there = np.intersect1d(rows, curve.rows, return_indices=True)
    values[here], std[here] = curve.surface.cv_predictions_[there], curve.surface.cv_std_[there]
    if curve.route is not None:
        x[here] = curve.route.x(curve.route.surface.cv_predictions_[there])
    return x, values, std


def own_surfaces(surfaces: Mapping[str, Any]) -> dict[str, "Surface"]:
    """Each response's surface that has a closed form."""
    return {n: s.stand_in if isinstance(s, DerivedSurface) else s for n, s in surfaces.items()}


def better_surface(study: Study, name: str, own: "Surface") -> Any:
    """`own`, or a `DerivedSurface` if its left-out runs are better."""
    sources = study.curves.sources(name)
    if own.q2_ > 1 - CLOSE_ENOUGH or not sources:
        return own
    if len(curves := predicted_curves(study, sources)) < len(sources):
        return own
    rival = DerivedSurface.fitted(study, name, curves, own)
    if np.array_equal(rival.cv_predictions_, own.cv_predictions_):
        return own  # The formula is undefined on the grid that all the runs cover.
    allowed = MISMATCH_ALLOWANCE if rival.is_mismatch else CLEAR_GAIN
    return rival if rival.rmse_ < allowed * own.rmse_ else own

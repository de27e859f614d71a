"""Rows of numbers as principal components, with a model of each score (Higdon and others, 2008)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surrogates.arrays import Array, Indices, blocks
from surrogates.auto.surface import AutoSurface
from surrogates.component import Blend
from surrogates.curves import settings
from surrogates.features import Features
from surrogates.gp.kernels import correlation
from surrogates.gp.posterior import FittedProcess
from surrogates.gp.process import Process, fit_process
from surrogates.training import TrainingSet
from surrogates.transforms import Family, OutputTransform
from surrogates.uncertainty.neighbourhoods import cross_validated

KERNEL = "matern52"
_TERMS_A_BLOCK = 50_000


@dataclass(frozen=True, eq=False)
class Sites:
    """The runs' scaled inputs `centres` (n, d), which every process shares."""

    features: Features
    centres: Array

    def correlations(self, values: Array, sharpness: Array) -> Array:
        """(m, n, k), of inputs (m, d) with the runs. `sharpness` (d, k) is 1 / length²."""
        return correlation(KERNEL, np.square(values[:, None] - self.centres) @ sharpness)


@dataclass(frozen=True, eq=False)
class Expansion:
    """`offset` (p,) plus scores times `basis` (k, p).

    The first scores come from `blends`. The others are kriged, each by a column of `sharpness`
    (d, j), of `weights` (n, j) and of `trend` (1 + d, j).
    """

    offset: Array
    basis: Array
    blends: tuple[Blend, ...]
    sharpness: Array
    weights: Array
    trend: Array

    def predict(self, sites: Sites, designs: Array, values: Array) -> Array:
        """(m, p), at designs whose scaled inputs are `values`."""
        kriged = self.trend[0] + values @ self.trend[1:]
        if self.weights.size:
            for rows in blocks(len(values), 1 + _TERMS_A_BLOCK // self.weights.size):
                near = sites.correlations(values[rows], self.sharpness)
                kriged[rows] += np.einsum("mnj,nj->mj", near, self.weights)
        scores = np.column_stack([*(blend.predict(designs) for blend in self.blends), kriged])
        return self.offset + scores @ self.basis


class Kriged(NamedTuple):
    sharpness: Array
    weights: Array
    trend: Array
    nugget: float


class Score(NamedTuple):
    """A principal direction (p,), the runs' `values` along it, and those when each is left out."""

    direction: Array
    values: Array
    left_out: Array
    model: Kriged | Blend

    @property
    def error(self) -> float:
        return float(np.square(self.values - self.left_out).sum())


@dataclass(frozen=True, eq=False)
class ExpansionFit:
    samples: TrainingSet
    sites: Sites
    mean: Array
    scores: tuple[Score, ...]

    @cached_property
    def left_out(self) -> Array:
        """Each row (n, p) as predicted without its run."""
        rows = np.tile(self.mean, (len(self.samples), 1))
        for score in self.scores:
            rows += np.outer(score.left_out - score.values.mean(), score.direction)
        return rows

    @cached_property
    def improved(self) -> "ExpansionFit":
        """With `AutoSurface` for the scores that make most of the error, where it does better."""
        errors, scores = np.array([each.error for each in self.scores]), list(self.scores)
        count = min(settings.MOST_AUTO_SCORES, settings.AUTO_RUNS // len(self.samples))
        for index in np.argsort(-errors)[:count]:
            if errors[index] >= settings.AUTO_SHARE * errors.sum():
                choice = AutoSurface()._choose(replace(self.samples, y=scores[index].values))
                rival = scores[index]._replace(left_out=choice.predictions, model=choice.blend)
                if rival.error < settings.AUTO_GAIN**2 * errors[index]:
                    scores[index] = rival
        return replace(self, scores=tuple(scores))

    def expansion(self) -> Expansion:
        ordered = sorted(self.scores, key=lambda score: isinstance(score.model, Kriged))
        kriged = [score.model for score in ordered if isinstance(score.model, Kriged)]
        basis = np.reshape([score.direction for score in ordered], (-1, len(self.mean)))
        n, d = self.sites.centres.shape
        return Expansion(
            self.mean - np.array([score.values.mean() for score in ordered]) @ basis,
            basis,
            tuple(score.model for score in ordered if isinstance(score.model, Blend)),
            np.reshape([each.sharpness for each in kriged], (len(kriged), d)).T,
            np.reshape([each.weights for each in kriged], (len(kriged), n)).T,
            np.reshape([each.trend for each in kriged], (len(kriged), d + 1)).T,
        )


def fit_expansion(samples: TrainingSet, sites: Sites, rows: Array, most: int) -> ExpansionFit:
    """Krige the principal scores of `rows` (n, p), for as long as more of them help."""
    mean = rows.mean(axis=0)
    sizes, directions = np.linalg.svd(rows - mean, full_matrices=False)[1:]
    rests = np.cumsum(sizes[::-1] ** 2)[::-1]
    rounding = max(settings.EXACT * rests[0], 1e-26 * np.square(rows).sum())
    scores: list[Score] = []
    error, misses = 0.0, 0
    can_fit = len(rows) > 2 and len(sites.features)
    for direction, size, rest in zip(
        directions[: most if can_fit else 0], sizes, rests, strict=False
    ):
        if rest <= max(settings.NEGLIGIBLE_REST * error, rounding) or misses == settings.PATIENCE:
            break
        # Not centred, so that a score which scales with the curve can be seen to be a power law.
        values = rows @ direction
        score = Score(direction, values, *_kriged(replace(samples, y=values), sites))
        has_skill = score.error < (1 - settings.LEAST_SKILL) * size**2
        # The first stays whatever its skill, since the mean's own error would be flattered.
        if has_skill or not scores:
            scores.append(score)
        error, misses = error + min(score.error, size**2), 0 if has_skill else misses + 1
    return ExpansionFit(samples, sites, mean, tuple(scores))


def drawn_rows(count: int, most: int) -> Indices:
    """All of `count` rows, or a fixed random draw of `most`."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def _kriged(samples: TrainingSet, sites: Sites) -> tuple[Array, Kriged]:
    rows = drawn_rows(len(samples), settings.SCREENING_RUNS)
    family = Family.only(OutputTransform.standard(samples.y))
    # Declaring every log keeps the inputs unwarped, and so the same for every score.
    tuning = replace(samples.take(rows), log=range(samples.designs.shape[1]))
    process = fit_process(tuning, sites.features, [family], KERNEL)
    if len(rows) < len(samples):
        whole = replace(process.posterior.process, values=sites.centres, y=samples.y)
        process = Process(sites.features, FittedProcess(whole, process.posterior.parameters))
    fit = process.fit()
    component, unit = fit.component, fit.component.response.scale
    assert component.kernel
    trend = unit * component.coefficients
    trend[0] += component.response.shift
    weights, nugget = unit * component.kernel.weights, component.uncertainty.nugget
    kriged = Kriged(component.kernel.lengths**-2.0, weights, trend, nugget)
    return cross_validated(fit, samples).predictions, kriged

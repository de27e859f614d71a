"""The quick model of the responses by which a search chooses its runs."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from designkit.runs import Output, Status
from designkit.solver.bayesian.coordinates import first_of_each
from designkit.solver.bayesian.models.maxima import as_maximum
from designkit.solver.bayesian.models.planes import SharedPlanes
from designkit.solver.bayesian.models.processes import Processes
from designkit.solver.bayesian.models.selection import (
    ComponentModel,
    InputWarping,
    select_model,
    warpings_of,
)
from designkit.solver.bayesian.observations import Observations
from designkit.solver.space import Array, Indices, Mask
from surrogates.arrays import rescaled
from surrogates.transforms import OutputTransform


@dataclass(frozen=True, eq=False)
class _Sample:
    """The rows of the runs that some responses are fitted to, nearest first, and their designs."""

    runs: Observations
    inputs: Sequence[int] | None
    rows: Indices

    def own(self, designs: Array) -> Array:
        """The designs, with the variables that these responses do not depend on held still."""
        if self.inputs is None:
            return designs
        space = self.runs.space
        return np.where(np.isin(np.arange(space.size), self.inputs), designs, space.middle)

    @cached_property
    def designs(self) -> Array:
        return self.own(self.runs.all_designs[self.rows])

    @cached_property
    def warpings(self) -> list[InputWarping]:
        return warpings_of(self.runs.coordinates, self.designs)


class LocalModel:
    """A `ResponseModel` from the `count` runs nearest to the centre, fitted as it is asked.

    Each component of a response gets a Gaussian process, on the scales where it is most nearly
    linear. With an `urgency` (m,) only the responses that are likeliest to govern do, and the rest
    share one regression. `inflation` widens the processes' own deviations.
    """

    def __init__(
        self, runs: Observations, count: int, urgency: Array | None = None, inflation: float = 1.0
    ) -> None:
        self._runs, self._inflation, settings = runs, inflation, runs.settings
        self._has_urgency = urgency is not None
        self._is_anchored = self._has_urgency and not runs.is_multiobjective
        self._close = self._tuned = set(range(len(runs.outputs)))
        most = settings.close_models(runs.dimension)
        if urgency is not None:
            order, most = np.argsort(-urgency, kind="stable"), max(most, sum(urgency == np.inf))
            self._tuned = {column for column in order[:most].tolist() if urgency[column] > -1}
            # Along a front, each member of a list may govern somewhere.
            close = order[: max(most, settings.global_runs * runs.is_multiobjective)]
            self._close = set(close.tolist())
        # Too large a problem first loses its Newton steps, and then its farthest runs.
        size, work = runs.space.size, settings.most_work / min(most, len(self._close) or 1)
        self._count = min(count, max(2 * size, int((settings.newton[0] * work) ** 0.5) - size))
        self.effort = min(work / (min(self._count, len(runs.distinct)) + size) ** 2, 1.0)
        """The share of their usual iterations that tuning and descents can afford."""
        self._pending = runs.designs[:0]
        self._samples: dict[object, _Sample] = {}
        self._fits: dict[int, list[ComponentModel]] = {}
        self._batches: dict[tuple[int, ...], _Batch] = {}

    def posterior(
        self, designs: Array, columns: Sequence[int] | None = None, *, linear: bool = False
    ) -> "LocalPosterior":
        """`linear` is for designs that are finite differences about the first."""
        key = tuple(range(len(self._runs.outputs)) if columns is None else columns)
        if key not in self._batches:
            self._batches[key] = self._batch(key)
        return LocalPosterior(self._batches[key], designs, linear)

    def condition_on(self, pending: Array) -> "LocalModel":
        model = copy(self)
        model._pending, model._batches = np.vstack([self._pending, pending]), {}
        return model

    @property
    def is_exact(self) -> bool:
        """Whether every process so far follows its trend, a plane or a power law, to rounding."""
        return all(fit.is_exact for fits in self._fits.values() for fit in fits)

    @property
    def error(self) -> float:
        """The worst tuned process's leave-one-out error at its farthest runs, over its spread."""
        errors = [0.0]
        for column in self._tuned & self._fits.keys():
            for each in (fit.posterior for fit in self._fits[column]):
                far = (each.weights / each.diagonal)[len(each.z) // 2 :]
                errors.append(float(np.sqrt(np.mean(far**2)) / (each.z.std() or 1.0)))
        return max(errors)

    def _batch(self, columns: tuple[int, ...]) -> "_Batch":
        runs, by_kind = self._runs, dict[tuple[_Sample, bool], list[tuple[int, Array]]]()
        for place, column in enumerate(columns):
            components = runs.outputs[column].components(runs.whole, column)
            sample = self._sample(
                runs.outputs[column].inputs, np.all(np.isfinite(components), axis=1)
            )
            kind = sample, column in self._close
            by_kind.setdefault(kind, []).append((place, components[sample.rows]))
        parts: list[Processes | SharedPlanes] = []
        owners, measured = list[int](), list[Array]()
        for (sample, is_close), members in by_kind.items():
            values = np.hstack([each for _, each in members])
            if is_close:
                fits = [
                    fit for p, each in members for fit in self._fitted(columns[p], sample, each)
                ]
                parts.append(Processes(runs.coordinates, sample.own, fits, self._pending))
            else:
                parts.append(SharedPlanes(runs.coordinates, sample.own, sample.designs, values))
            owners += [place for place, each in members for _ in each.T]
            # A fitted noise term must not talk the search out of what its best run measured.
            first = [t.forward(y) for t, y in zip(parts[-1].transforms, values[0], strict=True)]
            measured.append((first - parts[-1].mean(sample.designs[:1])[0]) * self._is_anchored)
        outputs = [runs.outputs[column] for column in columns]
        shifts = np.concatenate([np.empty(0), *measured])
        return _Batch(parts, outputs, np.array(owners, dtype=np.intp), shifts, self._inflation)

    def _sample(self, inputs: Sequence[int] | None, is_known: Mask) -> _Sample:
        runs, key = self._runs, (inputs, is_known.tobytes())
        if key not in self._samples:
            is_sound = runs.whole.status == Status.OK
            is_sound[runs.rows[runs.worked]] = True
            every = _Sample(runs, inputs, np.flatnonzero(is_known & is_sound))
            rows = every.rows[first_of_each(runs.coordinates.features(every.designs, logged=False))]
            nearest = rows[runs.nearest_first(runs.all_designs[rows])[: self._count]]
            self._samples[key] = _Sample(runs, inputs, nearest)
        return self._samples[key]

    def _fitted(self, column: int, sample: _Sample, components: Array) -> list[ComponentModel]:
        if column not in self._fits:
            usual = self._runs.settings.newton[0]
            steps = int(self.effort * usual) if column in self._tuned else None
            fits = [select_model(sample.warpings, y, steps) for y in components.T]
            if steps is not None and len(fits) == 1 and self._has_urgency:
                fits = [as_maximum(self._runs, column, sample.warpings[-1], fits[0]) or fits[0]]
            self._fits[column] = fits
        return self._fits[column]


@dataclass(frozen=True, eq=False)
class _Batch:
    """The models of some responses' components, each of which is normal on its own scale.

    `owners` gives each component's response, as its place in `outputs`.
    """

    parts: Sequence[Processes | SharedPlanes]
    outputs: Sequence[Output]
    owners: Indices
    shifts: Array
    inflation: float

    def in_units(self, normal: Array) -> Array:
        """The components (..., l) in their own units."""
        components = np.empty_like(normal)
        for places, transform in self._inverses:
            components[..., places] = transform.inverse(normal[..., places])
        return components

    def responses(self, components: Array) -> Array:
        responses = components[..., self._firsts]
        for place, own in self.composites.items():
            responses[..., place] = self.outputs[place].reduced(components[..., own])
        return responses

    @cached_property
    def composites(self) -> dict[int, Indices]:
        """The components of each response that has several."""
        several = np.flatnonzero(np.bincount(self.owners) > 1).tolist()
        return {place: np.flatnonzero(self.owners == place) for place in several}

    @cached_property
    def signs(self) -> Array:
        """For each component 1 if it rises on its normal scale, and -1 if it falls."""
        return np.sign([each.scale for part in self.parts for each in part.transforms])

    @cached_property
    def _firsts(self) -> Indices:
        return np.unique(self.owners, return_index=True)[1]

    @cached_property
    def _inverses(self) -> list[tuple[Indices, OutputTransform]]:
        """The transforms of each kind as one, with an array for each parameter."""
        transforms, stacks = [each for part in self.parts for each in part.transforms], []
        parameters = np.array([(each.shift, each.scale, each.power) for each in transforms])
        for kind in sorted({each.kind for each in transforms}):
            places = np.flatnonzero([each.kind == kind for each in transforms])
            stacks.append((places, OutputTransform(kind, *parameters[places].T)))
        return stacks


@dataclass(frozen=True, eq=False)
class LocalPosterior:
    """The `Posterior` of a `LocalModel`, whose components err independently."""

    _batch: _Batch
    _designs: Array
    _linear: bool

    @cached_property
    def median(self) -> Array:
        means = [part.mean(self._designs, self._linear) for part in self._batch.parts]
        return self._responses(np.hstack([self._designs[:, :0], *means]) + self._batch.shifts)

    @property
    def base_size(self) -> int:
        return len(self._batch.owners)

    def quantile(self, score: ArrayLike) -> Array:
        batch, (mean, std) = self._batch, self._normal
        scores = np.asarray(score) + np.zeros((1, len(batch.outputs)))
        step = scores[..., batch.owners] * std * batch.signs
        moved = batch.in_units(mean + step)
        responses = batch.responses(moved)
        if batch.composites:
            middle, opposite = batch.in_units(mean), batch.in_units(mean - step)
        # A response of several components moves by the root sum of squares of what each can do.
        for place, own in batch.composites.items():
            reduced, side = batch.outputs[place].reduced, np.sign(scores[..., place])
            usual, alone = reduced(middle[:, own]), np.eye(len(own), dtype=bool)
            moves = [
                reduced(np.where(alone, each[..., None, own], middle[:, None, own]))
                - usual[:, None]
                for each in (moved, opposite)
            ]
            adverse = np.fmax(side[..., None] * moves, 0).max(axis=0)
            responses[..., place] = usual + side * rescaled(np.linalg.norm, adverse, -1)
        return responses

    def draws(self, base_samples: Array) -> Array:
        mean, std = self._normal
        return self._responses(mean + base_samples[:, None] * std)

    @cached_property
    def _normal(self) -> tuple[Array, Array]:
        both = [part.mean_and_std(self._designs, self._linear) for part in self._batch.parts]
        mean, std = np.concatenate([np.empty((2, len(self._designs), 0)), *both], axis=-1)
        return mean + self._batch.shifts, std * self._batch.inflation

    def _responses(self, normal: Array) -> Array:
        return self._batch.responses(self._batch.in_units(normal))

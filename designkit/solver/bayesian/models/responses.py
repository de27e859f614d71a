"""The models of all the responses, which predict together."""

import numpy as np

from designkit.solver.bayesian import settings
from designkit.solver.bayesian.models.maxima import Maximum, as_maximum
from designkit.solver.bayesian.models.members import possible_maxima
from designkit.solver.bayesian.models.selection import InputWarping, select_model
from designkit.solver.bayesian.observations import Observations
from designkit.solver.space import Array, Indices, Mask
from surrogates.arrays import rescaled
from surrogates.gp.posterior import Predictor
from surrogates.transforms import OutputTransform


class ResponseModels:
    """Models of the responses in use, from the `count` runs nearest to the centre.

    Those likeliest to govern get a Gaussian process each. The rest, of a long list, share one
    regression. Means and deviations (k, size) are on each model's scale, on which it is normal.
    """

    def __init__(self, runs: Observations, count: int) -> None:
        self._coordinates = runs.coordinates
        rows = runs.nearest[:count]
        self._usual = runs.responses[runs.centre]
        used = np.flatnonzero(runs.uses.any(axis=1))
        used = used[np.argsort(-runs.urgency[used], kind="stable")]
        most = settings.runs_for(settings.CLOSE_MODELS, runs.dimension)
        most = max(most, int((runs.urgency == np.inf).sum()))
        close, rough = np.sort(used[:most]), used[most:]
        self._columns = np.append(close, rough)
        designs, responses = runs.designs[rows], runs.responses[np.ix_(rows, close)]
        tune = runs.urgency[close] > -1
        if not close.size:
            # With formulas alone there is nothing to fit, so a constant stands in.
            responses, tune = np.zeros((len(rows), 1)), np.zeros(1, dtype=bool)
        powers = settings.INPUT_POWERS if self._coordinates.reaches.any() else (1,)
        warpings = [InputWarping(self._coordinates, designs, power) for power in powers]
        models = [select_model(warpings, *pair) for pair in zip(responses.T, tune, strict=True)]
        self.maxima: dict[int, Maximum] = {}
        """The models of responses that behave as the largest of unseen members."""
        for index in np.flatnonzero(np.isin(close, possible_maxima(runs)) & tune).tolist():
            if maximum := as_maximum(runs, close[index], warpings[-1], models[index]):
                self.maxima[index], models[index] = maximum, maximum.process
        posteriors = [model.posterior for model in models]
        self.is_exact = all(each.slope_variance > settings.EXACT_TREND for each in posteriors)
        """Whether every close model follows its trend, a plane or a power law, to rounding."""
        self._tuned = [each for each, is_tuned in zip(posteriors, tune, strict=True) if is_tuned]
        self._logged = np.array([model.logged for model in models])[:, None, None]
        self._predictor = Predictor(posteriors)
        transforms = [each.output[0] for each in posteriors]
        self._planes = None
        if rough.size:
            features = self._coordinates.features(designs, logged=True)
            self._planes = _SharedPlanes(features, runs.responses[np.ix_(rows, rough)])
            transforms += self._planes.transforms
            responses = np.hstack([responses, runs.responses[np.ix_(rows, rough)]])
        self.size = len(transforms)
        self.groups = _independent_groups(runs.uses[self._columns], self.size)
        """Rows (g, size) that mark models of which no two meet in an objective or a limit."""
        self._inverses = _by_kind(transforms[: len(self._columns)])
        self._misses = np.zeros(self.size)
        if not runs.several:
            # A fitted noise term must not talk the search out of what its best run measured.
            measured = [each.forward(y) for each, y in zip(transforms, responses[0], strict=True)]
            self._misses = measured - self.mean(designs[:1])[0]

    @property
    def error(self) -> float:
        """The worst decisive model's leave-one-out error at its farthest runs, over its spread."""
        errors = [0.0]
        for each in self._tuned:
            far = (each.weights / each.diagonal)[len(each.z) // 2 :]
            errors.append(float(np.sqrt(np.mean(far**2)) / (each.z.std() or 1.0)))
        return max(errors)

    def mean(self, designs: Array, linear: bool = False) -> Array:
        """`linear` is for designs that are finite differences about the first."""
        if self.maxima:
            return self.mean_and_std(designs, linear)[0]
        logged, inputs = self._inputs(designs)
        mean = self._predictor.mean(inputs, linear=linear)
        if self._planes:
            mean = np.hstack([mean, self._planes.mean(logged)])
        return mean + self._misses

    def mean_and_std(self, designs: Array, linear: bool = False) -> tuple[Array, Array]:
        logged, inputs = self._inputs(designs)
        mean, std = self._predictor.mean_and_std(inputs, linear=linear)
        for index, maximum in self.maxima.items():
            mean[:, index], std[:, index] = maximum.blended(logged, mean[:, index], std[:, index])
        if self._planes:
            mean = np.hstack([mean, self._planes.mean(logged)])
            std = np.hstack([std, self._planes.std(logged)])
        return mean + self._misses, std

    def condition_on_pending(self, designs: Array) -> None:
        """Take designs as run, with the predicted result, so nothing is left to learn there."""
        self._predictor = self._predictor.conditioned(self._inputs(designs)[1])

    def responses(self, modelled: Array) -> Array:
        """All responses (k, m) in their own units, from values (k, size) on the models' scales."""
        responses = np.empty((len(modelled), len(self._usual)))
        responses[:] = self._usual
        for models, transform in self._inverses:
            responses[:, self._columns[models]] = transform.inverse(modelled[:, models])
        return responses

    def _inputs(self, designs: Array) -> tuple[Array, Array]:
        """The logged features, and each process's own."""
        logged, plain = (self._coordinates.features(designs, each) for each in (True, False))
        return logged, np.where(self._logged, logged, plain)


class _SharedPlanes:
    """Power laws for many responses from one least-squares fit; planes where the sign changes.

    Runs come nearest first, and count for less with their distance.
    """

    def __init__(self, features: Array, responses: Array) -> None:
        self.transforms = [
            OutputTransform("log", 0.0, y[0]) if (y * y[0] > 0).all() else OutputTransform()
            for y in responses.T
        ]
        pairs = zip(self.transforms, responses.T, strict=True)
        z = np.column_stack([transform.forward(y) for transform, y in pairs])
        self._origin, self._first = features[0], z[0]
        steps, rises = features[1:] - features[0], z[1:] - z[0]
        lengths = np.linalg.norm(steps, axis=1, keepdims=True)
        # What a plane misses grows with the square of the distance.
        weights = 1 / (lengths**2 + 0.25 * np.median(lengths) ** 2)
        self._solver = np.linalg.pinv(weights * steps, rcond=1e-6)
        self._slopes = self._solver @ (weights * rises)
        misses = weights * (rises - steps @ self._slopes)
        self._errors = rescaled(np.linalg.norm, misses) / max(len(steps) - steps.shape[1], 1) ** 0.5

    def mean(self, features: Array) -> Array:
        return self._first + (features - self._origin) @ self._slopes

    def std(self, features: Array) -> Array:
        steps = features - self._origin
        squares = np.square(steps @ self._solver).sum(axis=1) + np.square(steps).sum(axis=1) ** 2
        return np.sqrt(squares + 1e-12)[:, None] * self._errors


def _by_kind(transforms: list[OutputTransform]) -> list[tuple[Indices, OutputTransform]]:
    """The transforms of each kind as one, with an array for each parameter."""
    stacks = []
    for kind in sorted({each.kind for each in transforms}):
        rows = np.flatnonzero([each.kind == kind for each in transforms])
        parameters = np.array([(each.shift, each.scale, each.power) for each in transforms])
        stacks.append((rows, OutputTransform(kind, *parameters[rows].T)))
    return stacks


def _independent_groups(uses: Mask, size: int) -> Array:
    """Greedy colouring, as for a sparse Jacobian (Curtis, Powell and Reid, 1974)."""
    colours = np.zeros(size, dtype=int)
    taken = np.zeros((size, uses.shape[1]), dtype=bool)
    for model, outputs in enumerate(uses):
        colours[model] = taken[:, outputs].any(axis=1).argmin()
        taken[colours[model]] |= outputs
    return 1.0 * (colours == np.arange(colours.max() + 1)[:, None])

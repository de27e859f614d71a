"""Gaussian processes on the same runs, which predict together."""

from collections.abc import Callable, Sequence

import numpy as np

from designkit.solver.bayesian.coordinates import Coordinates
from designkit.solver.bayesian.models.selection import ComponentModel
from designkit.solver.space import Array
from surrogates.gp.posterior import Predictor


class Processes:
    """Means and deviations (k, c), each on the scale of its own one of `transforms`.

    `own` holds still the variables that do not count. Designs that are `pending` are taken to have
    ended as predicted, so that nothing is left to learn there.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        own: Callable[[Array], Array],
        fits: Sequence[ComponentModel],
        pending: Array,
    ) -> None:
        self._coordinates, self._own = coordinates, own
        self._logged = np.array([fit.logged for fit in fits])[:, None, None]
        self.transforms = [fit.posterior.output[0] for fit in fits]
        self._predictor = Predictor([fit.posterior for fit in fits])
        self._blends = {place: fit.blend for place, fit in enumerate(fits) if fit.blend}
        if len(pending):
            self._predictor = self._predictor.conditioned(self._inputs(pending))

    def mean(self, designs: Array, linear: bool = False) -> Array:
        if self._blends:
            return self.mean_and_std(designs, linear)[0]
        return self._predictor.mean(self._inputs(designs), linear=linear)

    def mean_and_std(self, designs: Array, linear: bool = False) -> tuple[Array, Array]:
        mean, std = self._predictor.mean_and_std(self._inputs(designs), linear=linear)
        for place, blend in self._blends.items():
            logged = self._coordinates.features(self._own(designs), True)
            mean[:, place], std[:, place] = blend(logged, mean[:, place], std[:, place])
        return mean, std

    def _inputs(self, designs: Array) -> Array:
        designs = self._own(designs)
        if (self._logged == self._logged[0]).all():
            return self._coordinates.features(designs, bool(self._logged.all()))[None]
        logged, plain = (self._coordinates.features(designs, each) for each in (True, False))
        return np.where(self._logged, logged, plain)

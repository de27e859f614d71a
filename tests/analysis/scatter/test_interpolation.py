"""The responses of many built parts follow from those of a few, or else are all predicted."""

from types import SimpleNamespace

import numpy as np
import pytest

from designkit.analysis.scatter.interpolation import posterior_of_parts

PARTS = [2.0, 3.0, 7.0] * (1 + [0.02, 0.02, 0] * np.random.default_rng(0).normal(size=(4096, 3)))


class Known:
    """A model of one response, with an error of 10%, which counts the designs that it predicts."""

    def __init__(self, response):
        self.response, self.predicted = response, 0

    def posterior(self, designs, columns):
        def quantile(score):
            self.predicted += len(designs)
            return self.response(designs)[:, None] * (1 + 0.1 * np.asarray(score))

        return SimpleNamespace(
            base_size=1, quantile=quantile, draws=lambda base: quantile(base[:, None])
        )


def stress(parts):
    return parts[:, 2] / (parts[:, 0] * parts[:, 1] ** 2)


@pytest.mark.parametrize("scale", [1.0, 1e-170])
def test_a_smooth_response_is_predicted_for_few_parts(scale):
    model = Known(lambda parts: scale * stress(parts))
    draws = posterior_of_parts(model, PARTS, [0]).draws(np.array([[-1.0], [2.0]]))
    np.testing.assert_allclose(draws[..., 0], np.outer([0.9, 1.2], scale * stress(PARTS)), 1e-4)
    assert model.predicted < len(PARTS) / 20


@pytest.mark.parametrize("beyond", [10.0, np.nan])
@pytest.mark.parametrize("edge", [2.0, 2.09])
def test_a_response_that_jumps_is_predicted_for_every_part(edge, beyond):
    model = Known(lambda parts: np.where(parts[:, 0] > edge, beyond, stress(parts)))
    found = posterior_of_parts(model, PARTS, [0]).quantile(0.0)
    np.testing.assert_array_equal(found[:, 0], model.response(PARTS))

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(scope="session")
def wavy():
    """A smooth response of three inputs that is neither a polynomial nor a power law."""
    return lambda x: np.sin(3 * x[:, 0]) + x[:, 1] / (1 + x[:, 2])


@pytest.fixture(scope="session")
def relative_error():
    """The RMS error of a surface at designs x, as a share of the response's spread there."""
    return lambda surface, x, y: np.sqrt(np.mean((surface.predict(x) - y) ** 2)) / y.std()


@pytest.fixture(scope="session")
def coverage():
    def share_inside(surface, x, y, level=0.95):
        lower, upper = surface.predict_interval(x, level)
        return np.mean((lower <= y) & (y <= upper))

    return share_inside

"""Other libraries' surfaces, each fitted in the unit box to a standardised response."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Predict = Callable[[Array], Array]


def quadratic(x: Array, y: Array) -> Predict:
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import PolynomialFeatures

    return make_pipeline(PolynomialFeatures(2), LinearRegression()).fit(x, y).predict


def sklearn_gp(x: Array, y: Array) -> Predict:
    """Matérn 5/2 with a length scale per variable and a noise term, from one start."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    shape = Matern(np.ones(x.shape[1]), (1e-2, 1e3), nu=2.5)
    kernel = ConstantKernel() * shape + WhiteKernel(1e-3, (1e-10, 1e1))
    return GaussianProcessRegressor(kernel).fit(x, y).predict


def egobox(x: Array, y: Array) -> Predict:
    from egobox import Gpx

    return Gpx.builder(seed=0).fit(x, y).predict


def smt(x: Array, y: Array) -> Predict:
    from smt.surrogate_models import KRG

    model = KRG(print_global=False)
    model.set_training_values(x, y)
    model.train()
    return model.predict_values


def fit_peer(peer: Callable[[Array, Array], Predict], x: Array, y: Array) -> Predict:
    varying = np.ptp(x, axis=0) > 0
    low, width = x.min(axis=0)[varying], np.ptp(x, axis=0)[varying]
    with warnings.catch_warnings(action="ignore"):
        predict = peer((x[:, varying] - low) / width, (y - y.mean()) / y.std())
    return lambda new: y.mean() + y.std() * np.ravel(predict((new[:, varying] - low) / width))

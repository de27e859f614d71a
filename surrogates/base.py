"""What all response surfaces share: checks, predictions, intervals and cross-validated accuracy."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from surrogates.arrays import Array, one_thread, root_mean_square
from surrogates.component import Choice, Clusters
from surrogates.export import text, wording
from surrogates.features import Features
from surrogates.linear.least_squares import fit_terms
from surrogates.training import TrainingSet, column_numbers, encode, find_labels, find_levels
from surrogates.transforms import OutputTransform
from surrogates.uncertainty.calibration import Calibration, calibrate
from surrogates.uncertainty.distribution import Distribution
from surrogates.uncertainty.noise import noise_level, usual_scatter
from surrogates.uncertainty.outliers import suspected_outliers

FORMAT = "surrogates.surface"
VERSION = 3
MOST_FEATURES = 500
LARGEST_VALUE = 1e100
SMALLEST_RESPONSE = 1e-140
"""Below this, the square of a response's error is lost to underflow."""


class DesignRegressor(RegressorMixin, BaseEstimator):
    """Takes and checks designs of numbers and labels, for surfaces of numbers and of curves."""

    log: Sequence[int] | None = None
    ignore: Sequence[int] | None = None

    def __init__(
        self,
        *,
        categorical: Sequence[int] | None = None,
        log: Sequence[int] | None = None,
        ignore: Sequence[int] | None = None,
    ) -> None:
        self.categorical = categorical
        self.log = log
        self.ignore = ignore

    def _validated(self, X: Any, y: Any, *, multi_output: bool = False) -> tuple[Array, Array]:
        self._labels = find_labels(X)
        checks = {"y_numeric": True, "multi_output": multi_output, "ensure_min_samples": 2}
        X, y = validate_data(self, encode(X, self._labels), y, dtype=float, **checks)
        y = np.asarray(y, dtype=float)
        if not np.max([np.abs(X).max(), y.max(), -y.min()]) <= LARGEST_VALUE:
            raise ValueError(
                f"The samples hold NaN or values beyond {LARGEST_VALUE:g}. "
                "If those mark failed runs, leave the runs out."
            )
        if y.min() < y.max() and max(y.max(), -y.min()) < SMALLEST_RESPONSE:
            raise ValueError(
                f"The response's values are all below {SMALLEST_RESPONSE:g} in size, which is too "
                "small to fit. Give them in a smaller unit, or give their logarithm."
            )
        return X, y

    def _training_set(self, designs: Array, y: Array) -> TrainingSet:
        categorical, log, ignored = (
            column_numbers(name, getattr(self, name), designs.shape[1])
            for name in ("categorical", "log", "ignore")
        )
        labelled = {*categorical, *self._labels}.difference(ignored)
        # A column that never varies gives no feature.
        designs = designs.copy()
        designs[:, ignored] = 1.0
        for column in log:
            if column in labelled or designs[:, column].min() <= 0:
                raise ValueError(
                    f"Column {column} is listed in log, so it must hold positive numbers. "
                    "Take it out of log, or leave out the runs in which it does not."
                )
        return TrainingSet(designs, y, find_levels(designs, labelled), log)

    def _checked(self, X: Any) -> Array:
        if not self.__sklearn_is_fitted__():
            check_is_fitted(self)
        # An optimizer calls with plain arrays, for which scikit-learn's checks cost the most.
        plain = type(X) is np.ndarray and X.dtype == float and X.shape[1:] == (self.n_features_in_,)
        if plain and np.isfinite(X).all():
            return X
        return validate_data(self, encode(X, self._labels), dtype=float, reset=False)


class Surface(DesignRegressor):
    """The base of the surfaces, which are scikit-learn regressors.

    Parameters
    ----------
    categorical : sequence of int, optional
        Columns that hold codes for labels. Columns of text are found without it.
    log : sequence of int, optional
        Positive columns that are fitted in their logarithm, as suits one that spans decades.
    ignore : sequence of int, optional
        Columns that the response is known not to depend on. Any value there predicts the same.

    Attributes
    ----------
    q2_, rmse_ : float
        Cross-validated accuracy, in the response's units. A Q² of 0 or less is no skill.
    cv_predictions_ : (n,)
        Each run as predicted without it.
    cv_scores_ : (n,)
        Each run's left-out error as a normal score of its predictive distribution: standard normal
        if the intervals are right, and positive where the run lies above its prediction.
    model_, description_ : str
        The model in a word, and with its transforms.
    notes_ : list of str
        What the user should know of the fit, such as dropped terms.
    outliers_ : (k,) int
        Rows that the other runs contradict, worst first. They are still part of the fit.
    """

    _noise = 0.0
    """The deviation of the noise that close runs show. It is not stored."""

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to designs `X`, (n, d), of numbers or labels, and one response `y`, (n,)."""
        self._check_parameters()
        X, y = self._validated(X, y)
        samples = self._training_set(X, y.copy())
        with one_thread():
            self._adopt(samples, self._choose(samples))
        return self

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """The response at designs (m, d), and with `return_std` the standard error of a new run."""
        designs = self._checked(X)
        return self._with_error(designs) if return_std else self._blend.predict(designs)

    def predict_distribution(self, X: Any) -> Distribution:
        """What a run of each design may give: `.median`, `.cdf(y)`, `.sf(y)` and `.ppf(q)`."""
        median, error = self._with_error(self._checked(X))
        return self._calibration.distribution(median, error)

    def predict_interval(self, X: Any, level: float = 0.95) -> tuple[Array, Array]:
        """The lower and upper values between which a new run falls with chance `level`."""
        if not 0 < level < 1:
            raise ValueError(f"The level must lie between 0 and 1, such as 0.95, not {level}.")
        lower, upper = self.predict_distribution(X).ppf([[(1 - level) / 2], [(1 + level) / 2]])
        return lower, upper

    def formula(
        self, names: Sequence[str] | None = None, labels: Mapping[int, Sequence[str]] | None = None
    ) -> str | None:
        """The surface in the user's units, or None if it has no short formula.

        `labels` gives the text for the codes 0, 1, ... of each categorical column.
        """
        check_is_fitted(self)
        return text.formula(self._blend, self._names(names, labels))

    def closed_form(self) -> dict[str, Any]:
        """Plain data from which another program can rebuild `predict`.

        The prediction at a design x is the sum over "components" of "weight" * y, where:

        1. Each of "features" gives u = (t - centre) / scale from v = x[column], by "kind":
           "linear": t = v; "label": t = 1 if v == level, else 0;
           "log": t = ln(max(v, floor) / unit); "power": t = (max(v, floor) / unit) ^ power.
        2. z = Σ coefficients[i] * Π u[j] for j in terms[i]. An empty term is 1.
        3. Unless "power_sum" is None, z += ln(Σ exp(s * h)) / s, with s its "sharpness" and, for
           each row p of "planes", h = p[0] + Σ p[1 + j] * u[j]. Take out the largest s * h first.
        4. Unless "kernel" is None, z += Σ weights[i] * k(r), with
           r² = Σ (u[j] / lengths[j] - centres[i][j])², and k by "name": "gaussian": exp(-r² / 2);
           "matern32": (1 + a) exp(-a), a = √3 r; "matern52": (1 + a + a² / 3) exp(-a), a = √5 r;
           "cubic": r³.
        5. y = shift + scale * f by the "kind" of "response": "linear": f = z. For the others, z is
           first held within ±100. "log": f = exp(z); "asinh": f = sinh(z);
           "power": f = sign(w) |w| ^ (1 / power), w = 1 + power * z.
        6. Unless "held" is None, y is held between its two numbers.

        "labels" lists, for each column that was fitted as text, the labels of codes 0, 1, ...
        """
        check_is_fitted(self)
        components = [
            {"weight": float(weight), **plain(component)}
            for weight, component in zip(self._blend.weights, self._blend.components, strict=True)
        ]
        return {"components": components, "labels": plain(self._labels)}

    def to_dict(self) -> dict[str, Any]:
        """Versioned, strict JSON data, from which `surrogates.from_dict` restores the surface."""
        check_is_fitted(self)
        # A user's subclass is saved as the surface of ours that it derives from.
        ours = next(each for each in type(self).__mro__ if Surface in each.__bases__)
        data = {
            "format": FORMAT,
            "version": VERSION,
            "class": ours.__name__,
            "parameters": self.get_params(),
            "inputs": self.n_features_in_,
            "names": getattr(self, "feature_names_in_", None),
            "model": self.model_,
            "description": self.description_,
            "notes": self.notes_,
            "q2": self.q2_,
            "rmse": self.rmse_,
            "cv_predictions": self.cv_predictions_,
            "cv_scores": self.cv_scores_,
            "outliers": self.outliers_,
            "calibration": self._calibration,
            "seen": self._seen,
            "deviation": self._deviation,
        }
        return plain(data) | self.closed_form()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_calibration")

    def _check_parameters(self) -> None:
        """Raise ValueError for a bad argument of the constructor."""

    def _choose_model(self, samples: TrainingSet) -> Choice:
        """Fit to three or more runs, in which the response and some input vary."""
        raise NotImplementedError

    def _choose(self, samples: TrainingSet) -> Choice:
        distinct = samples.distinct
        if (width := len(distinct.features())) > MOST_FEATURES:
            raise ValueError(f"{width} inputs and labels are more than the limit, {MOST_FEATURES}.")
        if not width or len(samples) < 3 or np.ptp(distinct.y) <= 1e-14 * np.abs(distinct.y).max():
            return _constant(samples)
        few = len(distinct) <= (max(width + 1, 7) if samples.pure_error[0] else width + 1)
        if len(distinct) < 3 or (few and len(samples) >= 2 * len(distinct)):
            choice = self._choose_model(samples)
            note = (
                f"The runs repeat only {len(distinct)} designs, so Q² holds for those designs and "
                "says nothing of others."
            )
            return replace(choice, notes=[*choice.notes, note])
        choice, rows = self._choose_model(distinct), samples.groups
        if own := choice.clusters:
            centres = np.unique(rows, return_index=True)[1][own.centres]
            choice = replace(
                choice, clusters=Clusters(centres, own.predictions[rows], own.spreads[rows])
            )
        return replace(choice, predictions=choice.predictions[rows], spreads=choice.spreads[rows])

    def _calibrate(self, samples: TrainingSet, choice: Choice) -> Calibration:
        return calibrate(samples, choice)

    def _adopt(self, samples: TrainingSet, choice: Choice) -> None:
        y, designs = samples.y, samples.designs
        self._blend = choice.blend
        self._calibration = self._calibrate(samples, choice)
        ignored = column_numbers("ignore", self.ignore, designs.shape[1])
        constant = np.setdiff1d(np.flatnonzero(np.ptp(designs, axis=0) == 0), ignored).tolist()
        self._seen = {
            **{column: designs[:1, column].copy() for column in constant},
            **samples.levels,
        }
        self._deviation = float(y.std())
        self.cv_predictions_ = choice.predictions
        errors = replace(self._calibration, closeness=None).error(designs, choice.spreads)
        self.cv_scores_ = self._calibration.distribution(choice.predictions, errors).normal_score(y)
        counted = choice.clusters.centres if choice.clusters else slice(None)
        self.rmse_ = root_mean_square((y - choice.predictions)[counted])
        varies, deviation = np.ptp(y) > 1e-14 * np.abs(y).max(), y[counted].std() or y.std()
        self.q2_ = 1 - float(self.rmse_ / deviation) ** 2 if varies and deviation else 1.0
        self.model_ = wording.blend_name(choice.blend)
        self.description_ = wording.describe(choice.blend)
        self.notes_ = list(choice.notes) if varies else ["The response is the same in every run."]
        noise = self._calibration.noise
        scatter = noise.factor(designs) if noise else np.ones(len(y))
        self._noise = min(noise_level(samples, choice.blend, None), usual_scatter(samples))
        alone = choice.clusters or choice
        self.outliers_ = suspected_outliers(y, alone.predictions, alone.spreads, scatter)

    def _with_error(self, designs: Array) -> tuple[Array, Array]:
        median, spread = self._blend.predict_with_spread(designs)
        error = self._calibration.error(designs, spread)
        for column, seen in self._seen.items():
            # No run tells what a new label does, or a change in an input that never varied.
            known = (np.abs(designs[:, column, None] - seen) <= 1e-9 * np.abs(seen)).any(axis=1)
            error = np.where(known, error, np.hypot(error, self._deviation))
        return median, error

    def _names(
        self, names: Sequence[str] | None, labels: Mapping[int, Sequence[str]] | None = None
    ) -> text.TextPrinter:
        count = self.n_features_in_
        if names is None:
            names = getattr(self, "feature_names_in_", [f"x{index + 1}" for index in range(count)])
        if len(names) != count:
            raise ValueError(f"The surface has {count} inputs, but {len(names)} names were given.")
        return text.TextPrinter(names, {**self._labels, **(labels or {})})


def _constant(samples: TrainingSet) -> Choice:
    response = OutputTransform(shift=float(samples.y[0]))
    return Choice.single(fit_terms(samples.designs, samples.y, Features(()), response, [()])[0])


def plain(value: Any) -> Any:
    """Dataclasses and arrays as the dicts and lists of JSON."""
    if isinstance(value, Features):
        return plain(value.each)
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set):
        return [plain(item) for item in value]
    return value

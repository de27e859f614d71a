"""Kriging of the response as it stands."""

from collections.abc import Sequence

from surrogates.base import Surface
from surrogates.component import Choice
from surrogates.gp.kernels import KERNELS
from surrogates.gp.large import extend, large_table_note, tuning_rows
from surrogates.gp.process import fit_process
from surrogates.training import TrainingSet
from surrogates.transforms import Family, OutputTransform
from surrogates.uncertainty.neighbourhoods import cross_validated


class Kriging(Surface):
    """A Gaussian process with a length scale per input, a trend, and a fitted noise term.

    Parameters
    ----------
    kernel : "matern52", "matern32" or "gaussian"
        From rough to smooth: "matern32" suits kinks, and "gaussian" very smooth responses.
    trend : "linear" or "constant"
        A plane under the process, or a constant alone.

    See `Surface` for `categorical`, `log`, `ignore` and the attributes. The hyperparameters
    maximize the restricted likelihood under weak priors (Rasmussen and Williams, 2006, chapter 5).

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 3, 12)[:, None]
    >>> Kriging().fit(x, np.sin(x[:, 0])).predict([[1.0]]).round(2).tolist()
    [0.84]
    """

    def __init__(
        self,
        kernel: str = "matern52",
        *,
        trend: str = "linear",
        categorical: Sequence[int] | None = None,
        log: Sequence[int] | None = None,
        ignore: Sequence[int] | None = None,
    ) -> None:
        super().__init__(categorical=categorical, log=log, ignore=ignore)
        self.kernel = kernel
        self.trend = trend

    def _check_parameters(self) -> None:
        if self.kernel not in KERNELS:
            raise ValueError(f"The kernel is one of {', '.join(KERNELS)}, not {self.kernel!r}.")
        if self.trend not in ("linear", "constant"):
            raise ValueError(f"The trend is linear or constant, not {self.trend!r}.")

    def _choose_model(self, samples: TrainingSet) -> Choice:
        features = samples.features(every_label=True)
        rows = tuning_rows(samples)
        family = Family.only(OutputTransform.standard(samples.y))
        process = fit_process(
            samples.take(rows), features, [family], self.kernel, trend=self.trend == "linear"
        )
        fit = extend(process.fit(), samples, rows)
        return cross_validated(fit, samples, large_table_note(samples, rows))

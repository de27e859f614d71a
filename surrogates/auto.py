"""The surface that chooses its own model and transforms."""

from collections.abc import Sequence

from surrogates.blend import Choice
from surrogates.candidates import candidates
from surrogates.exact import exact_formula, tolerance
from surrogates.large import tuning_rows
from surrogates.samples import Samples
from surrogates.surface import Surface
from surrogates.weighing import weigh


class AutoSurface(Surface):
    """Chooses the model, and the transforms of the inputs and the response, from the samples.

    A response that is a polynomial or a power law comes out as that formula. Any other gets a blend
    of the few models that best predict the runs they were not shown.

    Parameters
    ----------
    categorical : sequence of int, optional
        Columns that hold codes for labels. Columns of text are found without it.

    See `Surface` for the attributes.
    """

    def __init__(self, *, categorical: Sequence[int] | None = None) -> None:
        self.categorical = categorical

    def _choose_distinct(self, samples: Samples) -> Choice:
        rows = tuning_rows(samples)
        tuning = samples.take(rows)
        if formula := exact_formula(tuning, samples, tolerance(samples.y)[rows]):
            return Choice.single(formula)
        return weigh(samples.y, candidates(samples))

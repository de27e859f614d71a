"""The interface between a model of the responses and whatever decides by it.

The names are BoTorch's (Balandat and others, 2020, arXiv:1910.06403). Responses are known by their
columns, so that a caller with 2,000 of them pays only for those that it asks for.
"""

from collections.abc import Sequence
from typing import Protocol

from numpy.typing import ArrayLike

from surrogates.arrays import Array


class Posterior(Protocol):
    """The joint distribution of what new runs would give: c responses at k designs."""

    @property
    def median(self) -> Array:
        """The predicted responses, (k, c)."""

    @property
    def base_size(self) -> int:
        """How many independent standard normal numbers make one draw."""

    def quantile(self, score: ArrayLike) -> Array:
        """Each response's value at a standard normal `score`, which broadcasts to (..., k, c)."""

    def draws(self, base_samples: Array) -> Array:
        """Joint draws (s, k, c), from standard normal numbers (s, `base_size`).

        All the designs share each draw's numbers, so a result is smooth in the design.
        """


class ResponseModel(Protocol):
    """What the runs say of the responses at designs that have not been run."""

    def posterior(self, designs: Array, columns: Sequence[int] | None = None) -> Posterior:
        """The distribution at designs (k, d) of the responses in `columns`, or of all."""

    def condition_on(self, pending: Array) -> "ResponseModel":
        """The model as it would be if the designs (p, d) had been run, and ended as predicted."""

"""Sampling and response surfaces: arrays in, arrays out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from surrogates.auto import AutoSurface
    from surrogates.classical import box_behnken, central_composite, full_factorial
    from surrogates.hypercube import latin_hypercube
    from surrogates.kriging import Kriging
    from surrogates.polynomial import Polynomial
    from surrogates.radial import RadialBasis
    from surrogates.sobol import sobol_effects
    from surrogates.storage import from_dict

__all__ = [
    "AutoSurface",
    "Kriging",
    "Polynomial",
    "RadialBasis",
    "box_behnken",
    "central_composite",
    "from_dict",
    "full_factorial",
    "latin_hypercube",
    "sobol_effects",
]

# Each is imported when first used, so that sampling does not wait for scikit-learn to load.
_MODULES = {
    "AutoSurface": "auto",
    "Kriging": "kriging",
    "Polynomial": "polynomial",
    "RadialBasis": "radial",
    "box_behnken": "classical",
    "central_composite": "classical",
    "from_dict": "storage",
    "full_factorial": "classical",
    "latin_hypercube": "hypercube",
    "sobol_effects": "sobol",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

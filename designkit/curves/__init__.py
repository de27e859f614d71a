"""Results that are curves: reading them, and the functions that turn them into numbers."""

from designkit.curves.curve import Curve
from designkit.curves.locating import read_points_in_folder
from designkit.curves.raw import from_points
from designkit.curves.spec import CurveSpec

__all__ = ["Curve", "CurveSpec", "from_points", "read_points_in_folder"]

"""A curve as a solver or a rig wrote it."""

from typing import NamedTuple

from designkit.curves.curve import Curve, CurveError, Floats, from_points
from designkit.curves.spec import CurveSpec


class RawCurve(NamedTuple):
    """A curve as it is written, with the units of its headings."""

    x: Floats
    y: Floats
    x_unit: str = ""
    y_unit: str = ""
    x_name: str = ""
    """The heading of the column, without its unit; "" where the file has none."""
    y_name: str = ""
    notes: tuple[str, ...] = ()
    """Doubts about how the file was read, as whole sentences that do not name the file."""

    def curve(self, spec: CurveSpec) -> tuple[Curve, list[str]]:
        """Scaled and cleaned. A scale voids the heading's unit; without one, it must agree."""
        from designkit.tables import same_unit

        units = {}
        for key, stated, found, scale in (
            ("x_unit", spec.x_unit, self.x_unit, spec.x_scale),
            ("unit", spec.unit, self.y_unit, spec.scale),
        ):
            kept = found if abs(scale) == 1 else ""
            if stated and kept and not same_unit(stated, kept):
                raise CurveError(f"it is in {found}, not in {stated}. Units are never converted")
            units[key] = stated or kept
        return from_points(self.x, self.y, spec.model_copy(update=units))

"""An entry of a study's `[curves]`."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator, model_validator

Scale = Annotated[float, Field(allow_inf_nan=False, strict=True)]


class CurveSpec(BaseModel):
    """Where a curve is written. Without `file`, a Python model returns it as a pair (x, y)."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: Annotated[str, AfterValidator(lambda path: path.replace("\\", "/"))] | None = None
    x: Any = None
    """A heading, or a column's number from 1. By default x and y are the only two columns."""
    y: Any = None
    run: str | None = None
    """For one long table of all the runs: the column that it shares with the samples."""
    fixed: bool = Field(default=False, strict=True)
    """The same for every design, as a measured curve is."""
    scale: Scale = 1.0
    x_scale: Scale = 1.0
    unit: str = ""
    x_unit: str = ""
    until: Scale | None = None
    """The x that the curve must reach. A run whose curve ends before that has failed."""
    sort: bool | None = Field(default=None, strict=True)
    """Whether to sort the points by x. By default that is done only if they are in no order."""
    load_case: str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header: int | None = None

    @field_validator("x", "y")
    @classmethod
    def _a_column(cls, given: Any) -> Any:
        if given is None or isinstance(given, str) or (type(given) is int and given > 0):
            return given
        raise ValueError("give a column's heading in quotes, or its number from 1")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.file is None and (self.fixed or self.run):
            raise ValueError('give its file, as in file = "test.csv"')
        if self.fixed and (self.run or "{{" in str(self.file)):
            raise ValueError("a fixed curve is one file for all runs. Leave out fixed, or the run")
        if not self.scale or not self.x_scale:
            raise ValueError("a scale of 0 leaves nothing of the curve")
        return self

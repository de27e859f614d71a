"""Designs to simulate, and the table that is ready to take their responses."""

from dataclasses import dataclass, field
from typing import Any

from designkit.curves.locating import placeholders
from designkit.files import PathLike
from designkit.problem.variables import Design
from designkit.result import Result, plain
from designkit.solver.space import Array
from designkit.study import Study
from designkit.tables import write_csv
from designkit.wording import labelled


@dataclass(frozen=True, eq=False)
class Plan(Result):
    study: Study
    points: Array = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def designs(self) -> list[Design]:
        return [self.study.decode(point) for point in self.points]

    def save(self, path: PathLike) -> None:
        """Write a new CSV file, with an empty column for each response."""
        study = self.study
        results = [name for name in study.responses if name not in study.curves.derived]
        names = [*(variable.name for variable in study.variables), *results]
        # The curves' files are found by these columns, so each run gets a number in them.
        keys = {key for spec in study.curves.specs.values() for key in placeholders(spec)}
        numbered = sorted(keys - {"row", *names})
        first = len(study.runs_so_far.all_designs) + 1
        rows = [
            [*[number] * len(numbered), *map(design.get, names)]
            for number, design in enumerate(self.designs, first)
        ]
        names = [*numbered, *names]
        write_csv(path, [labelled(name, study.unit(name)) for name in names], rows)

    def to_dict(self) -> dict[str, Any]:
        return dict(plain({"designs": self.designs, "warnings": self.warnings}))

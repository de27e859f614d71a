"""A study's variables and conditions, from their keys and the samples."""

from collections.abc import Iterator, Mapping

import numpy as np

from designkit.errors import InputError, did_you_mean
from designkit.problem.variables import Variable, condition_of, existence_of
from designkit.study.aims.names import Names
from designkit.study.inputs.distributions import condition_from
from designkit.study.inputs.ranges import fixed_at, variable_from
from designkit.study.inputs.recognition import with_conditions, with_log_scales
from designkit.study.rows import SampleTables
from designkit.study.spec import At, StudySpec, VariableSpec


class VariableBuilder:
    """`notes` says what was recognised in the samples."""

    def __init__(self, spec: StudySpec, names: Names, rows: SampleTables, at: At) -> None:
        self._spec, self._names, self._rows, self._at = spec, names, rows, at
        self._reliability = spec.reliability.reliability() if spec.reliability else None
        self.notes: list[str] = []
        self.variables = self._fixed([*self._variables_from(spec.variables), *self._conditions()])

    def _variables_from(self, specs: Mapping[str, VariableSpec]) -> tuple[Variable, ...]:
        variables = []
        for name, spec in specs.items():
            with self._at(f"variables.{name}"):
                unit = self._unit(name, spec.unit)
                # The logarithm waits until the range has lost the cells that are only fillers.
                waits = bool(spec.when) and spec.lower is None and spec.values is None
                early = spec.model_copy(update={"log": None}) if waits else spec
                variables.append(variable_from(name, early, unit, self._rows))
        for variable in variables:
            with self._at(f"variables.{variable.name}.when"):
                if variable.when:
                    condition_of(variable, variables)
        with self._at("variables"):
            existence_of(variables)
        return tuple(self._recognised(variables, list(specs.values())))

    def _recognised(self, variables: list[Variable], specs: list[VariableSpec]) -> list[Variable]:
        """Complete `when` and `log` from the samples, where the study leaves them open."""
        if not self._rows:
            return variables
        designs = self._rows.raw_designs(variables)
        if not self._spec.is_simulated:  # A model may need every variable.
            variables = with_conditions(variables, specs, designs, self.notes)
        designs = np.where(existence_of(variables)(designs), designs, np.nan)
        for column, (v, spec) in enumerate(zip(variables, specs, strict=True)):
            if v.when and not v.is_text:  # Its range is that of the runs in which it exists.
                with self._at(f"variables.{v.name}"):
                    spec = spec.model_copy(update={"when": v.when})
                    cells = designs[np.isfinite(designs[:, column]), column].tolist()
                    variables[column] = variable_from(v.name, spec, v.unit, self._rows, cells)
        return with_log_scales(variables, specs, designs, self.notes)

    def _conditions(self) -> Iterator[Variable]:
        for name, spec in self._spec.conditions.items():
            with self._at(f"conditions.{name}"):
                unit = self._unit(name, spec.unit)
                condition = condition_from(name, spec, unit, self._reliability)
            yield condition

    def _fixed(self, variables: list[Variable]) -> tuple[Variable, ...]:
        by_name = {variable.name: variable for variable in variables}
        for given, value in self._spec.fix.items():
            with self._at(f"fix {given}"):
                if (name := self._names.spelling(given)) not in by_name:
                    raise InputError(f"there is no such variable.{did_you_mean(given, by_name)}")
                by_name[name] = fixed_at(by_name[name], value)
        return tuple(by_name.values())

    def _unit(self, name: str, stated: str) -> str:
        return self._rows.unit(name, stated or self._spec.units.get(name, ""))

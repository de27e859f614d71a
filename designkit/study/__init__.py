"""The study file, variables, formulas and limits."""

from designkit.study.study import Study, as_study

__all__ = ["Study", "as_study"]

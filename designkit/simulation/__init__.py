"""Running a model or an outside solver, and the record of runs."""

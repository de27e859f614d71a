"""Giving the curves that were recorded without their headings those that their folders have."""

from dataclasses import replace

import numpy as np

from designkit.campaign.model import CaseOutline, Model
from designkit.errors import SimulationError
from designkit.simulation.record import Record, RecordContents, curve_points, recorded_headings
from designkit.wording import counted, listed


def read_headings(
    model: Model, case: CaseOutline, record: Record, contents: RecordContents
) -> list[str]:
    """Amend a load case's runs in `contents`, and warn of the curves that now read differently."""
    changed: dict[str, list[int]] = {}
    for name in () if model.specs[case.name].python else case.curves:
        for case_run in list(contents.case_runs.values()):
            old = case.current(case_run).get(name) if case_run.load_case == case.name else None
            if not isinstance(old, dict) or recorded_headings(old) is not None:
                continue
            try:
                new = model.read_curve(case.name, record.folder_of(case_run), name)
            except SimulationError:
                continue  # It is taken to be in the units of the other runs.
            before, now = curve_points(old), curve_points(new)
            if not all(map(np.array_equal, before, now)):
                changed.setdefault(name, []).append(case_run.run)
            # The same rows are the same file, of which other columns may now be read.
            if len(before[0]) != len(now[0]):
                new |= {axis: old[axis] for axis in "xy"}
            contents.put(replace(case_run, responses=case_run.responses | {name: new}))
    return [
        f"The curve {name} of {counted(len(runs), 'run')} ({listed(runs)}) reads differently from "
        "its folder than when it was recorded. The new reading is used if it has as many points. "
        "Check the curve's x and y with --dry-run."
        for name, runs in changed.items()
    ]

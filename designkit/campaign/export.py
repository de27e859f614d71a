"""A record's runs as a CSV table, which can serve as a study's samples."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from designkit.campaign.recorded import History, with_lists
from designkit.errors import InputError
from designkit.files import PathLike, refuse_users_file
from designkit.simulation.fingerprint import digest
from designkit.simulation.record import Record
from designkit.tables import csv_text, write_csv
from designkit.wording import labelled


@dataclass(frozen=True)
class Export:
    """The table at `path` that takes the runs of `record`. It is never one of the `inputs`."""

    path: Path
    record: Record
    inputs: Sequence[PathLike]

    def check(self, history: History) -> None:
        """Only an untouched export of the same record is replaced, so that nothing can be lost."""
        refuse_users_file(self.path, (".csv",), self.inputs)
        if not self.path.exists():
            return
        try:
            old = self.path.read_text("utf-8-sig", errors="replace").splitlines()
        except OSError as error:
            raise InputError(f"{self.path} cannot be replaced: {error.strerror}.") from None
        new, known = csv_text(*_table(history)).splitlines(), self.record.exports()
        # Version 1 noted no exports. One of those is known by being the beginning of today's.
        is_beginning = not known and old == new[: len(old)]
        if old and not (digest(old) in known or old == new or is_beginning):
            raise InputError(
                f"{self.path} was edited, or is no export of this record, and is left as it is. "
                "Choose another name."
            )

    def write(self, history: History) -> Path:
        self.check(history)
        headings, rows = _table(history)
        with suppress(InputError):  # A record that can only be read can still be exported.
            self.record.note_export(digest(csv_text(headings, rows).splitlines()))
        write_csv(self.path, headings, rows, replace=True)
        return self.path


def _table(history: History) -> tuple[list[str], list[list[object]]]:
    runs = [run for run in history.runs() if run.is_finished or run.responses]
    study = with_lists(history.study, runs)
    recorded = dict.fromkeys(name for run in runs for name in run.design)
    inputs = [variable.name for variable in study.variables]
    inputs += [name for name in recorded if name not in inputs]
    given = {name for run in runs for name in run.responses}
    taken = {"run", "status", "reason", "seconds", *inputs, *study.responses}
    outputs = [*study.responses, *sorted(given - taken)]
    named = [labelled(name, study.unit(name)) for name in (*inputs, *outputs)]
    rows: list[list[object]] = []
    for run in runs:
        status = "failed" if run.failed or run.is_set_aside else "OK"
        reason = run.status if run.status in ("set aside", "unfinished") else run.reason
        values = [*map(run.design.get, inputs), *map(run.responses.get, outputs)]
        rows.append([run.number, *values, status, reason, round(run.seconds, 3)])
    return ["run", *named, "status", "reason", "seconds"], rows

"""Where a study's record is, and its runs for the commands that only read it."""

from pathlib import Path

from designkit.campaign.changes import RecordUpdate
from designkit.campaign.model import Model
from designkit.campaign.recorded import with_runs
from designkit.errors import InputError
from designkit.files import PathLike
from designkit.simulation.record import Record
from designkit.study import Study


def record_of(study: Study, path: PathLike | None = None) -> Record:
    """Beside the study file. That of a bundled case is in the current folder."""
    if path is not None:
        if Path(path).suffix != ".sqlite":
            raise InputError(f"{path}: give the record a name that ends in .sqlite.")
        return Record(Path(path))
    if study.bundled:
        return Record(Path(f"{study.folder.name}.runs.sqlite"))
    return Record(study.folder / f"{study.path.stem if study.path else 'study'}.runs.sqlite")


def with_recorded_runs(study: Study) -> Study:
    """Add the runs of `designkit run` to the samples, or else a warning that says why not."""
    if not study.load_cases or not (record := record_of(study)).path.exists():
        return study
    try:
        update = RecordUpdate(Model(study), record)
        if update.refusal:
            raise InputError(f"{update.refusal} These are flags of `designkit run`.")
    except InputError as error:
        message = f"The runs in {record.path.name} are left out. {error}"
        if not study.has_samples:
            raise InputError(message) from None
        return study.with_warnings(message)
    history = update.history
    runs = history.runs()
    if any(run.ok or run.responses for run in runs):
        study = with_runs(study, runs, record.path.name)
    return study.with_warnings(*update.gaps, *history.warnings())

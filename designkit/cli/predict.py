from pathlib import Path
from typing import Any

import designkit
from designkit.cli.frame import command
from designkit.cli.options import CSV_OUT, READING, argument
from designkit.files import refuse_existing
from designkit.result import Result


@command(
    argument("surfaces", Path, "JSON", "Surfaces saved by fit --out."),
    argument("table", Path, "TABLE", "Designs, a column for each input."),
    CSV_OUT,
    *READING,
)
def predict(out: Path | None = None, **flags: Any) -> Result:
    """Predict the responses of designs, with 95% intervals."""
    if out:
        refuse_existing(out)
    predictions = designkit.predict(**flags)
    if out:
        predictions.save(out)
    return predictions

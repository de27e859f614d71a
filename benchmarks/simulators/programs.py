"""Run a solver's program on one thread, in a temporary folder of its own."""

import os
import subprocess
import tempfile
from pathlib import Path

from .problem import RunFailed

ALONE = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # Debian's GetDP is built on Open MPI, which otherwise starts a daemon and looks for networks.
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self",
}


def run_program(command: str, files: dict[str, str], result: str, failure: str = "") -> str:
    """Write the files, run the command, and return the text of the file named `result`.

    Raises `RunFailed` if the program prints `failure`. Any other error says nothing of the
    design, so it is an `OSError`, which is not cached.
    """
    with tempfile.TemporaryDirectory(prefix="solver-") as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8")
        ran = subprocess.run(
            command.split(),
            cwd=folder,
            env=os.environ | ALONE | {"TMPDIR": name},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        said = ran.stdout + ran.stderr
        if failure and failure in said:
            raise RunFailed(failure)
        if ran.returncode:
            raise OSError(f"`{command}` ended with status {ran.returncode}: {said[-500:]}")
        return (folder / result).read_text(encoding="utf-8")

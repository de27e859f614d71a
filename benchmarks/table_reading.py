"""Time and peak memory of `designkit.read_samples` beside `pandas.read_csv`.

    python benchmarks/table_reading.py

Each reading runs in a fresh process, with both libraries imported before the clock starts. Memory
is the growth of the process's peak resident size (Linux only).
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from designkit import read_samples

ROWS, COLUMNS, REPEATS = 100_000, 50, 5
READERS: dict[str, Callable[[str], pd.DataFrame]] = {
    "pandas": pd.read_csv,
    "designkit": read_samples,
}
TABLES = {
    "17 digits": ("%.17g", False),
    "6 digits": ("%.6g", False),
    "6 digits, with run names and a status": ("%.6g", True),
}


def write_table(path: Path, number_format: str, with_text: bool) -> None:
    count = COLUMNS - 2 * with_text
    numbers = np.random.default_rng(0).lognormal(0, 2, (ROWS, count))
    names = [f"x{i} [mm]" for i in range(count)]
    row_format = ",".join([number_format] * count)
    with path.open("w") as stream:
        print(",".join(["run", *names, "status"] if with_text else names), file=stream)
        for index, row in enumerate(numbers.tolist()):
            line = row_format % tuple(row)
            print(f"job-{index},{line},OK" if with_text else line, file=stream)


def megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1000


def read_once(reader: str, path: str) -> None:
    before, start = megabytes("VmRSS"), time.perf_counter()
    frame = READERS[reader](path)
    seconds = time.perf_counter() - start
    assert frame.shape == (ROWS, COLUMNS)
    print(json.dumps([seconds, megabytes("VmHWM") - before]))


def best_of_repeats(reader: str, path: Path) -> np.ndarray:
    command = [sys.executable, __file__, reader, str(path)]
    return np.min([json.loads(subprocess.check_output(command)) for _ in range(REPEATS)], axis=0)


def main() -> None:
    print(f"{ROWS:,} rows, {COLUMNS} columns, pandas {pd.__version__}, best of {REPEATS}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "runs.csv"
        for title, form in TABLES.items():
            write_table(path, *form)
            theirs, ours = (best_of_repeats(reader, path) for reader in READERS)
            print(
                f"{title} ({path.stat().st_size / 1e6:.0f} MB): "
                f"{ours[0]:.2f} s / {theirs[0]:.2f} s = {ours[0] / theirs[0]:.2f}, "
                f"{ours[1]:.0f} MB / {theirs[1]:.0f} MB = {ours[1] / theirs[1]:.2f}"
            )


if __name__ == "__main__":
    read_once(*sys.argv[1:]) if sys.argv[1:] else main()

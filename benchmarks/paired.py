"""A harness that makes the same trials with several versions of designkit, and compares them.

An arm is a version with its settings: `1d40f75`, `HEAD:off=repair,bold`, or `.` for the working
tree. Each arm runs from a copy of its code, so the tree may be edited meanwhile. A trial is cached
under a hash of all of that code, of the benchmarks that make it, and of its arguments.
"""

import hashlib
import io
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from simulators.cache import cache_folder, fingerprint

ROOT = Path(__file__).resolve().parents[1]
RESULTS = Path(__file__).with_name("results")
PACKAGES = ("designkit", "surrogates")

Row = dict[str, Any]


@dataclass(frozen=True)
class Arm:
    """A git revision of designkit, and the settings with which it runs."""

    revision: str
    settings: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Arm":
        """Read `REVISION[:NAME=VALUE]...`."""
        revision, *pairs = text.split(":")
        return cls(revision, tuple((pair.split("=")[0], pair.split("=")[1]) for pair in pairs))

    def __str__(self) -> str:
        return ":".join([self.revision, *map("=".join, self.settings)])


@cache
def checkout(revision: str) -> Path:
    """A folder with the product's code at `revision`. Its name is a hash of that code."""
    with tempfile.TemporaryDirectory() as name:
        draft = Path(name) / "code"
        if revision == ".":
            for package in PACKAGES:
                ignore = shutil.ignore_patterns("__pycache__")
                shutil.copytree(ROOT / package, draft / package, ignore=ignore)
        else:
            command = ["git", "-C", str(ROOT), "archive", revision, *PACKAGES]
            archive = subprocess.run(command, capture_output=True, check=True).stdout
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(draft, filter="data")
        folder = cache_folder() / "code" / code_hash(sorted(draft.rglob("*.py")))
        if not folder.exists():
            shutil.copytree(draft, folder)
    return folder


def code_hash(files: Iterable[Path]) -> str:
    """A hash of what these modules do. Their comments and docstrings do not count."""
    return hashlib.sha256("".join(map(fingerprint, files)).encode()).hexdigest()[:12]


def run_trials(
    trial: Callable[..., Row], jobs: Sequence[tuple[Arm, Row]], workers: int, new: bool = True
) -> Iterator[Row]:
    """Call `trial(settings, **arguments)` for each arm and arguments, or take it from the cache.

    Each row has the arm, the hash of its code, the arguments and what the trial returned. Unless
    `new`, trials that are not cached are left out.
    """
    own = fingerprint(Path(trial.__code__.co_filename))
    by_revision = defaultdict(list)
    for arm, arguments in jobs:
        head = {"arm": str(arm), "code": checkout(arm.revision).name, **arguments}
        key = json.dumps([own, head["code"], arm.settings, arguments, _model_hash(arguments)])
        file = cache_folder() / "trials" / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"
        if file.exists():
            yield head | json.loads(file.read_text(encoding="utf-8"))
        elif new:
            by_revision[arm.revision].append((trial, dict(arm.settings), arguments, head, file))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for revision, waiting in by_revision.items():
        # A spawned worker inherits this path, and so imports the arm's code.
        sys.path.insert(0, str(checkout(revision)))
        # Dakota keeps the size of its first study for as long as its process lives.
        once = 1 if any(settings.get("solver") == "dakota" for _, settings, *_ in waiting) else None
        with multiprocessing.get_context("spawn").Pool(workers, maxtasksperchild=once) as pool:
            yield from pool.imap_unordered(_make, waiting)
        del sys.path[0]


def _model_hash(arguments: Row) -> str:
    from simulators import PROBLEMS

    if arguments.get("problem") not in PROBLEMS:
        return ""
    case = PROBLEMS[arguments["problem"]].instance(arguments["instance"])
    return f"{case.cache_name} {case.variables} {case.origins} {case.limits}"


def _make(job: tuple[Callable[..., Row], dict[str, str], Row, Row, Path]) -> Row:
    trial, settings, arguments, head, file = job
    row = trial(settings, **arguments)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.with_suffix(".tmp").write_text(json.dumps(row), encoding="utf-8")
    file.with_suffix(".tmp").replace(file)
    return head | row


def mean_with_interval(differences: Sequence[float]) -> tuple[float, float, float]:
    """The mean of paired differences, and the ends of its 95% interval by Student's t."""
    from scipy.stats import sem, t

    mean = float(np.mean(differences))
    reach = float(sem(differences) * t.ppf(0.975, len(differences) - 1))
    return mean, mean - reach, mean + reach


def store(name: str, table: Any) -> None:
    """Write a DataFrame of trials to benchmarks/results, where the manual's figures come from."""
    RESULTS.mkdir(exist_ok=True)
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.6g")

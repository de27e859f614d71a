"""Time and memory of `AutoSurface` on large tables. Each fit runs in a process of its own.

python benchmarks/surface_scale.py tube|bikes|rows
"""

import argparse
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from surface_tasks import FORMULAS, Array, piston, real_tables

from surrogates import AutoSurface

Table = tuple[str, Array, Array]


def tube() -> Iterator[Table]:
    inputs, responses = real_tables()["tube"]
    for name in ("SEA", "F_max", "E_max"):
        yield name, inputs.to_numpy(float), responses[name].to_numpy()


def bikes() -> Iterator[Table]:
    inputs, responses = real_tables()["bike"]
    for name in ("Model Mass", "Sim 1 Safety Factor", "Sim 1 Dropout Y Disp."):
        yield name, inputs.to_numpy(float), responses[name].to_numpy()


def rows() -> Iterator[Table]:
    rng = np.random.default_rng(0)
    for n in (12_500, 25_000, 50_000):
        x = rng.uniform(*np.transpose(FORMULAS[piston]), (n, 7))
        yield "piston, 1% noise", x, piston(x) * rng.normal(1, 0.01, n)


def measure(name: str, x: Array, y: Array) -> str:
    start = time.process_time()
    surface = AutoSurface().fit(x, y)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{name:24}{len(y):7}{seconds:9.2f}{megabytes:8.0f}{surface.q2_:9.4f}"


def main() -> None:
    tables = {each.__name__: each for each in (tube, bikes, rows)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", choices=tables)
    print(f"{'response':24}   rows  seconds peak MB       Q²")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for table in tables[parser.parse_args().tables]():
            print(pool.submit(measure, *table).result(), flush=True)


if __name__ == "__main__":
    main()

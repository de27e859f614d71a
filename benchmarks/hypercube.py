"""Smallest distance and time of `latin_hypercube` beside SMT's `ese`, in the unit cube.

python benchmarks/hypercube.py [--seeds 5]
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist
from smt.sampling_methods import LHS

from surrogates import latin_hypercube

Sampler = Callable[[int, NDArray[np.float64], int], NDArray[np.float64]]
SAMPLERS: dict[str, Sampler] = {
    "ours": lambda n, box, seed: latin_hypercube(n, box, seed=seed),
    "ese": lambda n, box, seed: LHS(xlimits=box, criterion="ese", seed=seed)(n),
}


def measure(sampler: Sampler, n: int, size: int, seeds: range) -> tuple[float, float]:
    """The mean smallest distance, and the mean CPU seconds."""
    box = np.array([(0.0, 1.0)] * size)
    start = time.process_time()
    designs = [sampler(n, box, seed) for seed in seeds]
    seconds = (time.process_time() - start) / len(seeds)
    return float(np.mean([pdist(design).min() for design in designs])), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    print("size      distance      ese  seconds      ese    ratio")
    for n, size in [(20, 2), (50, 5), (100, 10)]:
        (ours, took), (peer, peer_took) = (measure(s, n, size, seeds) for s in SAMPLERS.values())
        figures = (ours, peer, took, peer_took, took / peer_took)
        print(f"{n:>3} x {size:<2} " + "".join(f"{figure:9.3f}" for figure in figures))


if __name__ == "__main__":
    main()

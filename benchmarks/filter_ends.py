"""The error that `cfc` makes at the ends of a record, beside SciPy's three ways of padding.

    python benchmarks/filter_ends.py [--signals 600]

Each signal is a pulse with one to three modes of ringing, and every other one has noise. The truth
is SciPy's filter on a longer record, cut back. An error is the largest along the curve, as a share
of the ringing's amplitude.
"""

import argparse

import numpy as np
from scipy.signal import butter, filtfilt

from designkit.curves import Curve
from designkit.curves.filtering import cfc


def errors(seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    channel_class, rate = rng.choice([60, 180, 600]), rng.choice([10_000, 20_000, 100_000])
    time = np.arange(-rate // 10, rate // 5) / rate
    signal = 30 * np.exp(-(((time - rng.uniform(0.03, 0.08)) / rng.uniform(0.005, 0.03)) ** 2))
    amplitudes = rng.uniform(10, 40, rng.integers(1, 4))
    for amplitude in amplitudes:
        hertz = np.exp(rng.uniform(np.log(3 * channel_class), np.log(0.4 * rate)))
        signal += amplitude * np.sin(2 * np.pi * hertz * time + rng.uniform(0, 7))
    signal += rng.normal(0, 3 * (seed % 2), len(time))
    kept, weights = (time >= 0) & (time <= 0.1), butter(2, 2.0775 * channel_class, fs=rate)
    found = {"cfc": cfc(Curve(time[kept], signal[kept], "s"), channel_class).y}
    for padding in ("constant", "even", "odd"):
        found[padding] = filtfilt(*weights, signal[kept], padtype=padding, padlen=rate // 20)
    truth = filtfilt(*weights, signal)[kept]
    return {name: np.abs(y - truth).max() / amplitudes.sum() for name, y in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--signals", type=int, default=600)
    trials = [errors(seed) for seed in range(parser.parse_args().signals)]
    print("| ends | median | worst |\n|---|--:|--:|")
    for name in trials[0]:
        own = [trial[name] for trial in trials]
        print(f"| {name} | {np.median(own):.1%} | {max(own):.1%} |")


if __name__ == "__main__":
    main()

"""Hand arrays to a FreeFEM script, run it, and read back the arrays that it reports."""

import numpy as np
from numpy.typing import ArrayLike

from .programs import run_program

# The script calls report("name", array). The mesh `Th` is reported after it.
OPENING = """
ofstream results("results.txt");
results.precision(10);
func int report(string name, real[int] &values) {
  results << name;
  for (int i = 0; i < values.n; i++) results << " " << values[i];
  results << endl;
  return 0;
}
ifstream inputs("inputs.txt");
"""
CLOSING = """
fespace Vertices(Th, P1);
Vertices vertexX = x, vertexY = y;
report("points", vertexX[]);
report("points", vertexY[]);
real[int] corner(Th.nt);
for (int j = 0; j < 3; j++) {
  for (int k = 0; k < Th.nt; k++) corner[k] = int(Th[k][j]);
  report("cells", corner);
}
"""


def solve(script: str, **inputs: ArrayLike) -> dict[str, np.ndarray]:
    """What the script reports under each name, (times reported, values), and its mesh.

    Each input is a flat `real[int]` in the script. The mesh is `points`, (n, 2), and `cells`,
    (m, 3).
    """
    flat = {name: np.ravel(values).astype(float).tolist() for name, values in inputs.items()}
    declared = "".join(f"real[int] {n}({len(v)}); inputs >> {n};\n" for n, v in flat.items())
    files = {
        "job.edp": OPENING + declared + script + CLOSING,
        "inputs.txt": "".join(f"{len(v)}\n{' '.join(map(repr, v))}\n" for v in flat.values()),
    }
    text = run_program("FreeFem++-nw -v 0 -ns job.edp", files, "results.txt", "Meshing error")
    rows: dict[str, list] = {}
    for name, *values in map(str.split, text.splitlines()):
        rows.setdefault(name, []).append(values)
    found = {name: np.array(values, dtype=float) for name, values in rows.items()}
    return found | {"points": found["points"].T, "cells": found["cells"].T.astype(int)}

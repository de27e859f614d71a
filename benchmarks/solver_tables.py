"""Print the tables of docs/paper-tables.md from saved runs of `designkit benchmark --json`.

python benchmarks/solver_tables.py atmde.json [MORE.json ...]
"""

import json
import sys
from dataclasses import astuple
from decimal import Decimal
from pathlib import Path
from typing import Any

from designkit.benchmarks.published import ENGINEERING_OPTIMA, PRINTED, Printed
from designkit.wording import number


def verdict(name: str, ours: dict[str, Any], printed: Printed) -> str:
    """Compare the means, to the larger of the success tolerance and the last printed digit."""
    tolerance = 1e-6 * ours["optimum"] if name in ENGINEERING_OPTIMA else 1e-4
    tolerance = max(tolerance, 10.0 ** int(Decimal(printed.mean).as_tuple().exponent))
    # A printed mean below the optimum is a misprint, or has lost its last digits.
    difference = ours["mean"] - max(float(printed.mean), ours["optimum"])
    if ours["feasible_runs"] < ours["runs"] or difference > tolerance:
        return "**no, worse**"
    return "**no, better**" if difference < -tolerance else "yes"


def rows_of(name: str, ours: dict[str, Any], method: str) -> list[list[str]]:
    figures = [number(ours[key], 9) for key in ("best", "median", "mean", "worst")]
    solved = f"{round(ours['success_rate'] * ours['runs'])}/{ours['runs']}"
    judged = verdict(name, ours, PRINTED[method][name])
    rows = [[f"**{name}**", "ours", *figures, number(ours["deviation"], 2), solved, judged]]
    sources = [method, "AATM"] if method == "ATMDE" else [method]
    return rows + [["", source, *astuple(PRINTED[source][name]), "", ""] for source in sources]


if __name__ == "__main__":
    print("| problem | source | best | median | mean | worst | deviation | solved | reproduces |")
    print("|---" * 9 + "|")
    for file in sys.argv[1:]:
        saved = json.loads(Path(file).read_text())
        for problem, summary in saved["problems"].items():
            for row in rows_of(problem, summary, saved["paper_method"]):
                print("| " + " | ".join(row) + " |")

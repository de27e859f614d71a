"""Make the bundled cases' samples: a Latin hypercube, with each design run through the model.

python data/make_samples.py [CASE ...]
"""

import sys
from pathlib import Path

from designkit.campaign.single_runs import simulate_design
from designkit.study import Study
from designkit.tables import write_csv
from designkit.wording import labelled
from designkit.workflow.sample import sample

DATA = Path(__file__).parent
RUNS = {"tablet": 40, "vehicle": 60, "bracket": 50, "boom": 30, "side-impact": 120}


def planned(study: Study, runs: int) -> list[dict[str, float]]:
    """Rounded before they are simulated, so that the file holds exactly what was run."""
    designs = sample(study, runs, fresh=True, seed=0).designs
    return [{name: round(value, 3) for name, value in design.items()} for design in designs]


def simulated(study: Study, design: dict[str, float]) -> dict[str, float]:
    responses = simulate_design(study, design)
    return design | {name: float(f"{value:.7g}") for name, value in responses.items()}


def main(cases: list[str]) -> None:
    if unknown := set(cases) - set(RUNS):
        sys.exit(f"Only {', '.join(RUNS)} have samples, not {', '.join(sorted(unknown))}.")
    for case in cases or RUNS:
        study = Study.load(DATA.parent / "cases" / case / "study.toml")
        rows = [simulated(study, design) for design in planned(study, RUNS[case])]
        headings = [labelled(name, study.unit(name)) for name in rows[0]]
        write_csv(
            DATA / f"{case}.csv", headings, [list(row.values()) for row in rows], replace=True
        )
        print(f"{case}.csv: {len(rows)} runs")


if __name__ == "__main__":
    main(sys.argv[1:])

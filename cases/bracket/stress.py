"""Write the highest von Mises stress in job.frd to results.json.

The stress at a rigid wall grows without end as the mesh is refined, and the equipment's pad
is not a real joint. So the nodes within 15 mm of either are left out.
"""

import json
import math
from pathlib import Path

FROM_X, TO_X = 15.0, 235.0


def block(lines: list[str], title: str) -> dict[int, list[float]]:
    """The first block under a title: a node's number, and then its values in 12 columns each."""
    start = next(number for number, line in enumerate(lines) if line.startswith(title))
    return {
        int(line[3:13]): [float(line[at : at + 12]) for at in range(13, len(line), 12)]
        for line in lines[start : lines.index(" -3", start)]
        if line.startswith(" -1")
    }


def von_mises(xx: float, yy: float, zz: float, xy: float, yz: float, zx: float) -> float:
    normal = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2
    return math.sqrt(normal + 3 * (xy**2 + yz**2 + zx**2))


def highest_stress(lines: list[str]) -> float:
    points, stresses = block(lines, "    2C"), block(lines, " -4  STRESS")
    return max(von_mises(*stresses[node]) for node in points if FROM_X <= points[node][0] <= TO_X)


if __name__ == "__main__":
    results = [line.rstrip() for line in Path("job.frd").read_text().splitlines()]
    Path("results.json").write_text(json.dumps({"stress": highest_stress(results)}))

"""Constrained engineering problems with known optima, shared by the benchmark scripts.

Responses are in physical form (a stress, not a stress minus its limit). Each `optimum` is the best
of many SLSQP runs from random starts on the code below; `python benchmarks/problems.py` repeats
that. `origin` names the literature that the problem is usually credited to.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

Array = NDArray[np.float64]
Responses = dict[str, Array]
Limit = tuple[str, str, float]


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize the response `objective`. `simulate` maps designs (n, d) to named responses (n,)."""

    name: str
    simulate: Callable[[Array], Responses]
    bounds: Array
    integrality: NDArray[np.bool_]
    objective: str
    limits: tuple[Limit, ...]
    optimum: float
    origin: str

    @property
    def size(self) -> int:
        return len(self.bounds)

    def excess(self, responses: Responses) -> Array:
        """By what fraction of its limit each response is beyond it, (n, p); feasible is <= 0."""
        return np.column_stack(
            [
                (responses[name] - value) / (abs(value) or 1.0) * (1 if sense == "<=" else -1)
                for name, sense, value in self.limits
            ]
        )


PROBLEMS: dict[str, Problem] = {}


def _problem(
    bounds: Sequence[tuple[float, float]],
    objective: str,
    limits: str,
    optimum: float,
    origin: str,
    integers: Sequence[int] = (),
) -> Callable[[Callable[[Array], Responses]], Problem]:
    def register(simulate: Callable[[Array], Responses]) -> Problem:
        name = simulate.__name__.replace("_", "-")
        parsed = tuple((a, sense, float(b)) for a, sense, b in map(str.split, limits.split(",")))
        whole = np.isin(np.arange(len(bounds)), integers)
        box = np.array(bounds, dtype=float)
        PROBLEMS[name] = Problem(name, simulate, box, whole, objective, parsed, optimum, origin)
        return PROBLEMS[name]

    return register


@_problem(
    [(0.01, 1)] * 2, "volume", "stress1 <= 2, stress2 <= 2, stress3 <= 2", 263.8958, "Nowacki"
)
def three_bar_truss(x: Array) -> Responses:
    outer, middle = x.T
    stiffness = np.sqrt(2) * outer**2 + 2 * outer * middle
    return {
        "volume": 100 * (2 * np.sqrt(2) * outer + middle),
        "stress1": 2 * (np.sqrt(2) * outer + middle) / stiffness,
        "stress2": 2 * middle / stiffness,
        "stress3": 2 / (np.sqrt(2) * middle + outer),
    }


@_problem([(2, 14), (0.2, 0.8)], "cost", "stress <= 500, buckling >= 2500", 26.53133, "Rao")
def tubular_column(x: Array) -> Responses:
    diameter, wall = x.T
    inertia = np.pi / 8 * diameter * wall * (diameter**2 + wall**2)
    return {
        "cost": 9.82 * diameter * wall + 2 * diameter,
        "stress": 2500 / (np.pi * diameter * wall),
        "buckling": np.pi**2 * 0.85e6 * inertia / 250**2,
    }


@_problem(
    [(0.05, 0.2), (0.25, 1.3), (2, 15)],
    "weight",
    "deflection >= 1, shear <= 1, surge >= 1, diameter <= 1.5",
    0.01266523,
    "Arora",
)
def spring(x: Array) -> Responses:
    wire, coil, turns = x.T
    return {
        "weight": (turns + 2) * coil * wire**2,
        "deflection": coil**3 * turns / (71785 * wire**4),
        "shear": coil * (4 * coil - wire) / (12566 * wire**3 * (coil - wire))
        + 1 / (5108 * wire**2),
        "surge": 140.45 * wire / (coil**2 * turns),
        "diameter": wire + coil,
    }


@_problem(
    [(0.02, 0.3), (0.6, 1.2), (0.03, 0.4)],
    "mass",
    "amplitude <= 4.5, stroke <= 12",
    0.0886773,
    "Den Hartog's absorber, with limits chosen here",
)
def vibration_absorber(x: Array) -> Responses:
    """Peaks over frequency, so the responses have ridges and are far from power laws."""
    mass, tuning, damping = x.T[:, :, None]
    forcing = np.linspace(0.4, 1.6, 241)
    coupling = tuning**2 + 2j * damping * tuning * forcing
    absorber = coupling - forcing**2
    determinant = (1 - forcing**2 + 0.02j * forcing) * absorber - mass * forcing**2 * coupling
    return {
        "mass": x[:, 0],
        "amplitude": np.abs(absorber / determinant).max(axis=1),
        "stroke": np.abs(forcing**2 / determinant).max(axis=1),
    }


@_problem(
    [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
    "cost",
    "shear <= 13600, bending <= 30000, deflection <= 0.25, buckling >= 6000, overhang <= 0",
    1.724852,
    "Ragsdell and Phillips, in Coello's form",
)
def welded_beam(x: Array) -> Responses:
    weld, length, height, width = x.T
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    direct = load / (np.sqrt(2) * weld * length)
    radius = np.hypot(length, weld + height) / 2
    polar = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    torsion = load * (span + length / 2) * radius / polar
    relief = 1 - height / (2 * span) * np.sqrt(young / (4 * rigidity))
    return {
        "cost": 1.10471 * weld**2 * length + 0.04811 * height * width * (span + length),
        "shear": np.sqrt(direct**2 + direct * torsion * length / radius + torsion**2),
        "bending": 6 * load * span / (width * height**2),
        "deflection": 4 * load * span**3 / (young * height**3 * width),
        "buckling": 4.013 * young * height * width**3 / (6 * span**2) * relief,
        "overhang": weld - width,
    }


@_problem(
    [(1, 99), (1, 99), (10, 200), (10, 200)],
    "cost",
    "shell_stress <= 1, head_stress <= 1, volume >= 1296000",
    6059.714,
    "Sandgren",
    integers=(0, 1),
)
def pressure_vessel(x: Array) -> Responses:
    """Plates come in sixteenths of an inch."""
    shell, head, radius, length = (x * [0.0625, 0.0625, 1, 1]).T
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return {
        "cost": material + shell**2 * (3.1661 * length + 19.84 * radius),
        "shell_stress": 0.0193 * radius / shell,
        "head_stress": 0.00954 * radius / head,
        "volume": np.pi * radius**2 * (length + 4 / 3 * radius),
    }


@_problem(
    [(10, 80), (10, 50), (0.9, 5), (0.9, 5)],
    "deflection",
    "area <= 300, stress <= 6",
    0.01307412,
    "Gold and Krishnamurty",
)
def i_beam(x: Array) -> Responses:
    height, width, web, flange = x.T
    clear = height - 2 * flange
    strong = web * clear**3 + 2 * width * flange * (4 * flange**2 + 3 * height * clear)
    weak = clear * web**3 + 2 * flange * width**3
    return {
        "deflection": 60000 / strong,
        "area": 2 * width * flange + web * clear,
        "stress": 18000 * height / strong + 1500 * width / weak,
    }


@_problem([(1, 10)] * 5, "weight", "deflection <= 1", 1.339956, "Svanberg")
def hollow_cantilever(x: Array) -> Responses:
    return {"weight": 0.0624 * x.sum(axis=1), "deflection": x**-3.0 @ [61, 37, 19, 7, 1]}


@_problem(
    [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)],
    "cost",
    "u >= 0, u <= 92, v >= 90, v <= 110, w >= 20, w <= 25",
    -30665.54,
    "Himmelblau",
)
def process_plant(x: Array) -> Responses:
    a, b, c, d, e = x.T
    return {
        "cost": 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141,
        "u": 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e,
        "v": 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2,
        "w": 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d,
    }


@_problem(
    [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    "weight",
    "bending <= 1, contact <= 1, sag1 <= 1, sag2 <= 1, stress1 <= 1100, stress2 <= 850,"
    "pinion <= 40, aspect >= 5, aspect <= 12, room1 >= 1.9, room2 >= 1.9",
    2994.471,
    "Golinski",
    integers=(2,),
)
def speed_reducer(x: Array) -> Responses:
    face, module, teeth, span1, span2, shaft1, shaft2 = x.T
    pinion = module * teeth
    gears = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    hubs = 7.4777 * (shaft1**3 + shaft2**3) - 1.508 * face * (shaft1**2 + shaft2**2)
    return {
        "weight": gears + hubs + 0.7854 * (span1 * shaft1**2 + span2 * shaft2**2),
        "bending": 27 / (face * module * pinion),
        "contact": 397.5 / (face * pinion**2),
        "sag1": 1.93 * span1**3 / (pinion * shaft1**4),
        "sag2": 1.93 * span2**3 / (pinion * shaft2**4),
        "stress1": np.sqrt((745 * span1 / pinion) ** 2 + 16.9e6) / (0.1 * shaft1**3),
        "stress2": np.sqrt((745 * span2 / pinion) ** 2 + 157.5e6) / (0.1 * shaft2**3),
        "pinion": pinion,
        "aspect": face / module,
        "room1": span1 - 1.5 * shaft1,
        "room2": span2 - 1.1 * shaft2,
    }


@_problem(
    [(1, 5)] * 5 + [(30, 65)] * 5,
    "volume",
    "stress <= 14000, deflection <= 2.7, slenderness <= 20",
    63108.75,
    "Vanderplaats, with maxima over the five steps",
)
def stepped_cantilever(x: Array) -> Responses:
    width, height = x[:, :5], x[:, 5:]
    load, step, young = 50000, 100, 2e7
    moment = load * step * np.arange(5, 0, -1)
    compliance = 12 / (width * height**3) @ [61, 37, 19, 7, 1]
    return {
        "volume": step * (width * height).sum(axis=1),
        "stress": (6 * moment / (width * height**2)).max(axis=1),
        "deflection": load * step**3 / (3 * young) * compliance,
        "slenderness": (height / width).max(axis=1),
    }


@_problem(
    [(0.1, 35)] * 10,
    "weight",
    "stress <= 25, displacement <= 2",
    5060.854,
    "Schmit and Farshi, with maxima over members and joints",
)
def ten_bar_truss(x: Array) -> Responses:
    joints = 360.0 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
    first, second = np.array([[4, 2, 5, 3, 2, 0, 4, 5, 2, 3], [2, 0, 3, 1, 3, 1, 3, 2, 1, 0]])
    along = joints[second] - joints[first]
    lengths = np.hypot(*along.T)
    strain = np.zeros((10, 6, 2))
    strain[np.arange(10), second] = along / lengths[:, None] ** 2
    strain[np.arange(10), first] = -along / lengths[:, None] ** 2
    free = strain[:, :4].reshape(10, 8)
    stiffness = np.einsum("nm,mi,mj->nij", 1e4 * x * lengths, free, free)
    displacement = np.linalg.solve(stiffness, np.array([0, 0, 0, -100.0, 0, 0, 0, -100]))
    return {
        "weight": 0.1 * x @ lengths,
        "stress": np.abs(1e4 * displacement @ free.T).max(axis=1),
        "displacement": np.abs(displacement).max(axis=1),
    }


def least_found(problem: Problem, starts: int = 8) -> float:
    """The best feasible objective of SLSQP from random starts, rounding integers both ways."""
    rng = np.random.default_rng(0)
    lower, upper = problem.bounds.T
    best = np.inf
    for _ in range(starts):
        relaxed, _ = _descend(problem, rng.uniform(lower, upper), lower, upper)
        rounded = np.clip(np.floor(relaxed + 1e-6) + rng.integers(0, 2, problem.size), lower, upper)
        held = [np.where(problem.integrality, rounded, bound) for bound in (lower, upper)]
        best = min(best, _descend(problem, np.clip(relaxed, *held), *held)[1])
    return best


def _descend(problem: Problem, start: Array, lower: Array, upper: Array) -> tuple[Array, float]:
    def responses(unit: Array) -> Responses:
        return problem.simulate((lower + unit * (upper - lower))[None])

    unit = minimize(
        lambda unit: responses(unit)[problem.objective][0] / abs(problem.optimum),
        (start - lower) / np.maximum(upper - lower, 1e-300),
        method="SLSQP",
        bounds=[(0, 1)] * problem.size,
        constraints={"type": "ineq", "fun": lambda unit: -problem.excess(responses(unit))[0]},
        options={"ftol": 1e-10, "maxiter": 100},
    ).x
    found = responses(unit)
    feasible = problem.excess(found).max() <= 1e-7
    return lower + unit * (upper - lower), found[problem.objective][0] if feasible else np.inf


if __name__ == "__main__":
    for each in PROBLEMS.values():
        print(f"{each.name:20} stated {each.optimum:<12.7g} found {least_found(each):.7g}")

"""CEC2006, g01 to g12."""

import numpy as np

from designkit.benchmarks.problem import Formulas, problem
from designkit.solver.space import Array


@problem(-15.0, [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)])
def g01(x: Array) -> Formulas:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, _ = x
    g = [
        2 * x1 + 2 * x2 + x10 + x11 - 10,
        2 * x1 + 2 * x3 + x10 + x12 - 10,
        2 * x2 + 2 * x3 + x11 + x12 - 10,
        -8 * x1 + x10,
        -8 * x2 + x11,
        -8 * x3 + x12,
        -2 * x4 - x5 + x10,
        -2 * x6 - x7 + x11,
        -2 * x8 - x9 + x12,
    ]
    return 5 * (x[:4] - x[:4] ** 2).sum(axis=0) - x[4:].sum(axis=0), g, []


@problem(-0.8036191041255873, [(0, 10)] * 20)
def g02(x: Array) -> Formulas:
    x = np.ascontiguousarray(x)
    squares = np.cos(x) ** 2
    bumps = (squares**2).sum(axis=0) - 2 * squares.prod(axis=0)
    f = -np.abs(bumps) / np.sqrt(np.arange(1.0, 21) @ x**2)
    return f, [0.75 - x.prod(axis=0), x.sum(axis=0) - 150], []


@problem(-1.0005001000100013, [(0, 1)] * 10)
def g03(x: Array) -> Formulas:
    return -1e5 * x.prod(axis=0), [], [(x**2).sum(axis=0) - 1]


@problem(-30665.538671783317, [(78, 102), (33, 45)] + [(27, 45)] * 3)
def g04(x: Array) -> Formulas:
    x1, x2, x3, x4, x5 = x
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    f = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    return f, [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w], []


@problem(5126.4967140071, [(0, 1200)] * 2 + [(-0.55, 0.55)] * 2)
def g05(x: Array) -> Formulas:
    x1, x2, x3, x4 = x
    h = [
        1000 * (np.sin(-x3 - 0.25) + np.sin(-x4 - 0.25)) + 894.8 - x1,
        1000 * (np.sin(x3 - 0.25) + np.sin(x3 - x4 - 0.25)) + 894.8 - x2,
        1000 * (np.sin(x4 - 0.25) + np.sin(x4 - x3 - 0.25)) + 1294.8,
    ]
    return 3 * x1 + 1e-6 * x1**3 + 2 * x2 + 2e-6 / 3 * x2**3, [x3 - x4 - 0.55, x4 - x3 - 0.55], h


@problem(-6961.813875580138, [(13, 100), (0, 100)])
def g06(x: Array) -> Formulas:
    x1, x2 = x
    g = [100 - (x1 - 5) ** 2 - (x2 - 5) ** 2, (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81]
    return (x1 - 10) ** 3 + (x2 - 20) ** 3, g, []


@problem(24.30620906817991, [(-10, 10)] * 10)
def g07(x: Array) -> Formulas:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    squares = (x[2:].T - [10, 5, 3, 1, 0, 11, 10, 7]) ** 2 @ [1, 4, 1, 2, 5, 7, 2, 1]
    g = [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]
    return x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + squares + 45, g, []


@problem(-0.09582504141803586, [(0, 10)] * 2)
def g08(x: Array) -> Formulas:
    x1, x2 = x
    f = -(np.sin(2 * np.pi * x1) ** 3) * np.sin(2 * np.pi * x2) / (x1**3 * (x1 + x2))
    return f, [x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2], []


@problem(680.630057374402, [(-10, 10)] * 7)
def g09(x: Array) -> Formulas:
    x1, x2, x3, x4, x5, x6, x7 = x
    f = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    g = [
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    ]
    return f + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7, g, []


@problem(7049.248020528668, [(100, 1e4)] + [(1000, 1e4)] * 2 + [(10, 1000)] * 5)
def g10(x: Array) -> Formulas:
    x1, x2, x3, x4, x5, x6, x7, x8 = x
    g = [
        0.0025 * (x4 + x6) - 1,
        0.0025 * (x5 + x7 - x4) - 1,
        0.01 * (x8 - x5) - 1,
        -x1 * x6 + 833.33252 * x4 + 100 * x1 - 83333.333,
        -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4,
        -x3 * x8 + 1250000 + x3 * x5 - 2500 * x5,
    ]
    return x1 + x2 + x3, g, []


@problem(0.7499, [(-1, 1)] * 2)
def g11(x: Array) -> Formulas:
    x1, x2 = x
    return x1**2 + (x2 - 1) ** 2, [], [x2 - x1**2]


@problem(-1.0, [(0, 10)] * 3)
def g12(x: Array) -> Formulas:
    nearest_of_729_centres = np.clip(np.round(x), 1, 9)
    g = ((x - nearest_of_729_centres) ** 2).sum(axis=0) - 0.0625
    return ((x - 5) ** 2).sum(axis=0) / 100 - 1, [g], []

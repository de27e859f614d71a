"""Predicting paths whose turns and jumps move with the design, and fitting them to a test."""

import numpy as np
import pandas as pd
import pytest

import designkit
from designkit.curves import Curve
from surrogates import latin_hypercube

BOUNDS = {"stiffness": (4, 8), "strength": (8, 14)}
NEW = pd.DataFrame({"stiffness": [5.1, 7.0], "strength": [12.3, 9.5]})


def impact(stiffness, strength):
    """An elastic-plastic spring takes up an energy of 100, and springs back."""
    elastic = strength / stiffness
    deepest = 100 / strength + elastic / 2
    return [0, elastic, deepest, deepest - elastic], [0, strength, strength, 0]


def fracture(stiffness, strength):
    return [0, strength / stiffness, strength / stiffness, 4], [0, strength, 0, 0]


def cycle(stiffness, strength):
    angle = np.linspace(0, 2 * np.pi, 41)
    return np.sin(angle), stiffness * np.sin(angle) + strength / 5 * np.cos(angle)


def compression(stiffness, strength):
    x = np.linspace(0, -1, 11)
    return x, stiffness * x - strength * x**2


def study_of(folder, model, **keys):
    designs = latin_hypercube(14, list(BOUNDS.values()), seed=0)
    for name, design in [*enumerate(designs, 1), ("test", (6.5, 10.5))]:
        x, y = model(*design)
        pd.DataFrame({"x [mm]": x, "y [kN]": y}).to_csv(folder / f"{name}.csv", index=False)
    curves = {"force": {"file": f"{folder}/{{{{row}}}}.csv"}}
    curves["test"] = {"file": f"{folder}/test.csv", "fixed": True}
    samples = pd.DataFrame(designs, columns=list(BOUNDS))
    return designkit.Study(samples=samples, variables=BOUNDS, curves=curves, **keys)


@pytest.mark.parametrize("model", [impact, fracture, cycle])
def test_a_saved_surface_predicts_the_path(tmp_path, model):
    designkit.fit(study_of(tmp_path, model)).save(tmp_path / "saved.json")
    found = designkit.predict(tmp_path / "saved.json", NEW)
    found.save(tmp_path / "new.csv")
    table, printed = designkit.read_samples(tmp_path / "new-force.csv"), found.to_dict()
    for row, design in enumerate(NEW.to_numpy()):
        x, y = map(np.array, model(*design))
        own = table[table["row"] == row + 1]
        path = Curve(own["x"].to_numpy(), own["force"].to_numpy())
        assert np.trapezoid(path.y, path.x) == pytest.approx(np.trapezoid(y, x), 0.02)
        assert [path.y.max(), path.x.max(), path.x[-1]] == pytest.approx(
            [y.max(), x.max(), x[-1]], rel=0.02, abs=1e-9
        )
        listed = printed["curves"]["force"] | printed["predictions"][row]["curves"]["force"]
        assert listed["x"] == pytest.approx(path.x)


@pytest.mark.parametrize("model", [impact, cycle, compression])
def test_a_path_is_fitted_to_a_test(tmp_path, model):
    found = designkit.optimize(study_of(tmp_path, model, minimize="mismatch(force, test)"))
    assert found.design == pytest.approx({"stiffness": 6.5, "strength": 10.5}, rel=0.03)


def test_a_falling_curve_is_listed_rising_and_integrated_along_its_way(tmp_path):
    curve = designkit.fit(study_of(tmp_path, compression)).curves["force"]
    assert (np.diff(curve.x) > 0).all()
    path = curve.curve(curve.x, curve.surface.predict([[6, 9]])[0])
    assert np.trapezoid(path.y, path.x) == pytest.approx(6 / 2 + 9 / 3, 0.01)

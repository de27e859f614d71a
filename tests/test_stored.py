"""What a release has stored must open in every later one. Never regenerate the files in stored/.

Single surfaces are tested in surrogates/test_storage.py, and records in campaign/test_record.py.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import designkit
import surrogates

STORED = Path(__file__).parent / "stored"


def keys_of(data, path=()):
    items = data.items() if isinstance(data, dict) else []
    items = [("[]", item) for item in data] if isinstance(data, list) else items
    return {path}.union(*(keys_of(value, (*path, key)) for key, value in items))


def test_study_version_1_gives_its_optimum_with_every_key_of_result_version_1():
    result = designkit.optimize(STORED / "study-1.toml").to_dict()
    # Stress is 6e6 / (width height²), and 49 is the most height that is within 4 widths.
    assert result["design"]["material"] == "aluminium"
    assert result["objective"]["value"] == pytest.approx(2.7e-3 * 3e4 / 49, rel=1e-4)
    assert (result["samples"]["used"], result["confidence"]["requested"]) == (13, 0.9)
    assert keys_of(json.loads((STORED / "optimum-1.json").read_text())) <= keys_of(result)


def test_surfaces_version_1_predict_as_they_did():
    design = pd.DataFrame({"width": [20], "height": [50], "material": ["steel"]})
    found = designkit.predict(STORED / "surfaces-1.json", design)
    assert found.values["stress"] == pytest.approx(6e6 / (20 * 50**2))
    sway = [found.lower["sway"][0], found.values["sway"][0], found.upper["sway"][0]]
    assert sway == pytest.approx([2.04457229, 2.04519634, 2.04582040], rel=1e-7)


def test_newer_surfaces_are_refused(tmp_path):
    data = json.loads((STORED / "surfaces-1.json").read_text()) | {"version": 3}
    (tmp_path / "new.json").write_text(json.dumps(data))
    with pytest.raises(designkit.InputError, match="Upgrade designkit"):
        designkit.predict(tmp_path / "new.json", STORED / "study-1.csv")


def test_surfaces_with_curves_predict_the_curve_and_its_mismatch():
    """They were fitted to sin(k x), with a test at k = 2.2."""
    found = designkit.predict(STORED / "surfaces-1-curves.json", pd.DataFrame({"k": [1.7]}))
    x, values, *_ = found.curves["force"]
    assert values[0] == pytest.approx(np.sin(1.7 * x), abs=2e-3)
    mismatch = np.trapezoid((np.sin(1.7 * x) - np.sin(2.2 * x)) ** 2, x) ** 0.5
    assert found.values["mismatch(force, test)"] == pytest.approx(mismatch, rel=0.02)


def test_a_curve_surface_of_version_1_predicts_as_it_did():
    surface = surrogates.from_dict(json.loads((STORED / "curve-1.json").read_text()))
    lower, upper = surface.predict_interval([[0.45]])
    middle = [lower[0, 10], surface.predict([[0.45]])[0, 10], upper[0, 10]]
    assert middle == pytest.approx([0.83169045, 0.84455926, 0.85742807], rel=1e-7)
    # It was fitted to pulses exp(-((x - c) / 0.12)²), and this point is at x = 0.5.
    assert middle[0] < np.exp(-((0.05 / 0.12) ** 2)) < middle[2]


def test_surfaces_version_2_predict_a_path_and_its_mismatch_with_a_test_in_other_units():
    """A spring yields at f kN, goes on to 30 / f mm, and springs back 1 mm. The test has f = 4."""
    found = designkit.predict(STORED / "surfaces-2.json", pd.DataFrame({"f": [4.0, 5.5]}))
    x, values, *_ = found.curves["force"]
    assert np.trapezoid(values, x) == pytest.approx([30 - 4, 30 - 5.5], rel=0.005)
    assert found.values["mismatch(force, test)"][0] < 0.05

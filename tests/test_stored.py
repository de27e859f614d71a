"""What a release has stored must open in every later one. Never regenerate the files in stored/.

Single surfaces are tested in surrogates/test_storage.py, and records in workflow/test_run.py.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import designkit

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
    data = json.loads((STORED / "surfaces-1.json").read_text()) | {"version": 2}
    (tmp_path / "new.json").write_text(json.dumps(data))
    with pytest.raises(designkit.InputError, match="Upgrade designkit"):
        designkit.predict(tmp_path / "new.json", STORED / "study-1.csv")

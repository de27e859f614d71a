"""The page's own copy of a curve's model, against Python's."""

import numpy as np
import pandas as pd
import pytest

import designkit

SPY = """(() => {
  const shown = CurvePlot.prototype.showPrediction;
  CurvePlot.prototype.showPrediction = function (band) {
    window.x = Array.from(band.x);
    window.band = [band.y, band.lower, band.upper].map((each) => Array.from(each));
    return shown.call(this, band);
  };
  const control = document.getElementById("variable-0");
  control.value = 0.31;
  control.dispatchEvent(new Event("input"));
})()"""


def test_the_predicted_curve_and_its_band_follow_the_sliders(browser, tmp_path):
    x, stiffnesses = np.linspace(0, 1, 80), np.linspace(0.15, 0.5, 12)
    long = [
        pd.DataFrame({"run": run, "x": x, "gain": 1 / np.abs(k - x**2 + 0.05j * x)})
        for run, k in enumerate(stiffnesses)
    ]
    pd.concat(long).to_csv(tmp_path / "gains.csv", index=False)
    study = designkit.Study(
        samples=pd.DataFrame({"run": range(12), "k": stiffnesses}),
        variables={"k": (0.15, 0.5)},
        curves={"gain": {"file": str(tmp_path / "gains.csv"), "run": "run", "x": "x", "y": "gain"}},
        minimize="peak(gain)",
    )
    fitted = designkit.fit(study)
    designkit.write_report(fitted, tmp_path / "page.html")
    browser.open(tmp_path / "page.html")
    browser.run(SPY)
    expected = designkit.predict(fitted, pd.DataFrame({"k": [0.31]})).curves["gain"]
    assert np.array(browser.run("window.band")) == pytest.approx(
        np.vstack(expected[1:]), rel=1e-4, abs=1e-4
    )
    assert browser.errors == []


def test_a_predicted_path_turns_where_the_design_makes_it(browser, tmp_path):
    stiffnesses = np.linspace(0.15, 0.5, 8)
    for row, k in enumerate(stiffnesses, 1):
        (tmp_path / f"{row}.csv").write_text(f"x,y\n0,0\n1,{k}\n{1 / k},{k}\n{1 / k - 1},0\n")
    study = designkit.Study(
        samples=pd.DataFrame({"k": stiffnesses}),
        variables={"k": (0.15, 0.5)},
        curves={"force": {"file": f"{tmp_path}/{{{{row}}}}.csv"}},
        minimize="integral(force)",
    )
    designkit.write_report(designkit.fit(study), tmp_path / "page.html")
    browser.open(tmp_path / "page.html")
    browser.run(SPY)
    x, y = np.array(browser.run("window.x")), np.array(browser.run("window.band"))[0]
    found = [x.max(), x[-1], np.trapezoid(y, x)]
    assert found == pytest.approx([1 / 0.31, 1 / 0.31 - 1, 1 - 0.31], rel=0.01)
    assert browser.errors == []

"""Built parts on the page and in the workbook, against a closed form."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import ndtr

import designkit
from designkit.report.page.histograms import scatter_panel
from designkit.report.review import review


@pytest.fixture(scope="module")
def optimum():
    """The sag is normal about 4 - 0.5 * 1.28, with 64% of its variance from the load."""
    rng = np.random.default_rng(0)
    wall, load = rng.uniform(1, 3, 20), rng.uniform(-1.5, 1.5, 20)
    study = designkit.Study(
        samples=pd.DataFrame({"wall": wall, "load": load, "sag": 8 - 2 * wall + load}),
        variables={"wall": {"lower": 1, "upper": 3, "scatter": 0.15}},
        conditions={"load": {"mean": 0, "std": 0.4}},
        minimize="wall",
        subject_to=["sag <= 4"],
        reliability=0.9,
    )
    return designkit.optimize(study, model="linear")


def test_the_histogram_beyond_its_limit_is_the_share_that_fails(optimum):
    sag = scatter_panel(optimum.scatter, review(optimum)).histograms[0]
    ((place, left, width),) = sag.barred
    lefts, widths, heights = np.array(sag.bars).T
    beyond = heights @ ((lefts + widths - place) / widths).clip(0, 1) / heights.sum()
    assert (left, left + width) == pytest.approx((place, 100))
    assert beyond == pytest.approx(0.1, abs=0.007)
    assert dict(sag.blame) == pytest.approx({"load": 0.64, "wall": 0.36}, abs=0.005)


def test_the_page_shows_them(optimum, tmp_path):
    designkit.write_report(optimum, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count('<div class="histogram">') == 2
    assert "Built parts that fail" in page


def test_the_workbook_has_their_sheet(optimum, tmp_path):
    designkit.write_workbook(optimum, tmp_path / "book.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["Built parts"]
    rows = {row[0]: row[1:] for row in sheet.iter_rows(values_only=True)}
    mean = 8 - 2 * optimum.design["wall"]
    assert rows["sag <= 4"][0] == pytest.approx(ndtr((mean - 4) / 0.5), rel=0.02)
    assert rows["sag"][:2] == pytest.approx((mean, 0.5), rel=2e-3)

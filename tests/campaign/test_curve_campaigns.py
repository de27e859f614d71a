"""Curves through `run`: their units, runs that stop early, and mistakes that cost a budget."""

import shutil

import numpy as np
import pytest

import designkit
from designkit import InputError
from designkit.report.review import review

SOLVER = """import sys
k = float(sys.argv[1])
print(k, file=open(sys.argv[2] + "/calls", "a"))
rows = [("time [ms]", "force [kN]"), *((t, k * t) for t in range(9 if k > 3.2 else 21))]
if k == 2:
    rows = [("force [N]", "time [s]"), *((1000 * f, t / 1000) for t, f in rows[1:])]
print(*(f"{a},{b}" for a, b in rows), sep="\\n", file=open("f.csv", "w"))
"""
STUDY = """{aims}
[variables]
k = {{ lower = 1, upper = 4, baseline = 1.5 }}
[curves]
force = {{ file = "f.csv"{more} }}
test = {{ file = "test.csv", fixed = true }}
[simulation]
command = ["{{{{python}}}}", "-S", "solver.py", "{{{{k}}}}", "{{{{study_folder}}}}"]
"""
GREATEST = 'maximize = "k"\nsubject_to = ["peak(force) <= peak(test)"]'


class Ramps:
    """The force is k kN a millisecond for 20 ms, but stops at 8 ms above k = 3.2.

    The test has k = 2.5, in N and s. The run at k = 2 writes those units too, in swapped columns.
    """

    def __init__(self, folder):
        self.folder, self.study = folder, folder / "study.toml"
        (folder / "solver.py").write_text(SOLVER)
        (folder / "test.csv").write_text("t (s),F (N)\n0,0\n0.02,50000\n")

    def ask(self, aims, more=""):
        self.study.write_text(STUDY.format(aims=aims, more=more))
        return self.study

    def sweep(self, *designs, **options):
        (self.folder / "plan.csv").write_text("\n".join(map(str, ["k", *designs])))
        return designkit.run(self.study, sweep=self.folder / "plan.csv", **options)

    @property
    def calls(self):
        return len((self.folder / "calls").read_text().split())


@pytest.fixture
def ramps(tmp_path):
    return Ramps(tmp_path)


def test_units_and_headings_live_in_the_record(ramps):
    ramps.ask(GREATEST)
    result = ramps.sweep(1, 2, 2.4, 3)
    assert (result.design, result.study.unit("peak(force)")) == ({"k": 2.4}, "kN")
    shutil.rmtree(ramps.folder / "study.runs")
    assert designkit.optimize(ramps.study).design["k"] == pytest.approx(2.5)
    found = designkit.fit(ramps.ask('minimize = "mismatch(force, test)"'), model="linear").study
    expected = np.abs(np.array([1, 2, 2.4, 3]) - 2.5) * 20 / 3**0.5
    np.testing.assert_allclose(found.samples.responses[:, 0], expected)


def test_a_short_run_wins_only_with_a_caution_and_until_fails_it(ramps):
    ramps.ask(GREATEST)
    result = ramps.sweep(1, 1.5, 2.4, 3, 3.5)
    assert (result.design, "run 5" in result.to_dict()["caution"]) == ({"k": 3.5}, True)
    assert review(result).verdict.level == "caution" and "much shorter" in result._repr_html_()
    checked = designkit.validate(ramps.study, design={"k": 4}, simulate=True, model="linear")
    assert (checked.verdict.level, "much shorter" in checked.verdict.text) == ("caution", True)
    ramps.ask(GREATEST, ", until = 20")
    result = designkit.run(ramps.study, list_runs=True)
    assert (result.design, result.caution, ramps.calls) == ({"k": 2.4}, "", 6)
    assert [(each.run, "must reach 20 ms" in each.reason) for each in result.failures] == [
        (5, True),
        (6, True),  # The run that `validate` made.
    ]
    with pytest.raises(designkit.SimulationError, match="must reach 20"):
        designkit.validate(ramps.study, design={"k": 4}, simulate=True, model="linear")
    assert not designkit.run(ramps.ask(GREATEST, ", until = 8"), list_runs=True).failures


@pytest.mark.parametrize(
    ("limit", "message", "calls"),
    [
        ("hic(force) <= 700", "hic takes g", 1),
        ("peak(cfc(force, 6000)) <= 9", "needs 60 kHz", 1),
        ("at(force, 50) <= 9", "does not reach 50", 5),
        ("sqrt(-peak(force)) <= 9", "no value in any run|root", 5),
    ],
)
def test_a_mistake_fails_the_dry_run_and_stops_a_campaign(ramps, limit, message, calls):
    study = ramps.ask(f'minimize = "k"\nsubject_to = ["{limit}"]')
    trial = designkit.run(study, dry_run=True)
    assert not trial.succeeded
    assert any(part in str(trial.to_dict()) for part in message.split("|"))
    with pytest.raises(InputError, match=message):
        designkit.run(study, budget=20)
    assert ramps.calls == 1 + calls
    if calls == 1:
        with pytest.raises(InputError, match=message):
            designkit.run(study, budget=20)
        assert ramps.calls == 2
    assert designkit.run(ramps.ask(GREATEST), list_runs=True).runs == calls


def test_a_dry_run_computes_every_formula_and_limit(ramps):
    study = ramps.ask(f'{GREATEST}\nformulas = {{ impulse = "integral(force)" }}')
    trial = designkit.run(study, dry_run=True).to_dict()
    assert trial["formulas"]["impulse"] == {"value": 1.5 * 200}
    assert trial["constraints"] == [{"text": "peak(force) <= peak(test)", "margin": 20}]


def test_a_limit_that_only_some_designs_lack_stops_nothing(ramps):
    ramps.ask('minimize = "k"\nsubject_to = ["crossing(force, 55) <= 19"]')
    assert ramps.sweep(1, 1.5, 3, 1.1, 1.2, 1.3, 1.4, 1.6).design == {"k": 3}


def test_a_record_without_units_gets_them_from_its_folders(ramps, project_root):
    """The stored record has the runs k = 1, 2, 2.4 and 3, as the second release wrote them."""
    ramps.ask(GREATEST)
    ramps.sweep(1, 2, 2.4, 3)
    shutil.copy(
        project_root / "tests/stored/record-2-curves.sqlite", ramps.folder / "study.runs.sqlite"
    )
    shutil.rmtree(ramps.folder / "study.runs/0004")
    for _ in range(2):
        result = ramps.sweep(1, 2, 2.4, 3, list_runs=True)
        assert [run.responses["peak(force)"] for run in result.history] == [20, 40, 48, 60]
        assert (result.design, ramps.calls) == ({"k": 2.4}, 4)
        shutil.rmtree(ramps.folder / "study.runs", ignore_errors=True)

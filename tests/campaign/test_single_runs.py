"""Designs that the user names, simulated in a record that may know them already."""

from functools import partial

import pytest

import designkit
from designkit import SimulationError


@pytest.fixture
def swept(two):
    """Seven runs, with the three settings of y that a surface needs."""
    two.edit("plan.csv", "x,y\n", "x,y\n2,3\n")
    two.sweep()
    return two


def test_a_design_that_failed_is_simulated_again(swept):
    check = partial(designkit.validate, swept.study, simulate=True, design="x=2.5,y=1.5")
    fault = swept.write("static has no licence", "")
    with pytest.raises(SimulationError, match="no licence"):
        check()
    fault.unlink()
    assert check().simulated.responses["mass"] == 5.5
    assert check().passed and swept.calls[0] == 9


def test_a_folder_that_was_handed_out_is_left_to_the_user(swept):
    plan = designkit.sample(swept.study, 1, decks=True)
    (own := plan.handed_out.folders[0] / "half solved").touch()
    assert designkit.validate(swept.study, simulate=True, design=plan.designs[0]).simulated
    assert own.exists()
    assert [run.status for run in swept.run(list_runs=True).history[7:]] == ["unfinished", "ok"]


def test_a_new_design_shares_the_load_case_that_the_record_has(swept):
    designkit.validate(swept.study, simulate=True, design="x=2.5,y=2")
    assert swept.calls == (8, 3)


def test_a_baseline_that_was_set_aside_is_simulated_once_more(two):
    two.run(baseline=True)
    assert two.run(set_aside=1).baseline is None
    assert [two.run(baseline=True).baseline.source for _ in range(2)] == ["run 2"] * 2

import json

import numpy as np
import pytest

import designkit
from designkit.campaign.history import with_recorded_runs
from designkit.campaign.single_runs import simulate_design
from designkit.errors import InputError, SimulationError


@pytest.mark.parametrize("workers", [None, 1, 5])
def test_six_designs_with_two_settings_cost_six_runs_of_one_case_and_two_of_the_other(two, workers):
    result = two.sweep(workers=workers)
    assert two.calls == (6, 2)
    assert result.to_dict()["load_cases"]["modal"] == {"simulations": 2, "new": 2, "failed": 0}
    assert (result.runs, result.design) == (6, {"x": 2, "y": 1})
    assert two.column("f1") == [10, 10, 10, 20, 20, 20]
    assert json.loads((two.runs / "0004-modal/design.json").read_text()) == {"y": 2}


def test_the_cases_of_a_design_run_side_by_side(two):
    wait = 'while len([f for f in os.listdir(home) if f.endswith(".calls")]) < 2: time.sleep(0.01)'
    for solver in ("static.py", "modal.py"):
        two.edit(solver, "# more", wait)
    two.edit("study.toml", "command =", "timeout = 200\ncommand =")
    assert two.sweep(budget=1).failures == ()


def test_a_case_never_has_more_workers_than_its_limit(two):
    licence = 'os.mkdir(f"{home}/licence"); time.sleep(0.05); os.rmdir(f"{home}/licence")'
    two.edit("static.py", "# more", licence)
    two.edit("study.toml", "[load_cases.static]", "[load_cases.static]\nworkers = 1")
    assert (two.sweep(workers=6).failures, two.calls) == ((), (6, 2))


def test_a_failed_case_alone_is_retried_and_the_others_results_are_used_meanwhile(two):
    two.sweep(budget=3)
    outage = two.write("modal has no licence", "")
    result = two.sweep()
    assert [failure.run for failure in result.failures] == [4, 5, 6]
    assert result.failures[2].reason.startswith("modal: ")
    assert result.failures[2].folder == two.runs / "0004-modal"
    study = with_recorded_runs(designkit.Study.load(two.study))
    assert dict(zip(study.responses, np.isfinite(study.samples.responses).sum(0), strict=True)) == {
        "mass": 6,
        "stress": 6,
        "f1": 3,
    }
    outage.unlink()
    assert (two.run(retry_failed=True).failures, two.calls) == ((), (6, 3))
    assert two.column("f1") == [10, 10, 10, 20, 20, 20]


def test_a_single_design_is_simulated_in_every_case(two):
    study = designkit.Study.load(two.study)
    assert simulate_design(study, {"x": 1, "y": 2}) == {"mass": 5, "stress": 1, "f1": 20}
    two.write("modal has no licence", "")
    with pytest.raises(SimulationError, match=r"(?s)Load case modal.*no licence"):
        simulate_design(study, {"x": 1, "y": 2})


def test_a_placeholder_of_a_variable_that_the_case_does_not_list_is_refused(two):
    two.edit("study.toml", '"modal.py", "{{y}}"', '"modal.py", "{{y}}", "{{x}}"')
    with pytest.raises(InputError, match=r"\[load_cases.modal\] variables: .* use x too"):
        two.sweep()


def test_a_variable_that_does_not_exist_is_not_recorded_but_fills_its_field(two):
    more = """kind = { values = ["plain", "ribbed"] }
rib = { lower = 10, upper = 20, when = "kind == 'ribbed'" }
[load_cases.static]"""
    two.edit("study.toml", "[load_cases.static]", more)
    two.edit("study.toml", '"{{x}}", "{{y}}"', '"{{x}}", "{{y}}", "{{rib}}"')
    two.write("plan.csv", "x,y,kind,rib\n2,1,plain,\n2,1,plain,12\n2,1,ribbed,12\n")
    result = two.sweep(list_runs=True, export=two.folder / "runs.csv")
    assert [run.design.get("rib") for run in result.history] == [None, 12]
    assert (two.folder / "static.calls").read_text().split()[2::3] == ["15.0", "12.0"]
    assert (two.folder / "runs.csv").read_text().splitlines()[1].startswith("1,2,1,plain,,")
    assert two.sweep().new_runs == 0
    for run in two.run(budget=5, list_runs=True).history:
        assert run.ok
        assert ("rib" in run.design) == (run.design["kind"] == "ribbed")


def test_a_dry_run_shows_each_line_and_a_corrected_pattern_costs_no_solve(two, designkit_command):
    two.edit("study.toml", "mode 1 ", "mode one ")
    ran = designkit_command("run", two.study, "--dry-run")
    assert ran.code == 1
    assert "mass = 10, from out, line 1" in ran.out
    assert "f1 cannot be read" in ran.out
    two.edit("study.toml", "mode one ", "mode 1 ")
    found = two.run(dry_run=True).to_dict()["load_cases"]["modal"]["responses"]["f1"]
    assert (found["value"], found["line_number"], found["line"]) == (30, 2, "mode 1 30.0")
    assert (two.calls, two.record.exists()) == ((1, 1), False)
    two.edit("modal.py", "10 * y", "11 * y")
    assert two.run(dry_run=True).load_cases["modal"].readings["f1"].value == 33
    assert two.calls == (1, 2)


def test_a_dry_run_shows_the_log_of_a_solver_that_fails_and_tries_it_again(two):
    outage = two.write("static has no licence", "")
    assert two.run(dry_run=True).load_cases["static"].log[-1] == "no licence"
    outage.unlink()
    assert (two.run(dry_run=True).succeeded, two.calls) == (True, (2, 1))

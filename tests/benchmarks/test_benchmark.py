import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import designkit
from designkit.benchmarks.cec2006 import PROBLEMS
from designkit.benchmarks.trials import Referee, SolverRun, summarize
from designkit.cli import build_app
from designkit.result import Interrupted


def invoke(*arguments):
    return CliRunner().invoke(build_app(), ["benchmark", *arguments])


def test_the_referee_counts_to_the_first_feasible_design_near_the_optimum():
    referee = Referee(PROBLEMS["g11"])
    referee(np.array([[0.0, 0.0], [0.0, 1.0]]))  # feasible but high; low but infeasible
    assert referee.solved_at is None
    referee(np.array([[1.0, 1.0], [0.5**0.5, 0.50005], [0.5**0.5, 0.50005]]))
    assert (referee.solved_at, referee.evaluations) == (4, 5)


def test_statistics_cover_the_feasible_runs():
    found = summarize(
        [
            SolverRun(1.0, 10, 99),
            SolverRun(2.0, 30, 99),
            SolverRun(9.0, None, 99),
            SolverRun(None, None, 99),
        ]
    )
    assert (found.best, found.median, found.mean, found.worst) == (1, 2, 4, 9)
    assert found.deviation == pytest.approx(19**0.5)
    assert (found.feasible_runs, found.success_rate, found.evaluations_to_success) == (3, 0.5, 20)


def test_json_sets_ours_beside_the_paper():
    done = invoke("g06", "spring", "g20", "--runs", "2", "--max-evals", "1500", "--json")
    problems = json.loads(done.stdout)["problems"]
    assert problems["g06"]["worst"] == pytest.approx(-6961.81387, abs=1e-4)
    assert problems["g06"]["paper"]["mean"] == -6961.81387
    assert problems["spring"]["success_rate"] == 1
    assert problems["g20"]["best"] is problems["g20"]["paper"] is None


def test_atmde1_stands_beside_its_own_row():
    done = invoke("g02", "--method", "atmde", "--no-best-mutation", "--runs=1", "--max-evals=60")
    assert "-0.802125" in done.stdout
    assert "ATMDE1" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["sprng"], 'Did you mean "spring"'), (["--no-shrinking"], 'not an option of method "auto"')],
)
def test_bad_input(arguments, message):
    done = invoke(*arguments)
    assert done.exit_code == 2
    assert message in done.stderr


def test_ctrl_c_keeps_the_finished_runs():
    def interrupt(stage, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        designkit.benchmark("g24", runs=5, until_solved=True, progress=interrupt)
    assert caught.value.result.rows[0].ours.runs == 2


def test_a_script_without_a_main_guard_gets_the_same_result_from_two_processes(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import json, designkit\n"
        "print(json.dumps(designkit.benchmark('g24', runs=8, max_evals=99, workers=2).to_dict()))"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    alone = designkit.benchmark("g24", runs=8, max_evals=99, workers=1)
    assert (json.loads(done.stdout), done.stderr) == (alone.to_dict(), "")

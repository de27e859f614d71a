"""Real processes that are killed, a real full disk, and a real Dask cluster on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest

import designkit
from designkit.errors import InputError, SimulationError
from designkit.simulation.record import Record

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and a POSIX shell")

STUDY = """
minimize = "f"
[variables]
x = { lower = 0, upper = 1000 }
[simulation]
command = ["sh", "solve.sh", "{{x}}", "{{study_folder}}"]
responses.f = { pattern = 'f = (\\S+)' }
"""
# While the file "hang" exists, every design but the first hangs, in a child of the solver.
SOLVER = """
echo $1 >> "$2/started"
if test -e "$2/hang" && test $1 != 1.0; then sleep 600 & echo $! >> "$2/pids"; wait; fi
sleep 0.03
echo "f = $1"
echo $1 >> "$2/finished"
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "solve.sh").write_text(SOLVER)
    (tmp_path / "plan.csv").write_text("x\n" + "".join(f"{n}\n" for n in range(1, 1000)))
    for name in ("started", "finished", "pids"):
        (tmp_path / name).touch()
    return tmp_path


@pytest.fixture
def start():
    """Starts Python processes, and kills those that are left at the end."""
    processes = []

    def start(*arguments, **options):
        processes.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


def numbers(file):
    return [float(word) for word in file.read_text().split()]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def still_running(pids):
    def is_running(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(is_running, pids))


def sweep(folder, budget, **options):
    return designkit.run(folder, sweep=folder / "plan.csv", budget=budget, **options)


def hanging_run(folder, start, *flags):
    """Return the command once its first run is recorded and two more hang."""
    (folder / "hang").touch()
    arguments = ["-m", "designkit", "run", folder, "--sweep", folder / "plan.csv", "--json", *flags]
    # A suite that a shell has put in the background ignores SIGINT, and would pass that on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = start(*arguments, stdout=subprocess.PIPE, start_new_session=True, preexec_fn=heed)
    wait_until(lambda: len(numbers(folder / "pids")) == 2)
    (folder / "hang").unlink()
    return process


@pytest.mark.slow
def test_kills_of_a_campaign_and_of_a_migration_lose_no_run_and_repeat_none(project_root):
    command = [
        sys.executable,
        project_root / "benchmarks/kills.py",
        "--campaign=8",
        "--migration=1",
    ]
    lines = subprocess.check_output(command, text=True).splitlines()
    campaign, migration = (json.loads(line.partition(": ")[2]) for line in lines)
    assert campaign["simulations"] > 8
    for counts in (campaign, migration):
        assert (counts["lost"], counts["repeated"], counts["altered"]) == (0, 0, 0)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_solver_outlives_the_command(folder, start, name):
    process = hanging_run(folder, start, "--workers", 2)
    os.killpg(process.pid, getattr(signal, name))
    printed = process.communicate()[0]
    if name == "SIGKILL":
        wait_until(lambda: not still_running(numbers(folder / "pids")))
    else:
        assert still_running(numbers(folder / "pids")) == []
        summary = json.loads(printed)
        assert (process.returncode, summary["ending"], summary["runs"]) == (130, "interrupted", 1)
    assert sweep(folder, 3).failures == ()
    assert sorted(numbers(folder / "finished")) == [1, 2, 3]


def test_solvers_left_by_killing_every_python_process_end_on_resuming(folder, start):
    process = hanging_run(folder, start, "--workers", 2)
    for victim in [*psutil.Process(process.pid).children(), process]:
        victim.send_signal(signal.SIGSTOP)
    for victim in [*psutil.Process(process.pid).children(), process]:
        victim.kill()
    process.wait()
    assert len(still_running(numbers(folder / "pids"))) == 2
    assert sweep(folder, 3).runs == 3
    assert still_running(numbers(folder / "pids")) == []


def test_a_killed_supervisor_gives_a_message_and_leaves_no_solver(folder):
    (folder / "hang").touch()
    others = psutil.Process().children()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(sweep, folder, 2)
        wait_until(lambda: numbers(folder / "pids"))
        [supervisor] = [child for child in psutil.Process().children() if child not in others]
        supervisor.kill()
        with pytest.raises(SimulationError, match=r"(?s)ended by SIGKILL.*same command resumes"):
            running.result()
    assert still_running(numbers(folder / "pids")) == []


def test_a_result_that_the_record_cannot_take_is_recovered_from_its_folder(folder, monkeypatch):
    def full(record, contents, run, case_runs):
        if any(case_run.has_ended for case_run in case_runs):
            raise InputError("database or disk is full")
        enter(record, contents, run, case_runs)

    enter = Record.enter

    with monkeypatch.context() as patch:
        patch.setattr(Record, "enter", full)
        with pytest.raises(InputError, match="disk is full"):
            sweep(folder, 5, workers=2)
    assert sweep(folder, 2).new_runs == 0
    assert sorted(numbers(folder / "started")) == [1, 2]


FILLER = """
import shutil, sys
from pathlib import Path
import designkit

disk = Path(shutil.copytree("project", "disk/project"))
try:
    designkit.run(disk, sweep=disk / "plan.csv", budget=4)
except designkit.InputError as error:
    print(error)
(disk / "filler").write_text("")
result = designkit.run(disk, sweep=disk / "plan.csv", budget=4)
print(result.runs, result.new_runs, len(result.failures))
"""


def test_a_full_disk_gives_a_message_and_blames_no_design(folder, tmp_path_factory):
    fill = 'test $1 = 3.0 && ! test -e "$2/filler" && cat /dev/zero > "$2/filler"\n'
    (folder / "solve.sh").write_text(fill + SOLVER)
    home = tmp_path_factory.mktemp("full")
    shutil.copytree(folder, home / "project")
    (home / "disk").mkdir()
    # A small disk that only these processes see, and that vanishes with them.
    script = 'mount -t tmpfs -o size=1m none disk && exec "$@"'
    on_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"], cwd=home).returncode:
        pytest.skip("a private tmpfs cannot be mounted here")
    printed = subprocess.check_output([*on_small_disk, sys.executable, "-c", FILLER], cwd=home)
    assert b"is full" in printed
    assert printed.splitlines()[-1] == b"4 2 0"


@pytest.fixture
def cluster(tmp_path_factory, start):
    distributed = pytest.importorskip("distributed")
    home = tmp_path_factory.mktemp("dask")
    file = home / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", file]
    scheduler = start("-m", "dask", "scheduler", "--port", 0, *local)
    single = ["--nthreads", 1, "--no-nanny", "--local-directory", home]
    workers = [start("-m", "dask", "worker", *single, *local) for _ in range(2)]
    with distributed.Client(scheduler_file=str(file), timeout=120) as client:
        client.wait_for_workers(2)
        address = client.scheduler.address
    return address, scheduler, workers


@pytest.mark.slow
def test_a_dask_cluster_through_a_killed_client_worker_and_scheduler(folder, start, cluster):
    address, scheduler, workers = cluster
    hanging_run(folder, start, "--scheduler", address).kill()
    wait_until(lambda: not still_running(numbers(folder / "pids")))

    (folder / "hang").touch()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(sweep, folder, 6, scheduler=address)
        wait_until(lambda: len(numbers(folder / "pids")) == 4)
        (folder / "hang").unlink()
        workers[0].kill()
        wait_until(lambda: len(still_running(numbers(folder / "pids"))) == 1)
        os.kill(int(*still_running(numbers(folder / "pids"))), signal.SIGTERM)
        result = running.result()
        assert (result.runs, result.failures) == (6, ())
        assert "was lost" in result.warnings[0]
        assert sorted(numbers(folder / "finished")) == [1, 2, 3, 4, 5, 6]

        (folder / "hang").touch()
        running = pool.submit(sweep, folder, 7, scheduler=address)
        wait_until(lambda: len(numbers(folder / "pids")) == 5)
        scheduler.kill()
        with pytest.raises(SimulationError, match=r"scheduler .* was lost"):
            running.result()
    wait_until(lambda: not still_running(numbers(folder / "pids")))

import json
import re

import numpy as np
import pandas as pd
import pytest

import designkit

MOVE = """(() => {
  const control = document.getElementById("variable-%d");
  control.value = %s;
  control.dispatchEvent(new Event("input"));
})()"""
OUTPUTS = """Object.fromEntries([...document.querySelectorAll("#outputs tbody tr")].map(
  (row) => [row.cells[0].textContent, Number(row.cells[1].dataset.value)]))"""
STATUSES = '[...document.querySelectorAll("#limits .chip")].map((chip) => chip.textContent)'


@pytest.fixture
def show(browser, tmp_path):
    def show(result):
        path = tmp_path / "report.html"
        designkit.write_report(result, path)
        browser.open(path)
        return path

    return show


def move_to(browser, study, design):
    for column, value in enumerate(study.encode(design).tolist()):
        browser.run(MOVE % (column, f"{value:g}"))


@pytest.mark.parametrize("model", ["auto", "quadratic", "kriging", "rbf"])
def test_the_sliders_give_pythons_values_offline(browser, show, panel, python_values, model):
    fitted = designkit.fit(panel, model=model)
    path = show(fitted)
    for material in panel.variables[3].values:
        design = {"wall": 2.75, "depth": 33.5, "ribs": 5, "material": material}
        move_to(browser, panel, design)
        assert browser.run(OUTPUTS) == pytest.approx(python_values(fitted, design), rel=1e-6)
    assert browser.errors == []
    assert browser.requests == [path.as_uri()]


def test_limits_follow_the_sliders(browser, show, panel):
    show(designkit.optimize(panel))
    assert browser.run(STATUSES)[0] == "binds"
    move_to(browser, panel, {"wall": 1, "depth": 20, "ribs": 2, "material": "steel"})
    assert browser.run(STATUSES)[0] == "broken"
    move_to(browser, panel, {"wall": 4, "depth": 60, "ribs": 6, "material": "steel"})
    assert browser.run(STATUSES)[0] == "holds"


def test_a_users_text_stays_text_in_the_page_and_its_plots(browser, show, hostile):
    x = np.linspace(1, 2, 12)
    runs = pd.DataFrame({hostile: x, "b": x[::-1] ** 3 % 1, f"y{hostile}": np.sin(3 * x)})
    study = designkit.Study(
        samples=runs, variables=[hostile, "b"], minimize=f"y{hostile}", title=hostile
    )
    show(designkit.optimize(study))
    assert browser.run('document.querySelector("h1").textContent') == hostile
    assert browser.run('document.querySelectorAll("img, main script").length') == 0
    titles = browser.run(
        '[...document.querySelectorAll("#slice .xtitle")].map((title) => title.textContent)'
    )
    assert titles[0].startswith(hostile[:20]) and titles[0].endswith(hostile[-20:])
    assert browser.errors == []


@pytest.mark.parametrize("kind", ["formulas", "one variable", "infeasible", "run", "validate"])
@pytest.mark.slow
def test_every_kind_of_result_opens(browser, show, tmp_path, kind):
    line = pd.DataFrame({"x": range(1, 9), "y": np.sqrt(np.arange(1, 9))})
    keys = {"samples": line, "variables": ["x"], "minimize": "x"}
    results = {
        "formulas": lambda: designkit.optimize("three-bar-truss"),
        "one variable": lambda: designkit.optimize(designkit.Study(**keys, subject_to=["y >= 2"])),
        "infeasible": lambda: designkit.optimize(designkit.Study(**keys, subject_to=["y >= 9"])),
        "run": lambda: designkit.run("vehicle", budget=2, record=tmp_path / "runs.sqlite"),
        "validate": lambda: designkit.validate("vehicle", simulate=True, confidence=0.9),
    }
    show(results[kind]())
    assert browser.run('document.querySelectorAll("#slice .main-svg").length') > 0
    assert browser.errors == []


def test_relaxing_a_limit_gains_what_the_closed_form_says(tmp_path):
    # The least x + y with x y >= c is 2 √c.
    variables = {"x": (1, 50), "y": (1, 50)}
    study = designkit.Study(variables=variables, minimize="x + y", subject_to=["x * y >= 100"])
    designkit.write_report(designkit.optimize(study), tmp_path / "report.html")
    text = re.sub(r"<[^>]*>", " ", (tmp_path / "report.html").read_text().split("<script")[0])
    bound, objective = re.search(
        r"relaxed to.*?x \* y &gt;= 100\s+(\S+)\s+(\S+)", text, re.S
    ).groups()
    assert float(bound) < 100
    assert float(objective) == pytest.approx(2 * float(bound) ** 0.5, rel=1e-4)


def test_the_page_names_what_repeats_it(designkit_command, tmp_path):
    ran = designkit_command("optimize", "tablet", "--seed", 4, "--report", "t.html", "--json")
    page = (tmp_path / "t.html").read_text(encoding="utf-8")
    assert ran.json["samples"]["checksum"] in page
    assert len(page.encode()) < 8e6
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert data["whatIf"]["presets"][0]["design"] == pytest.approx([*ran.json["design"].values()])


def test_a_report_never_replaces_a_table(panel, tmp_path):
    with pytest.raises(designkit.InputError, match=r"\.html"):
        designkit.write_report(designkit.fit(panel, model="linear"), tmp_path / "runs.csv")


def test_log_sliders_and_variables_that_do_not_exist(browser, show, mount, python_values):
    show(mount)
    is_greyed = 'document.getElementById("variable-2").disabled'
    for column, value in [(0, 1), (1, -3), (2, 7)]:
        browser.run(MOVE % (column, value))
    ribbed = {"kind": "ribbed", "damping": 1e-3, "rib": 7}
    assert browser.run(OUTPUTS) == pytest.approx(python_values(mount, ribbed), rel=1e-6)
    assert not browser.run(is_greyed)
    browser.run(MOVE % (0, 0))
    plain = ribbed | {"kind": "plain", "rib": mount.study.space.middle[2]}
    assert browser.run(OUTPUTS) == pytest.approx(python_values(mount, plain), rel=1e-6)
    assert browser.run(is_greyed)
    axes = '["xaxis", "yaxis"].map((key) => document.getElementById("slice").layout[key].type)'
    assert sorted(browser.run(axes)) == ["linear", "log"]
    assert browser.errors == []


def test_linked_inputs_have_no_shares_and_leaving_the_link_is_noted(browser, show):
    a, b = np.random.default_rng(0).uniform(0.1, 0.4, (2, 20))
    runs = pd.DataFrame({"a": a, "b": b, "c": 1 - a - b, "y": 3 * a + b**2})
    show(designkit.fit(designkit.Study(samples=runs, variables=["a", "b", "c"], responses=["y"])))
    assert browser.run('document.querySelectorAll(".effect").length') == 0
    assert "Not shown" in browser.run('document.querySelector(".effects").textContent')
    note = 'document.getElementById("outside").textContent'
    assert browser.run(note) == ""
    browser.run(MOVE % (0, 0.12))
    assert "a + b + c == 1" in browser.run(note)


@pytest.fixture
def simulated(tmp_path):
    (tmp_path / "model.py").write_text("def model(design):\n    return {'y': design['x'] ** 2}\n")
    (tmp_path / "notes.html").write_text("mine")
    (tmp_path / "runs.csv").write_text("x,y\n0.1,0.01\n0.2,0.04\n0.3,0.09\n0.4,0.16\n")
    (tmp_path / "study.toml").write_text(
        'samples = "runs.csv"\nminimize = "x"\nsubject_to = ["y >= 0.5"]\n'
        "[variables]\nx = { lower = 0.1, upper = 1 }\n"
        '[simulation]\npython = "model.py:model"\nfiles = ["notes.html"]\n'
    )
    return tmp_path


def test_the_report_of_a_run_does_not_contradict_itself(designkit_command, simulated):
    assert designkit_command("run", "study.toml", "--budget", 4, "--report", "r.html").code == 0
    text = (simulated / "r.html").read_text(encoding="utf-8").split("<script")[0]
    assert "meets every limit" in text
    assert "No sample" not in text


@pytest.mark.slow
def test_the_page_of_a_run_is_rewritten_as_runs_end(designkit_command, simulated, browser):
    # The third run waits for the page to show the first two, and keeps a copy of it.
    (simulated / "model.py").write_text(
        "import pathlib, time\n"
        f"page = pathlib.Path({str(simulated / 'r.html')!r})\n"
        "def model(design):\n"
        "    for _ in range(600 if design['x'] == 0.9 else 0):\n"
        "        text = page.read_bytes() if page.exists() else b''\n"
        "        if b'2 of at most 3 runs finished' in text:\n"
        "            page.with_name('seen.html').write_bytes(text)\n"
        "            break\n"
        "        time.sleep(0.1)\n"
        "    return {'y': design['x'] ** 2}\n"
    )
    (simulated / "three.csv").write_text("x\n0.6\n0.8\n0.9\n")
    designkit_command(
        "run", "study.toml", "--sweep", "three.csv", "--report", "r.html", "--title", "T"
    )
    browser.open(simulated / "seen.html")
    assert browser.run('document.querySelector("#progress.running progress").value') == 2
    assert browser.run('document.getElementById("run-count").textContent') == "6 of 6 runs"
    assert (browser.run("document.title"), browser.errors) == ("T", [])
    browser.open(simulated / "r.html")
    assert browser.run('document.querySelector("#progress") === null')
    assert browser.run('document.getElementById("run-count").textContent') == "7 of 7 runs"


@pytest.mark.parametrize("objectives", [["x", "1 - x^2 + y"], ["x", "y", "1 - x", "2 - x - y"]])
def test_a_click_on_the_front_sets_the_sliders(browser, show, objectives):
    study = designkit.Study(variables={"x": (0, 1), "y": (0, 1)}, minimize=objectives)
    optimum = designkit.optimize(study, max_evals=1500)
    show(optimum)
    x, y = browser.run("""(() => {
      document.getElementById("front").scrollIntoView();
      const point = document.querySelector("#front .point");
      const { left, top, width, height } = point.getBoundingClientRect();
      return [left + width / 2, top + height / 2];
    })()""")
    for kind in ("mouseMoved", "mousePressed", "mouseReleased"):
        button = "none" if kind == "mouseMoved" else "left"
        browser.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button=button, clickCount=1)
        browser.run("new Promise((resolve) => setTimeout(resolve, 150))")
    picked = browser.run('document.getElementById("front-picked").textContent')
    place = int(re.match(r"design (\d+)", picked)[1]) - 1
    assert place != optimum.recommended
    outputs, point = browser.run(OUTPUTS), optimum.front[place]
    assert [outputs[name] for name in objectives] == pytest.approx(
        [e.value for e in point.objectives]
    )
    has_parallel = browser.run('Boolean(document.querySelector("#front-parallel .main-svg"))')
    assert (has_parallel, browser.errors) == (len(objectives) > 3, [])


def test_a_list_is_shown_by_the_members_that_govern(browser, show):
    x = np.linspace(1, 2, 9)
    runs = pd.DataFrame({"x": x} | {f"stress_{k}": 10 * k - x for k in range(1, 9)})
    keys = {"variables": ["x"], "minimize": "x", "subject_to": ["stress_* <= 78.5"]}
    show(designkit.optimize(designkit.Study(samples=runs, **keys), model="linear"))
    cards = browser.run('[...document.querySelectorAll(".card-head h3")].map((h) => h.textContent)')
    assert cards == ["stress_6", "stress_7", "stress_8"]
    assert browser.run(STATUSES) == ["binds"]
    browser.run(MOVE % (0, 1.4))
    assert browser.run(STATUSES) == ["broken"]


@pytest.mark.parametrize("name, reason", [("notes.html", "input"), ("kept.html", "protected")])
def test_a_users_page_is_refused_before_any_run(designkit_command, simulated, name, reason):
    (simulated / "kept.html").write_text("mine")
    (simulated / "kept.html").chmod(0o444)
    ran = designkit_command("run", "study.toml", "--budget", 4, "--report", name)
    assert (ran.code, reason in ran.err) == (2, True)
    assert not list(simulated.glob("*.sqlite"))
    with pytest.raises(designkit.InputError, match=reason):
        designkit.write_report(designkit.fit("study.toml", model="linear"), name)
    assert (simulated / name).read_text() == "mine"

"""The recipes, as the manual prints them, on the stand-ins."""

import os
import re
import sys
import tomllib
from pathlib import Path

import pytest

from designkit.errors import SimulationError
from designkit.simulation import simulate_once
from designkit.simulation.outputs import trace_responses
from designkit.simulation.spec import SimulationSpec

STAND_INS = Path(__file__).with_name("stand_ins.py")
MANUAL = (Path(__file__).parents[2] / "docs/solvers.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"(?ms)^## (\S+)[^\n]*\n\n```toml\n(.*?)^```", MANUAL))


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    def prepare(solver, without=None):
        recipe = tomllib.loads(RECIPES[solver])["simulation"]
        recipe["command"] = [word for word in recipe["command"] if word != without]
        spec = SimulationSpec(**recipe)
        for program, *_ in spec.steps:
            call = f'"{sys.executable}" "{STAND_INS}" {program}'
            (tmp_path / f"{program}.bat").write_text(f"@{call} %*\n")
            (tmp_path / program).write_text(f'#!/bin/sh\nexec {call} "$@"\n')
            (tmp_path / program).chmod(0o755)
        for template in spec.templates.values():
            (tmp_path / template).write_text("thickness {{t:8}}\n")
        for folder in spec.files:
            (tmp_path / folder).mkdir()
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
        return lambda t: list(simulate_once(spec, tmp_path, {"t": t}, [*spec.responses]).values())

    return prepare


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("solver", "failure"),
    [
        ("Abaqus", "TOO MANY ATTEMPTS"),
        ("LS-DYNA", "E r r o r"),
        ("Nastran", "FATAL MESSAGE 9050"),
        ("Ansys", r"\*\*\* ERROR"),
        ("OpenFOAM", "did not finish"),
    ],
)
def test_a_recipe_reads_the_value_and_notices_a_failure(prepare, solver, failure):
    simulate = prepare(solver)
    assert simulate(2.0) == [3]
    with pytest.raises(SimulationError, match=failure):
        simulate(0.5)


@pytest.mark.parametrize(("solver", "word"), [("Abaqus", "interactive"), ("Nastran", "batch=no")])
def test_a_solver_that_goes_to_the_background_gives_the_same_value(prepare, solver, word):
    assert prepare(solver, without=word)(2.0) == [3]


def node_table(node_set, label, *values, summary=True):
    rows = [f"   {node}   0.000   0.000   {value:.4E} " for node, value in enumerate(values, 7)]
    foot = [f" MAXIMUM   0.000   0.000   {max(values):.4E}", " AT NODE  7  7  7"] if values else []
    return "\n".join(
        [
            f"   THE FOLLOWING TABLE IS PRINTED FOR NODES BELONGING TO NODE SET {node_set}\n  ",
            f"       NODE FOOT-   {label}1      {label}2      {label}3\n            NOTE\n  ",
            *(rows or ["          ALL VALUES IN THIS TABLE ARE ZERO"]),
            "",
            *(foot if summary else []),
            "  \n",
        ]
    )


SAG, FORCES = node_table("A_TIP", "U", 0.25, -0.75), node_table("A_ROOT", "RF", 640)
OVERRUN = {
    "zeros first": node_table("A_TIP", "U") + FORCES + SAG + FORCES,
    "no summary": node_table("A_TIP", "U", 0.25, -0.75, summary=False) + FORCES,
    "forces at the tip": SAG + node_table("A_TIP", "RF", 640),
}
LISTINGS = OVERRUN | {
    "forces first": node_table("A_TIP", "RF", 640) + SAG,
    "a wrapped name": node_table("\n   A_LONG-PART-NAME-1_TIP", "U", -0.75) + FORCES,
    "a footnote": SAG.replace("8   0.000", "8 TR  0.000"),
}


def deflection(folder, listing, **changes):
    recipe = tomllib.loads(RECIPES["Abaqus"])["simulation"]
    recipe["responses"]["deflection"] |= changes
    (folder / "job.dat").write_text(listing)
    return trace_responses(SimulationSpec(**recipe), folder, ["deflection"])["deflection"]


@pytest.mark.parametrize("listing", LISTINGS.values(), ids=LISTINGS)
def test_the_abaqus_recipe_takes_only_displacements(tmp_path, listing):
    reading = deflection(tmp_path, listing)
    assert (reading.value, reading.warning) == (0.75, "")


@pytest.mark.parametrize("listing", OVERRUN.values(), ids=OVERRUN)
def test_a_section_that_takes_in_another_table_gets_a_warning(tmp_path, listing):
    loose = {"section": r"NODE SET \S*TIP$", "section_end": "^ *MAXIMUM"}
    assert re.search("A_ROOT|RF3", deflection(tmp_path, listing, **loose).warning)
    assert not deflection(tmp_path, SAG + FORCES + SAG, **loose).warning

import numpy as np
import pandas as pd
import pytest

import designkit
from designkit import InputError, Study

T = np.linspace(1, 3, 12)
RUNS = pd.DataFrame(
    {"t": T, "s_10 [MPa]": 40 + 30 * T, "s_1 [MPa]": 200 - 50 * T, "s_2 [MPa]": 10 * T}
    | {"cap_1": 100.0, "cap_2": 20.0, "cap_10": 140.0, "other_1": 0, "other_2": 0}
)


def study_of(**keys):
    return Study(samples=RUNS, variables=["t"], **keys)


@pytest.mark.parametrize("limit", ["s_* <= 110", "s <= 110", "max(s_*) <= 110", "`S_*`<=110"])
def test_a_limit_holds_for_every_member(limit):
    study = study_of(subject_to=[limit], maximize="t")
    assert [each.text.replace(" ", "") for each in study.limits] == [
        f"s_{n}<=110" for n in (1, 2, 10)
    ]
    assert {each.group for each in study.limits} == {limit}
    assert study.unit("s_2") == "MPa"
    assert designkit.optimize(study, model="linear").design["t"] == pytest.approx(7 / 3, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("max(s_*)", 150),
        ("min(s)", 10),
        ("sum(s_* * 2)", 460),
        ("mean(s)", 230 / 3),
        ("average(s)", 230 / 3),
        ("sum(use)", 2.5),
    ],
)
def test_a_list_becomes_one_number(text, value):
    study = study_of(minimize=text, formulas={"use": "abs(s_*) / cap_*"})
    assert study.evaluate(study.samples.designs, study.samples.responses).objective[
        0
    ] == pytest.approx(value)


def test_a_product_is_still_a_product():
    study = Study(variables={"a_": (1, 2)}, minimize="a_*2 + a_* -1 + a_**2 + a_*(a_)")
    assert study.evaluate(np.array([[2.0]]), np.empty((1, 0))).objective == 10


def test_each_member_has_its_own_deviation():
    study = Study(
        samples=RUNS, variables={"t": {"scatter": 0.1}}, subject_to=["mean(s) + 3 * std(s) <= 99"]
    )
    assert study.limits[1].text == "mean(s_2) + 3 * std(s_2) <= 99"
    assert study.statistics["std(s_10)"].formula.bare_name == "s_10"


def test_a_simulation_shows_its_members_with_its_first_run():
    case = {"python": "m.py:f", "responses": ["s"]}
    study = Study(
        variables={"t": (1, 3)}, minimize="max(s)", subject_to=["s_* >= 1"], load_cases={"a": case}
    )
    assert study.responses == ("s",)
    assert study.with_members(["s", "x_1"]) is study
    listed = study.with_members(["s_1", "s_2", "mass"])
    assert listed.responses_of("a") == ("s_1", "s_2")
    assert listed.evaluate(np.array([[1.0]]), np.array([[3.0, 5.0]])).objective == 5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minimize": "s_*"}, r"as in max\(s_\*\)"),
        ({"subject_to": ["s_* <= other_*"]}, r"s_\* has 3 and other_\* has 2"),
        ({"subject_to": ["x_* <= 1"]}, "not a variable, formula or column"),
        ({"minimize": "max(t)"}, "takes a list"),
        ({"minimize": "a", "formulas": {"a": "max(b)", "b": "a * s"}}, "circle"),
    ],
)
def test_bad_lists(keys, message):
    with pytest.raises(InputError, match=message):
        study_of(**keys)


@pytest.mark.parametrize("command", ["fit", "optimize", "validate", "suggest", "sample", "init"])
def test_every_command_says_that_scatter_makes_a_list_of_mean(designkit_command, command):
    RUNS.to_csv("runs.csv", index=False)
    flags = ["--inputs", "t", "--minimize", "t", "--scatter", "t=1%"]
    flags += ["--model", "linear"] * (command in ("fit", "optimize", "validate"))
    ran = designkit_command(command, "runs.csv", *flags, "--subject-to", "mean(s) <= 110", "--json")
    assert sum("write average(s)" in each for each in ran.json["warnings"]) == 1


def test_average_is_over_the_members_with_scatter_too_and_may_be_a_name():
    def best(limit):
        variables = {"t": {"lower": 1, "upper": 3, "scatter": 0.01}}
        runs = RUNS.assign(average=T)
        study = Study(samples=runs, variables=variables, minimize="average", subject_to=[limit])
        optimum = designkit.optimize(study, model="linear")
        return optimum.design["t"], bool(study.warnings)

    assert best("average(s) <= 72") == (pytest.approx(2.4), False)  # (240 - 10 t) / 3
    assert best("mean(s) <= 115") == (pytest.approx(1.7), True)  # 200 - 50 t


def test_a_formula_among_the_responses_has_its_own_fitted():
    assert study_of(responses=["max(other_*) / s_1", "s_2 * t"]).responses == (
        "other_1",
        "other_2",
        "s_1",
        "s_2",
    )

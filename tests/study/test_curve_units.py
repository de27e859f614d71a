"""Units on their way from a curve's headings, through formulas, to a verdict."""

import numpy as np
import pandas as pd
import pytest
from scipy.constants import g, lbf

import designkit
from designkit import InputError, Study

STIFFNESS = np.linspace(1, 3, 6)
TRAVEL = np.linspace(0, 10, 11)
FORCES = {"kN": 1, "N": 1000, "lbf": 1000 / lbf, "MN": 1e-3}
LENGTHS = {"mm": 1, "m": 1e-3, "in": 1 / 25.4}


def write(name, **columns):
    """Each column is its values and its unit."""
    headed = {f"{key} [{unit}]" if unit else key: v for key, (v, unit) in columns.items()}
    pd.DataFrame(headed).to_csv(name, index=False)


def write_spring(name, k, length="mm", force="kN"):
    write(
        name, travel=(TRAVEL * LENGTHS[length], length), force=(k * TRAVEL * FORCES[force], force)
    )


@pytest.fixture
def springs(tmp_path, monkeypatch):
    """Springs of k kN/mm over 10 mm, and a test of one with k = 2."""
    monkeypatch.chdir(tmp_path)
    for row, k in enumerate(STIFFNESS, 1):
        write_spring(f"{row}.csv", k)
    write_spring("test.csv", 2)

    def springs(force=None, test=None, **keys):
        curves = {"force": {"file": "{{row}}.csv"} | (force or {})}
        curves["test"] = {"file": "test.csv", "fixed": True} | (test or {})
        return Study(samples=pd.DataFrame({"k": STIFFNESS}), variables=["k"], curves=curves, **keys)

    return springs


def values(study):
    runs = study.samples
    return study.evaluate(runs.designs, runs.responses).objectives[:, 0]


LIMITS = {
    "force <= 1.2 * test + 1e-6": STIFFNESS <= 2.4,
    "test - force <= 3": STIFFNESS >= 1.7,
    "force <= peak(test)": STIFFNESS <= 2,
    "integral(force) >= 0.8 * work": STIFFNESS >= 1.6,
    "peak(force) / peak(test) <= 1.2": STIFFNESS <= 2.4,
    "mismatch(force, test) <= 4": abs(STIFFNESS - 2) * 10 / 3**0.5 <= 4,
    "at(force, peak_at(test) / 2) >= 10": STIFFNESS >= 2,
    "crossing(force, peak(test) / 4) <= 3": STIFFNESS >= 5 / 3,
    "peak(slope(force)) <= peak(slope(test))": STIFFNESS <= 2,
    "peak(max(test, force)) <= 25": STIFFNESS <= 2.5,
}


@pytest.mark.parametrize("seed", range(8))
def test_restating_a_curve_in_other_units_changes_no_verdict(springs, seed):
    rng = np.random.default_rng(seed)
    for name, k in [*((f"{row}.csv", k) for row, k in enumerate(STIFFNESS, 1)), ("test.csv", 2)]:
        write_spring(name, k, rng.choice(list(LENGTHS)), rng.choice(list(FORCES)))
    study = springs(
        {"unit": "kN", "x_unit": "mm"}, subject_to=list(LIMITS), formulas={"work": "integral(test)"}
    )
    meets = study.evaluate(study.samples.designs, study.samples.responses).limits <= 0
    assert dict(zip(LIMITS, meets.T.tolist(), strict=True)) == {
        text: each.tolist() for text, each in LIMITS.items()
    }
    assert (study.warnings, study.samples.warnings) == ((), ())


def test_files_are_brought_to_the_unit_that_most_have(springs):
    write_spring("1.csv", 1, "m", "N")
    study = springs(minimize="integral(force)")
    np.testing.assert_allclose(values(study), 50 * STIFFNESS)
    assert study.unit("integral(force)") == "kN·mm"
    assert "is converted to the kN" in study.samples.warnings[1]
    np.testing.assert_allclose(
        values(springs({"scale": 2}, minimize="peak(force)")), 20 * STIFFNESS
    )


def test_a_unit_that_the_study_gives_a_formula_is_reached_once(springs):
    formulas = {"a": "integral(force)", "b": "integral(force) / 1000"}
    formulas["c"] = "max(integral(force) / 2000, integral(force) / 1000)"
    for name in ("a", "b", "c", "integral(force)"):
        study = springs(formulas=formulas, units={name: "kJ"}, minimize=name)
        np.testing.assert_allclose(values(study), 0.05 * STIFFNESS)
        assert (study.unit(name), study.warnings) == ("kJ", ())


@pytest.mark.parametrize(
    ("text", "keys", "factor", "is_doubted"),
    [
        ("peak(force - test / 1000)", {}, 1, True),
        ("peak(1000 * force - test) / 1000", {}, 1, True),
        ("peak(force - 0.5 * test / 1000)", {}, 0.5, True),
        ("peak(force) - peak(test) / 1000", {}, 1, True),
        ("peak(force - test)", {"scale": 1e-3}, 1, True),
        ("peak(force - test)", {"scale": 1e-3, "unit": "kN"}, 1, False),
        ("peak(force - test)", {"scale": 0.25}, 0.25, False),
        ("peak(force - 0.1 * test)", {}, 0.1, False),
    ],
)
def test_a_conversion_by_hand_is_not_made_twice(springs, text, keys, factor, is_doubted):
    write_spring("test.csv", 0.5, force="N")
    study = springs(test=keys, minimize=text)
    np.testing.assert_allclose(values(study), 10 * (STIFFNESS - 0.5 * factor))
    assert bool(study.warnings) == is_doubted


def test_a_factor_may_bring_in_a_dimension(springs):
    write("test.csv", travel=(TRAVEL, "mm"), stress=(TRAVEL / 2, "GPa"))
    study = springs(minimize="peak(force / area - test)", formulas={"area": 2})
    np.testing.assert_allclose(values(study), 5 * (STIFFNESS - 1), atol=1e-12)


def test_the_units_of_columns_count_beside_curves_and_nowhere_else(springs):
    table = pd.DataFrame({"k": STIFFNESS, "mass [g]": 500.0, "cap [N]": 2e4, "other [kN]": 3.0})
    keys = {"samples": table, "variables": ["k"], "curves": {"force": {"file": "{{row}}.csv"}}}
    keys |= {"formulas": {"sea": "integral(force) / mass"}, "units": {"sea": "kJ/kg"}}
    for text, expected in [
        ("sea", 0.1 * STIFFNESS),
        ("cap - peak(force)", 20 - 10 * STIFFNESS),
        ("k * (cap + other)", 20_003 * STIFFNESS),
    ]:
        study = Study(minimize=text, **keys)
        np.testing.assert_allclose(values(study), expected)
        assert not study.warnings


def test_unlike_numbers_may_be_weighed_in_a_sum(springs):
    study = springs(minimize="peak(force) + peak_at(force)")
    np.testing.assert_allclose(values(study), 10 * STIFFNESS + 10)
    assert "kN against mm" in study.warnings[0] or "mm against kN" in study.warnings[0]


@pytest.mark.parametrize(
    ("x_unit", "unit", "keys", "message"),
    [
        ("mm", "MPa", {"minimize": "mismatch(force, test)"}, "MPa against kN"),
        ("mm", "MPa", {"subject_to": ["peak(force) <= peak(test)"]}, "MPa against kN"),
        ("ms", "kN", {"subject_to": ["force <= test"]}, "over ms with one over mm"),
        ("mm", "N", {"minimize": "peak(force - 0.0009 * test)"}, "does not quite"),
        ("mm", "N", {"force": {"unit": "mm"}}, "is in kN, and its unit is mm"),
        ("ms", "g", {"minimize": "k * clip(test, 3, 'cumulativ')"}, 'Did you mean "cumulative"'),
        ("ms", "g", {"minimize": "k * hic(test, 15, 's')"}, "in ms, not in s"),
    ],
)
def test_units_that_do_not_fit_are_refused(springs, x_unit, unit, keys, message):
    write("test.csv", x=(TRAVEL, x_unit), y=(TRAVEL, unit))
    with pytest.raises(InputError, match=message):
        springs(**keys)


def test_temperatures(springs):
    for row, k in enumerate(STIFFNESS, 1):
        write(f"{row}.csv", time=(TRAVEL, "s"), heat=(20 + k * TRAVEL, "°C"))
    write("test.csv", time=(TRAVEL / 60, "min"), heat=(293.15 + TRAVEL, "K"))
    for text in ("final(force - test)", "final(force - (test - 273.15))"):
        np.testing.assert_allclose(values(springs(minimize=text)), 10 * STIFFNESS - 10, atol=1e-9)
    for text, unit, expected in [
        ("peak(force)", "K", 293.15 + 10 * STIFFNESS),
        ("peak(force) - 20", "K", 10 * STIFFNESS),
        ("mismatch(force, test)", "°F", 1.8 * 10 * (STIFFNESS - 1) / 3**0.5),
    ]:
        study = springs(minimize="q", formulas={"q": text}, units={"q": unit})
        np.testing.assert_allclose(values(study), expected, atol=1e-9)
    with pytest.raises(InputError, match="a temperature or a rise"):
        springs(minimize="peak(force + test)")


@pytest.mark.parametrize(
    ("unit", "size", "text"),
    [
        ("g", 1, "hic(resultant(ax, ay, az))"),
        ("m/s²", g, "hic(resultant(ax, ay, az), 36)"),
        ("mm/ms^2", g / 1000, "hic(sqrt(ax^2 + ay^2 + az^2))"),
        ("mm/s2", 1000 * g, "hic(hypot(cfc(ax, 1000), cfc(ay, 1000), cfc(az, 1000)))"),
        ("m/s2", g, "hic(resultant(ax, ay, az) / 9.80665)"),
        ("m/s2", g, "hic(sqrt((ax / 9.80665)^2 + (ay / 9.80665)^2 + (az / 9.80665)^2))"),
        ("m/s2", g, "hic(3.5 * ax)"),
        ("m/s2", g, "414.65 * (clip(3.5 * ax) / 9.80665) / 89.10"),
        ("m/s2", g, "414.65 * clip(resultant(ax, ay, az)) / 89.10"),
    ],
)
def test_criteria_are_in_g(tmp_path, unit, size, text):
    """A half sine of 100 g and 10 ms has an HIC of 414.65 and a 3 ms clip of 89.10 g."""
    time = np.linspace(-0.01, 0.03, 2001)
    pulse = size * 100 * np.sin(np.pi * np.clip(time / 0.01, 0, 1))
    axes = {name: (part / 7 * pulse, unit) for name, part in (("ax", 2), ("ay", -3), ("az", 6))}
    write(tmp_path / "head.csv", time=(time, "s"), **axes)
    file = {"file": str(tmp_path / "head.csv"), "x": "time", "fixed": True}
    curves = {name: file | {"y": name} for name in axes}
    found = designkit.optimize(
        Study(variables={"a": (1, 2)}, curves=curves, minimize=f"a * {text}")
    )
    assert found.objective.value == pytest.approx(414.65, 5e-4)
    assert ["is in g" in each for each in found.warnings] == ([True] if "clip" in text else [])


@pytest.mark.parametrize("swapped", [["1.csv"], ["4.csv"], ["test.csv"]])
@pytest.mark.parametrize("keys", [{}, {"x": 1, "y": 2}, {"y": 2}])
def test_columns_in_another_order_are_read_by_their_headings(springs, swapped, keys):
    for name in swapped:
        pd.read_csv(name).iloc[:, ::-1].to_csv(name, index=False)
    study = springs(keys, minimize="mismatch(force, test)")
    np.testing.assert_allclose(values(study), abs(STIFFNESS - 2) * 10 / 3**0.5)
    assert not study.samples.warnings


def test_a_column_by_number_follows_its_heading_and_needs_it(springs):
    for row in range(1, 7):
        table = pd.read_csv(f"{row}.csv").assign(energy=7.0)
        table.iloc[:, [0, 2, 1] if row == 2 else [0, 1, 2]].to_csv(f"{row}.csv", index=False)
    study = springs({"x": 1, "y": 2}, minimize="peak(force)")
    np.testing.assert_allclose(values(study), 10 * STIFFNESS)

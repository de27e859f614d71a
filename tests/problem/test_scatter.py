import numpy as np
import pytest
from scipy import stats

import designkit
from designkit import InputError, Study
from designkit.problem.scatter import Scatter

SCORES = np.array([-5.0, -1.0, 0.0, 2.0, 5.0])
LOAD = {"mean": 100, "std": 15}


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("normal", stats.norm(5, 2)),
        ("lognormal", stats.lognorm(0.4, scale=3)),
        ("uniform", stats.uniform(2, 3)),
        ("gumbel", stats.gumbel_r(90, 12)),
        ("weibull", stats.weibull_min(12, scale=8000)),
        ("weibull", stats.weibull_min(0.8, scale=2)),
    ],
)
def test_quantiles_are_scipys(name, reference):
    mean, scatter = reference.mean(), Scatter(name, reference.std())
    values = scatter.values(mean, SCORES)
    np.testing.assert_allclose(values, reference.ppf(stats.norm.cdf(SCORES)), rtol=1e-4)


def test_tolerances_and_cuts():
    def scatter(**keys):
        return (
            Study(variables={"t": {"lower": 1, "upper": 9, "scatter": keys}}).variables[0].scatter
        )

    assert scatter(tolerance=0.3).values(2, 3.0) == pytest.approx(2.3)
    assert scatter(distribution="uniform", tolerance="10%").values(2, 9.0) == pytest.approx(2.2)
    cut = scatter(distribution="truncated", std=0.1, tolerance=0.15)
    expected = stats.truncnorm(-1.5, 1.5, 2, 0.1).ppf(stats.norm.cdf(SCORES))
    np.testing.assert_allclose(cut.values(2, SCORES), expected)


def test_correlations_are_those_of_the_values():
    skewed = {"distribution": "lognormal", "mean": 1, "std": 0.8}
    study = Study(
        variables={"t": (1, 2)},
        conditions={"p": skewed, "q": skewed},
        correlations=[["p", "q", 0.5]],
    )
    # Two lognormals have a closed form (Liu and Der Kiureghian 1986).
    assert study.scatter.correlation[0, 1] == pytest.approx(np.log(1.32) / np.log(1.64), abs=1e-5)
    design, scores = study.encode({"t": 1.5}), np.random.default_rng(0).normal(size=(50_000, 2))
    built = study.scatter.built(design, scores)
    assert np.corrcoef(built[:, 1:].T)[0, 1] == pytest.approx(0.5, abs=0.02)


def test_a_condition_is_planned_but_not_chosen():
    variables = {"t": {"lower": 1, "upper": 2, "scatter": 0.1}}
    study = Study(variables=variables, conditions={"load": LOAD}, subject_to=["load <= 100 * t"])
    assert (study.space.lower[1], study.space.upper[1]) == (100, 100)
    np.testing.assert_allclose(
        [study.input_space.lower, study.input_space.upper], [[0.7, 55], [2.3, 145]]
    )
    assert sorted(designkit.sample(study, 9).points[:, 1]) == list(range(60, 141, 10))


def test_statistics_are_names_that_can_be_given_values():
    study = Study(
        variables={"t": (1, 2)},
        conditions={"load": LOAD},
        formulas={"mean": "2 * sag"},
        minimize="mean(mean) + 3 * std( sag )",
    )
    assert study.responses == ("sag",)
    runs = np.array([[1.0, 100]]), np.array([[5.0]])
    assert study.evaluate(*runs).objective == 10
    values = study.values(*runs, {"mean(mean)": np.array([11.0]), "std(sag)": np.array([1.0])})
    assert study.evaluate_values(values, 1).objective == 14


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"variables": {"t": {"lower": 1, "upper": 2, "scatter": -0.1}}},
            "t.scatter.*not negative",
        ),
        ({"variables": {"t": {"values": ["a"], "scatter": 1}}}, "labels cannot scatter"),
        ({"conditions": {"p": LOAD | {"std": "-3%"}}}, "not negative"),
        ({"conditions": {"p": {"mean": 1, "sigma": 2}}}, 'Did you mean "std"'),
        ({"conditions": {"p": {"std": 2}}}, "give its mean"),
        ({"conditions": {"p": {"mean": 0, "std": "5%"}}}, "mean of 0"),
        ({"conditions": {"p": LOAD | {"distribution": "gumble"}}}, 'Did you mean "gumbel"'),
        ({"conditions": {"p": {"distribution": "weibull", "mean": -1, "std": 1}}}, "above 0"),
        ({"conditions": {"t": LOAD}}, "both a variable and a condition"),
        ({"reliability": 99.9}, "Write it as 0.999"),
        ({"reliability": 0.999}, "nothing scatters"),
        ({"minimize": "std(t)"}, "nothing scatters"),
        ({"conditions": {"p": LOAD}, "minimize": "std(mean(p))"}, "does not scatter"),
        ({"conditions": {"p": LOAD}, "correlations": [["p", "t", 0.5]]}, "not an input that scat"),
        ({"conditions": {"p": LOAD}, "correlations": ["p", "t", 0.5]}, "write them as"),
        (
            {
                "conditions": dict.fromkeys("pqr", LOAD),
                "correlations": [["p", "q", 0.9], ["q", "r", 0.9]],
            },
            "not positive definite",
        ),
    ],
)
def test_bad_scatter(keys, message):
    with pytest.raises(InputError, match=message):
        Study(**{"variables": {"t": (1, 2)}} | keys)


@pytest.mark.parametrize(
    ("name", "reference", "cut"),
    [
        ("normal", stats.norm(5, 2), {"lower": 8}),
        ("truncated", stats.norm(5, 2), {"lower": -3, "upper": 1}),
        ("normal", stats.norm(5, 2), {"lower": 45}),
        ("normal", stats.norm(5, 2), {"upper": -35}),
        ("lognormal", stats.lognorm(0.4, scale=3), {"lower": 200}),
        ("lognormal", stats.lognorm(0.4, scale=3), {"lower": -1, "upper": 0.1}),
        ("uniform", stats.uniform(2, 3), {"lower": 4, "upper": 9}),
        ("gumbel", stats.gumbel_r(90, 12), {"lower": 700}),
        ("gumbel", stats.gumbel_r(90, 12), {"upper": 40}),
        ("weibull", stats.weibull_min(12, scale=8000), {"lower": 11000}),
        ("weibull", stats.weibull_min(0.8, scale=2), {"lower": 0.1, "upper": 1}),
    ],
)
def test_a_distribution_may_be_cut_beyond_its_mean(name, reference, cut):
    keys = {"distribution": name, "mean": reference.mean(), "std": reference.std()} | cut
    load = Study(variables={"t": (1, 2)}, conditions={"load": keys}).variables[1]
    ends = np.array([cut.get("lower", -np.inf), cut.get("upper", np.inf)])
    is_above = ends[0] > reference.mean()
    tail, quantile = (reference.sf, reference.isf) if is_above else (reference.cdf, reference.ppf)
    first, last = tail(ends)
    expected = quantile(first * stats.norm.sf(SCORES) + last * stats.norm.cdf(SCORES))
    values = load.scatter.values(load.fixed, SCORES)
    np.testing.assert_allclose(values, expected, rtol=1e-5)
    assert ends[0] <= load.lower < load.fixed < load.upper <= ends[1]


@pytest.mark.parametrize("score", [1.5, 50])
def test_a_condition_that_is_cut_beyond_its_mean_is_held_at_the_mean_of_the_rest(score):
    reference = stats.truncnorm(-np.inf, -score, 20, 4)
    study = Study(
        variables={"t": (-500, 500)},
        conditions={"cold": {"mean": 20, "std": 4, "upper": 20 - 4 * score}},
        maximize="t",
        subject_to=["t <= cold"],
        reliability=0.95,
    )
    design = designkit.optimize(study).design
    assert design["cold"] == pytest.approx(reference.mean())
    assert reference.cdf(design["t"]) == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize(
    "keys", [{"distribution": "uniform", "lower": 130}, {"distribution": "weibull", "upper": 0}]
)
def test_a_cut_that_leaves_nothing_is_refused(keys):
    with pytest.raises(InputError, match=r"conditions\.load: .* has no values between lower and"):
        Study(variables={"t": (1, 2)}, conditions={"load": LOAD | keys})

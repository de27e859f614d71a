"""What the search makes of its runs, where a local step alone would not do."""

import numpy as np
import pytest

from designkit.runs import Runs
from designkit.solver.bayesian import Search, SearchSettings
from designkit.solver.bayesian.models.maxima import MemberModel
from designkit.solver.bayesian.observations import Observations
from designkit.solver.evaluation import Evaluation
from designkit.solver.space import Space


def judge(designs, responses):
    return Evaluation(responses[:, :1], responses[:, 1:])


def box(size):
    return Space.continuous(np.full(size, -1.0), np.ones(size))


def observed(designs, objectives, limits):
    return Observations(box(1), Runs.of(np.c_[designs], np.c_[objectives, limits]), judge)


def test_near_misses_are_ranked_by_their_gain_for_their_violation():
    designs = [0, 0.01, 0.02, 0.03, 0.04, -0.8, 0.6, 0.9]
    runs = observed(designs, [10, 11, 11, 11, 11, 5, 9, 12], [-1] * 5 + [5, 0.01, 0.001])
    assert runs.near_misses.tolist() == [6, 5]


def chosen(function, designs, off=(), seed=0):
    """The step and the design that follow these runs of a function that gives f and then g."""
    search = Search(
        box(designs.shape[1]), judge, seed=seed, settings=SearchSettings(frozenset(off))
    )
    proposal = search.propose(Runs.of(designs, function(designs)))
    return proposal.steps[0], proposal.designs[0]


def two_wells(x):
    """The least is 1 at (-0.5, -0.5), and 0.5 at (0.6, 0.6) but for a limit of y <= 0.58."""
    near, far = (np.square(x - centre).sum(axis=1) for centre in (-0.5, 0.6))
    return np.c_[np.minimum(1 + near, 0.5 + far), x[:, 1] - 0.58]


def polished(*others):
    """Runs that have found the nearer well, and any others."""
    ring = np.random.default_rng(0).normal(size=(26, 2)) * np.geomspace(0.005, 0.2, 26)[:, None]
    return np.vstack([[-0.5, -0.5], ring - 0.5, *others])


def test_a_local_step_goes_to_the_optimum_of_the_models():
    designs = np.random.default_rng(1).uniform(-0.9, -0.1, (12, 2))
    step, design = chosen(two_wells, designs)
    assert step == "local" and design == pytest.approx([-0.5, -0.5], abs=0.03)


def test_a_repair_brings_a_much_better_run_inside_its_limit():
    designs = polished([0.6, 0.6], [0.5, 0.7], [0.7, 0.65])
    step, design = chosen(two_wells, designs)
    assert step == "repair" and (two_wells(design[None]) <= [0.7, 0]).all()
    assert chosen(two_wells, designs, off=["repair"])[0] != "repair"


def test_an_excursion_holds_a_variable_far_from_the_best_run():
    step, design = chosen(two_wells, polished(), off=["exploration"])
    assert step == "excursion" and np.abs(design + 0.5).max() >= 0.3 - 1e-6


def test_exploration_goes_where_the_models_cannot_rule_out_a_gain():
    def waves(x):
        return np.c_[2 + np.sin(9 * x), -np.ones(len(x))]

    designs = np.r_[-np.pi / 18 + np.array([0, -0.01, 0.01]), np.linspace(-1, 0, 9)][:, None]
    step, design = chosen(waves, designs)
    assert step == "exploration" and design[0] > 0.2


def test_with_every_other_step_off_the_widest_gap_is_filled():
    step, design = chosen(two_wells, polished(), off=["local", "exploration", "excursion"])
    assert step == "gap" and design.max() > 0.9


def test_no_run_is_spent_on_a_hair_of_gain():
    def plate(x):
        return np.c_[2 + x[:, :1], -x[:, :1] + 0.1 * np.sin(5 * x[:, :1])]

    designs = np.array([-0.9, 0.8, 0.3, -0.2, 0.1, 1e-5])[:, None]
    search = Search(box(1), judge, budget=len(designs) + 1)
    assert abs(search.propose(Runs.of(designs, plate(designs))).designs[0, 0]) > 0.01


def test_the_largest_of_unseen_members_is_predicted_better_than_by_a_plane():
    rng = np.random.default_rng(0)
    offsets, levels = rng.uniform(-0.3, 0.3, (260, 6)), rng.uniform(-0.3, 0, 6)
    offsets[0] = 0
    z = (levels - 2 * offsets).max(axis=1)
    mean, std = MemberModel(offsets[:60], z[:60], SearchSettings().members).mean_and_std(
        offsets[60:]
    )
    terms = np.c_[np.ones(260), offsets]
    plane = terms[60:] @ np.linalg.lstsq(terms[:60], z[:60])[0]
    assert np.abs(mean - z[60:]).mean() < 0.5 * np.abs(plane - z[60:]).mean()
    assert np.mean(np.abs(mean - z[60:]) < 2 * std) >= 0.9

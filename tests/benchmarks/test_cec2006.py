import numpy as np
import pytest

from designkit.benchmarks.cec2006 import PROBLEMS


@pytest.mark.parametrize("number", range(1, 25))
def test_agrees_with_pygmo_at_random_points_and_the_optimum(number):
    pygmo = pytest.importorskip("pygmo")
    reference = pygmo.cec2006(number)
    theirs, ours = pygmo.problem(reference), PROBLEMS[f"g{number:02}"]
    np.testing.assert_array_equal([ours.space.lower, ours.space.upper], theirs.get_bounds())
    drawn = ours.space.from_unit(np.random.default_rng(number).random((50, ours.space.size)))
    designs = np.vstack([reference.best_known(), drawn])
    f, g, h = ours.evaluate(designs)
    assert (g.shape[1], h.shape[1]) == (theirs.get_nic(), theirs.get_nec())
    expected = [theirs.fitness(design) for design in designs]
    np.testing.assert_allclose(np.column_stack([f, h, g]), expected, rtol=1e-10, atol=1e-7)
    assert ours.optimum == pytest.approx(expected[0][0], rel=1e-12)

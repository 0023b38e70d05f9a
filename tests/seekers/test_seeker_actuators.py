"""`applied`, `set_bounds` and `resolution`."""

import numpy as np
import pytest

from steadyseek import Seeker
from support.lagged import BEST, bowl, lagged, loop

SEEDS = pytest.mark.parametrize("seed", range(3))


def behind(actuator, seed):
    """A plant that gets `actuator(u, tick)`, and reports that."""
    plant = lagged(noise=1e-3, seed=seed)

    def step(u, tick):
        got = actuator(u, tick)
        return plant(got, tick), None, None, got

    return step


@SEEDS
def test_takes_over_from_an_operator_without_a_jump(seed):
    manual, seeker = np.array([-0.6, 0.4]), Seeker([0, 0], -1, 1, seed)
    asked = loop(seeker, behind(lambda u, t: manual if 500 <= t < 800 else u, seed), 1400)
    np.testing.assert_allclose(asked[499], BEST, atol=0.05)
    np.testing.assert_allclose(asked[800], manual, atol=0.041)
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.02)


@SEEDS
def test_learns_from_an_operators_moves(seed):
    """It never has control, but the operator's tries around a point show the way."""
    tries = [0.3, -0.1] + 0.1 * np.random.default_rng(seed).normal(size=(60, 2))
    seeker = Seeker([0, 0], -1, 1, seed)
    loop(seeker, behind(lambda u, t: tries[t // 10], seed), 600)
    assert bowl(seeker.estimate) < 0.3 * bowl(np.array([0.3, -0.1]))


@SEEDS
def test_does_not_wind_up_against_saturation(seed):
    seeker = Seeker([0, 0], -1, 1, seed)
    asked = loop(seeker, behind(lambda u, t: np.minimum(u, 0.2), seed), 1000)
    assert np.median(asked[300:, 0]) < 0.25
    np.testing.assert_allclose(np.minimum(asked[-300:], 0.2).mean(axis=0), [0.2, -0.25], atol=0.015)


@pytest.mark.parametrize(("most", "best"), [(1, -0.1), (-0.2, -0.2)], ids=["free", "limited"])
@SEEDS
def test_the_other_input_makes_up_for_one_that_is_stuck_for_a_while(most, best, seed):
    """With the first input at -0.7 the best second one is -0.1, and not the optimum's -0.3."""
    seeker, second = Seeker([0, -0.5], -1, 1, seed), lagged(lambda x: x[1], start=(0, -0.5))
    cost = lagged(noise=1e-3, start=(0, -0.5), seed=seed)

    def plant(u, tick):
        got = np.array([-0.7, u[1]]) if 300 <= tick < 900 else u
        return cost(got, tick), [second(got, tick) - most], None, got

    asked = loop(seeker, plant, 1500)
    assert asked[600:900, 1].mean() == pytest.approx(best, abs=0.02)
    assert asked[600:900, 1].max() < most + 0.01
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.03)


@SEEDS
def test_arrives_behind_a_rate_limit_of_the_plants_own(seed):
    got, seeker = np.zeros(2), Seeker([0, 0], -1, 1, seed)
    loop(seeker, behind(lambda u, t: np.add(got, (u - got).clip(-0.01, 0.01), out=got).copy(), seed), 1200)
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.03)


@pytest.mark.parametrize("fault", [9999, 3.4e38])
@pytest.mark.parametrize("bound", [1, np.inf])
def test_a_readback_that_stands_for_a_fault_does_not_throw_it(fault, bound):
    seeker, plant = Seeker([0, 0], -bound, bound), lagged(noise=1e-3)
    applied = loop(seeker, lambda u, t: (plant(u, t), None, None, [fault, 0] if t == 500 else u), 700)
    assert bowl(applied[500:]).max() < 0.1


def test_bounds_that_come_before_the_first_reading_count_as_the_constructors():
    late = Seeker([300, 0])
    late.set_bounds([299, -1], [301, 1])
    runs = [
        loop(seeker, lambda u, t: bowl(u - [300, 0]), 100)
        for seeker in (late, Seeker([300, 0], [299, -1], [301, 1]))
    ]
    np.testing.assert_array_equal(*runs)


def test_applied_needs_an_entry_for_each_input():
    with pytest.raises(ValueError, match="applied has 1 entries, but there are 2 inputs"):
        Seeker([0, 0]).step(1.0, applied=[0.0])


@SEEDS
def test_new_bounds_hold_at_once_and_keep_what_was_learned(seed):
    seeker, plant = Seeker([0, 0], -1, 1, seed), lagged(noise=1e-3, seed=seed)
    loop(seeker, plant, 500)
    seeker.set_bounds(-1, [0.2, 1])
    seeker = Seeker.from_json(seeker.to_json())
    assert loop(seeker, plant, 200)[:, 0].max() <= 0.2
    np.testing.assert_allclose(seeker.estimate, [0.2, -0.25], atol=0.02)
    seeker.set_bounds(-1, 1)
    loop(seeker, plant, 200)
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.02)


@pytest.mark.parametrize(("lower", "upper"), [(1, -1), ([0, 0, 0], 1), (np.nan, 1)])
def test_bad_bounds_are_refused_and_change_nothing(lower, upper):
    seeker = Seeker([0, 0], -1, 1)
    saved = seeker.to_json()
    with pytest.raises(ValueError, match="lower"):
        seeker.set_bounds(lower, upper)
    assert seeker.to_json() == saved


@pytest.mark.parametrize("rate", [None, 0.1])
@SEEDS
def test_inputs_move_in_whole_steps_from_the_start(rate, seed):
    seeker = Seeker([0.02, 0], -1, 1, seed, resolution=[0.1, 0], max_change=rate)
    applied = loop(seeker, lagged(noise=1e-3, seed=seed), 1000)
    steps = (applied[:, 0] - 0.02) / 0.1
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.03)


@pytest.mark.parametrize(
    "options",
    [{"resolution": -1}, {"resolution": 0.2, "probe": 0.05}, {"resolution": 0.2, "max_change": 0.1}],
)
def test_a_resolution_that_cannot_be_is_refused(options):
    with pytest.raises(ValueError, match="resolution"):
        Seeker([0, 0], **options)

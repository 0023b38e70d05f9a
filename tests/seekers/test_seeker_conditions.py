"""Measured weather and load, on a plant whose best input is known for every weather."""

import numpy as np
import pytest

from steadyseek import Seeker
from support.lagged import BEST, bowl, lagged, loop

SEEDS = pytest.mark.parametrize("seed", range(3))
DAY, TICKS = 600, 2400
AIR = 20 + 10 * np.sin(2 * np.pi * np.arange(TICKS) / DAY)


def shift(air):
    """How far the air moves the optimum."""
    return np.multiply.outer(air - 20, [0.025, -0.03])


def outdoors(told, seed):
    """The air also shifts and scales the cost. Returns the Seeker, and its mean gap after the first day."""
    felt, rng = lagged(lambda x: x), np.random.default_rng(seed)

    def plant(u, t):
        cost = AIR[t] / 20 * (2 + bowl(felt(u, t) - shift(AIR[t])))
        return cost + 0.01 * rng.normal(), None, told(t)

    seeker = Seeker([0, 0], -1, 1, seed)
    return seeker, bowl(loop(seeker, plant, TICKS) - shift(AIR))[DAY:].mean()


def test_conditions_at_least_halve_what_is_lost_after_the_first_day():
    told, blind = (
        [outdoors(tell, seed)[1] for seed in range(3)] for tell in (lambda t: [AIR[t]], lambda t: None)
    )
    assert np.mean(told) < 0.5 * np.mean(blind)


@SEEDS
def test_estimate_at_gives_the_schedule_and_changes_nothing(seed):
    seeker, _ = outdoors(lambda t: [AIR[t]], seed)
    saved = seeker.to_json()
    for air in (12, 20, 28):
        np.testing.assert_allclose(seeker.estimate_at([air]), BEST + shift(air), atol=0.08)
    np.testing.assert_allclose(seeker.estimate_at([np.nan]), seeker.estimate_at([AIR[-1]]), atol=0.08)
    assert np.abs(seeker.estimate_at([1e90])).max() <= 1
    assert seeker.to_json() == saved


@pytest.mark.parametrize(
    "told",
    [
        lambda t, rng: [AIR[t]],
        lambda t, rng: [rng.normal()],
        lambda t, rng: [1e5 / 3],
        lambda t, rng: [np.nan],
        lambda t, rng: None if t < 300 or t % 3 else [AIR[t], np.nan],
    ],
    ids=["useless", "noise", "constant", "missing", "late and patchy"],
)
@SEEDS
def test_a_condition_that_says_nothing_does_no_harm(told, seed):
    seeker, rng = Seeker([0, 0], -1, 1, seed), np.random.default_rng(seed)
    plant = lagged(noise=0.01, seed=seed)
    applied = loop(seeker, lambda u, t: (plant(u, t), None, told(t, rng)), 1500)
    assert bowl(applied[500:]).mean() < 0.01


@pytest.mark.parametrize("tick", [30, 900])
def test_one_wild_value_does_not_spoil_the_schedule(tick):
    seeker = Seeker([0], -1, 1)
    loop(
        seeker, lambda u, t: ((u[0] - (AIR[t] - 20) / 20) ** 2, None, [-9999 if t == tick else AIR[t]]), 1500
    )
    assert [seeker.estimate_at([air])[0] for air in (12, 28)] == pytest.approx([-0.4, 0.4], abs=0.05)


@SEEDS
def test_follows_a_limit_that_a_condition_moves(seed):
    cost, first, most = lagged(noise=0.003, seed=seed), lagged(lambda x: x[0]), 0.2 + 0.015 * (AIR - 20)
    seeker = Seeker([0, 0], -1, 1, seed)
    applied = loop(seeker, lambda u, t: (cost(u, t), [first(u, t) - most[t]], [AIR[t]]), TICKS)
    over = (applied[:, 0] - most)[DAY:]
    assert over.max() < 0.04
    assert over.mean() > -0.04
    assert seeker.estimate_at([28])[0] == pytest.approx(0.32, abs=0.04)


def test_bad_conditions_are_refused_and_change_nothing():
    seeker = Seeker([0, 0])
    with pytest.raises(ValueError, match="step has been given 0"):
        seeker.estimate_at([1.0])
    seeker.step(1.0, conditions=[1.0])
    saved = seeker.to_json()
    with pytest.raises(ValueError, match="Got 2 conditions, but earlier ticks had 1"):
        seeker.step(1.0, conditions=[1.0, 2.0])
    with pytest.raises(ValueError, match="conditions must be a list of numbers"):
        seeker.step(1.0, conditions=["warm"])
    assert seeker.to_json() == saved


@pytest.mark.parametrize("seed", [0, 4])
def test_a_moving_optimum_is_not_taken_for_a_slow_plant(seed):
    seeker, losses = Seeker([0], -2, 2, seed), []
    for load in np.sin(np.arange(1600) / 60):
        losses.append((seeker.u[0] - 0.5 * load) ** 2)
        seeker.step(losses[-1], conditions=[load])
    assert seeker.status.response < 5
    assert np.mean(losses[800:]) < 0.01  # standing still loses 0.125

"""What real plants do untold: nights, flat stretches, coarse actuators and slow meters."""

from collections import deque
from importlib.resources import files

import numpy as np
import pytest

import steadyseek
from steadyseek import Seeker
from support.lagged import BEST, bowl, lagged, loop

SEEDS = pytest.mark.parametrize("seed", range(8))
FEW_SEEDS = pytest.mark.parametrize("seed", range(3))
VOLTS = np.linspace(100, 400, 1201)


def power(volts, sun):
    return np.maximum(0, 9 * volts * (sun - np.exp(-380 / 18) * (np.exp(volts / 18) - 1)))


def array(sun, seed):
    rng = np.random.default_rng(seed)
    return lambda u, t: 2 * rng.normal() - power(u[0], sun[t])


@SEEDS
def test_earns_nearly_all_of_a_sunrise(seed):
    sun, seeker = np.clip((np.arange(900) - 150) / 300, 0, 1), Seeker([250], 100, 400, seed)
    applied = loop(seeker, array(sun, seed), 900)
    assert power(applied[:, 0], sun).sum() > 0.95 * power(VOLTS[:, None], sun).max(axis=0).sum()
    assert seeker.estimate[0] == pytest.approx(VOLTS[power(VOLTS, 1).argmax()], abs=3)


@FEW_SEEDS
def test_is_still_near_the_optimum_after_a_night(seed):
    sun, seeker = np.clip(2 * np.cos(np.arange(2000) * 2 * np.pi / 2000), 0, 1), Seeker([250], 100, 400, seed)
    loop(seeker, array(sun, seed), 1450)
    assert power(seeker.estimate[0], 1) > 0.85 * power(VOLTS, 1).max()


@pytest.mark.parametrize("start", [[0.3], [0.3, -0.7]])
def test_stays_where_it_is_on_a_cost_that_never_changes(start):
    seeker = Seeker(start, -1, 1)
    for _ in range(400):
        seeker.step(1.0)
        assert seeker.estimate == pytest.approx(start, abs=0.01)


@SEEDS
def test_looks_further_afield_from_a_flat_start(seed):
    seeker = Seeker([395], 100, 400, seed)
    loop(seeker, array(np.ones(900), seed), 900)
    assert seeker.estimate[0] == pytest.approx(VOLTS[power(VOLTS, 1).argmax()], abs=3)


@SEEDS
def test_comes_back_from_an_actuator_that_saturates(seed):
    opening, rng = lagged(lambda x: x[0], rate=-np.expm1(-1 / 3), start=[0.5]), np.random.default_rng(seed)

    def damper(u, tick):
        return (opening(np.minimum(u, 1), tick) - (1.3 if tick < 300 else 0.5)) ** 2 + 0.002 * rng.normal()

    seeker = Seeker([0.5], 0, 2, seed)
    loop(seeker, damper, 900)
    assert seeker.estimate[0] == pytest.approx(0.5, abs=0.05)


@SEEDS
def test_comes_back_when_one_of_two_inputs_saturates(seed):
    """The first input stops at 0.2. Its best value is 0.6 until tick 500, and -0.25 after."""
    felt, rng = lagged(lambda x: x, start=(-0.5, 0)), np.random.default_rng(seed)

    def plant(u, tick):
        moved = [0.1 if tick < 500 else -0.75, 0]
        return bowl(felt(np.minimum(u, [0.2, 1]), tick) - moved) + 0.003 * rng.normal()

    seeker = Seeker([-0.5, 0], -1, 1, seed)
    loop(seeker, plant, 1300)
    np.testing.assert_allclose(seeker.estimate, [-0.25, -0.3], atol=0.05)


@SEEDS
def test_bears_an_actuator_that_moves_in_steps(seed):
    def cost(x):
        return (x[0] - 0.5) ** 2 + 3 * (x[1] + 0.2) ** 2 + (x[0] - 0.5) * (x[1] + 0.2)

    seeker, plant = Seeker([-0.5, 0.5], -1, 1, seed), lagged(cost, rate=0.12, start=(-0.5, 0.5))
    loop(seeker, lambda u, t: plant(np.round(u / 0.05) * 0.05, t), 1500)
    assert cost(seeker.estimate) < 0.02


@FEW_SEEDS
def test_crosses_a_dead_zone(seed):
    def valve(u):
        return np.sign(u) * np.maximum(np.abs(u) - 0.15, 0)

    seeker, plant = Seeker([0, 0], -1, 1, seed), lagged(noise=1e-3, seed=seed)
    loop(seeker, lambda u, t: plant(valve(u), t), 1500)
    assert bowl(valve(seeker.estimate)) < 0.01


def test_loses_little_when_the_start_is_best(tmp_path):
    """Standing still earns 191, and the noise in the profit is about 15."""
    text = (files("steadyseek.diagrams") / "demo.toml").read_text()
    text = text.replace("start = 3.5", "start = 4.787").replace("start = 75", "start = 89.7")
    path, profits = tmp_path / "best.toml", []
    for seed in range(8):
        path.write_text(text.replace("seed = 0", f"seed = {seed}") + "[sensors]\nnoise = 0.002\n")
        profits.append(steadyseek.run(path, ticks=600).signals["cost"].mean())
    assert np.mean(profits) > 183
    assert min(profits) > 175


@FEW_SEEDS
def test_bears_a_lag_at_the_meter(seed):
    shown, rng, seeker = [1.0], np.random.default_rng(seed), Seeker([0, 0], -1, 1, seed)

    def plant(u, tick):
        shown[0] += 0.1 * (bowl(u) - shown[0])
        return shown[0] + 1e-3 * rng.normal()

    loop(seeker, plant, 1500)
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.03)


@pytest.mark.parametrize("between", ["repeats", "nan"])
@FEW_SEEDS
def test_bears_a_meter_that_reports_a_mean_every_five_ticks(between, seed):
    plant, recent, shown = lagged(noise=3e-3, seed=seed), deque(maxlen=5), [1.0]

    def meter(u, tick):
        recent.append(plant(u, tick))
        if tick % 5 == 4:
            shown[0] = np.mean(recent)
        return shown[0] if tick % 5 == 4 or between == "repeats" else np.nan

    seeker = Seeker([0, 0], -1, 1, seed)
    loop(seeker, meter, 2500)
    assert bowl(seeker.estimate) < 0.01


@pytest.mark.parametrize("noise", [0, 0.01])
@FEW_SEEDS
def test_keeps_an_output_limit_on_a_flat_cost(noise, seed):
    seeker, rng = Seeker([0.8, 0], -1, 1, seed), np.random.default_rng(seed)
    level = lagged(lambda x: x[0] + 0.5 * x[1] - 0.3, start=(0.8, 0))
    applied = loop(seeker, lambda u, t: (1 + noise * rng.normal(), [level(u, t)]), 1000)
    assert seeker.estimate @ [1, 0.5] <= 0.3
    assert (applied[200:] @ [1, 0.5] > 0.3).mean() < 0.2

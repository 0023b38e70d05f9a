"""The Seeker finds optima that are known in closed form, whatever the plant's dynamics and readings."""

from collections import deque

import numpy as np
import pytest

from steadyseek import Seeker
from support.lagged import BEST, bowl, lagged, loop

SEEDS = pytest.mark.parametrize("seed", range(3))


def run(plant, ticks, seed=0, **options):
    seeker = Seeker([0, 0], -1, 1, seed, **options)
    return seeker, loop(seeker, plant, ticks)


def final_gap(applied):
    return bowl(applied[-len(applied) // 10 :]).mean()


@SEEDS
def test_arrives_quickly_and_then_probes_less(seed):
    seeker, applied = run(lagged(), 600, seed)
    np.testing.assert_allclose(seeker.estimate, BEST, atol=2e-3)
    assert bowl(applied).sum() < 80
    assert final_gap(applied) < 1e-4
    assert seeker.status.phase == "holding the optimum"
    assert (seeker.status.probe < 0.005).all()


@pytest.mark.parametrize("noise", [0.001, 0.03, 0.3])
def test_measures_the_noise_and_sees_through_it(noise):
    seeker, applied = run(lagged(noise=noise), 5000)
    assert seeker.status.noise == pytest.approx(noise, rel=0.3)
    assert final_gap(applied) < 0.05


@SEEDS
def test_waits_out_dead_time(seed):
    plant, pipe = lagged(noise=1e-3), deque([np.zeros(2)] * 25)
    seeker, applied = run(lambda u, t: pipe.append(u) or plant(pipe.popleft(), t), 2500, seed)
    assert seeker.status.response == pytest.approx(27, abs=8)
    assert final_gap(applied) < 0.01


@SEEDS
def test_is_not_misled_by_an_inverse_response(seed):
    fast, slow = lagged(rate=0.4), lagged(rate=0.08)
    _, applied = run(lambda u, t: 2 * slow(u, t) - fast(u, t), 2000, seed)
    assert final_gap(applied) < 0.01
    assert bowl(applied).sum() < 600


@pytest.mark.parametrize("period", [5, 14])
def test_is_not_misled_by_a_plant_that_rings(period):
    angle, x, rng = 2 * np.pi / period, np.zeros((2, 2)), np.random.default_rng(0)
    a, b = 2 * np.exp(-0.1 * angle) * np.cos(angle), -np.exp(-0.2 * angle)

    def plant(u, tick):
        x[:] = a * x[0] + b * x[1] + (1 - a - b) * u, x[0].copy()
        return bowl(x[0]) + 1e-3 * rng.normal()

    _, applied = run(plant, 800)
    assert final_gap(applied) < 0.01


@SEEDS
def test_hears_an_effect_that_passes_down_a_row_of_units(seed):
    """The second unit answers after 5 ticks and the third after 10. Without the third, 0.2 would be best."""
    seeker, rng, past = Seeker([-0.5], -1, 1, seed), np.random.default_rng(seed), deque([-0.5] * 11, 11)

    def row(u, tick):
        past.appendleft(u[0])
        return past[0] ** 2 - 0.4 * past[5] - 0.6 * past[10] + 0.003 * rng.normal()

    loop(seeker, row, 1500)
    assert seeker.estimate[0] == pytest.approx(0.5, abs=0.03)
    assert 5 <= seeker.status.response <= 11


@SEEDS
def test_finds_a_slow_tail_that_moves_the_optimum(seed):
    def tilt(x):
        return 2 * x[0] + 2 * x[1]

    quick, slow = lagged(lambda x: bowl(x) + tilt(x), rate=0.6), lagged(tilt, rate=0.025)
    _, applied = run(lambda u, t: quick(u, t) - slow(u, t), 6000, seed)
    assert final_gap(applied) < 0.01


@SEEDS
def test_copes_with_a_start_far_from_rest(seed):
    _, applied = run(lagged(rate=0.1, start=(-4, 5)), 1500, seed)
    assert final_gap(applied) < 0.01


@SEEDS
def test_follows_an_optimum_that_jumps(seed):
    plant = lagged(noise=1e-3)
    seeker, applied = run(lambda u, t: plant(u + np.array([0.8, -0.5]) * (t >= 1500), t), 2000, seed)
    np.testing.assert_allclose(applied[1499], BEST, atol=0.05)
    np.testing.assert_allclose(seeker.estimate, [-0.3, 0.2], atol=0.03)


@SEEDS
def test_is_not_fooled_by_a_drifting_level(seed):
    plant = lagged(noise=2e-3)
    _, applied = run(lambda u, t: plant(u, t) + 3 * np.sin(t / 300 + seed), 2500, seed)
    assert bowl(applied[600:]).mean() < 0.03


@pytest.mark.parametrize(
    "spoil",
    [
        lambda y, rng: y + 1e3 * rng.normal() * (rng.random() < 0.03),
        lambda y, rng: 1e90 if rng.random() < 0.01 else y,
        lambda y, rng: round(y / 0.02) * 0.02,
        lambda y, rng: np.nan if rng.random() < 0.4 else y,
        lambda y, rng: [None, np.inf, -np.inf, y, y, y][rng.integers(6)],
    ],
    ids=["outliers", "absurd", "rounded", "missing", "not finite"],
)
@SEEDS
def test_bad_readings_do_not_throw_it(spoil, seed):
    plant, rng = lagged(noise=1e-3), np.random.default_rng(seed)
    _, applied = run(lambda u, t: spoil(plant(u, t), rng), 2000, seed)
    assert final_gap(applied) < 0.02
    assert bowl(applied).sum() < 300


@SEEDS
def test_comes_back_from_a_plateau_that_it_was_lured_onto(seed):
    """A culture yields more at once when it is diluted faster, but beyond 0.7 it washes out."""
    cells, rng = [0.8], np.random.default_rng(seed)

    def plant(u, tick):
        cells[0] = max(cells[0] * (1 + 0.4 * (1 - (u[0] / 0.7) ** 4 - cells[0])), 1e-3)
        return -u[0] * cells[0] + 1e-3 * rng.normal()

    seeker = Seeker([0.1], 0, 1.2, seed)
    loop(seeker, plant, 3000)
    assert seeker.estimate[0] == pytest.approx(0.7 / 5**0.25, abs=0.02)


def test_stands_still_while_readings_are_missing():
    seeker, _ = run(lagged(), 100)
    assert not np.ptp(loop(seeker, lambda u, t: np.nan, 500), axis=0).any()


def test_wakes_up_after_a_long_flat_spell():
    plant = lagged()
    _, applied = run(lambda u, t: plant(u, t) * (t > 3000), 9000)
    assert final_gap(applied) < 0.01


def test_a_condition_number_of_5000_does_not_stall_it():
    axes = np.linalg.qr(np.random.default_rng(1).normal(size=(5, 5)))[0]
    best, weights = np.array([0.5, -0.4, 0.3, 0.6, -0.2]), np.geomspace(1, 5000, 5)
    seeker = Seeker(np.zeros(5), -1, 1)
    loop(seeker, lagged(lambda x: ((x - best) @ axes) ** 2 @ weights, 0.7, start=np.zeros(5)), 1000)
    np.testing.assert_allclose(seeker.estimate, best, atol=0.01)


@pytest.mark.parametrize(("inputs", "ticks"), [(1, 300), (100, 1500)])
def test_any_number_of_inputs(inputs, ticks):
    best, weights = np.linspace(0.6, -0.6, inputs), np.linspace(1, 5, inputs)
    seeker = Seeker(np.zeros(inputs), -1, 1)
    loop(seeker, lambda u, t: (u - best) ** 2 @ weights, ticks)
    assert (seeker.estimate - best) ** 2 @ weights < 0.01 * best**2 @ weights


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0), (1e12, 0), (3, 1e4)])
def test_units_and_offsets_make_no_difference(gain, offset):
    size, zero = np.array([1e5, 1e-6]), np.array([3e6, -2e-5])
    _, expected = run(lagged(noise=0.01), 400)
    plant, seeker = lagged(noise=0.01), Seeker(zero, zero - size, zero + size)
    applied = loop(seeker, lambda u, t: gain * plant((u - zero) / size, t) + offset, 400)
    np.testing.assert_allclose((applied - zero) / size, expected, atol=1e-5)


@pytest.mark.parametrize("scale", [None, 100, 1e4])
def test_without_bounds_it_goes_as_far_as_it_must(scale):
    seeker = Seeker([10, 0], scale=scale)
    loop(seeker, lagged(lambda x: bowl(x / 1000), start=(10, 0)), 1500)
    np.testing.assert_allclose(seeker.estimate, 1000 * BEST, atol=5)

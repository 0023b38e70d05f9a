"""Bounds, the rate limit, output limits, pins and bad arguments."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from steadyseek import Seeker
from support.lagged import BEST, bowl, lagged, loop

SEEDS = pytest.mark.parametrize("seed", range(3))


@settings(max_examples=20, phases=[Phase.generate])  # shrinking a failure would take minutes
@given(st.lists(st.floats(), min_size=1, max_size=40), st.integers(0, 2), st.sampled_from([None, 1, 3]))
def test_no_readings_can_take_it_past_its_limits(readings, limits, hold):
    lower, upper, rate = np.array([-0.3, 1e6, 2]), np.array([0.1, 1e6 + 1, 2]), np.array([0.05, 0.1, 1])
    seeker = Seeker([0.1, 1e6 + 0.5, 2], lower, upper, max_change=rate, hold=hold)

    def plant(u, tick):
        cost, *constraints = np.roll(np.resize(readings, 2 * len(readings) + 1), tick // (1 + limits))[
            : 1 + limits
        ]
        return cost, constraints

    applied = loop(seeker, plant, 300)
    assert ((lower <= applied) & (applied <= upper)).all()
    assert (np.abs(np.diff(applied, axis=0)) <= rate).all()


@SEEDS
def test_finds_an_optimum_on_a_bound(seed):
    seeker = Seeker([0, 0], -1, [0.2, 1], seed)
    applied = loop(seeker, lagged(noise=1e-3), 1000)
    assert applied[:, 0].max() <= 0.2
    np.testing.assert_allclose(seeker.estimate, [0.2, -0.25], atol=0.02)


def test_equal_bounds_fix_an_input():
    seeker = Seeker([0.2, 0], [0.2, -1], [0.2, 1])
    assert (loop(seeker, lagged(), 400)[:, 0] == 0.2).all()
    assert seeker.estimate[1] == pytest.approx(-0.25, abs=0.01)
    assert (loop(Seeker([1, 2], [1, 2], [1, 2]), lagged(), 50) == [1, 2]).all()


@pytest.mark.parametrize("rate", [0.002, 0.05])
def test_arrives_under_a_rate_limit(rate):
    seeker = Seeker([0, 0], -1, 1, max_change=rate)
    applied = loop(seeker, lagged(noise=1e-3), 2000)
    assert np.abs(np.diff(applied, axis=0)).max() <= rate
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.03)


@SEEDS
def test_backs_off_from_a_cliff(seed):
    def cost(x):
        return bowl(x) + 5 * (x[..., 0] > 0.4)

    seeker = Seeker([0, 0], -1, 1, seed)
    applied = loop(seeker, lagged(cost, noise=1e-3), 2000)
    assert (applied[:, 0] > 0.4).mean() < 0.05
    assert cost(seeker.estimate) < 0.15


@SEEDS
def test_a_gap_in_the_readings_does_not_make_a_cliff_pass_for_weather(seed):
    seeker, fell = Seeker([0], 0, 1, seed), []

    def plant(u, tick):
        fell.extend([tick] * int(u[0] > 0.5))
        return np.nan if len(fell) > 6 and tick < fell[6] + 150 else (u[0] - 0.8) ** 2 + 3 * (u[0] > 0.5)

    assert (loop(seeker, plant, 900)[400:] > 0.5).mean() < 0.1


def on_a_disc(x):
    """The nearest point to (1, 1) in a disc of radius 0.5 is at 0.3536 on both axes."""
    return (x - 1) @ (x - 1), x @ x - 0.25, x[0] - 0.9


@pytest.mark.parametrize("noise", [0, 2e-3])
@pytest.mark.parametrize("start", [(-0.2, 0.1), (0.9, -0.8)], ids=["inside", "outside"])
@SEEDS
def test_seeks_the_optimum_within_output_limits(start, noise, seed):
    signals = [lagged(lambda x, i=i: on_a_disc(x)[i], noise=noise, start=start, seed=i) for i in range(3)]
    seeker = Seeker(start, -1, 1, seed)
    applied = loop(seeker, lambda u, t: (signals[0](u, t), [g(u, t) for g in signals[1:]]), 2000)
    np.testing.assert_allclose(seeker.estimate, 0.3536, atol=0.02)
    over = (applied**2).sum(axis=1) - 0.25
    assert over[np.argmax(over < 0) :].max() < 0.1
    assert over[-500:].max() < 0.01


def test_follows_a_limit_that_tightens_and_is_read_at_other_ticks():
    cost, first = lagged(), lagged(lambda x: x[0])

    def plant(u, tick):
        y, g = cost(u, tick), first(u, tick) - (0.4 if tick < 1500 else 0.2)
        return (y, [np.nan]) if tick % 2 else (np.nan, [g])

    seeker = Seeker([0, 0], -1, 1)
    applied = loop(seeker, plant, 2500)
    assert applied[1499, 0] == pytest.approx(0.4, abs=0.01)
    np.testing.assert_allclose(seeker.estimate, [0.2, -0.25], atol=0.01)


def test_a_limit_that_cannot_be_met_is_broken_as_little_as_possible():
    seeker, plant = Seeker([0, 0], -1, 1), lagged()
    loop(seeker, lambda u, t: (plant(u, t), [u[0] + 2]), 1000)
    assert seeker.estimate[0] == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("hold", [1, 7])
def test_a_pinned_hold(hold):
    seeker = Seeker([0, 0], -1, 1, hold=hold)
    applied = loop(seeker, lagged(rate=0.9, noise=1e-3), 700)
    changes = np.flatnonzero(np.diff(applied, axis=0).any(axis=1)) + 1
    assert not (changes % hold).any()
    assert changes.size > 0.9 * 700 / hold
    assert seeker.status.hold == hold
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.03)


def test_a_pinned_probe_noise_and_step():
    seeker, plant, estimates = (
        Seeker([0, 0], -1, 1, probe=[0.05, 0.02], noise=0.01, max_step=0.03),
        lagged(),
        [],
    )
    applied = loop(seeker, lambda u, t: estimates.append(seeker.estimate) or plant(u, t), 1500)
    offsets = np.abs(applied - estimates)[-500:] / [0.05, 0.02]
    assert np.median(offsets.max(axis=1)) == pytest.approx(1)
    assert np.abs(np.diff(estimates, axis=0)).max() <= 0.03 + 1e-12
    assert seeker.status.noise == 0.01
    np.testing.assert_allclose(seeker.status.probe, [0.05, 0.02])
    np.testing.assert_allclose(seeker.estimate, BEST, atol=0.02)


def test_callers_cannot_change_its_state():
    seeker = Seeker([0, 0], -1, 1)
    for array in (seeker.u, seeker.estimate, seeker.status.probe, seeker.step(1.0)):
        array[:] = 9
    assert max(*seeker.u, *seeker.estimate, *seeker.status.probe) < 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        seeker.status.hold = 3


@pytest.mark.parametrize(
    "options",
    [
        {"scale": 0},
        {"max_change": [1, -1]},
        {"hold": 2.5},
        {"probe": [1, 2, 3]},
        {"noise": -1},
        {"max_step": "far"},
        {"seed": -1},
    ],
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Seeker([0, 0], **options)


def test_a_bad_reading_is_refused_and_changes_nothing():
    seeker = Seeker([0, 0])
    seeker.step(1.0, [0.0])
    saved = seeker.to_json()
    with pytest.raises(ValueError, match="Got 2 constraints, but earlier ticks had 1"):
        seeker.step(1.0, [0.0, 0.0])
    with pytest.raises(ValueError, match="must be one number"):
        seeker.step("high", [0.0])
    assert seeker.to_json() == saved


def test_importing_it_loads_nothing_heavy():
    code = "import sys; from steadyseek import Seeker; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"bdsim", "fmpy", "matplotlib", "scipy.optimize", "scipy.linalg"} & set(loaded.split())


def test_stands_still_while_a_limit_has_no_reading():
    seeker, plant = Seeker([0, 0], -1, 1), lagged()
    applied = loop(seeker, lambda u, t: (plant(u, t), [u[0] - 0.4 if t < 20 else np.nan]), 300)
    assert not np.ptp(applied[40:], axis=0).any()


def test_a_pinned_noise_sizes_the_probes():
    def usual_probe(noise):
        seeker, plant, sizes = Seeker([0, 0], -1, 1, noise=noise), lagged(noise=0.03), []
        for _ in range(100):
            loop(seeker, plant, 10)
            sizes.append(seeker.status.probe)
        return np.median(sizes)

    assert usual_probe(1e-4) / 0.7 < usual_probe(None) < 0.7 * usual_probe(1)

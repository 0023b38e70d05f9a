"""What the Seeker says of itself, and what it leaves of the process."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from steadyseek import Seeker
from support.lagged import bowl, lagged, loop


def test_the_optimum_lies_within_twice_the_doubt_but_seldom_within_a_tenth():
    errors = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        best, mix = rng.uniform(-0.6, 0.6, 2), np.eye(2) + 0.3 * rng.normal(size=(2, 2))
        noise, rate = 10 ** rng.uniform(-3, -1.5), rng.uniform(0.15, 0.9)
        plant = lagged(lambda x, b=best, m=mix: ((m @ (x - b)) ** 2).sum(), rate, noise, seed=seed)
        loop(seeker := Seeker([0, 0], -1, 1, seed), plant, 1000)
        errors.append(np.abs((seeker.estimate - best) / seeker.status.doubt).max())
    assert np.mean(np.array(errors) < 2) >= 0.9
    assert np.median(errors) > 0.1


def test_it_arrives_and_says_so_no_longer_when_the_optimum_jumps():
    seeker, plant, arrived = Seeker([0, 0], -1, 1), lagged(noise=1e-3), []

    def jumping(u, tick):
        assert seeker.status.arrived == (seeker.status.phase == "holding the optimum")
        arrived.append(seeker.status.arrived)
        return plant(u + np.array([0.8, -0.5]) * (tick >= 600), tick)

    loop(seeker, jumping, 1200)
    assert not any(arrived[:20])
    assert arrived[599]
    assert not all(arrived[600:700])
    assert arrived[-1]


@pytest.mark.parametrize("noise", [0, 0.003, 0.03])
def test_it_arrives_near_the_optimum_and_stays_arrived_while_nothing_changes(noise):
    seeker, plant, arrived, gaps = Seeker([0, 0], -1, 1), lagged(noise=noise), [], []
    for _ in range(400):
        loop(seeker, plant, 10)
        arrived.append(seeker.status.arrived)
        gaps.append(bowl(seeker.estimate))
    assert np.array(gaps)[arrived].max() < 0.05
    assert all(arrived[50:])


def test_it_has_no_longer_arrived_when_the_bound_that_held_it_is_widened():
    seeker = Seeker([0, 0], -1, [0.2, 1])
    loop(seeker, lagged(noise=1e-3), 500)
    seeker.set_bounds(-2, [0.2, 2])
    assert seeker.status.arrived
    seeker.set_bounds(-2, 2)
    assert not seeker.status.arrived


def test_it_does_not_claim_to_have_arrived_where_the_input_has_no_effect():
    seeker, rng = Seeker([0, 0], -1, 1), np.random.default_rng(0)
    for noise in (0, 1):
        loop(seeker, lambda u, t, noise=noise: noise * rng.normal(), 1000)
        assert not seeker.status.arrived


def test_the_process_keeps_its_blas_threads():
    with threadpool_limits(2):
        before = threadpool_info()
        loop(Seeker([0, 0], -1, 1), lagged(), 50)
        assert threadpool_info() == before

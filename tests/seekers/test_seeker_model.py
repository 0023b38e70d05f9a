"""Parts of the Seeker against textbook formulas."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import multivariate_normal

from steadyseek.seekers.auto import kalman, prior, response
from steadyseek.seekers.auto.conditions import Conditions
from steadyseek.seekers.auto.model import Batch, Model


@pytest.mark.parametrize("times", [range(6), [1, 2, 4]])
def test_a_batch_equals_a_kalman_filter_that_goes_tick_by_tick(times):
    rng, times, size = np.random.default_rng(0), np.array(times), 5
    C, y, shocks = rng.normal(size=(6, size)), rng.normal(size=6), rng.random(3)
    C[:, :3], F, x, P = [1, 0, 1], np.diag([1, 1, kalman.LINGERING, 1, 1]), np.zeros(size), np.eye(size)
    F[0, 1] = 1
    for t in range(6):
        x, P = F @ x, F @ P @ F.T + np.diag([shocks[0], 0, shocks[2], 0, 0])
        P[:2, :2] += shocks[1]
        if t in times:
            gain = P @ C[t] / (C[t] @ P @ C[t] + 0.5)
            x, P = x + gain * (y[t] - C[t] @ x), P - np.outer(gain, C[t] @ P)

    state, covariance, noise = np.zeros((1, size)), np.eye(size)[None], np.full((1, times.size), 0.5)
    seen = kalman.Evidence(6, times, y[None, times], C[None, times].mT, noise, shocks[None], None, None, None)
    kalman.correct(state, covariance, np.zeros(1), seen)
    np.testing.assert_allclose(state[0], x, atol=1e-12)
    np.testing.assert_allclose(covariance[0], P, atol=1e-12)


@pytest.mark.parametrize(("readings", "level"), [([1e6] * 2, 0), ([1e6] * 8, 1e6), ([50] * 3, 50)])
def test_two_huge_readings_are_not_yet_believed_but_a_lasting_jump_is(readings, level):
    ticks, y, state, P = len(readings), np.array([readings], float), np.zeros((1, 3)), np.diag([1.0, 0, 0])
    rows, none = np.zeros((1, 3, ticks)), np.zeros((1, 3))
    seen = kalman.Evidence(ticks, np.arange(ticks), y, rows, y**0, none, 0 * y, np.zeros(1), none[0])
    kalman.correct(state, P[None], np.zeros(1), seen)
    assert state[0, kalman.LEVEL] == pytest.approx(level, rel=0.02, abs=1)


@pytest.mark.parametrize(("size", "factor"), [(0.1, prior.NARROWING), (30, 1)])
def test_narrowing_the_prior_equals_fitting_anew_and_is_kept_only_if_that_fits_better(size, factor):
    rng, wide = np.random.default_rng(0), np.array([2.0, 9, 9, 4])
    C = rng.normal(size=(12, 4))
    y = C @ [1, size, -size, size] + rng.normal(size=12)

    def fit(variances):
        P = np.linalg.inv(np.diag(1 / variances) + C.T @ C)
        return P @ C.T @ y, P, multivariate_normal(cov=(C * variances) @ C.T + np.eye(12)).logpdf(y)

    x, P, before = fit(wide)
    variances = wide[None, 1:].copy()
    gain = prior.narrow(x[None], P[None], variances, slice(1, 4), range(prior.TRIALS[0] + 1))
    expected = fit(wide / [1, factor, factor, factor])
    np.testing.assert_allclose(variances[0], wide[1:] / factor)
    np.testing.assert_allclose(x, expected[0], atol=1e-10)
    np.testing.assert_allclose(P, expected[1], atol=1e-10)
    assert gain[0] == pytest.approx(expected[2] - before)


@pytest.mark.parametrize("ring", [0, 0.7])
def test_a_response_equals_a_recursive_filter(ring):
    pole, unknowns = 0.75 * np.exp(1j * ring), np.array([[np.log(3.5), 2, 0, 1, ring, 0]])  # a lag of 3 ticks
    poles = np.poly([pole, pole.conjugate()] if ring else [0.75]).real
    step = lfilter([0, 0, poles.sum()], poles, np.ones(40))
    np.testing.assert_allclose(response.modes(unknowns, np.ones((1, 3)))[0, 0, :40], 1 - step, atol=1e-12)


def test_each_mode_can_have_a_delay_of_its_own():
    unknowns = np.array([[np.log(3.5), 4, 0, 1, 0, 0]] * 2)
    prompt, delayed = response.modes(unknowns, np.array([[0, 0, 0], [0, 1, 2]]))[:, :3, :40]
    for mode, ticks in enumerate([0, 4, 8]):
        np.testing.assert_allclose(delayed[mode], [*np.ones(ticks), *prompt[mode, : 40 - ticks]])


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("inputs", [2, 9])
def test_the_models_derivatives_equal_finite_differences(inputs, split):
    model, rng, conditions = Model(inputs, 1), np.random.default_rng(0), Conditions(1)
    history = rng.normal(size=(inputs, 504))
    now, moves = response.binned(np.vstack([history, model.squares(history)]))
    conditions.read(rng.normal(size=(1000, 1)))
    batch = Batch(now, moves, np.zeros(inputs), 0, 1, conditions.read(rng.normal(size=(4, 1))))
    states = np.tile(0.3 * rng.normal(size=model.size), (1 + model.size, 1))
    states[:, model.r], states[:, model.lags] = [1.2, 2.3, 0.3, 1, 0, 0.4], 0
    model.split = np.full(len(states), split)
    nudged = np.arange(model.size) != model.r.start + response.RING  # a response cannot begin to ring
    states[1:] += 1e-6 * np.diag(nudged)
    modes = response.modes(states[:, model.r], np.tile([0, 1, 2], (len(states), 1)))
    expected, rows, _, _ = model.expect(states, batch, modes)
    differences = (expected[1:] - expected[0]) / 1e-6
    np.testing.assert_allclose(rows[0] * nudged[:, None], differences, atol=1e-4)

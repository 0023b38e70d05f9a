"""One signal's estimator: an extended Kalman filter for each guess of the response.

A filter can refine a guess, but cannot leave a wrong one. So all guesses run side by side, and each is
weighted by how likely it found the readings.
"""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import change, kalman, prior, response
from steadyseek.seekers.auto.kalman import DRIFTS, GUST, LEVEL, diagonal
from steadyseek.seekers.auto.model import CROSS_TERMS, UNEVEN, Batch, Expectation, Model
from steadyseek.seekers.auto.variances import Variances

ROOM, FEWEST = 400_000, 8  # entries that the covariances may have together, and the filters that always run
FINEST = 1e-6  # of S: the least noise, so that the arithmetic holds
TRIFLING = 0.02  # of a range: a late effect that moves the optimum by less is not worth reporting
# A jump:
TILT, STEEPEST = 0.019, 18  # the share of its square that may be a new slope, but at most this times S^2
RESHAPING = 33  # the variance that this brings to the curvature, over its own
# The weights:
TAILS = 6.5  # the degrees of freedom of Student's t, so that a wild reading does not decide
SCORE_MEMORY = 2500  # ticks
DEFICIT = 55  # the most that the log of a weight falls behind, so that a filter can come back
# To quick probes, a bowl looks like a hill whose response starts the wrong way. Bowls are far more common,
UPSIDE_DOWN = 0.2  # so the log of such a filter's weight falls by this in a tick
RESCUE = 0.002, 0.56  # so far behind, it doubts in a tick this share of its gap to the rest, and closes some
REPENTANCE = 5  # times that share, it goes back to its own guess, in case it has refined that wrongly
ROUNDNESS = 0.14  # of S: a curvature is doubted by so much in all directions, however flat they seem


class Local(NamedTuple):
    """A signal's steady state around one input."""

    value: float
    value_doubt: float
    slope: Vector
    slope_covariance: np.ndarray
    curvature: np.ndarray
    curvature_covariance: np.ndarray  # of the model's entries of H
    effects: np.ndarray  # a row for each feature of the conditions: on the value, and then on the slope

    @classmethod
    def flat(cls, model: Model) -> "Local":
        eye, effects = np.eye(model.inputs), np.zeros((2 * model.conditions, 1 + model.inputs))
        return cls(0, 0, np.zeros(model.inputs), eye, 0 * eye, np.eye(model.i.size), effects)


class Estimator:
    def __init__(self, model: Model, zero: float, unit: float, probe: float) -> None:
        """Readings are counted from `zero`, in the `unit` by which a probe of size `probe` changed them."""
        count = min(max(ROOM // model.size**2, FEWEST), len(response.GUESSES))
        self.model, self.zero, self.unit = model, zero, unit
        self.age, self.calm = 0, 0.0  # ticks in all, and since a jump
        self.x, self.P = np.zeros((count, model.size)), np.zeros((count, model.size, model.size))
        self.x[:, model.r], diagonal(self.P)[:] = response.HOMES[:count], prior.variances(model, count, probe)
        self.prior = diagonal(self.P)[:, model.shape].copy()
        self.variances, (self.scores, self.shock) = Variances(model, count), np.zeros((2, count))
        np.empty(4_000_000)  # once glibc has freed so much at once, it stops unmapping each batch's arrays
        self.weights, self.bowl = np.full(count, 1 / count), np.eye(model.inputs)
        self.remaining, self.duration = np.zeros(response.AGES.size), 0.5  # the mean r, and the time to allow

    def extend(self, model: Model) -> None:
        """Makes room for the conditions of `model`. Their unknowns come last."""
        self.model, more = model, model.size - self.x.shape[1]
        self.x, self.P = np.pad(self.x, ((0, 0), (0, more))), np.pad(self.P, ((0, 0), (0, more), (0, more)))

    @property
    def noise(self) -> float:
        return self.unit * math.sqrt(self.weights @ self.variances.R)

    @property
    def response_time(self) -> float:
        """The `duration`, less the dead times of late effects that are not borne out or do not matter."""
        late, H = self.x[:, self.model.d] ** 2, self.x[:, self.model.H]
        least = 4 * diagonal(self.P)[:, self.model.d] + TRIFLING**2 * (H**2).mean(axis=1, keepdims=True)
        absent = (late < least).all(axis=1)
        return max(self.duration - float(self.weights @ (absent * self._later)), 0.5)

    @property
    def _later(self) -> Vector:
        """Each filter's dead time, if its main response has none."""
        return self.x[:, self.model.r.start + response.DELAY] * response.PROMPT[: len(self.x)]

    @property
    def drift(self) -> Vector:
        """The variances of the three shocks, in squared units."""
        return self.weights @ self.variances.shocks

    @property
    def sound(self) -> bool:
        """False once absurd readings have overwhelmed the arithmetic."""
        return math.isfinite(self.x.sum() + diagonal(self.P).sum() + self.noise)

    def learn(self, readings: Vector, batch: Batch, floor: float) -> None:
        """Takes in a batch. `floor` is the least variance of a reading, in the signal's own unit."""
        model, x, P, ticks = self.model, self.x, self.P, batch.ticks
        S2 = self._predict(batch)
        modes = response.modes(x[:, model.r], response.ALL["delays"][: len(x)])
        remaining = response.mixed(modes, x[:, model.r.start + response.TAIL, None])
        # All filters share one least noise, or the one that believes in the flattest plant would win.
        least = floor / self.unit / self.unit + FINEST**2 * float(self.weights @ S2)
        self.age += ticks
        jumped = self._correct(readings, model.expect(x, batch, modes), S2, batch.probe, least)
        self.scores += prior.narrow(x, P, self.prior, model.shape, range(self.age - ticks, self.age))
        x[:, model.r] = x[:, model.r].clip(response.LOWEST[: len(x)], response.HIGHEST[: len(x)])
        x[:, model.lags] = x[:, model.lags].clip(-response.REACH[0] * UNEVEN, response.REACH[0] * UNEVEN)
        self.weigh(ticks, S2)
        self.calm = (self.calm + ticks) * float(1 - self.weights @ jumped)
        self.remaining = self.weights @ remaining
        areas = np.minimum(np.abs(remaining), 1) @ response.WIDTHS[:-1]
        self.duration = float(0.5 + self.weights @ (areas + self._later))

    def _predict(self, batch: Batch) -> Vector:
        """Brings all but the drift to the batch's end. Returns S^2."""
        model, x, P, variances = self.model, self.x, self.P, self.variances
        change.shift(model, x, P, batch)
        noise = variances.R + variances.shocks[:, [LEVEL, GUST]].sum(axis=1)
        S2 = change.scale(model, x, P, noise)
        outset = change.Outset(variances.rates, S2, self.bowl, self.age, self.calm)
        change.blur(model, x, P, batch, outset, noise)
        if model.conditions:
            change.doubt_conditions(model, P, batch, outset, float(self.weights @ S2))
        return S2

    def _correct(
        self, readings: Vector, expected: Expectation, S2: Vector, probe: float, least: float
    ) -> np.ndarray:
        """Revises the states, the scores and the variances. Returns which filters have seen a jump."""
        model, x, P, variances = self.model, self.x, self.P, self.variances
        ticks, times = len(readings), np.flatnonzero(~np.isnan(readings))
        if times.size < ticks:
            expected = Expectation(*(part[..., times] for part in expected))
        reading, rows, unsettled, far = expected
        errors, spread = (readings[times] - self.zero) / self.unit - reading, np.zeros(model.size)
        spread[model.g], spread[model.H] = 1, RESHAPING * model.half
        crossed = CROSS_TERMS[0] / model.inputs * (not model.coupled) * S2[:, None] * far**2
        noise = variances.R[:, None] + crossed
        tilt = TILT / (far + probe**2)
        seen = kalman.Evidence(
            ticks, times, errors, rows, noise, variances.shocks, tilt, STEEPEST * S2, spread
        )

        start, drift = x.copy(), P[:, :DRIFTS, :DRIFTS].copy()
        before = variances.watch(x, P, start)
        errors, squares, jumped = kalman.correct(x, P, self.shock, seen)
        if times.size:
            z = errors / np.sqrt(squares)
            self.scores -= (np.log(squares) + (TAILS + 1) * np.log1p(z**2 / TAILS)).sum(axis=1) / 2
            quick = variances.drift_lessons(z, drift, unsettled, self.age)
            slow = variances.lessons(before, variances.watch(x, P, start))
            variances.revise_rates(np.hstack([quick, slow]), self.weights, ticks)
            variances.revise_noise(z, self.age, least)
        return jumped

    def weigh(self, ticks: int, S2: Vector) -> None:
        """Revises the weights, rescues the filters that are far behind, and takes the curvature's shape."""
        model, part, x = self.model, self.model.effect, self.x
        concave = x[:, model.H] @ (model.i == model.j) < 0
        self.scores -= UPSIDE_DOWN * ticks * (concave & (response.ALL["tail"][: len(x)] > 1))
        self.scores = np.maximum(self.scores - self.scores.max(), -DEFICIT)
        self.scores *= math.exp(-ticks / SCORE_MEMORY)
        weights = np.exp(self.scores - response.PENALTIES[: len(x)])
        self.weights = weights / weights.sum()
        gap = self.weights @ x[:, part] - x[:, part]
        share = np.minimum(RESCUE[0] * ticks * (self.scores / DEFICIT) ** 2, 1)[:, None]
        x[:, part] += RESCUE[1] * share * gap
        x[:, model.r] += np.minimum(REPENTANCE * share, 1) * (response.HOMES[: len(x)] - x[:, model.r])
        gap *= np.sqrt(share)
        self.P[:, part, part] += gap[:, :, None] * gap[:, None]
        bends, axes = np.linalg.eigh(model.curvature(self.weights @ x))
        bends = np.abs(bends) + ROUNDNESS * np.sqrt(self.weights @ S2)
        self.bowl = (axes * (bends / np.sqrt(bends @ bends / bends.size))) @ axes.T

    def around(self, offset: Vector, z: Vector) -> Local:
        """The steady state at `offset` from the anchor. The doubts count how far the filters disagree."""
        model, weights, x, gain = self.model, self.weights, self.x, self.unit
        if model.conditions:
            gains, x = model.gain(x, z[None])[0], x.copy()
            x[:, model.effect] *= gains / (weights @ gains)
            gain *= float(weights @ gains[:, 0])
        mean, rows = weights @ x, gain * model.steady(offset)
        rows[0, LEVEL] = self.unit
        apart = x - mean
        P = (weights @ self.P.reshape(len(x), -1)).reshape(model.size, -1) + (apart.T * weights) @ apart
        local, covariance, G = rows @ mean, rows @ P @ rows.T, gain * mean[model.G].reshape(-1, model.inputs)
        return Local(
            self.zero + float(local[0]),
            math.sqrt(abs(covariance[0, 0])),
            local[1:],
            covariance[1:, 1:],
            gain * model.curvature(mean),
            gain**2 * P[model.H, model.H],
            np.column_stack([self.unit * mean[model.b] + G @ offset, G]),
        )

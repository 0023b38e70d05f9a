"""One signal's estimator: an extended Kalman filter for each guess of the response.

A filter can refine a guess, but cannot leave a wrong one. So all guesses run side by side, and each is
weighted by how likely it found the readings.

Each filter also learns its variances, by one rule. A filter with the right variances corrects itself at
random. If it keeps correcting some part of its state the same way, or by more than it expected, that part
changes faster than it thought, and its variance grows. Otherwise it shrinks. The drift's variances are
also drawn towards those of the likely filters.
"""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import kalman, prior, response
from steadyseek.seekers.auto.kalman import DRIFTS, GUST, LEVEL, TREND, diagonal
from steadyseek.seekers.auto.model import CROSS_TERMS, UNEVEN, Batch, Model, Rates

ROOM, FEWEST = 400_000, 8  # entries that the covariances may have together, and the filters that always run
# Of each of the Rates: the first value, how fast it is learned, and the logs of its least and its most.
WALK = 0.2, 0.06, -14, 9
TRENDING = 4e-4, 0.14, -25, 9
GUSTING = 0.25, 0.047, -7, 7
WANDER = 5e-7, 0.56, -27, -6
DIMMING = 8e-8, 0.19, -24, -3
BEND = 2.1, 0.27, -3, 3.4
RETUNING = 1, 0.17, -12, 1.2
RENEWAL = 1, 0.24, -12, 2
STORM = 4  # a stormy guess starts with this times the walk, and its square times the trend
EAGERNESS = 3, 100  # what is at first added to the drift's pace, over that pace; halved after so many ticks
RETURNING = 4e-4  # of the way back to the first value, in a tick
AGREEING = 0.03  # of the way to the likely filters' drift, in a tick, so that they compete on their responses
BOLDEST = 1.4, 1.5  # the most standard deviations that a correction counts for, and the most that a log moves
FORGETTING = 0.36, 0.017, 0.082  # the least that is forgotten of the corrections: walk, trend, the others
SIZE = 1.8  # the weight of a correction's size against that of its direction
SUSPICION = 0.025  # the drift learns little from errors below this share of a move's squared pending effect
# The noise:
NOISE_MEMORY = 52, 0.52  # ticks, but no more than this share of the run
LOUDEST = 2.5  # standard deviations that one reading counts for, so that a wild one does little
PLUNGE = 1.2, 3.2  # it also falls by this power of errors that are too small by more than so many doubts
TIED = 0.33  # the other variances follow it by this power, since a plant that fits so well is a smooth one
TREND_SHARE = 1.9  # what the trend's variance adds to a reading's, whose sum is kept as its parts are learned
FINEST = 1e-6  # of S: the least noise, so that the arithmetic holds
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

FIRST_RATES, PACES, LEAST, MOST = np.array(
    [WALK, TRENDING, GUSTING, WANDER, DIMMING, BEND, RETUNING, RENEWAL]
).T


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
        self.zero, self.unit, self.age, self.calm = zero, unit, 0, 0.0  # `calm` is the ticks since a jump
        self.x, self.P = np.zeros((count, model.size)), np.zeros((count, model.size, model.size))
        self.x[:, model.r], diagonal(self.P)[:] = response.HOMES[:count], prior.variances(model, count, probe)
        self.prior = diagonal(self.P)[:, model.shape].copy()
        self.R, self.scores, self.shock = np.full(count, prior.NOISE), np.zeros(count), np.zeros(count)
        np.empty(1 << 20)  # once glibc has freed so much at once, it stops unmapping each batch's arrays
        self.log_rates = np.tile(np.log(FIRST_RATES), (count, 1))
        self.log_rates[:, :GUST] += math.log(STORM) * response.ALL["stormy"][:count, None] * [1, 2]
        self.memory = np.zeros((count, model.d.stop + 1))  # of the corrections; the last is the dimming's
        self.weights, self.bowl = np.full(count, 1 / count), np.eye(model.inputs)
        self.remaining, self.duration = np.zeros(response.AGES.size), 0.5  # the mean r, and the time to allow
        self.extend(model)

    def extend(self, model: Model) -> None:
        """Makes room for the conditions of `model`. Their unknowns come last."""
        self.model, more = model, model.size - self.x.shape[1]
        self.x, self.P = np.pad(self.x, ((0, 0), (0, more))), np.pad(self.P, ((0, 0), (0, more), (0, more)))
        unknowns = np.arange(self.memory.shape[1])
        parts = model.g, slice(model.d.stop, model.d.stop + 1), model.H, model.timing, model.d
        members = np.array([(part.start <= unknowns) & (unknowns < part.stop) for part in parts]).T
        self._groups = (members / np.sqrt(members.sum(axis=0)))[DRIFTS:]  # what bears on each of the Rates

    @property
    def noise(self) -> float:
        return self.unit * math.sqrt(self.weights @ self.R)

    @property
    def response_time(self) -> float:
        """The `duration`, less the dead times of late effects that the readings do not bear out."""
        x, d = self.x, self.model.d
        absent = (x[:, d] ** 2 < 4 * diagonal(self.P)[:, d]).all(axis=1)  # within two doubts of zero
        return max(self.duration - float(self.weights @ (absent * self._later)), 0.5)

    @property
    def _later(self) -> Vector:
        """Each filter's dead time, if its main response has none."""
        return self.x[:, self.model.r.start + response.DELAY] * response.PROMPT[: len(self.x)]

    @property
    def drift(self) -> Vector:
        """The variances of the three shocks, in squared units."""
        return (self.weights * self.R) @ np.exp(self.log_rates[:, :DRIFTS])

    @property
    def sound(self) -> bool:
        """False once absurd readings have overwhelmed the arithmetic."""
        return math.isfinite(self.x.sum() + diagonal(self.P).sum() + self.R.sum() + self.weights.sum())

    def learn(self, readings: Vector, batch: Batch, floor: float) -> None:
        """Takes in a batch. `floor` is the least variance of a reading, in the signal's own unit."""
        model, x, P, R, ticks = self.model, self.x, self.P, self.R[:, None], len(readings)
        model.shift(x, P, batch)
        rates = np.exp(self.log_rates)
        drift = R * rates[:, :DRIFTS]
        S2 = model.scale(x, P, self.R + drift[:, LEVEL] + drift[:, GUST])
        q, common = Rates(*rates.T), float(self.weights @ S2)
        model.blur(x, P, batch, q, S2, self.bowl, self.age)
        if model.conditions:
            model.doubt_conditions(P, batch, q, S2, common, self.bowl, self.age)
        modes = response.modes(x[:, model.r], response.ALL["delays"][: len(x)])
        times = np.flatnonzero(~np.isnan(readings))
        remaining = response.mixed(modes, x[:, model.r.start + response.TAIL, None])
        expected, rows, unsettled, far = model.expect(x, batch, modes)
        far, spread = far[:, times], np.zeros(model.size)
        spread[model.g], spread[model.H] = 1, RESHAPING * model.half
        noise = R + CROSS_TERMS[0] / model.inputs * (not model.coupled) * S2[:, None] * far**2
        errors = (readings[times] - self.zero) / self.unit - expected[:, times]
        tilt = TILT / (far + batch.probe**2)
        seen = kalman.Evidence(
            ticks, times, errors, rows[:, times], noise, drift, tilt, STEEPEST * S2, spread
        )

        start, forgetting = x.copy(), _drift_forgetting(P, drift)
        before, doubts = self._watched(start)
        errors, variances, jumped = kalman.correct(x, P, self.shock, seen)
        span, self.age = range(self.age, self.age + ticks), self.age + ticks
        if times.size:
            z, (after, left) = errors / np.sqrt(variances), self._watched(start)
            self.scores -= (np.log(variances) + (TAILS + 1) * np.log1p(z**2 / TAILS)).sum(axis=1) / 2
            shaken = self._drift_lessons(z, forgetting, unsettled[:, times], drift)
            lessons = np.hstack([shaken, self._lessons(after - before, doubts, left)])
            # All filters share one least noise, or the one that believes in the flattest plant would win.
            self._adapt(lessons, z, ticks, floor / self.unit / self.unit + FINEST**2 * common)
        self.scores += prior.narrow(x, P, self.prior, model.shape, span)
        x[:, model.r] = x[:, model.r].clip(response.LOWEST[: len(x)], response.HIGHEST[: len(x)])
        x[:, model.lags] = x[:, model.lags].clip(-response.REACH[0] * UNEVEN, response.REACH[0] * UNEVEN)
        self.weigh(ticks, S2)
        self.calm = (self.calm + ticks) * float(1 - self.weights @ jumped)
        self.remaining = self.weights @ remaining
        areas = np.minimum(np.abs(remaining), 1) @ response.WIDTHS[:-1]
        self.duration = float(0.5 + self.weights @ (areas + self._later))

    def _watched(self, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unknowns that a variance is learned for, and their variances. The last is the effect's size."""
        stop, part = self.model.d.stop, self.model.shape
        shape = start[:, None, part]
        size, doubt = shape @ self.x[:, part, None], shape @ self.P[:, part, part] @ shape.transpose(0, 2, 1)
        values, doubts = self.x[:, DRIFTS:stop], diagonal(self.P)[:, DRIFTS:stop]
        return np.concatenate([values, size[:, 0]], axis=1), np.concatenate([doubts, doubt[:, 0]], axis=1)

    def _lessons(self, corrections: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The rule, for what changes from batch to batch. A correction is due to have the variance that it
        takes away, and it is remembered for as long as the filter itself remembers."""
        due = np.maximum(before - after, 1e-9 * np.abs(before)) + np.finfo(float).tiny
        z, memory = (corrections / np.sqrt(due)).clip(-BOLDEST[0], BOLDEST[0]), self.memory[:, DRIFTS:]
        lost = (due / np.maximum(before, due)).clip(FORGETTING[2], 1) * (before > 0)
        lessons = z * memory * np.sqrt(lost * (2 - lost)) + SIZE * lost * (z**2 - 1)
        memory += z - lost * memory
        return lessons @ self._groups

    def _drift_lessons(
        self, z: np.ndarray, lost: np.ndarray, unsettled: np.ndarray, drift: np.ndarray
    ) -> np.ndarray:
        """The rule for the three shocks, from tick to tick. Errors that come with moves teach little."""
        z, kept = z.clip(-BOLDEST[0], BOLDEST[0]), 1 - lost
        memory = [self.memory[:, :DRIFTS]]
        for latest in z.T[:, :, None]:
            memory.append(memory[-1] * kept + latest)
        self.memory[:, :DRIFTS], still = memory.pop(), (self.R + drift.sum(axis=1))[:, None]
        trusted = z * still / (still + SUSPICION * unsettled)
        eagerness = 1 + EAGERNESS[0] / (1 + self.age / EAGERNESS[1])
        return eagerness * np.einsum("mt,tmk->mk", trusted, np.array(memory)) * np.sqrt(1 - kept**2)

    def _adapt(self, lessons: np.ndarray, z: np.ndarray, ticks: int, least: float) -> None:
        """Revises the Rates and the noise."""
        logs, reads, total = self.log_rates, z.shape[1], _total(self.log_rates)
        logs += (PACES * lessons).clip(-BOLDEST[1], BOLDEST[1])
        logs += ticks * RETURNING * (np.log(FIRST_RATES) - logs)
        logs[:, :DRIFTS] -= math.expm1(-ticks * AGREEING) * (self.weights @ logs - logs)[:, :DRIFTS]
        R = self.R * total / _total(logs.clip(LEAST, MOST, out=logs))
        loudness = np.minimum(z**2, LOUDEST**2).mean(axis=1)
        share = reads / (reads + min(NOISE_MEMORY[0], NOISE_MEMORY[1] * self.age))
        plunge = PLUNGE[0] * share * np.minimum(np.log(loudness + 1e-3) + PLUNGE[1] / math.sqrt(reads), 0)
        self.R = np.maximum(R * (1 + share * (loudness - 1)) * np.exp(plunge), least + 1e-100)
        logs[:, DRIFTS:] += TIED * np.log(self.R / R)[:, None]
        logs.clip(LEAST, MOST, out=logs)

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


def _total(log_rates: np.ndarray) -> Vector:
    """The variance that a tick adds to a reading, over the noise's."""
    return 1 + np.exp(log_rates[:, :DRIFTS]) @ [1, TREND_SHARE, 1]


def _drift_forgetting(P: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    """The share of its past that a filter forgets in a tick: of the level, the trend, and all of a gust."""
    level = (shocks[:, LEVEL] + 2 * P[:, LEVEL, TREND] + P[:, TREND, TREND]) / (
        P[:, LEVEL, LEVEL] + shocks[:, LEVEL]
    )
    trend = shocks[:, TREND] / (P[:, TREND, TREND] + shocks[:, TREND])
    return np.column_stack([level, trend, np.ones(len(P))]).clip([*FORGETTING[:2], 0], 1)

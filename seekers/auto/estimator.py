"""Kalman filters that learn the model of one signal, the cost or a limit, from every reading.

There is one filter for each candidate, and the readings come a batch at a time. In the textbook's letters,
with C for the readings' derivative by the state x, and e for what was read less what was expected:

    S = C P C' + R        x += P C' inv(S) e        P -= P C' inv(S) C P

Two things are added. The noise R is not known, so it follows the size of the errors, and P with it. And real
plants spring surprises: a wild reading, a jump of the level, a slope that is suddenly another. Each is a
shape in e. Where one stands out, the filter takes it for an event of just that size, and carries on.
"""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.candidates import TUNING, Candidates
from steadyseek.seekers.auto.drift import DRIFTS, GUST, LEVEL, LINGERING, TREND, covariances
from steadyseek.seekers.auto.model import Batch, Model, diagonal
from steadyseek.seekers.auto.response import reversed_at_first

FIRST_NOISE = 1e-3  # the candidates take between all and this share of the first changes' variance for noise
FIRST_SCALE = 0.5  # S, over the first changes per unit of probe, if the plant had no lag
FIRST_SLOPE, FIRST_CURVATURE = 0.5, 2.0  # prior variances, over S^2
FIRST_BOWL = 0.25, 0.5  # the mean over S, and the variance over S^2, of the curvature that all inputs share
FIRST_LEVEL, FIRST_TREND = 100, 1000  # prior variances: over the first changes', and in ticks of wandering
NOISE_MEMORY = 50  # readings that the noise is averaged over; at first, a third of all so far
QUIETER = 8.0  # errors that are too small by this log likelihood halve that memory: the noise has fallen
SHAKEN = 1.6  # errors this many times too large, in variance, are blamed on the state too, and P grows
UNSCALED = 24  # ticks for which P follows the errors down as well as up, since its first scale was a guess
JITTER = 4e-12  # added to the diagonal of S, in proportion, so that rounding leaves it positive
FINEST = 1e-7  # no noise is taken as less than this share of S, which keeps the arithmetic sound
WILDEST = 1e6  # standard deviations at which an error is cut, for the same reason
REBORN = 0.01, 0.05, 1.0  # a scout that starts afresh doubts the level, slope and curvature by this, in S^2
YOUNG = 100  # ticks for which the survey does not wait for a full window
UNBRED = 20  # ticks before which the scores say too little to breed by

SURPRISE = 20.0  # a shape is an event if it explains this much of the squared error: 4.5 standard deviations
RARITY = 16.0  # -2 log of an event's chance, which a candidate pays for each
EVENTS = 6  # in a batch, at most
SLOPE_FAVOUR = 1.4  # a new slope is taken more readily, since overlooking one costs most
SLOPE_GROWTH = 100.0  # but its variance is at most this times S^2, or any jump in a move would pass for one
SLOPE_SPREAD = 0.4, 12.0  # the variance that it brings to the other slopes and the curvature, over its own
ALARM = 3.0  # events are rare, so each counts as noise, and this many times more for each recent strike
SPIKE, STRIKES_LAST = 0.3, 40  # a wild reading is 0.3 strikes, another event is 1, and they fade in 40 ticks
BIG_JUMP = 0.004  # of S: a jump of this size halves what has been heard, since the plant may be another now
LOUDEST = 3.0  # the most log likelihood that one tick counts for in what has been heard
HEARD_FOR = 300  # ticks that it lasts, plus the age: a plant that has long been the same is checked less

DEAFENING = 40.0  # and the most that it adds up to, so that a silence is noticed

# The misfit M is the squared share of an unsettled move that a candidate's response gets wrong.
FIRST_MISFIT, MISFITS = 1e-3, (1e-5, 0.1)  # at first, and its least and most
MISFIT_MEMORY = 15  # readings that it is averaged over, if they show nothing else
SHARED_MISFIT = (
    0.03,
    0.01,
)  # all have up to this much more if the plant has transients; half, at this variance
LONG_HOLD = 6, 1.5  # ticks plus response times after which a wrong response matters little
HASTE = 0.1, 10.0  # how much the noise, and the misfit, count against a short hold
PATIENCE_MEMORY = 100  # ticks


class Local(NamedTuple):
    """The steady state around a point, as the candidates together see it."""

    value: float
    value_doubt: float
    slope: Vector
    slope_covariance: np.ndarray
    curvature: np.ndarray
    curvature_covariance: np.ndarray  # of the model's entries of H
    effects: np.ndarray  # of each feature of the conditions: on the value, and then on each slope


class Estimator:
    def __init__(self, model: Model, level: float, change: float, probe: float, rng: np.random.Generator):
        """Starts from a `level`, and the typical `change` between readings at this size of `probe`."""
        self.model, self.candidates = model, Candidates(model.size, rng)
        q, count = self.candidates.traits, self.candidates.scores.size
        self.R = change**2 * FIRST_NOISE ** rng.random(count) / (1 + q.walk + q.gust)
        S2 = (FIRST_SCALE * change / probe * (1 + self.candidates.durations))[:, None] ** 2
        self.x, self.P = np.zeros((count, model.size)), np.zeros((count, model.size, model.size))
        variances, bowl = diagonal(self.P), model.H.start + np.flatnonzero(model.i == model.j)
        self.x[:, LEVEL], self.x[:, bowl] = level, FIRST_BOWL[0] * np.sqrt(S2)
        variances[:, LEVEL], variances[:, TREND] = FIRST_LEVEL * change**2, FIRST_TREND * q.trend * self.R
        variances[:, model.g], variances[:, model.H] = FIRST_SLOPE * S2, FIRST_CURVATURE * S2
        variances[:, model.d] = q.transient[:, None] * S2 * model.transient_variances
        variances[:, model.r] = TUNING**2
        self.P[:, bowl[:, None], bowl] += FIRST_BOWL[1] * S2[:, :, None]
        self.strikes, self.M = np.zeros(count), np.full(count, FIRST_MISFIT)
        self.patience = 1.0  # 1 if long holds pay, and 0 if the level drifts too much for them
        self.floor = 0.0  # the variance of the noise that is known beforehand
        self.age = 0  # ticks
        self.leap, self.scale = 0.0, 0.0  # the jump of the level in the latest batch, and S
        self.calm = 0.0  # ticks since the last big jump
        self.heard = 0.0  # the recent log likelihood of the input's having an effect, against its having none

    @property
    def sound(self) -> bool:
        """False if absurd readings have overwhelmed the arithmetic."""
        return math.isfinite(
            self.x.sum() + self.candidates.weights.sum() + diagonal(self.P).sum() + self.R.sum()
        )

    @property
    def noise(self) -> float:
        return math.sqrt(self.candidates.weights @ self.R + self.floor)

    @property
    def duration(self) -> float:
        """The plant's response time, in ticks."""
        return float(self.candidates.weights @ self.candidates.durations)

    def extend(self, model: Model) -> None:
        """Carries on with a model that has conditions as well. Their unknowns come last."""
        more, self.model = (0, model.size - self.model.size), model
        self.x, self.P = np.pad(self.x, ((0, 0), more)), np.pad(self.P, ((0, 0), more, more))

    def learn(self, readings: Vector, batch: Batch, floor: float, rng: np.random.Generator) -> None:
        """Takes in a batch, in which NaN is a missing reading."""
        model, candidates, ticks = self.model, self.candidates, readings.size
        q, self.floor = candidates.traits, floor
        self.age, self.leap = self.age + ticks, 0.0
        self.strikes *= math.exp(-ticks / STRIKES_LAST)
        S2 = model.scale(self.x, self.R * (1 + q.walk + q.gust) + floor)
        model.blur(self.x, self.P, batch, q, S2, self.age)
        model.shift(self.x, self.P, batch)
        expected, effect, C, unsettled = model.expect(self.x, batch, candidates)
        common = candidates.weights @ unsettled
        shared = SHARED_MISFIT[0] * candidates.weights @ (q.transient / (q.transient + SHARED_MISFIT[1]))
        misfit = self.M[:, None] * unsettled + shared * common
        left_out = model.uncoupled(batch, S2)
        drift = np.tensordot(candidates.shocks * self.R[:, None], covariances(ticks), 1)
        read = np.flatnonzero(~np.isnan(readings))
        if read.size < ticks:
            expected, effect, C, misfit, left_out = (
                part[:, read] for part in (expected, effect, C, misfit, left_out)
            )
            kept = np.concatenate([read, ticks + np.arange(DRIFTS)])
            drift = drift[:, kept[:, None], kept]

        # The drift goes on during the batch: that is noise in the readings, and ends up in the state.
        noise = drift[:, :-DRIFTS, :-DRIFTS]
        diagonal(noise)[:] += self.R[:, None]
        CP = C @ self.P
        S = CP @ C.transpose(0, 2, 1) + noise
        diagonal(S)[:] += misfit + left_out + floor + JITTER * diagonal(S)
        for gust in (self.x[:, GUST], self.P[:, GUST], self.P[..., GUST], CP[..., GUST]):
            gust *= LINGERING**ticks
        CP[..., :DRIFTS] += drift[:, :-DRIFTS, -DRIFTS:]
        self.P[:, :DRIFTS, :DRIFTS] += drift[:, -DRIFTS:, -DRIFTS:]
        if not read.size:
            return

        widest = WILDEST * np.sqrt(np.abs(diagonal(S)))
        e = np.clip(readings[read] - expected, -widest, widest)[:, :, None]
        inverse, deviance = np.linalg.inv(S), np.linalg.slogdet(S)[1]
        alarm, jumps = self._explain_surprises(
            e, inverse, CP, C[..., model.g], S2, deviance, self.age == ticks
        )
        weighted = inverse @ e
        change = (weighted.transpose(0, 2, 1) @ CP)[:, 0]
        self.x += change
        self.P -= CP.transpose(0, 2, 1) @ (inverse @ CP)
        candidates.tune(self.x[:, model.r])
        self.x[:, model.r] = 0

        # Each factor is the squared errors over what they should be, averaged with 1 for the readings before.
        memory, squared = (
            min(NOISE_MEMORY, 2 + (self.age - ticks) / 3),
            np.abs((weighted * e).sum(axis=(1, 2))),
        )
        rho = (squared + alarm) / read.size
        quiet = (rho < 1) * read.size * (rho - 1 - np.log(rho + 1e-9))
        overall = (memory + squared + alarm) / (memory + read.size)
        student, memory = memory, memory / (1 + (quiet / QUIETER) ** 2)
        seen, due = (weighted * (noise @ weighted)).sum(axis=(1, 2)), (inverse * noise).sum(axis=(1, 2))
        of_noise = (memory + seen + alarm) / (memory + due)
        self.R = np.maximum(self.R * np.maximum(of_noise, overall * (overall > 1)), FINEST**2 * S2)
        seen, due = (weighted[..., 0] ** 2 * misfit).sum(axis=1), (diagonal(inverse) * misfit).sum(axis=1)
        self.M = np.clip(self.M * np.minimum((MISFIT_MEMORY + seen) / (MISFIT_MEMORY + due), 2), *MISFITS)
        self.P += self.P.transpose(0, 2, 1)
        if self.age > UNSCALED:
            overall = np.maximum(overall / SHAKEN, 1)
        self.P *= overall[:, None, None] / 2

        best = candidates.weights.argmax()
        told = effect[best, :] - (C[best, :, model.H] @ self.x[best, model.H]).mean()
        loud = float(told @ (weighted[best, :, 0] + inverse[best] @ told / 2))
        self._weigh_patience(unsettled.mean(axis=1), ticks)
        self.leap, self.scale = float(change[best, LEVEL]) if jumps[best] else 0.0, math.sqrt(S2[best])
        same = 1 / (1 + jumps[best] / (BIG_JUMP**2 * S2[best] + common.max()))
        heard = self.heard * math.exp(-ticks / (HEARD_FOR + self.age)) + min(loud, LOUDEST * ticks)
        self.heard, self.calm = same * min(max(heard, 0), DEAFENING), same * self.calm + ticks
        deviance += (student + read.size) * np.log1p(squared / student)  # Student's t: the noise is not known
        candidates.survey.read(readings, batch.inputs, self.age < YOUNG)
        behind = candidates.judge(-deviance / 2 * (self.age > ticks), ticks, self.age)
        if self.age > UNBRED and self.sound:
            self._breed(behind, ticks, rng)
        else:
            candidates.adopt(candidates.genes)

    def _weigh_patience(self, unsettled: Vector, ticks: int) -> None:
        """A short hold suffers from noise and from a wrong response, and a long one from drift."""
        q, weights = self.candidates.traits, self.candidates.weights
        hold = LONG_HOLD[0] + LONG_HOLD[1] * self.candidates.durations
        short = weights @ (HASTE[0] * self.R + HASTE[1] * self.M * unsettled)
        long = weights @ (self.R * (q.walk * hold + q.trend * hold**3 / 12))
        self.patience += (short / (short + long) - self.patience) * min(ticks / PATIENCE_MEMORY, 1)

    def _explain_surprises(
        self,
        e: np.ndarray,
        inverse: np.ndarray,
        CP: np.ndarray,
        x: np.ndarray,
        S2: Vector,
        deviance: Vector,
        first: bool,
    ) -> tuple[Vector, Vector]:
        """Adds the variance of events to inv(S), C P, P and the deviance, in place.

        Returns the squared error that the events count for, and the variance of the level's jumps.
        """
        model, (count, ticks, _) = self.model, e.shape
        each, (alarm, jumps) = np.arange(count), np.zeros((2, count))
        # A spike at each tick, a jump at each but the last, and a new slope.
        shapes = np.empty((count, 2 * ticks, ticks))
        shapes[:, :ticks], shapes[:, ticks : 2 * ticks] = np.eye(ticks), np.tri(ticks).T
        for _ in range(EVENTS):
            weighted = inverse @ e
            uphill = x.transpose(0, 2, 1) @ weighted
            uphill /= np.sqrt((uphill**2).sum(axis=1, keepdims=True)) + np.finfo(float).tiny
            shapes[:, -1] = (x @ uphill)[..., 0]
            whitened = shapes @ inverse
            precision = np.abs(np.einsum("csi,csi->cs", whitened, shapes)) + np.finfo(float).tiny
            explained = (shapes @ weighted)[..., 0] ** 2 / precision
            size = explained.copy()  # the event's variance, times the precision
            size[:, -1] = np.minimum(size[:, -1], SLOPE_GROWTH * S2 * precision[:, -1])
            explained[:, -1] *= SLOPE_FAVOUR * size[:, -1] / (1 + size[:, -1])
            event = explained[:, : ticks if first else None].argmax(axis=1)
            who = each[explained[each, event] > SURPRISE]
            if not who.size:
                break
            event = event[who]
            size, shape, column = size[who, event], shapes[who, event], whitened[who, event]
            variance, slope = size / precision[who, event], event == shapes.shape[1] - 1
            jump = (event >= ticks) & ~slope
            inverse[who] -= (variance / (1 + size))[:, None, None] * column[:, :, None] * column[:, None]
            change = np.zeros((who.size, model.size))  # what the event does to the state
            change[:, LEVEL], change[:, model.g] = jump, slope[:, None] * uphill[who, :, 0]
            scaled = (variance[:, None] * change)[:, None]
            CP[who] += shape[:, :, None] * scaled
            self.P[who] += change[:, :, None] * scaled
            spread, variances = (slope * variance)[:, None], diagonal(self.P)
            variances[who, model.g] += SLOPE_SPREAD[0] / model.inputs * spread
            variances[who, model.H] += SLOPE_SPREAD[1] * model.half * spread
            deviance[who] += np.log1p(size) + RARITY
            alarm[who] += np.minimum(size, ALARM ** (1 + self.strikes[who]))
            self.strikes[who] += np.where(event < ticks, SPIKE, 1)
            jumps[who] += (event >= ticks) * variance * (shape**2).max(axis=1)
        return alarm, jumps

    def _breed(self, behind: Vector, ticks: int, rng: np.random.Generator) -> None:
        """A copy with another response would have found another size of effect, so it doubts that size."""
        before, transient = self.candidates.responses[:, 0], self.candidates.traits.transient
        children, parents = self.candidates.breed(behind, ticks, self.age, rng)
        if children.size:
            x, P = self.x[parents], self.P[parents]
            unlike = ((self.candidates.responses[children, 0] - before[parents]) ** 2).sum(axis=1)
            opposed = reversed_at_first(before[parents], self.candidates.responses[children, 0])
            for X in (x, P, P.transpose(0, 2, 1)):
                X[opposed, self.model.shape] *= -1
            self.model.stretch(x, P, np.minimum(unlike, 2) / 4)
            S2, reborn = self.model.scale(x, self.R[parents]), children < self.candidates.scouts
            more = np.maximum(self.candidates.traits.transient[children] - transient[parents], 0)
            self.model.renew(P, more * S2)
            for part, share in zip((slice(1), self.model.g, self.model.H), REBORN, strict=True):
                diagonal(P)[:, part] += share * (reborn * S2)[:, None]
            diagonal(P)[reborn, self.model.r] += TUNING**2
            self.x[children], self.P[children] = x, P
            self.M[children] = self.M[parents]
            self.R[children], self.strikes[children] = self.R[parents], self.strikes[parents]

    def around(self, offset: Vector, z: Vector) -> Local:
        """The steady state at `offset` from the anchor. The doubts count how far the candidates disagree."""
        model, weights, x, size = self.model, self.candidates.weights, self.x, self.model.H.stop
        gain, effects = 1.0, np.zeros((0, 1 + model.inputs))
        if model.conditions:
            gains = model.gain(x, z[None])[0]
            gain, x = float(weights @ gains[:, 0]), x.copy()
            x[:, model.shape] *= gains / gain
            G = gain * (weights @ x[:, model.G]).reshape(-1, model.inputs)
            effects = np.column_stack([(weights @ x[:, model.b])[: len(G)] + G @ offset, G])
        mean = weights @ x
        apart = (x - mean)[:, :size]
        P = np.tensordot(weights, self.P[:, :size, :size], 1)
        A = np.zeros((1 + model.inputs, size))  # the value and the slope, from the state
        A[0, model.g], A[0, model.H] = offset, model.squares(offset)
        A[1:, model.g], A[1:, model.H] = np.eye(model.inputs), model.times(offset)
        A *= gain
        A[0, LEVEL] = 1
        local, covariance = A @ mean[:size], A @ (P + (apart.T * weights) @ apart) @ A.T
        return Local(
            float(local[0]),
            math.sqrt(abs(covariance[0, 0])),
            local[1:],
            covariance[1:, 1:],
            gain * model.curvature(mean),
            gain**2 * P[model.H, model.H],
            effects,
        )

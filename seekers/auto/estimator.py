"""Kalman filters that learn the model of one signal, the cost or a limit, from every reading.

There is one filter for each candidate, and the readings come a batch at a time. In the textbook's letters,
with C for the readings' derivative by the state x, and e for what was read less what was expected:

    S = C P C' + R        x += P C' inv(S) e        P -= P C' inv(S) C P

No variance in this is known, so each is learned: the noise R, the drift, how fast the plant changes, and the
misfit of the response. If one of them adds V to S, it has seen the squared error e' inv(S) V inv(S) e where
trace(inv(S) V) was due, and it grows or shrinks by that ratio.
"""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import drift, surprises
from steadyseek.seekers.auto.candidates import TUNING, Candidates
from steadyseek.seekers.auto.drift import DRIFTS, GUST, LEVEL, LINGERING, TREND
from steadyseek.seekers.auto.model import Batch, Model, diagonal
from steadyseek.seekers.auto.response import WIDTHS, reversed_at_first

FIRST_NOISE = 1e-3  # the candidates take between all and this share of the first changes' variance for noise
FIRST_SCALE = 0.5  # S, over the first changes per unit of probe, if the plant had no lag
FIRST_SLOPE, FIRST_CURVATURE = 0.5, 2.0  # prior variances, over S^2
FIRST_BOWL = 0.25, 0.5  # the mean over S, and the variance over S^2, of the curvature that all inputs share
STEEPNESS = 1.5  # a curvature may be up to S over the probe; this power makes steep plants the rarer ones
FIRST_LEVEL, FIRST_TREND = 100, 1000  # prior variances: over the first changes', and in ticks of wandering
NOISE_MEMORY = 50  # readings that the noise is averaged over; at first, a third of all so far
QUIETER = 8.0  # errors that are too small by this log likelihood halve that memory: the noise has fallen
SHAKEN = 1.6  # errors this many times too large, in variance, are blamed on the state too, and P grows
UNSCALED = 24  # ticks for which P follows the errors down as well as up, since its first scale was a guess
JITTER = 4e-12  # added to the diagonal of S, in proportion, so that rounding leaves it positive
FINEST = 1e-8  # no noise is taken as less than this share of S, which keeps the arithmetic sound
WILDEST = 1e6  # standard deviations at which an error is cut, for the same reason
REBORN = 0.01, 0.05, 1.0  # a scout that starts afresh doubts the level, slope and curvature by this, in S^2
HOPE = 0.1  # the first scout then also tries this share of the noise, which may have been a wrong state
SUMMIT = 1.0, 0.1  # a candidate pays up to 1 a tick for a maximum within 10% of a range of the estimate
REFUND = 10.0  # the most that a copy gains at once for doing without transients that were not needed
TRUST = 0.3  # the survey knows no slow transients, so where there are some it counts as little as this
UNBRED = 20  # ticks before which the scores say too little to breed by

BIG_JUMP = 0.004  # of S: a jump of this size halves what has been heard, since the plant may be another now
LOUDEST = 3.0  # the most log likelihood that one tick counts for in what has been heard
HEARD_FOR = 150, 0.5  # ticks, and the share of the age, that it lasts: a steady plant is checked less
DEAFENING = 40.0  # and the most that it adds up to, so that a silence is noticed

# The misfit M is the squared share of an unsettled move that a candidate's response gets wrong.
FIRST_MISFIT, MISFITS = 1e-3, (1e-5, 0.1)  # at first, and its least and most
MISFIT_MEMORY = 15  # readings that it is averaged over, if they show nothing else
SHARED_MISFIT = 0.03  # all candidates have up to this much more if the plant has transients,
TRANSIENT = 0.01  # and half of it at this variance of their slopes, over S^2
LASTING = 0.3  # the share of that which lingers like a gust. A misfit is no white noise, and all of M does
SURE = 2.0  # standard deviations that a transient's slope must exceed to count
DRIFT_MEMORY = 1.0  # readings that a drift's variance is averaged over
CHANGE_MEMORY = 10  # readings that the pace of the plant's change is averaged over
LONG_HOLD = 6, 1.5  # ticks plus response times after which a wrong response matters little
HASTE = 0.1, 10.0, 1e-5  # how much the noise, the misfit and an unseen slow effect count against a short hold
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


class Forecast(NamedTuple):
    """What the filters expect of a batch's readings. All but the first have a row for each candidate."""

    read: np.ndarray  # the ticks that have a reading
    e: np.ndarray
    effect: np.ndarray  # the input's part in each reading
    C: np.ndarray
    CP: np.ndarray
    parts: np.ndarray  # of S: from the noise and the drift, from the misfit, and from the state
    known: np.ndarray  # the rest of its diagonal
    unsettled: np.ndarray  # the squared effect of the moves that have not settled, at every tick
    S2: Vector


class Estimator:
    def __init__(self, model: Model, level: float, change: float, probe: float, rng: np.random.Generator):
        """Starts from a `level`, and the typical `change` between readings at this size of `probe`."""
        self.model, self.candidates = model, Candidates(model.size, rng)
        q, count = self.candidates.traits, self.candidates.scores.size
        clear = rng.random(count)  # 0 if the first changes were noise, and 1 if they were the probes' doing
        self.R = change**2 * FIRST_NOISE**clear / (1 + q.walk + q.gust)
        S2 = (FIRST_SCALE * change / probe * (1 + self.candidates.durations))[:, None] ** 2
        steep = probe ** -((clear * rng.random(count))[:, None] ** STEEPNESS)
        self.candidates.scores -= np.log(steep[:, 0])
        self.x, self.P = np.zeros((count, model.size)), np.zeros((count, model.size, model.size))
        variances, bowl = diagonal(self.P), model.H.start + np.flatnonzero(model.i == model.j)
        self.x[:, LEVEL], self.x[:, bowl] = level, FIRST_BOWL[0] * np.sqrt(S2) * steep
        variances[:, LEVEL], variances[:, TREND] = FIRST_LEVEL * change**2, FIRST_TREND * q.trend * self.R
        variances[:, model.g] = FIRST_SLOPE * S2
        variances[:, model.H] = FIRST_CURVATURE * S2 * steep**2 * model.share
        variances[:, model.d] = q.transient[:, None] * S2 * model.transient_variances
        variances[:, model.r], self.P[:, model.lags, model.lags] = TUNING**2, model.unevenness
        self.P[:, bowl[:, None], bowl] += FIRST_BOWL[1] * (S2 * steep**2)[:, :, None]
        self.strikes, self.M = np.zeros(count), np.full(count, FIRST_MISFIT)
        self.patience = 1.0  # 1 if long holds pay, and 0 if the level drifts too much for them
        self.transient = np.zeros(count)  # the variance of the transients' slopes over S^2, as seen so far
        self.has_transients = 0.0  # from 0 to 1
        self.misled = 0.0  # the share of the errors that is down to the transients
        self.floor = 0.0  # the variance of the noise that is known beforehand
        self.age = 0  # ticks
        self.loud = 0.0  # what a tick of the latest batch added to `heard`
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
        return math.exp(self.candidates.weights @ np.log(self.candidates.durations))

    @property
    def response(self) -> float:
        """The same without the allowance for dead time: the area under |r|, if that is less."""
        area = self.candidates.weights @ np.abs(self.candidates.responses[:, 0]) @ WIDTHS[:-1]
        return min(self.duration, 0.5 + float(area))

    def extend(self, model: Model) -> None:
        """Carries on with a model that has conditions as well. Their unknowns come last."""
        more, self.model = (0, model.size - self.model.size), model
        self.x, self.P = np.pad(self.x, ((0, 0), more)), np.pad(self.P, ((0, 0), more, more))

    def learn(self, readings: Vector, batch: Batch, floor: float, rng: np.random.Generator) -> None:
        """Takes in a batch, in which NaN is a missing reading."""
        self.floor, self.age, self.loud = floor, self.age + readings.size, 0.0
        self.strikes *= math.exp(-readings.size / surprises.STRIKES_LAST)
        self.candidates.survey.read(readings, batch.inputs, self.age, self.heard > DEAFENING / 2)
        forecast = self._predict(readings, batch)
        if forecast.read.size:
            self._compete(self._correct(forecast, readings.size, batch.probe), readings.size, rng)
        self.P = self.P + self.P.transpose(0, 2, 1)
        self.P /= 2

    def _predict(self, readings: Vector, batch: Batch) -> Forecast:
        """Moves the state to the end of the batch."""
        model, candidates, ticks = self.model, self.candidates, readings.size
        q, weights = candidates.traits, candidates.weights
        S2 = model.scale(self.x, self.R * (1 + q.walk + q.gust) + self.floor)
        model.blur(self.x, self.P, batch, q, S2, self.age, 1 - self.patience)
        model.shift(self.x, self.P, batch)
        expected, effect, C, unsettled = model.expect(self.x, batch, candidates)

        # Under weather the transients' slopes take up some of the drift, so they count only in the calm.
        seen = np.maximum(self.x[:, model.d] ** 2 - SURE**2 * diagonal(self.P)[:, model.d], 0).sum(axis=1)
        self.transient = q.transient + seen / model.inputs / S2 * self.patience**2
        self.has_transients = float(weights @ (self.transient / (self.transient + TRANSIENT)))
        own, shared = self.M[:, None] * unsettled, SHARED_MISFIT * self.has_transients * weights @ unsettled
        gusts = drift.effects(ticks)[GUST]
        misfit = (gusts * (own + LASTING * shared)[:, None]) @ gusts.T
        kinds = drift.covariances(ticks).reshape(DRIFTS, -1)
        noise = (candidates.shocks * self.R[:, None] @ kinds).reshape(misfit.shape)
        diagonal(misfit)[:, :ticks] += own + shared
        diagonal(noise)[:, :ticks] += self.R[:, None]
        e, known = readings - expected, model.uncoupled(batch, S2) + self.floor
        read = np.flatnonzero(~np.isnan(readings))
        if read.size < ticks:
            e, effect, C, known = (part[:, read] for part in (e, effect, C, known))
            kept = np.concatenate([read, ticks + np.arange(DRIFTS)])
            noise, misfit = noise[:, kept[:, None], kept], misfit[:, kept[:, None], kept]

        # The drift goes on during the batch: that is noise in the readings, and ends up in the state.
        CP, shocks = C @ self.P, noise + misfit
        parts = np.stack(
            [noise[:, :-DRIFTS, :-DRIFTS], misfit[:, :-DRIFTS, :-DRIFTS], CP @ C.transpose(0, 2, 1)], axis=1
        )
        for gust in (self.x[:, GUST], self.P[:, GUST], self.P[..., GUST], CP[..., GUST]):
            gust *= LINGERING**ticks
        CP[..., :DRIFTS] += shocks[:, :-DRIFTS, -DRIFTS:]
        self.P[:, :DRIFTS, :DRIFTS] += shocks[:, -DRIFTS:, -DRIFTS:]
        return Forecast(read, e, effect, C, CP, parts, known, unsettled, S2)

    def _correct(self, forecast: Forecast, ticks: int, probe: float) -> Vector:
        """Corrects the state by the errors, and returns each candidate's log likelihood."""
        read, e, effect, C, CP, parts, known, unsettled, S2 = forecast
        model, weights, S = self.model, self.candidates.weights, parts.sum(axis=1)
        diagonal(S)[:] += known + JITTER * diagonal(S)
        widest = WILDEST * np.sqrt(np.abs(diagonal(S)))
        e = np.clip(e, -widest, widest)[:, :, None]
        inverse, deviance = np.linalg.inv(S), np.linalg.slogdet(S)[1]
        changed = {"inverse": inverse, "CP": CP, "P": self.P, "deviance": deviance, "strikes": self.strikes}
        alarm, jumps = surprises.explain(model, e, C[..., model.g], S2, self.age == ticks, **changed)
        weighted = inverse @ e
        change = (weighted.transpose(0, 2, 1) @ CP)[:, 0]
        self.x += change
        self.P -= CP.transpose(0, 2, 1) @ (inverse @ CP)
        self.candidates.tune(self.x[:, model.r])
        self.x[:, model.r] = 0
        self.x[:, model.lags] /= np.abs(self.x[:, model.lags]).max(axis=1, keepdims=True, initial=1)

        memory = min(NOISE_MEMORY, 2 + (self.age - ticks) / 3)
        squared = np.abs((weighted * e).sum(axis=(1, 2)))
        self._learn_variances(forecast, weighted, inverse, squared + alarm, alarm, memory)
        self._weigh_patience(unsettled.mean(axis=1), S2 * probe**2, ticks)

        best = weights.argmax()
        told = effect[best, :] - (C[best, :, model.H] @ self.x[best, model.H]).mean()
        self.loud = min(float(told @ (weighted[best, :, 0] + inverse[best] @ told / 2)) / ticks, LOUDEST)
        same = 1 / (1 + jumps[best] / (BIG_JUMP**2 * S2[best] + (weights @ unsettled).max()))
        self.candidates.unsettle(1 - same)
        heard = self.heard * math.exp(-ticks / (HEARD_FOR[0] + HEARD_FOR[1] * self.age)) + self.loud * ticks
        self.heard, self.calm = same * min(max(heard, 0), DEAFENING), same * self.calm + ticks
        return (
            -(deviance + (memory + read.size) * np.log1p(squared / memory)) / 2
        )  # Student's t: R is not known

    def _learn_variances(
        self,
        forecast: Forecast,
        weighted: np.ndarray,
        inverse: np.ndarray,
        squared: Vector,
        alarm: Vector,
        memory: float,
    ) -> None:
        """Each factor is what was seen over what was due, averaged with 1 for the readings before."""
        read, count = forecast.read, len(inverse)
        pair = np.stack([weighted * weighted.transpose(0, 2, 1), inverse]).reshape(2, count, -1)
        sums = np.abs(forecast.parts.reshape(count, 3, -1) @ pair.transpose(1, 2, 0))
        noise, misfit, state = sums.transpose(1, 2, 0)  # each is a pair: seen and due
        kinds = drift.covariances(forecast.unsettled.shape[1])[:, read[:, None], read].reshape(DRIFTS, -1)
        drifts = DRIFT_MEMORY + np.abs(pair @ kinds.T) * self.candidates.shocks * self.R[:, None]
        changes = (CHANGE_MEMORY + state[0] + alarm) / (CHANGE_MEMORY + state[1])
        self.candidates.rescale(drifts[0] / drifts[1], changes)
        misfits = np.minimum((MISFIT_MEMORY + misfit[0]) / (MISFIT_MEMORY + misfit[1]), 2)
        self.M = (self.M * misfits).clip(*MISFITS)

        rho, overall = squared / read.size, (memory + squared) / (memory + read.size)
        recent = memory / (1 + ((rho < 1) * read.size * (rho - 1 - np.log(rho + 1e-9)) / QUIETER) ** 2)
        factor = np.maximum((recent + noise[0] + alarm) / (recent + noise[1]), overall * (overall > 1))
        self.R = np.maximum(self.R * factor, FINEST**2 * forecast.S2)
        growth = np.maximum(overall / SHAKEN, 1) if self.age > UNSCALED else overall
        self.P[growth != 1] *= growth[growth != 1, None, None]

    def _weigh_patience(self, unsettled: Vector, effect: Vector, ticks: int) -> None:
        """A short hold suffers from noise and from a wrong response, and a long one from drift."""
        q, weights, share = self.candidates.traits, self.candidates.weights, min(ticks / PATIENCE_MEMORY, 1)
        hold = LONG_HOLD[0] + LONG_HOLD[1] * self.candidates.durations
        short = weights @ (HASTE[0] * self.R + HASTE[1] * self.M * unsettled + HASTE[2] * effect)
        long = weights @ (self.R * (q.walk * hold + q.trend * hold**3 / 12))
        self.patience += (short / (short + long) - self.patience) * share
        misfit = weights @ ((self.M + SHARED_MISFIT * self.has_transients) * unsettled)
        self.misled += (self.has_transients * misfit / (misfit + self.noise**2 + long) - self.misled) * share

    def _compete(self, likelihoods: Vector, ticks: int, rng: np.random.Generator) -> None:
        candidates, trust = self.candidates, max((1 - self.has_transients) ** 2, TRUST)
        likelihoods = likelihoods - SUMMIT[0] * ticks * self.heard / DEAFENING * self._summit() ** 2
        behind = candidates.judge(likelihoods * (self.age > ticks), ticks, self.age, trust, self.patience)
        if self.age > UNBRED and self.sound:
            self._breed(behind, ticks, rng)
        else:
            candidates.adopt(candidates.genes)

    def _summit(self) -> Vector:
        """Up to 1 for a candidate that has the estimate on a maximum, as one with the wrong sign has."""
        model, H = self.model, self.x[:, self.model.H]
        size = np.sqrt(2 * model.inputs * H**2 @ model.half) + np.finfo(float).tiny
        slope = np.linalg.norm(self.x[:, model.g], axis=1)
        return np.maximum(-H @ (model.i == model.j), 0) / (size + slope / SUMMIT[1])

    def _breed(self, behind: Vector, ticks: int, rng: np.random.Generator) -> None:
        """A copy's state must fit its new traits. With another response, it doubts the size of the effect."""
        if behind.size > self.candidates.scouts + self.candidates.bred:
            kept = self.candidates.thin(behind, self.age)
            behind, self.x, self.P, self.R = behind[kept], self.x[kept], self.P[kept], self.R[kept]
            self.M, self.strikes, self.transient = self.M[kept], self.strikes[kept], self.transient[kept]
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
            old, new = transient[parents] * S2, self.candidates.traits.transient[children] * S2
            self.model.renew(P, np.maximum(new - old, 0))
            for k in np.flatnonzero(new < 0.99 * old):
                gained = self.model.narrow(x[k], P[k], old[k], new[k])
                self.candidates.scores[children[k]] += min(gained, REFUND)
            doubts = np.zeros(self.model.size)
            doubts[LEVEL], doubts[self.model.g], doubts[self.model.H] = REBORN
            doubts[self.model.H] *= self.model.share
            diagonal(P)[reborn] += S2[reborn, None] * doubts
            diagonal(P)[reborn, self.model.r] += TUNING**2
            self.x[children], self.P[children] = x, P
            self.M[children], self.strikes[children] = self.M[parents], self.strikes[parents]
            self.R[children] = self.R[parents] * HOPE ** (children == 0)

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
        P = (weights @ self.P.reshape(len(x), -1)).reshape(model.size, -1)[:size, :size]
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

"""What a reading is made of, and how those parts change.

Let x be the input that the plant feels, less a point called the anchor, and f the conditions' features. Then

    reading = level + gust + b.f + gain ((g + G f).x + x'Hx / 2 + d.transients) + noise.

The transients are the input with no lag and with two later responses, so d describes a cost that
comes now and pays later. The steady state has the slope g + sum(d) and the curvature H. The gain is about
1 + a.z, but never negative: at night the input has no effect. All of these are the state of a Kalman
filter, with the response (r) and each input's own lag. Arrays hold all filters, one a row.

S is a typical curvature, and so about the signal's change across an input's range. Doubts go by S, so that
the signal's unit makes no difference.
"""

from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import response
from steadyseek.seekers.auto.conditions import Weather
from steadyseek.seekers.auto.kalman import DRIFTS, LEVEL, diagonal

COUPLED = 8  # inputs up to which the curvature has cross terms and each input a lag of its own
CROSS_TERMS = 0.22, 0.12  # beyond, they are noise of this times S^2 x^4 / p, and tilt the slope on a move
UNEVEN = 0.33  # the standard deviation of the log of an input's own lag
STEEPNESS = 4  # S^2 is the squared curvature, plus this times the squared slope,
QUIET = 400  # plus this times the variance of noise and drift, since a flatter plant cannot be told from them
CREDIT = 0.54  # a square counts half if it is this many of its variances, or noise would keep S large
# The rates at which the curvature, the transients and the response are doubted anew:
YOUTH = 16  # ticks in which half of a first supply of doubt is given, since S is not known before
FIRST_BEND = 7.8  # that supply for the curvature, in ranges of travel
RENEWAL = 1.7e-4, 0.84, 0.36  # of the transients: in a tick, in a range of travel, and the first supply
RETUNING = 4.9e-4, 0.15  # of the response: in a tick, and in a range of travel
CONVEX = 0.8, 0.74  # as the curvature is doubted it is drawn this fast to a bowl of this times S
FADING = 0.57  # and the transients this fast to zero
DUSK, DARKEST = 0.21, 0.03  # the gain bends towards DARKEST, so it can still be learned, over about DUSK
# The prior's standard deviation for one spread of a condition, through z and through z^2 / 2:
LEVEL_EFFECT = 0.39, 0.14  # on the level, over S
OPTIMUM_EFFECT = 0.073, 0.023  # on the optimum, in ranges
GAIN_EFFECT = 0.32  # on the gain
RELEARNING = 3e-6, 45, 0.02  # they are learned anew: in a tick, as the optimum wanders, as the gain does
ACQUAINTANCE = 170  # ticks until all are sought. Before, a condition's change is mostly its sensor's noise


class Rates(NamedTuple):
    """The variances that each filter learns. R is that of its noise."""

    walk: Vector  # what a tick adds to the level, over R
    trend: Vector  # the same for the level's rate of change
    gust: Vector  # the same for a gust
    wander: Vector  # the same for the optimum, in squared ranges
    dimming: Vector  # the same for the log of the input's effect as a whole
    bend: Vector  # what a move of one range adds to the curvature, over S^2
    retuning: Vector  # a factor on RETUNING
    renewal: Vector  # a factor on RENEWAL


class Batch(NamedTuple):
    """What some ticks have in common for all signals."""

    now: np.ndarray  # a row for each tick: the input less the anchor, and then its squares
    moves: np.ndarray  # their past moves, by age
    shift: Vector  # of the anchor, since the batch before
    way: float  # the length of that, in ranges
    probe: float  # the probes' size
    weather: Weather


class Model:
    def __init__(self, inputs: int, conditions: int) -> None:
        self.inputs, self.conditions, self.coupled = inputs, conditions, inputs <= COUPLED
        self.i, self.j = np.triu_indices(inputs) if self.coupled else np.diag_indices(inputs)
        self.half = np.where(self.i == self.j, 0.5, 1)
        self.kept = slice(0, 3) if self.coupled else slice(1, 2)  # the transients that there is room for
        self.transient_variances = response.ALL["transients"][:, self.kept].repeat(inputs, axis=1)
        self.split = response.ALL["split"] & self.coupled  # or it would stand in for the missing cross terms
        self.uneven, features = inputs * (self.coupled and inputs > 1), 2 * conditions
        sizes = self.uneven, inputs, self.i.size, self.transient_variances.shape[1], features * inputs
        edges = np.cumsum([DRIFTS, response.HOMES.shape[1], *sizes, features, conditions]).tolist()
        self.r, self.lags, self.g, self.H, self.d, self.G, self.b, self.a = map(slice, edges, edges[1:])
        self.timing, self.effect = slice(DRIFTS, self.g.start), slice(self.g.start, self.G.stop)
        self.shape = slice(self.g.start, self.d.stop)  # the effect, less what the conditions do to it
        self.size: int = edges[-1]
        doubts = np.pad(response.DOUBTS, ((0, 0), (0, self.uneven)), constant_values=UNEVEN)
        self.timing_variances = doubts**2

    def squares(self, x: np.ndarray) -> np.ndarray:
        """What the entries of H multiply in x'Hx / 2."""
        return x.take(self.i, axis=-1) * x.take(self.j, axis=-1) * self.half

    def steady(self, x: Vector) -> np.ndarray:
        """What the state multiplies in the steady effect of the input `x`, and then in its slopes."""
        rows, entries = np.zeros((1 + self.inputs, self.size)), np.arange(self.H.start, self.H.stop)
        rows[0, self.g], rows[1:, self.g] = x, np.eye(self.inputs)
        rows[:, self.d] = np.tile(rows[:, self.g], self.kept.stop - self.kept.start)
        rows[0, self.H] = self.squares(x)
        rows[1 + self.i, entries], rows[1 + self.j, entries] = x[self.j], x[self.i]
        return rows

    def curvature(self, state: np.ndarray) -> np.ndarray:
        H = np.zeros((*state.shape[:-1], self.inputs, self.inputs))
        H[..., self.i, self.j] = H[..., self.j, self.i] = state[..., self.H]
        return H

    def bent(self, state: np.ndarray, x: np.ndarray) -> np.ndarray:
        """H x, by filter and tick."""
        return x @ self.curvature(state) if self.coupled else x * state[:, None, self.H]

    def gain(self, state: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of `z`: the gain, and its derivative by a.z."""
        linear = (1 + state[:, self.a] @ z.T) / DUSK
        return DARKEST + DUSK * np.logaddexp(0, linear), (1 + np.tanh(linear / 2)) / 2

    def scale(self, state: np.ndarray, P: np.ndarray, noise: Vector) -> Vector:
        """S^2."""
        squares = state**2
        credible = squares**2 / (squares + CREDIT * np.abs(diagonal(P)) + np.finfo(float).tiny)
        steep = 2 * credible[:, self.H] @ self.half + STEEPNESS * credible[:, self.g].sum(axis=1)
        return steep / self.inputs + QUIET * noise

    def shift(self, state: np.ndarray, P: np.ndarray, batch: Batch) -> None:
        """Moves the conditions to the batch's last tick, and the anchor: x = F x, P = F P F'."""
        weather, count, gain = batch.weather, self.conditions, np.ones((len(state), 1))
        if not (count or batch.way):
            return
        steady = self.steady(batch.shift)
        if count:
            gain, derivative = self.gain(state, weather.z[-1:])
            rise = derivative * (state @ steady[0])[:, None]
        for X in (state[:, :, None], P, P.transpose(0, 2, 1)):
            if count:
                b, G = X[:, self.b], X[:, self.G].reshape(len(X), 2 * count, self.inputs, -1)
                b[:, :count] += weather.recentring[:, None] * b[:, count:]
                b[:, :count] *= weather.growth[:, None]
                G[:, :count] += weather.recentring[:, None, None] * G[:, count:]
                X[:, LEVEL] += weather.change @ b
                X[:, self.g] += weather.change @ G.transpose(0, 2, 1, 3)
                b += gain[:, :, None] * (batch.shift @ G)
                b[:, :count] += rise[:, :, None] * X[:, self.a]
            X[:, LEVEL] += gain * (steady[0] @ X)
            X[:, self.g] += steady[1:, self.H] @ X[:, self.H]

    def blur(
        self, state: np.ndarray, P: np.ndarray, batch: Batch, q: Rates, S2: Vector, bowl: np.ndarray, age: int
    ) -> None:
        """P += Q, for all that may have changed in a batch but the drift.

        `bowl` is the curvature's shape, at a size of 1. Doubts take that shape, or the steep directions of
        a valley would flood the flat ones.
        """
        ticks, variances, i, j = len(batch.now), diagonal(P), self.i, self.j
        young = YOUTH / (YOUTH + age) - YOUTH / (YOUTH + age + ticks)
        pull = bowl @ bowl  # an optimum that moves by e changes the slope by H e
        tilt = ticks * q.wander + CROSS_TERMS[1] * batch.way**2 * (not self.coupled)
        P[:, self.g, self.g] += (S2 * tilt)[:, None, None] * pull

        bent = q.bend * (batch.way + FIRST_BEND * young)
        usual = CONVEX[1] * np.sqrt(S2)[:, None] * bowl[i, j]
        state[:, self.H] += np.expm1(-CONVEX[0] * bent)[:, None] * (state[:, self.H] - usual)
        pairs = bowl[i[:, None], i] * bowl[j[:, None], j] + bowl[i[:, None], j] * bowl[j[:, None], i]
        P[:, self.H, self.H] += (S2 * bent / 2)[:, None, None] * pairs

        renewed = q.renewal * np.dot(RENEWAL, [ticks, batch.way, young])
        kept = np.exp(-FADING * renewed)[:, None]
        state[:, self.d] *= kept
        _rescale(P, self.d, kept)
        variances[:, self.d] += (S2 * renewed)[:, None] * self.transient_variances[: len(P)]

        effect = state[:, self.effect]
        P[:, self.effect, self.effect] += (ticks * q.dimming[:, None] * effect)[:, :, None] * effect[:, None]

        most = self.timing_variances[: len(P)]
        variances[:, self.timing] += q.retuning[:, None] * np.dot(RETUNING, [ticks, batch.way]) * most
        _rescale(P, self.timing, np.sqrt(np.minimum(most / (np.abs(variances[:, self.timing]) + 1e-30), 1)))

    def doubt_conditions(
        self, P: np.ndarray, batch: Batch, q: Rates, S2: Vector, common: float, bowl: np.ndarray, age: int
    ) -> None:
        """The same for the conditions' effects. Those on the level go by an S^2 that is `common` to all
        filters, or one that expects no effect of the input would be spared the conditions' noise, and win."""
        ticks, novelty = len(batch.now), batch.weather.novelty
        age = min(age + ticks, batch.weather.age)
        before, typical = (min(t / ACQUAINTANCE, 1) ** 2 for t in (max(age - ticks, 0), age))
        new = typical * novelty + (typical - before) / 2
        level = np.outer(np.square(LEVEL_EFFECT) * [1, typical], novelty + ticks * RELEARNING[0])
        diagonal(P)[:, self.b] += common * level.ravel()
        diagonal(P)[:, self.a] += GAIN_EFFECT**2 * new + ticks * RELEARNING[2] * q.dimming[:, None]
        moved, pull = S2 * (new[:, None] + ticks * RELEARNING[1] * q.wander), bowl @ bowl
        for k, share in enumerate(np.concatenate([size**2 * moved for size in OPTIMUM_EFFECT])):
            rows = slice(self.G.start + k * self.inputs, self.G.start + (k + 1) * self.inputs)
            P[:, rows, rows] += share[:, None, None] * pull

    def expect(self, state: np.ndarray, batch: Batch, modes: np.ndarray) -> tuple[np.ndarray, ...]:
        """By filter and tick: the reading less the drift, its derivative by the state, the squared effect
        of the moves that are still on their way, and the squared distance from the anchor."""
        count, ticks, p, weather = len(state), len(batch.now), self.inputs, batch.weather
        tail, meter = (state[:, self.r.start + k, None, None] for k in (response.TAIL, response.AT_METER))
        waiting = response.pending(modes, batch.moves)  # by filter, mode, tick, and input or square
        pending = response.mixed(waiting, tail)
        x, later = batch.now[:, :p] - pending[..., :p], (1 - tail) * waiting[:, 3, :, :p]
        if self.uneven:  # to first order
            x -= state[:, None, self.lags] * later
        early = self.squares(x)
        late = batch.now[:, p:] - pending[..., p:] - early  # what a lag at the meter would add
        rows = np.zeros((count, ticks, self.size))
        rows[..., self.g], rows[..., self.H] = x, early + meter * late
        for k, first in zip(range(3)[self.kept], range(self.d.start, self.d.stop, p), strict=True):
            rows[..., first : first + p] = batch.now[:, :p] - (waiting[:, k, :, :p] if k else 0)
        if self.conditions:
            rows[..., self.G] = (weather.features[:, :, None] * x[:, :, None]).reshape(count, ticks, -1)
        d = np.zeros((count, 3, 1, p))  # what the reading gains by the input that each mode feels
        d[:, self.kept, 0] = state[:, self.d].reshape(count, -1, p)
        steepness, d[:, 0] = _squared(state[:, None, self.d]), 0  # the direct transient has no mode
        d, split = d.repeat(ticks, axis=2), np.flatnonzero(self.split[:count])
        apart = waiting[split, 0, :, :p] - waiting[split, 1, :, :p]
        share, pull = tail[split] * (1 - tail[split]), self.bent(state[split], apart)
        # A split cost is the mean of the modes' squares, which is this much more than the square of the mean.
        rows[split, :, self.H] += share * self.squares(apart)
        d[split, :2] += (share * pull)[:, None] * [[[-1]], [[1]]]
        expected = (rows @ state[:, :, None])[..., 0]

        # The derivatives by the response: what the reading loses as more of each mode is pending.
        bent, worth = self.bent(state, x), np.empty(pending.shape)
        worth[..., :p] = state[:, None, self.g] + (1 - meter) * bent
        worth[..., p:] = meter * state[:, None, self.H]
        if self.conditions:
            worth[..., :p] += weather.features @ state[:, self.G].reshape(count, -1, p)
        lost = np.einsum("mktw,mtw->mkt", waiting, worth)
        by = lost[:, 3:9].reshape(count, 2, 3, ticks) * ([[1], [0], [0]] + tail * [[-1], [1], [0]])[:, None]
        by += np.einsum("mjktw,mktw->mjkt", waiting[:, 3:9, :, :p].reshape(count, 2, 3, ticks, p), d)
        r = rows[..., self.r]
        r[..., response.LAG], r[..., response.DELAY] = -by.sum(axis=2).transpose(1, 0, 2)
        r[..., response.TAIL], r[..., response.SLOWNESS] = lost[:, 0] - lost[:, 1], -by[:, 0, 1] - by[:, 0, 2]
        r[split, :, response.TAIL] += (0.5 - tail[split, 0]) * (apart * pull).sum(axis=2)
        r[..., response.RING] = (tail[:, 0] - 1) * lost[:, 9]
        r[..., response.AT_METER] = (late @ state[:, self.H, None])[..., 0]
        if self.uneven:
            rows[..., self.lags] = -worth[..., :p] * later

        steepness = (steepness + _squared(state[:, None, self.g] + bent)) / p
        unsettled = steepness * (_squared(pending[..., :p]) + _squared(waiting[:, 1, :, :p]))
        if self.conditions:
            gain, derivative = self.gain(state, weather.z)
            rows *= gain[..., None]
            rows[..., self.b] = weather.features
            rows[..., self.a] = (derivative * expected)[..., None] * weather.z
            expected, unsettled = gain * expected + state[:, self.b] @ weather.features.T, gain**2 * unsettled
        return expected, rows, unsettled, _squared(x)


def _squared(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", vectors, vectors)


def _rescale(P: np.ndarray, part: slice, factors: np.ndarray) -> None:
    P[:, part] *= factors[:, :, None]
    P[:, :, part] *= factors[:, None]

"""What a reading is made of.

Let x be the input that the plant feels, less a point called the anchor, and f the conditions' features. Then

    reading = level + gust + b.f + gain ((g + G f).x + x'Hx / 2 + d.transients) + noise.

The transients are the input with no lag and with two later responses, so d describes a cost that
comes now and pays later. The steady state has the slope g + sum(d) and the curvature H. The gain is about
1 + a.z, but never negative: at night the input has no effect. All of these are the state of a Kalman
filter, with the response (r) and each input's own lag. Arrays go by filter first and by tick last,
since NumPy is slow along a short last axis.
"""

from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import response
from steadyseek.seekers.auto.conditions import Weather
from steadyseek.seekers.auto.kalman import DRIFTS

COUPLED = 8  # inputs up to which the curvature has cross terms and each input a lag of its own
CROSS_TERMS = 0.22, 0.12  # beyond, they are noise that grows with x^4 / p, and tilt the slope on a move
UNEVEN = 0.33  # the standard deviation of the log of an input's own lag
DUSK, DARKEST = 0.21, 0.03  # the gain bends towards DARKEST, so it can still be learned, over about DUSK


class Batch(NamedTuple):
    """What some ticks have in common for all signals."""

    now: np.ndarray  # a column for each tick: the input less the anchor, and then its squares
    moves: np.ndarray  # their past moves, by age
    shift: Vector  # of the anchor, since the batch before
    way: float  # the length of that, in ranges
    probe: float  # the probes' size
    weather: Weather

    @property
    def ticks(self) -> int:
        return self.now.shape[1]


class Expectation(NamedTuple):
    """What the filters expect of a batch."""

    reading: np.ndarray  # less the drift
    derivatives: np.ndarray  # of that, by each unknown
    unsettled: np.ndarray  # the squared effect of the moves that are still on their way
    far: np.ndarray  # the squared distance from the anchor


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
        self._slopes = np.zeros((inputs, self.size))  # adds up g and all of d
        self._slopes[:, self.g] = np.eye(inputs)
        self._slopes[:, self.d] = np.tile(np.eye(inputs), self.kept.stop - self.kept.start)

    def squares(self, x: np.ndarray) -> np.ndarray:
        """What the entries of H multiply in x'Hx / 2, for each column x."""
        return x.take(self.i, axis=-2) * x.take(self.j, axis=-2) * self.half[:, None]

    def steady(self, x: Vector) -> np.ndarray:
        """What the state multiplies in the steady effect of the input `x`, and then in its slopes."""
        rows, entries = np.zeros((1 + self.inputs, self.size)), np.arange(self.H.start, self.H.stop)
        rows[0], rows[1:] = x @ self._slopes, self._slopes
        rows[0, self.H] = self.squares(x[:, None])[:, 0]
        rows[1 + self.i, entries], rows[1 + self.j, entries] = x[self.j], x[self.i]
        return rows

    def curvature(self, state: np.ndarray) -> np.ndarray:
        H = np.zeros((*state.shape[:-1], self.inputs, self.inputs))
        H[..., self.i, self.j] = H[..., self.j, self.i] = state[..., self.H]
        return H

    def bent(self, state: np.ndarray, x: np.ndarray) -> np.ndarray:
        """H x."""
        return self.curvature(state) @ x if self.coupled else x * state[:, self.H, None]

    def gain(self, state: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of `z`: the gain, and its derivative by a.z."""
        linear = (1 + state[:, self.a] @ z.T) / DUSK
        return DARKEST + DUSK * np.logaddexp(0, linear), (1 + np.tanh(linear / 2)) / 2

    def expect(self, state: np.ndarray, batch: Batch, modes: np.ndarray) -> Expectation:
        p, weather, column = self.inputs, batch.weather, state[:, :, None]
        tail, meter = (column[:, self.r.start + k, None] for k in (response.TAIL, response.AT_METER))
        waiting = response.pending(modes, batch.moves)  # by filter, mode, input or square, and tick
        pending = response.mixed(waiting, tail)
        x, later = batch.now[:p] - pending[:, :p], (1 - tail) * waiting[:, response.BY_LAG, :p]
        if self.uneven:  # to first order
            x -= column[:, self.lags] * later
        early = self.squares(x)
        late = batch.now[p:] - pending[:, p:] - early  # what a lag at the meter would add

        # The reading is linear in g, H, d and G.
        count, slope, ticks = len(state), column[:, self.g], batch.ticks
        rows = np.zeros((count, self.size, ticks))
        rows[:, self.g], rows[:, self.H] = x, early + meter * late
        for k, first in zip(range(3)[self.kept], range(self.d.start, self.d.stop, p), strict=True):
            rows[:, first : first + p] = batch.now[:p] - (waiting[:, k, :p] if k else 0)
        if self.conditions:
            rows[:, self.G] = (weather.features.T[:, None] * x[:, None]).reshape(count, -1, ticks)
            slope = slope + state[:, self.G].reshape(count, -1, p).mT @ weather.features.T
        # A split cost is the mean of the modes' squares, which is this much more than the square of the mean.
        split = np.flatnonzero(self.split[:count])
        apart, share = waiting[split, 0, :p] - waiting[split, 1, :p], tail[split] * (1 - tail[split])
        rows[split, self.H] += share * self.squares(apart)
        reading = (state[:, None] @ rows)[:, 0]

        # The derivatives by the response, through what the reading loses as more of each mode is pending.
        bent, pull = self.bent(state, x), self.bent(state[split], apart)
        worth = np.empty(pending.shape)
        worth[:, :p], worth[:, p:] = slope + (1 - meter) * bent, meter * column[:, self.H]
        lost = np.einsum("mkwt,mwt->mkt", waiting, worth)
        d = np.zeros((count, 3, p, ticks))  # what it loses besides, by a transient or a split cost
        d[:, self.kept] = column[:, self.d].reshape(count, -1, p, 1)
        d[:, 0] = 0  # the direct transient has no mode
        d[split, :2] += (share * pull)[:, None] * [[[-1]], [[1]]]
        timed = slice(response.BY_LAG, response.BY_RING)
        by = lost[:, timed].reshape(count, 2, 3, ticks) * ([[1], [0], [0]] + tail * [[-1], [1], [0]])[:, None]
        by += np.einsum("mjkwt,mkwt->mjkt", waiting[:, timed, :p].reshape(count, 2, 3, p, ticks), d)
        r = rows[:, self.r]
        r[:, response.LAG], r[:, response.DELAY] = -by.sum(axis=2).transpose(1, 0, 2)
        r[:, response.TAIL], r[:, response.SLOWNESS] = lost[:, 0] - lost[:, 1], -by[:, 0, 1] - by[:, 0, 2]
        r[split, response.TAIL] += (0.5 - tail[split, 0]) * (apart * pull).sum(axis=1)
        r[:, response.RING] = (tail[:, 0] - 1) * lost[:, response.BY_RING]
        r[:, response.AT_METER] = (state[:, None, self.H] @ late)[:, 0]
        if self.uneven:
            rows[:, self.lags] = -worth[:, :p] * later

        steepness = (_squared(column[:, self.d]) + _squared(column[:, self.g] + bent)) / p
        unsettled = steepness * (_squared(pending[:, :p]) + _squared(waiting[:, 1, :p]))
        if self.conditions:
            gain, derivative = self.gain(state, weather.z)
            rows *= gain[:, None]
            rows[:, self.b] = weather.features.T
            rows[:, self.a] = (derivative * reading)[:, None] * weather.z.T
            reading, unsettled = gain * reading + state[:, self.b] @ weather.features.T, gain**2 * unsettled
        return Expectation(reading, rows, unsettled, _squared(x))


def _squared(columns: np.ndarray) -> np.ndarray:
    return np.einsum("mit,mit->mt", columns, columns)

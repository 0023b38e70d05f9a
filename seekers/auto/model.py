"""What a reading is made of, and how those parts change.

Let x be the input that the plant feels, less a point called the anchor, and f the conditions' features. Then

    reading = level + trend t + gust + b.f + gain ((g + G f).x + x'Hx / 2 + d.transients) + noise.

g is the slope and H the curvature of the steady state. The transients are moves that are still on their way,
so d describes effects that die away, such as a cost that comes now and pays later. The gain is about
1 + a.z, but never negative: at night the input has no effect. All of these are the state of a Kalman
filter, with corrections to the response (r) and to each input's own lag. Arrays hold the states of all
candidates, one a row.
"""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.candidates import LAG, SLOWNESS, TUNING, Candidates, Traits
from steadyseek.seekers.auto.conditions import FEATURES, Weather
from steadyseek.seekers.auto.drift import DRIFTS, LEVEL, LINGERING, TREND
from steadyseek.seekers.auto.response import felt, pending

COUPLED = 20  # inputs up to which the curvature has cross terms; beyond, they count as noise
CROSS_TERMS = 0.3  # their summed square in a row of the curvature is then taken as this share of S^2
CROSS = 1.5  # a row's cross terms together are doubted about 1.5 times as much as its diagonal one
TRANSIENTS = np.array([1, 0.4, 0.1])  # the variance of each transient's slope: slower ones are rarer
TRANSIENT_STATES = 40  # at most, so that many inputs have fewer transients each
TRANSIENT_LIFE = 10_000, 1.5  # ticks, and ranges of travel, in which a transient's slope is renewed
RETUNING = 1e-4, 0.1  # the share of the response's doubt that comes back in a tick, and in a range of travel
UNEVEN = 0.3  # the standard deviation of the log of an input's own lag
QUIET = 0.2  # S is at least the noise over this: a plant is not taken to be flatter than can be told
ROUNDNESS = 0.06  # the share of S^2 that is doubted in all directions alike, however flat they seem
RESHAPING = 6.0  # the curvature's relative variance grows this many times as fast as the optimum's
FADING = 4000  # ticks in which a curvature that is not seen again is forgotten, but not in the dark
DUSK, DARKEST = 0.15, 0.03  # the gain bends towards DARKEST, so it can still be learned, over about DUSK
# The prior's standard deviation for one spread of a condition:
GAIN_EFFECT = 0.3  # on the gain
OPTIMUM_EFFECT = np.array([0.08, 0.025])  # on the optimum, in ranges, through z and z^2 / 2
LEVEL_EFFECT = np.array([0.2, 0.07, 0.07])  # on the level, over S, through each feature
LEVEL_STEADINESS = 0.04  # the effects on the level are relearned this much more slowly than the others
ACQUAINTANCE = 650  # ticks until a spread is typical. Until then only z's effect on the level is sought


class Batch(NamedTuple):
    """What some ticks have in common for all signals."""

    bins: np.ndarray  # past inputs less the anchor, by bin, tick and input
    squares: np.ndarray  # the same for their squares
    inputs: np.ndarray  # the latest thousand or so, a row a tick
    move: Vector  # of the anchor, since the batch before
    probe: float  # the probes' size
    weather: Weather


class Model:
    def __init__(self, inputs: int, conditions: int) -> None:
        self.inputs, self.conditions = inputs, conditions
        self.i, self.j = np.triu_indices(inputs) if inputs <= COUPLED else np.diag_indices(inputs)
        self.half = np.where(self.i == self.j, 0.5, 1)
        self.share = np.where(self.i == self.j, 1, min(CROSS / inputs, 1))  # of a doubt about the curvature
        self.transients = min(TRANSIENTS.size, TRANSIENT_STATES // inputs)
        self.uneven = inputs if 1 < inputs <= COUPLED else 0
        sizes = TUNING.size, self.uneven, inputs, self.i.size, self.transients * inputs
        edges = np.cumsum(
            [DRIFTS, *sizes, 2 * conditions * inputs, FEATURES * conditions, conditions]
        ).tolist()
        self.r, self.lags, self.g, self.H, self.d, self.G, self.b, self.a = map(slice, edges, edges[1:])
        self.shape = slice(self.g.start, self.G.stop)  # all that the gain multiplies
        #: The covariance of the inputs' own lags. Their mean is the response's, so they sum to zero.
        self.unevenness = UNEVEN**2 * (np.eye(self.uneven) - 1 / inputs)
        self.size: int = edges[-1]
        self.transient_variances = TRANSIENTS[: self.transients].repeat(inputs)
        self.slow = [slice(k, k + inputs) for k in range(self.d.start + inputs, self.d.stop, inputs)]
        slow = np.kron(np.arange(self.transients) > 0, np.eye(inputs))
        moves = np.vstack([-slow, np.eye(self.transients * inputs)])
        self.renewal = (moves * self.transient_variances) @ moves.T
        self.renewed = np.r_[self.g, self.d]

    def squares(self, x: np.ndarray) -> np.ndarray:
        """What the entries of H multiply in x'Hx / 2."""
        return x.take(self.i, axis=-1) * x.take(self.j, axis=-1) * self.half

    def times(self, x: Vector) -> np.ndarray:
        """What the entries of H multiply in Hx."""
        matrix, entries = np.zeros((self.inputs, self.i.size)), np.arange(self.i.size)
        matrix[self.i, entries], matrix[self.j, entries] = x[self.j], x[self.i]
        return matrix

    def curvature(self, state: np.ndarray) -> np.ndarray:
        H = np.zeros((*state.shape[:-1], self.inputs, self.inputs))
        H[..., self.i, self.j] = H[..., self.j, self.i] = state[..., self.H]
        return H

    def gain(self, state: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gain, and its derivative by a.z."""
        linear = (1 + state[:, self.a] @ z.T) / DUSK
        return DARKEST + DUSK * np.logaddexp(0, linear), (1 + np.tanh(linear / 2)) / 2

    def scale(self, state: np.ndarray, noise: Vector) -> Vector:
        """S^2, where S is a typical curvature, and so about the signal's change across an input's range."""
        squares = state[:, self.H] ** 2 @ self.half + (state[:, self.g] ** 2).sum(axis=1)
        return 2 * squares / self.inputs + noise / QUIET**2

    def shift(self, state: np.ndarray, P: np.ndarray, batch: Batch) -> None:
        """Moves the time and the conditions to the batch's last tick, and the anchor: x = F x, P = F P F'."""
        move, weather, count = batch.move, batch.weather, self.conditions
        moved, gain = move.any(), np.ones((len(state), 1))
        if moved:
            squares, times = self.squares(move), self.times(move)
        if count:
            gain, derivative = self.gain(state, weather.z[-1:])
        if count and moved:
            rise = derivative * (state[:, self.g] @ move + state[:, self.H] @ squares)[:, None]
        for X in (state[:, :, None], P, P.transpose(0, 2, 1)):
            X[:, LEVEL] += batch.bins.shape[1] * X[:, TREND]
            if count:
                b, G = X[:, self.b], X[:, self.G].reshape(len(X), 2 * count, self.inputs, -1)
                b[:, :count] *= weather.growth[:, None]
                X[:, LEVEL] += weather.change @ b
                X[:, self.g] += weather.change[: 2 * count] @ G.transpose(0, 2, 1, 3)
            if moved:
                X[:, LEVEL] += gain * (move @ X[:, self.g] + squares @ X[:, self.H])
                X[:, self.g] += times @ X[:, self.H]
            if count and moved:
                b[:, : 2 * count] += gain[:, :, None] * (move @ G)
                b[:, :count] += rise[:, :, None] * X[:, self.a]

    def blur(
        self, state: np.ndarray, P: np.ndarray, batch: Batch, q: Traits, S2: Vector, age: int, storm: float
    ) -> None:
        """P += Q, for all that may have changed in a batch but the level and its trend.

        Where the level drifts, up to a `storm` of 1, a slow transient cannot be checked. So it fades.
        """
        ticks, way, variances = batch.bins.shape[1], float(np.linalg.norm(batch.move)), diagonal(P)
        H = self.curvature(state)
        pull = H @ H  # an optimum that moves by e changes the slope by H e
        diagonal(pull)[:] += ROUNDNESS * S2[:, None]
        P[:, self.g, self.g] += (ticks * q.wander)[:, None, None] * pull
        light = np.minimum(self.gain(state, batch.weather.z[-1:])[0], 1) ** 2 if self.conditions else 1
        faded = state[:, self.H] * light * -np.expm1(-ticks / FADING)
        P[:, self.H, self.H] += faded[:, :, None] * state[:, None, self.H]
        state[:, self.H] -= faded
        reshaping = S2 * (way * q.bend + RESHAPING * ticks * q.wander)
        variances[:, self.H] += reshaping[:, None] * self.half * self.share
        if self.inputs > COUPLED:
            variances[:, self.g] += CROSS_TERMS * way**2 * S2[:, None]
        self.stretch(state, P, ticks * q.dimming)
        variances[:, self.r] += TUNING**2 * (ticks * RETUNING[0] + way * RETUNING[1])
        kept = math.exp(-ticks * RETUNING[0] - way * RETUNING[1])
        for lags in (state[:, self.lags], P[:, self.lags], P[:, :, self.lags]):
            lags *= kept
        P[:, self.lags, self.lags] += self.unevenness * (1 - kept**2)
        shrink = np.sqrt(np.minimum(TUNING**2 / np.abs(variances[:, self.r]), 1))
        P[:, self.r] *= shrink[:, :, None]
        P[:, :, self.r] *= shrink[:, None]
        lost = -math.expm1(-ticks / TRANSIENT_LIFE[0] - way / TRANSIENT_LIFE[1])
        for X in (state[:, :, None], P, P.transpose(0, 2, 1)):
            for slow in self.slow:
                X[:, self.g] += storm * lost * X[:, slow]
                X[:, slow] *= 1 - storm * lost
        self.renew(P, 2 * lost * q.transient * S2)
        if self.conditions:
            age = min(age, batch.weather.age)
            before, typical = (min(t / ACQUAINTANCE, 1) ** 2 for t in (age - ticks, age))
            novelty, relearned = batch.weather.novelty, ticks * q.relearning[:, None]
            new = typical * novelty + (typical - before) / 2 + relearned
            variances[:, self.a] += GAIN_EFFECT**2 * new
            for k, share in enumerate((OPTIMUM_EFFECT[:, None, None] ** 2 * new.T).reshape(-1, len(P))):
                rows = slice(self.G.start + k * self.inputs, self.G.start + (k + 1) * self.inputs)
                P[:, rows, rows] += share[:, None, None] * pull
            level = np.tile(S2[:, None] * (novelty + LEVEL_STEADINESS * relearned), FEATURES)
            curl = state[:, self.b][:, : novelty.size] ** 2 * np.abs(batch.weather.change[: novelty.size])
            level += np.tile(q.curl[:, None] * curl, FEATURES) / LEVEL_EFFECT[0] ** 2
            variances[:, self.b] += level * (LEVEL_EFFECT**2 * [1, typical, typical]).repeat(novelty.size)

    def renew(self, P: np.ndarray, variance: Vector) -> None:
        """Doubts the transients' slopes anew. A slow one leaves the quick slope, g + d, as it is."""
        P[:, self.renewed[:, None], self.renewed] += variance[:, None, None] * self.renewal

    def narrow(self, state: Vector, P: np.ndarray, old: float, new: float) -> float:
        """Lowers one filter's prior variance of the transients' slopes, as if it had read them as zero.

        Returns what that does to the log likelihood of all that it has read.
        """
        d, V = state[self.d].copy(), self.transient_variances * old * new / (old - new)
        S = P[self.d, self.d] + np.diag(V)
        inverse, CP = np.linalg.inv(S), P[self.d].copy()
        state -= d @ inverse @ CP
        P -= CP.T @ inverse @ CP
        return float(np.log(V * old / new).sum() - np.linalg.slogdet(S)[1] - d @ inverse @ d) / 2

    def stretch(self, state: np.ndarray, P: np.ndarray, variance: Vector) -> None:
        """Doubts the size of the input's effect, but not its shape."""
        shape = state[:, self.shape]
        P[:, self.shape, self.shape] += (variance[:, None] * shape)[:, :, None] * shape[:, None]

    def expect(
        self, state: np.ndarray, batch: Batch, candidates: Candidates
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """By candidate and tick: the reading, the input's part in it, its derivative by the state, and the
        squared effect of the moves that have not settled."""
        bins, weather, q = batch.bins, batch.weather, candidates.traits
        count, ticks = len(state), bins.shape[1]
        on_their_way = pending(candidates.responses[:, : max(self.transients, 1)], bins)
        x = bins[0] - on_their_way[:, 0]
        rows = np.zeros((count, ticks, self.size))
        if self.uneven:  # to first order
            later = pending(candidates.sensitivities[:, 0], bins)
            x -= state[:, None, self.lags] * later
        rows[..., self.g] = x
        squares = batch.squares
        early, late = self.squares(x), felt(candidates.responses[:, 0], squares)
        rows[..., self.H] = early + q.meter[:, None, None] * (late - early)
        rows[..., self.d] = on_their_way[:, : self.transients].transpose(0, 2, 1, 3).reshape(count, ticks, -1)
        if self.conditions:
            features = weather.features[:, : 2 * self.conditions, None]
            rows[..., self.G] = (features * x[:, :, None]).reshape(count, ticks, -1)
        effect = (rows @ state[:, :, None])[..., 0]
        times = np.arange(1.0 - ticks, 1)
        drift = np.column_stack([np.ones(ticks), times, LINGERING ** (times + ticks)])
        expected = state[:, :DRIFTS] @ drift.T

        bent = x @ self.curvature(state)
        slopes = state[:, None, self.g] + bent
        # What the reading gains if more of a move of each age has yet to arrive, and so by each gene.
        felt_slopes = slopes - q.meter[:, None, None] * bent
        if self.uneven:
            rows[..., self.lags] = -felt_slopes * later
        if self.transients:
            felt_slopes = felt_slopes - state[:, None, self.d.start : self.d.start + self.inputs]
        by_age = (np.diff(bins, axis=0).transpose(1, 0, 2) @ felt_slopes.transpose(1, 2, 0)).transpose(
            2, 0, 1
        )
        by_age += (np.diff(squares, axis=0) @ (state[:, self.H].T * q.meter)).T
        rows[..., self.r.start : self.r.stop - 1] = by_age @ candidates.sensitivities.transpose(0, 2, 1)
        for slow, shape in zip(self.slow, candidates.slower.transpose(1, 0, 2), strict=False):
            rows[..., self.r.start + SLOWNESS - LAG] += (pending(shape, bins) @ state[:, slow, None])[..., 0]
        rows[..., self.r.stop - 1] = ((late - early) @ state[:, self.H, None])[..., 0]
        steepness = (slopes**2).sum(axis=2) + (state[:, self.d] ** 2).sum(axis=1)[:, None]
        unsettled = (
            steepness / self.inputs * (candidates.unsettled @ (np.diff(bins, axis=0) ** 2).sum(axis=2))
        )
        if self.conditions:
            gain, derivative = self.gain(state, weather.z)
            rows *= gain[..., None]
            rows[..., self.b], rows[..., self.a] = (
                weather.features,
                (derivative * effect)[..., None] * weather.z,
            )
            expected += state[:, self.b] @ weather.features.T
            effect, unsettled = gain * effect, gain**2 * unsettled
        rows[..., :DRIFTS] = drift
        return expected + effect, effect, rows, unsettled

    def uncoupled(self, batch: Batch, S2: Vector) -> np.ndarray:
        """The variance of the cross terms that the curvature leaves out, by candidate and tick."""
        share = CROSS_TERMS / 2 / self.inputs * (self.inputs > COUPLED)
        return share * S2[:, None] * (batch.bins[0] ** 2).sum(axis=1) ** 2


def diagonal(matrices: np.ndarray) -> np.ndarray:
    """The diagonals, as a view that can be written to."""
    return np.einsum("...ii->...i", matrices)

"""How the model's unknowns change from one batch to the next: the Kalman filter's prediction.

Some change is known. The anchor moves and the conditions move, so the same cost has another level and slope
(`shift`). The rest is not, and only adds doubt (`blur`): the optimum wanders, the whole effect dims and
brightens, and the curvature and the response change with the way that the input travels.

The curvature is also doubted for a while after each jump. Large probes may then have found it at the edges of
a dead zone, and small ones cannot tell that flat stretch from an optimum. So it has to be heard again.

S is a typical curvature, and so about the signal's change across an input's range. Doubts go by S, so that
the signal's unit makes no difference.
"""

from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.kalman import LEVEL, diagonal
from steadyseek.seekers.auto.model import CROSS_TERMS, Batch, Model
from steadyseek.seekers.auto.variances import Rates

STEEPNESS = 4  # S^2 is the squared curvature, plus this times the squared slope,
QUIET = 300  # plus this times the variance of noise and drift, since a flatter plant cannot be told from them
CREDIT = 0.54  # a square counts half if it is this many of its variances, or noise would keep S large
# The rates at which the curvature, the transients and the response are doubted anew:
YOUTH = 16  # ticks in which half of a first supply of doubt is given, since S is not known before
FIRST_BEND = 7.8  # that supply for the curvature, in ranges of travel
AFTERMATH = 2.4, 80  # the curvature gains this times S^2 of variance after a jump, half in so many ticks,
HEARING = 8e6  # or half of it if S^2 is this times the noise's variance, since hearing it again is then dear
RENEWAL = 1.7e-4, 0.84, 0.36  # of the transients: in a tick, in a range of travel, and the first supply
RETUNING = 4.9e-4, 0.15  # of the response: in a tick, and in a range of travel
CONVEX = 0.8, 0.74  # as the curvature is doubted it is drawn this fast to a bowl of this times S
FADING = 0.57  # and the transients this fast to zero
# The prior's standard deviation for one spread of a condition, through z and through z^2 / 2:
LEVEL_EFFECT = 0.39, 0.14  # on the level, over S
OPTIMUM_EFFECT = 0.073, 0.023  # on the optimum, in ranges
GAIN_EFFECT = 0.32  # on the gain
RELEARNING = 3e-6, 45, 0.02  # they are learned anew: in a tick, as the optimum wanders, as the gain does
ACQUAINTANCE = 170  # ticks until all are sought. Before, a condition's change is mostly its sensor's noise


class Outset(NamedTuple):
    """What the doubts of a batch go by."""

    q: Rates
    S2: Vector
    bowl: (
        np.ndarray
    )  # the curvature's shape. Doubts take it, or a valley's steep axes would flood the flat ones
    age: int  # ticks in all,
    calm: float  # and since a jump


def scale(model: Model, state: np.ndarray, P: np.ndarray, noise: Vector) -> Vector:
    """S^2."""
    squares = state**2
    credible = squares**2 / (squares + CREDIT * np.abs(diagonal(P)) + np.finfo(float).tiny)
    steep = 2 * credible[:, model.H] @ model.half + STEEPNESS * credible[:, model.g].sum(axis=1)
    return steep / model.inputs + QUIET * noise


def shift(model: Model, state: np.ndarray, P: np.ndarray, batch: Batch) -> None:
    """Moves the conditions to the batch's last tick, and the anchor: x = F x, P = F P F'."""
    weather, count, gain = batch.weather, model.conditions, np.ones((len(state), 1))
    if not (count or batch.way):
        return
    steady = model.steady(batch.shift)
    if count:
        gain, derivative = model.gain(state, weather.z[-1:])
        rise = derivative * (state @ steady[0])[:, None]
    for X in (state[:, :, None], P, P.mT):
        if count:
            b, G = X[:, model.b], X[:, model.G].reshape(len(X), 2 * count, model.inputs, -1)
            b[:, :count] += weather.recentring[:, None] * b[:, count:]
            b[:, :count] *= weather.growth[:, None]
            G[:, :count] += weather.recentring[:, None, None] * G[:, count:]
            X[:, LEVEL] += weather.change @ b
            X[:, model.g] += weather.change @ G.transpose(0, 2, 1, 3)
            b += gain[:, :, None] * (batch.shift @ G)
            b[:, :count] += rise[:, :, None] * X[:, model.a]
        X[:, LEVEL] += gain * (steady[0] @ X)
        X[:, model.g] += steady[1:, model.H] @ X[:, model.H]


def blur(model: Model, state: np.ndarray, P: np.ndarray, batch: Batch, outset: Outset, noise: Vector) -> None:
    """P += Q, for all that may have changed in a batch but the drift. `noise` is a reading's variance."""
    (q, S2, bowl, age, calm), ticks, variances, i, j = outset, batch.ticks, diagonal(P), model.i, model.j
    young = _supply(YOUTH, age, ticks)
    pull = bowl @ bowl  # an optimum that moves by e changes the slope by H e
    tilt = ticks * q.wander + CROSS_TERMS[1] * batch.way**2 * (not model.coupled)
    P[:, model.g, model.g] += (S2 * tilt)[:, None, None] * pull

    bent = q.bend * (batch.way + FIRST_BEND * young)
    usual = CONVEX[1] * np.sqrt(S2)[:, None] * bowl[i, j]
    state[:, model.H] += np.expm1(-CONVEX[0] * bent)[:, None] * (state[:, model.H] - usual)
    pairs = bowl[i[:, None], i] * bowl[j[:, None], j] + bowl[i[:, None], j] * bowl[j[:, None], i]
    jumped = 1 - calm / age if age else 0  # the run's start is no jump
    stale = AFTERMATH[0] * jumped * _supply(AFTERMATH[1], calm, ticks) / (1 + HEARING * noise / S2)
    P[:, model.H, model.H] += (S2 * (bent + stale) / 2)[:, None, None] * pairs

    renewed = q.renewal * np.dot(RENEWAL, [ticks, batch.way, young])
    kept = np.exp(-FADING * renewed)[:, None]
    state[:, model.d] *= kept
    _rescale(P, model.d, kept)
    variances[:, model.d] += (S2 * renewed)[:, None] * model.transient_variances[: len(P)]

    effect = state[:, model.effect]
    P[:, model.effect, model.effect] += (ticks * q.dimming[:, None] * effect)[:, :, None] * effect[:, None]

    most = model.timing_variances[: len(P)]
    variances[:, model.timing] += q.retuning[:, None] * np.dot(RETUNING, [ticks, batch.way]) * most
    _rescale(P, model.timing, np.sqrt(np.minimum(most / (np.abs(variances[:, model.timing]) + 1e-30), 1)))


def doubt_conditions(model: Model, P: np.ndarray, batch: Batch, outset: Outset, common: float) -> None:
    """The same for the conditions' effects. Those on the level go by an S^2 that is `common` to all
    filters, or one that expects no effect of the input would be spared the conditions' noise, and win."""
    (q, S2, bowl, age, _), ticks, novelty = outset, batch.ticks, batch.weather.novelty
    age = min(age + ticks, batch.weather.age)
    before, typical = (min(t / ACQUAINTANCE, 1) ** 2 for t in (max(age - ticks, 0), age))
    new = typical * novelty + (typical - before) / 2
    level = np.outer(np.square(LEVEL_EFFECT) * [1, typical], novelty + ticks * RELEARNING[0])
    diagonal(P)[:, model.b] += common * level.ravel()
    diagonal(P)[:, model.a] += GAIN_EFFECT**2 * new + ticks * RELEARNING[2] * q.dimming[:, None]
    moved, pull = S2 * (new[:, None] + ticks * RELEARNING[1] * q.wander), bowl @ bowl
    for k, share in enumerate(np.concatenate([size**2 * moved for size in OPTIMUM_EFFECT])):
        rows = slice(model.G.start + k * model.inputs, model.G.start + (k + 1) * model.inputs)
        P[:, rows, rows] += share[:, None, None] * pull


def _supply(half: float, since: float, ticks: int) -> float:
    """The share of a supply that falls in the `ticks` after `since`, if half comes in `half` ticks."""
    return half / (half + since) - half / (half + since + ticks)


def _rescale(P: np.ndarray, part: slice, factors: np.ndarray) -> None:
    P[:, part] *= factors[:, :, None]
    P[:, :, part] *= factors[:, None]

"""Events that no Kalman filter expects: a wild reading, a jump, a ramp that sets in, or a sudden new slope.

Each is a shape in a batch's errors e. Where one stands out, the filter takes it for an event of just that
size: it adds the event's variance to S and to P, and carries on.
"""

from functools import lru_cache

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.drift import LEVEL, TREND, effects
from steadyseek.seekers.auto.model import Model, diagonal

SURPRISE = 20.0  # a shape is an event if it explains this much of the squared error: 4.5 standard deviations
RARITY = 16.0  # -2 log of an event's chance, which a candidate pays for each
EVENTS = 6  # in a batch, at most
SLOPE_FAVOUR = 1.4  # a new slope is taken more readily, since overlooking one costs most
SLOPE_GROWTH = 100.0  # but its variance is at most this times S^2, or any jump in a move would pass for one
SLOPE_SPREAD = 0.4, 12.0  # the variance that it brings to the other slopes and the curvature, over its own
ALARM = 3.0  # events are rare, so each counts as noise, and this many times more for each recent strike
SPIKE, STRIKES_LAST = 0.3, 40  # a wild reading is 0.3 strikes, another event is 1, and they fade in 40 ticks


@lru_cache(maxsize=64)
def _shapes(ticks: int) -> tuple[np.ndarray, np.ndarray]:
    """Each shape's kind (spike, jump, ramp or slope), and the shapes. The last, a slope's, is yet to be set.

    It takes two readings to tell a jump from a spike, and three to tell a ramp.
    """
    steps, ramps = effects(ticks)[[LEVEL, TREND], :ticks].transpose(0, 2, 1)
    groups = np.eye(ticks), steps[:-1], ramps[:-2], np.zeros((1, ticks))
    return np.eye(4, dtype=bool).repeat([len(group) for group in groups], axis=0), np.vstack(groups)


def explain(
    model: Model,
    e: np.ndarray,
    x: np.ndarray,
    S2: Vector,
    first: bool,
    *,
    inverse: np.ndarray,
    CP: np.ndarray,
    P: np.ndarray,
    deviance: Vector,
    strikes: Vector,
) -> tuple[Vector, Vector]:
    """Finds the events in `e`, where `x` is the felt input. A `first` batch can only have wild readings.

    The arguments after the star are changed in place. Returns the squared error that the events count for,
    and the variance of the level's jumps.
    """
    count, ticks, _ = e.shape
    who, (alarm, jumps) = np.arange(count), np.zeros((2, count))
    kinds, known = _shapes(ticks)
    for _ in range(EVENTS):
        own, slopes = inverse[who], x[who]
        weighted = own @ e[who]
        uphill = slopes.transpose(0, 2, 1) @ weighted
        uphill /= np.sqrt((uphill**2).sum(axis=1, keepdims=True)) + np.finfo(float).tiny
        shapes = np.repeat(known[None], who.size, axis=0)
        shapes[:, -1] = (slopes @ uphill)[..., 0]
        whitened = shapes @ own
        precision = np.abs(np.einsum("csi,csi->cs", whitened, shapes)) + np.finfo(float).tiny
        explained = (shapes @ weighted)[..., 0] ** 2 / precision
        size = explained.copy()  # the event's variance, times the precision
        size[:, -1] = np.minimum(size[:, -1], SLOPE_GROWTH * S2[who] * precision[:, -1])
        explained[:, -1] *= SLOPE_FAVOUR * size[:, -1] / (1 + size[:, -1])
        event = explained[:, : ticks if first else None].argmax(axis=1)
        found = np.flatnonzero(explained[np.arange(who.size), event] > SURPRISE)
        if not found.size:
            break
        who, event = who[found], event[found]
        size, shape, column = size[found, event], shapes[found, event], whitened[found, event]
        variance, (spike, jump, ramp, slope) = size / precision[found, event], kinds[event].T
        inverse[who] -= (variance / (1 + size))[:, None, None] * column[:, :, None] * column[:, None]
        change = np.zeros((who.size, model.size))  # what the event does to the state
        change[:, LEVEL], change[:, TREND] = (jump | ramp) * shape[:, -1], ramp
        change[:, model.g] = slope[:, None] * uphill[found, :, 0]
        scaled = (variance[:, None] * change)[:, None]
        CP[who] += shape[:, :, None] * scaled
        P[who] += change[:, :, None] * scaled
        spread, variances = (slope * variance)[:, None], diagonal(P)
        variances[who, model.g] += SLOPE_SPREAD[0] / model.inputs * spread
        variances[who, model.H] += SLOPE_SPREAD[1] * model.half * model.share * spread
        deviance[who] += np.log1p(size) + RARITY
        alarm[who] += np.minimum(size, ALARM ** (1 + strikes[who]))
        strikes[who] += np.where(spike, SPIKE, 1)
        jumps[who] += (jump | slope) * variance * (shape**2).max(axis=1)
    return alarm, jumps

"""The Kalman update for a batch of readings, with a drift that is exact from tick to tick.

The drift is what moves a reading while the input stands still: unmeasured weather, and noise that is not
white. Each tick brings three random shocks. One moves the level, one its trend, and one a gust that dies
away. Those are the first three unknowns of the state.

The readings are taken in one by one, so that each can be judged by those before. One that is wild is played
down. A second on the same side is a jump, which the filter doubts its state for. The covariance is large, so
it is updated only once, at the end.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector

LEVEL, TREND, GUST = range(3)
DRIFTS = 3
LINGERING = 0.82  # the share of a gust that is left after a tick, so it lasts about 5 ticks
WILD = 4.5  # standard deviations: noise hardly ever goes so far
JUMP = 1.4, 0.031  # the variance that a jump adds to the level and to the trend, over its square
LEAP = 1000  # variances that such a square is at most, so that two faults in a row do not wipe out the state


class Evidence(NamedTuple):
    """A batch as the filters see it. Arrays go by filter first and by reading last."""

    ticks: int
    times: np.ndarray  # those of them that have a reading, from 0
    errors: np.ndarray  # the readings less what was expected, but for the drift
    rows: np.ndarray  # their derivatives by the state, but for the drift
    noise: np.ndarray  # their variances
    shocks: np.ndarray  # the variances of the three kinds of shock
    tilt: np.ndarray  # the variance that a jump adds to a slope, over its square,
    steepest: Vector  # but at most this,
    spread: Vector  # and what it then adds to each unknown, over that


def diagonal(matrices: np.ndarray) -> np.ndarray:
    """The diagonals, as a view that can be written to."""
    return np.einsum("...ii->...i", matrices)


def spectra(holds: Vector) -> np.ndarray:
    """The power of each kind of shock at the frequency of probes that are held for `holds` ticks."""
    summed = 1 / (2 * np.sin(np.pi / holds / 2)) ** 2
    return np.array([summed, summed**2, 1 / ((1 - LINGERING) ** 2 + LINGERING / summed)])


@lru_cache(maxsize=64)
def _effects(ticks: int) -> tuple[np.ndarray, np.ndarray]:
    """What shocks do to the batch's readings, and then to the three unknowns at its end.

    Returns that by kind and tick, and the covariance that each kind brings.
    """
    since = np.subtract.outer(np.arange(ticks), np.arange(ticks)).T
    effects = np.zeros((DRIFTS, ticks, ticks + DRIFTS))
    effects[..., :ticks] = np.triu([np.ones(since.shape), since + 1, LINGERING ** np.abs(since)])
    effects[[LEVEL, TREND, GUST], :, ticks + np.array([LEVEL, LEVEL, GUST])] = effects[..., ticks - 1]
    effects[TREND, :, ticks + TREND] = 1
    return effects, effects.mT @ effects


def correct(state: np.ndarray, P: np.ndarray, shock: Vector, seen: Evidence) -> tuple[np.ndarray, ...]:
    """Updates `state`, `P` and `shock`, which is each filter's latest error if that was wild, and else 0.

    Returns each reading's error given those before, its variance, and which filters have seen a jump.
    """
    (count, size, reads), ticks, C = seen.rows.shape, seen.ticks, seen.rows.mT
    C[..., LEVEL], C[..., TREND], C[..., GUST] = 1, seen.times + 1, LINGERING ** (seen.times + 1)
    effects, covariances = _effects(ticks)
    if reads < ticks:
        kept = np.concatenate([seen.times, ticks + np.arange(DRIFTS)])
        effects, covariances = effects[..., kept], covariances[:, kept[:, None], kept]

    # Each reading's covariance with the others and with the state at the batch's end, and its error.
    joint, CP = np.empty((count, reads, reads + size + 1)), C @ P
    np.matmul(CP, seen.rows, out=joint[..., :reads])
    joint[..., -1] = seen.errors - (C[..., :DRIFTS] @ state[:, :DRIFTS, None])[..., 0]
    diagonal(joint[..., :reads])[:] += seen.noise
    for X in (state, CP, P, P.mT):
        X[..., LEVEL] += ticks * X[..., TREND]
        X[..., GUST] *= LINGERING**ticks
    joint[..., reads:-1] = CP

    def shake(who: slice | np.ndarray, added: np.ndarray) -> None:
        joint[who, :, : reads + DRIFTS] += added[:, :reads]
        P[who, :DRIFTS, :DRIFTS] += added[:, reads:, reads:]

    shake(slice(None), (seen.shocks @ covariances.reshape(DRIFTS, -1)).reshape(count, reads + DRIFTS, -1))
    white, jumped = np.empty_like(joint), np.zeros(count, bool)  # Cholesky's method, row by row
    shaken = bool(shock.any())
    for t in range(reads):
        row = joint[:, t, t:]  # from its variance to its error
        row -= (white[:, None, :t, t] @ white[:, :t, t:])[:, 0]
        root, error = np.sqrt(np.abs(row[:, :1])), row[:, -1]
        wild = np.abs(np.divide(row, root, out=white[:, t, t:])[:, -1]) > WILD
        if shaken or np.count_nonzero(wild):
            if (who := np.flatnonzero(wild & (error * shock > 0))).size:
                before, columns = row[who, 0], effects[:GUST, seen.times[t]]
                square = np.minimum(error[who] ** 2, LEAP * np.abs(before))[:, None]
                shake(who, (columns.T * (square * JUMP)[:, None]) @ columns)
                added = np.minimum(square * seen.tilt[who, t, None], seen.steepest[who, None]) * seen.spread
                gained = C[who, t:] * added[:, None]
                joint[who, t:, t:reads] += gained @ C[who, t:].mT
                joint[who, t:, reads:-1] += gained
                diagonal(P)[who] += added
                root[who] = np.sqrt(np.abs(row[who, :1]))
                wild[who] = np.abs(error[who]) > WILD * root[who, 0]
                jumped[who], row[who, 0] = True, before  # it is judged by what it had expected
            root[wild, 0], shock[:], shaken = np.abs(error[wild]) / WILD, error * wild, bool(wild.any())
            np.divide(row, root, out=white[:, t, t:])
    errors, variances = joint[..., -1], diagonal(joint[..., :reads])
    gains = np.ascontiguousarray(white[..., reads:-1])
    state += (white[:, None, :, -1] @ gains)[:, 0]
    P -= gains.mT @ gains
    P += P.mT
    P /= 2
    # Rounding can leave a covariance that is none, as after a jump of a million times the noise.
    for one in np.flatnonzero((variances < seen.noise / 2).any(axis=1) | (diagonal(P) < 0).any(axis=1)):
        P[one] = np.diag(np.abs(P[one].diagonal()))
    return errors, np.maximum(np.abs(variances), seen.noise), jumped

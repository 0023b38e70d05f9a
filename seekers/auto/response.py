"""How the plant lags behind its input.

A response is described by what remains of a step after k ticks, r(k), which falls from 1 to 0. The plant
then feels the input

    x(t) = u(t) - sum over k of r(k) (u(t - k + 1) - u(t - k)).

Old inputs matter only in the mean, so the sum runs over bins of the past, which widen with age.
"""

import numpy as np

from steadyseek.seekers._checks import Vector

EDGES = np.r_[0:32, 32, 35, 39, 44, 50, 58, 70, 86, 110, 145, 200, 300, 500, 1000]  # ticks
WIDTHS = np.diff(EDGES)
AGES = EDGES[1:-1]  # where one bin ends and the next begins, which is where r is needed
SPACING = np.gradient(np.log(AGES + 1.0))
SMOOTH = 0.003  # radians a tick: a ringing so slow that it is none
ONSET, OPPOSED = 14, 0.3  # two responses are opposed if their first 14 ticks correlate by less than -0.3


def remaining(lag: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """r of a dead time and a first-order lag, along a new last axis. Half a tick's delay counts as none."""
    return np.exp(-_late(delay) / lag[..., None])


def shaped(
    lag: np.ndarray, delay: np.ndarray, slowness: np.ndarray, ring: np.ndarray, tail: np.ndarray
) -> np.ndarray:
    """r if the lag rings at `ring` radians a tick, and the share `tail` is 1 + `slowness` times as slow."""
    quick = remaining(lag, delay) * np.cos(ring[..., None] * _late(delay))
    return quick + tail[..., None] * (remaining(lag * (1 + slowness), delay) - quick)


def _late(delay: np.ndarray) -> np.ndarray:
    return np.maximum(AGES + 0.5 - delay[..., None], 0)


def duration(r: np.ndarray) -> Vector:
    """The response time: about the area under |r|, in ticks, with a faint tail counting less."""
    return 0.5 + np.minimum(np.abs(r), 1) ** 1.5 @ WIDTHS[:-1] * 1.3


def unlikeness(r: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The squared difference of each of `r` from each of `others`, summed over the log of the age."""
    return np.abs((r**2 @ SPACING)[:, None] + others**2 @ SPACING - 2 * (r * SPACING) @ others.T)


def reversed_at_first(r: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For each pair of rows, whether the two responses set out in opposite directions."""
    a, b = (np.diff(one[:, :ONSET], axis=1, prepend=1) for one in (r, other))
    return (a * b).sum(axis=1) < -OPPOSED * np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)


def felt(r: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """A binned signal after each response in `r`. `bins` is indexed by bin, tick and entry."""
    return bins[0] - pending(r, bins)


def pending(r: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """The sum in the formula above: the part of the past moves that has yet to arrive."""
    moves = bins[:-1] - bins[1:]
    return (r.reshape(-1, AGES.size) @ moves.reshape(AGES.size, -1)).reshape(*r.shape[:-1], *bins.shape[1:])


def binned(inputs: np.ndarray) -> np.ndarray:
    """The mean input in each bin, for each row of `inputs` after the first EDGES[-1]."""
    totals = inputs.cumsum(axis=0)[np.arange(EDGES[-1], len(inputs)) - EDGES[:, None]]
    return (totals[:-1] - totals[1:]) / WIDTHS[:, None, None]

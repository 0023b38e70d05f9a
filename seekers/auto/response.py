"""How the plant lags behind its input.

A response is described by what remains of a step after k ticks, r(k), which falls from 1 to 0. The plant
then feels the input

    x(t) = u(t) - sum over k of r(k) (u(t - k + 1) - u(t - k)).

Old inputs matter only in the mean, so the past is kept in bins that widen with age, and the sum runs over bins.
"""

import numpy as np

from steadyseek.seekers._checks import Vector

EDGES = np.array([0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 19, 24, 30, 38, 50, 70, 110, 200, 400, 1000])  # ticks
WIDTHS = np.diff(EDGES)
AGES = EDGES[1:-1]  # where one bin ends and the next begins, which is where r is needed


def remaining(lag: Vector, delay: Vector) -> np.ndarray:
    """r of a dead time and a first-order lag, a row for each pair. Half a tick's delay counts as none."""
    return np.exp(-np.maximum(AGES - delay[:, None] + 0.5, 0) / lag[:, None])


def duration(r: np.ndarray) -> Vector:
    """The response time: the area under |r|, in ticks, and half a tick for the sampling."""
    return 0.5 + np.minimum(np.abs(r), 1) ** 1.5 @ WIDTHS[:-1] * 1.3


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

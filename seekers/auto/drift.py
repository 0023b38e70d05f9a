"""What moves a reading when the input stands still: unmeasured weather, and noise that is not white.

Each tick brings three random shocks. One moves the level, one its trend, and one a gust that dies away. They
are the first three unknowns of the model. A reading is the level plus the gust.
"""

from functools import lru_cache

import numpy as np

LEVEL, TREND, GUST = range(3)
DRIFTS = 3
LINGERING = 0.82  # the share of a gust that is left after a tick, so it lasts about 5 ticks


@lru_cache(maxsize=64)
def covariances(ticks: int) -> np.ndarray:
    """What a batch's shocks add, if they have unit variance: a matrix for each kind, ordered as below."""
    return effects(ticks) @ effects(ticks).transpose(0, 2, 1)


@lru_cache(maxsize=64)
def effects(ticks: int) -> np.ndarray:
    """For each kind of shock, a column for each tick: on the batch's readings, then on the three unknowns."""
    since = np.subtract.outer(np.arange(ticks), np.arange(ticks))
    columns = np.zeros((DRIFTS, ticks + DRIFTS, ticks))
    columns[:, :ticks] = np.tril([np.ones(since.shape), since + 1, LINGERING ** np.abs(since)])
    columns[[LEVEL, TREND, GUST], ticks + np.array([LEVEL, LEVEL, GUST])] = columns[:, ticks - 1]
    columns[TREND, ticks + TREND] = 1
    return columns


def spectra(hold: float) -> np.ndarray:
    """The power of each kind of shock at the frequency of probes that are held for `hold` ticks."""
    summed = 1 / (2 * np.sin(np.pi / hold / 2)) ** 2
    return np.array([summed, summed**2, 1 / ((1 - LINGERING) ** 2 + LINGERING / summed)])

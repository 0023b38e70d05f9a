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
    """What a batch's shocks add, if they have unit variance.

    A matrix for each kind of shock, over the batch's readings and then the three unknowns at its end.
    """
    since = np.subtract.outer(np.arange(ticks), np.arange(ticks))
    effects = np.zeros((DRIFTS, ticks + DRIFTS, ticks))  # of the shock at each tick
    effects[:, :ticks] = np.tril([np.ones(since.shape), since + 1, LINGERING ** np.abs(since)])
    effects[[LEVEL, TREND, GUST], ticks + np.array([LEVEL, LEVEL, GUST])] = effects[:, ticks - 1]
    effects[TREND, ticks + TREND] = 1
    return effects @ effects.transpose(0, 2, 1)


def spectra(hold: float) -> np.ndarray:
    """The power of each kind of shock at the frequency of probes that are held for `hold` ticks."""
    summed = 1 / (2 * np.sin(np.pi / hold / 2)) ** 2
    return np.array([summed, summed**2, 1 / ((1 - LINGERING) ** 2 + LINGERING / summed)])

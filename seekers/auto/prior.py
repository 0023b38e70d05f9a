"""What the filters believe before they have learned anything, and how that belief is narrowed.

The first readings change either with the probes or with the noise, and nobody knows which. The prior takes
it for the probes, so on a noisy plant it is far too wide. A filter then pays for all the slopes that it
expected and did not find, and one whose response would let no probe through pays nothing, and wins.

So each filter tries a narrower prior several times in its youth, and keeps it unless that makes the readings
less likely. Nothing needs replaying: a narrower prior is one more reading, which says that the effect is
zero. That is exact for an effect that has not changed since the start, and otherwise an approximation.
"""

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import response
from steadyseek.seekers.auto.kalman import LEVEL, TREND, diagonal
from steadyseek.seekers.auto.model import Model

# Variances. Their unit is the typical change between the first readings.
NOISE = 0.4  # of a reading
DRIFT = 100, 0.1  # of the level and of its trend
SLOPE, CURVATURE = 5, 2.5  # of a slope times the first probe, and of a curvature over a slope
MUFFLED = 15  # ticks: they are doubled for this lag, which muffles the first probes
UNFELT = 0.8  # they also grow by this power of 1 + delay, since a late plant's first readings are only noise
STEEP_START = 0.9  # a steep guess adds this, over the squared probe, to CURVATURE
TIMING = 0.21  # the share of the response's doubt that is there before the input's effect is known

TRIALS = np.array([16, 28, 49, 88])  # ticks after a guess's delay and lag at which a narrower prior is tried
NARROWING = 5  # the factor on the variances
BIAS = 0.4  # the log likelihood that it may lose and still be kept: most plants are noisy


def variances(model: Model, count: int, probe: float) -> np.ndarray:
    """The prior of the first `count` filters, if the first probes had the size `probe`."""
    lag, delay, steep = (response.ALL[name][:count, None] for name in ("lag", "delay", "steep"))
    slope = SLOPE / probe**2 * (1 + (lag / MUFFLED) ** 2) * (1 + delay) ** UNFELT
    prior = np.zeros((count, model.size))
    prior[:, [LEVEL, TREND]], prior[:, model.timing] = DRIFT, TIMING * model.timing_variances[:count]
    prior[:, model.g], prior[:, model.d] = slope, slope * model.transient_variances[:count]
    prior[:, model.H] = slope * (CURVATURE + steep * STEEP_START / probe**2) * model.half
    return prior


def narrow(x: np.ndarray, P: np.ndarray, prior: np.ndarray, part: slice, ticks: range) -> Vector:
    """Makes the trials that fall in `ticks`, for the `part` of the state whose variances were `prior`.

    Updates `x`, `P` and `prior`, and returns the log likelihood that each filter has gained.
    """
    gains, times = np.zeros(len(x)), TRIALS + response.TIMES[: len(x), None]
    trials = ((ticks.start <= times) & (times < ticks.stop)).sum(axis=1)
    if not (who := np.flatnonzero(trials)).size:
        return gains
    factor = float(NARROWING) ** trials[who, None]
    rows = np.sqrt((factor - 1) / prior[who])  # of the readings that narrow it so, if their noise is 1
    errors, CP = -rows * x[who, part], rows[..., None] * P[who, part]
    S = CP[..., part] * rows[:, None]
    diagonal(S)[:] += 1
    solved = np.linalg.solve(S, np.dstack([CP, errors]))
    surprise = np.linalg.slogdet(S)[1] + (errors * solved[..., -1]).sum(axis=1)
    gained = (prior.shape[1] * np.log(factor[:, 0]) - surprise) / 2
    kept = gained > -BIAS
    who, change = who[kept], CP[kept].mT @ solved[kept]
    x[who] += change[..., -1]
    P[who] -= (change[..., :-1] + change[..., :-1].mT) / 2
    prior[who] /= factor[kept]
    gains[who] = gained[kept]
    return gains

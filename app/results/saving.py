"""The gain of a run over its baseline, tick by tick, and how sure its mean is.

Both runs have the same weather and noise, so most of either cancels in the gain. What is left is not
independent from tick to tick. So a span is cut into stretches, and the doubt comes from the differences
between the means of neighbouring stretches. A slow trend, such as the sun's, adds little to those.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from steadyseek.seekers._checks import Vector

LATE = 0.25  # the share of a run that counts as its end
_STRETCHES = 12
_CLEAR = 3.0  # doubts between a mean and zero, for its sign to be claimed
ROUNDING = 1e-13  # of a reading's size


class Gain(NamedTuple):
    """Over a span of the run, in the cost's unit. A positive `mean` is better than the baseline."""

    mean: float
    doubt: float  # the mean is within twice this of the truth in 19 runs of 20
    seconds: float  # that both runs have readings for
    reference: float  # the baseline's mean, or NaN if its sign changes, so that no share can be taken of it

    @property
    def sign(self) -> int:
        """1 for a clear gain, -1 for a clear loss, and 0 if the readings cannot tell."""
        return int(np.sign(self.mean)) if abs(self.mean) > _CLEAR * self.doubt else 0


@dataclass
class Saving:
    gains: Vector  # at every tick, with NaN where either run has no reading
    dt: float
    whole: Gain
    late: Gain

    @property
    def telling(self) -> Gain:
        """The last quarter, unless the inputs made no difference in it, as when a run ends at night."""
        idle = np.nanmax(np.abs(self.gains[late_start(len(self.gains)) :])) <= self.late.doubt
        return self.whole if idle else self.late

    @property
    def running_total(self) -> Vector:
        """In the cost's unit times seconds."""
        return np.nancumsum(self.gains) * self.dt

    @property
    def paid_back_at(self) -> float | None:
        """The time from which the running total stays above zero, if the run clearly saved something."""
        if self.whole.sign <= 0:
            return None
        behind = np.flatnonzero(self.running_total <= 0)
        return float(behind[-1] + 1) * self.dt if behind.size else 0.0


def compare(costs: Vector, held: Vector, maximize: bool, dt: float) -> Saving | None:
    """None if the runs have too few readings in common."""
    with np.errstate(all="ignore"):
        gains = costs - held if maximize else held - costs
        gains[~np.isfinite(gains)] = np.nan
        first = late_start(len(gains))
        if np.isfinite(gains[first:]).sum() < 2:
            return None
        return Saving(gains, dt, _gain(gains, held, dt), _gain(gains[first:], held[first:], dt))


def late_start(ticks: int) -> int:
    return math.floor((1 - LATE) * ticks)


def _gain(gains: Vector, held: Vector, dt: float) -> Gain:
    usable = np.isfinite(gains)
    gains, held = gains[usable], held[usable]
    means = np.array([part.mean() for part in np.array_split(gains, min(_STRETCHES, gains.size))])
    n = means.size
    error = math.sqrt(np.mean(np.diff(means) ** 2) / 2 / n)
    freedom = 2 * (n - 1) ** 2 / (3 * n - 4)  # of a variance from successive differences
    size = float(np.abs(held).mean())
    doubt = max(error * stdtrit(freedom, 0.975) / 2, ROUNDING * size)
    one_sign = abs(held.mean()) > 0.9 * size  # noise may cross zero, as a solar array's power does at night
    return Gain(
        float(gains.mean()), float(doubt), gains.size * dt, float(held.mean()) if one_sign else math.nan
    )

"""What the readings of one signal say about the meter itself.

A reading that repeats exactly is one of two things. A meter that reports every few ticks repeats its last
report, which is no news. A meter that rounds, or a cost that is flat, repeats for longer or less regularly,
and that is a reading like any other, good only to the meter's last digit.
"""

import math

import numpy as np

from steadyseek.seekers._checks import Vector

RUNS = 4  # the meter's period is the shortest of this many latest runs of equal readings
REMEMBERED = 20  # batches for which a repeat suggests rounding, and over which a digit may double


class Meter:
    def __init__(self) -> None:
        self.last = math.nan
        self.run = 1  # readings equal to `last` so far
        self.runs = [1]  # the lengths of the runs before
        self.digit = math.inf  # the smallest change seen of late
        self.rounds = 0.0  # 1 after a repeat, and fading

    @property
    def rounding(self) -> float:
        """The variance of the rounding error."""
        return self.rounds * self.digit**2 / 12 if self.digit < math.inf else 0.0

    def fresh(self, readings: Vector) -> Vector:
        """The readings, with NaN for those that only repeat a report."""
        self.rounds *= 1 - 1 / REMEMBERED
        news, digit = readings.tolist(), self.digit * 2 ** (1 / REMEMBERED)
        for tick, reading in enumerate(news):
            if reading == self.last:
                self.run += 1
                if self.run <= min(self.runs):
                    news[tick] = math.nan
                else:
                    self.rounds = 1.0
            elif not math.isnan(reading):
                if not math.isnan(self.last):
                    self.digit = digit = min(digit, abs(reading - self.last))
                self.last, self.run, self.runs = reading, 1, [*self.runs[1 - RUNS :], self.run]
        return np.array(news)

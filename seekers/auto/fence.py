"""A cliff: the cost leaps where the input crosses a line, as at a stall. No quadratic can describe that.

So a leap upwards while the input advances puts up a fence behind it, which the step treats as one more limit.
The fence then creeps forward, and goes when it is well past the place. If the leap was only the weather, that
is soon. If the cost drops as far again on the way back, the cliff is real, and the fence creeps more slowly.
"""

import numpy as np

from steadyseek.seekers._checks import Vector

LEAP = 0.02  # of S: a smaller jump of the level is not worth a retreat
ALIKE = 2.0  # a drop undoes a leap if their sizes are within this factor
SETBACK = 2.0, 0.02  # probes, plus a share of the range, by which the fence stands behind the last safe input
PATIENCE = 20, 4  # ticks plus response times in which a new fence creeps back to where the cost leapt
SLOWING, FALLS = 4.0, 3  # each fall makes that 4 times as long, but only 3 count, since cliffs move too


class Fence:
    def __init__(self, inputs: int) -> None:
        self.normal = np.zeros(inputs)  # zero while there is no fence
        self.place, self.edge = 0.0, 0.0  # of the fence, and of the leap, along the normal
        self.setback = 0.0  # how far apart the two were at first
        self.height = 0.0  # of the latest leap, until a drop undoes it
        self.falls = 0
        self.trail = np.zeros(inputs)  # the felt input, a batch or two ago

    def watch(
        self, leap: float, scale: float, felt: Vector, probe: float, ticks: int, duration: float
    ) -> None:
        """Takes in a batch: the jump of the level, S, and the input that the plant felt at the end."""
        way = felt - self.trail
        length = float(np.linalg.norm(way))
        if leap > LEAP * scale and (length > probe or self.normal.any()):
            normal = self.normal + (way / length if length > probe else 0)
            self.normal, self.height = normal / (np.linalg.norm(normal) + np.finfo(float).tiny), leap
            self.edge = float(self.normal @ felt)
            self.setback = abs(float(self.normal @ way)) + SETBACK[0] * probe + SETBACK[1]
            self.place = self.edge - self.setback
        elif self.normal.any():
            if self.height / ALIKE < -leap < self.height * ALIKE:
                self.height, self.falls = 0.0, min(self.falls + 1, FALLS)
            self.place += self.setback * ticks / (PATIENCE[0] + PATIENCE[1] * duration) / SLOWING**self.falls
            if self.place > self.edge + self.setback:
                self.normal, self.falls = 0 * self.normal, 0
        self.trail = (self.trail + felt) / 2

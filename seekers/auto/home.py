"""Home: where the optimum is thought to lie when the readings say little.

It is the estimate's own average, and draws the estimate back like a spring, which is stiffer the less is
known. The average counts a place by how much effect the input had there. So home stays behind when the
estimate strays at night, or onto a flat stretch such as a saturated actuator's, and brings it back.
"""

import numpy as np

from steadyseek.seekers._checks import Vector

DOUBT = 0.22  # of a range: how far from home the optimum is thought to lie
UNPROVEN = 2, 2  # the spring is this much stiffer until there was this much evidence of any effect
MEMORY, EFFECT_MEMORY = 500, 3300  # ticks that home, and the usual curvature, are averaged over
SURE = 0.01  # of a range: well within this doubt, home is the mean of the run so far, however short


class Home:
    """Vectors that come with `axes` have an entry for each of its columns."""

    def __init__(self, place: Vector) -> None:
        self.place, self.usual = place, np.zeros((place.size, place.size))  # the mean curvature of late

    def weakness(self, axes: np.ndarray, credible: Vector, careful: Vector, ticks: int, age: int) -> Vector:
        """Takes in the curvature. Returns the usual one over the most that it may be now, or else 1."""
        self.usual += ((axes * credible) @ axes.T - self.usual) * ticks / min(EFFECT_MEMORY + ticks, age)
        return np.maximum(((self.usual @ axes) * axes).sum(axis=0) / careful, 1)

    def follow(
        self, goal: Vector, axes: np.ndarray, weakness: Vector, doubt: Vector, ticks: int, age: int
    ) -> None:
        memory = min(MEMORY, age * (1 + float(doubt @ doubt) / doubt.size / SURE**2))
        self.place = self.place + axes @ ((goal - self.place) @ axes / weakness) * ticks / (ticks + memory)


def stiffness(doubts: Vector, proven: float) -> Vector:
    """The spring over the curvature. It is the prior's weight over that of readings with these `doubts`."""
    return (doubts / DOUBT) ** 2 * (1 + UNPROVEN[0] / (1 + (proven / UNPROVEN[1]) ** 2))

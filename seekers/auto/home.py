"""Home: where the optimum is thought to lie when the readings say little.

It is the estimate's own average, and draws the estimate back like a spring, which is stiffer the less is
known. The average counts a place by how much effect the input had there. So home stays behind when the
estimate strays at night, or onto a flat stretch such as a saturated actuator's, and brings it back.
That effect is judged for each input, since the flat axes of a valley are too badly known to compare.
"""

import numpy as np

from steadyseek.seekers._checks import Vector

DOUBT = 0.22  # of a range: how far from home the optimum is thought to lie
UNPROVEN = 2, 2  # the spring is this much stiffer until there was this much evidence of any effect
MEMORY, EFFECT_MEMORY = 500, 3300  # ticks that home, and the usual curvature, are averaged over
SURE = 0.01  # of a range: well within this doubt, home is the mean of the run so far, however short


class Home:
    def __init__(self, place: Vector) -> None:
        self.place, self.usual = place, np.zeros(place.size)  # each input's mean curvature of late

    def weakness(self, credible: Vector, careful: Vector, ticks: int, age: int) -> Vector:
        """Takes in each input's curvature, at the least and at the most. Returns the factor by which it has
        fallen below the usual one, or else 1."""
        self.usual += (credible - self.usual) * ticks / min(EFFECT_MEMORY + ticks, age)
        return np.maximum(np.divide(self.usual, careful, out=np.ones(careful.size), where=careful > 0), 1)

    def follow(self, goal: Vector, weakness: Vector, doubt: Vector, ticks: int, age: int) -> None:
        memory = min(MEMORY, age * (1 + float(doubt @ doubt) / doubt.size / SURE**2))
        self.place = self.place + (goal - self.place) / weakness * ticks / (ticks + memory)


def stiffness(doubts: Vector, proven: float) -> Vector:
    """The spring over the curvature. It is the prior's weight over that of readings with these `doubts`."""
    return (doubts / DOUBT) ** 2 * (1 + UNPROVEN[0] / (1 + (proven / UNPROVEN[1]) ** 2))

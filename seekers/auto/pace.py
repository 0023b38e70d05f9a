"""How many ticks a batch has. Short batches react sooner, and long ones save computing."""

import math

import numpy as np

from steadyseek.seekers._checks import Vector

FIRST = 8  # ticks: enough to tell the readings' scale
SHORTEST, LONGEST, GROWTH = 2, 32, 28  # ticks; a batch grows by one in 28 ticks of calm
HURRIED = 6  # ticks, at most, while the estimate is on the move
SPEED_MEMORY = 60  # ticks that its speed is averaged over. It is to move no more than a probe in a batch
MANY = 6, 1.5  # from 6 inputs on a batch grows with their number, by at most half
LATE = 1.5  # a batch waits for the end of a hold, until it is this many times as long
STRAYS, STRAYING = (
    4,
    5.0,
)  # it ends at once when 4 costs have strayed 5 times their usual spread, or a limit has been broken
SPREAD_MEMORY = 8  # batches


class Pace:
    def __init__(self, inputs: int) -> None:
        self.ticks = FIRST
        self.velocity = np.zeros(inputs)  # of the estimate, in a tick
        self.spread = 0.0  # of the costs in a batch
        self.low, self.high = -math.inf, math.inf  # costs beyond these are strays
        self.strays = 0

    def ends(self, ticks: int, signals: list[float], over: bool) -> bool:
        """Whether a batch of so many `ticks` ends with these `signals`. Its hold may be `over`."""
        self.strays += signals[0] < self.low or signals[0] > self.high or any(g > 0 for g in signals[1:])
        return ticks >= self.ticks * (1 if over else LATE) or self.strays >= STRAYS

    def revise(self, costs: Vector, step: Vector, probe: float, calm: float | None, moving: bool) -> None:
        """Takes in a batch's costs and the step that it led to. `calm` is None while nothing is known."""
        self.velocity += (step - costs.size * self.velocity) / (SPEED_MEMORY + costs.size)
        costs, self.strays = np.sort(costs[~np.isnan(costs)]), 0
        if calm is None or not costs.size:
            return
        low, high = costs[[costs.size // 8, -1 - costs.size // 8]].tolist()
        self.spread += (high - low - self.spread) / SPREAD_MEMORY
        self.low, self.high = low - STRAYING * self.spread, high + STRAYING * self.spread
        following = 0 if moving else probe / (float(np.linalg.norm(self.velocity)) + 1e-12)
        ticks, many = min(SHORTEST + calm / GROWTH, max(following, HURRIED)), max(step.size / MANY[0], 1)
        self.ticks = math.ceil(min(many * ticks, min(many, MANY[1]) * LONGEST))

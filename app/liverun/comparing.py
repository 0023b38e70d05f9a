"""The saving on a plant that cannot be run twice.

Time is cut into rounds of four stretches. One of the four, drawn at random, is spent at the start inputs.
Each stretch waits out the settling, and then averages the cost. A round's gain is the difference between
that stretch and the others. Weather and load enter every gain, but the draw gives them no side. So the mean
gain is fair, and the scatter of the rounds gives its interval.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from steadyseek.results.saving import LATE, Gain

STRETCHES = 4
FEWEST_ROUNDS = 3
RESPONSES = 4  # response times that settling takes: a lag is then within 2%
_SHORTEST = 10  # ticks that a stretch averages over, at least


class Round(NamedTuple):
    end: float  # seconds into the run
    steered_seconds: float
    at_start: float  # the mean cost
    steered: float


class Alternation:
    def __init__(self, seed: int, rounds: list[Round]) -> None:
        self.rounds, self._seed = rounds, seed
        self._costs: list[list[float]] = []  # of each stretch of this round; empty between rounds
        self._draws = len(rounds)
        self._chosen = self._wait = self._left = self._length = 0
        self._steered = 0.0  # seconds

    @property
    def running(self) -> bool:
        return bool(self._costs)

    @property
    def at_start(self) -> bool:
        return len(self._costs) - 1 == self._chosen

    def begin(self, way: int, settling: int) -> None:
        """Plans a round, for inputs that take `way` ticks to go to the start or back."""
        self._draws += 1
        self._chosen = int(np.random.default_rng([self._seed, self._draws]).integers(STRETCHES))
        self._wait = self._left = way + settling
        self._costs, self._length, self._steered = [[]], max(self._wait, _SHORTEST), 0

    def abandon(self) -> None:
        self._costs = []

    def unsettle(self, settling: int) -> None:
        """The inputs are not where this stretch wants them."""
        self._left = max(self._left, settling)

    def take(self, cost: float, time: float, seconds: float) -> Round | None:
        """Takes a reading, `seconds` after the last. Returns the round, if this ends it."""
        self._steered += seconds * (not self.at_start)
        if not math.isfinite(cost):  # the inputs stand still, wherever they are on their way
            return None
        self._left -= 1
        if self._left >= 0:
            return None
        self._costs[-1].append(cost)
        if len(self._costs[-1]) < self._length:
            return None
        if len(self._costs) < STRETCHES:
            self._costs.append([])
            self._left = self._wait
            return None
        means, self._costs = np.mean(self._costs, axis=1), []
        others = float(np.delete(means, self._chosen).mean())
        self.rounds.append(Round(time, round(self._steered, 9), float(means[self._chosen]), others))
        return self.rounds[-1]


def gains(rounds: Sequence[Round], maximize: bool) -> tuple[Gain, Gain] | None:
    """Over all rounds and over their last quarter. None if they are too few."""
    if len(rounds) < FEWEST_ROUNDS:
        return None
    late = max(round(LATE * len(rounds)), FEWEST_ROUNDS)
    return _gain(rounds, maximize), _gain(rounds[-late:], maximize)


def _gain(rounds: Sequence[Round], maximize: bool) -> Gain:
    _, seconds, at_start, steered = np.array(rounds).T
    each, count = (steered - at_start) * (1 if maximize else -1), len(rounds)
    mean, weights = float(np.average(each, weights=seconds)), seconds / seconds.sum()
    error = math.sqrt(((weights * (each - mean)) ** 2).sum() * count / (count - 1))
    size, reference = float(weights @ np.abs(at_start)), float(weights @ at_start)
    doubt = max(error * float(stdtrit(count - 1, 0.975)) / 2, 1e-9 * size)
    return Gain(mean, doubt, float(seconds.sum()), reference if abs(reference) > 0.9 * size else math.nan)

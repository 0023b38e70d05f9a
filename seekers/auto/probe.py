"""How the estimate is probed: in random pairs, +v and then -v, as in the paper's two-point method.

The directions are random, so the weather cannot pass for a slope. A probe of size s costs H s^2 / 2 a tick,
and an estimate that is off by its doubt costs H doubt^2 / 2. Larger probes shrink the doubt, and the sum is
least when the two are about equal. So the probes are about as large as the doubt.
"""

import math

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.drift import spectra
from steadyseek.seekers.auto.estimator import LONG_HOLD, Estimator
from steadyseek.seekers.auto.step import Outlook

# Sizes, in ranges, for one input. With p inputs the first three are divided by p^(1/4), the last by p^(1/2).
FIRST, LARGEST, FARTHEST, SMALLEST = 0.025, 0.13, 0.3, 0.0025
STIFFNESS = 1 / 3  # the smallest size falls with this power of the curvature, from the flattest axis on
LIMITED = 0.5  # near a limit the smallest size is halved, since the margin goes by it
DOUBTS = 0.85  # the size, over the doubt
STEPS = 0.45  # more is added on the way, over the step, or the step's own transient would drown the probes
CHEAPEST, DEAREST = 0.006, 1.4  # H s^2 over the noise: some probing always pays, and much more is not needed
AUDIBLE = 1.5  # the log likelihood at which the input counts as heard; until then H s^2 may reach the noise
PATIENCE = 80  # ticks for which it is not worrying that nothing has been heard
GROWTH, SHRINKING = 1.4, 1.5  # the most that a size changes from one batch to the next
BLIND = 0.25  # of a range: the size grows to this while nothing is heard, however little noise there is
AUDIT = 0.15, 300  # the share of pairs that are enlarged to check the curvature; half after 300 calm ticks
AUDIT_SIZE = 20.0, 0.08, 6.0  # until H s^2 is 20 times the noise, but to at most 8% of a range, or sixfold
VARIETY = 0.45  # the standard deviation of a pair's log size: only differing sizes show the curvature

FIRST_HOLD = 2  # ticks
SHORT_HOLD = 0.22  # response times: short holds try many directions, and the model undoes the lag
TRANSIENT_HOLD = 1.2, 0.18  # response times are added for transients; half of them at this variance over S^2
STEADY_HOLD = 0.6, 5.0  # up to 60% more if the level stands still; half, if it walks R / (5 T^2) a tick
MISLED = 2.0  # a long hold grows by up to this many times where transients, not noise, make the errors
CALM_HOLDS = 14  # a long hold is no longer than lets each input be probed this often since the last big jump
AGED = 6  # the usual hold grows by no more than a tick in 6, since the first guesses of the lag are poor
DOUBLING = 0.4  # the chance that a pair's hold doubles, again and again: long holds reveal slow responses
LONGEST = 6.5, 6  # it stops doubling at 6.5 times the sum of the usual hold and 6 ticks,
YOUTH = 15, 4  # and at the ticks so far over 15, plus 4


class Prober:
    def __init__(self, inputs: int, size: Vector | None, hold: int | None) -> None:
        """A `size` or a `hold` that is given is pinned."""
        self.pinned_size, self.pinned_hold = size, hold
        self.shape = np.diag(np.full(inputs, FIRST / inputs**0.25) if size is None else size)
        self.hold = float(hold or FIRST_HOLD)  # the usual one
        self.directions = np.empty((0, inputs))  # for the pairs to come
        self.mirror = np.empty(0)  # the direction that completes the pair
        self.quick = float(FIRST_HOLD)  # what it would be without patience
        self.chance, self.audit = 0.0, 1.0  # of an audit, and the factor by which it enlarges a pair
        self.length = 0  # of each hold in this pair

    @property
    def size(self) -> Vector:
        return np.sqrt((self.shape**2).sum(axis=1))

    def draw(self, age: int, rng: np.random.Generator) -> Vector:
        """The next probe, which is to be held for `length` ticks."""
        if self.mirror.size:
            direction, self.mirror = self.mirror, np.empty(0)
            return self.shape @ direction
        if not self.directions.size:
            self.directions = self._directions(rng)
        direction, self.directions = self.directions[0], self.directions[1:]
        if rng.random() < self.chance:
            direction = direction * self.audit
        self.mirror, hold = -direction, self.hold
        if self.pinned_hold is None:
            longest = min(LONGEST[0] * (self.quick + LONGEST[1]), age / YOUTH[0] + YOUTH[1])
            while hold < longest and rng.random() < DOUBLING:
                hold *= 2
        self.length = int(hold + rng.random())
        return self.shape @ direction

    def _directions(self, rng: np.random.Generator) -> np.ndarray:
        """A set at right angles to each other, so that each set covers every input."""
        inputs = len(self.shape)
        random = rng.standard_normal((inputs, inputs + 1))
        if self.pinned_size is not None:
            return np.sign(random[:, 1:])
        axes, triangle = np.linalg.qr(random[:, 1:])
        lengths = (
            math.sqrt(inputs) * np.exp(VARIETY * random[:, 0] - VARIETY**2) * np.sign(triangle.diagonal())
        )
        return lengths[:, None] * axes.T

    def revise(
        self,
        outlook: Outlook,
        cost: Estimator | None,
        age: int,
        reach: float,
        least: Vector,
        pin: float | None,
        ceiling: float,
    ) -> None:
        """Sets the hold, and the sizes: to `least` or more, and else no more than the fence's `ceiling`.

        `cost` is None while no two readings differ. A `pin` stands for the noise that it has learned.
        """
        if cost is not None and self.pinned_hold is None:
            self.quick = _hold(cost)
            long = (LONG_HOLD[0] + LONG_HOLD[1] * cost.duration) * (1 + MISLED * cost.misled)
            long = min(long, cost.calm / CALM_HOLDS / len(self.shape))
            self.hold = self.quick + cost.patience * long * (not outlook.hurried)
            self.hold = min(self.hold, FIRST_HOLD + age / AGED)
        if self.pinned_size is not None:
            return
        axes, curvatures, inputs = outlook.axes, outlook.curvatures, outlook.curvatures.size
        noise, heard = 1.0, 0.0
        if cost is not None:
            noise = (_noise(cost, self.hold) if pin is None else pin) / math.sqrt(inputs)
            heard = cost.heard + cost.candidates.survey.latest
        unheard = min(age / PATIENCE, 1) / (1 + (heard / AUDIBLE) ** 2)
        squares = np.minimum((DOUBTS * outlook.doubts) ** 2, DEAREST * noise / curvatures)
        squares = np.maximum(
            squares, (CHEAPEST + unheard) * noise / (outlook.credible + np.finfo(float).tiny)
        )
        sizes = np.sqrt(squares + STEPS**2 * outlook.promise / curvatures / inputs)
        before = ((self.shape @ axes) * axes).sum(axis=0)
        smallest = SMALLEST / math.sqrt(inputs) * (curvatures.min() / curvatures) ** STIFFNESS
        smallest *= LIMITED if outlook.limited else 1
        smallest = np.maximum(smallest, np.minimum(BLIND * unheard**3, before * GROWTH))
        largest = max(FIRST if outlook.limited else LARGEST, unheard * FARTHEST) * reach / inputs**0.25
        sizes = np.minimum(np.maximum(np.clip(sizes, before / SHRINKING, before * GROWTH), smallest), largest)
        sizes *= min(ceiling / np.linalg.norm(sizes), 1)
        self.shape = (axes * sizes) @ axes.T
        self.chance = 0.0 if cost is None or outlook.limited else AUDIT[0] / (1 + cost.calm / AUDIT[1])
        loud = math.sqrt(AUDIT_SIZE[0] * noise / (curvatures * sizes**2).mean())
        self.audit = max(min(loud, AUDIT_SIZE[1] * reach / float(np.linalg.norm(sizes)), AUDIT_SIZE[2]), 1)
        self.shape += np.diag(np.maximum(least - self.shape.diagonal(), 0))


def _hold(cost: Estimator) -> float:
    q, times = cost.candidates.traits, cost.candidates.durations
    share = SHORT_HOLD + TRANSIENT_HOLD[0] * cost.transient / (cost.transient + TRANSIENT_HOLD[1])
    steady = 1 + STEADY_HOLD[0] / (1 + STEADY_HOLD[1] * (q.walk + q.trend * times**2) * times**2)
    return max(float(cost.candidates.weights @ (share * steady * times)), 1.0)


def _noise(cost: Estimator, hold: float) -> float:
    """The root of the spectrum of the noise and the drift, at the probes' frequency."""
    powers = cost.R * (1 + cost.candidates.shocks @ spectra(hold))
    return math.sqrt(cost.candidates.weights @ powers + cost.floor)

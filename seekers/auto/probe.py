"""How the estimate is probed: in random pairs, +v and then -v, as in the paper's two-point method.

The directions are random, so the weather cannot pass for a slope. A probe of size s costs H s^2 / 2 a tick,
and an estimate that is off by its doubt costs H doubt^2 / 2. Larger probes shrink the doubt, and the sum is
least when the two are about equal. So the probes are about as large as the doubt. Along an axis that seems
to have no effect they grow, since its effect may begin farther out.

Pairs that are held for h ticks are a wave of the period 2 h. The lag muffles quick waves, and the drift
drowns slow ones. So a hold is drawn at random, with a chance in proportion to what gets through.
"""

import math

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.estimator import Estimator
from steadyseek.seekers.auto.kalman import diagonal, spectra
from steadyseek.seekers.auto.response import EDGES
from steadyseek.seekers.auto.step import Outlook

# The first probes are small, since the start may lie in a steep valley.
# Sizes, in ranges, for one input. With p inputs they are divided by p^SHARING, and the smallest by root p.
FIRST, SMALLEST, SHARING = 0.008, 0.0016, 0.11
LARGEST, LIMITED, FARTHEST = 0.063, 0.041, 0.16  # as a rule, near a limit, and while nothing is heard
CHEAPEST, DEAREST = 0.005, 0.6  # H s^2 over the noise: some probing always pays, and more is not needed
NOISE_SHARING = 0.88  # the noise is divided by this power of p there, since all inputs are probed at once
AUDIBLE = 2.4  # an axis seems idle below this evidence over p, since p inputs share what can be heard
DEAF = 0.55  # H s^2 over the noise may then be so much
PATIENCE = 140, 540  # ticks until it is worrying that nothing is heard, and until a probe may be FARTHEST
BLIND = 0.1  # of a range: the size grows to this while nothing is heard, however little noise there is
GROWTH, SHRINKING = 1.5, 1.7  # the most that a size changes from one batch to the next
VARIETY = 0.18  # the standard deviation of a pair's log size: only differing sizes show the curvature
STOCK = 32  # directions that are drawn at once, which is quicker

HOLDS = np.array([1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128])  # ticks
LONG = 1.9, 5  # holds become rare beyond this times the sum of the response time and so many ticks,
YOUNG = 3.7, 8, 0.55  # and beyond so many ticks plus the run over this, divided by this power of p


class Prober:
    def __init__(self, inputs: int, size: Vector | None, hold: int | None) -> None:
        """A `size` or a `hold` that is given is pinned."""
        self.pinned_size, self.pinned_hold = size, hold
        self.shape = np.diag(np.full(inputs, FIRST / inputs**SHARING) if size is None else size)
        self.holds = HOLDS if hold is None else np.array([hold])
        self.odds = np.minimum(np.arange(1, self.holds.size + 1) / 2, 1)  # of each hold or a shorter one
        self.hold = float(hold or 2)  # the usual one
        self.length = 0  # of each hold in this pair
        self.directions = np.empty((0, inputs))  # for the pairs to come
        self.mirror = np.empty(0)  # the direction that completes the pair
        self._spectra = spectra(self.holds)
        self._waves = np.diff(np.exp(-1j * np.pi * EDGES[:-1, None] / self.holds), axis=0)

    @property
    def size(self) -> Vector:
        return np.sqrt((self.shape**2).sum(axis=1))

    def draw(self, rng: np.random.Generator) -> Vector:
        """The next probe, which is to be held for `length` ticks."""
        if self.mirror.size:
            direction, self.mirror = self.mirror, np.empty(0)
            return self.shape @ direction
        if not self.directions.size:
            self.directions = self._directions(rng)
        direction, self.directions = self.directions[0], self.directions[1:]
        self.mirror, self.length = -direction, int(self.holds[self.odds[:-1].searchsorted(rng.random())])
        return self.shape @ direction

    def _directions(self, rng: np.random.Generator) -> np.ndarray:
        """Sets at right angles to each other, so that each set covers every input."""
        inputs = len(self.shape)
        random = rng.standard_normal((math.ceil(STOCK / inputs), inputs, inputs + 1))
        if self.pinned_size is not None:
            return np.sign(random[..., 1:]).reshape(-1, inputs)
        axes, triangle = np.linalg.qr(random[..., 1:])
        lengths = math.sqrt(inputs) * np.exp(VARIETY * random[..., 0] - VARIETY**2)
        axes *= (lengths * np.sign(diagonal(triangle)))[:, None]
        return axes.mT.reshape(-1, inputs)

    def choose_holds(self, cost: Estimator, inputs: int, age: int) -> float:
        """Sets the odds. Returns the noise that a probe has to stand out from, for the lag and the drift."""
        passed = np.abs(1 + cost.remaining @ self._waves) ** 2 + 1e-6
        noise = ((cost.noise / cost.unit) ** 2 + cost.drift @ self._spectra) / passed
        rarity = 1 / (LONG[0] * (cost.duration + LONG[1])) + inputs ** YOUNG[2] / (YOUNG[0] + age / YOUNG[1])
        logs = -np.log(noise) - rarity * self.holds
        chances = np.exp(logs - logs.max())
        chances /= chances.sum()
        self.hold, self.odds = float(chances @ self.holds), chances.cumsum()
        return cost.unit * math.sqrt(self.hold / (chances @ (self.holds / noise)))

    def choose_sizes(self, outlook: Outlook, noise: float, age: int, reach: float, ceiling: float) -> None:
        """`reach` is the length that counts as a range. No probe is longer than `ceiling`."""
        axes, curvatures, inputs = outlook.axes, outlook.curvatures, outlook.curvatures.size
        noise /= inputs**NOISE_SHARING
        unheard = min(age / PATIENCE[0], 1) / (1 + (outlook.evidence * max(inputs, 2) / AUDIBLE) ** 2)
        wanted = np.minimum(outlook.doubts**2, DEAREST * noise / curvatures)
        audible = (CHEAPEST + DEAF * unheard) * noise / (outlook.credible + np.finfo(float).tiny)
        sizes = np.maximum(np.sqrt(np.maximum(wanted, audible)), BLIND * unheard**3)
        before = ((self.shape @ axes) * axes).sum(axis=0)
        sizes = np.maximum(sizes.clip(before / SHRINKING, before * GROWTH), SMALLEST / math.sqrt(inputs))
        farthest = unheard * FARTHEST * min(age / PATIENCE[1], 1)
        largest = np.maximum(LIMITED if outlook.limited else LARGEST, farthest) * reach / inputs**SHARING
        sizes = np.minimum(sizes, largest)
        self.shape = (axes * sizes * min(ceiling / float(np.linalg.norm(sizes)), 1)) @ axes.T

    def enlarge(self, least: Vector) -> None:
        """Keeps each input's probe to `least` or more."""
        self.shape += np.diag(np.maximum(least - self.shape.diagonal(), 0))

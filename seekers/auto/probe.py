"""How the estimate is probed: in random pairs, +v and then -v, as in the paper's two-point method.

The directions are random, so the weather cannot pass for a slope. A probe of size s costs H s^2 / 2 a tick,
and an estimate that is off by its doubt costs H doubt^2 / 2. Larger probes shrink the doubt, and the sum is
least when the two are about equal. So the probes are about as large as the doubt.

Pairs that are held for h ticks are a wave of the period 2 h. The lag muffles quick waves, and the drift
drowns slow ones. So a hold is drawn at random, and likelier where the most gets through.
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
FIRST, SMALLEST, SHARING = 0.006, 0.0016, 0.11
LARGEST, LIMITED, FARTHEST = 0.061, 0.041, 0.18  # as a rule, near a limit, and while nothing is heard
DOUBTS = 0.86  # the size, over the doubt
STEPS = 0.31  # more is added on the way, over the step, or the step's own transient would drown the probes
CHEAPEST, DEAREST = 0.005, 0.84  # H s^2 over the noise: some probing always pays, and more is not needed
NOISE_SHARING = 0.88  # the noise is divided by this power of p there, since all inputs are probed at once
AUDIBLE, DEAF = 3, 0.55  # below this `heard` the input seems idle, and H s^2 may be this of the noise
PATIENCE = 97  # ticks for which it is not worrying that nothing has been heard
BLIND = 0.14  # of a range: the size grows to this while nothing is heard, however little noise there is
GROWTH, SHRINKING = 1.5, 1.7  # the most that a size changes from one batch to the next
VARIETY = 0.19  # the standard deviation of a pair's log size: only differing sizes show the curvature
AUDIT = 0.1, 440  # the share of pairs that are enlarged to check the curvature, halved after so many ticks
AUDIT_SIZE = 10, 0.086, 10  # until H s^2 is this times the noise, but at most to this size, or this factor
STOCK = 32  # directions that are drawn at once, which is quicker

HOLDS = np.array([1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128])  # ticks
PREFERENCE = 0.96, 0.076  # the chance of a hold goes by these powers of what gets through, and of 1 / hold
ENOUGH = 0.2  # of H s^2: less noise than this is no gain, since the model is no truer than that
LONG = 1.1, 5  # holds become rare beyond this times the sum of the response time and so many ticks,
YOUNG = 3.7, 9.8, 0.55  # and beyond so many ticks plus the run over this, divided by this power of p
SURVEY, HASTE = 0.17, 0.44  # the time spent on any holds at all, to reveal slow effects; less on the move
SURVEY_HOLDS = 0.053, 0.2, 11  # their own two powers; they become rare beyond the run over the third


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
        self.chance, self.audit = 0.0, 1.0  # of an audit, and the factor by which it enlarges a pair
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
        if rng.random() < self.chance:
            direction = direction * self.audit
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
        return (
            (axes * (lengths * np.sign(diagonal(triangle)))[:, None]).transpose(0, 2, 1).reshape(-1, inputs)
        )

    def choose_holds(self, outlook: Outlook, cost: Estimator, age: int, moving: bool) -> float:
        """Sets the odds. Returns the noise that a probe has to stand out from, for the lag and the drift."""
        holds, inputs = self.holds, outlook.curvatures.size
        passed = np.abs(1 + cost.remaining @ self._waves) ** 2 + 1e-6
        noise = ((cost.noise / cost.unit) ** 2 + cost.drift @ self._spectra) / passed
        signal = outlook.curvatures @ self._sizes(outlook) ** 2 / cost.unit
        blur = np.log(noise + (ENOUGH * signal) ** 2)
        rarity = 1 / (LONG[0] * (cost.duration + LONG[1])) + inputs ** YOUNG[2] / (YOUNG[0] + age / YOUNG[1])
        usual, survey = (
            _chances(-clear * blur - short * np.log(holds) - rare * holds)
            for clear, short, rare in ((*PREFERENCE, rarity), (*SURVEY_HOLDS[:2], SURVEY_HOLDS[2] / age))
        )
        self.hold = float(usual @ holds)
        share = min(SURVEY * (HASTE if moving else 1) * self.hold / (survey @ holds), 1)
        self.odds = (usual + share * (survey - usual)).cumsum()
        return cost.unit * math.sqrt(self.hold / (usual @ (holds / noise)))

    def choose_sizes(
        self, outlook: Outlook, noise: float, heard: float, age: int, calm: float, reach: float
    ) -> None:
        """`calm` is the ticks since a jump, and `reach` is the length that counts as a range."""
        axes, curvatures, inputs = outlook.axes, outlook.curvatures, outlook.curvatures.size
        noise, unheard = noise / inputs**NOISE_SHARING, min(age / PATIENCE, 1) / (1 + (heard / AUDIBLE) ** 2)
        squares = np.minimum((DOUBTS * outlook.doubts) ** 2, DEAREST * noise / curvatures)
        squares = np.maximum(
            squares, (CHEAPEST + DEAF * unheard) * noise / (outlook.credible + np.finfo(float).tiny)
        )
        sizes, before = (
            np.sqrt(squares + STEPS**2 * outlook.promise / curvatures / inputs),
            self._sizes(outlook),
        )
        smallest = np.maximum(SMALLEST / math.sqrt(inputs), np.minimum(BLIND * unheard**3, before * GROWTH))
        largest = max(LIMITED if outlook.limited else LARGEST, unheard * FARTHEST) * reach / inputs**SHARING
        sizes = np.minimum(np.maximum(sizes.clip(before / SHRINKING, before * GROWTH), smallest), largest)
        self.shape = (axes * sizes) @ axes.T
        self.chance = 0.0 if outlook.limited else AUDIT[0] / (1 + calm / AUDIT[1])
        loud = math.sqrt(AUDIT_SIZE[0] * noise / (curvatures * sizes**2).mean())
        self.audit = max(min(loud, AUDIT_SIZE[1] * reach / float(np.linalg.norm(sizes)), AUDIT_SIZE[2]), 1)

    def confine(self, least: Vector, ceiling: float) -> None:
        """Keeps each input's probe to `least` or more, and else the whole probe to `ceiling` or less."""
        self.shape *= min(ceiling / np.linalg.norm(self.shape), 1)
        self.shape += np.diag(np.maximum(least - self.shape.diagonal(), 0))

    def _sizes(self, outlook: Outlook) -> Vector:
        return ((self.shape @ outlook.axes) * outlook.axes).sum(axis=0)


def _chances(logs: Vector) -> Vector:
    chances = np.exp(logs - logs.max())
    return chances / chances.sum()

"""The parts of Algorithm 1 that remember something. Stock sums and products supply the rest.

    input = u + v * probing * delta
    slope = (cost - held cost) / delta
    u     = u - eta * slope * v

On a tick without a probe, the hold lets the cost through, so the slope is zero and u stays.
`diagrams/algorithm1.bd` is this loop.
"""

from typing import Any

from bdsim.components import Clock
from numpy.typing import ArrayLike

from steadyseek.blocks._ticked import TickedBlock
from steadyseek.seekers._checks import Vector, count, positive, vector
from steadyseek.seekers.holding import LONGEST_STEP
from steadyseek.seekers.probing import GaussianDirections


class RandomDirection(TickedBlock):
    """Draws v ~ N(0, I) every second tick, as `TwoPoint` does. `probing` is 0, then 1, for each v.

    Use::

        bd.RANDOMDIRECTION(p=5, seed=0)
    """

    nin = 0
    nout = 2
    outlabels = ("v", "probing")
    caption = "v ~ N(0, I)"

    def __init__(self, p: int = 1, seed: int = 0, dt: float | Clock | None = None, **blockargs: Any) -> None:
        """
        :param p: the number of entries, defaults to 1
        :type p: int
        :param seed: the same seed gives the same directions, defaults to 0
        :type seed: int
        :param dt: seconds a tick, if not that of the other blocks
        :type dt: float
        """
        self._size, self._seed = count("p", p), count("seed", seed, least=0)
        super().__init__(dt, feedthrough=False, **blockargs)

    def begin(self, *inputs: Any) -> tuple[Vector, float]:
        self._directions = GaussianDirections(self._size, self._seed)
        self._v, self._probing = self._directions.draw(), False
        if self._still:
            self._v = 0 * self._v
        self.advance = (lambda: (self._v, 0.0)) if self._still else self._alternate
        return self._v, 0.0

    def _alternate(self) -> tuple[Vector, float]:
        if self._probing:
            self._v = self._directions.draw()
        self._probing = not self._probing
        return self._v, float(self._probing)


class SampleHold(TickedBlock):
    """Lets its input through while `hold` is 0, and otherwise keeps the last value that it let through.

    Use::

        bd.SAMPLEHOLD()
    """

    nin = 2
    nout = 1
    inlabels = ("in", "hold")
    outlabels = ("kept",)
    number_ports = (1,)
    caption = "sample and hold"

    def __init__(self, dt: float | Clock | None = None, **blockargs: Any) -> None:
        """
        :param dt: seconds a tick, if not that of the other blocks
        :type dt: float
        """
        super().__init__(dt, **blockargs)

    def begin(self, *inputs: Any) -> Vector:
        self._kept: Vector = inputs[0]
        self.advance = self._sample
        return self._kept

    def _sample(self, signal: Vector, hold: float) -> Vector:
        if not hold:
            self._kept = signal
        return self._kept


class Update(TickedBlock):
    """Steps against a slope along v: u_{t+1} = u_t - eta * slope * v. It ignores a NaN or infinite slope.

    Use::

        bd.UPDATE(u0=[0, 0], eta=4e-4)
    """

    nin = 2
    nout = 1
    inlabels = ("slope", "v")
    outlabels = ("u",)
    number_ports = (0,)

    def __init__(self, u0: ArrayLike, eta: float, dt: float | Clock | None = None, **blockargs: Any) -> None:
        """
        :param u0: the first input
        :type u0: list or float or int
        :param eta: the step size
        :type eta: float
        :param dt: seconds a tick
        :type dt: float
        """
        self.estimate = self._u0 = vector("u0", u0)
        self._eta = positive("eta", eta)
        super().__init__(dt, feedthrough=False, **blockargs)
        self.caption = f"u \u2212 {self._eta:g} \xb7 slope \xb7 v"

    def begin(self, *inputs: Any) -> Vector:
        self.estimate, self.advance = self._u0, self._descend
        return self.estimate

    def _descend(self, slope: float, v: Vector) -> Vector:
        if v.size != self.estimate.size:
            raise ValueError(f"v has {v.size} entries, but u0 has {self.estimate.size}. Make them agree.")
        if abs(length := self._eta * slope) < LONGEST_STEP:
            self.estimate = self.estimate - length * v
        return self.estimate

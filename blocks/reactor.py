"""The Williams-Otto reactor, a standard test of real-time optimization. It needs no compiler."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from bdsim.components import Clock

from steadyseek.blocks._plant import PlantBlock, Restartable
from steadyseek.seekers._checks import Vector, positive

_HOLDUP = 2105.0  # kg
_ARRHENIUS = (1.6599e6, 6666.7), (7.2117e8, 8333.3), (2.6745e12, 11111.0)  # 1/s and K
_LONGEST_STEP = 10.0  # s; Runge-Kutta is stable with it up to about 115 C
_TIME_TO_REST = 4 * 3600.0  # s


class Reactor(PlantBlock):
    """A stirred tank with the reactions A + B -> C, B + C -> P + E and C + P -> G. It starts at rest.

    The inputs are `feed_b` (kg/s) and `temperature` (C). The outputs are the mass fractions `x_a`, `x_b`,
    `x_c`, `x_e`, `x_g` and `x_p`. It settles in about half an hour.

    Use::

        bd.REACTOR()
    """

    nin = 1
    nout = 1
    caption = "Williams-Otto reactor"

    def __init__(self, feed_a: float = 1.8275, dt: float | Clock | None = None, **blockargs: Any) -> None:
        """
        :param feed_a: the feed of A in kg/s, defaults to 18275e-4
        :type feed_a: float
        :param dt: seconds a tick, if not the controller's
        :type dt: float
        """
        fractions = [f"x_{species}" for species in "abcegp"]
        super().__init__(
            _Tank(positive("feed_a", feed_a)), ["feed_b", "temperature"], fractions, dt, **blockargs
        )

    def unit_of(self, name: str) -> str:
        return {"feed_b": "kg/s", "temperature": "degC"}.get(name, "")


@lru_cache(maxsize=8)  # the editor asks after every change
def _at_rest(feed_a: float, *u: float) -> tuple[float, ...]:
    tank = _Tank(feed_a)
    tank.x = np.array([0.3, 0.7, 0.0, 0.0, 0.0, 0.0])
    return tuple(tank._run(np.array(u), _TIME_TO_REST))


class _Tank(Restartable):
    def __init__(self, feed_a: float) -> None:
        self._feed_a = feed_a

    def start(self, u0: Vector, dt: float, ticks: int | None) -> Vector:
        self.x, self._dt = np.array(_at_rest(self._feed_a, *u0.tolist())), dt
        return self.x.copy()

    def step(self, u: Vector) -> Vector:
        return self._run(u, self._dt)

    def _run(self, u: Vector, duration: float) -> Vector:
        feed_b, celsius = u.tolist()
        k1, k2, k3 = (factor * math.exp(-energy / (celsius + 273.15)) for factor, energy in _ARRHENIUS)
        in_a, in_b = self._feed_a / _HOLDUP, feed_b / _HOLDUP

        def rates(x: Vector) -> Vector:
            a, b, c, _, _, p = x.tolist()
            r1, r2, r3 = k1 * a * b, k2 * b * c, k3 * c * p
            made = in_a - r1, in_b - r1 - r2, 2 * (r1 - r2) - r3, 2 * r2, 1.5 * r3, r2 - 0.5 * r3
            return np.array(made) - (in_a + in_b) * x

        steps = math.ceil(duration / _LONGEST_STEP)
        h, x = duration / steps, self.x
        for _ in range(steps):
            s1 = rates(x)
            s2 = rates(x + h / 2 * s1)
            s3 = rates(x + h / 2 * s2)
            x = x + h / 6 * (s1 + 2 * (s2 + s3) + rates(x + h * s3))
        self.x = x
        return x.copy()

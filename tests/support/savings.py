"""Seeded plants whose true saving is known, because the same inputs can be replayed without noise."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from steadyseek import Seeker, TwoPoint, optimize
from steadyseek.blocks import NonlinearPlant


class Known(NamedTuple):
    result: object
    whole: float
    late: float


def known_saving(seed, ticks=400):
    """A lag and a bowl under weather. The start may be best, and the method may be badly tuned.

    The meter's noise is coloured and is not repeated in the baseline: the hardest case for the doubt.
    """
    rng = np.random.default_rng(seed)
    best, pole = rng.uniform(-1, 1, 2) * rng.choice([0, 0.3, 1]), rng.uniform(0, 0.7)
    swing, period = rng.choice([0, 0.3]), rng.uniform(100, 1000)
    noise, colour, sign = 10 ** rng.uniform(-2, -0.3), rng.choice([0, 0.5]), rng.choice([1, -1])
    error = 0.0

    def weather(time):
        return swing * np.sin(2 * np.pi * time / period)

    def bowl(x, d):
        return 5 + 3 * d + (1 + d) * ((x - best) ** 2).sum(axis=-1)

    def meter(x, d):
        nonlocal error
        error = colour * error + noise * rng.standard_normal()
        return sign * bowl(x[:2], x[2]) + error

    plant = NonlinearPlant(lambda x, u, d: [*(pole * x[:2] + (1 - pole) * u), d], meter, [0, 0, 0], weather)
    bounds = {"lower": -2, "upper": 2, "seed": seed}
    method = (
        TwoPoint([0, 0], 10 ** rng.uniform(-3, -1), 0.2, 2, **bounds)
        if seed % 2
        else Seeker([0, 0], **bounds)
    )
    result = optimize(plant, "y", method, ticks=ticks, maximize=bool(sign < 0), baseline=True)
    u = np.column_stack([result.signals["u[1]"], result.signals["u[2]"]])
    x, d = lfilter([1 - pole], [1, -pole], u, axis=0), weather(np.arange(ticks))
    gains = bowl(0 * x, d) - bowl(x, d)
    return Known(result, gains.mean(), gains[3 * ticks // 4 :].mean())


def claimed_sign(result):
    return ("it saved" in result.verdict) - ("it lost" in result.verdict)

"""A small dynamic plant and a closed loop around it, for the Seeker's tests."""

import numpy as np

BEST = np.array([0.5, -0.3])


def bowl(x):
    """1 at the origin and 0 at BEST."""
    e = (x - BEST).T
    return (e[0] ** 2 + 3 * e[1] ** 2 + e[0] * e[1]) / 0.37


def lagged(cost=bowl, rate=0.4, noise=0.0, start=(0.0, 0.0), seed=0):
    """`plant(u, tick)`: `cost` behind a first-order lag."""
    x, rng = np.array(start, dtype=float), np.random.default_rng(seed)

    def plant(u, tick):
        x[:] += rate * (u - x)
        return cost(x) + noise * rng.normal()

    return plant


def loop(seeker, plant, ticks, first=0):
    """The inputs applied, a row a tick. `plant` returns a cost, or a tuple of `step`'s arguments."""
    applied = []
    for tick in range(first, first + ticks):
        applied.append(seeker.u)
        reading = plant(applied[-1], tick)
        seeker.step(*reading) if isinstance(reading, tuple) else seeker.step(reading)
    return np.array(applied)

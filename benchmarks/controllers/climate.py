"""Made-up weather and load for the benchmark's plants. Each function gives one value a tick."""

import numpy as np
from numpy.random import Generator
from parts import Array
from scipy.signal import lfilter

DAY = 1000  # ticks
TICKS = 6 * DAY
DAYS = np.arange(TICKS) / DAY  # since the first midnight


def lagged(values: Array, ticks: float) -> Array:
    """`values` behind a first-order lag that starts at rest."""
    keep = np.exp(-1 / ticks)
    return values[0] + lfilter([1 - keep], [1, -keep], values - values[0])


def wander(rng: Generator, ticks: float) -> Array:
    """A smooth random signal with mean 0 and deviation 1, which forgets its past in about `ticks`."""
    values = lagged(lagged(np.r_[0, rng.normal(size=2 * TICKS)], ticks), ticks / 4)[-TICKS:]
    return (values - values.mean()) / values.std()


def daily(peak_hour: float) -> Array:
    """A wave between -1 and 1."""
    return np.cos(2 * np.pi * (DAYS - peak_hour / 24))


def sunshine(rng: Generator) -> Array:
    """The share of full sun: none from 19:00 to 5:00, and clouds by day."""
    clouds = 1 / (1 + np.exp(1 - 2 * wander(rng, 60)))
    return np.maximum(daily(12) + 0.25, 0) / 1.25 * (1 - 0.7 * clouds)


def temperature(rng: Generator, mean: float, swing: float) -> Array:
    """Warmest at 15:00, with warm and cold spells of about a day."""
    return mean + swing * (daily(15) + 0.5 * wander(rng, DAY))


def shifts(rng: Generator, levels: list[float]) -> Array:
    """A load that jumps between `levels` in turn, each day alike within a few percent."""
    shift = (DAYS * len(levels)).astype(int)
    return np.array(levels)[shift % len(levels)] * rng.normal(1, 0.03, shift[-1] + 1)[shift]


def measured(rng: Generator, *signals: Array) -> Array:
    """A row a tick, as sensors with a noise of 1% of each signal's deviation report it."""
    rows = np.column_stack(signals)
    return rows + 0.01 * rows.std(axis=0) * rng.normal(size=rows.shape)

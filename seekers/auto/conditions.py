"""Measured weather and load, as features that the model can use.

Each condition is centred on its mean so far and divided by its spread, which gives z. The features are z,
and z^2 / 2 for an effect that is not linear.
"""

from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector

MEMORY = 5000  # ticks that the mean and the spread are taken over: some days, where a day is 1,000 ticks
SHRINKING = 20_000  # ticks in which a spread may fall by the factor e, so that a calm spell does not reset it
GLIMPSE = 630  # ticks; before, the spread counts as larger in proportion, since most of it is yet to come
WIDEST = 2.5  # spreads from the mean; a reading beyond widens the spread at once
WILD = 30  # spreads from the mean: a reading beyond, such as -9999, is missing until the gap is stale
STALE = 50  # ticks; after a longer gap the level has already followed the change, which must not count twice
ROUNDING = 1e-12  # a spread below this share of the mean is only that


class Weather(NamedTuple):
    """The conditions in one batch of ticks."""

    z: np.ndarray  # a row for each tick
    features: np.ndarray  # a row for each tick, less the last row
    change: Vector  # of the features, since the batch before
    recentring: Vector  # the spreads by which each mean has moved
    growth: Vector  # the factor by which each spread has grown
    novelty: Vector  # the share of each squared spread that is new, so that nothing is known of its effect
    age: int  # ticks that conditions have been given for, up to MEMORY


class Conditions:
    def __init__(self, count: int) -> None:
        self.last = np.full(count, np.nan)  # stands in for a missing value
        self.missing = np.zeros(count)  # ticks since then
        self.mean, self.variance, self.spread = np.zeros((3, count))
        self.ticks = 0

    def standard(self, values: np.ndarray) -> np.ndarray:
        """z. It is 0 for a condition that has never changed."""
        varies = self.spread > 0
        return np.where(varies, (values - self.mean) / np.where(varies, self.spread, 1), 0)

    def change_to(self, values: Vector) -> Vector:
        """How the features would change if the conditions settled at `values`. NaN keeps one as it is."""
        now, then = self.standard(np.array([self.last, np.where(np.isnan(values), self.last, values)]))
        then = then.clip(-WILD, WILD)
        return np.concatenate([then - now, (then**2 - now**2) / 2])

    def read(self, rows: np.ndarray) -> Weather:
        """Takes in a batch."""
        if not self.last.size:
            return Weather(rows, rows, self.last, self.last, self.last, self.last, 0)
        values = self._filled(rows)
        mean, before = self.mean, self._rescale(values[1:])
        z = self.standard(values)
        features = np.hstack([z, z**2 / 2])
        kept = np.divide(before, self.spread, out=np.ones(before.size), where=self.spread > 0)
        growth, novelty = 1 / np.where(kept > 0, kept, 1), np.maximum(1 - kept**2, 0)
        change = features[-1] - features[0]
        return Weather(
            z[1:], features[1:] - features[-1], change, -self.standard(mean), growth, novelty, self.ticks
        )

    def _filled(self, rows: np.ndarray) -> np.ndarray:
        """The last row of the batch before and then `rows`, with each gap filled from the value before it."""
        trusted = (self.missing > STALE) | (self.spread == 0)
        values = np.vstack(
            [self.last, np.where(trusted | (np.abs(self.standard(rows)) < WILD), rows, np.nan)]
        )
        for i in np.flatnonzero(np.isnan(values).any(axis=0) | (self.missing > 0)):
            column = values[:, i]
            known = np.flatnonzero(~np.isnan(column[1:])) + 1
            if known.size and np.isnan(column[0]):
                self.mean[i] = column[0] = column[known[0]]
            elif known.size and self.missing[i] > STALE:
                column[0] = column[known[0]]
            self.missing[i] = len(rows) - known[-1] if known.size else self.missing[i] + len(rows)
            column[:] = column[np.maximum.accumulate(np.arange(column.size) * ~np.isnan(column))]
        self.last = values[-1].copy()
        return np.nan_to_num(values)

    def _rescale(self, values: np.ndarray) -> Vector:
        """Revises the means and the spreads, and returns the spreads as they were."""
        self.ticks = min(self.ticks + len(values), MEMORY)
        share, shift = len(values) / self.ticks, values.mean(axis=0) - self.mean
        self.variance = (1 - share) * (self.variance + share * shift**2) + share * values.var(axis=0)
        self.mean = self.mean + share * shift
        before, farthest = self.spread, np.abs(values - self.mean).max(axis=0) / WIDEST
        usual = np.sqrt(self.variance) * max(GLIMPSE / self.ticks, 1)
        spread = np.max([usual, farthest, before * (1 - len(values) / SHRINKING)], axis=0)
        self.spread = spread * (spread > ROUNDING * np.abs(self.mean))
        return before

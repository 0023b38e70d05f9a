"""How each filter learns its variances: the noise, and how fast each part of its state changes.

There is one rule. A filter with the right variances corrects itself at random. If it keeps correcting some
part of its state the same way, or by more than it expected, that part changes faster than it thought, and
its variance grows. Otherwise it shrinks. The drift's variances are also drawn towards those of the likely
filters.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import prior, response
from steadyseek.seekers.auto.kalman import DRIFTS, GUST, LEVEL, TREND, diagonal
from steadyseek.seekers.auto.model import Model

# Of each of the Rates: the first value, how fast it is learned, and the logs of its least and its most.
WALK = 0.2, 0.08, -14, 9
TRENDING = 4e-4, 0.14, -25, 9
GUSTING = 0.25, 0.047, -7, 7
WANDER = 5e-7, 0.56, -27, -6
DIMMING = 8e-8, 0.19, -24, -3
BEND = 1.9, 0.27, -3, 3.4
RETUNING = 1, 0.17, -12, 1.2
RENEWAL = 1, 0.24, -12, 2
STORM = 4  # a stormy guess starts with this times the walk, and its square times the trend
EAGERNESS = 3, 100  # what is at first added to the drift's pace, over that pace; halved after so many ticks
RETURNING = 4e-4  # of the way back to the first value, in a tick
AGREEING = 0.03  # of the way to the likely filters' drift, in a tick, so that they compete on their responses
BOLDEST = 1.4, 1.5  # the most standard deviations that a correction counts for, and the most that a log moves
FORGETTING = 0.36, 0.017, 0.082  # the least that is forgotten of the corrections: walk, trend, the others
SIZE = 1.8  # the weight of a correction's size against that of its direction
SUSPICION = 0.025  # the drift learns little from errors below this share of a move's squared pending effect
# The noise:
NOISE_MEMORY = 52, 0.52  # ticks, but no more than this share of the run
LOUDEST = 2.5  # standard deviations that one reading counts for, so that a wild one does little
PLUNGE = 1.2, 3.2  # it also falls by this power of errors that are too small by more than so many doubts
TIED = 0.33  # the other variances follow it by this power, since a plant that fits so well is a smooth one
TREND_SHARE = 1.9  # what the trend's variance adds to a reading's, whose sum is kept as its parts are learned

FIRST_RATES, PACES, LEAST, MOST = np.array(
    [WALK, TRENDING, GUSTING, WANDER, DIMMING, BEND, RETUNING, RENEWAL]
).T


class Rates(NamedTuple):
    """The variances that each filter learns. R is that of its noise."""

    walk: Vector  # what a tick adds to the level, over R
    trend: Vector  # the same for the level's rate of change
    gust: Vector  # the same for a gust
    wander: Vector  # the same for the optimum, in squared ranges
    dimming: Vector  # the same for the log of the input's effect as a whole
    bend: Vector  # what a move of one range adds to the curvature, over S^2
    retuning: Vector  # a factor on RETUNING
    renewal: Vector  # a factor on RENEWAL


class Variances:
    def __init__(self, model: Model, count: int) -> None:
        self.R, self.log_rates = np.full(count, prior.NOISE), np.tile(np.log(FIRST_RATES), (count, 1))
        self.log_rates[:, :GUST] += math.log(STORM) * response.ALL["stormy"][:count, None] * [1, 2]
        self.memory = np.zeros((count, model.d.stop + 1))  # of the corrections; the last is the dimming's
        self._shape, unknowns = model.shape, np.arange(model.d.stop + 1)
        parts = model.g, slice(model.d.stop, model.d.stop + 1), model.H, model.timing, model.d
        members = np.array([(part.start <= unknowns) & (unknowns < part.stop) for part in parts]).T
        self._groups = (members / np.sqrt(members.sum(axis=0)))[DRIFTS:]  # what bears on each of the Rates

    @property
    def rates(self) -> Rates:
        return Rates(*np.exp(self.log_rates).T)

    @property
    def shocks(self) -> np.ndarray:
        """The variances of the drift's three shocks."""
        return self.R[:, None] * np.exp(self.log_rates[:, :DRIFTS])

    def watch(self, x: np.ndarray, P: np.ndarray, start: np.ndarray) -> np.ndarray:
        """The unknowns that a variance is learned for, and then their variances.

        The last is the size of the effect, along the one in the state `start`.
        """
        part, shape = self._shape, start[:, self._shape]
        watched = np.empty((2, len(x), part.stop - DRIFTS + 1))
        watched[..., :-1] = x[:, DRIFTS : part.stop], diagonal(P)[:, DRIFTS : part.stop]
        watched[..., -1] = np.vecdot(shape, [x[:, part], (P[:, part, part] @ shape[..., None])[..., 0]])
        return watched

    def lessons(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The rule, for what was watched `before` and `after` a batch. A correction is due to have the
        variance that it takes away, and it is remembered for as long as the filter itself remembers."""
        doubt, memory = before[1], self.memory[:, DRIFTS:]
        due = np.maximum(doubt - after[1], 1e-9 * np.abs(doubt)) + np.finfo(float).tiny
        z = ((after[0] - before[0]) / np.sqrt(due)).clip(-BOLDEST[0], BOLDEST[0])
        lost = (due / np.maximum(doubt, due)).clip(FORGETTING[2], 1) * (doubt > 0)
        lessons = z * memory * np.sqrt(lost * (2 - lost)) + SIZE * lost * (z**2 - 1)
        memory += z - lost * memory
        return lessons @ self._groups

    def drift_lessons(self, z: np.ndarray, drift: np.ndarray, unsettled: np.ndarray, age: int) -> np.ndarray:
        """The rule for the three shocks, from tick to tick. Errors that come with moves teach little.

        `z` has the errors in standard deviations, and `drift` the drift's covariance before them.
        """
        shocks, memory = self.shocks, np.empty((z.shape[1] + 1, DRIFTS, len(z)))
        z, kept = z.clip(-BOLDEST[0], BOLDEST[0]), 1 - _forgetting(drift, shocks)
        memory[0], memory[1:] = self.memory[:, :DRIFTS].T, z.T[:, None]
        for before, after in pairwise(memory):
            after += kept * before
        self.memory[:, :DRIFTS], still = memory[-1].T, (self.R + shocks.sum(axis=1))[:, None]
        trusted = z * still / (still + SUSPICION * unsettled)
        eagerness = 1 + EAGERNESS[0] / (1 + age / EAGERNESS[1])
        return eagerness * (np.einsum("mt,tkm->km", trusted, memory[:-1]) * np.sqrt(1 - kept**2)).T

    def revise_rates(self, lessons: np.ndarray, weights: Vector, ticks: int) -> None:
        logs, total = self.log_rates, _total(self.log_rates)
        logs += (PACES * lessons).clip(-BOLDEST[1], BOLDEST[1])
        logs += ticks * RETURNING * (np.log(FIRST_RATES) - logs)
        logs[:, :DRIFTS] -= math.expm1(-ticks * AGREEING) * (weights @ logs - logs)[:, :DRIFTS]
        self.R = self.R * total / _total(logs.clip(LEAST, MOST, out=logs))

    def revise_noise(self, z: np.ndarray, age: int, least: float) -> None:
        """`least` is the least variance of a reading."""
        R, reads, loudness = self.R, z.shape[1], np.minimum(z**2, LOUDEST**2).mean(axis=1)
        share = reads / (reads + min(NOISE_MEMORY[0], NOISE_MEMORY[1] * age))
        plunge = PLUNGE[0] * share * np.minimum(np.log(loudness + 1e-3) + PLUNGE[1] / math.sqrt(reads), 0)
        self.R = np.maximum(R * (1 + share * (loudness - 1)) * np.exp(plunge), least + 1e-100)
        self.log_rates[:, DRIFTS:] += TIED * np.log(self.R / R)[:, None]
        self.log_rates.clip(LEAST, MOST, out=self.log_rates)


def _total(log_rates: np.ndarray) -> Vector:
    """The variance that a tick adds to a reading, over the noise's."""
    return 1 + np.exp(log_rates[:, :DRIFTS]) @ [1, TREND_SHARE, 1]


def _forgetting(P: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    """The share of its past that a filter forgets in a tick: of the level, the trend, and all of a gust."""
    level = (shocks[:, LEVEL] + 2 * P[:, LEVEL, TREND] + P[:, TREND, TREND]) / (
        P[:, LEVEL, LEVEL] + shocks[:, LEVEL]
    )
    trend = shocks[:, TREND] / (P[:, TREND, TREND] + shocks[:, TREND])
    return np.array([level.clip(FORGETTING[0], 1), trend.clip(FORGETTING[1], 1), np.ones(len(P))])

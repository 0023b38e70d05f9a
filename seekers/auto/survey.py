"""Which responses fit, by plain least squares. This is a second opinion for the filters.

A filter's score depends on its whole past, and after a surprise the one that expects least looks best. The
survey has no past. For a window of ticks, it fits the changes of the readings to the changes of the felt input
and its squares, once for each response on a grid. Taking changes removes the weather. A response earns credit
for a fit that chance would not give, and keeps it through the nights.
"""

import math
from itertools import product

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import response

GRID = np.array(  # lag, delay, slowness, tail
    [
        *product((0.3, 3, 12), np.arange(33) + 0.4, [4], [0]),
        *product((1, 1.8, 6, 30), (0.4, 1.4, 2.4, 3.4, 5.4, 10.4), [4], [0]),
        *product((1.5, 3, 6, 12), (0.4, 1.4, 3.4, 10.4), [1.5], [1.4]),
        *product((1.5, 3, 6), (0.4, 3.4), [4], [2]),
    ]
)
RESPONSES = response.with_tail(*GRID.T)
MOST_INPUTS = 20  # beyond this, a fit would take too long
FEW_INPUTS = 3  # up to this, each square and product is a term of its own; beyond, only their sum
WINDOW = 48, 5  # ticks, and ticks for each term
PERSISTENT = 0.95  # at most this share of a change is put down to the one before, as under a trend
WILD = 8.0  # a change is cut at this many times the median, so that no spike decides the fit
CHANCE = (
    1.0,
    3.0,
)  # for k terms, the best of the grid gains up to about k + 3 root(k) in log likelihood by luck
CREDIT = 30.0  # the most that one window counts for, so that a few odd ones can be outvoted
WINDOWS = 8  # the telling windows that are remembered
STRANGE = 30.0  # the most that a candidate pays for a response that has not earned any credit
UNLIKE = 0.5  # it pays half if it is this unlike those that have, as lags of 2 and of 7 ticks are


class Survey:
    def __init__(self) -> None:
        self.readings = np.empty(0)  # of the open window
        self.earned = np.zeros(len(GRID))  # in the closed windows
        self.credits = np.zeros(len(GRID))  # with the open one

    def read(self, readings: Vector, inputs: np.ndarray, young: bool) -> None:
        """Takes in a batch. `inputs` end with the batch's. While it is `young`, it does not wait for a full window."""
        count = inputs.shape[1]
        if count > MOST_INPUTS:
            return
        terms = count + (count * (count + 1) if count <= FEW_INPUTS else 2) + 1
        self.readings = np.concatenate([self.readings, readings])[-len(inputs) :]
        known = np.count_nonzero(~np.isnan(self.readings))
        full = known >= WINDOW[0] + WINDOW[1] * terms or self.readings.size > len(inputs) / 2
        if known > terms + 2 and (full or young):
            credit = self._credit(inputs)
            self.credits = self.earned * (1 - credit.max() / CREDIT / WINDOWS) + credit
        if full:
            self.readings, self.earned = np.empty(0), self.credits

    def _credit(self, inputs: np.ndarray) -> Vector:
        read = np.flatnonzero(~np.isnan(self.readings))
        y = np.diff(self.readings[read])
        if not y.any():
            return np.zeros(len(GRID))
        inputs = np.concatenate(
            [inputs[:1].repeat(self.readings.size, axis=0), inputs[-response.EDGES[-1] :]]
        )
        inputs = inputs - inputs[-1]
        x, late = (response.felt(RESPONSES, response.binned(u)[:, read]) for u in (inputs, _squares(inputs)))
        X = np.diff(np.concatenate([x, _squares(x), late], axis=2), axis=1)
        persistence = float(np.clip(y[1:] @ y[:-1] / (y @ y), 0, PERSISTENT))
        X, y = X[:, 1:] - persistence * X[:, :-1], y[1:] - persistence * y[:-1]
        if not y.any():
            return np.zeros(len(GRID))
        weights = 1 / np.maximum(np.abs(y) / (WILD * np.median(np.abs(y[y != 0]))), 1)
        X, y = X * weights[:, None], y * weights
        X, y = X - X.mean(axis=1, keepdims=True), y - y.mean()
        normal, projected, terms = X.transpose(0, 2, 1) @ X, y @ X, X.shape[2]
        normal += np.eye(terms) * (normal * 1e-9 + 1e-30)
        explained = (projected * np.linalg.solve(normal, projected[..., None])[..., 0]).sum(axis=1)
        gain = (
            -(y.size - terms) / 2 * np.log(np.maximum(1 - explained / (y @ y + np.finfo(float).tiny), 1e-6))
        )
        gain -= CHANCE[0] * terms + CHANCE[1] * math.sqrt(terms)
        gain = np.maximum(gain, 0)
        return np.maximum(gain - max(gain.max() - CREDIT, 0), 0)

    def strangeness(self, r: np.ndarray) -> Vector:
        """What each of the responses `r` pays, in log likelihood."""
        unlike, most = response.unlikeness(r, RESPONSES), self.credits.max()
        return (most - self.credits + min(most, STRANGE) * unlike / (unlike + UNLIKE)).min(axis=1)

    @property
    def favourite(self) -> Vector:
        """The row of the grid that has earned most."""
        return GRID[self.credits.argmax()]


def _squares(x: np.ndarray) -> np.ndarray:
    if x.shape[-1] > FEW_INPUTS:
        return (x**2).sum(axis=-1, keepdims=True)
    i, j = np.triu_indices(x.shape[-1])
    return x[..., i] * x[..., j]

"""Which responses fit, by plain least squares. This is a second opinion for the filters.

A filter's score depends on its whole past, and after a surprise the one that expects least looks best. The
survey has no past. For a window of ticks, it fits the changes of the readings to the changes of the felt
input and its squares, once for each response on a grid. Taking changes removes the weather. A response earns
credit for a fit that chance would not give. Faint credit adds up over many windows.
"""

import math
from itertools import product

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import response
from steadyseek.seekers.auto.response import SMOOTH

RINGS = 2.4 / 1.27 ** np.arange(14)  # periods of 2.6 to 58 ticks
GRID = np.array(  # lag, delay, slowness, ring, tail
    [
        *product((0.3, 3, 12), np.arange(33) + 0.4, [4], [SMOOTH], [0]),
        *product((1, 1.8, 6, 30), (0.4, 1.4, 2.4, 3.4, 5.4, 10.4), [4], [SMOOTH], [0]),
        *product((70, 160), [0.4], [4], [SMOOTH], [0]),
        *product((1.5, 3, 6, 12), (0.4, 1.4, 3.4, 10.4), [1.5], [SMOOTH], [1.4]),
        *product((1.5, 3, 6), (0.4, 3.4), [4], [SMOOTH], [2]),
        *((swings / ring, 0.5, 4, ring, 0) for swings, ring in product((1.5, 6), RINGS)),
    ]
)
RESPONSES = response.shaped(*GRID.T)
TINY = np.finfo(float).tiny
MOST_INPUTS = 20  # beyond this, a fit would take too long
FEW_INPUTS = 3  # up to this, each square and product is a term of its own; beyond, only their sum
WINDOW = 48, 5  # ticks, and ticks for each term
PERSISTENT = 0.95  # at most this share of a change is put down to the one before, as under a trend
WILD = 8.0  # a change is cut at this many times the median, so that no spike decides the fit
FLUKES = 4  # the largest changes count as no more than the fourth largest: a good fit must explain many
CHANCE = 1.0, 3.0  # for k terms, the best of the grid gains about k + 3 root(k) in log likelihood by luck
DIRECT = 4.0, 0.1  # a fit in which the input also acts at once pays this, and this share of its gain
FAINT = 0.5, 0.35, 3.0  # a faint effect earns half its gain less 0.35 a term, up to 3: a Bayes factor too
FADE = 0.02  # the share of the credit that is lost with each window
CREDIT = 30.0  # the most that one window counts for, so that a few odd ones can be outvoted
YOUNG, SOONER = 100, 1.25  # for 100 ticks, a window is also fitted each time that it has grown by a quarter
REST = 0.2, 300  # to save time, it rests after a window for a fifth of the run so far, or 300 ticks at most
WINDOWS = 4  # the telling windows that are remembered
STRANGE = 50.0  # the most that a candidate pays for a response that has not earned any credit
UNLIKE = 0.5  # it pays half if it is this unlike those that have, as lags of 2 and of 7 ticks are


class Survey:
    def __init__(self) -> None:
        self.readings = np.empty(0)  # of the open window
        self.rest = 0  # ticks until the next window opens
        self.latest = 0.0  # the most credit in the latest window, which shows that the input has an effect
        self.earned = np.zeros(len(GRID))  # in the closed windows
        self.credits = np.zeros(len(GRID))  # with the open one

    def read(self, readings: Vector, inputs: np.ndarray, age: int, sure: bool) -> None:
        """Takes in a batch, with which `inputs` end. It rests if the filters are `sure` of an effect."""
        count, self.rest = inputs.shape[1], max(self.rest - readings.size, 0)
        if count > MOST_INPUTS or self.rest:
            return
        terms = count + (count * (count + 1) if count <= FEW_INPUTS else 2) + 1
        self.readings = np.concatenate([self.readings, readings])[-len(inputs) :]
        known = np.count_nonzero(~np.isnan(self.readings))
        full = known >= WINDOW[0] + WINDOW[1] * terms or self.readings.size > len(inputs) / 2
        grown = int(math.log(age, SOONER)) > int(math.log(age - readings.size + 0.5, SOONER))
        if known > terms + count + 4 and (full or (grown and age < YOUNG)):
            credit = self._credit(inputs)
            self.latest = max(float(credit.max()) - FAINT[2], 0)
            self.credits = np.maximum(
                self.earned * (1 - FADE - max(credit.max(), 0) / CREDIT / WINDOWS) + credit, 0
            )
        if full:
            self.readings, self.earned = np.empty(0), self.credits
            self.rest = int(min(REST[0] * age, REST[1])) * sure

    def _credit(self, inputs: np.ndarray) -> Vector:
        read = np.flatnonzero(~np.isnan(self.readings))
        y = np.diff(self.readings[read])
        if not y.any():
            return np.zeros(len(GRID))
        inputs = np.concatenate(
            [inputs[:1].repeat(self.readings.size, axis=0), inputs[-response.EDGES[-1] :]]
        )
        inputs = inputs - inputs[-1]
        bins, squares = (response.binned(u)[:, read] for u in (inputs, _squares(inputs)))
        x, late = response.felt(RESPONSES, bins), response.felt(RESPONSES, squares)
        X = np.diff(np.concatenate([x, _squares(x), late, np.broadcast_to(bins[0], x.shape)], axis=2), axis=1)
        X = np.concatenate([np.ones((*X.shape[:2], 1)), X], axis=2)
        count, terms = inputs.shape[1], X.shape[2]

        # A first fit shows which errors are wild, and how they persist. The second allows for both.
        weights = _weights(y)
        fits, left = _fit(X * weights[:, None], y * weights)
        errors = y - X[left.argmin()] @ fits[left.argmin()]
        tamed = errors * _weights(errors)
        persistence = float(np.clip(tamed[1:] @ tamed[:-1] / (tamed @ tamed + TINY), 0, PERSISTENT))
        weights = _weights(errors[1:] - persistence * errors[:-1])
        X, before = (X[:, 1:] - persistence * X[:, :-1]) * weights[:, None], y[:-1] * weights
        y = y[1:] * weights - persistence * before

        # A fit must beat a guess from the change before, or smooth weather would pass for a slow response.
        guess = np.column_stack([weights, before])
        unexplained = y - guess @ _fit(guess[None], y)[0][0]
        squared = np.sort((y - np.median(y)) ** 2)
        total = min(np.minimum(squared, squared[-FLUKES]).sum(), unexplained @ unexplained) + TINY
        sizes = terms - count, terms
        fitted = [(y.size - k) / 2 * np.log(total / _fit(X[..., :k], y)[1]) for k in sizes]
        plain, direct = (
            fit - CHANCE[0] * k - CHANCE[1] * math.sqrt(k) for fit, k in zip(fitted, sizes, strict=True)
        )
        faint = np.minimum(FAINT[0] * fitted[0] - FAINT[1] * (sizes[0] - 1), FAINT[2])
        gain = np.maximum(np.maximum(plain, direct - DIRECT[0] - DIRECT[1] * np.abs(direct)), faint)
        return np.maximum(gain - max(gain.max() - CREDIT, 0), -FAINT[2])

    def strangeness(self, r: np.ndarray) -> Vector:
        """What each of the responses `r` pays, in log likelihood."""
        unlike, most = response.unlikeness(r, RESPONSES), self.credits.max()
        return (most - self.credits + min(most, STRANGE) * unlike / (unlike + UNLIKE)).min(axis=1)

    @property
    def favourite(self) -> Vector:
        """The row of the grid that has earned most."""
        return GRID[self.credits.argmax()]


def _weights(errors: Vector) -> Vector:
    """Less than 1 for a wild error, so that no spike decides a fit."""
    sizes = np.abs(errors) + TINY
    return np.minimum(WILD * np.median(sizes[~(sizes < 1e-6 * sizes.mean())]) / sizes, 1)


def _fit(X: np.ndarray, y: Vector) -> tuple[np.ndarray, Vector]:
    """Least squares for each response: the coefficients, and the sum of the squared errors."""
    normal, projected = X.transpose(0, 2, 1) @ X, y @ X
    ridge = np.einsum("...ii->...i", normal)
    ridge += ridge * 1e-9 + 1e-30
    fits = np.linalg.solve(normal, projected[..., None])[..., 0]
    return fits, np.maximum(y @ y - (projected * fits).sum(axis=1), 1e-6 * (y @ y) + TINY)


def _squares(x: np.ndarray) -> np.ndarray:
    if x.shape[-1] > FEW_INPUTS:
        return (x**2).sum(axis=-1, keepdims=True)
    i, j = np.triu_indices(x.shape[-1])
    return x[..., i] * x[..., j]

"""One controller on one instance of a plant, and its score."""

import contextlib
from collections.abc import Callable

import numpy as np
from parts import Array, Plant

BATCH = 50  # ticks scored at once; every plant's run is a multiple of it


class Over(Exception):
    """Ends a controller's loop."""


class Trial:
    """The plant as a controller sees it. `gaps` holds each applied input's excess cost, in `unit_gap`s.

    That unit is the gap of the start: at the first tick on a calm plant, and over the run under weather.
    """

    def __init__(
        self, make: Callable[[np.random.Generator], Plant], seed: int, limit: float = np.inf
    ) -> None:
        self.plant, self.seed, self.limit = make(np.random.default_rng(seed)), seed, limit
        ticks = np.arange(1 if self.plant.conditions is None else self.plant.ticks)
        self._still = self.plant.gap(np.tile(self.plant.u0, (ticks.size, 1)), ticks)
        self.unit_gap = float(self._still.mean())
        self.gaps = np.full(self.plant.ticks, np.inf)
        self._tick, self._applied = 0, []

    @property
    def conditions(self) -> Array:
        """What was measured in the tick that `apply` last ran."""
        return self.plant.conditions[self._tick - 1]

    def apply(self, u: Array) -> float:
        reading = float(self.plant.step(u, self._tick))
        self._tick += 1
        self._applied.append(u)
        if len(self._applied) == BATCH:
            ticks = np.arange(self._tick - BATCH, self._tick)
            self.gaps[ticks] = self.plant.gap(np.array(self._applied), ticks) / self.unit_gap
            self._applied = []
            if self._tick == self.plant.ticks or not self.gaps[: self._tick].sum() < self.limit:
                raise Over
        return reading

    def score(self, controller: Callable[["Trial"], None]) -> tuple[float, float]:
        """The loss, which is the sum of the gaps, and the final gap.

        On a calm plant that is the mean gap of the last tenth. Under weather it is what the last quarter
        loses, as a share of what standing still loses then.
        """
        with contextlib.suppress(Over):
            controller(self)
        if self.plant.conditions is None:
            final = self.gaps[-self.gaps.size // 10 :].mean()
        else:
            late = slice(-self.gaps.size // 4, None)
            final = self.unit_gap * self.gaps[late].sum() / self._still[late].sum()
        return float(self.gaps.sum()), float(final)

"""What a report needs of a run, in a fixed amount of memory: exact counts, and an even sample of the rows."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from steadyseek.seekers._checks import Vector

KEPT = 4096  # rows, at most
MODE, UTC, SKIPPED = "live.mode", "live.utc", "live.skipped"


class History:
    def __init__(self, names: Sequence[str]) -> None:
        self.names, self.rows, self.stride = list(names), 0, 1
        self.last = np.full(len(names), math.nan)
        self.modes: Counter[int] = Counter()
        self.skipped = 0
        self._mode, self._skipped, self._cost = map(self.names.index, (MODE, SKIPPED, "cost"))
        self._table, self._kept = np.full((KEPT, len(names)), math.nan), 0
        self._steps = np.full(KEPT, math.nan)  # of the cost, from the tick before each kept row
        self._good, self._positive = np.zeros((2, len(names)), int)
        self._most = np.full(len(names), math.nan)

    def add(self, row: Vector) -> None:
        if self._kept == KEPT:
            self._kept, self.stride = KEPT // 2, 2 * self.stride
            for kept in (self._table, self._steps):
                kept[: self._kept] = kept[::2]
        if self.rows % self.stride == 0:
            self._table[self._kept], self._steps[self._kept] = row, row[self._cost] - self.last[self._cost]
            self._kept += 1
        self.rows, self.last = self.rows + 1, row
        self.modes[int(row[self._mode])] += 1
        self.skipped += int(row[self._skipped])
        self._good += np.isfinite(row)
        self._positive += row > 0
        self._most = np.fmax(self._most, row)

    def column(self, name: str) -> Vector:
        return self._table[: self._kept, self.names.index(name)]

    def latest(self, name: str) -> float:
        return float(self.last[self.names.index(name)])

    def good(self, name: str) -> int:
        return int(self._good[self.names.index(name)])

    def excess(self, name: str) -> tuple[float, float]:
        """The share of a column's readings that were above zero, and the largest of those."""
        index = self.names.index(name)
        if not self._good[index]:
            return math.nan, math.nan
        return float(self._positive[index] / self._good[index]), max(float(self._most[index]), 0.0)

    @property
    def noise(self) -> float:
        """The standard deviation of a cost reading, from neighbouring ticks, so that a drift adds little."""
        steps = self._steps[: self._kept]
        steps = steps[np.isfinite(steps)]
        return float(steps.std() / math.sqrt(2)) if steps.size > 1 else math.nan

"""Keeps a run's rows, in memory or in a file that outlives a crash of the process."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from steadyseek.diagrams.columns import Columns
from steadyseek.diagrams.watchdog import RunStopped, Watchdog
from steadyseek.seekers._checks import Vector

SAMPLES = 1000
_SECOND_LOOK = 20, 3  # ticks, plus response times: a resumed controller needs them to notice a changed plant
_ROWS, _STOP, _HEADER = 0, 1, 2


class Sample(NamedTuple):
    """The controller's view before a tick. `status` is None for a controller that reports none."""

    tick: int
    estimate: Vector
    status: Any


class Recorder:
    """Takes a `row` a tick. Two processes that give the same `file` share the rows.

    The lean loop fills the next row of each of `views` itself. `finish_row` then gives it the row after.
    """

    def __init__(self, layout: Columns, ticks: int, file: Path | None = None) -> None:
        self.layout, self.ticks = layout, ticks
        self.samples: list[Sample] = []  # about SAMPLES of them, and more early on, for a run that ends soon
        self.on_sample: Callable[[Sample], None] = lambda sample: None
        self.until_arrived = False  # whether to end the run at the first sample that says so
        width = len(layout.names)
        try:
            store = _allocate(_HEADER + ticks * width, file)
        except (MemoryError, OSError, ValueError, OverflowError):
            gigabytes = ticks * width * 8 / 1e9
            raise ValueError(
                f"{ticks:,} ticks need {gigabytes:,.0f} GB, which is not free. Run fewer."
            ) from None
        self._header, self._table = store[:_HEADER].view(np.int64).data, store[_HEADER:].reshape(ticks, width)
        edges = accumulate(map(len, layout.groups), initial=1)
        self.views = [self._table[:, first:last] for first, last in pairwise(edges)]
        self.finish_row = self._row_finisher()

    @property
    def rows(self) -> int:
        return int(self._header[_ROWS])

    def request_stop(self) -> None:
        """Makes the run end as interrupted after its current tick."""
        self._header[_STOP] = 1

    def table(self, first: int = 0) -> Vector:
        """The rows so far, from the row `first` on."""
        table = self._table[first : self.rows]
        table[:, 0] = np.arange(first, first + len(table)) * self.layout.clock.T
        return table

    def sample(self) -> None:
        if (block := self.layout.controller) is not None:
            estimate, status = (
                np.array(block.controller.estimate, float),
                getattr(block.controller, "status", None),
            )
        elif (update := self.layout.update) and update.estimate.size == len(self.layout.groups[0]):
            estimate, status = update.estimate.copy(), None
        else:
            estimate, status = self.views[0][max(self.rows - 1, 0)].copy(), None
        self.samples.append(Sample(self.rows, estimate.reshape(-1), status))
        self.on_sample(self.samples[-1])

    def row(self, cost: float, *signals: Any) -> None:
        for view, signal in zip(self.views, signals, strict=True):
            view[self.rows] = signal
        self.finish_row(cost)

    def _row_finisher(self) -> Callable[[float], int]:
        """A closure, because attribute look-ups would be a good part of a small diagram's tick."""
        header: Any = self._header
        costs: Any = self._table[:, -1].data
        bounded = np.isfinite(self.layout.bound("upper") - self.layout.bound("lower"))
        watchdog = Watchdog(self.views[0], self._table[:, -1], bounded, self.layout.maximize)
        stride, k, sample_at, alarm = -(-self.ticks // SAMPLES), 0, 0, 0.0

        def finish_row(cost: float) -> int:
            nonlocal k, sample_at, alarm
            costs[k] = cost
            header[_ROWS] = k + 1
            if k == sample_at:
                sample_at += min(stride, 1 + k // 50)
                self.sample()
                if self.until_arrived and has_arrived(self.samples[-1]):
                    raise RunStopped("ok", "")
            if not abs(cost) < alarm:
                watchdog.inspect(k)
                alarm = watchdog.alarm
            if header[_STOP]:
                raise RunStopped("interrupted", "")
            k += 1
            return k

        return finish_row


def has_arrived(sample: Sample) -> bool:
    return sample.status.arrived and sample.tick >= _SECOND_LOOK[0] + _SECOND_LOOK[1] * sample.status.response


def _allocate(size: int, file: Path | None) -> Vector:
    if file is None:
        return np.zeros(size)
    return np.asarray(np.memmap(file, np.float64, "r+" if file.exists() else "w+", shape=size))

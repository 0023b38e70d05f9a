"""A run's curves for the page, thinned as the rows come. The longer it gets, the more rows make a point."""

from typing import Any

import numpy as np

from steadyseek.diagrams.recorder import Recorder
from steadyseek.job import Job
from steadyseek.results.units import cost_label
from steadyseek.seekers._checks import Vector

POINTS = 800  # at most, in a curve
_OWN_PLOTS = 4  # more inputs than this share one plot
_MOST_CURVES = 12  # in one plot

Curve = list[float | None]  # None is a gap


def envelope(rows: Vector, stride: int) -> tuple[list[Curve], list[Curve]]:
    """For each column, the least and the greatest value of every `stride` rows."""
    rows, starts = np.where(np.isfinite(rows), rows, np.nan), np.arange(0, len(rows), stride)
    low, high = (
        [
            [None if value != value else value for value in column]
            for column in end.reduceat(rows, starts).T.tolist()
        ]
        for end in (np.fmin, np.fmax)
    )
    return low, high


class Traces:
    """One thread calls `update`, and any may call `since`."""

    def __init__(self, job: Job, recorder: Recorder) -> None:
        self._recorder, self._read = recorder, 0
        self.plots = _plots(job)
        self._names = list(dict.fromkeys(name for plot in self.plots for name in plot["curves"]))
        self._columns = [job.columns.names.index(name) for name in self._names]
        self._now = 1, self._no_curves()  # the rows in a point, and the curves

    @property
    def stride(self) -> int:
        return self._now[0]

    def update(self, last: bool = False) -> None:
        """Takes in the new rows that fill a point, and at the `last` call all that are left."""
        stride, curves = self._now
        while self._recorder.rows > stride * POINTS:
            stride, curves, self._read = 2 * stride, self._no_curves(), 0
        rows = self._recorder.table(self._read)
        rows = rows if last else rows[: len(rows) - len(rows) % stride]
        if len(rows):
            self._read += len(rows)
            new = zip(self._names, *envelope(rows[:, self._columns], stride), strict=True)
            self._now = (
                stride,
                {name: (curves[name][0] + low, curves[name][1] + high) for name, low, high in new},
            )
        if last:
            del self._recorder  # Windows cannot delete the rows' file while it is mapped

    def since(self, known: int, known_stride: int) -> dict[str, Any]:
        """What a page lacks that has `known` points of that stride."""
        stride, curves = self._now
        first = known if stride == known_stride else 0
        points = {name: {"low": low[first:], "high": high[first:]} for name, (low, high) in curves.items()}
        return {"plots": self.plots, "stride": stride, "from": first, "curves": points}

    def _no_curves(self) -> dict[str, tuple[Curve, Curve]]:
        return {name: ([], []) for name in self._names}


def _plots(job: Job) -> list[dict[str, Any]]:
    """The cost, the inputs with their bounds, the limits, and each scope."""
    columns, label = job.columns, cost_label(job)
    plots = [_plot("cost", label.name, label.unit, ["cost"])]
    moved = columns.groups[0]
    if len(moved) > _OWN_PLOTS:
        plots.append(_plot("inputs", "inputs", "", moved))
    else:
        for name, *bounds in zip(moved, columns.bound("lower"), columns.bound("upper"), strict=True):
            lines = [float(bound) for bound in bounds if np.isfinite(bound)]
            plots.append(_plot(f"input {name}", name, columns.units.get(name, ""), [name], lines))
    plots += [
        _plot(f"limit {text}", f"excess over {text}", "", [name], [0])
        for name, text in columns.limits.items()
    ]
    recorded = {
        (tap.block, tap.portlist[0]): group for tap, group in zip(columns.taps, columns.groups, strict=True)
    }
    recorded.setdefault((columns.cost.block, columns.cost.portlist[0]), ["cost"])
    for block in job.diagram.blocklist:
        if block.type in ("scope", "scopexy", "scopexy1", "watch"):
            names = [
                name for plug in block.inports for name in recorded.get((plug.block, plug.portlist[0]), ())
            ]
            plots.append(_plot(f"scope {block.name}", str(block.name), "", names))
    return [plot for plot in plots if plot["curves"]]


def _plot(
    key: str, title: str, unit: str, curves: list[str], lines: list[float] | None = None
) -> dict[str, Any]:
    """`key` finds the same plot in the run before."""
    if len(curves) > _MOST_CURVES:
        title = f"{title} (first {_MOST_CURVES} of {len(curves)})"
    return {"key": key, "title": title, "unit": unit, "curves": curves[:_MOST_CURVES], "lines": lines or []}

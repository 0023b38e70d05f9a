"""Integrates continuous blocks from one corner of the sources to the next.

An adaptive solver takes long steps while nothing moves, so it can step over a short pulse. It can also fail
at a jump, which no step is short enough to resolve. Here it starts afresh at every corner, and never looks at
the corner itself: on each piece, all sources are smooth.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from bdsim.blockdiagram import BlockDiagram
from scipy.integrate import RK45, DenseOutput, OdeSolver

NextCorner = Callable[[float], float]  # the first one after a time
RowInUse = Callable[[], list[int]]  # of a lookup table, when the diagram was last evaluated
Rates = Callable[[float, np.ndarray], np.ndarray]

# SciPy's default tolerance of 1e-3 would swamp the small cost differences that probes cause.
_TOLERANCES = {"rtol": 1e-8, "atol": 1e-10}
# A source rounds as it works out which side of a corner it is on. This is in units in the last place.
_ROUNDING = 16


def solver_args(bd: BlockDiagram) -> dict[str, Any]:
    """The arguments of `solve_ivp` for this diagram."""
    return {
        "method": _PieceByPiece,
        "corners": list(filter(None, map(_corners, bd.blocklist))),
        "tables": [_row_of(b) for b in bd.blocklist if b.type == "interpolate" and not _is_timetable(b)],
        **_TOLERANCES,
    }


class _PieceByPiece(OdeSolver):
    t: float
    y: np.ndarray

    def __init__(
        self,
        fun: Rates,
        t0: float,
        y0: np.ndarray,
        t_bound: float,
        vectorized: bool,
        corners: list[NextCorner],
        tables: list[RowInUse],
        **options: Any,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized)
        self._corners, self._tables, self._options = corners, tables, options
        self._piece = self._next_piece()

    def _next_piece(self) -> RK45:
        end = min([self.t_bound, *(after(self.t) for after in self._corners)])
        if self._tables:
            end = self._next_row(end)
        first, last = _inside(self.t, end)
        return RK45(lambda t, y: self.fun(min(max(t, first), last), y), self.t, self.y, end, **self._options)

    def _next_row(self, end: float) -> float:
        """When time alone moves a table's input to another row, by bisection. Otherwise `end`."""

        def rows(t: float) -> list[list[int]]:
            self.fun(t, self.y)
            return [row() for row in self._tables]

        before, after = _inside(self.t, end)
        if (now := rows(before)) == rows(after):
            return end
        while before < (middle := (before + after) / 2) < after:
            before, after = (middle, after) if rows(middle) == now else (before, middle)
        return after

    def _step_impl(self) -> tuple[bool, str | None]:
        if self._piece.status == "finished":
            self._piece = self._next_piece()
        message = self._piece.step()
        self.t, self.y = self._piece.t, self._piece.y
        return self._piece.status != "failed", message

    def _dense_output_impl(self) -> DenseOutput:
        return self._piece.dense_output()


def _inside(start: float, end: float) -> tuple[float, float]:
    margin = min(_ROUNDING * math.ulp(end), (end - start) / 2)
    return start + margin, end - margin


def _corners(block: Any) -> NextCorner | None:
    match block.type:
        case "step" | "ramp":
            return _at([block.T])
        case "piecewise":
            return _at(block.t)
        case "interpolate" if _is_timetable(block):
            return _at(_breakpoints(block))
        case "waveform" if block.freq:
            period = (1 if block.unit == "Hz" else math.tau) / block.freq
            # A sine's peaks count too: behind a dead band, they are pulses.
            shares = (0, block.duty) if block.wave == "square" else (0.25, 0.75)
            return _every(abs(period), [(block.phase + share) * period for share in shares])
    return None


def _is_timetable(table: Any) -> bool:
    return bool(table.time or table.inports[0].block.type == "time")


def _breakpoints(table: Any) -> np.ndarray:
    x = np.sort(table.x)
    return np.union1d(x, (x[:-1] + x[1:]) / 2) if str(table.kind).startswith("nearest") else x


def _row_of(table: Any) -> RowInUse:
    points = _breakpoints(table)
    return lambda: points.searchsorted(np.ravel(table.inport_values[0])).tolist()


def _at(times: Iterable[float]) -> NextCorner:
    ordered = [*sorted(map(float, times)), math.inf]
    return lambda t: ordered[bisect_right(ordered, t)]


def _every(period: float, offsets: list[float]) -> NextCorner:
    def after(t: float) -> float:
        near = (start + (round((t - start) / period) + k) * period for start in offsets for k in (0, 1))
        return min((corner for corner in near if corner > t), default=math.inf)

    return after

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
        **options: Any,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized)
        self._corners, self._options = corners, options
        self._piece = self._next_piece()

    def _next_piece(self) -> RK45:
        end = min([self.t_bound, *(after(self.t) for after in self._corners)])
        margin = min(_ROUNDING * math.ulp(end), (end - self.t) / 2)
        first, last = self.t + margin, end - margin
        return RK45(lambda t, y: self.fun(min(max(t, first), last), y), self.t, self.y, end, **self._options)

    def _step_impl(self) -> tuple[bool, str | None]:
        if self._piece.status == "finished":
            self._piece = self._next_piece()
        message = self._piece.step()
        self.t, self.y = self._piece.t, self._piece.y
        return self._piece.status != "failed", message

    def _dense_output_impl(self) -> DenseOutput:
        return self._piece.dense_output()


def _corners(block: Any) -> NextCorner | None:
    match block.type:
        case "step" | "ramp":
            return _at([block.T])
        case "piecewise":
            return _at(block.t)
        case "interpolate" if block.time or block.inports[0].block.type == "time":
            times = np.sort(block.x)
            halfway = (times[:-1] + times[1:]) / 2 if str(block.kind).startswith("nearest") else ()
            return _at([*times, *halfway])
        case "waveform" if block.freq:
            period = (1 if block.unit == "Hz" else math.tau) / block.freq
            # A sine's peaks count too: behind a dead band, they are pulses.
            shares = (0, block.duty) if block.wave == "square" else (0.25, 0.75)
            return _every(abs(period), [(block.phase + share) * period for share in shares])
    return None


def _at(times: Iterable[float]) -> NextCorner:
    ordered = [*sorted(map(float, times)), math.inf]
    return lambda t: ordered[bisect_right(ordered, t)]


def _every(period: float, offsets: list[float]) -> NextCorner:
    def after(t: float) -> float:
        near = (start + (round((t - start) / period) + k) * period for start in offsets for k in (0, 1))
        return min((corner for corner in near if corner > t), default=math.inf)

    return after

"""Ticks on the wall clock. Only the monotonic clock is used, which a change of the time does not touch."""

import math
import time

_NAP = 0.1  # seconds between looks at `stopping`


class Pace:
    def __init__(self, dt: float) -> None:
        self.dt = dt
        self.tick = 0
        self.stopping = False  # a signal handler may set it
        self._origin: float | None = None

    def wait(self) -> int:
        """Waits for the next tick, and returns how many were skipped. Raises KeyboardInterrupt to stop.

        A tick that is less than half a tick away is skipped too: the plant has had no time to answer.
        """
        now, last = time.monotonic(), self.tick
        self._origin = now if self._origin is None else self._origin
        due = max(last + 1, math.ceil((now - self._origin) / self.dt + 0.5))
        while not self.stopping and (left := self._origin + due * self.dt - time.monotonic()) > 0:
            time.sleep(min(left, _NAP))
        if self.stopping:
            raise KeyboardInterrupt
        self.tick = max(due, math.floor((time.monotonic() - self._origin) / self.dt))
        return self.tick - last - 1

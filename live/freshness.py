"""Tells a reading that has frozen, though its quality is still good.

It is stale once neither its value nor its timestamp has changed for a while. Some servers stamp every
answer anew. So it is also stale if a value that kept changing has stood still for that while after the
inputs moved. Ages are on our own monotonic clock, so the clocks of the plant need not agree with ours.
"""

import math
from datetime import datetime

from steadyseek.live.nodes import Reading

_LIVELY = 20  # prompt changes in a row
_PROMPT = 1 / 3  # of the limit: a coarse or slow meter repeats itself for a tick or two


class Freshness:
    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._last: Reading | None = None
        self._reported_at = 0.0
        self._changes, self._changed_at, self._paused = 0, -math.inf, False
        self._ignored_at = math.inf  # the first move of the inputs since the value last changed

    def meet(self, reading: Reading, now: float, server_time: datetime | None) -> None:
        """Takes the first reading of a session, which may be old already."""
        age = (server_time - reading.stamp).total_seconds() if server_time and reading.stamp else 0.0
        if not reading.fault and reading != self._last:
            self.is_stale(reading, now, False)
            self._reported_at = now - max(age, 0)

    def is_stale(self, reading: Reading, now: float, inputs_moved: bool) -> bool:
        if reading != self._last:
            self._reported_at = now
        if self._last is None or reading.value != self._last.value:
            self._changes = 1 if self._paused else self._changes + 1
            self._changed_at, self._ignored_at, self._paused = now, math.inf, False
        else:
            self._paused = now - self._changed_at > _PROMPT * self._limit
            if inputs_moved and self._changes >= _LIVELY:
                self._ignored_at = min(self._ignored_at, now)
        self._last = reading
        return now - min(self._reported_at, self._ignored_at) > self._limit

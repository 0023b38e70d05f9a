"""A signal's value at any time."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import numpy as np

from steadyseek.series.dates import DAY
from steadyseek.series.options import checked
from steadyseek.series.reading import read_points

_EXTEND = "Give repeat = true or hold_ends = true"


class Series:
    """A column of a CSV file. The last row lasts as long as the one before it."""

    def __init__(self, signal: str, given: Mapping[str, Any], *, discrete: bool = False) -> None:
        options = checked(signal, given)
        if discrete and options.interpolation == "linear":
            raise ValueError(
                f"The signal '{signal}' takes whole numbers, so its interpolation must be \"hold\"."
            )
        self._label = f"{options.csv}, the series for '{signal}',"
        self._linear = not discrete and options.interpolation != "hold"
        times, self.values, self._dated, begins = read_points(signal, options)
        first, last = float(times[0]), float(times[-1])
        spacing = last - float(times[max(int(np.searchsorted(times, last)) - 1, 0)])
        self._slack = 1e-9 * spacing + 1e-14 * abs(last)  # a step that starts at 0.3 may be at 0.2999...
        self._period = self._repeat(options.repeat, last - first, spacing)
        self._has_rows_until = last + spacing + self._slack
        endless = self._period or options.hold_ends
        self._covers = (-math.inf, math.inf) if endless else (begins - self._slack, self._has_rows_until)
        # Python's arrays are as small as NumPy's, and quicker to read one number from.
        self._times, self._values = array("d", times.tobytes()), array("d", self.values.tobytes())
        if self._period:
            self._times.append(first + self._period)
            self._values.append(self._values[0])

    def check_covers(self, start: float, end: float) -> None:
        if self._dated and not self._period and start > max(self._has_rows_until, 0) and len(self._times) > 1:
            raise ValueError(
                f"{self._label} ends at {self._times[-1]:.12g} s, before the run begins at {start:.12g} s. "
                "Dates count from 0 at the earliest row, and not from start_time. "
                f"To begin the run with that row, give the signal starts_at = {start:.12g}."
            )
        if start < self._covers[0]:
            # If the run ends before the file begins, holding the ends would give a constant.
            way_out = _EXTEND if end >= self._covers[0] or end == start else "Give the signal starts_at"
            raise ValueError(
                f"{self._label} begins at {self._times[0]:.12g} s, but the run begins at {start:.12g} s. "
                f"{way_out}, or a later start_time."
            )
        if start > self._covers[1]:
            raise ValueError(
                f"{self._label} ends at {self._times[-1]:.12g} s, before the run begins at {start:.12g} s. "
                f"To begin the run with its first row, give the signal starts_at = {start:.12g}. "
                "If its times are not seconds, give time_unit. If it is a cycle, give repeat = true."
            )
        if end > self._covers[1]:
            unit = "" if self._dated else ", or give time_unit if its times are not seconds"
            raise ValueError(
                f"{self._label} ends at {self._times[-1]:.12g} s, but the run needs it until {end:.12g} s. "
                f"{_EXTEND}, or run fewer ticks{unit}."
            )

    def at(self, time: float) -> float:
        times, values = self._times, self._values
        if time > self._covers[1]:
            raise self._ended(f"{self._label} has ended", f"{_EXTEND}.")
        if self._period:
            time -= self._period * ((time - times[0] + self._slack) // self._period)
        row = max(bisect_right(times, time + self._slack) - 1, 0)
        if not self._linear or row == len(times) - 1 or time <= times[row]:
            return values[row]
        share = (time - times[row]) / (times[row + 1] - times[row])
        return values[row] + share * (values[row + 1] - values[row])

    def _ended(self, cause: str, way_out: str) -> Exception:
        return ValueError(f"{cause}. {way_out}")

    def _repeat(self, repeat: bool | float, span: float, spacing: float) -> float:
        """The period. A table of hours 0 to 23 means a whole day, as does one of hours 0 to 24."""
        if isinstance(repeat, bool):
            if repeat and not span:
                raise ValueError(f"{self._label} has one time only, so it cannot repeat. Give a constant.")
            short_of_days = span % DAY > 1e-6 and abs(math.remainder(span + spacing, DAY)) < 1e-6
            return (span + spacing * short_of_days) * repeat
        if repeat < span - self._slack:
            raise ValueError(f"{self._label} spans {span:g} s, so it cannot repeat every {repeat:g} s.")
        return max(repeat, span)

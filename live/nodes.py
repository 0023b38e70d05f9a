"""A server's variables as plain data, and the numbers that each type can hold."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

_INTEGERS = {"SByte": "i1", "Byte": "u1", "Int16": "i2", "UInt16": "u2", "Int32": "i4", "UInt32": "u4"}
_INTEGERS |= {"Int64": "i8", "UInt64": "u8"}
_EXACT = 2**53  # whole numbers that a float can tell apart


class Reading(NamedTuple):
    value: float  # NaN unless the quality is good
    fault: str = ""  # why not
    stamp: datetime | None = None  # when the source last reported it


class Node(NamedTuple):
    id: str
    type: str  # such as "Float"; "" if the server does not say
    readable: bool
    writable: bool
    reading: Reading
    unit: str = ""
    range: tuple[float, float] | None = None
    description: str = ""
    fault: str = ""  # why it is no variable at all

    @property
    def whole(self) -> bool:
        return self.type in _INTEGERS

    @property
    def numeric(self) -> bool:
        return self.whole or self.type in ("Float", "Double")

    def inside(self, lower: float, upper: float) -> tuple[float, float]:
        """The least and the greatest value of this type within the bounds. They cross if there is none."""
        if self.whole:
            kind = np.iinfo(_INTEGERS[self.type])
            return max(math.ceil(lower), kind.min, -_EXACT), min(math.floor(upper), kind.max, _EXACT)
        if self.type == "Double":
            return lower, upper
        with np.errstate(over="ignore"):
            low, high = np.float32(lower), np.float32(upper)
        low = np.nextafter(low, np.float32(np.inf)) if float(low) < lower else low
        high = np.nextafter(high, np.float32(-np.inf)) if float(high) > upper else high
        return float(low), float(high)

    def rounded(self, value: float, lower: float, upper: float) -> float:
        """The nearest value of this type within the bounds."""
        low, high = self.inside(lower, upper)
        value = min(max(float(value), low), high)
        if self.whole:
            return round(value)
        return float(np.float32(value)) if self.type == "Float" else value

"""The inputs: their units, their bounds, their steps, and how fast they may change.

The other parts work in unit coordinates: 0 is the start and 1 is an input's range. So units and offsets
make no difference to them.
"""

import numpy as np

from steadyseek.seekers._checks import Vector

SHORTEST_LEASH = 0.02  # of the range: how far the command may lie from an input that does not follow it
PATIENCE = 3  # ticks that an input may fail to follow, since a readback often comes late
FOLLOWING = 0.95  # an input follows if no more than this share of its way to the command is left
FAULTY = 100  # a readback is a fault if it is a range outside the bounds, or this many sizes from the command
RELEASE = 1.5  # the leash grows by this factor for each tick that the input follows


class Actuator:
    """Ramps the inputs to a target in a straight line, and keeps them near what the plant really gets."""

    def __init__(self, start: Vector, span: Vector, max_change: Vector, resolution: Vector) -> None:
        self.start, self.span, self.max_change, self.resolution = start, span, max_change, resolution
        self.lower, self.upper = np.full(start.size, -np.inf), np.full(start.size, np.inf)
        self.u = self.target = self.applied = start
        self.moving = False
        self.leash = np.full(start.size, np.inf)
        self.ignored = np.zeros(start.size)  # ticks in a row that each input has not followed
        self._stepped, self._ramped = bool(resolution.any()), bool(np.isfinite(max_change).any())

    def unit(self, u: Vector) -> Vector:
        return (u - self.start) / self.span

    def real(self, x: Vector) -> Vector:
        return self._inside(self.start + x * self.span)

    def _inside(self, u: Vector) -> Vector:
        return np.minimum(np.maximum(u, self.lower), self.upper)

    def bound(self, lower: Vector, upper: Vector) -> None:
        self.lower, self.upper = lower, upper
        self.u, self.target = self._on_steps(self.u), self._on_steps(self.target)

    def _on_steps(self, u: Vector) -> Vector:
        """The nearest input inside the bounds that is a whole number of steps from the start, if one is."""
        if not self._stepped:
            return self._inside(u)
        step = np.where(self.resolution > 0, self.resolution, 1)
        least, most = (
            np.ceil((self.lower - self.start) / step - 1e-9),
            (self.upper - self.start) / step + 1e-9,
        )
        steps = np.minimum(np.maximum(np.round((u - self.start) / step), least), np.floor(most))
        return self._inside(np.where(self.resolution > 0, self.start + steps * step, u))

    def plausible(self, applied: Vector) -> bool:
        """False for a readback such as 9999, which stands for a fault."""
        outside = np.abs(applied - self._inside(applied)) > self.span
        return not (
            outside | (np.abs(applied - self.u) > FAULTY * np.maximum(self.span, np.abs(self.u)))
        ).any()

    def leashed(self, u: Vector) -> Vector:
        return np.minimum(np.maximum(u, self.applied - self.leash), self.applied + self.leash)

    def read_back(self, applied: Vector) -> None:
        """Shortens the leash of an input that is overridden, so that taking it over makes no jump."""
        left, shortest = np.abs(self.u - applied), np.maximum(SHORTEST_LEASH * self.span, self.resolution)
        follows = left <= np.maximum(FOLLOWING * np.abs(self.u - self.applied), shortest / 20)
        idle = follows & (applied == self.applied)  # it stands where it is told to, which proves nothing
        self.applied, self.ignored = applied, np.where(follows, self.ignored * idle, self.ignored + 1)
        longer = np.where(self.leash < self.span, RELEASE * self.leash, np.inf)
        held = np.where(self.ignored >= PATIENCE, shortest, self.leash)
        self.leash = np.where(follows & ~idle, longer, held)

    def within_leash(self) -> np.ndarray:
        """The least and the most that each input can be asked for now, in unit coordinates."""
        return self.unit(self.applied + np.array([-self.leash, self.leash]))

    def aim(self, centre: Vector, probe: Vector, leashed: bool) -> None:
        """Sets out for centre + probe, both in unit coordinates."""
        middle = self.start + centre * self.span
        self.target = self._on_steps((self.leashed(middle) if leashed else middle) + probe * self.span)
        self.moving = True

    def advance(self, leashed: bool) -> None:
        """Goes one tick's way towards the target."""
        target = self._on_steps(self.leashed(self.target)) if leashed else self.target
        ticks = float((np.abs(target - self.u) / self.max_change).max()) if self._ramped else 0.0
        self.moving = ticks > 1
        if not self.moving:
            self.u = target
            return
        way = (target - self.u) / ticks
        whole = (
            np.trunc(way / np.where(self.resolution > 0, self.resolution, 1) * (1 + 1e-9)) * self.resolution
        )
        u = self._inside(self.u + np.where(self.resolution > 0, whole, way * (1 - 1e-12)))
        self.u = np.where(np.abs(u - self.u) > self.max_change, np.nextafter(u, self.u), u)  # undo rounding

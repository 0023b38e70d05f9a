"""The idealized two-point method: Algorithm 1 on a plant that can be wound back.

Both readings of an iteration start from the same state x, so the transient cancels in their difference
and delta can be tiny. The run then goes on from where the unprobed input left the plant:

    apply u from x, read the cost, keep the new state x+
    apply u + delta v from x, read the cost
    u = u - eta v / delta * (second reading - first reading),  x = x+

No real plant can do that. It shows what Algorithm 1 loses to the plant's dynamics.

>>> class Lag:
...     x = 0.0
...     def save(self): return self.x
...     def restore(self, state): self.x = state
>>> plant, seeker = Lag(), IdealTwoPoint([0.0], eta=0.05, delta=1e-6)
>>> seeker.attach(plant)
>>> for _ in range(1000):
...     plant.x += 0.5 * (seeker.u[0] - plant.x)
...     u = seeker.step((plant.x - 3) ** 2)
>>> round(float(seeker.estimate[0]), 3)
3.0
"""

from typing import Any, Protocol

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.two_point import TwoPoint


class Restartable(Protocol):
    def save(self) -> Any: ...

    def restore(self, state: Any) -> None: ...


class IdealTwoPoint(TwoPoint):
    """Takes the arguments of `TwoPoint`. A diagram attaches its plant; in your own loop, call `attach`."""

    _plant: Restartable | None = None
    __init__ = TwoPoint.__init__  # or inspect.signature takes the inherited __new__, as on Python 3.11.2

    def attach(self, plant: Restartable) -> None:
        """Names the plant to wind back, such as an `FmuPlant`. One hold of the estimate gives the first x."""
        if not (hasattr(plant, "save") and hasattr(plant, "restore") and getattr(plant, "can_save", True)):
            raise ValueError(
                "The idealized method needs a plant that can save() and restore() its state. "
                "Use TwoPoint on this one."
            )
        self._plant, self._states = plant, list[Any]()
        self._u, self._v, self._ticks_left = self._estimate, None, self._hold

    def _decide(self, cost: float) -> Vector:
        if self._plant is None:
            raise ValueError("The idealized method has no plant to wind back. Call attach(plant) first.")
        if self._v is None:
            self._states.append(self._plant.save())
            if len(self._states) == 1:
                return self._estimate
            self._plant.restore(self._states.pop(0))
        else:
            self._plant.restore(self._states[0])
        return super()._decide(cost)

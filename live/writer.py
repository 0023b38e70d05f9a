"""The only code that writes to a plant, and the rules that every write keeps.

It looks at the switch and the set points again just before it writes, and moves from where they are. On
taking over, a set point moves by at most `GENTLE` of its range a tick. That limit grows away as it follows.
"""

import math
from collections import deque

import numpy as np

from steadyseek.live.connecting import LinkError
from steadyseek.live.nodes import Node
from steadyseek.live.plant import LivePlant, is_on, refuse
from steadyseek.live.session import Session
from steadyseek.live.site import against_writing
from steadyseek.seekers._checks import Vector

GENTLE = 0.02
_GROWTH = 1.1  # of the limit, with each move that the server shows
_LAG = 3  # ticks that a server may take to show what was written
_IGNORED = 20  # moves in a row without effect, before that is reported
_BEATS = 32767  # the heartbeat counts up to what a PLC's INT holds


class Writer:
    """Checks the nodes, and makes `plant` write from now on. `written` is what the latest tick wrote."""

    def __init__(self, plant: LivePlant, resolution: Vector, max_change: Vector) -> None:
        site = plant.site
        refuse(list(against_writing(site, plant.nodes)))
        self._plant, self._site, self._names = plant, site, list(site.inputs)
        self.lower, self.upper = np.array([(point.lower, point.upper) for point in site.inputs.values()]).T
        whole = [plant.nodes[name].whole for name in self._names]
        self._resolution, self._max_change = np.maximum(resolution, whole), max_change
        self._share, self._beat = np.full(len(self._names), GENTLE), 0
        self._asked: tuple[Vector, Vector] | None = None  # the latest move: from where, and to where
        self._ignored = np.zeros(len(self._names), int)
        self._recent: deque[Vector] = deque(maxlen=2 * _LAG)  # what was found and what was sent
        self.troubles: dict[str, str] = {}
        self.written = np.full(len(self._names), math.nan)
        plant.writer = self

    def step_of(self, share: float | Vector) -> Vector:
        """The largest move at this share of the range. It is a whole number of an actuator's steps."""
        size, steps = np.minimum(share * (self.upper - self.lower), self._max_change), self._resolution
        return np.where(
            steps > 0, np.maximum(np.floor(size / np.where(steps > 0, steps, 1) + 1e-9), 1) * steps, size
        )

    def outside(self, u: Vector) -> list[str]:
        """The inputs that could not be brought inside their bounds without a jump."""
        far = np.abs(u - np.clip(u, self.lower, self.upper)) > self.step_of(GENTLE) + 1e-7 * np.abs(u)
        return [name for name, is_far in zip(self._names, far, strict=True) if is_far]

    def ease(self, share: float) -> None:
        """Slows the coming moves to this share of the range a tick."""
        self._share, self._asked = np.minimum(self._share, share), None

    def send(self, wanted: Vector) -> None:
        """Beats, and moves towards `wanted`. If that has a NaN, the set points stay."""
        plant = self._plant
        self.written = np.full(len(self._names), math.nan)
        try:
            present = self._present(plant.session) if plant.session and plant.enabled else None
            if plant.session is None or present is None:
                self.ease(GENTLE)
                self._recent.clear()
                return
            values = self._moves(wanted, present)
            if name := self._site.heartbeat:
                values[name] = self._next_beat(plant.nodes[name])
            refused = self._write(plant.session, values)
        except LinkError as error:
            self.ease(GENTLE)
            plant.lose(error)
            return
        for index, name in enumerate(self._names):
            if name in refused:
                self.ease(GENTLE)
            elif name in values:
                self.written[index] = values[name]

    def fall_back(self) -> tuple[bool, str]:
        """Writes each `fallback`, unless the operator has the plant. Returns whether all is well, and why."""
        plant, fault = self._plant, ""
        points = {name: point for name, point in self._site.inputs.items() if point.fallback is not None}
        if not points:
            return True, "The set points stay as they are, since no input has a fallback."
        for _ in range(2):  # the session may have died unnoticed
            try:
                session = plant.session or plant.connect()
                if self._site.enable:
                    switch = session.read([plant.nodes[self._site.enable].id])[0]
                    if switch.fault:
                        return False, f"The fallback was NOT written: the switch is missing ({switch.fault})."
                    if not is_on(switch.value):
                        return True, "The fallback was not written, because the operator's switch is off."
                values = {name: self._fitted(name, point.fallback or 0.0) for name, point in points.items()}
                if refused := self._write(session, values):
                    return False, f"The fallback was NOT written to {', '.join(refused)}: the server refused."
                said = ", ".join(f"{name} = {value:g}" for name, value in values.items())
                return True, f"Wrote the fallback: {said}."
            except (LinkError, ValueError) as error:
                fault = str(error)
                plant.close(politely=False)
        return False, f"The fallback was NOT written. {fault}"

    def _present(self, session: Session) -> Vector | None:
        """The set points at this moment, or None if the switch is not on."""
        names = [*self._names, *filter(None, [self._site.enable])]
        values = [reading.value for reading in session.read([self._plant.nodes[name].id for name in names])]
        return None if self._site.enable and not is_on(values.pop()) else np.array(values)

    def _moves(self, wanted: Vector, present: Vector) -> dict[str, float]:
        outside = self.outside(present)
        for name in self._names:
            far = "is outside its bounds, so no input is moved. Put it back inside by hand."
            self._note(
                f"bounds of {name}", f"'{name}' {far}" * (name in outside), f"'{name}' is inside its bounds."
            )
        if outside or not np.isfinite(present).all():
            self.ease(GENTLE)
            return {}
        if self._recent and (np.abs(present - self._recent) > self.step_of(GENTLE)).all(axis=0).any():
            self._plant.tell("Something else has moved a set point. The search goes on from there.")
            self.ease(GENTLE)
            self._recent.clear()
        self._recent.append(present)
        if self._asked:
            self._judge_move(*self._asked, present)
            self._asked = None
        if not np.isfinite(wanted).all():
            return {}
        step = self.step_of(self._share)
        near = np.clip(wanted, present - step, present + step)
        values = [self._fitted(name, value) for name, value in zip(self._names, near, strict=True)]
        self._recent.append(np.array(values))
        self._asked = present, np.array(values)
        return {name: new for name, new, old in zip(self._names, values, present, strict=True) if new != old}

    def _judge_move(self, origin: Vector, goal: Vector, present: Vector) -> None:
        """A PLC may accept a value and then put its own back."""
        followed = np.abs(present - goal) < np.abs(present - origin)
        self._share = np.minimum(self._share * _GROWTH**followed, 1.0)
        ignored = (goal != origin) & (present == origin)
        self._ignored = np.where(followed, 0, self._ignored + ignored)
        for index in np.flatnonzero(ignored & (self._ignored == _IGNORED)):
            self._plant.tell(
                f"The server accepts values for '{self._names[index]}', but it stays at {present[index]:g}. "
                "Check whether the PLC limits or overwrites it."
            )

    def _fitted(self, name: str, value: float) -> float:
        point = self._site.inputs[name]
        return self._plant.nodes[name].rounded(value, point.lower, point.upper)

    def _next_beat(self, node: Node) -> float:
        self._beat += 1
        if node.type == "Boolean":
            return bool(self._beat % 2)
        return node.rounded(1 + (self._beat - 1) % node.inside(0, _BEATS)[1], 0, _BEATS)

    def _write(self, session: Session, values: dict[str, float]) -> list[str]:
        """Returns the names whose value was refused."""
        objections = session._write([(self._plant.nodes[name], value) for name, value in values.items()])
        for name, objection in zip(values, objections, strict=True):
            trouble = f"The server refused to write '{name}': {objection}." * bool(objection)
            self._note(f"write of {name}", trouble, f"The server takes '{name}' again.")
        return [name for name, objection in zip(values, objections, strict=True) if objection]

    def _note(self, subject: str, trouble: str, relief: str) -> None:
        """Tells of a trouble when it begins and when it ends."""
        if trouble != self.troubles.get(subject, ""):
            self.troubles[subject] = trouble
            self._plant.tell(trouble or relief)

"""Stands between the controller and a live plant, and decides at each tick who sets the inputs."""

import math
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from steadyseek.live.plant import LivePlant
from steadyseek.live.writer import GENTLE, Writer
from steadyseek.liverun.comparing import RESPONSES, Alternation, Round
from steadyseek.seekers import Controller, Seeker
from steadyseek.seekers._checks import Vector

_BRISK = 0.1  # of the range, a tick: the way to the start inputs and back
_LONGEST_GAP = 30  # skipped ticks that the Seeker is told of
_ACQUAINTED = 60  # ticks of steering before the first comparison, in which the Seeker gauges the lag
_PATIENCE = 20  # ticks
_LEAST_SETTLING = 5  # ticks


class Mode(IntEnum):
    """What the run did after a tick's reading. signals.csv holds the number."""

    READING_ONLY = 0
    STEERING = 1
    AT_THE_START_INPUTS = 2
    SWITCHED_OFF = 3
    WITHOUT_READINGS = 4
    DISCONNECTED = 5

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


class Pilot:
    """Without a writer it only watches. `start` are the inputs that `alternation` returns to."""

    def __init__(self, plant: LivePlant, controller: Controller, maximize: bool, start: Vector) -> None:
        self.plant, self.controller, self.start = plant, controller, start
        self.alternation: Alternation | None = None
        self.settling: int | None = None  # ticks, if the user knows them
        self.on_round: Callable[[Round], None] = lambda done: None
        self.mode = Mode.READING_ONLY
        self._sign, self._steered = -1.0 if maximize else 1.0, 0
        self._way_in = 0  # ticks of settling that are left of the approach
        self._still = True  # whether the set points are as at the tick before
        self._stuck = 0  # ticks that they have been still on the way to the start inputs
        self._stay, self._last = np.full(start.size, math.nan), plant.u

    def decide(self, time: float, cost: float, signals: dict[str, Vector]) -> Vector:
        """The inputs to ask for, or NaN for none. `signals` are those on the controller's other ports."""
        plant, writer = self.plant, self.plant.writer
        known = np.isfinite([cost, *signals.get("g", ()), *plant.u]).all()
        if writer is None:
            self.mode = Mode.READING_ONLY if plant.session else Mode.DISCONNECTED
            return self._stay
        self._still = not (np.abs(plant.u - self._last) > 0).any()
        if self._away():
            self._rest(1 + plant.skipped, self.controller.u, signals.get("conditions"))
        else:
            self._learn(self._sign * cost, signals, bool(known), writer)
        self._last = np.where(np.isfinite(plant.u), plant.u, self._last)
        if not (plant.session and plant.enabled):
            self.mode = Mode.SWITCHED_OFF if plant.session else Mode.DISCONNECTED
            if self.alternation:
                self.alternation.abandon()
            return self._stay
        at_start = self._compare(time, cost if known else math.nan, writer)
        if not known:
            self.mode = Mode.WITHOUT_READINGS
            return self._stay
        self._steered += not self._way_in
        self.mode = Mode.AT_THE_START_INPUTS if at_start else Mode.STEERING
        return self.start if at_start else np.array(self.controller.u, float)

    def approach(self, settling: int | None = None) -> None:
        """Leads the plant to the controller's input and lets it settle, before any learning.

        A Seeker's model is local. Readings from far away would draw its estimate there.
        """
        if self.plant.writer and not _near(self.plant.u, self.controller.u, self.plant.writer):
            self._way_in = self.settling or max(settling or 0, self._settling())

    def _away(self) -> bool:
        """Whether we ourselves keep the plant away from the controller's input."""
        if not (self._still or self.plant.enabled):
            self._way_in = 0  # the operator's moves are something to learn from
        elif self.alternation and self.alternation.at_start:
            self._way_in = self._settling()
        elif self._way_in and self.mode == Mode.STEERING and self._still:  # there, or held back by the PLC
            self._way_in -= 1
        return self._way_in > 0

    def _rest(self, ticks: int, applied: Vector, conditions: Vector | None = None) -> None:
        """Tells a Seeker of ticks without a reading, so that its sense of time stays right."""
        if isinstance(self.controller, Seeker):
            for _ in range(min(ticks, _LONGEST_GAP)):
                self.controller.step(math.nan, None, conditions, applied)

    def _learn(self, cost: float, signals: dict[str, Vector], known: bool, writer: Writer) -> None:
        plant, controller = self.plant, self.controller
        if isinstance(controller, Seeker):
            read_back = np.isfinite(plant.u)
            applied = np.where(read_back, plant.u, self._last)
            measured, limits = signals.get("applied", applied), signals.get("g")
            applied = np.where(np.isnan(measured), applied, measured)
            if not read_back.all():  # so nobody knows what the readings belong to
                cost, limits = math.nan, None
            self._rest(plant.skipped, applied)
            controller.step(cost, limits, signals.get("conditions"), applied)
        elif known and plant.enabled and _near(plant.u, controller.u, writer):  # it cannot use a readback
            controller.step(cost)

    def _compare(self, time: float, cost: float, writer: Writer) -> bool:
        """Whether the next tick is to be at the start inputs."""
        if (alternation := self.alternation) is None:
            return False
        was_at_start, settling = alternation.at_start, self._settling()
        if was_at_start and (np.abs(self._last - self.start) > writer.step_of(GENTLE)).any():
            alternation.unsettle(settling + 1)
            self._stuck = self._stuck + 1 if self._still and self.mode == Mode.AT_THE_START_INPUTS else 0
        if self._stuck > _PATIENCE:
            self.plant.tell("The set points do not go to the start inputs, so this round is dropped.")
        if self._stuck > _PATIENCE or any(writer.troubles.values()):
            alternation.abandon()
            self._steered = self._stuck = 0
        seconds = (1 + self.plant.skipped) * self.plant.site.dt
        if alternation.running and (done := alternation.take(cost, time, seconds)):
            self.on_round(done)
        if not alternation.running and self._steered >= _ACQUAINTED:
            step, away = writer.step_of(_BRISK), np.abs(self.controller.estimate - self.start)
            way = np.divide(away, step, out=np.zeros(step.size), where=step > 0).max()
            alternation.begin(max(math.ceil(way), round(1 / _BRISK)), settling)
        if alternation.at_start != was_at_start:
            writer.ease(_BRISK)
        return alternation.at_start

    def _settling(self) -> int:
        if self.settling is None and isinstance(self.controller, Seeker):
            return max(RESPONSES * self.controller.status.response, _LEAST_SETTLING)
        return self.settling or _LEAST_SETTLING


def _near(u: Vector, wanted: Vector, writer: Writer) -> bool:
    """Whether the plant has `wanted`, but for the rounding of its nodes."""
    return bool((np.abs(u - wanted) <= writer.step_of(GENTLE / 100) + 1e-6 * np.abs(u)).all())

"""If the cost has jumped up since the input left a place, go back and see.

The filters take any jump for the weather, but it may be a cliff that the input has crossed. Only going back
tells the two apart. If the cost stays up, it was the weather. If it comes down, a fence stays between the two
places. The step treats that as one more limit, and the probes stay small. The fence creeps forward, and in
time it goes.
"""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector

RECENT = 5  # readings whose median is the cost, so that a wild one does not count
GAINED = 0.3  # a rise is tolerated up to this share of what has been gained, if that is above the noise
LESSER = 0.25  # and up to this share of a known cliff, since backing away from that costs something too
SAFE = 0.42  # a place is safe if all those readings rise by less than this share of the tolerance
ROOM = 1.4, 0.01  # probes plus a share of the range: how well a place is known
STILL = 2.2  # of that: an input that has moved by less is not to blame for a rise
BACK = 0.5  # of that: how far behind the safe place a fence begins, since the edge may be right there
WAIT = 15, 3.6  # ticks plus response times that it waits for the cost to come down,
EASING = 0.7  # and again each time that the rise has fallen to this share
PATIENCE = 60, 1.3  # ticks plus response times in which a new fence creeps to where the cost was high
SLOWING, FALLS = 5, 3  # each further fall multiplies that by the first, up to 3 times: cliffs move too
GONE = 1.3  # the fence goes when it has crept this times that far, or when this times its rise is tolerated


class Report(NamedTuple):
    """What the rest of the Seeker knows of a batch."""

    felt: Vector  # the input that the plant felt at its end
    probe: float  # the probes' size
    swing: float  # what they add to the cost
    clear: float  # a rise that the noise cannot bring
    duration: float  # the plant's response time
    sudden: bool  # whether the filters have just seen a jump
    forced: bool  # whether the move may cost what it must, as for a limit


class Fence:
    def __init__(self, inputs: int) -> None:
        self.readings = np.empty(0)  # the latest few
        self.first = self.least = math.nan  # the cost at the start, and before the jump
        self.trail = np.zeros(inputs)  # the felt input, a batch or two ago
        self.safe, self.safe_probe = np.zeros(inputs), 0.0  # the latest safe place, and its probes' size
        self.foot, self.probe = np.zeros(inputs), 0.0  # the same for the fence
        self.way = np.zeros(inputs)  # from the foot to where the cost was high
        self.creep = GONE  # the share of that way that is open
        self.height, self.left = 0.0, 0.0  # the rise that put the fence up, and what is left of it
        self.wait = 0.0  # ticks for which the estimate is still to stay at the foot
        self.falls = 0

    @property
    def standing(self) -> bool:
        return self.creep < GONE

    @property
    def ceiling(self) -> float:
        """The largest size of the probes."""
        return self.probe * 2**self.creep if self.standing else math.inf

    def wall(self, start: Vector) -> tuple[Vector, float]:
        """The fence as row @ step <= room, for a step from `start`."""
        row = self.way * self.standing
        return row, float(row @ (self.foot + self.creep * self.way - start))

    def watch(self, costs: Vector, now: Report) -> None:
        """Takes in a batch's costs."""
        self.readings = np.concatenate([self.readings, costs[~np.isnan(costs)]])[-RECENT:]
        if self.readings.size < RECENT or np.isnan(costs).all():
            return
        lowest, cost, highest = np.sort(self.readings)[[0, RECENT // 2, -1]].tolist()
        if begins := math.isnan(self.first):
            self.first, self.trail = cost, now.felt
        if begins or now.forced or not (now.sudden or self.standing):
            self.least, self.safe, self.safe_probe, self.wait = cost, self.trail, now.probe, 0.0
        tolerance, rise = max(now.clear, GAINED * (self.first - self.least)), cost - self.least
        if tolerance > GONE * self.height:
            self.creep = GONE
        tolerance = max(tolerance, LESSER * self.height * self.standing)
        patience, room = WAIT[0] + WAIT[1] * now.duration, ROOM[0] * self.safe_probe + ROOM[1]
        if self.wait > 0:
            self.wait = min(self.wait, patience) - costs.size
            if rise < EASING * self.left:
                self.falls = min(self.falls + (self.left == self.height), FALLS)
                self.left, self.wait = rise, patience * (rise > (tolerance + now.swing) / 2)
            elif self.wait <= 0:
                self.least, self.creep = cost, self.creep if self.left < self.height else GONE
        elif rise <= tolerance + now.swing:
            slowness = (PATIENCE[0] + PATIENCE[1] * now.duration) * SLOWING ** max(self.falls - 1, 0)
            self.creep += costs.size / slowness
            if highest - self.least < SAFE * (tolerance + now.swing):
                self.least, self.safe = min(self.least, cost), self.trail
                self.safe_probe = min(now.probe, (self.safe_probe + now.probe) / 2)
        elif (
            self.standing or lowest - self.least <= tolerance or math.dist(now.felt, self.safe) > STILL * room
        ):
            self._put_up(now, room)
            self.height, self.left, self.wait = rise, rise, patience
        else:
            self.least = cost
        self.trail = (self.trail + now.felt) / 2

    def _put_up(self, now: Report, room: float) -> None:
        way = now.felt - self.safe
        towards = way + self.way * self.standing
        towards /= np.linalg.norm(towards) or 1
        self.foot, self.way = self.safe - BACK * room * towards, (abs(way @ towards) + room) * towards
        self.probe, self.creep = min(self.safe_probe, now.probe / 2), 0.0

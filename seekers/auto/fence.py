"""A check that needs no model: if the cost has jumped since the input left a place, go back and see.

The filters can blame the weather for what a move did: at a cliff, on a very steep plant, or where a move pays
at first and costs later. Only going back tells the two apart. If the cost stays up, it was the weather, and
such a rise is tolerated from then on. If it comes down, a fence stays between the two places. The step treats
that as one more limit, and the probes stay small. The fence creeps forward, and in time it goes.
"""

import math

import numpy as np

from steadyseek.seekers._checks import Vector

RECENT = 5  # readings whose median is the cost, so that a wild one does not count
SWINGS = 3  # a rise is tolerated up to this many times the spread of the first readings,
GAINED = 0.21  # or up to this share of what has been gained since,
WEATHER = 1.5  # or this many times what the weather has been seen to do
FORGETTING = 14000  # ticks in which that is forgotten
SUDDEN = 40  # ticks after a jump in which a rise is suspect. One that the filters saw coming is the weather
SAFE = 0.42  # a place is safe if all those readings rise by less than this share of the tolerance
ROOM = 1.4, 0.01  # probes plus a share of the range: how well a place is known
BACK = 0.5  # of that: how far behind the safe place a fence begins, since the edge may be right there
WAIT = 22, 3.6  # ticks plus response times that it waits for the cost to come down,
EASING = 0.7  # and again each time that the rise has fallen to this share
PATIENCE = 26, 1.3  # ticks plus response times in which a new fence creeps to where the cost was high
SLOWING, FALLS = 7.1, 3  # each further fall multiplies that by the first, up to 3 times: cliffs move too
GONE = 2.0  # the fence goes when it has crept twice that far, or when twice its rise is tolerated


class Fence:
    def __init__(self, inputs: int) -> None:
        self.readings = np.empty(0)  # the latest few
        self.first = self.least = math.nan  # the cost at the start, and its least under the present weather
        self.spread, self.weather = 0.0, 0.0  # of the first readings, and the weather's largest rise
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

    def watch(
        self,
        costs: Vector,
        felt: Vector,
        probe: float,
        swing: float,
        calm: float,
        duration: float,
        heard: bool,
        forced: bool,
    ) -> None:
        """Takes in a batch's costs, and the input that the plant felt at its end.

        `swing` is what the probes are known to add, and `calm` the ticks since a jump. A `forced` move, as
        for a limit, may cost what it must. Until the input's effect is `heard`, a low cost may be luck, and
        only a rise above the start counts.
        """
        ticks, known = costs.size, np.concatenate([self.readings, costs[~np.isnan(costs)]])
        self.readings = known[-RECENT:]
        if known.size < RECENT or np.isnan(costs).all():
            return
        lowest, cost, highest = np.sort(self.readings)[[0, RECENT // 2, -1]].tolist()
        if math.isnan(self.first):
            self.first, self.spread, self.trail, forced = cost, float(np.ptp(known)), felt, True
        if forced or (calm > SUDDEN and not self.standing):
            self.least, self.safe, self.safe_probe, self.wait = cost, self.trail, probe, 0.0
        self.weather *= math.exp(-ticks / FORGETTING)
        tolerance = max(SWINGS * self.spread, GAINED * (self.first - self.least), WEATHER * self.weather)
        if tolerance > GONE * self.height:
            self.creep = GONE
        rise, patience = cost - self.least, WAIT[0] + WAIT[1] * duration
        if self.wait > 0:
            self.wait = min(self.wait, patience) - ticks
            if rise < EASING * self.left:
                self.falls = min(self.falls + (self.left == self.height), FALLS)
                self.left, self.wait = rise, patience * (rise > (tolerance + swing) / 2)
            elif self.wait <= 0:
                self.weather, self.least = max(self.weather, rise), cost
                self.creep = self.creep if self.left < self.height else GONE
        elif rise > tolerance + swing:
            room = ROOM[0] * self.safe_probe + ROOM[1]
            in_place = lowest - self.least > tolerance and np.linalg.norm(felt - self.safe) < room
            if self.standing or not in_place:
                self._put_up(felt - self.safe, room, probe, rise, patience)
            else:
                self.least = cost
        else:
            self.creep += ticks / (PATIENCE[0] + PATIENCE[1] * duration) / SLOWING ** max(self.falls - 1, 0)
            if highest - self.least < SAFE * (tolerance + swing):
                self.least, self.safe = min(self.least, cost) if heard else self.least, self.trail
                self.safe_probe = min(probe, (self.safe_probe + probe) / 2)
        self.trail = (self.trail + felt) / 2

    def _put_up(self, way: Vector, room: float, probe: float, rise: float, patience: float) -> None:
        towards = way + self.way * self.standing
        towards /= np.linalg.norm(towards) or 1
        self.foot, self.way = self.safe - BACK * room * towards, (abs(way @ towards) + room) * towards
        self.probe, self.creep = min(self.safe_probe, probe / 2), 0.0
        self.height, self.left, self.wait = rise, rise, patience

"""The Seeker's loop, in unit coordinates: collect a batch, learn from it, plan the step, set the probes."""

import math

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import response
from steadyseek.seekers.auto.arrival import Arrival
from steadyseek.seekers.auto.conditions import Conditions
from steadyseek.seekers.auto.estimator import Estimator, Local
from steadyseek.seekers.auto.fence import Fence, Report
from steadyseek.seekers.auto.home import Home
from steadyseek.seekers.auto.meter import Meter
from steadyseek.seekers.auto.model import Batch, Model
from steadyseek.seekers.auto.probe import Prober
from steadyseek.seekers.auto.step import Scene, Stepper

# The ticks of a batch. Short batches react sooner, and long ones save computing.
FIRST = 8  # enough to tell the readings' scale
SHORTEST, LONGEST, GROWTH = 2, 48, 20  # a batch grows by one in so many ticks since the last jump
HURRIED = 10  # while the steps are as long as they may be, and the least that FOLLOWING asks for
FOLLOWING = 2, 60  # the estimate is to move so many probes in a batch, at its mean speed over so many ticks
WATCHFUL = 16  # the most where a limit or a condition may call for a step
MANY = 6  # from so many inputs on, a batch grows with their number

SLACK = 0.75  # probes that the input may stray from the anchor: probing is no reason to doubt the curvature
SUDDEN = 40  # ticks after a jump in which a rise is suspect. One that the filters saw coming is no cliff
NOISES = 60  # a rise of less than this times the noise is no cliff either
TELLING = 6  # to the fence, a response time counts for no more than the ticks so far over this
VISIBLE = 0.5  # steps of an actuator that a probe is at least, or rounding would swallow most
NEAR = 2.0, 0.01  # a step is small within so many doubts, plus this share of the range


class Search:
    def __init__(self, prober: Prober, noise: float | None, rng: np.random.Generator) -> None:
        inputs = len(prober.shape)
        self.prober, self.stepper, self.pinned_noise, self.rng = prober, Stepper(inputs), noise, rng
        self.model, self.conditions = Model(inputs, 0), Conditions(0)
        self.meters: list[Meter] = []  # for the cost and then each limit
        self.estimators: list[Estimator | None] = []  # None until a signal's readings differ
        self.estimate, self.anchor = np.zeros((2, inputs))
        self.least = np.zeros(inputs)  # each input's smallest probe
        self.past = np.zeros((response.EDGES[-1], inputs))
        self.rows: list[list[float]] = []  # not yet learned from: the input, the signals and the conditions
        self.unread: list[int] = []  # the limits that have had no reading in the present hold
        self.age = 0  # ticks that have been learned from
        self.due = FIRST  # ticks in the present batch
        self.velocity = np.zeros(inputs)  # of the estimate, in a tick
        self.moving = False  # whether the latest step was more than small
        self.arrival = Arrival()

    @property
    def cost(self) -> Estimator | None:
        return self.estimators[0] if self.estimators else None

    @property
    def free(self) -> np.ndarray:
        return self.stepper.free

    @property
    def probe(self) -> np.ndarray:
        """What turns a direction into a probe of the inputs that can move."""
        return self.prober.shape * self.free[:, None]

    @property
    def arrived(self) -> bool:
        return self.arrival.reached or not self.free.any()

    @property
    def urgent(self) -> bool:
        """Whether the step cuts a hold short, since it is clear or longer than a probe."""
        way = np.linalg.norm(self.stepper.goal - self.estimate)
        return self.moving or bool(way > np.linalg.norm(self.probe))

    @property
    def phase(self) -> str:
        if self.arrived:
            return "holding the optimum"
        if not self.age:
            return "measuring the noise"
        return "moving" if self.moving else "probing"

    def bound(self, lower: Vector, upper: Vector, steps: Vector) -> None:
        """Sets the bounds, and the actuators' smallest steps."""
        stepper, self.estimate = self.stepper, self.estimate.clip(lower, upper)
        self.least = VISIBLE * steps * (lower < upper)
        stepper.lower, stepper.upper, stepper.goal = lower, upper, stepper.goal.clip(lower, upper)

    def release(self, lower: Vector, upper: Vector) -> None:
        """It has no longer arrived if these bounds give way where the old ones may have held it back."""
        stepper = self.stepper
        below, above = self.estimate - stepper.lower < NEAR[1], stepper.upper - self.estimate < NEAR[1]
        stepper.fence = Fence(lower.size)  # a cost that new bounds bring is no cliff
        stepper.doubt = np.where((lower < upper) & ~self.free, 1.0, stepper.doubt)
        if ((lower < stepper.lower) & below | (upper > stepper.upper) & above).any():
            self.arrival.settled = 0.0

    def expect(self, signals: int, conditions: int) -> None:
        """Makes room for signals and conditions, the first time that there are any."""
        if not self.meters:
            self.meters, self.estimators = [Meter() for _ in range(signals)], [None] * signals
            self.await_limits()
        self.model, self.conditions = Model(self.model.inputs, conditions), Conditions(conditions)
        width = self.model.inputs + signals + conditions
        self.rows = [row + [math.nan] * (width - len(row)) for row in self.rows]
        for estimator in filter(None, self.estimators):
            estimator.extend(self.model)

    def await_limits(self) -> None:
        self.unread = list(range(1, len(self.meters)))

    def learn(self, leash: np.ndarray | None) -> None:
        """Learns from the rows and plans a step. `leash` bounds the inputs that the plant does not follow."""
        inputs, rows = self.model.inputs, np.array(self.rows)
        self.rows, self.age = [], self.age + len(rows)
        readings, weather = np.split(rows[:, inputs:], [len(self.meters)], axis=1)
        batch, felt = self._batch(rows[:, :inputs], weather)
        for signal, column in enumerate(readings.T):
            self._learn(signal, column, batch)
        self._watch(readings, felt[-1], batch.probe)
        goal = self.stepper.goal
        if self.free.any() and not np.isnan(readings).all():
            felt = np.where(self.free, felt.mean(axis=0), self.stepper.lower)
            change, proven = batch.weather.change, self.arrival.proven
            self._plan(Scene(felt, self._box(leash), self.probe, change, len(rows), self.age, proven))
        self.velocity += (self.stepper.goal - goal - len(rows) * self.velocity) / (FOLLOWING[1] + len(rows))
        if self.cost:
            self.due = self._pace(self.cost.calm, batch.probe, watchful=rows.shape[1] > inputs + 1)

    def _box(self, leash: np.ndarray | None) -> np.ndarray:
        """The bounds of a step. A stuck input keeps to its leash, so that the others make up for it.
        If all are stuck, the estimate is more useful as advice."""
        bounds = np.array([self.stepper.lower, self.stepper.upper])
        return bounds if leash is None or np.isfinite(leash[0, self.free]).all() else leash.clip(*bounds)

    def _batch(self, inputs: np.ndarray, conditions: np.ndarray) -> tuple[Batch, np.ndarray]:
        """Moves the anchor along with the input that the plant has felt. Returns that input too."""
        history = np.concatenate([self.past, inputs])
        self.past, history = history[len(inputs) :], (history - self.anchor).T.copy()
        now, moves = response.binned(history)
        felt = now - response.pending(self.cost.remaining.clip(0, 1), moves) if self.cost else now
        probe, offset, felt = float(np.linalg.norm(self.probe)), felt.mean(axis=1), self.anchor + felt.T
        way = max(float(np.linalg.norm(offset)) - SLACK * probe, 0)
        shift = offset * way / (way + SLACK * probe) if way else 0 * offset
        self.anchor = self.anchor + shift
        history -= shift[:, None]
        now, moves = response.binned(np.vstack([history, self.model.squares(history)]))
        return Batch(
            now, moves, shift, way / self.stepper.reach, probe, self.conditions.read(conditions)
        ), felt

    def _pace(self, calm: float, probe: float, watchful: bool) -> int:
        """The ticks of the next batch."""
        following = FOLLOWING[0] * probe / (float(np.linalg.norm(self.velocity)) + 1e-12)
        ticks = min(SHORTEST + calm / GROWTH, HURRIED if self.stepper.hurried else max(following, HURRIED))
        return math.ceil(min(ticks * max(self.model.inputs / MANY, 1), WATCHFUL if watchful else LONGEST))

    def _watch(self, readings: np.ndarray, felt: Vector, probe: float) -> None:
        cost, stepper = self.cost, self.stepper
        clear, duration = (NOISES * cost.noise, min(cost.duration, self.age / TELLING)) if cost else (0, 0)
        sudden = cost is not None and cost.calm <= min(SUDDEN, self.age / 2)  # the run's start is no jump
        forced = bool(stepper.prices.any() or (readings[:, 1:] > 0).any())
        report = Report(felt, probe, stepper.swing, clear, duration, sudden, forced)
        stepper.fence.watch(readings[:, 0], report)

    def _learn(self, signal: int, readings: Vector, batch: Batch) -> None:
        meter, estimator = self.meters[signal], self.estimators[signal]
        known = np.concatenate([[meter.last], readings])
        readings = meter.fresh(readings)
        if estimator is None:
            known = known[~np.isnan(known)]
            if not (changes := np.abs(np.diff(known))).any():
                return
            change = float(np.median(changes[changes > 0]))
            estimator = Estimator(self.model, float(np.median(known)), change, batch.probe or 1.0)
        floor = meter.rounding if signal or self.pinned_noise is None else self.pinned_noise**2
        try:
            estimator.learn(readings, batch, floor)
        except np.linalg.LinAlgError:
            estimator = None
        self.estimators[signal] = estimator if estimator and estimator.sound else None

    def _signals(self) -> list[Local]:
        """A cost that has never changed counts as flat, and such a limit says nothing."""
        z, offset = self.conditions.standard(self.conditions.last), self.stepper.goal - self.anchor
        return [one.around(offset, z) if one else Local.flat(self.model) for one in self.estimators]

    def _plan(self, scene: Scene) -> None:
        stepper, prober, cost, goal = self.stepper, self.prober, self.cost, self.stepper.goal
        try:
            outlook = stepper.plan(self.model, self._signals(), scene)
        except np.linalg.LinAlgError:  # after an overflow
            return self._start_over()
        far = np.abs(stepper.goal - goal) > NEAR[0] * stepper.doubt + NEAR[1]
        self.moving = stepper.hurried or bool(far.any())
        calm, duration = (cost.calm, cost.duration) if cost else (0.0, 0.0)
        noise = prober.choose_holds(cost, outlook.curvatures.size, self.age) if cost else 1.0
        if prober.pinned_size is None:
            noise = noise if self.pinned_noise is None else self.pinned_noise
            prober.choose_sizes(outlook, noise, self.age, stepper.reach, stepper.fence.ceiling)
            prober.enlarge(self.least)
        if not math.isfinite(
            stepper.goal.sum() + stepper.home.place.sum() + prober.shape.sum() + prober.hold
        ):
            return self._start_over()
        busy = far.any() or stepper.fence.wait > 0 or (stepper.hurried and stepper.stride > NEAR[1])
        self.arrival.hear(float(outlook.evidence.sum()) / math.sqrt(outlook.evidence.size), scene.ticks)
        self.arrival.count(
            bool(busy), float(stepper.doubt.max()) / stepper.reach, scene.ticks, duration, calm
        )

    def _start_over(self) -> None:
        """Absurd readings have overwhelmed the arithmetic. Only the estimate is kept."""
        old, new = self.stepper, Stepper(self.model.inputs)
        new.lower, new.upper, new.goal, new.home = old.lower, old.upper, self.estimate, Home(self.estimate)
        self.estimators, self.stepper, self.due = [None] * len(self.meters), new, FIRST
        self.arrival = Arrival()
        self.prober = Prober(self.model.inputs, self.prober.pinned_size, self.prober.pinned_hold)

    def estimate_at(self, conditions: Vector) -> Vector:
        """The model's optimum under `conditions`."""
        if self.cost is None or not self.free.any():
            return self.estimate
        try:
            return self.stepper.optimum(self.model, self._signals(), self.conditions.change_to(conditions))
        except np.linalg.LinAlgError:
            return self.estimate

"""The Seeker's loop, in unit coordinates: collect a batch, learn from it, plan the step, set the probes."""

import math

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import response
from steadyseek.seekers.auto.conditions import Conditions
from steadyseek.seekers.auto.estimator import Estimator, Local
from steadyseek.seekers.auto.meter import Meter
from steadyseek.seekers.auto.model import Batch, Model
from steadyseek.seekers.auto.pace import Pace
from steadyseek.seekers.auto.probe import AUDIBLE, Prober
from steadyseek.seekers.auto.step import Scene, Stepper

SLACK = 1.1  # probes that the input may stray from the anchor: probing is no reason to doubt the curvature
TELLING = 6  # a response time counts for no more than the ticks so far over this
VISIBLE = 0.5  # steps of an actuator that a probe is at least, or rounding would swallow most
NEAR = 2.0, 0.01, 0.075  # a step is small within 2 doubts or 1% of the range, if the doubt is under 7.5%
ARRIVAL = 0.7, 20, 3  # it has arrived if 70% of the steps were small, over 20 ticks plus 3 response times,
PROOF = 0.25, 100  # plus a quarter of the ticks since the last jump, up to 100: a pause is no arrival


class Search:
    def __init__(self, prober: Prober, noise: float | None, rng: np.random.Generator) -> None:
        inputs = len(prober.shape)
        self.prober, self.stepper, self.pinned_noise, self.rng = prober, Stepper(inputs), noise, rng
        self.model, self.conditions = Model(inputs, 0), Conditions(0)
        self.meters: list[Meter] = []  # for the cost and then each limit
        self.estimators: list[Estimator | None] = []  # None until a signal's readings differ
        self.estimate, self.anchor = np.zeros((2, inputs))
        self.lower, self.upper, self.least = np.zeros((3, inputs))  # `least` is each input's smallest probe
        self.past = np.zeros((response.EDGES[-1], inputs))
        self.rows: list[list[float]] = []  # not yet learned from: the input, the signals and the conditions
        self.unread: list[int] = []  # the limits that have had no reading in the present hold
        self.age = 0  # ticks that have been learned from
        self.pace = Pace(inputs)
        self.moving = False  # whether the latest step was more than small
        self.settled = 0.0  # the share of recent steps that were small

    @property
    def cost(self) -> Estimator | None:
        return self.estimators[0] if self.estimators else None

    @property
    def heard(self) -> bool:
        return self.cost is not None and self.cost.heard > AUDIBLE

    @property
    def arrived(self) -> bool:
        return self.settled > ARRIVAL[0] or not (self.lower < self.upper).any()

    @property
    def phase(self) -> str:
        if self.arrived:
            return "holding the optimum"
        if not self.age:
            return "measuring the noise"
        return "moving" if self.moving else "probing"

    def bound(self, lower: Vector, upper: Vector, steps: Vector) -> None:
        """Sets the bounds, and the actuators' smallest steps."""
        freed = (lower < upper) & (self.lower == self.upper)
        self.stepper.doubt = np.where(freed, 1.0, self.stepper.doubt)
        self.lower, self.upper, self.least = lower, upper, VISIBLE * steps
        self.estimate = self.estimate.clip(lower, upper)
        self.stepper.goal = self.stepper.goal.clip(lower, upper)

    def release(self, lower: Vector, upper: Vector) -> None:
        """It has no longer arrived if these bounds give way where the old ones may have held it back."""
        below, above = self.estimate - self.lower < NEAR[1], self.upper - self.estimate < NEAR[1]
        if ((lower < self.lower) & below | (upper > self.upper) & above).any():
            self.settled = 0.0

    def expect(self, signals: int, conditions: int) -> None:
        """Makes room for signals and conditions, the first time that there are any."""
        if not self.meters:
            self.meters, self.estimators = [Meter() for _ in range(signals)], [None] * signals
            self.await_limits()
        self.model, self.conditions = Model(self.model.inputs, conditions), Conditions(conditions)
        self.rows = [
            row + [math.nan] * (self.model.inputs + signals + conditions - len(row)) for row in self.rows
        ]
        for estimator in filter(None, self.estimators):
            estimator.extend(self.model)

    def await_limits(self) -> None:
        self.unread = list(range(1, len(self.meters)))

    def learn(self) -> None:
        inputs, rows = self.model.inputs, np.array(self.rows)
        self.rows, self.age = [], self.age + len(rows)
        applied, readings = rows[:, :inputs], rows[:, inputs : inputs + len(self.meters)]
        weather = self.conditions.read(rows[:, inputs + len(self.meters) :], 1 + 2 * self.duration)
        history = np.concatenate([self.past, applied])
        self.past, bins = history[len(rows) :], response.binned(history - self.anchor)
        r = np.zeros(response.AGES.size)
        if self.cost is not None:
            r = (self.cost.candidates.weights @ self.cost.candidates.responses[:, 0]).clip(0, 1)
        probe = float(np.linalg.norm(self.prober.shape))
        offset, slack = response.felt(r, bins).mean(axis=0), SLACK * probe
        move = offset * (1 - slack / max(float(np.linalg.norm(offset)), slack)) if slack else offset
        felt, self.anchor = self.anchor + offset, self.anchor + move
        squares = response.binned(self.model.squares(history - self.anchor))
        batch = Batch(bins - move, squares, history, move, probe, weather)
        for signal, column in enumerate(readings.T):
            self._learn(signal, column, batch)
        forced = bool(self.stepper.prices.any() or (readings[:, 1:] > 0).any())
        last, goal = self.anchor + response.felt(r, batch.bins)[-1], self.stepper.goal
        duration = min(self.duration, self.age / TELLING)
        self.stepper.fence.watch(
            readings[:, 0], last, probe, self.stepper.swing, duration, self.heard, forced
        )
        if (self.lower < self.upper).any() and not np.isnan(readings).all():
            self._plan(self._scene(felt, weather.change[: 2 * self.model.conditions], len(rows)))
        self.moving |= bool(
            (readings[:, 1:] > 0).all(axis=0).any()
            and np.linalg.norm(self.stepper.goal - self.estimate) > probe
        )
        calm = self.cost.calm if self.cost else None
        self.pace.revise(readings[:, 0], self.stepper.goal - goal, probe, calm, self.moving)

    def _learn(self, signal: int, readings: Vector, batch: Batch) -> None:
        meter, estimator = self.meters[signal], self.estimators[signal]
        known = np.concatenate([[meter.last], readings])
        readings = meter.fresh(readings)
        if estimator is None:
            known = known[~np.isnan(known)]
            if not (changes := np.abs(np.diff(known))).any():
                return
            change, probe = float(np.median(changes[changes > 0])), float(np.linalg.norm(self.prober.shape))
            estimator = Estimator(self.model, float(np.median(known)), change, probe or 1.0, self.rng)
        floor = meter.rounding if signal or self.pinned_noise is None else self.pinned_noise**2
        try:
            estimator.learn(readings, batch, floor, self.rng)
        except np.linalg.LinAlgError:
            estimator.R[:] = math.nan
        self.estimators[signal] = estimator if estimator.sound else None

    @property
    def duration(self) -> float:
        """The plant's response time, in ticks."""
        return self.cost.duration if self.cost else 0.0

    def _scene(self, felt: Vector, change: Vector, ticks: int) -> Scene:
        felt, shape = np.where(self.lower < self.upper, felt, self.lower), self.prober.shape
        times, loud = (ticks, self.age, self.duration), self.cost.loud if self.cost else 0.0
        return Scene(self.estimate, felt, self.lower, self.upper, shape, change, *times, loud)

    def _signals(self) -> list[Local]:
        """A cost that has never changed counts as flat, and such a limit says nothing."""
        z, offset, eye = self.conditions.standard(self.conditions.last), self.estimate - self.anchor, np.eye
        inputs, effects = self.model.inputs, np.zeros((2 * self.model.conditions, 1 + self.model.inputs))
        flat = Local(
            0.0, 0.0, np.zeros(inputs), eye(inputs), 0 * eye(inputs), eye(self.model.i.size), effects
        )
        return [flat if one is None else one.around(offset, z) for one in self.estimators]

    def _plan(self, scene: Scene) -> None:
        try:
            outlook = self.stepper.plan(self.model, self._signals(), scene)
            self.prober.revise(
                outlook,
                self.cost,
                self.age,
                scene.reach,
                self.least,
                self.pinned_noise,
                self.stepper.fence.ceiling,
            )
        except np.linalg.LinAlgError:  # after an overflow
            self.stepper.goal = np.full(self.model.inputs, math.nan)
        if not math.isfinite(self.stepper.goal.sum() + self.stepper.home.sum() + self.prober.shape.sum()):
            self._start_over()
        step, doubt = np.abs(self.stepper.goal - self.estimate), self.stepper.doubt
        self.moving = self.stepper.hurried or bool((step > NEAR[0] * doubt + NEAR[1]).any())
        small = self.heard and not self.moving and bool(doubt.max() < NEAR[2] * scene.reach)
        proof = min(PROOF[0] * self.cost.calm, PROOF[1]) if self.cost else 0.0
        memory = ARRIVAL[1] + ARRIVAL[2] * scene.duration + proof
        self.settled += (small - self.settled) * min(scene.ticks / memory, 1)

    def _start_over(self) -> None:
        """Absurd readings have overwhelmed the arithmetic. Only the estimate is kept."""
        self.estimators, self.stepper = [None] * len(self.meters), Stepper(self.model.inputs)
        self.stepper.goal, self.stepper.home, self.stepper.heard_at = np.tile(self.estimate, (3, 1))
        self.prober = Prober(self.model.inputs, self.prober.pinned_size, self.prober.pinned_hold)

    def estimate_at(self, conditions: Vector) -> Vector:
        """The model's optimum under `conditions`."""
        if self.cost is None or not (self.lower < self.upper).any():
            return self.estimate
        change = self.conditions.change_to(conditions)[: 2 * self.model.conditions]
        signals, scene = self._signals(), self._scene(self.estimate, change, 0)
        try:
            return self.stepper.optimum(self.model, signals, scene, change)
        except np.linalg.LinAlgError:
            return self.estimate

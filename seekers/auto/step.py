"""Where the estimate goes: a Newton step on the model, within the bounds and the output limits.

Three things make the step careful. The curvature counts with its doubt added, so an unsure model takes short
steps. The step stays within a few probes of the input that the plant has felt, since the model knows nothing
beyond. And a spring draws it towards home (`home.py`), so an estimate that knows little does not wander.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.estimator import Local
from steadyseek.seekers.auto.fence import Fence
from steadyseek.seekers.auto.home import Home, stiffness
from steadyseek.seekers.auto.model import Model
from steadyseek.seekers.auto.quadratic import trusted

CAUTION = 0.5  # standard deviations that are added to the curvature
NEAREST = 0.07  # of a range: a curvature that is not borne out still lets a clear slope take this step
FADED, CLEAR = 0.2, 2  # so much of a lost curvature still counts, unless the slope is so many doubts clear
HOMESICK = 0.05  # and so much of it draws the estimate home, to where the input had its effect
RADIUS = 0.135  # of a range: the longest step of one input. For p inputs it is p^(1/4) times that
PROBES, STRIDE = 2.2, 1.4  # the longest step in probes, or in steps before, so that a long way is not crawled
FULL = 0.9  # a step of this share of the longest is a hurried one
MARGIN = 0.49, 1.4  # a limit is kept by so much of its doubt, and of what a probe adds
WARY = 0.6  # with output limits the longest step is this much shorter, since they are learned on the way
RECOVERY = 0.51  # of the radius: the most that is asked of one step towards a limit that is broken
DEAREST = 3.0  # a limit that cannot be met is priced at no more than this many of the cost's slopes
SOFTNESS = 0.049  # of a range: to the probes, a limit is a bowl that reaches the limit's price this far out
PRESS_MEMORY = 0.7  # the share of that bowl that is kept from one step to the next, since prices flicker
NEGLIGIBLE = 1e-3  # of the least curvature: a bowl that has faded to this is left out


class Scene(NamedTuple):
    """What a step starts from, in unit coordinates."""

    felt: Vector  # the mean input that the plant felt in the latest batch
    box: np.ndarray  # the least and the most that each input may step to
    probe: np.ndarray  # turns a direction into a probe
    change: Vector  # of the conditions' features, in the latest batch
    ticks: int  # in the latest batch
    age: int  # ticks in all
    proven: float  # the most evidence of late that the input has an effect


class Outlook(NamedTuple):
    """What the probes need to know, along the axes of the curvature with the pressed limits in it."""

    axes: np.ndarray  # a column each
    curvatures: Vector
    credible: Vector  # the part of each that the readings bear out
    doubts: Vector  # the standard deviation of the optimum
    evidence: Vector  # that the input has an effect: the slope and the curvature, squared over their doubts
    limited: bool  # whether there is an output limit or a fence, which a large probe might cross


class Stepper:
    def __init__(self, inputs: int) -> None:
        self.lower, self.upper, self.goal = np.zeros((3, inputs))  # `goal` is for the estimate
        self.doubt, self.home, self.fence = np.ones(inputs), Home(np.zeros(inputs)), Fence(inputs)
        self.stride, self.hurried = 0.0, False  # the latest step's length, and whether it was cut short
        self.swing = 0.0  # what a probe adds to the cost
        self.prices = np.zeros(0)  # of the limits: their Lagrange multipliers
        self.pressed = np.zeros((inputs, inputs))  # the bowl of the limits that hold the optimum back

    @property
    def free(self) -> np.ndarray:
        return self.lower < self.upper

    @property
    def reach(self) -> float:
        """1, unless an input without bounds has gone beyond its scale. All lengths then grow with it."""
        return max(float(np.abs(self.goal).max()), 1.0)

    def plan(self, model: Model, signals: Sequence[Local], scene: Scene) -> Outlook:
        """Sets the goal and its doubt. `signals` are the cost and then the limits, around the goal."""
        cost, home, reach = signals[0], self.home, self.reach
        whole = self._lagrangian(signals)
        bends, axes = self._axes(whole.curvature)
        bend_doubts, variances = _bend_doubts(model, cost, axes), _along(whole.slope_covariance, axes)
        credible, squares = _credible(bends, bend_doubts), (whole.slope @ axes) ** 2
        careful = np.minimum(bends + CAUTION * bend_doubts, credible + np.sqrt(squares + variances) / NEAREST)

        # While the effect is weaker than usual, as at night, its noise must not pass for a far optimum.
        weakness = home.weakness(axes**2 @ credible, axes**2 @ careful, scene.ticks, scene.age)
        lost = careful * ((weakness - 1) @ axes**2) / (1 + (squares / variances / CLEAR**2) ** 2)
        firm = careful + FADED * lost
        push = -axes @ (scene.change @ cost.effects[:, 1:] @ axes / firm)  # home follows the conditions
        home.place = (home.place + push).clip(self.lower, self.upper)
        spring = firm * stiffness(np.sqrt(variances) / careful / reach, scene.proven) + HOMESICK * lost
        slope = cost.slope + axes @ (spring * ((self.goal - home.place) @ axes))
        self._step(signals, slope, firm + spring, axes, scene)
        home.follow(self.goal, weakness, self.doubt, scene.ticks, scene.age)

        if self.pressed.trace() > NEGLIGIBLE * careful.min():
            bowl = (axes * credible) @ axes.T + self.pressed
            careful, axes = self._axes((axes * careful) @ axes.T + self.pressed)
            credible, variances = _along(bowl, axes), _along(whole.slope_covariance, axes)
            bend_doubts = _bend_doubts(model, cost, axes)
        doubts = np.sqrt(variances) / careful
        self.doubt = np.sqrt(axes**2 @ doubts**2)
        evidence = (cost.slope @ axes) ** 2 / _along(cost.slope_covariance, axes)
        evidence += (_credible(_along(whole.curvature, axes), bend_doubts) / bend_doubts) ** 2
        return Outlook(axes, careful, credible, doubts, evidence, len(signals) > 1 or self.fence.standing)

    def _step(
        self, signals: Sequence[Local], slope: Vector, stiff: Vector, axes: np.ndarray, scene: Scene
    ) -> None:
        """Moves the goal down the bowl that has this `slope` there, within a radius of the felt input."""
        cost, limits, ahead = signals[0], signals[1:], self.goal - scene.felt
        broken = (one.value / (np.linalg.norm(one.slope) or math.inf) / RECOVERY for one in limits)
        radius = max(PROBES * float(np.linalg.norm(scene.probe)), STRIDE * self.stride, *broken)
        radius = min(radius, RADIUS * slope.size**0.25 * self.reach * (WARY if limits else 1))
        values = [one.value - float(one.slope @ ahead) + _margin(one, scene) for one in limits]
        rows, room = self._walls(limits, values, scene.box, scene.felt, radius)
        step, prices = trusted(stiff, axes, slope - axes @ (stiff * (ahead @ axes)), rows, room, radius)
        self.stride, self.swing = float(np.linalg.norm(step)), float(np.linalg.norm(cost.slope @ scene.probe))
        self.hurried = self.stride > FULL * radius
        if self.fence.wait > 0:
            step, self.stride, self.hurried = self.fence.foot - scene.felt, 0.0, True
        self.goal = (scene.felt + step).clip(self.lower, self.upper)
        self._press(cost, rows, prices, len(limits))

    def optimum(self, model: Model, signals: Sequence[Local], change: Vector) -> Vector:
        """The model's own optimum, if the conditions' features changed by `change`."""
        cost, limits, radius = signals[0], signals[1:], self.reach * math.sqrt(model.inputs)
        bends, axes = self._axes(self._lagrangian(signals).curvature)
        stiff = np.maximum(bends, _bend_doubts(model, cost, axes))
        values = [one.value + change @ one.effects[:, 0] for one in limits]
        slope = cost.slope + change @ cost.effects[:, 1:]
        walls = self._walls(limits, values, np.array([self.lower, self.upper]), self.goal, radius)
        return self.goal + trusted(stiff, axes, slope, *walls, radius)[0]

    def _lagrangian(self, signals: Sequence[Local]) -> Local:
        """The cost, with the priced limits in its slope and its curvature."""
        cost = signals[0]
        slope, covariance, curvature = cost.slope, cost.slope_covariance, cost.curvature
        for price, limit in zip(self.prices, signals[1:], strict=False):
            slope, curvature = slope + price * limit.slope, curvature + price * limit.curvature
            covariance = covariance + price**2 * limit.slope_covariance
        return cost._replace(slope=slope, slope_covariance=covariance, curvature=curvature)

    def _axes(self, curvature: np.ndarray) -> tuple[Vector, np.ndarray]:
        """The curvature's sizes and axes, among the inputs that can move."""
        free = self.free
        values, vectors = np.linalg.eigh(curvature[free][:, free])
        axes = np.zeros((free.size, values.size))
        axes[free] = vectors
        return np.abs(values), axes

    def _walls(
        self, limits: Sequence[Local], values: Sequence[float], box: np.ndarray, start: Vector, radius: float
    ) -> tuple[np.ndarray, Vector]:
        """The limits, the fence and the bounds, as rows @ step <= room for a step from `start`."""
        free, (wall, beyond) = self.free, self.fence.wall(start)
        eye = np.eye(start.size)[free]
        rows = np.vstack([*(one.slope * free for one in limits), wall * free, eye, -eye])
        room = np.concatenate([-np.array(values), [beyond], (box[1] - start)[free], (start - box[0])[free]])
        most = radius * np.linalg.norm(rows, axis=1)
        return rows, room.clip(-RECOVERY * most, 2 * most)

    def _press(self, cost: Local, rows: np.ndarray, prices: Vector, limits: int) -> None:
        lengths = np.linalg.norm(rows, axis=1) + np.finfo(float).tiny
        steepest = np.linalg.norm(cost.slope) + math.sqrt(abs(cost.slope_covariance.trace()))
        forces, normals = np.minimum(prices * lengths, DEAREST * steepest), rows / lengths[:, None]
        self.prices = (forces / lengths)[:limits]
        self.pressed = (
            PRESS_MEMORY * self.pressed + (1 - PRESS_MEMORY) / SOFTNESS * (normals.T * forces) @ normals
        )


def _along(matrix: np.ndarray, axes: np.ndarray) -> Vector:
    return np.abs(((matrix @ axes) * axes).sum(axis=0))


def _bend_doubts(model: Model, signal: Local, axes: np.ndarray) -> Vector:
    return np.sqrt(_along(signal.curvature_covariance, 2 * model.squares(axes)))


def _credible(bends: Vector, doubts: Vector) -> Vector:
    """The part of each curvature that stands out from its doubt."""
    return bends**3 / (bends**2 + doubts**2 + np.finfo(float).tiny)


def _margin(limit: Local, scene: Scene) -> float:
    """For the limit's doubt, and for what a probe and the conditions add."""
    added = np.linalg.norm(limit.slope @ scene.probe) + max(scene.change @ limit.effects[:, 0], 0)
    return float(np.dot(MARGIN, [limit.value_doubt, added]))

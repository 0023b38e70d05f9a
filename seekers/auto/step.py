"""Where the estimate goes: a Newton step on the model, within the bounds and the output limits.

Three things make the step careful. The curvature counts with its doubt added, so an unsure model takes short
steps. The step stays within a few probes of the input that the plant has felt, since the model knows nothing
beyond. And springs hold an estimate that knows little. One draws it home, to its own average. If the input's
effect has faded, another draws it back to where the effect was last heard. That is why it does not wander at
night, and why it leaves a stretch where an actuator has saturated.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.estimator import Local
from steadyseek.seekers.auto.fence import Fence
from steadyseek.seekers.auto.model import Model
from steadyseek.seekers.auto.quadratic import trusted

CAUTION = 0.8  # standard deviations that are added to the curvature
FLATTER = 0.3  # the doubt that is reported goes by a curvature this far, in its log, towards the credible one
HESITATION = 0.45, 0.4  # a slope of z standard deviations stiffens the step by 0.45 / (z^2 + 0.4)
CLEAR = 2.0  # standard deviations from which a slope is believed, even while the input's effect has faded
RADIUS = 0.11  # of a range: the longest step of one input. For p inputs it is p^(1/4) times that
PROBES = 3.0  # the longest step, in probes
STRIDE = 1.5  # or this many times the step before, so that a long way is not crawled
FULL = 0.9  # a step of this share of the longest is a hurried one
SETTLED = 3.0  # response times for which a step may be longer by what the conditions have moved the optimum
HOME_PULL = 0.8  # the spring that draws home an estimate that knows nothing, over the curvature
HOME_DOUBT = 0.09  # of a range: the doubt at which it pulls half as hard
ROAMING = 0.35, 200  # the optimum is expected within 0.35 ranges of home, once home is 200 ticks old
HOME_MEMORY, EFFECT_MEMORY = 900, 2200  # ticks that home, and the usual curvature, are averaged over
YOUTH = 0.4  # but never more than this share of the run, since the first guesses are poor
DARK = 0.17  # both averages slow down as the input's effect fades, to this share of their pace at least
EARSHOT = 100.0  # the log likelihood of an effect that the place where it was last heard is averaged over
REMEMBERED = 0.2  # the share of the usual curvature that stays credible, so that probes stay modest at night
MARGIN = 0.8, 1.5  # an output limit is kept by 0.8 of its doubt, and 1.5 times what a probe or a batch adds,
BENDING = 0.25  # and by this much of its curvature times the squared radius: half of what a full step adds
WARY = 0.5  # with output limits the longest step is halved, since they are learned on the way
ONWARD = 0.05, 3.0  # a slope of 3 standard deviations promises at least what 5% of a range would gain
RECOVERY = 0.7  # of the radius: the most that is asked of one step towards a limit that is broken
DEAREST = 3.0  # a limit that cannot be met is priced at no more than this many of the cost's slopes
SOFTNESS = 0.07  # of a range: to the probes, a limit is a bowl that reaches the limit's price this far out
PRESS_MEMORY = 0.7  # the share of that bowl that is kept from one step to the next, since prices flicker
NEGLIGIBLE = 1e-3  # of the least curvature: a bowl that has faded to this is left out


class Scene(NamedTuple):
    """Where the search stands, in unit coordinates."""

    estimate: Vector
    felt: Vector  # the mean input that the plant felt in the latest batch
    lower: Vector
    upper: Vector
    probe: np.ndarray  # turns a direction into a probe
    change: Vector  # of the features that move the optimum, in the latest batch
    ticks: int  # in the latest batch
    age: int  # ticks in all
    duration: float  # the plant's response time
    loud: float  # the log likelihood, for each tick of the latest batch, that the input had an effect

    @property
    def free(self) -> np.ndarray:
        return self.lower < self.upper

    @property
    def reach(self) -> float:
        """1, unless an input without bounds has gone beyond its scale. All lengths then grow with it."""
        return max(float(np.abs(self.estimate).max()), 1.0)


class Outlook(NamedTuple):
    """What the probes need to know, along the axes of the curvature with the pressed limits in it."""

    axes: np.ndarray  # a column each
    curvatures: Vector
    credible: Vector  # the part of each that the readings bear out
    doubts: Vector  # the standard deviation of the optimum
    promise: float  # twice what the step is expected to gain
    hurried: bool
    limited: bool  # whether there is an output limit or a fence, which a large probe might cross


def along(matrix: np.ndarray, axes: np.ndarray) -> Vector:
    return np.abs(((matrix @ axes) * axes).sum(axis=0))


class Stepper:
    def __init__(self, inputs: int) -> None:
        self.goal = np.zeros(inputs)  # for the estimate
        self.doubt = np.ones(inputs)
        self.home = np.zeros(inputs)
        self.heard_at = np.zeros(inputs)  # where the input last had an effect
        self.lead = np.zeros(inputs)  # how far the conditions have just moved the optimum
        self.fence = Fence(inputs)
        self.stride, self.hurried = 0.0, False  # the latest step's length, and whether it was cut short
        self.swing = 0.0  # what a probe adds to the cost
        self.usual = 0.0  # the mean curvature while the input has an effect
        self.prices = np.zeros(0)  # of the limits: their Lagrange multipliers
        self.pressed = np.zeros((inputs, inputs))  # the bowl of the limits that hold the optimum back

    def plan(self, model: Model, signals: Sequence[Local], scene: Scene) -> Outlook:
        """Sets the goal and its doubt. `signals` are the cost and then the limits, around the estimate."""
        cost, limits, estimate, inputs = signals[0], signals[1:], scene.estimate, model.inputs
        slope, covariance, curvature = self._lagrangian(signals)
        bends, axes = _axes(curvature, scene.free)
        terms = 2 * model.squares(axes.T)
        bend_doubts = np.sqrt(along(cost.curvature_covariance, terms.T))
        credible = bends**3 / (bends**2 + bend_doubts**2 + np.finfo(float).tiny)
        careful = bends + CAUTION * bend_doubts

        # While the effect is weaker than usual, its noise must not pass for a far optimum.
        now = credible.mean()
        pace = scene.ticks * (min(max(now / self.usual, DARK), 1) if self.usual else 1)
        self.usual += (now - self.usual) * min(pace / min(EFFECT_MEMORY, YOUTH * scene.age), 1)
        faded = self.usual / careful.mean()
        variances = along(covariance, axes)
        firm = careful * (1 + max(faded - 1, 0) / (1 + ((slope @ axes) ** 2 / variances / CLEAR**2) ** 2))
        push = -axes @ (scene.change @ cost.effects[:, 1:] @ axes / firm)
        self.lead = self.lead * math.exp(-scene.ticks / (scene.ticks + SETTLED * scene.duration)) + push
        self.home = np.clip(self.home + push, scene.lower, scene.upper)

        stiff = firm * (1 + HESITATION[0] * variances / ((slope @ axes) ** 2 + HESITATION[1] * variances))
        spring = HOME_PULL * firm * variances / (variances + (HOME_DOUBT * scene.reach * careful) ** 2)
        spring += (
            firm * variances / (ROAMING[0] * scene.reach * careful) ** 2 * min(scene.age / ROAMING[1], 1)
        )
        self.heard_at += (scene.felt - self.heard_at) * min(max(scene.loud, 0) * scene.ticks / EARSHOT, 1)
        back = (firm - careful) * (1 - 1 / max(faded, 1)) ** 2 * ((estimate - self.heard_at) @ axes)
        ahead = estimate - scene.felt
        pull = cost.slope + axes @ (back + spring * ((estimate - self.home) @ axes) - stiff * (ahead @ axes))
        radius = max(PROBES * float(np.linalg.norm(scene.probe)), STRIDE * self.stride)
        radius = min(radius, RADIUS * inputs**0.25 * scene.reach * (WARY if limits else 1))
        radius += float(np.linalg.norm(self.lead))
        values = [one.value - float(one.slope @ ahead) + _margin(one, scene, radius) for one in limits]
        rows, room = _walls(limits, values, scene.felt, scene, radius, self.fence)
        step, prices = trusted(stiff, axes, pull, rows, room, radius)
        self.stride, self.swing = float(np.linalg.norm(step)), float(np.linalg.norm(cost.slope @ scene.probe))
        self.hurried = self.stride > FULL * radius
        if self.fence.wait > 0:
            step, self.stride, self.hurried = self.fence.foot - scene.felt, 0.0, True
        self.goal = np.clip(scene.felt + step, scene.lower, scene.upper)
        self.home += (self.goal - self.home) * min(pace / min(HOME_MEMORY, YOUTH * scene.age), 1)

        lengths = np.linalg.norm(rows, axis=1) + np.finfo(float).tiny
        steepest = np.linalg.norm(cost.slope) + math.sqrt(abs(cost.slope_covariance.trace()))
        forces = np.minimum(prices * lengths, DEAREST * steepest)
        self.prices, normals = (forces / lengths)[: len(limits)], rows / lengths[:, None]
        self.pressed = (
            PRESS_MEMORY * self.pressed + (1 - PRESS_MEMORY) / SOFTNESS * (normals.T * forces) @ normals
        )
        promise, credible = float(careful @ (step @ axes) ** 2), credible + REMEMBERED * faded * careful
        if not self.pressed.any():  # a clear slope of unknown curvature may go on far, so probes are cheap
            slopes, unknown = np.abs(slope @ axes), bend_doubts**2 / (bends**2 + bend_doubts**2)
            promise += ONWARD[0] * float(unknown @ (slopes**3 / (slopes**2 + ONWARD[1] ** 2 * variances)))
        if self.pressed.trace() > NEGLIGIBLE * careful.min():
            bowl = (axes * credible) @ axes.T + self.pressed
            careful, axes = _axes((axes * careful) @ axes.T + self.pressed, scene.free)
            credible = along(bowl, axes)
        doubts = np.sqrt(along(covariance, axes)) / careful
        self.doubt = np.sqrt(axes**2 @ (doubts / np.minimum(credible / careful, 1) ** FLATTER) ** 2)
        limited = bool(limits) or self.fence.standing
        return Outlook(axes, careful, credible, doubts, promise, self.hurried, limited)

    def _lagrangian(self, signals: Sequence[Local]) -> tuple[Vector, np.ndarray, np.ndarray]:
        """The slope, its covariance and the curvature of the cost plus the priced limits."""
        prices = np.concatenate([[1], self.prices, np.zeros(len(signals))])
        priced = list(zip(prices, signals, strict=False))
        return (
            np.sum([price * one.slope for price, one in priced], axis=0),
            np.sum([price**2 * one.slope_covariance for price, one in priced], axis=0),
            np.sum([price * one.curvature for price, one in priced], axis=0),
        )

    def optimum(self, model: Model, signals: Sequence[Local], scene: Scene, change: Vector) -> Vector:
        """The model's own optimum, if the conditions' features changed by `change`."""
        cost, limits = signals[0], signals[1:]
        bends, axes = _axes(self._lagrangian(signals)[2], scene.free)
        careful = np.maximum(bends, np.sqrt(along(cost.curvature_covariance, 2 * model.squares(axes.T).T)))
        values = [one.value + change @ one.effects[:, 0] for one in limits]
        radius = scene.reach * math.sqrt(model.inputs)
        rows, room = _walls(limits, values, scene.estimate, scene, radius, self.fence)
        step = trusted(careful, axes, cost.slope + change @ cost.effects[:, 1:], rows, room, radius)[0]
        return scene.estimate + step


def _margin(limit: Local, scene: Scene, radius: float) -> float:
    """For the limit's doubt, for what a probe and the conditions add, and for its bending within a step."""
    bend = max(np.linalg.eigvalsh(limit.curvature)[-1], 0) + math.sqrt(abs(limit.curvature_covariance.max()))
    added = np.linalg.norm(limit.slope @ scene.probe) + max(scene.change @ limit.effects[:, 0], 0)
    return float(MARGIN[0] * limit.value_doubt + MARGIN[1] * added + BENDING * bend * radius**2)


def _axes(curvature: np.ndarray, free: np.ndarray) -> tuple[Vector, np.ndarray]:
    """The curvature's sizes and axes, among the inputs that can move."""
    values, vectors = np.linalg.eigh(curvature[free][:, free])
    axes = np.zeros((free.size, values.size))
    axes[free] = vectors
    return np.abs(values), axes


def _walls(
    limits: Sequence[Local], values: Sequence[float], start: Vector, scene: Scene, radius: float, fence: Fence
) -> tuple[np.ndarray, Vector]:
    """The limits, the fence and the bounds, as rows @ step <= room for a step from `start`."""
    eye, far = np.eye(start.size)[scene.free], 2 * radius
    wall, beyond = fence.wall(start)
    box = np.concatenate([(scene.upper - start)[scene.free], (start - scene.lower)[scene.free]])
    rows = np.vstack([*(one.slope * scene.free for one in limits), wall * scene.free, eye, -eye])
    lengths = np.linalg.norm(rows, axis=1)
    room = np.concatenate([-np.array(values), [beyond], box])
    return rows, np.clip(room, -RECOVERY * radius * lengths, far * lengths)

"""Pieces that the benchmark's plants are built from: cost shapes, dynamics and sensors."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Array = np.ndarray
Shape = Callable[[Array], Array]  # inputs along the last axis -> steady cost


@dataclass
class Plant:
    u0: Array
    lower: Array
    upper: Array
    ticks: int
    step: Callable[[Array, int], float]  # applies an input at a tick and returns the reading
    gap: Callable[[Array, Array], Array]  # rows of inputs and their ticks -> steady cost above the least
    conditions: Array | None = None  # measured weather and load, a row a tick; None on a calm plant


def centred(inputs: int, ticks: int, step: Callable[[Array, int], float], shape: Shape) -> Plant:
    """A plant that starts in the middle of [-1, 1], and whose `shape` is zero at its optimum."""
    return Plant(np.zeros(inputs), -np.ones(inputs), np.ones(inputs), ticks, step, lambda u, _: shape(u))


def somewhere(rng: np.random.Generator, inputs: int) -> Array:
    return rng.uniform(0.25, 0.7, inputs) * rng.choice([-1, 1], inputs)


def mixer(rng: np.random.Generator, inputs: int, condition: float) -> Array:
    """M such that |e @ M|^2 has the given condition number, on random axes."""
    axes = np.linalg.svd(rng.normal(size=(inputs, inputs)))[0]
    return axes * condition ** np.linspace(0, 0.5, inputs)


def bowl(
    rng: np.random.Generator,
    inputs: int,
    condition: float,
    profile: Shape = np.square,
    best: Array | None = None,
) -> Shape:
    """The sum of `profile` along random axes through a random optimum, scaled to 1 at the origin."""
    mix = mixer(rng, inputs, condition)
    centre = somewhere(rng, inputs) if best is None else best
    start = profile(-centre @ mix).sum()
    return lambda u: profile((u - centre) @ mix).sum(-1) / start


def lag(ticks: float | Array, start: float | Array = 0.0) -> Callable:
    """A first-order lag with the given time constant."""
    state, rate = start, 1 - np.exp(-1 / np.asarray(ticks))

    def advance(value):
        nonlocal state
        state = state + rate * (value - state)
        return state

    return advance


def delay(ticks: int, start: float | Array) -> Callable:
    line = deque([start] * ticks)

    def advance(value):
        line.append(value)
        return line.popleft()

    return advance


def interval_meter(ticks: int) -> Callable:
    """Shows the mean of the last full interval of `ticks`, and the first value until there is one."""
    values, shown = [], None

    def advance(value):
        nonlocal shown
        values.append(value)
        if len(values) == ticks:
            shown = sum(values) / ticks
            values.clear()
        return values[0] if shown is None else shown

    return advance


def resonance(period: float, damping: float, start: float | Array = 0.0) -> Callable:
    """A second-order lag that rings."""
    angle = 2 * np.pi / period
    radius = np.exp(-damping * angle)
    a, b, last, older = 2 * radius * np.cos(angle), -(radius**2), start, start

    def advance(value):
        nonlocal last, older
        last, older = a * last + b * older + (1 - a - b) * value, last
        return last

    return advance

"""A controller that follows a moving optimum, and the time that its steps alone take.

A run is recorded first. A copy of the controller then gets the same readings in a bare loop, so neither the
plant nor a timer's own calls count towards a tick.
"""

import copy
import math
import time
from typing import Any, NamedTuple

import numpy as np


class Recording(NamedTuple):
    before: Any  # the controller as it was at the first tick
    readings: list[tuple[Any, ...]]  # the arguments of each step
    last_input: np.ndarray


def follow(controller: Any, ticks: range, conditions: bool = False) -> Recording:
    """Steps `controller` on a bowl with no lag. With `conditions`, it is told one that moves the optimum."""
    before, readings, u = copy.deepcopy(controller), [], controller.u
    rng, phases = np.random.default_rng(ticks.start), np.linspace(0, 6, u.size)
    for tick in ticks:
        cost = float(((u - 0.5 * np.sin(phases + tick / 1000)) ** 2).sum() + 1e-3 * rng.normal())
        readings.append((cost, None, [math.sin(tick / 1000)]) if conditions else (cost,))
        u = controller.step(*readings[-1])
    return Recording(before, readings, u)


def microseconds_a_step(recordings: list[Recording], rounds: int = 5) -> list[float]:
    """The best wall time of each over several rounds, taken in turns."""
    return np.min([[_replay(recording) for recording in recordings] for _ in range(rounds)], axis=0).tolist()


def _replay(recording: Recording) -> float:
    controller = copy.deepcopy(recording.before)
    step, start = controller.step, time.perf_counter()
    for reading in recording.readings:
        step(*reading)
    seconds = time.perf_counter() - start
    np.testing.assert_allclose(controller.u, recording.last_input, atol=1e-9, err_msg="The replay differs.")
    return 1e6 * seconds / len(recording.readings)

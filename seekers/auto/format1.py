"""Carries a saved state of format 1 over to the present Seeker.

Format 1 held an average for each of the latest holds, and a quadratic through them for each signal. The
quadratics become the filters' states, so that a running plant stays at its optimum.
"""

from typing import Any

import numpy as np

from steadyseek.seekers.auto.actuator import Actuator
from steadyseek.seekers.auto.candidates import DELAY, LAG, TAIL, TUNING
from steadyseek.seekers.auto.drift import LEVEL
from steadyseek.seekers.auto.estimator import FINEST, Estimator
from steadyseek.seekers.auto.model import diagonal
from steadyseek.seekers.auto.probe import AUDIBLE, FIRST, LIMITED
from steadyseek.seekers.auto.search import Search

LAGS = 1.5  # its settling time covered three quarters of a response, which is about this many lags
LEEWAY = 0.1  # the least relative doubt of a curvature that was fitted by other means
HEARD = 10 * AUDIBLE  # a plant with a fitted cost is known to answer


def restore(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """Fills the parts of a new Seeker from what `state.loads` gave. Returns the ticks left of the hold."""
    old, inputs = saved["memory"]["_search"]["has"], saved["memory"]["_actuator"]["has"]
    navigator, timing, fitted = old["navigator"]["has"], old["timing"]["has"], old["model"]
    place = np.eye(actuator.u.size)[:, inputs["span"] > 0]  # it had left out the inputs that were fixed
    actuator.start, actuator.target, actuator.moving = inputs["start"], inputs["target"], inputs["moving"]
    estimate = search.estimate = search.anchor = search.stepper.goal = place @ navigator["centre"]
    search.stepper.heard_at = estimate.copy()
    search.stepper.home, search.past[:] = estimate.copy(), actuator.unit(actuator.u)
    search.age, search.settled = saved["memory"]["_tick"], float(old["phase"] == "holding the optimum")
    sizes = place @ navigator["probe_size"] * (LIMITED if len(saved["memory"]["_waiting"]) > 1 else 1)
    search.prober.shape, search.prober.hold = np.diag(sizes), float(timing["length"])
    search.stepper.doubt = search.prober.size
    search.expect(len(saved["memory"]["_waiting"]), 0)
    if not (fitted and search.meters):
        return 1
    search.stepper.prices = fitted["has"]["prices"]
    for signal, (surface, sensor) in enumerate(zip(fitted["has"]["surfaces"], old["sensors"], strict=True)):
        if surface["has"]["unit"]:
            search.estimators[signal] = _estimator(surface["has"], sensor["has"], timing, place, search)
    return 1


def _estimator(
    surface: dict[str, Any], sensor: dict[str, Any], timing: dict[str, Any], place: np.ndarray, search: Search
) -> Estimator:
    model, offset = search.model, place.T @ search.estimate - surface["centre"]
    curvature, scale = surface["curvature"], surface["unit"] * surface["steepness"]
    estimator = Estimator(model, 0.0, FIRST * scale, FIRST, search.rng)
    candidates = estimator.candidates
    bred = slice(candidates.scouts, None)
    genes, lag = candidates.genes.copy(), max(timing["settling"] - timing["delay"], 0.5) / LAGS
    genes[bred, LAG], genes[bred, DELAY], genes[bred, TAIL] = np.log(lag), np.log(timing["delay"] + 0.1), 0
    candidates.adopt(genes)
    candidates.weights[: candidates.scouts] = 0
    candidates.weights /= candidates.weights.sum()

    x, P = estimator.x, estimator.P
    x[:, LEVEL] = surface["level"] + (surface["slope"] + curvature @ offset / 2) @ offset
    x[:, model.g] = place @ (surface["slope"] + curvature @ offset)
    x[:, model.H] = (place @ curvature @ place.T)[model.i, model.j]
    rounding = sensor["grid"] / 12**0.5 * (sensor["on_grid"] >= 3)
    estimator.R[:] = max(sensor["sigma"], rounding, FINEST * scale) ** 2
    doubts = place @ (surface["curvature_doubt"].diagonal() + LEEWAY * np.abs(curvature).max(axis=0))
    P[:] = 0
    diagonal(P)[:, model.r], P[:, model.lags, model.lags] = TUNING**2, model.unevenness
    P[:, model.g, model.g] = place @ surface["covariance"][1:, 1:] @ place.T
    diagonal(P)[:, LEVEL] = surface["covariance"][0, 0] + surface["scatter"] + estimator.R
    diagonal(P)[:, model.H] = doubts[model.i] * doubts[model.j]
    estimator.age, estimator.calm, estimator.heard = search.age, search.age, HEARD
    return estimator
